//! Expressions to terms.

use super::{Arithmetic, Circuit, Role, Sort, Term};
use crate::logic::{
    BinOp, Cast, Expr, ExprKind, Interval, LONGEST_SHIFT, StateId, Type, Undefined, VarId,
};

/// What an expression can read.
#[derive(Clone, Copy)]
pub enum Read {
    /// A variable's value this many reactions ago, so 0 is the present.
    Value(VarId, usize),
    Supplied(VarId),
    Active(StateId),
}

/// For each kind of operation that can be undefined, whether one is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Faults([Term; Undefined::ALL.len()]);

impl Faults {
    pub const NONE: Self = Self([Term::FALSE; Undefined::ALL.len()]);

    pub fn by(mut fault: impl FnMut(Undefined) -> Term) -> Self {
        Self(Undefined::ALL.map(&mut fault))
    }

    pub fn of(self, kind: Undefined) -> Term {
        self.0[kind as usize]
    }
}

#[derive(Clone, Copy)]
pub struct Translated {
    pub value: Term,
    /// Those of evaluation, which skips what it need not evaluate.
    pub faults: Faults,
}

impl From<Term> for Translated {
    fn from(value: Term) -> Self {
        Self { value, faults: Faults::NONE }
    }
}

impl Circuit {
    /// `lookup` gives the term of what is read, or why there is none. Enum sorts are numbered as
    /// the chart's enums.
    pub fn translate<E>(
        &mut self,
        expr: &Expr,
        lookup: &dyn Fn(&mut Self, Read) -> Result<Term, E>,
    ) -> Result<Translated, E> {
        self.has_ill_typed_term |= !expr.is_well_typed();
        Ok(match expr.kind() {
            ExprKind::Bool(value) => self.constant(Sort::Bool, i64::from(*value)).into(),
            ExprKind::Int(value) => self.int(*value).into(),
            ExprKind::Float(value) => self.int(value.number()).into(),
            ExprKind::Cast(Cast::ToOrdinal, inner) => self.translate(inner, lookup)?,
            ExprKind::Cast(Cast::Unrounded, inner) => {
                let inner = self.translate(inner, lookup)?;
                self.unrounded.push(inner.value);
                inner
            }
            ExprKind::Cast(Cast::ToFloat | Cast::ToInt, inner) => {
                Translated { faults: self.translate(inner, lookup)?.faults, value: self.guess() }
            }
            ExprKind::Member(id, index) => {
                self.constant(Sort::Enum(id.index()), *index as i64).into()
            }
            ExprKind::Var(var) | ExprKind::Call(var, _) => {
                lookup(self, Read::Value(*var, 0))?.into()
            }
            ExprKind::Pre(var, depth) => lookup(self, Read::Value(*var, *depth))?.into(),
            ExprKind::Supplied(var) => lookup(self, Read::Supplied(*var))?.into(),
            ExprKind::Active(state) => lookup(self, Read::Active(*state))?.into(),
            ExprKind::Not(inner) => {
                let inner = self.translate(inner, lookup)?;
                Translated { value: self.not(inner.value), ..inner }
            }
            ExprKind::Neg(inner) => {
                let (zero, inner) = (self.int(0), self.translate(inner, lookup)?);
                self.apply(BinOp::Sub, zero.into(), inner)
            }
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let parts: Vec<Translated> = parts
                    .iter()
                    .map(|part| self.translate(part, lookup))
                    .collect::<Result<_, E>>()?;
                let is_and = matches!(expr.kind(), ExprKind::And(_));
                let mut faults = Faults::NONE;
                for part in parts.iter().rev().skip_while(|part| part.faults == Faults::NONE) {
                    let goes_on = if is_and { part.value } else { self.not(part.value) };
                    faults = self.also(part.faults, goes_on, faults);
                }
                let values = parts.iter().map(|part| part.value);
                Translated {
                    value: if is_and { self.and(values) } else { self.or(values) },
                    faults,
                }
            }
            ExprKind::Ite(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.translate(part, lookup));
                let (condition, then, otherwise) = (condition?, then?, otherwise?);
                let in_branch = Faults::by(|kind| {
                    self.ite(condition.value, then.faults.of(kind), otherwise.faults.of(kind))
                });
                let faults = self.also(condition.faults, Term::TRUE, in_branch);
                Translated { value: self.ite(condition.value, then.value, otherwise.value), faults }
            }
            ExprKind::Binary(op, operands) => {
                let [left, right] =
                    operands.each_ref().map(|operand| self.translate(operand, lookup));
                self.apply(*op, left?, right?)
            }
        })
    }

    pub fn apply(&mut self, op: BinOp, left: Translated, right: Translated) -> Translated {
        let (a, b) = (left.value, right.value);
        let value = match op {
            BinOp::Eq | BinOp::Ne => self.equal(a, b),
            BinOp::Lt | BinOp::Ge => self.less(a, b),
            BinOp::Gt | BinOp::Le => self.less(b, a),
            BinOp::Both => self.and([a, b]),
            BinOp::Either => self.or([a, b]),
            BinOp::Min | BinOp::Max => {
                let first = if op == BinOp::Min { self.less(a, b) } else { self.less(b, a) };
                self.ite(first, a, b)
            }
            BinOp::Add => self.arithmetic(Arithmetic::Add, a, b),
            BinOp::Sub => self.arithmetic(Arithmetic::Subtract, a, b),
            BinOp::Mul => self.arithmetic(Arithmetic::Multiply, a, b),
            BinOp::Div => self.arithmetic(Arithmetic::Divide, a, b),
            BinOp::Rem => self.arithmetic(Arithmetic::Remainder, a, b),
            BinOp::FloatAdd | BinOp::FloatSub | BinOp::FloatMul | BinOp::FloatDiv => self.guess(),
            BinOp::BitAnd => self.arithmetic(Arithmetic::BitAnd, a, b),
            BinOp::BitOr => self.bit_or(a, b),
            BinOp::BitXor => self.bit_xor(a, b),
            BinOp::ShiftLeft => self.shift_left(a, b),
            BinOp::ShiftRight => self.shift_right(a, b),
            BinOp::Index => a,
        };
        let faults = Faults::by(|kind| {
            let own =
                if op.risk() == Some(kind) { self.is_undefined(kind, a, b) } else { Term::FALSE };
            self.or([left.faults.of(kind), right.faults.of(kind), own])
        });
        let value =
            if matches!(op, BinOp::Ne | BinOp::Ge | BinOp::Le) { self.not(value) } else { value };
        Translated { value, faults }
    }

    /// The `known` faults, and `further` ones if `condition` holds.
    pub fn also(&mut self, known: Faults, condition: Term, further: Faults) -> Faults {
        Faults::by(|kind| {
            let new = self.and([condition, further.of(kind)]);
            self.or([known.of(kind), new])
        })
    }

    fn is_undefined(&mut self, kind: Undefined, a: Term, b: Term) -> Term {
        let zero = self.int(0);
        match kind {
            Undefined::Division => self.equal(b, zero),
            Undefined::Shift => self.outside(b, Interval::new(0, LONGEST_SHIFT)),
            Undefined::Index => {
                let (is_negative, is_below) = (self.less(a, zero), self.less(a, b));
                let fits = self.unless(is_below, is_negative);
                self.not(fits)
            }
        }
    }

    /// Any value at all stands for the result of computing with floats. A proof holds for the real
    /// one too, and a counterexample has to replay.
    fn guess(&mut self) -> Term {
        self.leaf("float_result".into(), Sort::Int, None, Role::Model).1
    }
}

impl From<Type> for Sort {
    fn from(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::Bool,
            Type::Int | Type::Float => Self::Int,
            Type::Enum(id) => Self::Enum(id.index()),
        }
    }
}
