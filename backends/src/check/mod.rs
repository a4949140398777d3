//! Checks properties on a chart with the chosen back ends, and trusts none of them blindly.
//!
//! A checker gives a [`RawAnswer`]. Replay makes a [`ReplayedAnswer`](verdict::ReplayedAnswer) of
//! it, those of all checkers give a [`MergedAnswer`], and users see its [`Verdict`].

mod abc;
mod backend;
mod builtin;
mod certificate;
mod checkers;
mod export;
mod external;
mod inquiry;
mod lint;
mod needs;
mod plan;
#[cfg(feature = "planted-faults")]
mod planted;
mod replay;
mod schedule;
mod sequential;
mod unknown;

mod deadlock;
mod smv;
mod systems;
mod tautology;
mod vacuity;
mod verdict;
mod z3;

use std::sync::Mutex;

use index_vec::IndexVec;
use semantics::circuit::LeafId;
use semantics::system::{GoalId, Runs};

use self::systems::Systems;
use crate::budget::Budget;

pub use self::backend::Backend;
pub use self::certificate::{Certificate, Certification, Review, Solver, Solvers};
pub use self::checkers::{Checkers, Panel};
pub use self::export::{Export, Format};
pub use self::external::Transcript;
pub use self::needs::Needs;
pub use self::plan::Scrutiny;
pub use self::replay::{Cause, Counterexample};
pub use self::schedule::{Checked, Request, check};
pub use self::unknown::{Caveat, Undecided, UnknownReason};
pub use self::vacuity::Relevance;
pub use self::verdict::{Decision, MergedAnswer, Verdict};
pub use builtin::Methods;
#[cfg(feature = "planted-faults")]
pub use planted::Planted;

/// What a back end is asked.
#[derive(Clone, Copy)]
struct Task<'a> {
    systems: &'a Systems,
    goals: &'a [GoalId],
    /// For the goals.
    effort: Effort,
    /// Goals that only lead to warnings, and so are not worth a long wait.
    probes: &'a [GoalId],
    /// For the probes. A goal needs a trace.
    need: Need,
    runs: Runs,
    budget: &'a Budget,
    /// Where to keep what was sent to a checker and what came back.
    transcripts: Option<&'a Mutex<Vec<Transcript>>>,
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
enum Need {
    /// A run that refutes it.
    Trace,
    /// Only whether there is one.
    Reachability,
    /// That, or else what its proof rests on.
    Invariant,
}

impl Task<'_> {
    fn asked(&self) -> impl Iterator<Item = GoalId> {
        self.goals.iter().chain(self.probes).copied()
    }

    /// What `prepare` gives, if anything is asked. If it fails, that is the answer to all.
    fn prepared<T>(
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
type Listener<'a> = &'a (dyn Fn(GoalId, RawAnswer) + Sync);

trait Checker: Send + Sync {
    fn check(&self, task: &Task, report: Listener);

    /// The first reaction in which a run can be left with no input that keeps the assumptions.
    /// That takes a quantifier, which not every checker has.
    fn find_deadlock(&self, task: &Task) -> Result<Option<usize>, UnknownReason>;
}

/// A back end's word on a goal, before replay.
#[derive(Clone)]
enum RawAnswer {
    Holds,
    Violated(Trace),
    /// Some run refutes a probe.
    Reachable,
    Unknown(UnknownReason),
}

/// The inputs of each step.
#[derive(Clone)]
struct Trace {
    steps: Vec<IndexVec<LeafId, i64>>,
    /// The steps that could follow the last. SMV marks several, and does not say which is fair.
    loop_starts: Vec<usize>,
}

impl Trace {
    fn finite(steps: Vec<IndexVec<LeafId, i64>>) -> Self {
        Self { steps, loop_starts: Vec::new() }
    }
}
