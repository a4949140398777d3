//! A chart's own annotations. They name only inputs and outputs, so a chart around it can take them.

use itertools::Itertools;

use super::{Generator, pick};
use crate::case::DELTA_T;
use crate::chart::{Claim, Role, Type};
use crate::condition::Condition;
use crate::names::words;

impl Generator<'_> {
    pub fn claims(&mut self) {
        let declarations = self.case.chart.body.declarations.iter();
        let outputs = declarations.filter(|one| one.role == Role::Output && one.ty == Type::Bool);
        let outputs = outputs.map(|one| Condition::flag(&one.name)).collect_vec();
        let visible = self.tests.iter().filter(|test| self.is_visible(test));
        let visible = visible.chain(&outputs).cloned().collect_vec();

        // Whether a region can ever raise its flag hangs on all that is in it.
        let mut invariants =
            outputs.iter().rev().take(2).cloned().map(Condition::not).collect_vec();
        for rule in self.case.controller.rules.clone() {
            let (context, sent) = (Self::context(&rule), Condition::flag(&rule.action));
            if self.is_visible(&context) && self.chance(40) {
                let context = if self.chance(50) { context.not() } else { context };
                invariants.push(context.implies(if self.chance(50) { sent.not() } else { sent }));
            }
        }
        let numbered = invariants.into_iter().zip(1..);
        self.case.chart.claims = numbered
            .map(|(condition, number)| Claim::Invariant { id: format!("P{number}"), condition })
            .collect();
        if self.chance(50) {
            let [cause, effect] = [(); 2].map(|()| self.combination(&visible));
            let operator = pick(self.rng, &['X', 'F', 'O']);
            self.case.chart.claims.push(Claim::Response {
                id: "R".into(),
                cause,
                operator,
                effect,
            });
        }
        if self.case.controller.assumptions.is_empty() && self.chance(8) {
            let door = pick(self.rng, &self.case.controller.variables[0].values);
            self.case.chart.claims.push(Claim::Assume(door.test));
        }
    }

    fn is_visible(&self, test: &Condition) -> bool {
        let body = &self.case.chart.body;
        words(&test.to_string()).filter(|word| *word != "pre").all(|word| {
            word != DELTA_T && body.declaration(word).is_some_and(|one| one.is_interface())
        })
    }
}
