//! What each word of the analysis is in the model, and who sets it.

use std::collections::BTreeSet;

use itertools::Itertools;
use semantics::chart::{Chart, Purpose};
use semantics::logic::{Expr, ExprKind, Notation, Type, VarId};
use semantics::problem::Problem;
use semantics::spec::{Origin, Sense};
use semantics::statement::{SetBy, Word, WordKind};
use semantics::stpa::Controller;
use semantics::system::Setter;

use crate::verify::Subject;

pub(super) fn list(subject: &Subject, problem: &Problem) -> Vec<Word> {
    let mut words = Vec::new();
    if let Some(controller) = subject.controller() {
        words.extend(variables(controller, problem));
        words.extend(values(controller, problem));
    }
    words.extend(actions(problem));
    words.extend(chart_variables(problem));
    words
}

fn word(problem: &Problem, kind: WordKind, name: &str, meaning: &Expr, setter: Setter) -> Word {
    let printer = problem.chart().printer(Notation::Paper);
    let (set_by, value) = match setter {
        Setter::Environment => (SetBy::Environment, None),
        Setter::Model => (SetBy::Model, None),
        Setter::Fixed(value) => (SetBy::Fixed, Some(printer.expr(&value))),
    };
    let (takes, meaning) = (choices(problem.chart(), meaning), printer.expr(meaning));
    Word { kind, name: name.into(), canonical: meaning.clone(), meaning, set_by, value, takes }
}

/// What the environment can give an input, as far as that depends on its type.
fn choices(chart: &Chart, meaning: &Expr) -> Vec<String> {
    let (ExprKind::Var(var) | ExprKind::Supplied(var)) = *meaning.kind() else {
        return Vec::new();
    };
    match chart.variables[var].ty {
        _ if !chart.variables[var].is_free() => Vec::new(),
        Type::Float => vec!["fractions".into()],
        Type::Enum(id) => chart.enums[id].members.clone(),
        Type::Bool | Type::Int => Vec::new(),
    }
}

fn variables(controller: &Controller, problem: &Problem) -> Vec<Word> {
    let of = |(name, meaning): &(String, Expr)| {
        let is_variable = controller.variables.iter().any(|variable| variable.name == *name);
        let kind = if is_variable { WordKind::Variable } else { WordKind::Threshold };
        word(problem, kind, name, meaning, problem.setter(meaning))
    };
    problem.vocabulary().meanings.iter().map(of).collect()
}

fn values(controller: &Controller, problem: &Problem) -> Vec<Word> {
    let of = |literal| {
        let test = problem.vocabulary().literals.get(&literal)?;
        let name = controller.qualified_name(literal);
        let mut word = word(problem, WordKind::Value, &name, test, problem.setter(test));
        if !problem.vocabulary().is_bound(Sense::Value, &name) {
            word.canonical = "as the analysis defines it".into();
        }
        Some(word)
    };
    controller.literals().filter_map(of).collect()
}

/// The binder refuses an action that the model does not set.
fn actions(problem: &Problem) -> Vec<Word> {
    let of = |(name, sent): &(String, Expr)| {
        let mut word = word(problem, WordKind::Action, name, sent, Setter::Model);
        if !problem.vocabulary().is_bound(Sense::Action, name) {
            // The number of an enum's member moves as others are added.
            let carriers = sent.mentions().into_iter().unique();
            let mut names = carriers.map(|var| &problem.chart().variables[var].name);
            word.canonical = format!("sent through {}", names.join(", "));
        }
        word
    };
    problem.vocabulary().actions.iter().map(of).collect()
}

/// The variables that bindings and assumptions read, and that are no word's own.
pub(super) fn behind_the_words(problem: &Problem) -> BTreeSet<VarId> {
    let (chart, vocabulary) = (problem.chart(), problem.vocabulary());
    let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
    let read = vocabulary.conditions().chain(assumed).flat_map(Expr::mentions);
    read.filter(|&var| !is_named(problem, var)).collect()
}

fn is_named(problem: &Problem, var: VarId) -> bool {
    let (chart, vocabulary) = (problem.chart(), problem.vocabulary());
    chart.variables[var].purpose == Purpose::Observer
        || vocabulary.columns.iter().any(|column| column.var == var)
        || vocabulary.actions.iter().any(|(_, sent)| sent.mentions().contains(&var))
}

/// The variables of each condition that an action is bound to.
fn behind_the_actions(problem: &Problem) -> impl Iterator<Item = VarId> {
    let vocabulary = problem.vocabulary();
    let is_condition = |(name, sent): &&(String, Expr)| {
        vocabulary.is_bound(Sense::Action, name) && !matches!(sent.kind(), ExprKind::Var(_))
    };
    let read = vocabulary.actions.iter().filter(is_condition).flat_map(|(_, sent)| sent.mentions());
    read.filter(|&var| vocabulary.columns.iter().all(|column| column.var != var))
}

fn chart_variables(problem: &Problem) -> Vec<Word> {
    let chart = problem.chart();
    let annotations = problem
        .properties()
        .iter()
        .filter(|property| matches!(property.origin, Origin::Annotation { .. }));
    let mut read = behind_the_words(problem);
    let annotated =
        annotations.flat_map(|property| property.claim.atoms()).flat_map(Expr::mentions);
    read.extend(annotated.unique().filter(|&var| !is_named(problem, var)));
    read.extend(behind_the_actions(problem));
    let of = |var: VarId| {
        let (variable, meaning) = (&chart.variables[var], chart.value_of(var));
        let setter = match problem.setter(&meaning) {
            Setter::Model => variable.fixed_value().map_or(Setter::Model, Setter::Fixed),
            known => known,
        };
        word(problem, WordKind::ChartVariable, &variable.name, &meaning, setter)
    };
    read.into_iter().map(of).collect()
}
