//! What a model's verdicts rest on, and what about it should make a reader wary.

use std::fmt;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::Place;
use crate::chart::{Fact, Purpose, Restriction, Type, Variable};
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
    /// For a range of an input or an assumption: whether some pass needs it. Null for anything else, and
    /// if that was not asked for or depends on what was not selected.
    pub needed: Option<bool>,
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
    if checked.decisions.iter().any(|decision| decision.needs.is_some()) {
        let all = model.chart.restrictions();
        let (unneeded, needed): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|one| checked.unneeded.contains(one));
        // Of two assumptions with the same words, one may be needed.
        // A rule that was not selected may need it.
        let idle = model.unselected.is_empty().then_some(false);
        for (restrictions, is_needed) in [(unneeded, idle), (needed, Some(true))] {
            let texts: FxHashSet<String> =
                restrictions.into_iter().map(|one| restriction_text(model, one)).collect();
            let premises =
                lister.premises.iter_mut().filter(|premise| texts.contains(&premise.text));
            premises.for_each(|premise| premise.needed = is_needed);
        }
    }
    lister.premises
}

/// The analysis's name for a variable, or else the chart's.
fn name(model: &Model, var: VarId) -> String {
    let column = model.vocabulary.columns.iter().find(|column| column.var == var);
    column.map_or(&model.chart.variables[var].name, |column| &column.name).clone()
}

pub(super) fn restriction_text(model: &Model, restriction: Restriction) -> String {
    let chart = &model.chart;
    let assumption = match restriction {
        Restriction::Range(var) => {
            return format!(
                "{} lies in {} (assumed)",
                name(model, var),
                chart.variables[var].range.iter().format("")
            );
        }
        Restriction::Assumption(at) => &chart.assumptions[at],
    };
    match assumption.basis.fact() {
        Some(Fact { words, reason: Some(reason), .. }) => {
            format!("{words} (assumed: {})", printable(reason))
        }
        Some(Fact { words, .. }) => format!("{words} (assumed)"),
        None => {
            let source =
                assumption.basis.label().map_or("@Assume".into(), |label| printable(&label));
            format!("{} ({source})", chart.printer(Notation::Paper).expr(&assumption.condition))
        }
    }
}

impl Lister<'_> {
    fn add(&mut self, text: String, restriction: Option<String>) -> &mut Premise {
        let (file, controller) = (self.subject.source.name().into(), self.subject.name.clone());
        self.premises.push_mut(Premise {
            file,
            controller,
            text,
            restriction,
            needed: None,
            is_in_version_1: true,
        })
    }

    fn free_variables(&mut self) {
        let variables = &self.model.chart.variables;
        let is_host = |var: VarId| matches!(variables[var].purpose, Purpose::Host(_));
        let free = variables.indices().filter(|&var| variables[var].free && !is_host(var));
        let (inputs, unset): (Vec<VarId>, Vec<VarId>) = free.partition(|&var| variables[var].input);
        for (group, why) in [(inputs, "inputs"), (unset, "variables that the model never sets")] {
            let names = group.into_iter().map(|var| name(self.model, var)).join(", ");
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
        let Model { chart, vocabulary, .. } = self.model;
        let is_fractional = |name: &String| {
            self.subject.controller().is_some_and(|own| own.fractional.contains(name))
        };
        let floats = vocabulary
            .columns
            .iter()
            .filter(|column| chart.variables[column.var].ty == Type::Float);
        let names = floats.map(|column| &column.name).filter(|name| is_fractional(name)).join(", ");
        if !names.is_empty() {
            self.add(
                format!("decimal bounds have single precision, as literals of a chart do: {names}"),
                None,
            );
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
            (name(self.model, var), value.map(|value| chart.printer(Notation::Paper).expr(&value)))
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
            let (name, Some(range)) = (self::name(self.model, var), variable.range) else {
                continue;
            };
            if matches!(variable.purpose, Purpose::Observer | Purpose::Memory) {
                continue;
            } else if variable.free {
                self.add(
                    restriction_text(self.model, Restriction::Range(var)),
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
            self.add(format!("{} stays in {range} (inferred)", name(self.model, var)), None);
        }
    }

    fn assumptions(&mut self) {
        let Model { chart, properties, .. } = self.model;
        for (at, assumption) in chart.assumptions.iter().enumerate() {
            let content = assumption.basis.fact().map_or_else(
                || chart.printer(Notation::Paper).expr(&assumption.condition),
                |fact| fact.content.clone(),
            );
            self.add(restriction_text(self.model, Restriction::Assumption(at)), Some(content));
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

pub(super) fn warnings(model: &Model) -> Vec<Diagnostic> {
    let columns = model.vocabulary.columns.iter().filter(|column| !column.values.is_empty());
    let stuck = columns
        .map(|column| &model.chart.variables[column.var])
        .filter(|variable| !variable.free && !variable.written);
    stuck
        .map(|variable| {
            let message = format!("`{}` is never assigned, so it keeps its initial value and most contexts never arise", variable.name);
            Diagnostic::warning(message).at(variable.span)
        })
        .collect()
}
