//! What one reaction leaves.

use grammars::source::Span;
use index_vec::IndexVec;

use crate::chart::{RegionId, TransitionId};
use crate::logic::{StateId, Undefined, VarId};

/// Something that makes the rest of a run meaningless.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    OutOfRange(VarId),
    Undefined(Undefined, Span),
    /// A float overflows.
    NotFinite(Span),
    /// Past 64 bits.
    Overflow(Span),
    /// Every thread waits for another. A chart that can be scheduled never does this.
    Deadlock,
}

/// A chart at the end of a reaction. Booleans are 0 and 1, enum members their index, and
/// floats their [number](crate::logic::Float::number).
#[derive(Clone, Debug)]
pub struct Reaction {
    /// What the environment supplied, before the chart could assign to it.
    pub inputs: IndexVec<VarId, i64>,
    pub values: IndexVec<VarId, i64>,
    /// Each variable's earlier values, latest first.
    pub(super) past: IndexVec<VarId, Vec<i64>>,
    pub active: IndexVec<RegionId, Option<StateId>>,
    /// Count delays under way.
    pub(super) counts: std::collections::BTreeMap<TransitionId, u32>,
    pub(super) stopped: bool,
    pub taken: Vec<TransitionId>,
    pub faults: Vec<Fault>,
}
