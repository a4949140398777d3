//! Warnings about the declared values of an analysis, which assumptions may rule out.

use backends::budget::Budget;
use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;
use semantics::chart::{Basis, Chart};
use semantics::logic::{Expr, ExprKind};
use semantics::problem::Problem;
use semantics::spec::Vocabulary;
use semantics::stpa::{Controller, Literal, Operand, VariableKind};
use semantics::system::Setter;

/// A warning, with its place in the analysis, for each declared value that ranges and range
/// assumptions keep the environment from supplying.
pub(super) fn impossible_values(
    controller: &Controller,
    chart: &Chart,
    vocabulary: &Vocabulary,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let is_free = |test: &Expr| {
        test.mentions().iter().all(|&var| chart.variables[var].is_free())
            && !test
                .contains(&|part| matches!(part.kind(), ExprKind::Pre(..) | ExprKind::Active(_)))
    };
    let ranges = chart
        .assumptions
        .iter()
        .filter(|known| matches!(known.basis, Basis::Range(_)) && is_free(&known.condition))
        .collect_vec();
    if ranges.is_empty()
        && chart.variables.iter().all(|variable| !variable.is_free() || variable.range.is_none())
    {
        return Vec::new();
    }
    let numeric = controller
        .literals()
        .filter(|literal| controller.variables[literal.variable].kind == VariableKind::Int);
    let (literals, tests): (Vec<_>, Vec<_>) = numeric
        .filter_map(|literal| {
            Some((literal, vocabulary.literals.get(&literal).filter(|test| is_free(test))?))
        })
        .unzip();
    let assumed = Expr::all(ranges.iter().map(|range| range.condition.clone()));
    let possible = match synthesis::are_possible(chart, &assumed, &tests, budget) {
        Ok(possible) => possible,
        Err(exhausted) => {
            return vec![Diagnostic::warning(
                Issue::Limit,
                format!("it is not known whether every declared value can arise: {exhausted}"),
            )];
        }
    };
    let mut warnings = Vec::new();
    // If nothing is possible, no run is left, and that is reported as such.
    for ((literal, test), _) in literals
        .into_iter()
        .zip(tests)
        .zip(&possible)
        .filter(|(_, is_possible)| !**is_possible && possible.contains(&true))
    {
        let concerns =
            |condition: &Expr| condition.mentions().iter().any(|var| test.mentions().contains(var));
        let assumptions = ranges.iter().filter(|range| concerns(&range.condition)).map(|range| {
            format!("`{}` ({})", range.words(chart), range.basis.label().unwrap_or_default())
        });
        let declared = test.mentions().into_iter().unique().filter_map(|var| {
            Some(format!("`{}` in {}", chart.variables[var].name, chart.variables[var].range?))
        });
        let causes = assumptions.chain(declared).join(" and ");
        if !causes.is_empty() {
            let message = format!(
                "{} can never arise under {causes}, so rules about it are never put to the test",
                controller.describe(&[literal])
            );
            let help = "mend the ranges, or lift the assumptions with `--no-range-assumptions`";
            warnings.push(
                Diagnostic::warning(Issue::Suspicious, message)
                    .at(controller.value(literal).span)
                    .help(help),
            );
        }
    }
    warnings
}

/// A warning, with its place in the analysis, for each range assumption that holds an input
/// against a bound which the chart has chosen.
pub(super) fn chosen_bounds(controller: &Controller, problem: &Problem) -> Vec<Diagnostic> {
    let (chart, vocabulary) = (problem.chart(), problem.vocabulary());
    let is_fixed = |symbol: &&String| {
        let mut meanings = vocabulary.meanings.iter().filter(|(word, _)| word == *symbol);
        meanings.any(|(_, meaning)| matches!(problem.setter(meaning), Setter::Fixed(_)))
    };
    let warning = |literal: Literal| {
        let value = controller.value(literal);
        let mut symbols =
            value.meaning.operands().into_iter().filter_map(|operand| match operand {
                Operand::Symbol(symbol) => Some(symbol),
                Operand::Constant(_) | Operand::Decimal(_) => None,
            });
        let fixed = symbols.find(is_fixed)?;
        let range = controller.qualified_name(literal);
        let assumption = chart
            .assumptions
            .iter()
            .find(|known| matches!(&known.basis, Basis::Range(of) if *of == range))?;
        let message = format!(
            "the model fixes `{fixed}`, so `{range}` makes it assume `{}` of its environment",
            assumption.words(chart)
        );
        let help = "`--no-range-assumptions` checks the other inputs too";
        Some(Diagnostic::warning(Issue::Suspicious, message).at(value.span).help(help))
    };
    controller.literals().filter_map(warning).collect()
}
