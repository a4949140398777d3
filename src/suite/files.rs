//! Tests as CSV, and their matrix.

use itertools::Itertools;
use semantics::chart::{Chart, Reaction};
use semantics::logic::{Expr, Float, Type};
use semantics::spec::Vocabulary;
use semantics::stpa::{Controller, Literal, VariableKind};

use super::Suite;

fn table(rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Rows of one length, written to memory, have nothing to fail on.
    rows.for_each(|row| _ = writer.write_record(row));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

fn plain(ty: Type, value: i64, chart: &Chart) -> String {
    match ty {
        Type::Bool => (value != 0).to_string(),
        Type::Int => value.to_string(),
        Type::Float => Float::numbered(value).brief(),
        Type::Enum(id) => chart.enums[id].members.get(value as usize).cloned().unwrap_or_default(),
    }
}

/// The variables and thresholds of the analysis in its words, then any further inputs of the chart.
pub(super) fn rows(
    controller: &Controller,
    chart: &Chart,
    vocabulary: &Vocabulary,
    run: &[Reaction],
) -> String {
    let is_column = |expr: &Expr| vocabulary.meanings.iter().any(|(_, own)| own == expr);
    let inputs = chart.globals().filter(|&var| chart.variables[var].is_free()).map(|var| {
        let variable = &chart.variables[var];
        (variable.name.clone(), chart.as_supplied(&chart.value_of(var)))
    });
    let further = inputs.filter(|(_, expr)| !is_column(expr)).map(|(name, typed)| {
        let is_taken = vocabulary.meanings.iter().any(|(word, _)| *word == name);
        (if is_taken { format!("chart.{name}") } else { name }, typed)
    });
    let columns = vocabulary.meanings.iter().cloned().chain(further).collect_vec();
    let member = |name: &str, reaction: &Reaction| {
        let (variable, declared) = controller
            .variables
            .iter()
            .find_position(|own| own.name == name && own.kind == VariableKind::Enum)?;
        let holds = |&value: &usize| {
            vocabulary
                .literals
                .get(&Literal { variable, value })
                .is_some_and(|test| reaction.holds(test))
        };
        (0..declared.values.len()).find(holds).map(|value| declared.values[value].name.clone())
    };
    let row = |reaction: &Reaction| {
        let cell = |(name, expr): &(String, Expr)| {
            member(name, reaction).unwrap_or_else(|| plain(expr.ty(), reaction.value(expr), chart))
        };
        columns.iter().map(cell).collect()
    };
    table(
        std::iter::once(columns.iter().map(|column| column.0.clone()).collect())
            .chain(run.iter().skip(1).map(row)),
    )
}

/// A row for each rule and a column for each test. A cell has the first row that puts the rule to the test.
pub(super) fn matrix(suites: &[Suite]) -> String {
    let tests = || {
        suites
            .iter()
            .flat_map(|suite| suite.tests.iter().map(move |test| (&suite.controller, test)))
    };
    let titles = ["Controller", "Rule", "Hazards", "Losses"].map(String::from);
    let header = titles.into_iter().chain(tests().map(|(_, test)| test.name.clone())).collect();
    let rules = suites
        .iter()
        .flat_map(|suite| suite.rules.iter().map(move |rule| (&suite.controller, rule)));
    let rows = rules.map(|(controller, rule)| {
        let first_rows = tests().map(|(own, test)| {
            test.exercises.get(&rule.id).filter(|_| own == controller).into_iter().join("")
        });
        let links =
            [controller.clone(), rule.id.clone(), rule.hazards.join(" "), rule.losses.join(" ")];
        links.into_iter().chain(first_rows).collect()
    });
    table(std::iter::once(header).chain(rows))
}
