//! SCCharts: the model, its reader and writer, its schedule and its interpreter.

mod interpret;
pub(crate) mod ktrace;
mod model;
mod read;
pub(crate) mod schedule;
mod write;

pub(crate) use interpret::{Fault, Interpreter, Reaction};
pub(crate) use model::*;
pub(crate) use read::{File, is_reserved};
