//! From a controller's rules to a Safe Behavior Model, or to the conflicts that rule one out.

mod assemble;
mod complete;
mod conflict;
mod cover;
mod defeat;
mod game;
mod inputs;
mod interface;
mod memory;
mod owed;
mod paper;
mod space;
mod table;

pub(crate) use conflict::{Conflict, WitnessStep};
pub(crate) use inputs::are_possible;
pub(crate) use interface::declare;
pub(crate) use paper::is_in_safe_fragment;
use serde::{Deserialize, Serialize};
use space::Clause;
pub(crate) use space::Space;
pub(crate) use table::{Observation, observe};

use crate::budget::Fallible;
use crate::chart::Chart;
use crate::logic::Expr;
use crate::stpa::{ActionId, RuleId};

/// How a model is built from the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Construction {
    /// Keeps every rule whenever some controller can
    #[default]
    Complete,
    /// The paper's rules, unrepaired
    Paper,
}

/// How many control actions a controller may send in one reaction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Actions {
    /// One at a time, as in the paper
    #[default]
    One,
    /// Any number: each has a region and a boolean output
    Concurrent,
}

/// One flat region. Its first state is initial and sends nothing.
struct Machine {
    states: Vec<MachineState>,
}

struct MachineState {
    action: Option<ActionId>,
    /// The rules whose contexts set this state apart from others of its action.
    remembers: Vec<RuleId>,
    /// Guards and targets, in priority order.
    moves: Vec<(Expr, usize)>,
}

pub(crate) struct Synthesis {
    pub conflicts: Vec<Conflict>,
    /// `None` if rules other than too-early ones conflict.
    pub chart: Option<Chart>,
}

/// The clauses that compete for one region's output.
fn regions(space: &Space, actions: Actions) -> Vec<Vec<Clause>> {
    match actions {
        Actions::One => vec![space.clauses.clone()],
        Actions::Concurrent => {
            let of = |action| {
                space.clauses.iter().filter(|clause| clause.action == action).cloned().collect()
            };
            space.controller.actions.indices().map(of).collect()
        }
    }
}

/// Every independent conflict.
pub(crate) fn conflicts(space: &Space, actions: Actions) -> Fallible<Vec<Conflict>> {
    let mut all = Vec::new();
    for clauses in regions(space, actions) {
        all.extend(conflict::resolve(space, clauses)?.conflicts);
    }
    Ok(all)
}

pub(crate) fn synthesise(
    space: &Space,
    construction: Construction,
    actions: Actions,
) -> Fallible<Synthesis> {
    let (mut conflicts, mut machines) = (Vec::new(), Vec::new());
    for clauses in regions(space, actions) {
        let resolved = conflict::resolve(space, clauses)?;
        conflicts.extend(resolved.conflicts);
        if conflicts.iter().all(|conflict| conflict.too_early.is_some()) {
            machines.push(match construction {
                Construction::Complete => complete::construct(space, &resolved.game)?,
                Construction::Paper => paper::construct(space, &resolved.game.clauses.raw)?,
            });
        }
    }
    let is_possible = conflicts.iter().all(|conflict| conflict.too_early.is_some());
    Ok(Synthesis {
        chart: is_possible.then(|| assemble::assemble(space, &machines, actions)),
        conflicts,
    })
}
