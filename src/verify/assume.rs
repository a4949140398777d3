//! Decides what a model's verdicts may assume. An assumption restricts only the environment.

use itertools::Itertools;

use super::Options;
use crate::budget::Budget;
use crate::chart::{Assumption, Basis, Chart, Type};
use crate::logic::{Expr, Interval, Notation};
use crate::source::Diagnostic;
use crate::spec::{Claim, Kind, OrderClaim, Origin, Property, Vocabulary};
use crate::stpa::{Controller, Literal, Operand, VariableKind};
use crate::synth;

/// Where the assumptions that ranges are in order come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Authority {
    /// The analysis alone: a generated chart may be older than it.
    Analysis,
    /// The chart, since there is no analysis.
    Chart,
}

#[derive(Default)]
pub(super) struct Constrained {
    /// The names in `--range` that were found.
    pub ranged: Vec<String>,
    pub claims: Vec<Property>,
    /// With places in the chart.
    pub warnings: Vec<Diagnostic>,
}

/// Gives `chart` the options' ranges and the range assumptions that concern its environment.
pub(super) fn constrain(
    chart: &mut Chart,
    vocabulary: &Vocabulary,
    authority: Authority,
    options: &Options,
) -> Constrained {
    let mut constrained =
        Constrained { ranged: apply_ranges(chart, vocabulary, options), ..Constrained::default() };
    let (stated, own): (Vec<_>, Vec<_>) = std::mem::take(&mut chart.assumptions)
        .into_iter()
        .partition(|assumption| matches!(assumption.basis, Basis::Range(_)));
    let ranges = match authority {
        Authority::Analysis => vocabulary.range_assumptions.clone(),
        Authority::Chart => stated
            .iter()
            .map(|range| Assumption {
                condition: chart.as_supplied(&range.condition),
                ..range.clone()
            })
            .collect(),
    };
    let repeats = |range: &Assumption, other: &Assumption| {
        range.condition.canonical() == chart.as_supplied(&other.condition).canonical()
    };
    // With a threshold that the chart fixes, an assumption may have come down to `10 <= 80`.
    let is_stale = |stated: &&Assumption| {
        !stated.condition.mentions().is_empty()
            && !ranges.iter().any(|range| repeats(range, stated))
    };
    for stale in stated.iter().filter(is_stale) {
        let message =
            format!("the analysis does not say `{}`, so it is not assumed", text(chart, stale));
        constrained.warnings.push(
            Diagnostic::warning(message)
                .at(stale.span)
                .help("the chart is older than the analysis"),
        );
    }

    let concerns_environment = |range: &Assumption| {
        chart.decides(&range.condition).is_none()
            && range.condition.mentions().iter().any(|&var| chart.variables[var].free)
    };
    let (ranges, claims): (Vec<_>, Vec<_>) = ranges.into_iter().partition(concerns_environment);
    let own =
        own.into_iter().filter(|own| !ranges.iter().any(|range| repeats(range, own))).collect_vec();
    constrained.warnings.extend(own.iter().filter_map(|assumption| restriction(chart, assumption)));
    chart.assumptions = own;
    if options.range_assumptions {
        constrained.claims.extend(claims.into_iter().map(|range| claim(range, options)));
        chart.assumptions.extend(ranges);
    }
    constrained
}

fn text(chart: &Chart, assumption: &Assumption) -> String {
    chart.printer(Notation::Paper).expr(&assumption.condition)
}

fn claim(Assumption { condition, basis, span }: Assumption, options: &Options) -> Property {
    let id = match basis {
        Basis::Range(value) => format!("range:{value}"),
        Basis::Author(name) => name.unwrap_or_else(|| "@Assume".into()),
    };
    let claim = Claim::InOrder(OrderClaim { condition, from_setup: options.check_setup });
    Property { id, kind: Kind::Range, claim, origin: Origin::Range(span) }
}

fn restriction(chart: &Chart, assumption: &Assumption) -> Option<Diagnostic> {
    let name = chart.decides(&assumption.condition)?;
    let message = format!(
        "this `@Assume` restricts `{name}`, which the model sets itself: runs on which the model breaks it are not checked"
    );
    Some(Diagnostic::warning(message).at(assumption.span).help("`@Invariant` checks it instead"))
}

fn apply_ranges(chart: &mut Chart, vocabulary: &Vocabulary, options: &Options) -> Vec<String> {
    let mut found = Vec::new();
    for (name, range) in options.ranges.iter().filter(|(_, range)| !range.is_empty()) {
        let by_analysis =
            vocabulary.columns.iter().find(|column| column.name == *name).map(|column| column.var);
        for (var, variable) in chart.variables.iter_mut_enumerated() {
            if variable.ty == Type::Int
                && by_analysis.map_or(variable.name == *name, |named| named == var)
            {
                variable.range =
                    Some(Interval::new((*range.start()).into(), (*range.end()).into()));
                found.push(name.clone());
            }
        }
    }
    found
}

/// A warning, with its place in the analysis, for each declared value that ranges and range
/// assumptions keep the environment from supplying.
pub(super) fn impossible_values(
    controller: &Controller,
    chart: &Chart,
    vocabulary: &Vocabulary,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let is_free = |test: &Expr| test.mentions().iter().all(|&var| chart.variables[var].free);
    let ranges = chart
        .assumptions
        .iter()
        .filter(|known| matches!(known.basis, Basis::Range(_)) && is_free(&known.condition))
        .collect_vec();
    if ranges.is_empty()
        && chart.variables.iter().all(|variable| !variable.free || variable.range.is_none())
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
    let possible = match synth::are_possible(chart, &assumed, &tests, budget) {
        Ok(possible) => possible,
        Err(exhausted) => {
            return vec![Diagnostic::warning(format!(
                "it is not known whether every declared value can arise: {exhausted}"
            ))];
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
            format!("`{}` ({})", text(chart, range), range.basis.label().unwrap_or_default())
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
            warnings
                .push(Diagnostic::warning(message).at(controller.value(literal).span).help(help));
        }
    }
    warnings
}

/// A warning, with its place in the analysis, for each range assumption that holds an input
/// against a bound which the chart has chosen.
pub(super) fn chosen_bounds(
    controller: &Controller,
    chart: &Chart,
    vocabulary: &Vocabulary,
) -> Vec<Diagnostic> {
    let is_fixed = |symbol: &&String| {
        let mut columns = vocabulary.columns.iter().filter(|column| column.name == **symbol);
        vocabulary.constants.iter().any(|constant| constant.0 == **symbol)
            || columns.any(|column| chart.variables[column.var].fixed_value().is_some())
    };
    let warning = |literal: Literal| {
        let value = controller.value(literal);
        let mut symbols =
            value.meaning.operands().into_iter().filter_map(|operand| match operand {
                Operand::Symbol(symbol) => Some(symbol),
                Operand::Constant(_) => None,
            });
        let fixed = symbols.find(is_fixed)?;
        let range = format!("{}.{}", controller.variables[literal.variable].name, value.name);
        let assumption = chart
            .assumptions
            .iter()
            .find(|known| matches!(&known.basis, Basis::Range(of) if *of == range))?;
        let message = format!(
            "the model fixes `{fixed}`, so `{range}` makes it assume `{}` of its environment",
            text(chart, assumption)
        );
        let help = "`--no-range-assumptions` checks the other inputs too";
        Some(Diagnostic::warning(message).at(value.span).help(help))
    };
    controller.literals().filter_map(warning).collect()
}
