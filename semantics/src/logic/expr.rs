//! Expressions over one reaction.

use std::sync::Arc;

use grammars::operator::BinOp;

use super::Float;

index_vec::define_index_type! {
    /// A variable of a chart.
    pub struct VarId = u32;
}
index_vec::define_index_type! {
    /// An enum of a chart.
    pub struct EnumId = u32;
}
index_vec::define_index_type! {
    /// A state of a chart.
    pub struct StateId = u32;
}

/// A well-typed expression: readers insert the conversions between bool and int. Operands are
/// shared, so a guard that many states repeat is stored once.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    Bool(bool),
    Int(i64),
    Float(Float),
    Member(EnumId, usize),
    Var(VarId),
    /// The variable's value this many reactions ago.
    Pre(VarId, usize),
    /// An input as the environment gave it, whatever the chart has written to it since. Rules only.
    Supplied(VarId),
    /// The state is active: in a formula, at the end of the reaction.
    Active(StateId),
    Not(Arc<Expr>),
    Neg(Arc<Expr>),
    Cast(Cast, Arc<Expr>),
    /// Evaluated left to right, as far as needed.
    And(Arc<[Expr]>),
    /// Evaluated left to right, as far as needed.
    Or(Arc<[Expr]>),
    Binary(BinOp, Arc<[Expr; 2]>),
    /// The variable that stands for what host code gives, and the arguments that it gets. Only in
    /// a chart that is read to be exported as code.
    Call(VarId, Arc<[Expr]>),
    /// Condition, then, else.
    Ite(Arc<[Expr; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cast {
    ToFloat,
    /// Truncates towards zero.
    ToInt,
    /// Changes nothing. Marks an integer that stands for a float only as long as a double has room for it.
    Unrounded,
    /// Changes nothing. Marks an operand of a comparison as a float that may be NaN, for which
    /// `!(a < b)` is not `a >= b`. Claims and assumptions get it from `Chart::comparable`.
    MaybeNan,
}

impl Expr {
    pub fn binary(op: BinOp, left: Expr, right: Expr) -> Self {
        Self::Binary(op, Arc::new([left, right]))
    }

    pub fn ite(condition: Expr, then: Expr, otherwise: Expr) -> Self {
        Self::Ite(Arc::new([condition, then, otherwise]))
    }

    /// The conjunction, with nested conjunctions spliced in.
    pub fn all(parts: impl IntoIterator<Item = Expr>) -> Self {
        let parts: Vec<Expr> =
            parts.into_iter().flat_map(|part| part.conjuncts().to_vec()).collect();
        match parts.as_slice() {
            [] => Self::Bool(true),
            [only] => only.clone(),
            _ => Self::And(parts.into()),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Expr>) -> Self {
        let parts: Vec<Expr> = parts.into_iter().collect();
        match parts.as_slice() {
            [] => Self::Bool(false),
            [only] => only.clone(),
            _ => Self::Or(parts.into()),
        }
    }

    pub fn conjuncts(&self) -> &[Expr] {
        match self {
            Self::And(parts) => parts,
            Self::Bool(true) => &[],
            other => std::slice::from_ref(other),
        }
    }

    /// The negation, as a person would write it.
    pub fn negated(&self) -> Self {
        match self {
            Self::Bool(value) => Self::Bool(!value),
            Self::Not(inner) => Expr::clone(inner),
            Self::Binary(op, operands)
                if let Some(opposite) = op.opposite()
                    && !self.may_be_unordered() =>
            {
                Self::Binary(opposite, operands.clone())
            }
            other => Self::Not(Arc::new(other.clone())),
        }
    }

    /// Whether it is an ordering that, like its opposite, is false if an operand is NaN.
    pub fn may_be_unordered(&self) -> bool {
        matches!(self, Self::Binary(BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge, _))
            && self.operands().iter().any(Self::may_be_nan)
    }

    pub fn may_be_nan(&self) -> bool {
        matches!(self, Self::Cast(Cast::MaybeNan, _))
    }

    /// Without the mark [`Cast::MaybeNan`].
    pub fn unmarked(&self) -> &Self {
        match self {
            Self::Cast(Cast::MaybeNan, inner) => inner.unmarked(),
            other => other,
        }
    }

    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Not(inner) | Self::Neg(inner) | Self::Cast(_, inner) => {
                std::slice::from_ref(inner)
            }
            Self::And(parts) | Self::Or(parts) | Self::Call(_, parts) => parts,
            Self::Binary(_, operands) => operands.as_slice(),
            Self::Ite(parts) => parts.as_slice(),
            Self::Bool(_)
            | Self::Int(_)
            | Self::Float(_)
            | Self::Member(..)
            | Self::Var(_)
            | Self::Pre(..)
            | Self::Supplied(_)
            | Self::Active(_) => &[],
        }
    }

    /// The same expression, reading each variable that `is_input` as it was supplied.
    pub fn as_supplied(&self, is_input: &impl Fn(VarId) -> bool) -> Self {
        match self {
            Self::Var(var) if is_input(*var) => Self::Supplied(*var),
            _ => self.map_operands(|operand| operand.as_supplied(is_input)),
        }
    }

    /// With `with` wherever it had `part`.
    pub fn replaced(&self, part: &Self, with: &Self) -> Self {
        if self == part {
            with.clone()
        } else {
            self.map_operands(|operand| operand.replaced(part, with))
        }
    }

    pub fn map_operands(&self, mut convert: impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Cast(cast, inner) => Self::Cast(*cast, Arc::new(convert(inner))),
            Self::Not(inner) => Self::Not(Arc::new(convert(inner))),
            Self::Neg(inner) => Self::Neg(Arc::new(convert(inner))),
            Self::And(parts) => Self::And(parts.iter().map(convert).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(convert).collect()),
            Self::Call(var, parts) => Self::Call(*var, parts.iter().map(convert).collect()),
            Self::Binary(op, operands) => {
                Self::Binary(*op, Arc::new(operands.each_ref().map(convert)))
            }
            Self::Ite(parts) => Self::Ite(Arc::new(parts.each_ref().map(convert))),
            Self::Bool(_)
            | Self::Int(_)
            | Self::Float(_)
            | Self::Member(..)
            | Self::Var(_)
            | Self::Pre(..)
            | Self::Supplied(_)
            | Self::Active(_) => self.clone(),
        }
    }

    /// Calls `visit` on this expression and everything in it.
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
    }

    /// The number of its operators and operands, shared or not.
    pub fn size(&self) -> usize {
        1 + self.operands().iter().map(Self::size).sum::<usize>()
    }

    /// Whether `test` holds of this expression or of something in it.
    pub fn contains(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.contains(test))
    }

    /// Whether it has an operation that can be [`Undefined`].
    pub fn is_risky(&self) -> bool {
        self.contains(&|part| matches!(part, Self::Binary(op, _) if op.risk().is_some()))
    }

    /// The variables whose present value is read, once for each mention.
    pub fn reads(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            if let Self::Var(var) = part {
                found.push(*var);
            }
        });
        found
    }

    /// The variables whose present or past value is read, once for each mention.
    pub fn mentions(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            if let Self::Var(var) | Self::Pre(var, _) | Self::Supplied(var) | Self::Call(var, _) =
                part
            {
                found.push(*var);
            }
        });
        found
    }
}
