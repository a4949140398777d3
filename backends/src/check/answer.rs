//! What a back end says about one goal. None of it has been checked yet.

use index_vec::IndexVec;
use semantics::circuit::LeafId;

use super::unknown::UnknownReason;

/// A back end's word on a goal, before replay.
#[derive(Clone)]
pub(super) enum RawAnswer {
    Holds,
    Violated(Trace),
    /// Some run refutes a probe.
    Reachable,
    Unknown(UnknownReason),
}

/// The inputs of each step.
#[derive(Clone)]
pub(super) struct Trace {
    pub steps: Vec<IndexVec<LeafId, i64>>,
    /// The steps that could follow the last. SMV marks several, and does not say which is fair.
    pub loop_starts: Vec<usize>,
}

impl Trace {
    pub fn finite(steps: Vec<IndexVec<LeafId, i64>>) -> Self {
        Self { steps, loop_starts: Vec::new() }
    }
}

/// What the search for an invariant gives.
#[derive(Clone)]
pub(super) enum Proof<T> {
    Found(T),
    Refuted,
    Open(UnknownReason),
}
