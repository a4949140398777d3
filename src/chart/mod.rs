//! SCCharts: the model, its reader and writer, its schedule and its interpreter.

mod assumption;
mod effect;
mod expand;
mod feature;
mod float_risks;
mod interpret;
pub(crate) mod ktrace;
mod model;
mod observer;
mod qualified;
mod read;
pub(crate) mod schedule;
mod setting;
mod sketch;
mod write;

pub(crate) use assumption::{Assumption, Basis, Fact, Restriction, assumed_range};
pub(crate) use effect::{Effect, Write};
pub(crate) use expand::{DELTA_T, saturate_clocks};
pub(crate) use feature::Feature;
pub(crate) use float_risks::FloatRisks;
pub(crate) use interpret::{Fault, Interpreter, Reaction};
pub(crate) use model::*;
pub(crate) use observer::{Observer, Role};
pub(crate) use qualified::QualifiedNames;
pub(crate) use read::{File, imports, is_reserved, keywords, mentions};
pub(crate) use setting::{
    Environment, HostCall, Instance, OutputCopy, Passing, Setting, Symbols, Typed,
};
pub(crate) use sketch::{Phrase, RegionSketch, StateSketch, TransitionSketch};
