//! What a chart was read with, and what the words of an analysis mean in it.

use std::collections::{BTreeMap, BTreeSet};

use grammars::source::Diagnostic;

use super::FloatRisks;
use crate::logic::{EnumId, Expr, StateId, VarId};

/// What the user says about a chart's surroundings.
#[derive(Clone, Default)]
pub struct Environment {
    /// The text of an expression for each word of the analysis.
    pub bindings: BTreeMap<String, String>,
    /// The text of a literal for each name in host code.
    pub host_values: BTreeMap<String, String>,
    pub tick: Option<f64>,
    /// `deltaT` is given a range, and so is a whole number.
    pub has_whole_ticks: bool,
    /// The name of the controller's chart, which may be inside the one that is read.
    pub controller: Option<String>,
    /// The ids of what the analysis demands of that controller.
    pub rule_ids: BTreeSet<String>,
    /// Calls of host code keep their place and their arguments, as exported code needs.
    pub keeps_host_calls: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Setting {
    /// The inputs whose range comes from `assume` directives.
    pub derived_ranges: Vec<VarId>,
    /// An error counts only if the word is needed.
    pub bindings: BTreeMap<String, Result<Expr, Diagnostic>>,
    pub controller: Option<Instance>,
    pub symbols: Symbols,
    pub qualified: QualifiedNames,
    pub float_risks: FloatRisks,
    /// The variables of states that a claim or an assumption reads, also while their state is not active.
    pub exposed: BTreeSet<VarId>,
    /// The inputs whose range the chart has been simplified for.
    pub built_in_ranges: BTreeSet<VarId>,
    /// `deltaT`, if the chart has been simplified for time that runs forwards.
    pub built_in_time: Option<VarId>,
    /// The names that the environment has fixed, with their values.
    pub fixed: BTreeMap<String, String>,
    pub has_host_code: bool,
    /// It was read from a printed core, which no pass may take for its own work.
    pub is_as_printed: bool,
    /// By the variable for their result, if the environment keeps them.
    pub calls: BTreeMap<VarId, HostCall>,
}

#[derive(Clone, Debug)]
pub struct HostCall {
    pub function: String,
    pub passing: Vec<Passing>,
}

/// An argument of a host call. All but a text have an operand in the call.
#[derive(Clone, Debug, PartialEq)]
pub enum Passing {
    Value,
    /// With the variable that has the value afterwards.
    Reference(VarId),
    Text(String),
}

impl Setting {
    pub fn is_set_by_hook(&self, var: VarId) -> bool {
        self.calls.contains_key(&var)
            || self.calls.values().any(|call| call.passing.contains(&Passing::Reference(var)))
    }
}

/// A chart inside another.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: String,
    /// Each chart around it, from the outside in, with what names mean there.
    pub surroundings: Vec<(String, Symbols)>,
    /// The bindings that mean something else if those names come before its own.
    pub bindings: BTreeMap<String, Expr>,
    /// The bindings in names that it alone has. They say what it calls a word,
    /// and choose nothing over a variable around it.
    pub inner_bindings: BTreeSet<String>,
    /// Its names for what a dataflow region wires to it.
    pub wired: Vec<String>,
    /// Its inputs that a dataflow region does not always renew, as under `suspend`.
    pub held: Vec<VarId>,
    /// The inputs of the whole chart that are assigned around it, so that it may get other values than were supplied.
    pub altered: Vec<VarId>,
    /// The other variables that are assigned both around it and by itself.
    pub shared: Vec<VarId>,
    /// The variables at the far ends of the wires to the inputs that it assigns itself.
    pub given: Vec<VarId>,
    pub copies: Vec<OutputCopy>,
}

/// A variable to which a dataflow equation passes an output of an instance.
#[derive(Clone, Debug)]
pub struct OutputCopy {
    pub output: VarId,
    pub copy: VarId,
    /// Something else sets it too.
    pub is_overwritten: bool,
}

impl Instance {
    /// The variables other than `own` that are called `name` around it, each with the name of its chart. A faithful
    /// copy of `own` is none.
    pub fn namesakes(&self, name: &str, own: &Expr) -> impl Iterator<Item = (&str, VarId)> {
        let own = own.as_var();
        let is_faithful = move |var| {
            self.copies
                .iter()
                .any(|one| one.copy == var && own == Some(one.output) && !one.is_overwritten)
        };
        self.surroundings.iter().filter_map(move |(chart, symbols)| {
            let var = symbols.values.get(name)?.as_var()?;
            (own != Some(var) && !is_faithful(var)).then_some((&**chart, var))
        })
    }
}

/// What the controller's chart-level names mean, whether it is the chart itself or an instance in it.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    /// Variables and constants.
    pub values: BTreeMap<String, Expr>,
    pub enums: BTreeMap<String, EnumId>,
}

/// Only for what has a namesake.
#[derive(Clone, Debug, Default)]
pub struct QualifiedNames {
    pub states: BTreeMap<StateId, String>,
    pub variables: BTreeMap<VarId, String>,
}
