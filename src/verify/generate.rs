//! Gives a subject the model that is synthesised from its rules.

use std::sync::Arc;

use grammars::source::{Diagnostic, Error, Issue};
use itertools::Itertools;
use semantics::problem::Problem;
use semantics::stpa::{Analysis, Controller, RuleId};
use synthesis::{Construction, Obstacle, Space, Specification, Synthesis, Wishes};

use super::values::impossible_values;
use super::{Conflicts, Interface, NoModel, Subject, Verifier};

/// Who a synthesised chart is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    Checker,
    Reader,
}

impl Subject {
    pub(super) fn synthesise(
        &mut self,
        analysis: &Analysis,
        index: usize,
        audience: Audience,
        verifier: &Verifier,
    ) -> Result<(), Error> {
        let (controller, Verifier { options, budget, .. }) =
            (&analysis.controllers[index], verifier);
        let interface = Interface::of(analysis, index, options)?;
        self.warn(
            &analysis.source,
            &impossible_values(controller, &interface.chart, &interface.vocabulary, budget),
        );
        self.ranged.clone_from(&interface.ranged);
        let wishes = Wishes {
            construction: options.construction.into(),
            is_partial: options.partial,
            has_comments: audience == Audience::Reader,
        };
        let work = |space: &Space| {
            let applies = space.is_plain() || wishes.construction != Construction::Paper;
            applies.then(|| space.synthesise(wishes)).transpose()
        };
        self.problem = match Space::with(
            &Specification {
                route: verifier.route,
                ..interface.specification(controller, options)
            },
            budget,
            work,
        ) {
            Ok(Some(Synthesis { conflicts, chart, given_up, may_keep_more })) => {
                let cut_short = "the search for the fewest rules to give up was cut short; none of them can be kept too";
                self.warn(
                    &analysis.source,
                    may_keep_more.then(|| Diagnostic::warning(Issue::Limit, cut_short)).as_slice(),
                );
                let model = chart.map(|mut chart| {
                    chart.notices.extend(notice(controller, &given_up));
                    let vocabulary = interface.vocabulary.clone();
                    Problem::synthesised(
                        chart,
                        given_up,
                        controller,
                        vocabulary,
                        options.parameters(),
                    )
                    .map(Arc::new)
                });
                let model = model.transpose().map_err(|flaw| analysis.source.error(flaw))?;
                self.conflicts = Some(Conflicts { found: conflicts, interface });
                model.ok_or(NoModel::Conflict)
            }
            Ok(None) => Err(NoModel::OutsidePaper),
            Err(obstacle) => Err(self.note(controller, interface, obstacle)?),
        };
        Ok(())
    }

    /// # Errors
    /// If it is for the analyst to remove the obstacle.
    pub fn note(
        &mut self,
        controller: &Controller,
        interface: Interface,
        obstacle: Obstacle,
    ) -> Result<NoModel, Error> {
        match &obstacle {
            Obstacle::Unbounded(var) => {
                return Err(self.source.error(interface.needs_range(controller, *var)));
            }
            Obstacle::Exhausted(exhausted) => return Ok(NoModel::GaveUp(*exhausted)),
            Obstacle::Deadlock(dead_end) => self.dead_end = Some((dead_end.clone(), interface)),
            Obstacle::NoInput => {}
        }
        Ok(NoModel::Assumptions(obstacle))
    }
}

fn notice(controller: &Controller, given_up: &[RuleId]) -> Option<String> {
    let ids = given_up.iter().map(|&rule| &controller.rules[rule].id).join(", ");
    (!ids.is_empty())
        .then(|| format!("PARTIAL MODEL: the rules conflict, so it gives up and violates {ids}."))
}
