//! What a model's verdicts rest on, and what about it should make a reader wary.

use std::fmt;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::Place;
use crate::chart::{Fact, Purpose, Type, Variable};
use crate::check::Checked;
use crate::logic::{Notation, VarId};
use crate::source::{Diagnostic, printable};
use crate::spec::Claim;
use crate::verify::{Model, Subject};

/// One thing that the verdicts on a model rest on.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Premise {
    pub file: String,
    pub controller: String,
    /// In words.
    pub text: String,
    /// If it narrows what was checked: how, in a form that later releases keep. Baselines and
    /// rechecks compare these.
    pub restriction: Option<String>,
    /// Stored files of format version 1 list it too, in the same words.
    #[serde(skip)]
    pub is_in_version_1: bool,
}

impl fmt::Display for Premise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}): {}", self.file, self.controller, self.text)
    }
}

struct Lister<'a> {
    subject: &'a Subject,
    model: &'a Model,
    premises: Vec<Premise>,
}

pub(super) fn list(subject: &Subject, model: &Model, checked: &Checked) -> Vec<Premise> {
    let mut lister = Lister { subject, model, premises: Vec::new() };
    lister.free_variables();
    lister.host_code();
    lister.setting();
    lister.set_by_the_model();
    lister.floats();
    lister.ranges(checked);
    lister.assumptions();
    lister.premises
}

impl Lister<'_> {
    fn add(&mut self, text: String, restriction: Option<String>) -> &mut Premise {
        let (file, controller) = (self.subject.source.name().into(), self.subject.name.clone());
        self.premises.push_mut(Premise {
            file,
            controller,
            text,
            restriction,
            is_in_version_1: true,
        })
    }

    fn name(&self, var: VarId) -> String {
        let column = self.model.vocabulary.columns.iter().find(|column| column.var == var);
        column.map_or(&self.model.chart.variables[var].name, |column| &column.name).clone()
    }

    fn free_variables(&mut self) {
        let variables = &self.model.chart.variables;
        let is_host = |var: VarId| matches!(variables[var].purpose, Purpose::Host(_));
        let free = variables.indices().filter(|&var| variables[var].free && !is_host(var));
        let (inputs, unset): (Vec<VarId>, Vec<VarId>) = free.partition(|&var| variables[var].input);
        for (group, why) in [(inputs, "inputs"), (unset, "variables that the model never sets")] {
            let names = group.into_iter().map(|var| self.name(var)).join(", ");
            if !names.is_empty() {
                self.add(format!("{why} are free in every reaction: {names}"), None);
            }
        }
    }

    fn host_code(&mut self) {
        let chart = &self.model.chart;
        for variable in &chart.variables {
            if let Purpose::Host(code) = &variable.purpose {
                let (code, place) =
                    (printable(code), Place::new(self.subject.chart_source(), variable.span));
                let what = match variable.ty {
                    Type::Enum(id) => format!("member of {}", chart.enums[id].name),
                    Type::Bool | Type::Int | Type::Float => "value".into(),
                };
                self.add(
                    format!(
                        "`{code}` at {place} can give any {what} each time, shown as {}",
                        variable.name
                    ),
                    None,
                );
            }
        }
        if chart.setting.has_host_code {
            let text = "host code returns, and changes only what it is given by reference";
            self.add(text.into(), Some(text.into()));
        }
    }

    /// What the options say about the chart.
    fn setting(&mut self) {
        let Model { chart, vocabulary, .. } = self.model;
        let fixed = chart
            .setting
            .fixed
            .iter()
            .map(|(name, value)| printable(&format!("{name} = {value} (given)")));
        let instance = chart
            .setting
            .controller
            .iter()
            .map(|instance| format!("the controller is the instance {}", instance.name));
        let bound = vocabulary.bound.iter().unique().filter_map(|word| {
            let (meaning, _) = chart.setting.bindings.get(word)?.as_ref().ok()?;
            Some(format!("{word} stands for {}", chart.printer(Notation::Paper).expr(meaning)))
        });
        for text in fixed.chain(instance).chain(bound) {
            self.add(text.clone(), Some(text));
        }
    }

    fn floats(&mut self) {
        let is_float = |variable: &Variable| variable.ty == Type::Float && variable.free;
        if self.model.chart.variables.iter().any(is_float) {
            self.add("no float from outside is infinite or NaN".into(), None);
        }
    }

    /// What the analysis leaves to the environment, and what gives an assumption its meaning.
    fn set_by_the_model(&mut self) {
        let Model { chart, vocabulary, .. } = self.model;
        let constants = vocabulary
            .constants
            .iter()
            .map(|(name, value)| (name.clone(), Some(chart.printer(Notation::Paper).expr(value))));
        let own = chart.assumptions.iter().filter(|known| known.basis.fact().is_none());
        let assumed = own.flat_map(|known| known.condition.mentions());
        let relevant = vocabulary.columns.iter().map(|column| column.var).chain(assumed).unique();
        let variables = relevant.filter(|&var| !chart.variables[var].free).map(|var| {
            let value = chart.variables[var].fixed_value();
            (self.name(var), value.map(|value| chart.printer(Notation::Paper).expr(&value)))
        });
        for (name, value) in constants.chain(variables).collect_vec() {
            let (text, restriction) = match value {
                Some(value) => {
                    (format!("{name} = {value} (fixed by the model)"), format!("{name} = {value}"))
                }
                None => (
                    format!("{name} is set by the model, not by the environment"),
                    format!("the model sets {name}"),
                ),
            };
            self.add(text, Some(restriction)).is_in_version_1 = false;
        }
    }

    fn ranges(&mut self, checked: &Checked) {
        for (var, variable) in self.model.chart.variables.iter_enumerated() {
            let (name, Some(range)) = (self.name(var), variable.range) else { continue };
            if matches!(variable.purpose, Purpose::Observer | Purpose::Memory) {
                continue;
            } else if variable.free {
                self.add(
                    format!("{name} lies in {range} (assumed)"),
                    Some(format!("{name} in {range}")),
                );
            } else {
                self.add(format!("{name} lies in {range} (declared, and checked)"), None);
            }
        }
        let variables = &self.model.chart.variables;
        let varying = checked.inferred.iter().filter(|(var, _)| {
            let variable = &variables[*var];
            variable.fixed_value().is_none()
                && variable.ty == Type::Int
                && variable.purpose != Purpose::Auxiliary
        });
        for &(var, range) in varying {
            self.add(format!("{} stays in {range} (inferred)", self.name(var)), None);
        }
    }

    fn assumptions(&mut self) {
        let Model { chart, properties, .. } = self.model;
        for assumption in &chart.assumptions {
            if let Some(Fact { words, content, reason, .. }) = assumption.basis.fact() {
                let reason = reason
                    .as_deref()
                    .map_or("assumed".into(), |reason| format!("assumed: {}", printable(reason)));
                self.add(format!("{words} ({reason})"), Some(content.clone()));
                continue;
            }
            let source =
                assumption.basis.label().map_or("@Assume".into(), |label| printable(&label));
            let condition = chart.printer(Notation::Paper).expr(&assumption.condition);
            self.add(format!("{condition} ({source})"), Some(condition));
        }
        if properties
            .iter()
            .any(|property| matches!(&property.claim, Claim::Rule(rule) if !rule.from_setup))
        {
            self.add(
                "rules apply from reaction 1; reaction 0 sets the system up".into(),
                Some("rules apply from reaction 1".into()),
            );
        }
    }
}

pub(super) fn warnings(subject: &Subject, model: &Model) -> Vec<String> {
    let columns = model.vocabulary.columns.iter().filter(|column| !column.values.is_empty());
    let stuck = columns
        .map(|column| &model.chart.variables[column.var])
        .filter(|variable| !variable.free && !variable.written);
    stuck
        .map(|variable| {
            let message = format!("`{}` is never assigned, so it keeps its initial value and most contexts never arise", variable.name);
            Diagnostic::warning(message).at(variable.span).one_line(subject.chart_source())
        })
        .collect()
}
