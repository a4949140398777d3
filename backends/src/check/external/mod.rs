//! What all external checkers share: running a process, and spreading goals over few processes.

mod batch;
mod process;

pub(super) use self::batch::{Batched, Prover, ProverInput};
pub use self::process::Transcript;
pub(super) use self::process::{Allowance, Job, Output, Program};
