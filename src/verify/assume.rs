//! Decides what a model's verdicts may assume. An assumption restricts only the environment.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Options, Problem};
use crate::budget::Budget;
use crate::chart::{Assumption, Basis, Chart, ROOT, Type, assumed_range};
use crate::logic::{BinOp, Expr, Interval, Notation, VarId};
use crate::source::Diagnostic;
use crate::spec::{Claim, Kind, Origin, PremiseClaim, Property, Vocabulary};
use crate::stpa::{Controller, Literal, Operand, VariableKind};
use crate::synth;
use crate::system::{Setter, Setters};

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
    /// Those of them whose variable has another name there too, each with the name that counts.
    pub overruled: Vec<(String, String)>,
    pub claims: Vec<Property>,
    pub setters: Setters,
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
    let mut constrained = apply_ranges(chart, vocabulary, options);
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
    let facts = vocabulary.facts.iter().filter_map(|fact| fact.basis.fact());
    let assumed = ranges.iter().chain(&own).chain(&vocabulary.facts).map(|known| &known.condition);
    let wanted = vocabulary.readings().chain(assumed).chain(facts.flat_map(|fact| &fact.subjects));
    constrained.setters = Setters::new(chart, wanted);
    let repeats = |range: &Assumption, other: &Assumption| {
        range.condition.canonical() == chart.as_supplied(&other.condition).canonical()
    };
    // With a threshold that the chart fixes, an assumption may have come down to `10 <= 80`.
    let is_stale = |stated: &&Assumption| {
        !stated.condition.mentions().is_empty()
            && !ranges.iter().any(|range| repeats(range, stated))
    };
    constrained
        .warnings
        .extend(stated.iter().filter(is_stale).map(|stale| outdated(&text(chart, stale), stale)));
    let concerns_environment =
        |range: &Assumption| constrained.setters.of(chart, &range.condition) == Setter::Environment;
    let (ranges, claims): (Vec<_>, Vec<_>) = ranges.into_iter().partition(concerns_environment);
    let own =
        own.into_iter().filter(|own| !ranges.iter().any(|range| repeats(range, own))).collect_vec();
    let is_replaced = |own: &&Assumption| {
        authority == Authority::Analysis && matches!(own.basis, Basis::CopiedFact(_))
    };
    constrained.warnings.extend(
        own.iter().filter(|own| !is_replaced(own)).filter_map(|own| restriction(chart, own)),
    );
    chart.assumptions = own;
    if options.range_assumptions {
        constrained.claims.extend(claims.into_iter().map(|range| claim(range, options)));
        chart.assumptions.extend(ranges);
    }
    if authority == Authority::Analysis {
        add_facts(chart, vocabulary, options, &mut constrained);
    }
    constrained
}

/// Puts the `assume` directives in the place of a generated chart's copies.
fn add_facts(
    chart: &mut Chart,
    vocabulary: &Vocabulary,
    options: &Options,
    constrained: &mut Constrained,
) {
    let said = vocabulary
        .facts
        .iter()
        .filter_map(|fact| fact.basis.fact())
        .map(|fact| &fact.words)
        .collect_vec();
    for copy in
        chart.assumptions.extract_if(.., |known| matches!(known.basis, Basis::CopiedFact(_)))
    {
        if let Basis::CopiedFact(words) = &copy.basis
            && !said.contains(&words)
        {
            constrained.warnings.push(outdated(words, &copy));
        }
    }
    let concerns_environment = |fact: &Assumption| {
        let setter = |expr| constrained.setters.of(chart, expr);
        let mut subjects = fact.basis.fact().into_iter().flat_map(|fact| &fact.subjects);
        setter(&fact.condition) == Setter::Environment
            && subjects.all(|subject| setter(subject) == Setter::Environment)
    };
    let (facts, claims): (Vec<_>, Vec<_>) =
        vocabulary.facts.iter().cloned().partition(concerns_environment);
    constrained.claims.extend(claims.into_iter().map(|fact| claim(fact, options)));
    for var in summed(chart, vocabulary) {
        let variable = &mut chart.variables[var];
        if variable.free && !variable.written && variable.range.is_none() {
            variable.range = assumed_range(&facts, var);
            chart.setting.derived_ranges.push(var);
        }
    }
    chart.assumptions.extend(facts);
}

fn outdated(words: &str, assumption: &Assumption) -> Diagnostic {
    Diagnostic::warning(format!("the analysis does not say `{words}`, so it is not assumed"))
        .at(assumption.span)
        .help("the chart is older than the analysis")
}

/// The variables that a condition multiplies or adds to each other, and which so need a range.
fn summed(chart: &Chart, vocabulary: &Vocabulary) -> Vec<VarId> {
    let qualifiers = vocabulary.rules.iter().flat_map(|rule| &rule.qualifiers);
    let facts = vocabulary.facts.iter().map(|fact| &fact.condition);
    let mut found = Vec::new();
    for condition in
        qualifiers.chain(facts).chain(chart.observers.iter().map(|observer| &observer.value))
    {
        condition.walk(&mut |part| match part {
            Expr::Binary(BinOp::Add, sides) if matches!(sides[1], Expr::Int(_)) => {}
            Expr::Binary(BinOp::Add | BinOp::Mul, _) => found.extend(part.reads()),
            _ => {}
        });
    }
    found
}

fn text(chart: &Chart, assumption: &Assumption) -> String {
    chart.printer(Notation::Paper).expr(&assumption.condition)
}

fn claim(Assumption { condition, basis, span }: Assumption, options: &Options) -> Property {
    let from_setup = options.check_setup;
    let (id, words) = (basis.id(), basis.fact().map(|fact| fact.words.clone()));
    let kind = if matches!(basis, Basis::Range(_)) { Kind::Range } else { Kind::Assumption };
    let claim = Claim::Premise(PremiseClaim { condition, words, from_setup });
    Property { id, kind, claim, origin: Origin::Premise(span) }
}

fn restriction(chart: &Chart, assumption: &Assumption) -> Option<Diagnostic> {
    let name = chart.decides(&assumption.condition)?;
    let message = format!(
        "this `@Assume` restricts `{name}`, which the model sets itself: runs on which the model breaks it are not checked"
    );
    Some(Diagnostic::warning(message).at(assumption.span).help("`@Invariant` checks it instead"))
}

fn apply_ranges(chart: &mut Chart, vocabulary: &Vocabulary, options: &Options) -> Constrained {
    let (mut constrained, mut names) = (Constrained::default(), FxHashMap::default());
    for (name, range) in options.ranges.iter().filter(|(_, range)| !range.is_empty()) {
        let column = vocabulary.columns.iter().find(|column| column.name == *name);
        // A state's variable is meant only if neither the analysis nor the chart itself has the name.
        let own = chart.states[ROOT].locals.iter().find(|&&var| chart.variables[var].name == *name);
        let meant = column.map(|column| column.var).or(own.copied());
        for (var, variable) in chart.variables.iter_mut_enumerated() {
            if variable.ty == Type::Int
                && meant.map_or(variable.name == *name, |named| named == var)
            {
                variable.range =
                    Some(Interval::new((*range.start()).into(), (*range.end()).into()));
                constrained.ranged.push(name.clone());
                let earlier =
                    names.insert(var, name).filter(|&other| options.ranges[other] != *range);
                constrained.overruled.extend(earlier.map(|other| (other.clone(), name.clone())));
            }
        }
    }
    constrained
}

/// A warning, with its place in the analysis, for each declared value that ranges and range
/// assumptions keep the environment from supplying.
pub(super) fn impossible_values(
    controller: &Controller,
    chart: &Chart,
    vocabulary: &Vocabulary,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let is_free = |test: &Expr| {
        test.mentions().iter().all(|&var| chart.variables[var].free)
            && !test.contains(&|part| matches!(part, Expr::Pre(..) | Expr::Active(_)))
    };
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
pub(super) fn chosen_bounds(controller: &Controller, problem: &Problem) -> Vec<Diagnostic> {
    let Problem { chart, vocabulary, .. } = problem;
    let is_fixed = |symbol: &&String| {
        let mut meanings = vocabulary.meanings.iter().filter(|(word, _)| word == *symbol);
        meanings.any(|(_, (meaning, _))| matches!(problem.setter(meaning), Setter::Fixed(_)))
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
            text(chart, assumption)
        );
        let help = "`--no-range-assumptions` checks the other inputs too";
        Some(Diagnostic::warning(message).at(value.span).help(help))
    };
    controller.literals().filter_map(warning).collect()
}
