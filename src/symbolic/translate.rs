//! Expressions to terms.

use super::{Arithmetic, Circuit, Sort, Term};
use crate::chart::Type;
use crate::logic::{BinOp, Expr, StateId, VarId};

/// What an expression can read.
#[derive(Clone, Copy)]
pub(crate) enum Read {
    /// A variable's value this many reactions ago, so 0 is the present.
    Value(VarId, usize),
    Supplied(VarId),
    Active(StateId),
}

#[derive(Clone, Copy)]
pub(crate) struct Translated {
    pub value: Term,
    /// True when evaluation, skipping what it need not evaluate, divides by zero.
    pub divides_by_zero: Term,
}

impl From<Term> for Translated {
    fn from(value: Term) -> Self {
        Self { value, divides_by_zero: Term::FALSE }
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
        Ok(match expr {
            Expr::Bool(value) => self.constant(Sort::Bool, i64::from(*value)).into(),
            Expr::Int(value) => self.int(*value).into(),
            Expr::Member(id, index) => self.constant(Sort::Enum(id.index()), *index as i64).into(),
            Expr::Var(var) => lookup(self, Read::Value(*var, 0))?.into(),
            Expr::Pre(var, depth) => lookup(self, Read::Value(*var, *depth))?.into(),
            Expr::Supplied(var) => lookup(self, Read::Supplied(*var))?.into(),
            Expr::Active(state) => lookup(self, Read::Active(*state))?.into(),
            Expr::Not(inner) => {
                let inner = self.translate(inner, lookup)?;
                Translated { value: self.not(inner.value), ..inner }
            }
            Expr::Neg(inner) => {
                let (zero, inner) = (self.int(0), self.translate(inner, lookup)?);
                self.apply(BinOp::Sub, zero.into(), inner)
            }
            Expr::And(parts) | Expr::Or(parts) => {
                let parts: Vec<Translated> = parts
                    .iter()
                    .map(|part| self.translate(part, lookup))
                    .collect::<Result<_, E>>()?;
                let is_and = matches!(expr, Expr::And(_));
                let mut divides_by_zero = Term::FALSE;
                for part in
                    parts.iter().rev().skip_while(|part| part.divides_by_zero == Term::FALSE)
                {
                    let goes_on = if is_and { part.value } else { self.not(part.value) };
                    let later = self.and([goes_on, divides_by_zero]);
                    divides_by_zero = self.or([part.divides_by_zero, later]);
                }
                let values = parts.iter().map(|part| part.value);
                Translated {
                    value: if is_and { self.and(values) } else { self.or(values) },
                    divides_by_zero,
                }
            }
            Expr::Ite(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.translate(part, lookup));
                let (condition, then, otherwise) = (condition?, then?, otherwise?);
                let in_branch =
                    self.ite(condition.value, then.divides_by_zero, otherwise.divides_by_zero);
                let divides_by_zero = self.or([condition.divides_by_zero, in_branch]);
                Translated {
                    value: self.ite(condition.value, then.value, otherwise.value),
                    divides_by_zero,
                }
            }
            Expr::Binary(op, operands) => {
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
        };
        let by_zero = if matches!(op, BinOp::Div | BinOp::Rem) {
            let zero = self.int(0);
            self.equal(b, zero)
        } else {
            Term::FALSE
        };
        let value =
            if matches!(op, BinOp::Ne | BinOp::Ge | BinOp::Le) { self.not(value) } else { value };
        Translated {
            value,
            divides_by_zero: self.or([left.divides_by_zero, right.divides_by_zero, by_zero]),
        }
    }
}

impl From<Type> for Sort {
    fn from(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::Bool,
            Type::Int => Self::Int,
            Type::Enum(id) => Self::Enum(id.index()),
        }
    }
}
