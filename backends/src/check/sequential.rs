//! A system at bit level, where every question is "can this output become true?".

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::circuit::{LeafId, Term};
use semantics::system::{Cones, Goal, System};

use crate::budget::Fallible;
use crate::symbolic::{Bits, FiniteCircuit, Lit};

pub(super) struct Sequential<'a> {
    system: &'a System<FiniteCircuit>,
    cones: Cones<'a>,
    assumed: Term,
    pub bits: Bits,
    pub inputs: Vec<(String, Lit)>,
    /// Present and next value. Latches start false.
    pub latches: Vec<(Lit, Lit)>,
    /// The assumption held in every earlier frame.
    was_legal: Lit,
    /// The input that marks the start of a loop.
    pub save: Lit,
    saved: Lit,
    /// Each latch's value at the start of the loop.
    shadows: FxHashMap<Lit, Lit>,
}

impl<'a> Sequential<'a> {
    pub fn new(
        system: &'a System<FiniteCircuit>,
        assumed: Term,
        roots: impl Iterator<Item = Term>,
    ) -> Fallible<Self> {
        let circuit = &system.circuit;
        let mut bits = Bits::new(circuit, roots.chain([assumed]))?;
        let (mut inputs, mut latches) = (Vec::new(), Vec::new());
        for (id, leaf) in circuit.leaves.iter_enumerated() {
            latches.extend(bits.latches(circuit, id));
            let sources = bits.sources[id].iter().enumerate().filter(|_| leaf.next.is_none());
            inputs.extend(sources.map(|(bit, &source)| (format!("{}[{bit}]", leaf.name), source)));
        }
        let [was_illegal, save, saved] = [(); 3].map(|()| bits.aig.source());
        let illegal = !bits.lit(assumed);
        latches.extend([
            (was_illegal, bits.aig.or(was_illegal, illegal)),
            (saved, bits.aig.or(saved, save)),
        ]);
        inputs.push(("loop_start".into(), save));
        Ok(Self {
            system,
            cones: Cones::new(circuit),
            assumed,
            bits,
            inputs,
            latches,
            was_legal: !was_illegal,
            save,
            saved,
            shadows: FxHashMap::default(),
        })
    }

    /// True when a run that keeps the assumption makes one of `bads` true.
    pub fn any_of(&mut self, bads: &[Term]) -> Lit {
        let fine: Vec<Lit> = bads.iter().map(|&bad| !self.bits.lit(bad)).collect();
        let parts = [!self.bits.aig.all(fine), self.bits.lit(self.assumed), self.was_legal];
        self.bits.aig.all(parts)
    }

    /// Liveness to safety (Biere, Artho and Schuppan): true when the run is back in the state that
    /// it saved, and has met every fairness constraint on the way.
    pub fn fair_cycle(&mut self, goal: &Goal) -> Lit {
        if goal.fair.is_empty() {
            return Lit::FALSE;
        }
        let mut closed = vec![self.saved, self.was_legal];
        let in_loop = self.bits.aig.or(self.saved, self.save);
        for &fair in &goal.fair {
            let (seen, now) = (self.bits.aig.source(), self.bits.lit(fair));
            let ever = self.bits.aig.or(seen, now);
            self.latches.push((seen, self.bits.aig.and(in_loop, ever)));
            closed.push(seen);
        }
        let cone = self.cones.of(goal, self.assumed);
        let registers = cone.iter().copied().chain(goal.monitor());
        let state: Vec<Lit> = registers
            .flat_map(|register| self.bits.latches(&self.system.circuit, register))
            .map(|latch| latch.0)
            .collect();
        for now in state {
            let shadow = *self.shadows.entry(now).or_insert_with(|| {
                let shadow = self.bits.aig.source();
                self.latches.push((shadow, self.bits.aig.ite(self.saved, shadow, now)));
                shadow
            });
            closed.push(!self.bits.aig.xor(now, shadow));
        }
        self.bits.aig.all(closed)
    }

    pub fn decode(&self, set: &FxHashSet<Lit>) -> IndexVec<LeafId, i64> {
        let circuit = &self.system.circuit;
        circuit
            .leaves
            .indices()
            .map(|leaf| self.bits.decode(circuit, leaf, |source| set.contains(&source)))
            .collect()
    }
}
