//! Random cases. The chart is built to serve the rules, with slips, so that a verdict often hangs on
//! one detail.

mod claims;
mod machines;
mod rules;
mod words;

use fastrand::Rng;

use crate::analysis::{Controller, Kind, Rule, Value, Variable};
use crate::case::Case;
use crate::chart::{Action, Chart, Claim, Declaration, Effect, Role, Type};
use crate::condition::Condition;

/// The chart that holds nothing but constants for others to read.
pub const CONSTANTS: &str = "Constants";

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

pub fn case(rng: &mut Rng) -> Case {
    let mut generator = Generator { rng, case: Case::default(), tests: Vec::new() };
    generator.case.controller.name = "Pump".into();
    generator.case.chart.name = "SBM_Pump".into();
    generator.case.flags.check_setup = generator.chance(30);
    generator.case.flags.requires_always = generator.chance(10);
    generator.words();
    generator.rules();
    generator.machines();
    generator.control();
    generator.claims();
    if generator.chance(20) {
        generator.neighbour();
    }
    generator.case
}

struct Generator<'a> {
    rng: &'a mut Rng,
    case: Case,
    /// What the next part of the chart can test. Each part reads only what earlier ones write, so
    /// that the chart can be scheduled.
    tests: Vec<Condition>,
}

impl Generator<'_> {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn name(&mut self, stem: &str) -> String {
        let mut names = std::iter::once(stem.into()).chain((2..).map(|n| format!("{stem}{n}")));
        let name = names.find(|name| !self.case.names.contains(name)).unwrap();
        self.case.names.push(name.clone());
        name
    }

    fn declare(&mut self, declaration: Declaration) {
        self.case.chart.body.declarations.push(declaration);
    }

    /// Gives `effect` in each reaction, with or without the first.
    fn always(&mut self, effect: Effect) {
        let action = if self.chance(50) { Action::During } else { Action::ImmediateDuring };
        self.case.chart.body.actions.push(action(effect));
    }

    fn combination(&mut self, atoms: &[Condition]) -> Condition {
        let [first, second] = [(); 2].map(|()| {
            let atom = pick(self.rng, atoms);
            if self.chance(30) { atom.not() } else { atom }
        });
        match self.rng.u32(..4) {
            0 => first.and(second),
            1 => first.or(second),
            _ => first,
        }
    }

    fn test(&mut self) -> Condition {
        self.combination(&self.tests.clone())
    }

    /// A whole number, as a literal, a constant of the chart, or a constant of another chart.
    fn number(&mut self, number: i32) -> String {
        if self.chance(40) {
            return number.to_string();
        }
        let name = self.name("span");
        let constant = Declaration::new(Role::Constant, Type::Int, &name).with(number);
        if self.chance(40) {
            self.declare(constant);
            return name;
        }
        if self.case.others.is_empty() {
            let name = self.name(CONSTANTS);
            self.case.others.push(Chart { name, ..Chart::default() });
        }
        self.case.others[0].body.declarations.push(constant);
        format!("scchart({CONSTANTS}).{name}")
    }

    /// A second controller. Its chart may use an id of the first one's rules for a claim of its own.
    fn neighbour(&mut self) {
        let [input, action] = ["smoke", "blow"].map(|stem| self.name(stem));
        let (smoke, blow) = (Condition::flag(&input), Condition::flag(&action));
        let values = [("true", smoke.clone()), ("false", smoke.clone().not())]
            .map(|(name, test)| Value { name: name.into(), range: None, test });
        let rule = Rule {
            id: "UCA9".into(),
            action: action.clone(),
            kind: pick(self.rng, &[Kind::Provided, Kind::TooLate]),
            context: vec![(input.clone(), pick(self.rng, &values))],
            when: None,
            unless: None,
            within: None,
        };
        let mut chart = Chart { name: "SBM_Fan".into(), ..Chart::default() };
        chart.body.declarations = vec![
            Declaration::new(Role::Input, Type::Bool, &input),
            Declaration::new(Role::Output, Type::Bool, &action),
        ];
        chart.body.actions.push(Action::During(Effect::Set(action.clone(), smoke.clone())));
        let condition = if self.chance(50) { blow.implies(smoke) } else { blow.not() };
        chart
            .claims
            .push(Claim::Invariant { id: pick(self.rng, &["UCA1", "P1"]).into(), condition });
        let controller = Controller {
            name: "Fan".into(),
            variables: vec![Variable { name: input, values: values.into() }],
            actions: vec![action],
            rules: vec![rule],
            ..Controller::default()
        };
        self.case.neighbour = Some((controller, chart));
        self.case.is_reversed = self.chance(50);
    }
}
