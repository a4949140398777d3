//! Notes the [`Feature`]s of control. Those of data are noted where they are expanded.

use super::Resolver;
use crate::chart::{Feature, ROOT, When};
use crate::logic::StateId;

impl Resolver<'_> {
    pub(super) fn uses(&mut self, feature: Feature) {
        self.chart.features.insert(feature);
    }

    /// For the chart as its author wrote it, before the passes take the nodes.
    pub(super) fn note_features_of_control(&mut self) {
        let (chart, nodes) = (&self.chart, &self.nodes);
        let states = || chart.states.indices().filter(|&state| state != ROOT);
        let has_regions = |state: StateId| !chart.states[state].regions.is_empty();
        let has_nested_exit = |state: StateId| {
            chart.states[state].actions(When::Exit).next().is_some()
                && (has_regions(state) || chart.parent(state) != Some(ROOT))
        };
        let has_underscored_local =
            |state| chart.locals(state).any(|var| chart.variables[var].name.starts_with('_'));
        let is_final_superstate =
            |state: StateId| chart.states[state].is_final && has_regions(state);
        let used = [
            (Feature::Instances, !self.instances.done.is_empty()),
            (Feature::Clocks, !nodes.clocks.is_empty() || !nodes.periods.is_empty()),
            (Feature::History, !nodes.histories.is_empty()),
            (Feature::Suspension, !nodes.suspensions.is_empty()),
            (Feature::WeakActions, !nodes.weak_actions.is_empty()),
            (Feature::Deferral, chart.transitions.iter().any(|one| one.deferral.is_some())),
            (Feature::CountDelays, chart.transitions.iter().any(|one| one.count > 1)),
            (Feature::FinalSuperstates, states().any(is_final_superstate)),
            (Feature::ExitsOfSuperstates, states().any(has_nested_exit)),
            (Feature::UnderscoredLocals, states().any(has_underscored_local)),
            (
                Feature::InitialisedInputs,
                chart.variables.iter().any(|one| one.is_input() && one.initial.is_some()),
            ),
        ];
        self.chart.features.extend(used.into_iter().filter(|one| one.1).map(|one| one.0));
    }
}

#[cfg(test)]
mod tests {
    use crate::chart::Environment;
    use crate::chart::Feature;
    use grammars::sctx::File;
    use grammars::source::Source;

    fn features(body: &str) -> Vec<Feature> {
        let source = Source::new("m.sctx", &format!("scchart M {{ input bool a int x {body} }}"));
        let (chart, _) =
            crate::chart::read(&File::split(&source).unwrap().unit(0), &Environment::default())
                .unwrap();
        chart.features.iter().copied().collect()
    }

    #[test]
    fn a_chart_lists_the_features_that_it_uses() {
        let sequential = "initial state A { entry do x = x + 1 exit do x = x * 2 } if a go to A";
        assert_eq!(features(sequential), []);
        let concurrent = "during do x = x + 1 during do x = x * 2";
        assert_eq!(features(concurrent), [Feature::OrderedUpdates]);
        assert_eq!(features("dataflow { x = 0 fby 1 }"), [Feature::Dataflow, Feature::Streams]);
        assert_eq!(features("initial state A if 2 a go to B state B"), [Feature::CountDelays]);
    }
}
