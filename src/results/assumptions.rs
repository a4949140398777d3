//! What a model's verdicts rest on, and what about it should make a reader wary.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::check::Checked;
use crate::logic::{Notation, VarId};
use crate::source::{Diagnostic, printable};
use crate::spec::Claim;
use crate::verify::{Model, Subject};

pub(super) fn list(subject: &Subject, model: &Model, checked: &Checked) -> Vec<String> {
    let chart = &model.chart;
    let name = |var: VarId| {
        model
            .vocabulary
            .columns
            .iter()
            .find(|column| column.var == var)
            .map_or(&chart.variables[var].name, |column| &column.name)
    };
    let mut lines = Vec::new();
    let free = chart.variables.indices().filter(|&var| chart.variables[var].free);
    let (inputs, unset): (Vec<VarId>, Vec<VarId>) =
        free.partition(|&var| chart.variables[var].input);
    for (group, why) in [(&inputs, "inputs"), (&unset, "variables that the model never sets")] {
        lines.extend((!group.is_empty()).then(|| {
            format!(
                "{why} are free in every reaction: {}",
                group.iter().map(|&var| name(var)).join(", ")
            )
        }));
    }
    for (var, range) in
        chart.variables.iter_enumerated().filter_map(|(var, variable)| Some((var, variable.range?)))
    {
        let how = if chart.variables[var].free { "assumed" } else { "declared, and checked" };
        lines.push(format!("{} lies in {range} ({how})", name(var)));
    }
    lines.extend(
        checked
            .inferred
            .iter()
            .map(|&(var, range)| format!("{} stays in {range} (inferred)", name(var))),
    );
    for assumption in &chart.assumptions {
        let source = assumption.name.as_deref().map_or("@Assume".into(), printable);
        lines.push(format!(
            "{} ({source})",
            chart.printer(Notation::Paper).expr(&assumption.condition)
        ));
    }
    if model
        .properties
        .iter()
        .any(|property| matches!(&property.claim, Claim::Rule(rule) if !rule.from_setup))
    {
        lines.push("rules apply from reaction 1; reaction 0 sets the system up".into());
    }
    lines
        .into_iter()
        .map(|line| format!("{} ({}): {line}", subject.source.name(), subject.name))
        .collect()
}

pub(super) fn warnings(subject: &Subject, model: &Model) -> Vec<String> {
    let chart = &model.chart;
    let mut warnings = Vec::new();
    if model.source.is_some() {
        let assigned: FxHashSet<VarId> = chart.effects().map(|effect| effect.target).collect();
        for column in model.vocabulary.columns.iter().filter(|column| !column.values.is_empty()) {
            let variable = &chart.variables[column.var];
            if !variable.free && !assigned.contains(&column.var) {
                let message = format!(
                    "`{}` is never assigned, so it keeps its initial value and most contexts never arise",
                    variable.name
                );
                warnings.push(Diagnostic::warning(message).at(variable.span));
            }
        }
    }
    warnings.iter().map(|warning| warning.one_line(subject.chart_source())).collect()
}
