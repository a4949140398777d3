//! A float that may be NaN gets a number for that, and each comparison tests for it.

use crate::chart::FloatRisks;
use crate::logic::{BinOp, Cast, Expr, ExprKind, Float};

/// Past the number of every double.
const NAN: i64 = f64::NAN.to_bits().cast_signed();
/// Each test copies its operand, which would triple the size at every level of nested comparisons.
const LARGEST_COPY: usize = 200;

/// `written`, whose operands have become those of `read`, with NaN taken into account.
#[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
pub(super) fn heeded(risks: &FloatRisks, written: &Expr, read: Expr) -> Expr {
    let (ExprKind::Binary(op, sides), ExprKind::Binary(_, new_sides)) =
        (written.kind(), read.kind())
    else {
        return read;
    };
    let doubtful = sides.iter().zip(new_sides.iter()).filter(|side| risks.may_be_nan(side.0));
    let is_nan: Vec<Expr> = doubtful.flat_map(|side| nan_tests(side.1)).collect();
    match op {
        _ if is_nan.is_empty() => read,
        BinOp::Ne => Expr::any([read, Expr::any(is_nan)]),
        _ if op.is_comparison() => Expr::all([read, Expr::any(is_nan).negated()]),
        // Like any other arithmetic, it may then give anything.
        BinOp::Min | BinOp::Max => {
            Expr::binary(BinOp::FloatAdd, new_sides[0].clone(), new_sides[1].clone())
        }
        _ => read,
    }
}

/// One of them is true if `value` is NaN. For a large one they may be true anyway.
fn nan_tests(value: &Expr) -> [Expr; 2] {
    let zero = || Expr::float(Float::new(0.0));
    let anything = Expr::binary(BinOp::FloatAdd, zero(), zero());
    let tested = if value.size() <= LARGEST_COPY { value } else { &anything };
    // Negation turns the number round.
    [NAN, -NAN].map(|nan| {
        Expr::binary(BinOp::Eq, Expr::cast(Cast::ToOrdinal, tested.clone()), Expr::int(nan))
    })
}
