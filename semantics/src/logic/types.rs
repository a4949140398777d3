//! The types of values, and of operators.

use grammars::operator::BinOp;
use grammars::sctx::ast::Scalar;

use super::EnumId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Int,
    Float,
    Enum(EnumId),
}

impl From<Scalar> for Type {
    fn from(written: Scalar) -> Self {
        match written {
            Scalar::Bool => Self::Bool,
            Scalar::Int => Self::Int,
            Scalar::Float => Self::Float,
        }
    }
}

/// A change of type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cast {
    ToFloat,
    /// Truncates towards zero.
    ToInt,
    /// A float's place in the order of doubles, which is how a circuit keeps it.
    ToOrdinal,
    /// Changes nothing. Marks an integer that stands for a float only as long as a double has room for it.
    Unrounded,
}

impl Cast {
    /// The type that it takes, and the one that it gives.
    pub(super) fn signature(self) -> (Type, Type) {
        match self {
            Self::ToFloat => (Type::Int, Type::Float),
            Self::ToInt | Self::ToOrdinal => (Type::Float, Type::Int),
            Self::Unrounded => (Type::Int, Type::Int),
        }
    }
}

impl Type {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float)
    }

    /// The operator that is written like `op`, for operands of this type.
    pub fn operator(self, op: BinOp) -> BinOp {
        match (self, op) {
            (Self::Float, BinOp::Add) => BinOp::FloatAdd,
            (Self::Float, BinOp::Sub) => BinOp::FloatSub,
            (Self::Float, BinOp::Mul) => BinOp::FloatMul,
            (Self::Float, BinOp::Div) => BinOp::FloatDiv,
            (Self::Int | Self::Float, BinOp::Both) => BinOp::BitAnd,
            (Self::Int | Self::Float, BinOp::Either) => BinOp::BitOr,
            _ => op,
        }
    }

    /// Whether both operands of `op` can have this type.
    pub fn suits(self, op: BinOp) -> bool {
        match op {
            BinOp::Eq | BinOp::Ne => true,
            BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge | BinOp::Min | BinOp::Max => {
                self.is_number()
            }
            BinOp::Both | BinOp::Either => self == Self::Bool,
            BinOp::FloatAdd | BinOp::FloatSub | BinOp::FloatMul | BinOp::FloatDiv => {
                self == Self::Float
            }
            BinOp::Add
            | BinOp::Sub
            | BinOp::Mul
            | BinOp::Div
            | BinOp::Rem
            | BinOp::BitAnd
            | BinOp::BitOr
            | BinOp::BitXor
            | BinOp::ShiftLeft
            | BinOp::ShiftRight
            | BinOp::Index => self == Self::Int,
        }
    }
}
