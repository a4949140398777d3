//! What is claimed of a chart: ties an analysis's words to the chart's variables, and turns rules
//! and annotations into properties.

mod annotations;
mod naming;
mod property;
mod shape;
mod vocabulary;

pub(crate) use annotations::annotation_properties;
pub(crate) use naming::{ACTION_VARIABLE, NO_ACTION, Namespace, Naming};
pub(crate) use property::{Claim, Origin, Property, RuleClaim};
pub(crate) use vocabulary::{BoundRule, Column, Vocabulary, is_range_assumption};
