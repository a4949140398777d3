//! Names that tell namesakes apart, such as `Pump.On` and `Fan.On`. A statement that said `On` for both would hide
//! which of them it is about.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Chart, Purpose, QualifiedNames, ROOT};
use crate::logic::{StateId, VarId};

impl QualifiedNames {
    /// `words` are the variables that the words of an analysis can mean.
    pub fn new(chart: &Chart, words: impl Iterator<Item = VarId>) -> Self {
        Self { states: of_states(chart), variables: of_variables(chart, words) }
    }
}

/// The names of `state` and of the states around it, `depth` in all.
fn path(chart: &Chart, state: StateId, depth: usize) -> String {
    let lineage = chart.lineage(state).take(depth).collect_vec();
    lineage.into_iter().rev().map(|one| &chart.states[one].name).join(".")
}

/// Each is as short as it can be.
fn of_states(chart: &Chart) -> BTreeMap<StateId, String> {
    let authored = |&state: &StateId| state != ROOT && !chart.states[state].is_auxiliary;
    let (mut unclear, mut names) =
        (chart.states.indices().filter(authored).collect_vec(), BTreeMap::new());
    for depth in 1..=grammars::limits::HIERARCHY {
        let groups = unclear.drain(..).into_group_map_by(|&state| path(chart, state, depth));
        for (name, states) in groups {
            match states[..] {
                [only] => names.extend((depth > 1).then_some((only, name))),
                _ => unclear.extend(states),
            }
        }
    }
    names
}

/// The chart's own variable keeps the plain name.
fn of_variables(chart: &Chart, words: impl Iterator<Item = VarId>) -> BTreeMap<VarId, String> {
    let authored = chart.variables.iter().filter(|one| one.purpose != Purpose::Auxiliary);
    let counts = authored.counts_by(|variable| &variable.name);
    let qualify = |var: VarId| {
        let variable = &chart.variables[var];
        if counts.get(&variable.name) < Some(&2) {
            return None;
        }
        let of_state =
            chart.states.iter_enumerated().find(|(_, state)| state.locals.contains(&var));
        let owner = match of_state {
            Some((ROOT, _)) => return None,
            Some((_, state)) => &state.name,
            None => {
                let region = chart.regions.iter().find(|region| region.locals.contains(&var))?;
                region.name.as_ref().unwrap_or(&chart.states[region.initial].name)
            }
        };
        Some((var, format!("{owner}.{}", variable.name)))
    };
    words.unique().filter_map(qualify).collect()
}
