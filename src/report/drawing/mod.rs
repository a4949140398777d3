//! Drawings as SVG: statecharts, the control structure, and the links of a safety case.

mod canvas;
mod geometry;
mod graph;
mod labels;
mod layout;
mod statechart;
mod structure;
mod traceability;

pub(crate) use self::statechart::{Statechart, svg};
pub(crate) use self::structure::control_structure;
pub(crate) use self::traceability::traceability;
