//! An external checker's cost is mostly per property, so goals are conjoined. A counterexample
//! to a batch says which of its goals fail, and the rest are asked again in two halves.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use crate::check::{Checker, Doubt, RawAnswer, Task, Trace};
use crate::symbolic::Term;
use crate::system::{Cones, Goal};

/// Monitor bits in one batch; each enlarges the state space for all.
const MONITOR_BITS: usize = 24;
/// Fewer goals than this are not worth a second copy of the model in another process.
const SPREAD_FROM: usize = 500;

/// An external checker that answers one question at a time, with a counterexample or `None`.
pub(in crate::check) trait Prover: Send + Sync {
    /// Can a run make one of `bads` true?
    fn reach(&self, task: &Task, bads: &[Term]) -> Result<Option<Trace>, Doubt>;

    /// Does an infinite run refute `goal`? Asked once no finite one was found.
    fn cycle(&self, task: &Task, goal: &Goal) -> Result<Option<Trace>, Doubt>;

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

impl<P: Prover> Checker for Batched<P> {
    fn check(&self, task: &Task) {
        let mut cones = Cones::new(&task.system.circuit);
        let by_cone = task
            .goals
            .iter()
            .copied()
            .into_group_map_by(|&goal| cones.of(&task.system.goals[goal], task.assumed));
        let groups: Vec<Vec<usize>> = by_cone.into_values().sorted().collect();
        self.pool.install(|| {
            groups.par_iter().with_max_len(1).for_each(|group| {
                let left = self.stage(task, group, Stage::Shortcut);
                self.stage(task, &left, Stage::Exact);
            });
        });
    }
}

impl<P: Prover> Batched<P> {
    /// Reports what it decides, and returns the goals whose shortcut failed.
    fn stage(&self, task: &Task, goals: &[usize], stage: Stage) -> Vec<usize> {
        let batches = self.batches(task, goals, stage);
        batches
            .par_iter()
            .with_max_len(1)
            .flat_map_iter(|batch| self.settle(task, batch, stage))
            .collect()
    }

    fn batches(&self, task: &Task, goals: &[usize], stage: Stage) -> Vec<Vec<usize>> {
        let largest = goals.len().div_ceil(self.pool.current_num_threads()).max(SPREAD_FROM);
        let (mut batches, mut plain, mut monitored, mut bits) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for &index in goals {
            let goal = &task.system.goals[index];
            let own = if stage.term(goal) == goal.bad { goal.monitor().count() } else { 0 };
            if own == 0 {
                plain.push(index);
                continue;
            } else if bits > 0 && bits + own > MONITOR_BITS {
                batches.push(std::mem::take(&mut monitored));
                bits = 0;
            }
            monitored.push(index);
            bits += own;
        }
        plain.extend(monitored);
        batches.extend(plain.chunks(largest).map(<[usize]>::to_vec));
        batches
    }

    fn settle(&self, task: &Task, batch: &[usize], stage: Stage) -> Vec<usize> {
        if batch.is_empty() {
            return Vec::new();
        }
        let goals = &task.system.goals;
        let term = |index: usize| stage.term(&goals[index]);
        let trace = match self
            .prover
            .reach(task, &batch.iter().map(|&index| term(index)).unique().collect_vec())
        {
            Ok(Some(trace)) => trace,
            clear_or_open => {
                batch.par_iter().with_max_len(1).for_each(|&index| {
                    let goal = &goals[index];
                    let goes_on = term(index) == goal.bad && self.prover.needs_cycle(goal);
                    (task.report)(
                        index,
                        match &clear_or_open {
                            Ok(_) | Err(Doubt::NoBugFound(_)) if goes_on => {
                                answer(self.prover.cycle(task, goal))
                            }
                            other => answer(other.clone()),
                        },
                    );
                });
                return Vec::new();
            }
        };
        let (mut rest, mut retry) = (batch.to_vec(), Vec::new());
        for (step, values) in task.system.circuit.simulate(&trace.steps).enumerate() {
            for index in rest.extract_if(.., |&mut index| values[term(index)] != 0) {
                if term(index) == goals[index].bad {
                    (task.report)(
                        index,
                        RawAnswer::Violated(Trace {
                            steps: trace.steps[..=step].to_vec(),
                            loop_starts: Vec::new(),
                        }),
                    );
                } else {
                    retry.push(index);
                }
            }
        }
        if rest.len() == batch.len() {
            let doubt =
                Doubt::Failure("its counterexample does not replay: it breaks no property".into());
            rest.drain(..)
                .for_each(|index| (task.report)(index, RawAnswer::Unknown(doubt.clone())));
        }
        let (first, second) =
            rest.split_at(if self.pool.current_num_threads() > 1 { rest.len() / 2 } else { 0 });
        let (first, second) =
            rayon::join(|| self.settle(task, first, stage), || self.settle(task, second, stage));
        [retry, first, second].concat()
    }
}

fn answer(result: Result<Option<Trace>, Doubt>) -> RawAnswer {
    match result {
        Ok(None) => RawAnswer::Holds,
        Ok(Some(trace)) => RawAnswer::Violated(trace),
        Err(doubt) => RawAnswer::Unknown(doubt),
    }
}
