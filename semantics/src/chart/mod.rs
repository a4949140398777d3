//! SCCharts: the model, the stages from its text to its core, its schedule and its interpreter.

mod assumption;
mod auxiliary;
mod floats;
mod ids;
mod past;
mod restriction;
mod sketcher;
mod symbols;

pub mod core_text;
mod effect;
mod feature;
mod float_risks;
mod interpret;
pub mod ktrace;
mod model;
mod observer;
mod passes;
mod qualified;
mod read;
mod resolve;
mod resolved;
pub mod schedule;
mod setting;
mod sketch;
mod tags;
mod validate;
mod variable;
mod write;

pub use self::assumption::{Assumption, Basis, Fact};
pub use self::effect::{Effect, Reason, Write};
pub use self::feature::Feature;
pub use self::float_risks::FloatRisks;
pub use self::ids::{RegionId, TransitionId};
pub use self::interpret::{Fault, Interpreter, Reaction};
pub use self::model::*;
pub use self::observer::{Observer, Role};
pub use self::passes::saturate_clocks;
pub use self::read::read;
pub use self::resolved::DELTA_T;
pub use self::restriction::{Restriction, assumed_range};
pub use self::setting::{
    Environment, HostCall, Instance, OutputCopy, Passing, QualifiedNames, Setting, Symbols,
};
pub use self::sketch::{Phrase, RegionSketch, StateSketch, TransitionSketch};
pub use self::validate::Core;
pub use self::variable::{Driver, Port, Purpose, Storage, Variable};
pub use grammars::sctx::ast::{Depth, Preemption, When};
