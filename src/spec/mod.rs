//! What is claimed of a chart: ties an analysis's words to the chart's variables, and turns rules
//! and annotations into properties.

mod annotations;
mod binder;
mod faults;
mod file_names;
mod naming;
mod occasion;
mod property;
mod recorder;
mod shape;
mod vocabulary;
mod watch;

pub(crate) use annotations::{annotation_properties, label, resemblance};
pub(crate) use faults::fault_properties;
pub(crate) use file_names::FileNames;
pub(crate) use naming::{ACTION_VARIABLE, NO_ACTION, Namespace, Naming, chart_names};
pub(crate) use occasion::{Event, Occasion};
pub(crate) use property::{Claim, Kind, Origin, PremiseClaim, Property, RuleClaim};
pub(crate) use recorder::{Recorder, Title, counted_while, observe};
pub(crate) use vocabulary::{Binding, BoundRule, Column, Deadline, Sense, Vocabulary};
pub(crate) use watch::{Monitor, Watch, Watcher, apart};
