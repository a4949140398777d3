//! Arithmetic on floats can overflow, and go on from there to NaN, which is in no order.

use rustc_hash::FxHashMap;

use crate::logic::{BinOp, Expr, ExprKind, Type, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Worst {
    Finite,
    Infinite,
    NotANumber,
}

/// The worst that each float variable can hold, judged by the shape of what is assigned to it.
#[derive(Clone, Debug, Default)]
pub struct FloatRisks(FxHashMap<VarId, Worst>);

impl FloatRisks {
    pub fn new<'w>(writes: impl Iterator<Item = &'w (VarId, Expr)> + Clone) -> Self {
        let mut risks = Self::default();
        while let Some((var, value)) = writes
            .clone()
            .find(|(var, value)| risks.of(value) > risks.of(&Expr::var(*var, Type::Float)))
        {
            risks.0.insert(*var, risks.of(value));
        }
        risks
    }

    pub fn may_be_nan(&self, expr: &Expr) -> bool {
        self.of(expr) == Worst::NotANumber
    }

    fn of(&self, expr: &Expr) -> Worst {
        let is_factor = |side: &Expr| matches!(side.kind(), ExprKind::Float(constant) if constant.number() != 0);
        match expr.kind() {
            ExprKind::Var(var) | ExprKind::Pre(var, _) => {
                self.0.get(var).copied().unwrap_or(Worst::Finite)
            }
            ExprKind::Binary(
                op @ (BinOp::FloatAdd | BinOp::FloatSub | BinOp::FloatMul | BinOp::FloatDiv),
                sides,
            ) => {
                match sides.each_ref().map(|side| self.of(side)) {
                    [Worst::NotANumber, _] | [_, Worst::NotANumber] => Worst::NotANumber,
                    [Worst::Infinite, Worst::Infinite] => Worst::NotANumber,
                    [Worst::Finite, Worst::Finite] => Worst::Infinite,
                    // Infinity times zero.
                    _ if *op == BinOp::FloatMul && !sides.iter().any(is_factor) => {
                        Worst::NotANumber
                    }
                    _ => Worst::Infinite,
                }
            }
            ExprKind::Ite(parts) => self.of(&parts[1]).max(self.of(&parts[2])),
            ExprKind::Neg(inner) => self.of(inner),
            ExprKind::Binary(BinOp::Min | BinOp::Max, sides) => {
                self.of(&sides[0]).max(self.of(&sides[1]))
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..) => Worst::Finite,
        }
    }
}
