//! An assignment, and its place among concurrent ones.

use grammars::source::Span;

use crate::logic::{BinOp, Expr, VarId};

/// `target = value`, or `target op= value`. Emitting a signal is `|= true`.
#[derive(Clone, Debug)]
pub struct Effect {
    pub target: VarId,
    pub op: Option<BinOp>,
    pub value: Expr,
    /// Unless this holds, nothing is evaluated or written.
    pub guard: Option<Expr>,
    pub reason: Reason,
    /// Its turn among concurrent updates that may not commute.
    pub turn: u32,
    pub span: Span,
}

/// Why an effect is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Plain,
    /// It advances a clock.
    Time,
    /// It advances a clock before all concurrent writes, as under `@ClocksUseSD`.
    SharedTime,
}

/// Where a write stands among concurrent writes under initialise-update-read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Write {
    Early,
    Absolute,
    /// Commutes with other updates by this operator.
    Update(BinOp),
    /// May not commute, so [`Effect::turn`] decides.
    OrderedUpdate(u32),
}

impl Effect {
    pub fn new(target: VarId, op: Option<BinOp>, value: Expr, span: Span) -> Self {
        Self { target, op, value, guard: None, reason: Reason::Plain, turn: 0, span }
    }

    pub fn emit(signal: VarId, span: Span) -> Self {
        Self::new(signal, Some(BinOp::Either), Expr::TRUE, span)
    }

    /// The target's new value.
    pub fn result(&self) -> Expr {
        let value = self.value.clone();
        match self.op {
            Some(op) => Expr::binary(op, Expr::var(self.target, self.value.ty()), value),
            None => value,
        }
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.guard.iter().chain([&self.value])
    }

    /// Whether it has an operation that can be undefined.
    pub fn is_risky(&self) -> bool {
        self.op.is_some_and(|op| op.risk().is_some()) || self.expressions().any(Expr::is_risky)
    }

    pub fn write(&self) -> Write {
        let own_reads = self.value.reads().into_iter().filter(|&var| var == self.target).count();
        match (self.op, own_reads) {
            _ if self.reason == Reason::SharedTime => Write::Early,
            (Some(BinOp::FloatSub), 0) => Write::Update(BinOp::FloatAdd),
            (Some(BinOp::Rem | BinOp::ShiftLeft | BinOp::ShiftRight), 0) | (None, 1) => {
                Write::OrderedUpdate(self.turn)
            }
            (Some(BinOp::Sub), 0) => Write::Update(BinOp::Add),
            (Some(op), 0) => Write::Update(op),
            _ => Write::Absolute,
        }
    }

    /// The variables whose concurrent writes must all come first. Among the writes to its own
    /// target, [`Effect::write`] alone gives it its place.
    pub fn reads(&self) -> Vec<VarId> {
        self.expressions().flat_map(Expr::reads).filter(|&var| var != self.target).collect()
    }
}
