//! The value of an expression.

use grammars::source::Span;

use super::{Fault, Interpreter, Reaction};
use crate::chart::{Chart, Variable};
use crate::logic::{BinOp, Cast, Expr, ExprKind, Float, LONGEST_SHIFT, Type, Undefined, VarId};

/// A fault is noted at `place`, and evaluation goes on; a zero divisor then counts as 1.
pub(super) fn value(expr: &Expr, now: &Reaction, place: Span, faults: &mut Vec<Fault>) -> i64 {
    let mut of = |expr| value(expr, now, place, faults);
    match expr.kind() {
        ExprKind::Bool(truth) => i64::from(*truth),
        ExprKind::Int(number) => *number,
        ExprKind::Float(number) => number.number(),
        ExprKind::Cast(Cast::ToFloat, inner) => Float::new(of(inner) as f64).number(),
        ExprKind::Cast(Cast::ToInt, inner) => {
            let whole = Float::numbered(of(inner)).value() as i64;
            faults.extend([i64::MIN, i64::MAX].contains(&whole).then_some(Fault::Overflow(place)));
            whole
        }
        ExprKind::Cast(Cast::Unrounded | Cast::ToOrdinal, inner) => of(inner),
        ExprKind::Member(_, index) => *index as i64,
        ExprKind::Var(var) | ExprKind::Call(var, _) => now.values[*var],
        ExprKind::Supplied(var) => now.inputs[*var],
        ExprKind::Pre(var, depth) => now.past[*var][depth - 1],
        ExprKind::Active(state) => {
            i64::from(now.active.iter().any(|active| *active == Some(*state)))
        }
        ExprKind::Not(inner) => i64::from(of(inner) == 0),
        ExprKind::Neg(inner) => apply(BinOp::Sub, 0, of(inner), place, faults),
        ExprKind::And(parts) => i64::from(parts.iter().all(|part| of(part) != 0)),
        ExprKind::Or(parts) => i64::from(parts.iter().any(|part| of(part) != 0)),
        ExprKind::Ite(parts) => {
            let chosen = if of(&parts[0]) != 0 { 1 } else { 2 };
            of(&parts[chosen])
        }
        ExprKind::Binary(op, operands) => {
            apply(*op, of(&operands[0]), of(&operands[1]), place, faults)
        }
    }
}

pub(super) fn apply(
    op: BinOp,
    left: i64,
    mut right: i64,
    place: Span,
    faults: &mut Vec<Fault>,
) -> i64 {
    match op.risk() {
        Some(Undefined::Division) if right == 0 => {
            faults.push(Fault::Undefined(Undefined::Division, place));
            right = if op == BinOp::FloatDiv { Float::new(1.0).number() } else { 1 };
        }
        Some(Undefined::Index) if !(0..right).contains(&left) => {
            faults.push(Fault::Undefined(Undefined::Index, place))
        }
        Some(Undefined::Shift) if !(0..=LONGEST_SHIFT).contains(&right) => {
            faults.push(Fault::Undefined(Undefined::Shift, place));
            right = 0;
        }
        _ => {}
    }
    let [a, b] = [left, right].map(|number| Float::numbered(number).value());
    let mut float = |result: f64| {
        faults.extend((!result.is_finite()).then_some(Fault::NotFinite(place)));
        Some(Float::new(result).number())
    };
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
        BinOp::BitAnd => Some(left & right),
        BinOp::BitOr => Some(left | right),
        BinOp::BitXor => Some(left ^ right),
        BinOp::ShiftLeft => left.checked_mul(1 << right),
        BinOp::ShiftRight => Some(left >> right),
        BinOp::FloatAdd => float(a + b),
        BinOp::FloatSub => float(a - b),
        BinOp::FloatMul => float(a * b),
        BinOp::FloatDiv => float(a / b),
        BinOp::Index => Some(left),
    };
    result.unwrap_or_else(|| {
        faults.push(Fault::Overflow(place));
        0
    })
}

/// The literal that `expr` comes to, if it reads no variable.
pub(in crate::chart) fn constant(expr: &Expr) -> Option<Expr> {
    let ty = expr.ty();
    if !expr.mentions().is_empty()
        || expr.contains(&|part| matches!(part.kind(), ExprKind::Active(_)))
    {
        return None;
    }
    let (empty, mut faults) = (Chart::new(""), Vec::new());
    let number = value(expr, &Interpreter::new(&empty).now, Span::default(), &mut faults);
    let fits = ty == Type::Float || number.unsigned_abs() <= i32::MAX as u64;
    (faults.is_empty() && fits).then(|| ty.literal(number))
}

/// The same for an integer.
pub(in crate::chart) fn constant_int(expr: &Expr) -> Option<i64> {
    constant(expr)?.as_int()
}

impl Variable {
    /// Its value, if that is the same in every reaction of every run.
    pub fn fixed_value(&self) -> Option<Expr> {
        if self.is_free() || self.is_written() {
            return None;
        }
        let zero = self.ty.literal(0);
        self.initial.as_ref().map_or(Some(zero), constant)
    }
}

impl Reaction {
    pub fn holds(&self, condition: &Expr) -> bool {
        self.value(condition) != 0
    }

    pub fn value(&self, expr: &Expr) -> i64 {
        value(expr, self, Span::default(), &mut Vec::new())
    }

    /// Whether finding the value of `expr` takes more than 64 bits.
    pub fn overflows(&self, expr: &Expr) -> bool {
        let mut faults = Vec::new();
        value(expr, self, Span::default(), &mut faults);
        faults.iter().any(|fault| matches!(fault, Fault::Overflow(_)))
    }

    /// All that decides the future of control and of the `relevant` variables.
    pub fn memory(&self, relevant: &[VarId]) -> impl std::hash::Hash + Eq + use<> {
        let data: Vec<_> =
            relevant.iter().map(|&var| (self.values[var], self.past[var].clone())).collect();
        (data, self.active.raw.clone(), self.counts.clone(), self.stopped)
    }
}
