//! Arithmetic on floats can overflow, and go on from there to NaN, which is in no order.
//! A float that may be NaN gets a number for that, and each comparison tests for it.

use rustc_hash::FxHashMap;

use crate::logic::{BinOp, Expr, Float, VarId};

/// Past the number of every double.
const NAN: i64 = f64::NAN.to_bits().cast_signed();
/// Each test copies its operand, which would triple the size at every level of nested comparisons.
const LARGEST_COPY: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Worst {
    Finite,
    Infinite,
    NotANumber,
}

/// The worst that each float variable can hold, judged by the shape of what is assigned to it.
#[derive(Default)]
pub(super) struct Hazards(FxHashMap<VarId, Worst>);

impl Hazards {
    pub fn new<'w>(writes: impl Iterator<Item = &'w (VarId, Expr)> + Clone) -> Self {
        let mut hazards = Self::default();
        while let Some((var, value)) =
            writes.clone().find(|(var, value)| hazards.of(value) > hazards.of(&Expr::Var(*var)))
        {
            hazards.0.insert(*var, hazards.of(value));
        }
        hazards
    }

    fn of(&self, expr: &Expr) -> Worst {
        let is_factor =
            |side: &Expr| matches!(side, Expr::Float(constant) if constant.number() != 0);
        match expr {
            Expr::Var(var) | Expr::Pre(var, _) => self.0.get(var).copied().unwrap_or(Worst::Finite),
            Expr::Binary(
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
            Expr::Ite(parts) => self.of(&parts[1]).max(self.of(&parts[2])),
            Expr::Neg(inner) => self.of(inner),
            Expr::Binary(BinOp::Min | BinOp::Max, sides) => {
                self.of(&sides[0]).max(self.of(&sides[1]))
            }
            _ => Worst::Finite,
        }
    }

    /// `written`, whose operands have become those of `read`, with NaN taken into account.
    pub fn apply(&self, written: &Expr, read: Expr) -> Expr {
        let (Expr::Binary(op, sides), Expr::Binary(_, new_sides)) = (written, &read) else {
            return read;
        };
        let doubtful =
            sides.iter().zip(new_sides.iter()).filter(|side| self.of(side.0) == Worst::NotANumber);
        let is_nan: Vec<Expr> = doubtful.flat_map(|side| nan_tests(side.1)).collect();
        match op {
            _ if is_nan.is_empty() => read,
            BinOp::Ne => Expr::any([read, Expr::any(is_nan)]),
            _ if op.is_comparison() => Expr::all([read, Expr::any(is_nan).negated()]),
            // Like any other arithmetic, it may then give anything.
            BinOp::Min | BinOp::Max => Expr::Binary(BinOp::FloatAdd, new_sides.clone()),
            _ => read,
        }
    }
}

/// One of them is true if `value` is NaN. For a large one they may be true anyway.
fn nan_tests(value: &Expr) -> [Expr; 2] {
    let zero = || Expr::Float(Float::new(0.0));
    let anything = Expr::binary(BinOp::FloatAdd, zero(), zero());
    let tested = if value.size() <= LARGEST_COPY { value } else { &anything };
    // Negation turns the number round.
    [NAN, -NAN].map(|nan| Expr::binary(BinOp::Eq, tested.clone(), Expr::Int(nan)))
}
