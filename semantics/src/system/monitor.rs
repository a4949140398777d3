//! The registers and guesses that one goal adds to a circuit.

use crate::circuit::{Circuit, LeafId, Role, Sort, Term};

/// Builds the bits that belong to one goal.
pub(super) struct Monitor<'a> {
    pub circuit: &'a mut Circuit,
    pub started: Term,
    first: LeafId,
}

impl<'a> Monitor<'a> {
    pub fn new(circuit: &'a mut Circuit, started: Term) -> Self {
        Self { first: circuit.leaves.next_idx(), circuit, started }
    }

    /// A free bit, which becomes a register through [`Monitor::keep`].
    pub fn bit(&mut self) -> (LeafId, Term) {
        self.word("monitor", Sort::Bool)
    }

    pub fn word(&mut self, name: &str, sort: Sort) -> (LeafId, Term) {
        let id = self.circuit.leaves.next_idx();
        self.circuit.leaf(
            format!("{name}{}", id.index()),
            sort,
            None,
            Role::Monitor(id.index() - self.first.index()),
        )
    }

    pub fn keep(&mut self, register: LeafId, next: Term) {
        self.circuit.leaves[register].next = Some(next);
    }

    /// `term` in the last reaction; false in reaction 0.
    pub fn delay(&mut self, name: &str, term: Term) -> Term {
        let (register, earlier) = self.word(name, Sort::Bool);
        self.keep(register, term);
        earlier
    }

    pub fn leaves(&self) -> std::ops::Range<LeafId> {
        self.first..self.circuit.leaves.next_idx()
    }
}
