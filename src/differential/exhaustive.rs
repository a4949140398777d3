//! Runs the interpreter on every input in every state. It uses none of the checkers' code, and has
//! its own idea of what rules and range assumptions mean.

use std::collections::{BTreeMap, VecDeque};

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::chart::{Fault, Interpreter, Reaction, Statement};
use semantics::logic::VarId;
use semantics::stpa::RuleType;

use super::edges::{Case, Level, Limit};

const STATES: usize = 120;

#[derive(Debug, Default)]
pub(super) struct Truth {
    /// The first reaction in which each id can be broken.
    pub broken: BTreeMap<String, usize>,
    pub has_fault: bool,
    pub can_deadlock: bool,
    /// Every run was seen, so what was not found cannot happen.
    pub is_exhaustive: bool,
}

/// For each rule, whether its context held in the last reaction; and whether `fill` was sent.
type Past = Option<([bool; 2], bool)>;

pub(super) fn truth(case: &Case) -> Truth {
    let chart = &case.chart;
    let choices = chart.variables.indices().map(|var| case.choices(var)).multi_cartesian_product();
    let inputs: Vec<IndexVec<VarId, i64>> = choices.map(IndexVec::from).collect();
    let stored = chart
        .variables
        .indices()
        .filter(|&var| !chart.variables[var].is_free() || chart.variables[var].history > 0)
        .collect_vec();
    let is_ranged = chart
        .variables
        .indices()
        .all(|var| !chart.variables[var].is_free() || chart.domain(var).is_some());
    let mut truth = Truth { is_exhaustive: is_ranged, ..Truth::default() };
    let (mut seen, mut open) =
        (FxHashSet::default(), VecDeque::from([(Interpreter::new(chart), None, 0)]));
    while let Some((before, past, number)) = open.pop_front() {
        let mut goes_on = false;
        for input in &inputs {
            let mut after = before.clone();
            let reaction = after.react(input);
            if reaction.faults.iter().any(|fault| matches!(fault, Fault::Overflow(_))) {
                (truth.is_exhaustive, goes_on) = (false, true);
                continue;
            } else if !is_assumed(case, &reaction) {
                continue;
            }
            goes_on = true;
            let (broken, now) = judge(case, &reaction, past, number);
            broken.into_iter().for_each(|id| _ = truth.broken.entry(id).or_insert(number));
            truth.has_fault |= !reaction.faults.is_empty();
            if seen.len() == STATES {
                truth.is_exhaustive = false;
            } else if reaction.faults.is_empty() && seen.insert((reaction.memory(&stored), now)) {
                open.push_back((after, now, number + 1));
            }
        }
        // Without ranges, an input that was not tried may go on.
        truth.can_deadlock |= !goes_on && is_ranged;
    }
    truth
}

fn limit(case: &Case, reaction: &Reaction) -> i64 {
    match case.limit {
        Limit::Supplied => reaction.inputs[case.chart.global("limit").unwrap()],
        Limit::Computed => reaction.values[case.chart.global("limit").unwrap()],
        Limit::Constant(value) => value,
    }
}

fn is_assumed(case: &Case, reaction: &Reaction) -> bool {
    let is_in_order = case.limit != Limit::Supplied || case.lowest_normal <= limit(case, reaction);
    is_in_order
        && case.chart.assumptions.iter().all(|assumption| reaction.holds(&assumption.condition))
}

/// The ids that this reaction breaks, and what the rules must remember of it.
fn judge(case: &Case, reaction: &Reaction, past: Past, number: usize) -> (Vec<String>, Past) {
    let chart = &case.chart;
    if !reaction.faults.is_empty() {
        let id = |fault: &Fault| match fault {
            Fault::OutOfRange(var) => format!("range:{}", chart.variables[*var].name),
            Fault::Undefined(kind, _) => kind.id().into(),
            other => panic!("{other:?}"),
        };
        return (reaction.faults.iter().map(id).collect(), None);
    }
    let mut broken = Vec::new();
    for annotation in &chart.annotations {
        let Statement::Invariant(condition) = &annotation.statement else { panic!() };
        broken.extend((!reaction.holds(condition)).then(|| annotation.labels[0].clone()));
    }
    if number == 0 {
        return (broken, None);
    }
    let (level, limit) = (reaction.inputs[chart.global("level").unwrap()], limit(case, reaction));
    broken.extend((limit < case.lowest_normal).then(|| "range:level.normal".into()));
    let sent = reaction.values[chart.global("fill").unwrap()] != 0;
    let contexts = [0, 1].map(|rule| match case.rules[rule].1 {
        Level::Low => level < case.lowest_normal,
        Level::Normal => (case.lowest_normal..=limit).contains(&level),
        Level::High => level > limit,
    });
    for (rule, inside) in contexts.into_iter().enumerate() {
        let (was_inside, was_sent) =
            past.map_or((false, false), |(contexts, sent)| (contexts[rule], sent));
        let (is_early, is_late) =
            (inside && !was_inside && was_sent, inside && !was_inside && !sent);
        let is_broken = match case.rules[rule].0 {
            RuleType::Provided => inside && sent,
            RuleType::NotProvided => inside && !sent,
            RuleType::TooEarly => is_early,
            RuleType::TooLate => is_late,
            RuleType::WrongTime => is_early || is_late,
            RuleType::AppliedTooLong => was_inside && was_sent && !inside && sent,
            RuleType::StoppedTooSoon => was_inside && was_sent && inside && !sent,
        };
        broken.extend(is_broken.then(|| format!("UCA{}", rule + 1)));
    }
    (broken, Some((contexts, sent)))
}
