//! Runs a checker's trace on the interpreter and evaluates the property on that run.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Doubt, Trace};
use crate::chart::{Chart, Fault, Interpreter, Reaction};
use crate::limits;
use crate::logic::{Expr, Ltl, VarId};
use crate::spec::{Claim, Property};
use crate::stpa::Pattern;
use crate::system::System;

/// A run that is known to break a property.
#[derive(Clone)]
pub(crate) struct Counterexample {
    /// Without a loop, its last reaction is the first that breaks the property.
    pub run: Vec<Reaction>,
    pub loop_start: Option<usize>,
    pub cause: Cause,
}

#[derive(Clone, Copy)]
pub(crate) enum Cause {
    Rule(Pattern),
    Formula,
    Fault(Fault),
}

pub(super) fn replay(
    chart: &Chart,
    system: &System,
    property: &Property,
    trace: &Trace,
) -> Result<Counterexample, Doubt> {
    let mut replay = Replay {
        chart,
        system,
        claim: &property.claim,
        interpreter: Interpreter::new(chart),
        run: Vec::new(),
    };
    replay.counterexample(trace).map_err(|why| {
        Doubt::Failure(format!("its counterexample to {} does not replay: {why}", property.id))
    })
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
    fn counterexample(&mut self, trace: &Trace) -> Result<Counterexample, String> {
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
        Err("the property holds on that run".into())
    }

    fn finish(&mut self, loop_start: Option<usize>, cause: Cause) -> Counterexample {
        Counterexample { run: std::mem::take(&mut self.run), loop_start, cause }
    }

    /// Runs one step, and gives the fault that the claim denies if it happens.
    fn react(&mut self, trace: &Trace, step: usize) -> Result<Option<Fault>, String> {
        let (chart, number) = (self.chart, self.run.len());
        let mut inputs: IndexVec<VarId, i64> = index_vec![0; chart.variables.len()];
        for &(var, leaf) in &self.system.inputs {
            inputs[var] = trace.steps[step][leaf];
            if chart.domain(var).is_some_and(|domain| !domain.contains(inputs[var])) {
                return Err(format!(
                    "`{}` is out of range in reaction {number}",
                    chart.variables[var].name
                ));
            }
        }
        let reaction = self.interpreter.react(&inputs);
        if !chart.assumptions.iter().all(|assumption| reaction.holds(&assumption.condition)) {
            return Err(format!("reaction {number} breaks an assumption"));
        }
        let is_claimed = |fault: &Fault| match (self.claim, fault) {
            (Claim::InRange(claimed), Fault::OutOfRange(var)) => claimed == var,
            (claim, fault) => {
                matches!((claim, fault), (Claim::NoDivisionByZero, Fault::DivisionByZero(_)))
            }
        };
        let claimed = reaction.faults.iter().copied().find(is_claimed);
        // All that a property depends on is bounded, so an overflow elsewhere does not matter.
        if claimed.is_none()
            && reaction.faults.iter().any(|fault| !matches!(fault, Fault::Overflow(_)))
        {
            return Err(format!("the model faults in reaction {number}"));
        }
        self.run.push(reaction);
        Ok(claimed)
    }

    /// The formula, or each half of a rule, over the values of its atoms in the run so far.
    fn formulas(&self) -> Vec<(Cause, Ltl<Vec<bool>>)> {
        let mut values = |atom: &Expr| {
            self.run.iter().map(|reaction| reaction.holds(atom)).collect::<Vec<bool>>()
        };
        match self.claim {
            Claim::Rule(rule) => {
                let (context, action) = (values(&rule.context), values(&rule.action));
                rule.patterns
                    .iter()
                    .map(|&pattern| {
                        (Cause::Rule(pattern), rule.over(&[pattern], &context, &action))
                    })
                    .collect()
            }
            Claim::Formula(formula) => vec![(Cause::Formula, formula.map(&mut values))],
            Claim::InRange(_) | Claim::NoDivisionByZero | Claim::Unchecked(_) => Vec::new(),
        }
    }

    /// Repeats the inputs from `start` on until the chart itself repeats, since a checker closes
    /// the loop only for what the property depends on. Gives the start of the true loop.
    fn close_loop(&mut self, trace: &Trace, start: usize) -> Result<usize, String> {
        let relevant = relevant_variables(self.chart, self.claim);
        let mut seen = FxHashMap::default();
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
        Err(format!("its loop does not close within {} reactions", limits::REACTIONS))
    }
}

/// The variables whose last value can affect control, the assumptions or the claim.
fn relevant_variables(chart: &Chart, claim: &Claim) -> Vec<VarId> {
    let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
    let mut open: Vec<VarId> =
        chart.triggers().chain(assumed).chain(claim.atoms()).flat_map(Expr::mentions).collect();
    let mut relevant = index_vec![false; chart.variables.len()];
    while let Some(var) = open.pop() {
        if !std::mem::replace(&mut relevant[var], true) {
            let assigned =
                chart.effects().filter(|effect| effect.target == var).map(|effect| &effect.value);
            open.extend(assigned.chain(&chart.variables[var].initial).flat_map(Expr::mentions));
        }
    }
    let is_stored = |var: VarId| {
        !(chart.variables[var].free || chart.variables[var].signal)
            || chart.variables[var].history > 0
    };
    chart.variables.indices().filter(|&var| relevant[var] && is_stored(var)).collect()
}
