//! Linear temporal logic with past operators.

use grammars::operator::{Infix, Prefix};

use super::Expr;

/// A formula over atoms of type `A`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ltl<A = Expr> {
    Atom(A),
    Prefix(Prefix, Box<Self>),
    Infix(Infix, Box<[Self; 2]>),
}

impl<A> Ltl<A> {
    pub fn prefix(self, op: Prefix) -> Self {
        Self::Prefix(op, Box::new(self))
    }

    pub fn infix(self, op: Infix, right: Self) -> Self {
        Self::Infix(op, Box::new([self, right]))
    }

    pub fn next(self) -> Self {
        self.prefix(Prefix::Next)
    }

    pub fn globally(self) -> Self {
        self.prefix(Prefix::Globally)
    }

    pub fn finally(self) -> Self {
        self.prefix(Prefix::Finally)
    }

    pub fn and(self, right: Self) -> Self {
        self.infix(Infix::And, right)
    }

    pub fn implies(self, right: Self) -> Self {
        self.infix(Infix::Implies, right)
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Atom(_) => &[],
            Self::Prefix(_, inner) => std::slice::from_ref(inner),
            Self::Infix(_, operands) => operands.as_slice(),
        }
    }

    /// The atoms, left to right.
    pub fn atoms(&self) -> Vec<&A> {
        match self {
            Self::Atom(atom) => vec![atom],
            other @ (Self::Prefix(..) | Self::Infix(..)) => {
                other.operands().iter().flat_map(Self::atoms).collect()
            }
        }
    }

    /// The same formula over other atoms, converted left to right.
    pub fn map<B>(&self, convert: &mut impl FnMut(&A) -> B) -> Ltl<B> {
        match self {
            Self::Atom(atom) => Ltl::Atom(convert(atom)),
            Self::Prefix(op, inner) => inner.map(convert).prefix(*op),
            Self::Infix(op, operands) => {
                operands[0].map(convert).infix(*op, operands[1].map(convert))
            }
        }
    }
}

impl<A> std::ops::Not for Ltl<A> {
    type Output = Self;

    fn not(self) -> Self {
        self.prefix(Prefix::Not)
    }
}

impl Ltl {
    /// The formula as an expression, if it has no temporal operator.
    pub fn propositional(&self) -> Option<Expr> {
        match self {
            Self::Atom(atom) => Some(atom.clone()),
            Self::Prefix(Prefix::Not, inner) => Some(inner.propositional()?.negated()),
            Self::Prefix(..) => None,
            Self::Infix(op, operands) => {
                let (left, right) = (operands[0].propositional()?, operands[1].propositional()?);
                match op {
                    Infix::And => Some(Expr::all([left, right])),
                    Infix::Or => Some(Expr::any([left, right])),
                    Infix::Implies => Some(Expr::any([left.negated(), right])),
                    Infix::Iff => Some(Expr::binary(super::BinOp::Eq, left, right)),
                    Infix::Until | Infix::Release | Infix::Since | Infix::Triggered => None,
                }
            }
        }
    }
}
