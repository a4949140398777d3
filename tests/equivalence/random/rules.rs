//! Rules and assumptions, and a control law that tries to keep them.

use itertools::Itertools;

use super::{Generator, pick};
use crate::analysis::{Kind, Rule};
use crate::chart::{Declaration, Effect, Role, Type};
use crate::condition::Condition;

const KINDS: [Kind; 9] = [
    Kind::Provided,
    Kind::Provided,
    Kind::Provided,
    Kind::NotProvided,
    Kind::TooEarly,
    Kind::TooLate,
    Kind::WrongTime,
    Kind::AppliedTooLong,
    Kind::StoppedTooSoon,
];

impl Generator<'_> {
    pub fn rules(&mut self) {
        for stem in &["fill", "drain"][..self.rng.usize(1..=2)] {
            let action = self.name(stem);
            self.declare(Declaration::new(Role::Output, Type::Bool, &action));
            self.case.controller.actions.push(action);
        }
        self.case.controller.is_exclusive =
            self.case.controller.actions.len() > 1 && self.chance(40);
        for number in 1..=self.rng.u32(2..=3) {
            let rule = self.rule(format!("UCA{number}"));
            self.case.controller.rules.push(rule);
        }
        if self.chance(35) {
            // The door is an input, so this leaves the environment a way to go on.
            let door = self.case.controller.variables[0].clone();
            let kept = Condition::Is(door.name, pick(self.rng, &door.values).name);
            let cause = self.directive_condition();
            self.case.controller.assumptions.push(cause.implies(kept));
        }
    }

    fn rule(&mut self, id: String) -> Rule {
        let mut variables = self.case.controller.variables.clone();
        self.rng.shuffle(&mut variables);
        variables.truncate(if self.chance(70) { 1 } else { 2 });
        let context = variables.into_iter().map(|one| (one.name, pick(self.rng, &one.values)));
        let (context, kind) = (context.collect(), pick(self.rng, &KINDS));
        Rule {
            id,
            action: pick(self.rng, &self.case.controller.actions),
            kind,
            context,
            when: self.chance(35).then(|| self.directive_condition()),
            unless: self.chance(20).then(|| self.directive_condition()),
            within: (kind == Kind::NotProvided && self.chance(50)).then(|| self.rng.u32(..3)),
        }
    }

    fn directive_condition(&mut self) -> Condition {
        let mut atoms = Vec::new();
        for variable in &self.case.controller.variables {
            let name = &variable.name;
            atoms.extend(
                variable.values.iter().map(|v| Condition::Is(name.clone(), v.name.clone())),
            );
            match self.case.chart.body.declaration(name).unwrap().ty {
                Type::Bool => atoms.push(Condition::flag(name)),
                Type::Int => atoms.push(Condition::compare(name, ">", 2)),
                _ => {}
            }
        }
        let present = self.combination(&atoms);
        match self.rng.u32(..10) {
            0 | 1 => present.pre(),
            2 => Condition::Flag(pick(self.rng, &self.case.controller.actions)).pre(),
            3 => Condition::Held(self.rng.u32(1..=2), present.into()),
            4 => Condition::Since(present.into(), pick(self.rng, &atoms).into()),
            _ => present,
        }
    }

    /// The context of a rule in the words of the chart, without its directives.
    pub fn context(rule: &Rule) -> Condition {
        rule.context.iter().map(|(_, value)| value.test.clone()).reduce(Condition::and).unwrap()
    }

    /// Sends each action where a rule is about it and none forbids it.
    pub fn control(&mut self) {
        for action in self.case.controller.actions.clone() {
            let rules = self.case.controller.rules.iter().filter(|rule| rule.action == action);
            let (bans, others): (Vec<_>, Vec<_>) = rules.partition(|r| r.kind == Kind::Provided);
            let allowed = bans.into_iter().map(|rule| Self::context(rule).not()).collect_vec();
            let wanted = others.into_iter().map(Self::context).reduce(Condition::or);
            let mut law = allowed.into_iter().chain(wanted).reduce(Condition::and);
            law.iter_mut().for_each(|law| law.rewrite(&mut |part| self.respelled(part)));
            let law = match (law, self.rng.u32(..6)) {
                (None, _) | (_, 0) => self.test(),
                (Some(law), 1) => law.and(self.test()),
                (Some(law), 2) => law.or(self.test()),
                (Some(law), _) => law,
            };
            self.always(Effect::Set(action, law));
        }
    }

    /// The same test as a programmer might write it: right but for NaN, or with a threshold's value
    /// in place of its name.
    fn respelled(&mut self, test: Condition) -> Condition {
        let Condition::Compare(left, operator, right) = &test else { return test };
        let value = self.case.chart.body.declaration(right).and_then(|one| one.value.clone());
        match (*operator, value) {
            (_, Some(value)) if self.chance(30) => Condition::compare(left, operator, value),
            ("<", _) if self.chance(40) => Condition::compare(left, ">=", right).not(),
            (">=", _) if self.chance(40) => Condition::compare(left, "<", right).not(),
            _ => test,
        }
    }
}
