//! What all searches of one task read.

use semantics::circuit::Term;
use semantics::system::System;

use crate::check::task::Task;
use crate::check::unknown::UnknownReason;
use crate::symbolic::{Bits, FiniteCircuit};

/// A system as gates, and the runs of it that count.
pub(super) struct Scene<'a> {
    pub system: &'a System<FiniteCircuit>,
    /// Only runs on which this is always true count.
    pub assumed: Term,
    pub bits: Bits,
}

impl<'a> Scene<'a> {
    pub fn new(task: &Task<'a>) -> Result<Self, UnknownReason> {
        task.budget.start().check()?;
        let system = &task.systems.finite()?.system;
        let assumed = system.condition(task.runs);
        let roots = task.asked().flat_map(|goal| system.goals[goal].roots());
        let bits = Bits::new(&system.circuit, roots.chain([assumed, Term::TRUE]))?;
        Ok(Self { system, assumed, bits })
    }
}
