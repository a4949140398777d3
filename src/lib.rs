//! Checks STPA analyses. Each unsafe control action (UCA) becomes an LTL formula, a Safe Behavior
//! Model is synthesised or read, and every formula gets a verdict under its UCA's id.
//!
//! The formulas and one of the two constructions are those of "From STPA to Safe Behavior Models"
//! by Jette Petzold and Reinhard von Hanxleden.
//!
//! ```
//! use stpacheck::{Options, Source, Status, Verdict};
//!
//! let analysis = Source::new("door.stpa", r#"
//!     Losses   L1 "A passenger falls out"
//!     Hazards  H1 "The train moves with an open door" [L1]
//!     ControlStructure Train {
//!         Guard {
//!             processModel { speed: [still = [0], moving != [0]] }
//!             controlActions { [open "Open the door"] -> Door }
//!         }
//!         Door {}
//!     }
//!     Context-Table RL1 {
//!         controlAction: Guard.open
//!         type: provided
//!         contexts: { UCA1 [speed = moving] [H1] }
//!     }
//! "#);
//! let report = stpacheck::verify_analysis(&analysis, &Options::default())?;
//! assert_eq!(report.status(), Status::Passed);
//!
//! // A model that opens the door while the train rolls backwards.
//! let model = Source::new("door.sctx", "scchart Guard {
//!     input int speed
//!     output bool open
//!     during do open = speed <= 0
//! }");
//! let report = stpacheck::verify_model(&analysis, &model, &Options::default())?;
//! let result = &report.results()[0];
//! assert_eq!((result.id(), result.verdict()), ("UCA1", Verdict::Violated));
//! assert_eq!(result.explanation(), Some("In reaction 1, open is sent although speed = moving."));
//! # Ok::<(), stpacheck::Error>(())
//! ```
//!
//! The functions read and write no files, unless [`Options::backends`] names an external checker.
//! Under a cap on address space, set `OXIDD_STACK_SIZE=1048576` in the environment: the BDD
//! package otherwise reserves 1 GiB for each job.

#![warn(missing_docs)]

// Each module uses only those above it.
mod verify;

mod results;

mod monitor;

mod finding;
mod project;

mod audit;
mod codegen;
mod conflicts;
mod jobs;
mod simulate;
mod suite;
mod theorem;

mod api;
mod baseline;
mod report;

mod editor;

mod cli;

#[cfg(test)]
mod differential;

#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;

pub use backends::check::{Backend, Verdict};

pub use self::api::{
    Error, Source, simulate, synthesise, verify_analysis, verify_chart, verify_model,
};
#[doc(hidden)]
pub use self::cli::main;
pub use self::jobs::Synthesis;
pub use self::results::{PropertyResult, Report, Status};
pub use self::simulate::Simulation;
pub use self::verify::{Actions, Construction, NotProvided, Options};
