//! Expressions and LTL formulas as trees, their text, and their value on a run.

mod canonical;
mod expr;
mod float;
mod ids;
mod interval;
mod ltl;
mod print;
mod run;
mod types;
mod walk;
mod words;

pub use self::expr::{Expr, ExprKind};
pub use self::float::Float;
pub use self::ids::{EnumId, StateId, VarId};
pub use self::interval::Interval;
pub use self::ltl::Ltl;
pub use self::print::{Names, Notation, Printer};
pub use self::types::{Cast, Type};
pub use grammars::operator::{BinOp, Infix, LONGEST_SHIFT, Prefix, Undefined};
