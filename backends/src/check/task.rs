//! What a back end is asked, and the trait through which it is asked.

use std::sync::Mutex;

use semantics::system::{GoalId, Runs};

use super::answer::RawAnswer;
use super::external::Transcript;
use super::systems::Systems;
use super::unknown::UnknownReason;
use crate::budget::Budget;

/// What a back end is asked.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub systems: &'a Systems,
    pub goals: &'a [GoalId],
    /// For the goals.
    pub effort: Effort,
    /// Goals that only lead to warnings, and so are not worth a long wait.
    pub probes: &'a [GoalId],
    /// For the probes. A goal needs a trace.
    pub need: Need,
    pub runs: Runs,
    pub budget: &'a Budget,
    /// Where to keep what was sent to a checker and what came back.
    pub transcripts: Option<&'a Mutex<Vec<Transcript>>>,
}

/// How hard the built-in engine tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Until the time is up.
    Whole,
    /// A fixed amount of work, for what changes no verdict.
    Little,
}

/// What must be known about a goal besides whether it holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    /// A run that refutes it.
    Trace,
    /// Only whether there is one.
    Reachability,
    /// That, or else what its proof rests on.
    Invariant,
}

impl Task<'_> {
    pub fn asked(&self) -> impl Iterator<Item = GoalId> {
        self.goals.iter().chain(self.probes).copied()
    }

    /// What `prepare` gives, if anything is asked. If it fails, that is the answer to all.
    pub fn prepared<T>(
        &self,
        report: Listener,
        prepare: impl FnOnce() -> Result<T, UnknownReason>,
    ) -> Option<T> {
        self.asked().next()?;
        let refuse = |reason: UnknownReason| {
            self.asked().for_each(|goal| report(goal, RawAnswer::Unknown(reason.clone())))
        };
        prepare().map_err(refuse).ok()
    }
}

/// Takes each goal's answer as soon as it is known, once.
pub(super) type Listener<'a> = &'a (dyn Fn(GoalId, RawAnswer) + Sync);

/// A back end, ready to be asked.
pub(super) trait Checker: Send + Sync {
    fn check(&self, task: &Task, report: Listener);

    /// The first reaction in which a run can be left with no input that keeps the assumptions.
    /// That takes a quantifier, which not every checker has.
    fn find_deadlock(&self, task: &Task) -> Result<Option<usize>, UnknownReason>;
}
