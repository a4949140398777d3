//! What a search has found out about a goal, and what is kept while the goal is open.

use std::sync::Arc;
use std::time::Duration;

use semantics::system::GoalId;

use super::invariant::Invariant;
use crate::budget::{Budget, Fallible};
use crate::check::answer::Trace;

pub(super) enum Finding {
    Holds(Option<Arc<Invariant>>),
    Shortest(Trace),
    /// A shorter one may exist.
    Some(Trace),
    Reachable,
}

/// Takes what has come of each goal, once.
pub(super) type Conclude<'a> = &'a (dyn Fn(GoalId, Fallible<Finding>) + Sync);

pub(super) struct Attempt {
    pub outcome: Fallible<Finding>,
    pub time: Duration,
}

/// A goal that has no answer yet.
pub(super) struct Open {
    pub goal: GoalId,
    pub spent: Duration,
    /// False once its BDDs have proved too large for any round.
    pub suits_bdds: bool,
    /// It stands unless the next round finds a shortest.
    pub trace: Option<Trace>,
}

impl Open {
    pub fn budget(&self, whole: &Budget) -> Budget {
        Budget { spent: self.spent, ..whole.clone() }
    }
}
