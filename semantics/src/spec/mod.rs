//! What is claimed of a chart: ties an analysis's words to the chart's variables, and turns rules
//! and annotations into properties.

mod annotations;
mod binder;
mod faults;
mod file_names;
mod monitor;
mod naming;
mod property;
mod recorder;
mod shape;
mod vacuity;
mod vocabulary;

pub use self::annotations::{annotation_properties, label, resemblance};
pub use self::faults::fault_properties;
pub use self::file_names::FileNames;
pub use self::monitor::{DemandMonitor, Monitor, MonitorBuilder, apart};
pub use self::naming::{ACTION_VARIABLE, NO_ACTION, Namespace, Naming, chart_names};
pub use self::property::{Claim, Kind, Origin, PremiseClaim, Property, RuleClaim};
pub use self::recorder::{Recorder, Title, count_before, counted_while, observe, was};
pub use self::vacuity::{Event, VacuityCondition};
pub use self::vocabulary::{Binding, BoundRule, Column, Deadline, Sense, Vocabulary};
