//! Expressions as values of a fixed width, checked wherever bounds do not rule a fault out.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::Chart;
use semantics::logic::{BinOp, Cast, Expr, ExprKind, Float, VarId};

use super::bounds::Bounds;
use super::program::{EnumId, Helper, Place, Scalar, SiteId, Value, Width};
use super::storage::Storage;

pub(super) struct Values<'c> {
    pub chart: &'c Chart,
    pub decimals: &'c BTreeSet<(VarId, Float)>,
    pub storage: Storage<'c>,
    /// Each integer between two reactions.
    pub stored: &'c IndexVec<VarId, Bounds>,
    /// All that each can have been so far in this reaction.
    pub present: IndexVec<VarId, Bounds>,
    pub sites: FxHashMap<VarId, SiteId>,
}

#[derive(Clone)]
pub(super) struct Typed {
    pub value: Value,
    pub ty: Scalar,
    /// Only an integer's mean something.
    pub bounds: Bounds,
}

const LONG: Scalar = Scalar::Int(Width::Long);

impl Typed {
    pub fn new(value: Value, ty: Scalar) -> Self {
        Self { value, ty, bounds: Bounds::ALL }
    }

    fn truth(value: Value) -> Self {
        Self::new(value, Scalar::Bool)
    }

    /// A literal, if there is only one that it can be.
    pub fn integer(value: Value, ty: Scalar, bounds: Bounds) -> Self {
        match i64::try_from(bounds.lo) {
            Ok(only)
                if bounds.lo == bounds.hi && matches!(ty, Scalar::Int(_)) && value.is_pure() =>
            {
                Self {
                    value: Value::Int(only, None),
                    ty: Scalar::Int(bounds.width().unwrap_or(Width::Long)),
                    bounds,
                }
            }
            _ => Self { value, ty, bounds },
        }
    }

    fn width(&self) -> Width {
        if let Scalar::Int(width) = self.ty { width } else { Width::Long }
    }

    /// As a value of `wanted`, which must have room for it.
    pub fn into(self, wanted: Scalar) -> Value {
        match (self.ty, wanted) {
            (Scalar::Int(own), Scalar::Int(wanted)) => resized(self.value, own, wanted),
            _ => self.value,
        }
    }

    /// The same, for an assignment. In C, a choice between narrow integers is an `int`.
    pub fn stored(self, wanted: Scalar) -> Value {
        match (&self.value, wanted) {
            (Value::Conditional(_), Scalar::Int(Width::Byte | Width::Short)) => {
                Value::Cast(wanted, self.value.into())
            }
            _ => self.into(wanted),
        }
    }
}

fn resized(value: Value, own: Width, wanted: Width) -> Value {
    match value {
        Value::Int(number, width) => Value::Int(number, width.and(Some(wanted))),
        _ if own == wanted => value,
        Value::Widen(_, inner) if own < wanted => Value::Widen(wanted, inner),
        _ if own < wanted => Value::Widen(wanted, value.into()),
        _ => Value::Cast(Scalar::Int(wanted), value.into()),
    }
}

/// A type that has room for both.
fn shared(a: &Typed, b: &Typed) -> Scalar {
    if matches!(a.ty, Scalar::Int(_)) { Scalar::Int(a.width().max(b.width())) } else { a.ty }
}

fn choose(condition: Value, then: Typed, otherwise: Typed) -> Typed {
    let (ty, bounds) = (shared(&then, &otherwise), then.bounds.hull(otherwise.bounds));
    let branch = |typed: Typed| match (typed.into(ty), ty) {
        (Value::Int(number, _), Scalar::Int(width)) => Value::Int(number, Some(width)),
        (other, _) => other,
    };
    match condition {
        Value::Bool(truth) => {
            if truth {
                then
            } else {
                otherwise
            }
        }
        _ => Typed::integer(
            Value::Conditional([condition, branch(then), branch(otherwise)].into()),
            ty,
            bounds,
        ),
    }
}

/// `parts` up to the first that is `decisive`, without those that decide nothing.
fn junction(parts: Vec<Value>, decisive: bool, join: fn(Vec<Value>) -> Value) -> Value {
    let parts = parts.into_iter().filter(|part| *part != Value::Bool(!decisive));
    let mut parts = parts.take_while_inclusive(|part| *part != Value::Bool(decisive)).collect_vec();
    match &parts[..] {
        [] => Value::Bool(!decisive),
        [.., Value::Bool(_)] if parts.iter().all(Value::is_pure) => Value::Bool(decisive),
        [_] => parts.remove(0),
        _ => join(parts),
    }
}

fn compare(op: BinOp, left: Typed, right: Typed) -> Value {
    let is_pure = left.value.is_pure() && right.value.is_pure();
    let decided = match (left.ty, &left.value, &right.value) {
        (_, a, b) if a == b => Bounds::ZERO.decide(op, Bounds::ZERO),
        (Scalar::Int(_), ..) => left.bounds.decide(op, right.bounds),
        (_, Value::Member(_, a), Value::Member(_, b)) => {
            Bounds::point(*a as i128).decide(op, Bounds::point(*b as i128))
        }
        _ => None,
    };
    let ty = shared(&left, &right);
    let compared = || Value::Infix(op, [left.into(ty), right.into(ty)].into());
    decided.filter(|_| is_pure).map_or_else(compared, Value::Bool)
}

fn arithmetic(op: BinOp, left: Typed, right: Typed) -> Typed {
    let bounds = left.bounds.apply(op, right.bounds);
    let (helper, is_plain) = match op {
        BinOp::Add => (Helper::Add, true),
        BinOp::Sub => (Helper::Subtract, true),
        BinOp::Mul => (Helper::Multiply, true),
        BinOp::Div => (Helper::Divide, !right.bounds.covers(Bounds::ZERO)),
        BinOp::Rem => (Helper::Remainder, right.bounds.lo > 0),
        BinOp::Index
            if left.bounds.lo >= 0 && left.bounds.hi < right.bounds.lo && right.value.is_pure() =>
        {
            return left;
        }
        BinOp::Index => (Helper::Index, false),
        BinOp::ShiftLeft => (Helper::ShiftLeft, false),
        BinOp::ShiftRight => (Helper::ShiftRight, false),
        BinOp::Min => (Helper::Min, false),
        BinOp::Max => (Helper::Max, false),
        BinOp::BitAnd => (Helper::BitAnd, false),
        BinOp::BitOr => (Helper::BitOr, false),
        _ => (Helper::BitXor, false),
    };
    match bounds.width().filter(|_| is_plain) {
        Some(width) => {
            let ty = Scalar::Int(width.max(left.width()).max(right.width()).max(Width::Word));
            Typed::integer(Value::Infix(op, [left.into(ty), right.into(ty)].into()), ty, bounds)
        }
        None => {
            let bounds = if helper.can_fail() { bounds.checked() } else { bounds };
            Typed::integer(
                Value::Apply(helper, vec![left.into(LONG), right.into(LONG)]),
                LONG,
                bounds,
            )
        }
    }
}

fn binary(op: BinOp, left: Typed, right: Typed) -> Typed {
    let float = |op, left: Typed, right| {
        let result = Value::Infix(op, [left.value, right].into());
        Typed::new(Value::Apply(Helper::FloatFinite, vec![result]), Scalar::Float)
    };
    let is_eager = !right.value.is_pure();
    match op {
        _ if op.is_comparison() => Typed::truth(compare(op, left, right)),
        BinOp::Both if is_eager => {
            Typed::truth(Value::Apply(Helper::BoolBoth, vec![left.value, right.value]))
        }
        BinOp::Either if is_eager => {
            Typed::truth(Value::Apply(Helper::BoolEither, vec![left.value, right.value]))
        }
        BinOp::Both => Typed::truth(junction(vec![left.value, right.value], false, Value::All)),
        BinOp::Either => Typed::truth(junction(vec![left.value, right.value], true, Value::Any)),
        BinOp::FloatAdd => float(BinOp::Add, left, right.value),
        BinOp::FloatSub => float(BinOp::Sub, left, right.value),
        BinOp::FloatMul => float(BinOp::Mul, left, right.value),
        BinOp::FloatDiv => {
            float(BinOp::Div, left, Value::Apply(Helper::FloatDivisor, vec![right.value]))
        }
        BinOp::Min | BinOp::Max if left.ty == Scalar::Float => {
            let order = if op == BinOp::Min { BinOp::Lt } else { BinOp::Gt };
            choose(compare(order, left.clone(), right.clone()), left, right)
        }
        _ => arithmetic(op, left, right),
    }
}

impl Values<'_> {
    pub fn condition(&mut self, expr: &Expr) -> Value {
        self.typed(expr).value
    }

    fn conditions(&mut self, parts: &[Expr]) -> Vec<Value> {
        parts.iter().map(|part| self.condition(part)).collect()
    }

    /// Before its range is checked, it can be anything that its type has.
    pub fn input(&self, var: VarId) -> Typed {
        let slot = &self.storage.variables[var];
        let (read, ty) =
            (Value::Read(Place::Input(slot.names[0].clone())), slot.input.unwrap_or(slot.ty));
        let bounds = if let Scalar::Int(width) = ty { Bounds::of(width) } else { Bounds::ALL };
        let on_bound = |otherwise, (lookalike, bound)| {
            let has_its_digits =
                Value::Infix(BinOp::Eq, [read.clone(), Value::Float(lookalike)].into());
            Value::Conditional([has_its_digits, Value::Float(bound), otherwise].into())
        };
        let inexact = self
            .decimals
            .iter()
            .filter(|bound| bound.0 == var)
            .filter_map(|&(_, bound)| Some((bound.lookalike()?, bound)));
        Typed { value: inexact.fold(read.clone(), on_bound), ty, bounds }
    }

    pub fn typed(&mut self, expr: &Expr) -> Typed {
        let read = |var: VarId, depth, bounds| {
            let slot = &self.storage.variables[var];
            Typed::integer(Value::Read(slot.place(depth)), slot.ty, bounds)
        };
        match expr.kind() {
            ExprKind::Bool(truth) => Typed::truth(Value::Bool(*truth)),
            ExprKind::Int(number) => {
                Typed::integer(Value::Int(*number, None), LONG, Bounds::point((*number).into()))
            }
            ExprKind::Float(number) => Typed::new(Value::Float(*number), Scalar::Float),
            ExprKind::Member(id, index) => {
                let id = EnumId::new(id.index());
                Typed::new(Value::Member(id, *index), Scalar::Enum(id))
            }
            ExprKind::Var(var) => read(*var, 0, self.present[*var]),
            ExprKind::Pre(var, depth) => read(*var, *depth, self.stored[*var]),
            ExprKind::Supplied(var) => self.input(*var),
            ExprKind::Call(var, arguments) => self.call(*var, arguments, true),
            ExprKind::Active(state) => {
                Typed::truth(self.storage.is_in(*state, |region| self.storage.region(region)))
            }
            ExprKind::Not(inner) => Typed::truth(self.condition(inner).negated()),
            ExprKind::And(parts) => {
                Typed::truth(junction(self.conditions(parts), false, Value::All))
            }
            ExprKind::Or(parts) => Typed::truth(junction(self.conditions(parts), true, Value::Any)),
            ExprKind::Ite(parts) => {
                choose(self.condition(&parts[0]), self.typed(&parts[1]), self.typed(&parts[2]))
            }
            ExprKind::Binary(op, sides) => {
                binary(*op, self.typed(&sides[0]), self.typed(&sides[1]))
            }
            ExprKind::Neg(inner) => match self.typed(inner) {
                float @ Typed { ty: Scalar::Float, .. } => {
                    binary(BinOp::FloatSub, self.typed(&Expr::float(Float::ZERO)), float)
                }
                whole => binary(BinOp::Sub, self.typed(&Expr::int(0)), whole),
            },
            ExprKind::Cast(Cast::Unrounded | Cast::ToOrdinal, inner) => self.typed(inner),
            ExprKind::Cast(Cast::ToInt, inner) => {
                Typed::new(Value::Apply(Helper::FloatTruncate, vec![self.typed(inner).value]), LONG)
            }
            ExprKind::Cast(Cast::ToFloat, inner) => match self.typed(inner).value {
                Value::Int(number, _) => {
                    Typed::new(Value::Float(Float::new(number as f64)), Scalar::Float)
                }
                whole => Typed::new(Value::Cast(Scalar::Float, whole.into()), Scalar::Float),
            },
        }
    }

    /// The test that `value` lies outside those two.
    pub fn outside(&mut self, value: &Typed, [lo, hi]: [Expr; 2]) -> Value {
        let sides = [(BinOp::Lt, lo), (BinOp::Gt, hi)]
            .map(|(op, end)| compare(op, value.clone(), self.typed(&end)));
        junction(sides.into(), true, Value::Any)
    }
}
