//! An and-inverter graph with its latches, as the searches on gates read it.

use super::aig::Aig;
use super::{Gate, Lit};

pub struct Netlist<'a> {
    pub gates: &'a [Gate],
    /// For the source of each latch, its value in the next step. Latches start false.
    next: Vec<Option<Lit>>,
    /// How many gates and latches read each gate, up to 255.
    readers: Vec<u8>,
}

impl<'a> Netlist<'a> {
    pub fn new(aig: &'a Aig, latches: impl IntoIterator<Item = (Lit, Lit)>) -> Self {
        let (mut next, mut readers) = (vec![None; aig.gates.len()], vec![0_u8; aig.gates.len()]);
        let mut read = |lit: Lit| readers[lit.gate()] = readers[lit.gate()].saturating_add(1);
        for gate in &aig.gates {
            if let Gate::And(a, b) = *gate {
                read(a);
                read(b);
            }
        }
        for (now, then) in latches {
            next[now.gate()] = Some(then);
            read(then);
        }
        Self { gates: &aig.gates, next, readers }
    }

    /// What a literal of a latch is one step later; `None` for anything else.
    pub fn next(&self, lit: Lit) -> Option<Lit> {
        Some(self.next[lit.gate()]?.being(!lit.is_negated()))
    }

    /// The operands of a gate that only one other reads, and which can so be merged into that.
    pub(super) fn private_operands(&self, lit: Lit) -> Option<[Lit; 2]> {
        match self.gates[lit.gate()] {
            Gate::And(a, b) if self.readers[lit.gate()] <= 1 => Some([a, b]),
            Gate::And(..) | Gate::Source | Gate::False => None,
        }
    }

    /// The gates that `roots` depend on, in this step or earlier ones, operands first.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        let (mut inside, mut open) = (vec![false; self.gates.len()], Vec::from_iter(roots));
        while let Some(lit) = open.pop() {
            if !std::mem::replace(&mut inside[lit.gate()], true) {
                open.extend(self.next(lit));
                if let Gate::And(a, b) = self.gates[lit.gate()] {
                    open.extend([a, b]);
                }
            }
        }
        (0..inside.len()).filter(|&gate| inside[gate]).collect()
    }

    /// Whether a walk through all that `lit` reads in the same step takes at most `limit` gates.
    pub fn is_within(&self, lit: Lit, limit: usize) -> bool {
        let mut open = vec![lit];
        for _ in 0..=limit {
            match open.pop().map(|lit| self.gates[lit.gate()]) {
                Some(Gate::And(a, b)) => open.extend([a, b]),
                Some(Gate::False | Gate::Source) => {}
                None => return true,
            }
        }
        false
    }

    /// The latches and the inputs in `cone`.
    pub fn sources(&self, cone: &[usize]) -> (Vec<Lit>, Vec<Lit>) {
        let sources = cone.iter().filter(|&&gate| matches!(self.gates[gate], Gate::Source));
        sources.map(|&gate| Lit::of(gate)).partition(|&source| self.next(source).is_some())
    }
}
