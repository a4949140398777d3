//! The value of an expression.

use super::{Fault, Interpreter, Reaction};
use crate::chart::Chart;
use crate::logic::{BinOp, Expr};
use crate::source::Span;

/// A fault is noted at `place`, and evaluation goes on; a zero divisor then counts as 1.
pub(super) fn value(expr: &Expr, now: &Reaction, place: Span, faults: &mut Vec<Fault>) -> i64 {
    let mut of = |expr| value(expr, now, place, faults);
    match expr {
        Expr::Bool(truth) => i64::from(*truth),
        Expr::Int(number) => *number,
        Expr::Member(_, index) => *index as i64,
        Expr::Var(var) => now.values[*var],
        Expr::Supplied(var) => now.inputs[*var],
        Expr::Pre(var, depth) => now.past[*var][depth - 1],
        Expr::Active(state) => i64::from(now.active.iter().any(|active| *active == Some(*state))),
        Expr::Not(inner) => i64::from(of(inner) == 0),
        Expr::Neg(inner) => apply(BinOp::Sub, 0, of(inner), place, faults),
        Expr::And(parts) => i64::from(parts.iter().all(|part| of(part) != 0)),
        Expr::Or(parts) => i64::from(parts.iter().any(|part| of(part) != 0)),
        Expr::Ite(parts) => {
            let chosen = if of(&parts[0]) != 0 { 1 } else { 2 };
            of(&parts[chosen])
        }
        Expr::Binary(op, operands) => apply(*op, of(&operands[0]), of(&operands[1]), place, faults),
    }
}

pub(super) fn apply(
    op: BinOp,
    left: i64,
    mut right: i64,
    place: Span,
    faults: &mut Vec<Fault>,
) -> i64 {
    if matches!(op, BinOp::Div | BinOp::Rem) && right == 0 {
        faults.push(Fault::DivisionByZero(place));
        right = 1;
    }
    let truth = |holds| Some(i64::from(holds));
    let result = match op {
        BinOp::Eq => truth(left == right),
        BinOp::Ne => truth(left != right),
        BinOp::Lt => truth(left < right),
        BinOp::Le => truth(left <= right),
        BinOp::Gt => truth(left > right),
        BinOp::Ge => truth(left >= right),
        BinOp::Both => truth(left != 0 && right != 0),
        BinOp::Either => truth(left != 0 || right != 0),
        BinOp::Add => left.checked_add(right),
        BinOp::Sub => left.checked_sub(right),
        BinOp::Mul => left.checked_mul(right),
        BinOp::Div => left.checked_div(right),
        BinOp::Rem => left.checked_rem(right),
        BinOp::Min => Some(left.min(right)),
        BinOp::Max => Some(left.max(right)),
    };
    result.unwrap_or_else(|| {
        faults.push(Fault::Overflow(place));
        0
    })
}

/// The literal that `expr` comes to, if it reads no variable.
pub(in crate::chart) fn constant(expr: &Expr) -> Option<Expr> {
    let mut faults = Vec::new();
    let empty = Chart::new("");
    let number = expr
        .mentions()
        .is_empty()
        .then(|| value(expr, &Interpreter::new(&empty).now, Span::default(), &mut faults))?;
    (faults.is_empty() && number.unsigned_abs() <= i32::MAX as u64)
        .then(|| literal_like(expr, number))
}

fn literal_like(expr: &Expr, number: i64) -> Expr {
    match expr {
        Expr::Ite(parts) => literal_like(&parts[1], number),
        Expr::Member(id, _) => Expr::Member(*id, number as usize),
        Expr::Int(_)
        | Expr::Neg(_)
        | Expr::Binary(BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div | BinOp::Rem, _) => {
            Expr::Int(number)
        }
        _ => Expr::Bool(number != 0),
    }
}
