//! From the input bits of each step to a trace.

use rustc_hash::FxHashSet;
use semantics::circuit::Role;

use crate::check::answer::Trace;
use crate::symbolic::{Bits, FiniteCircuit, Lit};

/// Literals of sources, all true at once.
pub(super) type Cube = Vec<Lit>;

pub(super) struct Decoder<'a> {
    circuit: &'a FiniteCircuit,
    bits: &'a Bits,
    /// Those of the model, each number's highest bit first.
    pub inputs: Vec<Lit>,
}

impl<'a> Decoder<'a> {
    pub fn new(circuit: &'a FiniteCircuit, bits: &'a Bits) -> Self {
        let leaves = circuit.leaves.iter().zip(&bits.sources).take(bits.model_leaves);
        let inputs = leaves.filter(|(leaf, _)| leaf.is_input() && leaf.role == Role::Model);
        Self {
            circuit,
            bits,
            inputs: inputs.flat_map(|(_, sources)| sources.iter().rev()).copied().collect(),
        }
    }

    /// A bit that a step does not mention stays as it was.
    pub fn trace<'c>(&self, steps: impl IntoIterator<Item = &'c Cube>) -> Trace {
        let mut set = FxHashSet::default();
        let step = |cube: &Cube| {
            for &lit in cube {
                if lit.is_negated() {
                    set.remove(&!lit)
                } else {
                    set.insert(lit)
                };
            }
            let leaves = self.circuit.leaves.indices().take(self.bits.model_leaves);
            leaves
                .map(|leaf| self.bits.decode(self.circuit, leaf, |source| set.contains(&source)))
                .collect()
        };
        Trace::finite(steps.into_iter().map(step).collect())
    }
}
