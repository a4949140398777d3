//! Expressions and LTL formulas as trees, their text, and their value on a run.

mod canonical;
mod expr;
mod float;
mod interval;
mod ltl;
mod print;
mod run;
mod words;

pub use self::expr::{Cast, EnumId, Expr, StateId, VarId};
pub use self::float::Float;
pub use self::interval::Interval;
pub use self::ltl::Ltl;
pub use self::print::{Names, Notation, Printer};
pub use grammars::operator::{BinOp, Infix, LONGEST_SHIFT, Prefix, Undefined};
