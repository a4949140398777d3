//! What all external checkers share: running a process, and spreading goals over few processes.

mod batch;
mod entry;
mod process;
mod whereabouts;

pub(super) use self::batch::{Batched, Prover, ProverInput};
pub(super) use self::entry::Entry;
pub use self::process::Transcript;
pub(super) use self::process::{Allowance, Job, Output, Program};
pub(super) use self::whereabouts::Whereabouts;
