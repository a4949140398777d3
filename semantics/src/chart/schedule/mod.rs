//! One reaction of a chart as a list of guarded steps, in an order that suits every run.
//!
//! The order is static and ignores guards, as in KIELER: control flow within a reaction and
//! initialise-update-read between concurrent threads must not form a cycle.

mod order;
mod unroll;

use grammars::source::{Diagnostic, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::{Chart, Effect, RegionId, TransitionId};
use crate::logic::{Expr, StateId, VarId};

index_vec::define_index_type! {
    /// A step of a schedule.
    pub struct StepId = u32;
}
index_vec::define_index_type! {
    /// A region or during action, once for each way it can be started in a reaction.
    struct ThreadId = u32;
}

pub struct Schedule<'c> {
    pub steps: IndexVec<StepId, Step<'c>>,
    pub order: Vec<StepId>,
}

pub struct Step<'c> {
    pub op: Op<'c>,
    /// The step runs if control takes one of these. The first step has none and always runs.
    pub from: Vec<Edge>,
    /// Further steps that come first: the threads that this step waits for.
    after: Vec<StepId>,
    thread: ThreadId,
}

/// Leaves a step. Only tests have an edge that is not `passed`.
#[derive(Clone, Copy)]
pub struct Edge {
    pub step: StepId,
    pub passed: bool,
}

#[derive(Clone, Copy)]
pub enum Op<'c> {
    Skip,
    /// Tests whether this is reaction 0.
    IsSetup,
    /// Tests whether the chart has not stopped.
    IsRunning,
    /// Tests whether the state was active when the reaction began.
    WasIn(StateId),
    IsIn(StateId),
    /// Tests whether every region of the state is in a final state.
    IsTerminated(StateId),
    Test(&'c Expr, Span),
    /// Tests whether the count delay is over, and counts if not.
    Count(TransitionId),
    Assign(&'c Effect),
    /// Gives a local its initial value and an empty past.
    Initialise(VarId),
    /// Makes the region's initial state active.
    Start(RegionId),
    /// Restarts the state's count delays.
    Enter(StateId),
    /// Makes the target active, and nothing inside the source.
    Take(TransitionId),
    Stop,
}

/// An access to `var` that waits for a concurrent write, with the places of the two.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wait {
    pub var: VarId,
    pub write: Span,
    pub later: Span,
}

/// The thread that started this one, and the step at which it forked.
type Threads = IndexVec<ThreadId, Option<(ThreadId, StepId)>>;

impl<'c> Schedule<'c> {
    /// # Errors
    /// Names the accesses that clash, or the loop of immediate transitions.
    pub fn new(chart: &'c Chart) -> Result<Self, Diagnostic> {
        let (steps, threads) = unroll::unroll(chart)?;
        let order = order::order(chart, &steps, &threads)?;
        Ok(Self { steps, order })
    }

    /// Whether concurrent threads update a variable in ways that may not commute.
    pub fn has_ordered_rivals(chart: &Chart) -> bool {
        unroll::unroll(chart)
            .is_ok_and(|(steps, threads)| order::has_ordered_rivals(chart, &steps, &threads))
    }

    /// The reads that come after one of these `writes` only because they read its variable. Each
    /// write is given by its variable and its place. A chart that cannot be scheduled has none.
    pub fn held_back(chart: &Chart, writes: &FxHashSet<(VarId, Span)>) -> Vec<Wait> {
        let unrolled = unroll::unroll(chart).ok();
        let waits = unrolled
            .and_then(|(steps, threads)| order::held_back(chart, &steps, &threads, writes).ok());
        waits.unwrap_or_default()
    }

    /// Whether control can pass one of `first` and then one of `second` in one reaction, guards aside.
    pub fn can_follow(&self, first: &[StepId], second: &[StepId]) -> bool {
        let mut follows: IndexVec<StepId, bool> = index_vec::index_vec![false; self.steps.len()];
        for &id in &self.order {
            let step = &self.steps[id];
            let mut earlier =
                step.from.iter().map(|edge| edge.step).chain(step.after.iter().copied());
            follows[id] = earlier.any(|earlier| follows[earlier] || first.contains(&earlier));
        }
        second.iter().any(|&id| follows[id])
    }

    /// The steps that give `var` a value.
    pub fn writes(&self, var: VarId) -> Vec<StepId> {
        let writes = |step: &Step| matches!(step.op, Op::Assign(&Effect { target, .. }) | Op::Initialise(target) if target == var);
        self.steps.indices().filter(|&id| writes(&self.steps[id])).collect()
    }
}
