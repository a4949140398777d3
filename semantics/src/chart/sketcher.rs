//! Makes the sketch of a chart.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::sketch::{Phrase, RegionSketch, StateSketch, TransitionSketch, Wording};
use super::{Chart, Depth, ROOT, RegionId, TransitionId};
use crate::logic::StateId;

impl Chart {
    pub fn sketch(&self) -> Arc<StateSketch> {
        self.as_written
            .clone()
            .unwrap_or_else(|| self.sketch_with(self.wording(), &FxHashMap::default()))
    }

    pub(super) fn sketch_with(
        &self,
        wording: Wording,
        histories: &FxHashMap<TransitionId, Depth>,
    ) -> Arc<StateSketch> {
        Arc::new(Sketcher { chart: self, wording, histories }.state(ROOT))
    }
}

struct Sketcher<'a> {
    chart: &'a Chart,
    wording: Wording,
    histories: &'a FxHashMap<TransitionId, Depth>,
}

fn phrases(texts: Option<Vec<String>>) -> Vec<Phrase> {
    texts.into_iter().flatten().map(Phrase).collect()
}

impl Sketcher<'_> {
    fn state(&mut self, id: StateId) -> StateSketch {
        let (chart, state) = (self.chart, &self.chart.states[id]);
        let name = Some(state.name.clone()).filter(|_| !state.is_auxiliary);
        StateSketch {
            id,
            title: state
                .label
                .clone()
                .filter(|label| !label.is_empty())
                .or(name)
                .unwrap_or_default(),
            is_initial: !state.is_auxiliary
                && state.parent.is_some_and(|region| chart.regions[region].initial == id),
            is_final: state.is_final,
            is_connector: state.connector,
            lines: phrases(self.wording.states.remove(&id)),
            regions: state.regions.iter().map(|&region| self.region(region)).collect(),
        }
    }

    fn region(&mut self, id: RegionId) -> RegionSketch {
        let (chart, region) = (self.chart, &self.chart.regions[id]);
        let is_shown = |state: &StateSketch| {
            !chart.states[state.id].is_auxiliary
                || !state.lines.is_empty()
                || !state.regions.is_empty()
        };
        let states =
            region.states.iter().map(|&state| self.state(state)).filter(is_shown).collect_vec();
        let positions: FxHashMap<StateId, usize> =
            states.iter().map(|state| state.id).zip(0..).collect();
        let mut transitions = Vec::new();
        for (source, state) in states.iter().enumerate() {
            let outgoing = &chart.states[state.id].transitions;
            for (priority, &id) in (1..).zip(outgoing) {
                let transition = &chart.transitions[id];
                let Some(&target) = positions.get(&transition.target) else { continue };
                transitions.push(TransitionSketch {
                    id,
                    source,
                    target,
                    priority: (outgoing.len() > 1).then_some(priority),
                    label: Phrase(self.wording.transitions.remove(&id).unwrap_or_default()),
                    preemption: transition.preemption,
                    is_immediate: transition.immediate,
                    is_deferred: transition.deferral.is_some(),
                    history: self.histories.get(&id).copied(),
                });
            }
        }
        RegionSketch {
            name: region.name.clone(),
            lines: phrases(self.wording.regions.remove(&id)),
            states,
            transitions,
        }
    }
}
