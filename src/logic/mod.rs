//! Expressions and LTL formulas as trees, their text, and their value on a run.

mod canonical;
mod expr;
mod float;
mod interval;
mod ltl;
mod print;
mod run;
mod words;

pub(crate) use expr::{BinOp, Cast, EnumId, Expr, LONGEST_SHIFT, StateId, Undefined, VarId};
pub(crate) use float::Float;
pub(crate) use interval::Interval;
pub(crate) use ltl::{Infix, Ltl, Prefix};
pub(crate) use print::{Names, Notation, Printer};
