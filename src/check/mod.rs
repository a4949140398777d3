//! Checks properties on a chart with the chosen back ends, and trusts none of them blindly.

mod abc;
mod backend;
mod builtin;
mod external;
mod lint;
mod replay;
mod schedule;
mod smv;
mod verdict;

pub(crate) use abc::export as export_aiger;
pub use backend::Backend;
pub(crate) use backend::Checkers;
pub(crate) use external::Transcript;
pub(crate) use lint::stranding;
pub(crate) use replay::{Cause, Counterexample};
pub(crate) use schedule::{Checked, Request, check, system};
pub(crate) use smv::{Dialect, export as export_smv};
pub use verdict::Verdict;
pub(crate) use verdict::{Decision, MergedAnswer};

use std::sync::Mutex;

use index_vec::IndexVec;

use crate::budget::{Budget, Exhausted};
use crate::symbolic::{LeafId, Term};
use crate::system::System;

/// What a back end is asked.
struct Task<'a> {
    system: &'a System,
    /// Indexes the system's goals.
    goals: &'a [usize],
    /// Only runs on which this is always true count.
    assumed: Term,
    budget: &'a Budget,
    /// Takes each goal's answer as soon as it is known, once.
    report: &'a (dyn Fn(usize, RawAnswer) + Sync),
    /// Where to keep what was sent to a checker and what came back.
    transcripts: Option<&'a Mutex<Vec<Transcript>>>,
}

trait Checker: Send + Sync {
    fn check(&self, task: &Task);
}

/// A back end's word on a goal, before replay.
#[derive(Clone)]
enum RawAnswer {
    Holds,
    Violated(Trace),
    Unknown(Doubt),
}

#[derive(Clone, Debug)]
enum Doubt {
    /// Out of time or room.
    Limit(String),
    /// A search for bugs found none, which says nothing against another back end's proof.
    NoBugFound(String),
    /// The checker misbehaved.
    Failure(String),
}

impl From<Exhausted> for Doubt {
    fn from(exhausted: Exhausted) -> Self {
        Self::Limit(exhausted.to_string())
    }
}

/// The inputs of each step.
#[derive(Clone)]
struct Trace {
    steps: Vec<IndexVec<LeafId, i64>>,
    /// The steps that could follow the last. SMV marks several, and does not say which is fair.
    loop_starts: Vec<usize>,
}
