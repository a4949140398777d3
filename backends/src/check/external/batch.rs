//! An external checker's cost is mostly per property, so goals are conjoined. A counterexample
//! to a batch says which of its goals fail, and the rest are asked again in two halves.

use std::borrow::Borrow;
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use semantics::circuit::{Circuit, Term};
use semantics::system::{Cones, Goal, GoalId, System};

use super::Allowance;
use crate::check::answer::{RawAnswer, Trace};
use crate::check::systems::Systems;
use crate::check::task::{Checker, Listener, Task};
use crate::check::unknown::{Beyond, UnknownReason};

/// Monitor bits in one batch; each enlarges the state space for all.
const MONITOR_BITS: usize = 24;
/// Fewer goals than this are not worth a second copy of the model in another process.
const SPREAD_FROM: usize = 500;
/// In a larger batch, finding the goals that are beyond a checker would take too many processes.
const SPLIT_UP_TO: usize = 64;

/// A system, and the runs of it that count.
pub(in crate::check) struct ProverInput<'a, C> {
    pub system: &'a System<C>,
    /// Only runs on which this is always true count.
    pub assumed: Term,
    pub allowance: Allowance<'a>,
}

/// An external checker that answers one question at a time, with a counterexample or `None`.
pub(in crate::check) trait Prover: Send + Sync {
    /// The kind of circuit that it works on. It never sees the other.
    type Circuit: Borrow<Circuit> + Sync;

    fn system(systems: &Systems) -> Result<&System<Self::Circuit>, UnknownReason>;

    /// Can a run make one of `bads` true?
    fn reach(
        &self,
        input: &ProverInput<Self::Circuit>,
        bads: &[Term],
    ) -> Result<Option<Trace>, UnknownReason>;

    /// Does an infinite run refute `goal`? Asked once no finite one was found.
    fn cycle(
        &self,
        input: &ProverInput<Self::Circuit>,
        goal: &Goal,
    ) -> Result<Option<Trace>, UnknownReason>;

    /// As [`Checker::find_deadlock`].
    fn find_deadlock(
        &self,
        _: &ProverInput<Self::Circuit>,
    ) -> Result<Option<usize>, UnknownReason> {
        Err(Beyond::Quantifiers.into())
    }

    /// Whether [`Prover::cycle`] has anything to add for this goal.
    fn needs_cycle(&self, goal: &Goal) -> bool {
        !goal.fair.is_empty()
    }
}

pub(in crate::check) struct Batched<P> {
    pub prover: P,
    pub pool: Arc<rayon::ThreadPool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Shortcut,
    Exact,
}

impl Stage {
    fn term(self, goal: &Goal) -> Term {
        goal.shortcut.filter(|_| self == Self::Shortcut).unwrap_or(goal.bad)
    }
}

impl<P: Prover> Batched<P> {
    fn input_for<'a>(task: &Task<'a>) -> Result<ProverInput<'a, P::Circuit>, UnknownReason> {
        let system = P::system(task.systems)?;
        let allowance = Allowance { budget: task.budget, transcripts: task.transcripts };
        Ok(ProverInput { system, assumed: system.condition(task.runs), allowance })
    }
}

impl<P: Prover> Checker for Batched<P> {
    fn check(&self, task: &Task, report: Listener) {
        let Some(input) = task.prepared(report, || Self::input_for(task)) else { return };
        let mut cones = Cones::new(input.system.circuit.borrow());
        let by_cone = task
            .asked()
            .into_group_map_by(|&goal| cones.of(&input.system.goals[goal], input.assumed));
        let groups: Vec<Vec<GoalId>> = by_cone.into_values().sorted().collect();
        let threads = self.pool.current_num_threads();
        let batcher = Batcher { prover: &self.prover, input, threads, report };
        self.pool.install(|| {
            groups.par_iter().with_max_len(1).for_each(|group| {
                let left = batcher.stage(group, Stage::Shortcut);
                batcher.stage(&left, Stage::Exact);
            });
        });
    }

    fn find_deadlock(&self, task: &Task) -> Result<Option<usize>, UnknownReason> {
        self.prover.find_deadlock(&Self::input_for(task)?)
    }
}

struct Batcher<'a, P: Prover> {
    prover: &'a P,
    input: ProverInput<'a, P::Circuit>,
    threads: usize,
    report: Listener<'a>,
}

impl<P: Prover> Batcher<'_, P> {
    fn goal(&self, id: GoalId) -> &Goal {
        &self.input.system.goals[id]
    }

    /// Reports what it decides, and returns the goals whose shortcut failed.
    fn stage(&self, goals: &[GoalId], stage: Stage) -> Vec<GoalId> {
        let batches = self.batches(goals, stage);
        batches
            .par_iter()
            .with_max_len(1)
            .flat_map_iter(|batch| self.settle(batch, stage))
            .collect()
    }

    fn batches(&self, goals: &[GoalId], stage: Stage) -> Vec<Vec<GoalId>> {
        let largest = goals.len().div_ceil(self.threads).max(SPREAD_FROM);
        let (mut batches, mut plain, mut monitored, mut bits) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for &id in goals {
            let goal = self.goal(id);
            let own = if stage.term(goal) == goal.bad { goal.monitor().count() } else { 0 };
            if own == 0 {
                plain.push(id);
                continue;
            } else if bits > 0 && bits + own > MONITOR_BITS {
                batches.push(std::mem::take(&mut monitored));
                bits = 0;
            }
            monitored.push(id);
            bits += own;
        }
        plain.extend(monitored);
        batches.extend(plain.chunks(largest).map(<[GoalId]>::to_vec));
        batches
    }

    fn settle(&self, batch: &[GoalId], stage: Stage) -> Vec<GoalId> {
        if batch.is_empty() {
            return Vec::new();
        }
        let bads = batch.iter().map(|&id| stage.term(self.goal(id))).unique().collect_vec();
        match self.prover.reach(&self.input, &bads) {
            Ok(Some(trace)) => {
                let (retry, rest) = self.sort_out(batch, stage, &trace);
                let half = if self.threads > 1 { rest.len() / 2 } else { 0 };
                [retry, self.settle_both(rest.split_at(half), stage)].concat()
            }
            // One goal that the checker cannot take must not keep the others from it.
            Err(reason) if reason.is_beyond() && (2..=SPLIT_UP_TO).contains(&batch.len()) => {
                self.settle_both(batch.split_at(batch.len() / 2), stage)
            }
            clear_or_open => {
                batch
                    .par_iter()
                    .with_max_len(1)
                    .for_each(|&id| self.conclude(id, stage, clear_or_open.clone()));
                Vec::new()
            }
        }
    }

    fn settle_both(&self, (first, second): (&[GoalId], &[GoalId]), stage: Stage) -> Vec<GoalId> {
        let (first, second) =
            rayon::join(|| self.settle(first, stage), || self.settle(second, stage));
        [first, second].concat()
    }

    /// Reports a goal for which no finite counterexample was found.
    fn conclude(&self, id: GoalId, stage: Stage, finite: Result<Option<Trace>, UnknownReason>) {
        let goal = self.goal(id);
        let goes_on = stage.term(goal) == goal.bad && self.prover.needs_cycle(goal);
        let result = match finite {
            Ok(_) | Err(UnknownReason::NoBugFound(_)) if goes_on => {
                self.prover.cycle(&self.input, goal)
            }
            // A loop would still refute the goal, but the lack of one proves nothing.
            Err(reason) if goes_on && reason.is_beyond() => {
                self.prover.cycle(&self.input, goal).ok().flatten().map(Some).ok_or(reason)
            }
            other => other,
        };
        let answer = match result {
            Ok(None) => RawAnswer::Holds,
            Ok(Some(trace)) => RawAnswer::Violated(trace),
            Err(reason) => RawAnswer::Unknown(reason),
        };
        (self.report)(id, answer);
    }

    /// Reports the goals that `trace` refutes. Returns those whose shortcut it refutes, and the rest.
    fn sort_out(
        &self,
        batch: &[GoalId],
        stage: Stage,
        trace: &Trace,
    ) -> (Vec<GoalId>, Vec<GoalId>) {
        let term = |id: GoalId| stage.term(self.goal(id));
        let (mut retry, mut rest) = (Vec::new(), batch.to_vec());
        for (step, values) in self.input.system.circuit.borrow().simulate(&trace.steps).enumerate()
        {
            for id in rest.extract_if(.., |&mut id| values[term(id)].is_none_or(|value| value != 0))
            {
                if term(id) != self.goal(id).bad {
                    retry.push(id);
                } else if values[term(id)].is_none() {
                    (self.report)(id, RawAnswer::Unknown(UnknownReason::TooWideToReplay));
                } else {
                    (self.report)(
                        id,
                        RawAnswer::Violated(Trace::finite(trace.steps[..=step].to_vec())),
                    );
                }
            }
        }
        if rest.len() == batch.len() {
            let reason =
                UnknownReason::failure("its counterexample does not replay: it breaks no property");
            rest.drain(..).for_each(|id| (self.report)(id, RawAnswer::Unknown(reason.clone())));
        }
        (retry, rest)
    }
}
