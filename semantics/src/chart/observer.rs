//! What an analysis remembers of a run. Observers watch a chart, and the chart cannot read them.

use crate::logic::{Expr, VarId};

/// A variable that gets `value` at the end of each reaction of the past. It starts at 0,
/// and is only ever read through `pre`, so the order of observers does not matter.
#[derive(Clone, Debug)]
pub struct Observer {
    pub var: VarId,
    pub value: Expr,
    pub role: Role,
    /// What a chart that keeps the same value for itself could call it.
    pub stem: String,
    /// The variable in which a generated chart does so.
    pub shadow: Option<VarId>,
}

/// What an observer is kept for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A `pre`, `held` or `since` in a condition of the analysis.
    Condition,
    /// How far a rule's demand has been met.
    Demand,
    /// The state that the chart was in.
    State,
}
