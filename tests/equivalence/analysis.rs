//! An analysis as data, and its text.

use std::fmt;

use itertools::Itertools;

use crate::condition::Condition;

#[derive(Clone, Default)]
pub struct Controller {
    pub name: String,
    pub variables: Vec<Variable>,
    pub thresholds: Vec<String>,
    pub actions: Vec<String>,
    pub assumptions: Vec<Condition>,
    /// Whether a directive keeps its actions apart.
    pub is_exclusive: bool,
    pub rules: Vec<Rule>,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub values: Vec<Value>,
}

#[derive(Clone)]
pub struct Value {
    pub name: String,
    /// Such as `[MIN, limit)`.
    pub range: Option<String>,
    /// The same in the words of the chart.
    pub test: Condition,
}

#[derive(Clone)]
pub struct Rule {
    pub id: String,
    pub action: String,
    pub kind: Kind,
    /// Variables with their values.
    pub context: Vec<(String, Value)>,
    pub when: Option<Condition>,
    pub unless: Option<Condition>,
    pub within: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Provided,
    NotProvided,
    TooEarly,
    TooLate,
    WrongTime,
    AppliedTooLong,
    StoppedTooSoon,
}

impl Controller {
    pub fn conditions_mut(&mut self) -> impl Iterator<Item = &mut Condition> {
        let of_rules = self.rules.iter_mut().flat_map(|rule| [&mut rule.when, &mut rule.unless]);
        of_rules.flatten().chain(&mut self.assumptions)
    }

    /// Everything that a log needs a column for.
    pub fn words(&self) -> impl Iterator<Item = &String> {
        let variables = self.variables.iter().map(|variable| &variable.name);
        variables.chain(&self.thresholds).chain(&self.actions)
    }
}

pub fn text(controllers: &[Controller]) -> String {
    format!(
        "Losses L1 \"loss\"\nHazards H1 \"hazard\" [L1]\nControlStructure Site {{\n{}  Process {{}}\n}}\nContext-Table\n{}",
        controllers.iter().join(""),
        controllers.iter().map(table).join("")
    )
}

fn table(controller: &Controller) -> String {
    let mut text = String::new();
    for rule in &controller.rules {
        let Rule { id, action, kind, .. } = rule;
        let name = &controller.name;
        let context = rule.context.iter().map(|(name, value)| format!("{name} = {}", value.name));
        let context = { context }.join(", ");
        text += &format!("RL{id} {{ controlAction: {name}.{action} type: {kind} contexts: {{\n");
        text += &format!("  {id} [{context}] [H1]\n");
        text.extend(rule.when.iter().map(|when| format!("  //@ when {when}\n")));
        text.extend(rule.unless.iter().map(|unless| format!("  //@ unless {unless} \"why\"\n")));
        text.extend(rule.within.iter().map(|count| format!("  //@ within {count}\n")));
        text += "} }\n";
    }
    text
}

impl fmt::Display for Controller {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "  {} {{", self.name)?;
        for assumption in &self.assumptions {
            writeln!(f, "    //@ assume {assumption} \"why\"")?;
        }
        if self.is_exclusive {
            writeln!(f, "    //@ exclusive {}", self.actions.iter().sorted().join(", "))?;
        }
        writeln!(f, "    processModel {{")?;
        for variable in &self.variables {
            writeln!(f, "      {}: [{}]", variable.name, variable.values.iter().join(", "))?;
        }
        let mut actions = self.actions.iter().map(|action| format!("{action} \"do it\""));
        writeln!(f, "    }}\n    controlActions {{ [{}] -> Process }}\n  }}", actions.join(", "))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)?;
        self.range.iter().try_for_each(|range| write!(f, " = {range}"))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Provided => "provided",
            Self::NotProvided => "not-provided",
            Self::TooEarly => "too-early",
            Self::TooLate => "too-late",
            Self::WrongTime => "wrong-time",
            Self::AppliedTooLong => "applied-too-long",
            Self::StoppedTooSoon => "stopped-too-soon",
        })
    }
}
