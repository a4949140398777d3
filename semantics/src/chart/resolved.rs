//! The first stage: a chart whose names are resolved, with a node for each feature that the passes have yet to expand.

use std::collections::BTreeMap;

use grammars::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Action, Chart, Depth, TransitionId};
use crate::logic::{Expr, Float, StateId, Type, VarId};

/// The input that says how much time has passed.
pub const DELTA_T: &str = "deltaT";

pub(super) struct Resolved {
    pub chart: Chart,
    pub nodes: Nodes,
    pub timing: Timing,
    pub steady: Steady,
}

/// The free variables that have one value for all who read them in a reaction. Each has the
/// variables that it says something about, which must not change between two readers.
pub(super) type Steady = BTreeMap<VarId, Vec<VarId>>;

/// Each pass takes its own.
#[derive(Default)]
pub(super) struct Nodes {
    pub weak_actions: Vec<(StateId, Action)>,
    pub periods: Vec<Period>,
    /// With the state that declares each.
    pub clocks: Vec<(StateId, VarId)>,
    pub histories: FxHashMap<TransitionId, Depth>,
    pub suspensions: Vec<Suspension>,
    /// The state and the place of each `combine`.
    pub combined: Vec<(StateId, Span)>,
    /// Updates that may not commute. Until they are ordered, the turn of each is its position here.
    pub updates: Vec<Update>,
    /// What host calls write to arrays that they are given without `&`: each element, and the place.
    pub unordered_writes: FxHashSet<(VarId, Span)>,
    /// The chart's own variables that are free unless something sets them.
    pub undriven: Vec<VarId>,
}

pub(super) struct Period {
    pub state: StateId,
    pub immediate: bool,
    pub length: Expr,
    /// `@HardReset`: the time that is left over is dropped.
    pub is_hard: bool,
    pub span: Span,
}

pub(super) struct Suspension {
    pub state: StateId,
    pub immediate: bool,
    pub is_weak: bool,
    pub trigger: Option<Expr>,
    pub span: Span,
}

/// The threads of a state, in KIELER's order: each expansion puts its regions last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ThreadKind {
    Region,
    Dataflow,
    Copy,
    Action,
}

/// A thread's place among those of its state. The fields are in the order in which they count.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Thread {
    pub kind: ThreadKind,
    /// That of the base which it is inherited from.
    pub rank: usize,
    pub number: usize,
}

pub(super) struct Update {
    /// From the outside in.
    pub threads: Vec<Thread>,
    pub span: Span,
}

/// What the annotations say about time. Each acts on the whole chart, in whichever of its parts it stands.
#[derive(Clone)]
pub(super) struct Timing {
    pub ty: Type,
    /// `@ClocksUseSD`: the state that declares a clock advances it, before anything else.
    pub is_shared: bool,
    /// `None` under `@NoSleep`.
    pub longest_sleep: Option<f64>,
    pub simulates_sleep: bool,
    /// `deltaT` is a float to the chart, and yet is kept as an integer, since it has been given a range.
    pub is_kept_whole: bool,
    /// `deltaT` and the place of the first clock, once the clocks are expanded.
    pub delta: Option<(VarId, Span)>,
    /// The variables that expanding them has declared.
    pub declared: Vec<(&'static str, VarId)>,
}

impl Timing {
    pub fn time(&self, value: f64) -> Expr {
        if self.ty == Type::Int { Expr::int(value as i64) } else { Expr::float(Float::new(value)) }
    }
}
