//! Expressions to terms.

use super::{Circuit, Node, Sort, Term};
use crate::chart::Type;
use crate::logic::{BinOp, Expr};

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
    /// `lookup` gives the term of a variable, a `pre` or a state. Enum sorts are numbered as the
    /// chart's enums.
    pub fn translate(
        &mut self,
        expr: &Expr,
        lookup: &dyn Fn(&mut Self, &Expr) -> Term,
    ) -> Translated {
        match expr {
            Expr::Bool(value) => self.constant(Sort::Bool, i64::from(*value)).into(),
            Expr::Int(value) => self.int(*value).into(),
            Expr::Member(id, index) => self.constant(Sort::Enum(id.index()), *index as i64).into(),
            Expr::Var(_) | Expr::Pre(..) | Expr::Active(_) => lookup(self, expr).into(),
            Expr::Not(inner) => {
                let inner = self.translate(inner, lookup);
                Translated { value: self.not(inner.value), ..inner }
            }
            Expr::Neg(inner) => {
                let (zero, inner) = (self.int(0), self.translate(inner, lookup));
                self.apply(BinOp::Sub, zero.into(), inner)
            }
            Expr::And(parts) | Expr::Or(parts) => {
                let parts: Vec<Translated> =
                    parts.iter().map(|part| self.translate(part, lookup)).collect();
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
                self.apply(*op, left, right)
            }
        }
    }

    /// The divisor as it was written, if `divisor` is one that [`Circuit::apply`] keeps from zero.
    pub fn unguarded(&self, divisor: Term) -> Option<Term> {
        let Node::Ite([is_zero, one, written]) = self.nodes[divisor] else { return None };
        let tests_it = matches!(self.nodes[is_zero], Node::Equal([tested, zero]) if tested == written && self.value(zero) == Some(0));
        (tests_it && self.value(one) == Some(1)).then_some(written)
    }

    pub fn apply(&mut self, op: BinOp, left: Translated, right: Translated) -> Translated {
        let (a, b) = (left.value, right.value);
        let mut by_zero = Term::FALSE;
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
            BinOp::Add | BinOp::Sub | BinOp::Mul => self.arithmetic(op, a, b),
            BinOp::Div | BinOp::Rem => {
                let (zero, one) = (self.int(0), self.int(1));
                by_zero = self.equal(b, zero);
                let divisor = self.ite(by_zero, one, b);
                self.arithmetic(op, a, divisor)
            }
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
