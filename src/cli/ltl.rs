//! `ltl`.

use grammars::source::{Error, counted};
use itertools::Itertools;
use semantics::logic::Notation;
use semantics::spec::RuleClaim;
use serde::Serialize;
use serde_json::json;

use super::arguments::{self, PlainFormat};
use super::selection::Flag;
use super::{files, output};
use crate::report;
use crate::results::{Condition, Remarks, SCHEMA, Status};
use crate::verify::{self, Interface};

/// One rule in the JSON of `ltl`.
#[derive(Serialize)]
struct Formula<'a> {
    controller: &'a str,
    id: &'a str,
    #[serde(rename = "type")]
    kind: &'static str,
    formula: String,
    demand: String,
    action: &'a str,
    context: Vec<Condition>,
    #[serde(flatten)]
    remarks: Remarks,
}

pub(super) fn ltl(arguments: &arguments::Ltl) -> Result<Status, Error> {
    arguments.meaning.warn_of(
        "ltl",
        &[
            Flag::Chart,
            Flag::Bind,
            Flag::Host,
            Flag::Tick,
            Flag::Range,
            Flag::Construction,
            Flag::Partial,
        ],
    );
    let options = arguments.meaning.apply(arguments.project.rule_options(&arguments.analysis)?)?;
    let analysis = files::analysis(&arguments.analysis)?;
    output::warnings(&analysis.warning_lines());
    let (mut formulas, mut informal, mut assumptions) = (Vec::new(), Vec::new(), Vec::new());
    for index in verify::controllers(&analysis, &options)? {
        let controller = &analysis.controllers[index];
        let Interface { chart, vocabulary, .. } = Interface::of(&analysis, index, &options)?;
        for (rule, bound) in controller.rules.iter().zip(&vocabulary.rules) {
            let claim = RuleClaim::new(rule, bound, options.reading(), options.check_setup);
            formulas.push(Formula {
                controller: &controller.name,
                id: &rule.id,
                kind: rule.kind.keyword(),
                formula: claim
                    .formula()
                    .iter()
                    .map(|formula| chart.printer(Notation::Paper).formula(formula))
                    .join(""),
                demand: format!("{} {}", rule.id, controller.demand(rule, options.reading())),
                action: &controller.actions[rule.action].name,
                context: Condition::of(controller, rule),
                remarks: Remarks::of(controller, rule),
            });
        }
        assumptions.extend(
            controller.directives.assumptions.iter().map(|fact| controller.say(&fact.condition)),
        );
        informal.extend(controller.informal.iter().map(|uca| uca.id.as_str()));
    }
    options.check_ids(formulas.iter().map(|found| found.id).chain(informal.iter().copied()))?;
    formulas.retain(|found| options.parameters().selects(0, found.id));
    informal.retain(|id| options.parameters().selects(0, id));
    output::raw(match arguments.format {
        PlainFormat::Text => formulas
            .iter()
            .map(|Formula { id, formula, demand, remarks, .. }| {
                format!("{id}: {formula}\n  {demand}{remarks}\n")
            })
            .chain(assumptions.iter().map(|words| format!("assumed: {words}\n")))
            .join(""),
        PlainFormat::Json => report::json(
            &json!({ "schema": SCHEMA, "formulas": formulas, "informal": informal, "assumptions": assumptions }),
        ),
    })?;
    if !informal.is_empty() || formulas.is_empty() {
        output::warnings([&format!(
            "{}, and {} without one",
            counted(formulas.len(), "formula"),
            counted(informal.len(), "informal UCA")
        )]);
    }
    Ok(if formulas.is_empty() { Status::Undecided } else { Status::Passed })
}
