//! Output for a terminal. It carries colour codes, which the caller strips where they are unwanted.

mod audit;
mod conflicts;
mod monitoring;
mod simulation;
mod style;
mod suites;
mod table;
mod theorem;
mod verdicts;

pub(crate) use self::audit::{audit, recheck};
pub(crate) use self::conflicts::overview;
pub(crate) use self::monitoring::{breach, monitoring};
pub(crate) use self::simulation::simulation;
pub(crate) use self::style::coloured;
pub(crate) use self::suites::suites;
pub(crate) use self::table::aligned;
pub(crate) use self::theorem::{sweep, trials};
pub(crate) use self::verdicts::{conflict, report, statements, summary, violation};
