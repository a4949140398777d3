//! SCCharts: the model, its reader and writer, its schedule and its interpreter.

mod assumption;
mod effect;
mod expand;
mod feature;
mod float_risks;
mod interpret;
pub mod ktrace;
mod model;
mod observer;
mod qualified;

pub mod schedule;
mod setting;
mod sketch;
mod write;

pub use self::assumption::{Assumption, Basis, Fact, Restriction, assumed_range};
pub use self::effect::{Effect, Write};
pub use self::expand::{DELTA_T, read, saturate_clocks};
pub use self::feature::Feature;
pub use self::float_risks::FloatRisks;
pub use self::interpret::{Fault, Interpreter, Reaction};
pub use self::model::*;
pub use self::observer::{Observer, Role};
pub use self::qualified::QualifiedNames;
pub use self::setting::{
    Environment, HostCall, Instance, OutputCopy, Passing, Setting, Symbols, Typed,
};
pub use self::sketch::{Phrase, RegionSketch, StateSketch, TransitionSketch};
pub use grammars::sctx::ast::{Depth, Preemption, When};
