//! What all external checkers share: running a process, and spreading goals over few processes.

mod batch;
mod process;

pub(super) use batch::{Batched, Problem, Prover};
pub(crate) use process::Transcript;
pub(super) use process::{Allowance, Job, Output, Program};
