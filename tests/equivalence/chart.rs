//! A chart as data, and its text.

use std::fmt;
use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::condition::Condition;

#[derive(Clone, Default)]
pub struct Chart {
    pub name: String,
    /// Annotations that say how it is expanded, such as `@NoSleep`.
    pub settings: Vec<&'static str>,
    pub claims: Vec<Claim>,
    pub body: Body,
}

#[derive(Clone)]
pub enum Claim {
    Assume(Condition),
    Invariant {
        id: String,
        condition: Condition,
    },
    /// Whenever `cause`, then `effect` under the temporal operator.
    Response {
        id: String,
        cause: Condition,
        operator: char,
        effect: Condition,
    },
}

/// The inside of a chart or a state.
#[derive(Clone, Default)]
pub struct Body {
    pub declarations: Vec<Declaration>,
    pub actions: Vec<Action>,
    pub regions: Vec<Region>,
    /// The lines of a dataflow region.
    pub dataflow: Vec<String>,
}

#[derive(Clone)]
pub struct Declaration {
    pub role: Role,
    pub ty: Type,
    pub name: String,
    pub value: Option<String>,
    pub range: Option<RangeInclusive<i32>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Input,
    Output,
    Constant,
    Local,
}

#[derive(Clone, PartialEq)]
pub enum Type {
    Bool,
    Int,
    Float,
    Signal,
    Clock,
    /// Declares an enum with these members.
    Enum(Vec<String>),
    /// A variable of the enum with this name.
    Member(String),
}

#[derive(Clone)]
pub enum Action {
    Entry(Effect),
    During(Effect),
    ImmediateDuring(Effect),
    Exit(Effect),
    Suspend(Condition),
}

#[derive(Clone)]
pub enum Effect {
    Set(String, Condition),
    Assign(String, String),
    Choose { target: String, test: Condition, then: String, otherwise: String },
    Emit(String),
}

/// The first state is the initial one.
#[derive(Clone, Default)]
pub struct Region {
    pub declarations: Vec<Declaration>,
    pub states: Vec<State>,
}

#[derive(Clone, Default)]
pub struct State {
    pub name: String,
    pub is_final: bool,
    /// What follows `is`.
    pub instance: Option<String>,
    pub body: Body,
    pub transitions: Vec<Transition>,
}

#[derive(Clone)]
pub struct Transition {
    pub guard: Option<Condition>,
    pub effects: Vec<Effect>,
    pub exit: Exit,
    pub target: String,
}

#[derive(Clone, Copy)]
pub enum Exit {
    Go,
    Abort,
    Join,
}

impl Declaration {
    pub fn new(role: Role, ty: Type, name: &str) -> Self {
        Self { role, ty, name: name.into(), value: None, range: None }
    }

    pub fn with(self, value: impl ToString) -> Self {
        Self { value: Some(value.to_string()), ..self }
    }

    pub fn is_interface(&self) -> bool {
        matches!(self.role, Role::Input | Role::Output)
    }
}

impl Region {
    /// One that stays in its only state, and does nothing.
    pub fn idle(state: &str) -> Self {
        Self { states: vec![State { name: state.into(), ..State::default() }], ..Self::default() }
    }
}

impl Claim {
    pub fn conditions_mut(&mut self) -> Vec<&mut Condition> {
        match self {
            Self::Assume(condition) | Self::Invariant { condition, .. } => vec![condition],
            Self::Response { cause, effect, .. } => vec![cause, effect],
        }
    }
}

impl Effect {
    fn condition_mut(&mut self) -> Option<&mut Condition> {
        match self {
            Self::Set(_, condition) | Self::Choose { test: condition, .. } => Some(condition),
            Self::Assign(..) | Self::Emit(_) => None,
        }
    }
}

impl Body {
    pub fn declaration(&self, name: &str) -> Option<&Declaration> {
        self.declarations.iter().find(|declaration| declaration.name == name)
    }

    /// Visits this body, and then those of the states inside.
    pub fn visit(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        for state in self.regions.iter_mut().flat_map(|region| &mut region.states) {
            state.body.visit(visit);
        }
    }

    pub fn rewrite_conditions(&mut self, rewrite: &mut impl FnMut(Condition) -> Condition) {
        self.visit(&mut |body| {
            let in_actions = body.actions.iter_mut().filter_map(|action| match action {
                Action::Suspend(condition) => Some(condition),
                Action::Entry(effect)
                | Action::During(effect)
                | Action::ImmediateDuring(effect)
                | Action::Exit(effect) => effect.condition_mut(),
            });
            let states = body.regions.iter_mut().flat_map(|region| &mut region.states);
            let in_transitions = states.flat_map(|state| &mut state.transitions).flat_map(|one| {
                one.effects.iter_mut().filter_map(Effect::condition_mut).chain(&mut one.guard)
            });
            in_actions.chain(in_transitions).for_each(|condition| condition.rewrite(rewrite));
        });
    }
}

fn lines(f: &mut fmt::Formatter, items: &[impl fmt::Display]) -> fmt::Result {
    items.iter().try_for_each(|item| writeln!(f, "{item}"))
}

fn braced(inside: &impl ToString) -> String {
    format!("{{\n{}}}", textwrap::indent(&inside.to_string(), "  "))
}

impl fmt::Display for Chart {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        lines(f, &self.settings)?;
        lines(f, &self.claims)?;
        writeln!(f, "scchart {} {}", self.name, braced(&self.body))
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Assume(condition) => write!(f, "@Assume \"{condition}\""),
            Self::Invariant { id, condition } => write!(f, "@Invariant \"{condition}\", \"{id}\""),
            Self::Response { id, cause, operator, effect } => {
                write!(f, "@LTL \"G ({cause} -> {operator} ({effect}))\", \"{id}\"")
            }
        }
    }
}

impl fmt::Display for Body {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        lines(f, &self.declarations)?;
        lines(f, &self.actions)?;
        if !self.dataflow.is_empty() {
            writeln!(f, "dataflow {}", braced(&(self.dataflow.join("\n") + "\n")))?;
        }
        self.regions.iter().try_for_each(|region| writeln!(f, "region {}", braced(region)))
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(range) = &self.range {
            writeln!(f, "@AssumeRange {}, {}", range.start(), range.end())?;
        }
        f.write_str(match self.role {
            Role::Input => "input ",
            Role::Output => "output ",
            Role::Constant => "const ",
            Role::Local => "",
        })?;
        let name = &self.name;
        match &self.ty {
            Type::Bool => write!(f, "bool {name}"),
            Type::Int => write!(f, "int {name}"),
            Type::Float => write!(f, "float {name}"),
            Type::Signal => write!(f, "signal {name}"),
            Type::Clock => write!(f, "clock {name}"),
            Type::Enum(members) => write!(f, "enum {name} {{ {} }}", members.join(", ")),
            Type::Member(of) => write!(f, "ref {of} {name}"),
        }?;
        self.value.iter().try_for_each(|value| write!(f, " = {value}"))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Entry(effect) => write!(f, "entry do {effect}"),
            Self::During(effect) => write!(f, "during do {effect}"),
            Self::ImmediateDuring(effect) => write!(f, "immediate during do {effect}"),
            Self::Exit(effect) => write!(f, "exit do {effect}"),
            Self::Suspend(condition) => write!(f, "suspend if {condition}"),
        }
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Set(target, value) => write!(f, "{target} = {value}"),
            Self::Assign(target, value) => write!(f, "{target} = {value}"),
            Self::Choose { target, test, then, otherwise } => {
                write!(f, "{target} = (({test}) ? ({then}) : ({otherwise}))")
            }
            Self::Emit(signal) => write!(f, "{signal}"),
        }
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        lines(f, &self.declarations)?;
        f.write_str("initial ")?;
        self.states.iter().try_for_each(|state| write!(f, "{state}"))
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}state {}", if self.is_final { "final " } else { "" }, self.name)?;
        let inside = self.body.to_string();
        match &self.instance {
            Some(instance) => writeln!(f, " is {instance}"),
            None if inside.is_empty() => writeln!(f),
            None => writeln!(f, " {}", braced(&inside)),
        }?;
        lines(f, &self.transitions)
    }
}

impl fmt::Display for Transition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.guard.iter().try_for_each(|guard| write!(f, "if {guard} "))?;
        if !self.effects.is_empty() {
            write!(f, "do {} ", self.effects.iter().join("; "))?;
        }
        let exit = match self.exit {
            Exit::Go => "go",
            Exit::Abort => "abort",
            Exit::Join => "join",
        };
        write!(f, "{exit} to {}", self.target)
    }
}
