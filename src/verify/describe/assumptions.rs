//! What a model's verdicts rest on.

use grammars::source::{Place, printable};
use itertools::Itertools;
use semantics::chart::{Fact, Purpose, Restriction, Variable};
use semantics::logic::{Expr, ExprKind, Notation, Type, VarId};
use semantics::problem::Problem;
use semantics::spec::Claim;
use semantics::statement::{Assumption, Vintage};
use semantics::system::Setter;

use super::words::behind_the_words;
use crate::verify::Subject;

struct Lister<'a> {
    subject: &'a Subject,
    problem: &'a Problem,
    assumptions: Vec<Assumption>,
}

pub(super) fn list(subject: &Subject, problem: &Problem) -> Vec<Assumption> {
    let mut lister = Lister { subject, problem, assumptions: Vec::new() };
    lister.free_variables();
    lister.host_code();
    lister.setting();
    lister.set_by_the_model();
    lister.floats();
    lister.ranges();
    lister.conditions();
    lister.assumptions
}

/// Stored files from before statements take a word that is wired to the controller for a variable of its own, and one that
/// is bound to a state for a constant.
pub(super) fn retired(problem: &Problem) -> Vec<String> {
    let (chart, vocabulary) = (problem.chart(), problem.vocabulary());
    let wired = vocabulary.wired.iter().map(|word| format!("the model sets {word}"));
    let states = vocabulary
        .meanings
        .iter()
        .filter(|(_, meaning)| matches!(meaning.kind(), ExprKind::Active(_)));
    let printer = chart.printer(Notation::Paper);
    wired.chain(states.map(|(word, state)| format!("{word} = {}", printer.expr(state)))).collect()
}

pub(crate) fn restriction_text(problem: &Problem, restriction: Restriction) -> String {
    let chart = problem.chart();
    let assumption = match restriction {
        Restriction::Range(var) => {
            let range = chart.variables[var].range;
            return format!(
                "{} lies in {} (assumed)",
                problem.unmistakable_name(var),
                range.iter().format("")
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
    /// Something that leaves no run out.
    fn remark(&mut self, text: String) {
        self.assumptions.push(Assumption { text, canonical: None, restriction: None });
    }

    fn restriction(&mut self, text: String, canonical: String) {
        let restriction = Some((canonical.clone(), Vintage::Version1));
        self.assumptions.push(Assumption { text, canonical: Some(canonical), restriction });
    }

    /// Something that the statement's words say too.
    fn about_a_word(&mut self, text: String, restriction: String, vintage: Vintage) {
        let restriction = Some((restriction, vintage));
        self.assumptions.push(Assumption { text, canonical: None, restriction });
    }

    fn print(&self, expr: &Expr) -> String {
        self.problem.chart().printer(Notation::Paper).expr(expr)
    }

    fn free_variables(&mut self) {
        let variables = &self.problem.chart().variables;
        let is_host = |var: VarId| matches!(variables[var].purpose, Purpose::Host(_));
        let free = variables.indices().filter(|&var| variables[var].is_free() && !is_host(var));
        let (inputs, unset): (Vec<VarId>, Vec<VarId>) =
            free.partition(|&var| variables[var].is_input());
        for (group, why) in [(inputs, "inputs"), (unset, "variables that the model never sets")] {
            let names = group.into_iter().map(|var| self.problem.unmistakable_name(var)).join(", ");
            if !names.is_empty() {
                self.remark(format!("{why} are free in every reaction: {names}"));
            }
        }
    }

    fn host_code(&mut self) {
        let chart = self.problem.chart();
        for variable in &chart.variables {
            if let Purpose::Host(code) = &variable.purpose {
                let (code, place) =
                    (printable(code), Place::new(self.subject.chart_source(), variable.span));
                let what = match variable.ty {
                    Type::Enum(id) => format!("member of {}", chart.enums[id].name),
                    Type::Bool | Type::Int | Type::Float => "value".into(),
                };
                self.remark(format!(
                    "`{code}` at {place} can give any {what} each time, shown as {}",
                    variable.name
                ));
            }
        }
        if chart.setting.has_host_code {
            let text = "host code returns, and changes only what it is given by reference";
            self.restriction(text.into(), text.into());
        }
    }

    /// What the options say about the chart.
    fn setting(&mut self) {
        let (chart, vocabulary) = (self.problem.chart(), self.problem.vocabulary());
        for (name, value) in &chart.setting.fixed {
            let text = printable(&format!("{name} = {value} (given)"));
            self.restriction(text.clone(), text);
        }
        let instance = chart.setting.controller.iter();
        let instance = instance.map(|own| format!("the controller is the instance {}", own.name));
        let bound =
            vocabulary.bound.iter().unique_by(|binding| &binding.key).map(|binding| {
                format!("{} stands for {}", binding.key, self.print(&binding.meaning))
            });
        for text in instance.chain(bound).collect_vec() {
            self.about_a_word(text.clone(), text, Vintage::Version1);
        }
        for (word, meaning) in &vocabulary.meanings {
            if let Some(&(_, namesake)) = vocabulary.hidden.iter().find(|hidden| hidden.0 == *word)
            {
                let (meaning, namesake) = (self.print(meaning), &chart.variables[namesake].name);
                self.remark(format!("{word} is what the controller gets, `{meaning}`, and not the chart's `{namesake}`"));
            }
        }
    }

    fn floats(&mut self) {
        let (chart, vocabulary) = (self.problem.chart(), self.problem.vocabulary());
        let is_float = |variable: &Variable| variable.ty == Type::Float && variable.is_free();
        if chart.variables.iter().any(is_float) {
            self.remark("no float from outside is infinite or NaN".into());
        }
        let is_fractional = |name: &String| {
            self.subject.controller().is_some_and(|own| own.fractional.contains(name))
        };
        let floats = vocabulary
            .columns
            .iter()
            .filter(|column| chart.variables[column.var].ty == Type::Float);
        let names = floats.map(|column| &column.name).filter(|name| is_fractional(name)).join(", ");
        if !names.is_empty() {
            self.remark(format!(
                "decimal bounds have single precision, as literals of a chart do: {names}"
            ));
        }
    }

    /// What the analysis leaves to the environment, and what gives a binding or an assumption its meaning.
    fn set_by_the_model(&mut self) {
        let problem = self.problem;
        let (chart, vocabulary) = (self.problem.chart(), self.problem.vocabulary());
        for (name, value) in &vocabulary.constants {
            self.fixed(name, value, Vintage::Version2);
        }
        let own = chart.assumptions.iter().filter(|known| known.basis.fact().is_none());
        let assumed = own.flat_map(|known| known.condition.mentions());
        let direct = vocabulary.columns.iter().map(|column| column.var).chain(assumed);
        let direct = direct.map(|var| (var, Vintage::Version2));
        let indirect = behind_the_words(problem).into_iter().map(|var| (var, Vintage::Later));
        for (var, vintage) in direct.chain(indirect).unique_by(|(var, _)| *var) {
            let (name, variable) = (problem.name_of(var), &chart.variables[var]);
            match (problem.setter(&chart.value_of(var)), variable.fixed_value()) {
                _ if variable.is_free() => {}
                (Setter::Fixed(value), Some(_)) => self.fixed(name, &value, vintage),
                (setter, declared) => {
                    let text = match setter {
                        Setter::Fixed(value) => fixed_text(name, &self.print(&value)),
                        Setter::Model | Setter::Environment => {
                            format!("{name} is set by the model, not by the environment")
                        }
                    };
                    // Stored files from before statements go by the declaration.
                    let restriction = declared.map_or(format!("the model sets {name}"), |value| {
                        format!("{name} = {}", self.print(&value))
                    });
                    self.about_a_word(text, restriction, vintage);
                }
            }
        }
    }

    fn fixed(&mut self, name: &str, value: &Expr, vintage: Vintage) {
        let value = self.print(value);
        let vintage = if vintage == Vintage::Later { Vintage::Unlisted } else { vintage };
        self.about_a_word(fixed_text(name, &value), format!("{name} = {value}"), vintage);
    }

    fn ranges(&mut self) {
        for (var, variable) in self.problem.chart().variables.iter_enumerated() {
            let Some(range) = variable.range else { continue };
            let name = self.problem.unmistakable_name(var);
            if matches!(variable.purpose, Purpose::Observer | Purpose::Memory) {
                continue;
            } else if variable.is_free() {
                let text = restriction_text(self.problem, Restriction::Range(var));
                let stored = format!("{} in {range}", self.problem.name_of(var));
                self.assumptions.push(Assumption {
                    text,
                    canonical: Some(format!("{name} in {range}")),
                    restriction: Some((stored, Vintage::Version1)),
                });
            } else {
                self.remark(format!("{name} lies in {range} (declared, and checked)"));
            }
        }
    }

    fn conditions(&mut self) {
        let (chart, properties) = (self.problem.chart(), self.problem.properties());
        for (at, assumption) in chart.assumptions.iter().enumerate() {
            let fact = assumption.basis.fact();
            let canonical =
                fact.map_or_else(|| self.print(&assumption.condition), |fact| fact.content.clone());
            self.restriction(
                restriction_text(self.problem, Restriction::Assumption(at)),
                canonical,
            );
        }
        let skips_setup = |claim: &Claim| matches!(claim, Claim::Rule(rule) if !rule.from_setup);
        if properties.iter().any(|property| skips_setup(&property.claim)) {
            self.restriction(
                "rules apply from reaction 1; reaction 0 sets the system up".into(),
                "rules apply from reaction 1".into(),
            );
        }
    }
}

fn fixed_text(name: &str, value: &str) -> String {
    format!("{name} = {value} (fixed by the model)")
}
