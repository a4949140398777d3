//! What is known about the values that host code gives.

use std::rc::Rc;

use grammars::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::chart::{Chart, Effect};
use crate::logic::{BinOp, Expr, ExprKind, Type, VarId};

/// Variables by their place and name, which stay the same when the chart is expanded again.
pub(super) type Holders = FxHashSet<(Span, String)>;

#[derive(Default)]
pub(super) struct RawBools {
    /// The host's results, as booleans.
    pub results: FxHashSet<VarId>,
    /// A variable can be read before the text that writes it, so these come from an earlier expansion.
    pub holders: Holders,
    /// The assignments of methods that have become one expression, and so are in no chart.
    pub folded: Vec<Effect>,
    /// A free variable for each thing that is not known about raw booleans. Whoever asks it in one reaction gets the same answer.
    pub answers: FxHashMap<Unknown, VarId>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Unknown {
    /// Whether two that are true have the same number.
    AreEqual([Expr; 2]),
    /// Whether their numbers have a bit in common.
    Overlap([Expr; 2]),
    Number(Expr),
}

impl Unknown {
    /// The variables whose present values it is about.
    pub fn subjects(&self) -> Vec<VarId> {
        let booleans = match self {
            Self::AreEqual(pair) | Self::Overlap(pair) => &pair[..],
            Self::Number(truth) => std::slice::from_ref(truth),
        };
        booleans.iter().flat_map(Expr::reads).collect()
    }
}

impl RawBools {
    pub fn is_raw(&self, chart: &Chart, expr: &Expr) -> bool {
        match expr.kind() {
            ExprKind::Var(var) | ExprKind::Pre(var, _) => {
                let variable = &chart.variables[*var];
                self.results.contains(var)
                    || (!self.holders.is_empty()
                        && self.holders.contains(&(variable.span, variable.name.clone())))
            }
            ExprKind::Ite(parts) => parts[1..].iter().any(|branch| self.is_raw(chart, branch)),
            ExprKind::Binary(BinOp::Both | BinOp::Either | BinOp::Ne, sides) => {
                sides.iter().any(|side| self.is_raw(chart, side))
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..) => false,
        }
    }

    /// The variables of `chart` that can be given a raw boolean.
    pub fn find_holders(&self, chart: &Chart) -> Holders {
        let mut known = Self {
            results: self.results.clone(),
            holders: self.holders.clone(),
            ..Self::default()
        };
        let assigned = chart
            .effects()
            .chain(&self.folded)
            .map(|effect| (&chart.variables[effect.target], &effect.value));
        let initial = chart.variables.iter().filter_map(|one| Some((one, one.initial.as_ref()?)));
        let mut writes: Vec<_> =
            assigned.chain(initial).filter(|write| write.0.ty == Type::Bool).collect();
        while let Some(at) = writes.iter().position(|write| known.is_raw(chart, write.1)) {
            let (variable, _) = writes.swap_remove(at);
            known.holders.insert((variable.span, variable.name.clone()));
        }
        known.holders
    }
}

#[derive(Default)]
pub(super) struct Values {
    /// Those whose type is not declared. They take the one that is asked of them.
    pub untyped: FxHashSet<VarId>,
    /// For each element of an array, all of them: in C, its address gives access to the others.
    pub neighbours: FxHashMap<VarId, Rc<[VarId]>>,
    pub raw: RawBools,
}

impl Values {
    pub fn is_untyped(&self, expr: &Expr) -> bool {
        matches!(expr.kind(), ExprKind::Var(var) | ExprKind::Call(var, _) if self.untyped.contains(var))
    }

    /// Whether `expr` has the type `int` only because such a value has been taken for one.
    pub fn may_be_float(&self, expr: &Expr) -> bool {
        if let ExprKind::Ite(parts) = expr.kind() {
            parts[1..].iter().any(|branch| self.may_be_float(branch))
        } else {
            self.is_untyped(expr)
        }
    }
}
