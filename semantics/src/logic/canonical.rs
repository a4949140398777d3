//! A form in which formulas that differ only in spelling are equal.

use super::{BinOp, Expr, ExprKind, Infix, Ltl, Prefix};

/// Ignores grouping and order in conjunctions, double negation, and which way round a comparison
/// or an implication is written. Equal forms mean the same; the converse does not hold.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Canonical {
    Atom(Expr),
    Not(Box<Canonical>),
    And(Vec<Canonical>),
    Prefix(Prefix, Box<Canonical>),
    Infix(Infix, Box<[Canonical; 2]>),
}

impl Canonical {
    fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other @ (Self::Atom(_) | Self::And(_) | Self::Prefix(..) | Self::Infix(..)) => {
                Self::Not(Box::new(other))
            }
        }
    }

    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::And(inner) => flat.extend(inner),
                other @ (Self::Atom(_) | Self::Not(_) | Self::Prefix(..) | Self::Infix(..)) => {
                    flat.push(other)
                }
            }
        }
        flat.sort();
        flat.dedup();
        if flat.len() == 1 { flat.swap_remove(0) } else { Self::And(flat) }
    }
}

impl Expr {
    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    pub fn canonical(&self) -> Canonical {
        match self.kind() {
            ExprKind::Bool(true) => Canonical::all([]),
            ExprKind::Not(inner) => inner.canonical().negated(),
            ExprKind::And(parts) => Canonical::all(parts.iter().map(Self::canonical)),
            ExprKind::Or(parts) => {
                Canonical::all(parts.iter().map(|part| part.canonical().negated())).negated()
            }
            ExprKind::Binary(op, operands) => {
                let [left, right] = &**operands;
                let atom = |op, a: &Expr, b: &Expr| {
                    Canonical::Atom(Expr::binary(op, a.clone(), b.clone()))
                };
                match op {
                    BinOp::Eq => atom(BinOp::Eq, left.min(right), left.max(right)),
                    BinOp::Lt => atom(BinOp::Lt, left, right),
                    BinOp::Gt => atom(BinOp::Lt, right, left),
                    BinOp::Le if self.may_be_unordered() => atom(BinOp::Le, left, right),
                    BinOp::Ge if self.may_be_unordered() => atom(BinOp::Le, right, left),
                    BinOp::Ne | BinOp::Le | BinOp::Ge => self.negated().canonical().negated(),
                    _ => Canonical::Atom(self.clone()),
                }
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Var(_)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::Call(..)
            | ExprKind::Ite(_) => Canonical::Atom(self.clone()),
        }
    }
}

impl Ltl {
    pub fn canonical(&self) -> Canonical {
        match self {
            Self::Atom(atom) => atom.canonical(),
            Self::Prefix(Prefix::Not, inner) => inner.canonical().negated(),
            Self::Prefix(op, inner) => Canonical::Prefix(*op, Box::new(inner.canonical())),
            Self::Infix(op, operands) => {
                let [left, right] = operands.each_ref().map(Self::canonical);
                match op {
                    Infix::And => Canonical::all([left, right]),
                    Infix::Or => Canonical::all([left.negated(), right.negated()]).negated(),
                    Infix::Implies => Canonical::all([left, right.negated()]).negated(),
                    Infix::Iff
                    | Infix::Until
                    | Infix::Release
                    | Infix::Since
                    | Infix::Triggered => Canonical::Infix(*op, Box::new([left, right])),
                }
            }
        }
    }
}
