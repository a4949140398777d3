//! Decides what a model's verdicts may assume. An assumption restricts only the environment.

use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Parameters;
use crate::chart::{Assumption, Basis, Chart, ROOT, assumed_range};
use crate::logic::{BinOp, ExprKind, Interval, Notation, Type, VarId};
use crate::spec::{Claim, Kind, Origin, PremiseClaim, Property, Vocabulary};
use crate::system::{Setter, Setters};

/// Where the assumptions that ranges are in order come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Authority {
    /// The analysis alone: a generated chart may be older than it.
    Analysis,
    /// The chart, since there is no analysis.
    Chart,
}

#[derive(Default)]
pub struct Constrained {
    /// The names in `--range` that were found.
    pub ranged: Vec<String>,
    /// Those of them whose variable has another name there too, each with the name that counts.
    pub overruled: Vec<(String, String)>,
    pub claims: Vec<Property>,
    pub setters: Setters,
    /// With places in the chart.
    pub warnings: Vec<Diagnostic>,
}

/// Gives `chart` the user's ranges and the range assumptions that concern its environment.
pub fn constrain(
    chart: &mut Chart,
    vocabulary: &Vocabulary,
    authority: Authority,
    parameters: Parameters,
) -> Constrained {
    let mut constrained = apply_ranges(chart, vocabulary, parameters);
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
    if parameters.range_assumptions {
        constrained.claims.extend(claims.into_iter().map(|range| claim(range, parameters)));
        chart.assumptions.extend(ranges);
    }
    if authority == Authority::Analysis {
        add_facts(chart, vocabulary, parameters, &mut constrained);
    }
    constrained
}

/// Puts the `assume` directives in the place of a generated chart's copies.
fn add_facts(
    chart: &mut Chart,
    vocabulary: &Vocabulary,
    parameters: Parameters,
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
    constrained.claims.extend(claims.into_iter().map(|fact| claim(fact, parameters)));
    for var in summed(chart, vocabulary) {
        let variable = &mut chart.variables[var];
        if variable.is_free() && !variable.is_written() && variable.range.is_none() {
            variable.range = assumed_range(&facts, var);
            chart.setting.derived_ranges.push(var);
        }
    }
    chart.assumptions.extend(facts);
}

fn outdated(words: &str, assumption: &Assumption) -> Diagnostic {
    Diagnostic::warning(
        Issue::Ignored,
        format!("the analysis does not say `{words}`, so it is not assumed"),
    )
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
        condition.walk(&mut |part| match part.kind() {
            ExprKind::Binary(BinOp::Add, sides) if matches!(sides[1].kind(), ExprKind::Int(_)) => {}
            ExprKind::Binary(BinOp::Add | BinOp::Mul, _) => found.extend(part.reads()),
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Var(_)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..)
            | ExprKind::Ite(_) => {}
        });
    }
    found
}

fn text(chart: &Chart, assumption: &Assumption) -> String {
    chart.printer(Notation::Paper).expr(&assumption.condition)
}

fn claim(Assumption { condition, basis, span }: Assumption, parameters: Parameters) -> Property {
    let from_setup = parameters.check_setup;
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
    Some(
        Diagnostic::warning(Issue::Suspicious, message)
            .at(assumption.span)
            .help("`@Invariant` checks it instead"),
    )
}

fn apply_ranges(chart: &mut Chart, vocabulary: &Vocabulary, parameters: Parameters) -> Constrained {
    let (mut constrained, mut names) = (Constrained::default(), FxHashMap::default());
    for (name, range) in parameters.ranges.iter().filter(|(_, range)| !range.is_empty()) {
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
                    names.insert(var, name).filter(|&other| parameters.ranges[other] != *range);
                constrained.overruled.extend(earlier.map(|other| (other.clone(), name.clone())));
            }
        }
    }
    constrained
}
