//! Runs a checker's trace on the interpreter and evaluates the property on that run.

use grammars::limits;
use grammars::source::Span;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use semantics::chart::{Chart, Effect, Fault, Interpreter, Reaction};
use semantics::logic::{Expr, Ltl, VarId};
use semantics::spec::{Claim, Property};
use semantics::stpa::Demand;
use semantics::system::System;

use super::answer::{RawAnswer, Trace};
use super::unknown::UnknownReason;
use crate::budget::Exhausted;

/// A run that is known to break a property.
#[derive(Clone)]
pub struct Counterexample {
    /// Without a loop, its last reaction is the first that breaks the property.
    pub run: Vec<Reaction>,
    pub loop_start: Option<usize>,
    pub cause: Cause,
}

#[derive(Clone, Copy)]
pub enum Cause {
    Rule(Demand),
    Formula,
    Fault(Fault),
}

/// One back end's answer after replay.
#[derive(Clone)]
pub(super) enum ReplayedAnswer {
    Proved,
    Refuted(Counterexample),
    Open(UnknownReason),
}

/// Why a trace is no counterexample.
enum Mismatch {
    /// The checker, or this tool, is wrong.
    Wrong(String),
    /// The trace may be right.
    Limit(UnknownReason),
}

/// `start` has not reacted yet.
pub(super) fn replayed(
    start: &Interpreter,
    system: &System,
    property: &Property,
    answer: RawAnswer,
) -> ReplayedAnswer {
    let trace = match answer {
        RawAnswer::Holds => return ReplayedAnswer::Proved,
        RawAnswer::Unknown(reason) => return ReplayedAnswer::Open(reason),
        RawAnswer::Reachable => {
            return ReplayedAnswer::Open(UnknownReason::failure("it gave no counterexample"));
        }
        RawAnswer::Violated(trace) => trace,
    };
    let (chart, claim, interpreter) = (start.chart, &property.claim, start.clone());
    let mut replay = Replay { chart, system, claim, interpreter, run: Vec::new() };
    match replay.counterexample(&trace) {
        Ok(counterexample) => ReplayedAnswer::Refuted(counterexample),
        Err(Mismatch::Limit(reason)) => ReplayedAnswer::Open(reason),
        Err(Mismatch::Wrong(_)) if system.guesses_floats() || system.rounding.is_some() => {
            ReplayedAnswer::Open(UnknownReason::GuessedFloat)
        }
        Err(Mismatch::Wrong(why)) => ReplayedAnswer::Open(UnknownReason::failure(format!(
            "its counterexample to {} does not replay: {why}",
            property.id
        ))),
    }
}

#[derive(Clone)]
struct Replay<'a> {
    chart: &'a Chart,
    system: &'a System,
    claim: &'a Claim,
    interpreter: Interpreter<'a>,
    run: Vec<Reaction>,
}

impl Replay<'_> {
    fn counterexample(&mut self, trace: &Trace) -> Result<Counterexample, Mismatch> {
        for step in 0..trace.steps.len() {
            if let Some(fault) = self.react(trace, step)? {
                return Ok(self.finish(None, Cause::Fault(fault)));
            }
        }
        let earliest = self
            .formulas()
            .into_iter()
            .filter_map(|(cause, formula)| Some((formula.refuted_at(self.run.len())?, cause)))
            .min_by_key(|found| found.0);
        if let Some((last, cause)) = earliest {
            self.run.truncate(last + 1);
            return Ok(self.finish(None, cause));
        }
        for &start in trace.loop_starts.iter().rev().filter(|&&start| start < trace.steps.len()) {
            let mut attempt = self.clone();
            let start = attempt.close_loop(trace, start)?;
            let broken = attempt
                .formulas()
                .into_iter()
                .find(|(_, formula)| !formula.holds_on_lasso(attempt.run.len(), start));
            if let Some((cause, _)) = broken {
                return Ok(attempt.finish(Some(start), cause));
            }
        }
        Err(Mismatch::Wrong("the property holds on that run".into()))
    }

    fn finish(&mut self, loop_start: Option<usize>, cause: Cause) -> Counterexample {
        Counterexample { run: std::mem::take(&mut self.run), loop_start, cause }
    }

    /// Runs one step, and gives the fault that the claim denies if it happens.
    fn react(&mut self, trace: &Trace, step: usize) -> Result<Option<Fault>, Mismatch> {
        let (chart, number) = (self.chart, self.run.len());
        let mut inputs: IndexVec<VarId, i64> = index_vec![0; chart.variables.len()];
        for (var, leaf) in self.system.inputs() {
            inputs[var] = trace.steps[step][leaf];
            if chart.domain(var).is_some_and(|domain| !domain.contains(inputs[var])) {
                let name = &chart.variables[var].name;
                return Err(Mismatch::Wrong(format!(
                    "`{name}` is out of range in reaction {number}"
                )));
            }
        }
        let reaction = self.interpreter.react(&inputs);
        let mut assumed =
            chart.assumptions.iter().filter(|known| number > 0 || chart.assumes_in_setup(known));
        if self.is_spoilt_by_overflow(&reaction) {
            return Err(Mismatch::Limit(UnknownReason::TooWideToReplay));
        } else if !assumed.all(|assumption| reaction.holds(&assumption.condition)) {
            return Err(Mismatch::Wrong(format!("reaction {number} breaks an assumption")));
        }
        let is_claimed = |fault: &Fault| match (self.claim, fault) {
            (Claim::InRange(claimed), Fault::OutOfRange(var)) => claimed == var,
            (Claim::Defined(claimed), Fault::Undefined(kind, _)) => claimed == kind,
            _ => false,
        };
        let claimed = reaction.faults.iter().copied().find(is_claimed);
        if claimed.is_none()
            && reaction.faults.iter().any(|fault| !matches!(fault, Fault::Overflow(_)))
        {
            return Err(Mismatch::Wrong(format!("the model faults in reaction {number}")));
        }
        self.run.push(reaction);
        Ok(claimed)
    }

    /// The interpreter has 64 bits. That does no harm in a variable that nothing depends on.
    fn is_spoilt_by_overflow(&self, reaction: &Reaction) -> bool {
        let chart = self.chart;
        let mut observed = self
            .claim
            .atoms()
            .into_iter()
            .chain(chart.assumptions.iter().map(|assumption| &assumption.condition))
            .chain(chart.observers.iter().map(|observer| &observer.value));
        let is_harmless = |place: Span| {
            let relevant = relevant_variables(chart, self.claim, may_fault(chart));
            let effects = chart.effects().map(|effect| (effect.span, effect.target));
            let mut writes = effects.chain(
                chart.variables.iter_enumerated().map(|(var, variable)| (variable.span, var)),
            );
            writes.any(|(span, var)| span == place && !relevant[var])
        };
        observed.any(|expr| reaction.overflows(expr))
            || reaction
                .faults
                .iter()
                .any(|fault| matches!(*fault, Fault::Overflow(place) if !is_harmless(place)))
    }

    /// The formula, or each half of a rule, over the values of its atoms in the run so far.
    fn formulas(&self) -> Vec<(Cause, Ltl<Vec<bool>>)> {
        let mut values = |atom: &Expr| {
            self.run.iter().map(|reaction| reaction.holds(atom)).collect::<Vec<bool>>()
        };
        match self.claim {
            Claim::Rule(rule) => rule
                .halves()
                .filter_map(|(demand, half)| {
                    Some((Cause::Rule(demand), half.formula()?.map(&mut values)))
                })
                .collect(),
            Claim::Formula(formula) => vec![(Cause::Formula, formula.map(&mut values))],
            Claim::Premise(claim) => {
                vec![(Cause::Formula, claim.breach().never().map(&mut values))]
            }
            Claim::InRange(_) | Claim::Defined(_) | Claim::Unchecked => Vec::new(),
        }
    }

    /// Repeats the inputs from `start` on until the chart itself repeats, since a checker closes
    /// the loop only for what the property depends on. Gives the start of the true loop.
    fn close_loop(&mut self, trace: &Trace, start: usize) -> Result<usize, Mismatch> {
        let is_stored = |var: &VarId| {
            let variable = &self.chart.variables[*var];
            !(variable.is_free() || variable.is_transient()) || variable.history > 0
        };
        let relevant = relevant_variables(self.chart, self.claim, []);
        let relevant: Vec<VarId> =
            relevant.indices().filter(|&var| relevant[var]).filter(is_stored).collect();
        let mut seen = FxHashMap::default();
        // Reaction 0 is like no other, so no loop can lead back to it.
        if start > 0 {
            seen.insert(self.run[start - 1].memory(&relevant), start);
        }
        while self.run.len() < limits::REACTIONS {
            if let Some(first) =
                seen.insert(self.run[self.run.len() - 1].memory(&relevant), self.run.len())
            {
                return Ok(first);
            }
            for step in start..trace.steps.len() {
                self.react(trace, step)?;
            }
        }
        Err(Mismatch::Limit(Exhausted::Size(limits::REACTIONS, "reactions in a trace").into()))
    }
}

/// The variables that have a range, or whose value can be undefined.
fn may_fault(chart: &Chart) -> Vec<VarId> {
    let effects = chart.effects().filter(|effect| effect.is_risky());
    let declared = chart.variables.iter_enumerated().filter(|(_, variable)| {
        variable.range.is_some() || variable.initial.as_ref().is_some_and(Expr::is_risky)
    });
    effects.map(|effect| effect.target).chain(declared.map(|(var, _)| var)).collect()
}

/// The variables that can affect control, the assumptions, the claim or `others`.
fn relevant_variables(
    chart: &Chart,
    claim: &Claim,
    others: impl IntoIterator<Item = VarId>,
) -> IndexVec<VarId, bool> {
    let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
    let mentioned = chart.triggers().chain(assumed).chain(claim.atoms()).flat_map(Expr::mentions);
    let mut open: Vec<VarId> = mentioned.chain(others).collect();
    let mut relevant = index_vec![false; chart.variables.len()];
    while let Some(var) = open.pop() {
        if !std::mem::replace(&mut relevant[var], true) {
            let assigned =
                chart.effects().filter(|effect| effect.target == var).flat_map(Effect::expressions);
            let watched = chart.observer(var).map(|observer| &observer.value);
            open.extend(
                assigned
                    .chain(&chart.variables[var].initial)
                    .chain(watched)
                    .flat_map(Expr::mentions),
            );
        }
    }
    relevant
}
