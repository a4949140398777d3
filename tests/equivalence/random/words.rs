//! The process model, and what each of its words is in the chart.

use super::{Generator, pick};
use crate::analysis::{Value, Variable};
use crate::chart::{Action, Declaration, Effect, Role, Type};
use crate::condition::Condition;

/// Who gives a variable its value.
#[derive(Clone, Copy)]
enum Setter {
    Environment,
    Chart,
    Nobody,
}

impl Generator<'_> {
    pub fn words(&mut self) {
        self.boolean("door", Setter::Environment);
        let mut kinds: [fn(&mut Self, Setter); 4] = [
            |this, setter| this.boolean("hot", setter),
            Self::enumerated,
            Self::integer,
            Self::float,
        ];
        self.rng.shuffle(&mut kinds);
        for add in &kinds[..self.rng.usize(1..=2)] {
            use Setter::{Chart, Environment, Nobody};
            let setter = pick(self.rng, &[Environment, Environment, Chart, Chart, Nobody]);
            add(self, setter);
        }
    }

    fn add(&mut self, name: String, values: Vec<Value>) {
        self.tests.extend(values.iter().map(|value| value.test.clone()));
        self.case.controller.variables.push(Variable { name, values });
    }

    fn value(&mut self, stem: &str, range: String, test: Condition) -> Value {
        Value { name: self.name(stem), range: Some(range), test }
    }

    /// Declares a variable. Unless it is an input, it takes one of the `samples` or both.
    fn variable(&mut self, name: &str, ty: Type, setter: Setter, mut samples: [String; 2]) {
        self.rng.shuffle(&mut samples);
        let [then, otherwise] = samples;
        match setter {
            Setter::Environment => self.input(name, ty),
            Setter::Nobody => self.declare(Declaration::new(Role::Local, ty, name).with(then)),
            Setter::Chart => {
                self.declare(Declaration::new(Role::Output, ty, name).with(&then));
                let test = self.test();
                self.always(Effect::Choose { target: name.into(), test, then, otherwise });
            }
        }
    }

    fn input(&mut self, name: &str, ty: Type) {
        let mut declaration = Declaration::new(Role::Input, ty, name);
        if declaration.ty == Type::Int {
            let range = 0..=self.rng.i32(4..=7);
            match self.rng.u32(..3) {
                0 => declaration.range = Some(range),
                1 => drop(self.case.flags.ranges.insert(name.into(), range)),
                _ => {}
            }
        }
        self.declare(declaration);
    }

    fn boolean(&mut self, stem: &str, setter: Setter) {
        let name = self.name(stem);
        self.variable(&name, Type::Bool, setter, ["true", "false"].map(String::from));
        let flag = Condition::flag(&name);
        let values = [("yes", "true", flag.clone()), ("no", "false", flag.not())];
        let has_names = self.chance(60);
        let values = values.map(|(stem, truth, test)| match has_names {
            true => self.value(&format!("{name}_{stem}"), format!("[{truth}]"), test),
            false => Value { name: truth.into(), range: None, test },
        });
        self.add(name, values.into());
    }

    fn enumerated(&mut self, setter: Setter) {
        let [name, ty] = ["gear", "Gear"].map(|stem| self.name(stem));
        let members = ["slow", "fast", "parked"].map(|stem| self.name(stem));
        self.declare(Declaration::new(Role::Local, Type::Enum(members.to_vec()), &ty));
        let samples = [1, 2].map(|at| format!("{ty}.{}", members[at]));
        self.variable(&name, Type::Member(ty.clone()), setter, samples);
        let values = members.map(|member| {
            let test = Condition::compare(&name, "==", format!("{ty}.{member}"));
            Value { name: member, range: None, test }
        });
        self.add(name, values.into());
    }

    /// A number, or a threshold of any kind that is about that number.
    fn bound(&mut self, number: i32) -> String {
        if self.chance(20) {
            return number.to_string();
        }
        let name = self.name("limit");
        let fixed = |role, ty| Declaration::new(role, ty, &name);
        match self.rng.u32(..5) {
            0 => self.input(&name, Type::Int),
            1 => self.declare(fixed(Role::Local, Type::Int).with(number)),
            2 => self.declare(fixed(Role::Constant, Type::Int).with(number)),
            _ => self.declare(fixed(Role::Constant, Type::Float).with(format!("{number}.0"))),
        }
        self.case.controller.thresholds.push(name.clone());
        name
    }

    fn integer(&mut self, setter: Setter) {
        let name = self.name("level");
        self.variable(&name, Type::Int, setter, ["1", "5"].map(String::from));
        let bound = self.bound(3);
        let is = |operator, bound: &str| Condition::compare(&name, operator, bound);
        let values = if self.chance(60) {
            [
                self.value("low", format!("[MIN, {bound})"), is("<", &bound)),
                self.value("high", format!("[{bound}, MAX]"), is(">=", &bound)),
            ]
        } else {
            [
                self.value("normal", format!("[1, {bound}]"), is(">=", "1").and(is("<=", &bound))),
                self.value("high", format!("({bound}, MAX]"), is(">", &bound)),
            ]
        };
        self.add(name, values.into());
    }

    fn float(&mut self, setter: Setter) {
        let name = self.name("warmth");
        if let Setter::Chart = setter {
            // Each is NaN for some finite input.
            let raw = self.name("raw");
            let value =
                pick(self.rng, &["# * # - # * #", "# * # - # * # + #", "(# * #) * 0.0 + #"]);
            self.input(&raw, Type::Float);
            self.declare(Declaration::new(Role::Output, Type::Float, &name));
            let effect = Effect::Assign(name.clone(), value.replace('#', &raw));
            self.case.chart.body.actions.push(Action::ImmediateDuring(effect));
            self.case.is_inexact = true;
        } else {
            self.variable(&name, Type::Float, setter, ["1.5", "6.0"].map(String::from));
        }
        let (bound, literal) = pick(self.rng, &[("5", "5.0"), ("2.5", "2.5")]);
        let is = |operator| Condition::compare(&name, operator, literal);
        let values = [
            self.value("cool", format!("[MIN, {bound})"), is("<")),
            self.value("warm", format!("[{bound}, MAX]"), is(">=")),
        ];
        self.add(name, values.into());
    }
}
