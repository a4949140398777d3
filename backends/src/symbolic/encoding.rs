//! The BDDs of a circuit's terms, built when first asked for.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use semantics::circuit::{LeafId, Role, Term};

use super::order::order;
use super::{Bdd, Bits, FiniteCircuit, Gate, Lit, Manager};
use crate::budget::{Budget, Fallible};

/// A value for every BDD variable.
pub type Assignment = Vec<bool>;

pub struct Encoding<'a> {
    pub manager: Manager,
    circuit: &'a FiniteCircuit,
    bits: &'a Bits,
    /// The variable of each source gate. The one after it is for a register's next value.
    variables: FxHashMap<usize, usize>,
    count: usize,
    /// For the variable of a sign, those of the number's other bits.
    digits: FxHashMap<usize, Vec<usize>>,
    built: Vec<Option<Bdd>>,
}

/// How many operations the BDD package remembers.
fn cache_size(circuit: &FiniteCircuit, gates: usize, room: usize) -> usize {
    // Without arithmetic little is looked up twice, and a cache that fits the processor's is faster.
    let usual = if circuit.has_arithmetic() {
        (gates * 256).min(1 << 21)
    } else {
        (gates * 8).min(1 << 16)
    };
    // An operation on BDDs that dwarf the cache can take exponential time, and cannot be stopped.
    let for_large_operands = room.saturating_sub(16 * gates) / 4;
    usual.max(for_large_operands).max(1 << 12)
}

impl<'a> Encoding<'a> {
    pub fn new(circuit: &'a FiniteCircuit, bits: &'a Bits, budget: &Budget) -> Fallible<Self> {
        Self::in_order(circuit, bits, order(circuit, bits), budget)
    }

    /// `order` has the bits of the model's leaves, as [`order`] gives them.
    pub fn in_order(
        circuit: &'a FiniteCircuit,
        bits: &'a Bits,
        order: Vec<(LeafId, usize)>,
        budget: &Budget,
    ) -> Fallible<Self> {
        let mut variables = FxHashMap::default();
        let mut count = 0;
        for (leaf, sources) in circuit.leaves.iter().zip(&bits.sources) {
            if let (Role::Monitor(slot), Some(source)) = (leaf.role, sources.first()) {
                variables.insert(source.gate(), 2 * slot);
                count = count.max(2 * slot + 2);
            }
        }
        for (leaf, bit) in order {
            variables.insert(bits.sources[leaf][bit].gate(), count);
            count += 1 + usize::from(circuit.leaves[leaf].next.is_some());
        }
        let signed = circuit.domains.iter().zip(&bits.sources).filter(|(domain, _)| domain.lo < 0);
        let of = |source: &Lit| variables[&source.gate()];
        let digits = signed
            .filter_map(|(_, sources)| sources.split_last())
            .map(|(sign, rest)| (of(sign), rest.iter().map(of).collect()))
            .collect();
        let cache = cache_size(circuit, bits.aig.gates.len(), budget.nodes);
        let manager = Manager::new(count, cache, budget)?;
        Ok(Self {
            manager,
            circuit,
            bits,
            variables,
            count,
            digits,
            built: vec![None; bits.aig.gates.len()],
        })
    }

    /// The variable of a leaf's bit.
    pub fn variable(&self, source: Lit) -> usize {
        self.variables[&source.gate()]
    }

    /// The variables of these leaves, as a set to quantify over.
    pub fn variables_of(&self, leaves: impl Iterator<Item = LeafId>) -> Fallible<Bdd> {
        self.manager.cube(
            leaves
                .flat_map(|leaf| &self.bits.sources[leaf])
                .map(|&source| (self.variable(source), true)),
        )
    }

    pub fn zeros(&self) -> Assignment {
        vec![false; self.count]
    }

    /// Makes `values` a member of `set`, changing few of them. A number that must change its
    /// sign stays near zero.
    pub fn satisfy(&self, set: &Bdd, values: &mut [bool]) {
        set.satisfy(values, |var, values| self.follow_sign(var, values));
    }

    /// If `var` is a sign, gives its number the value nearest to zero.
    pub(super) fn follow_sign(&self, var: usize, values: &mut [bool]) {
        self.digits.get(&var).into_iter().flatten().for_each(|&digit| values[digit] = values[var]);
    }

    /// From all zeros, [`Encoding::satisfy`] finds the member of a set that has the least rank.
    pub fn rank(&self, values: &[bool]) -> Vec<bool> {
        let mut rank = values.to_vec();
        for (&sign, digits) in &self.digits {
            digits.iter().for_each(|&digit| rank[digit] ^= values[sign]);
        }
        rank
    }

    /// The value of each leaf of the model.
    pub fn decode(&self, assignment: &[bool]) -> IndexVec<LeafId, i64> {
        let decode =
            |leaf| self.bits.decode(self.circuit, leaf, |source| assignment[self.variable(source)]);
        self.circuit.leaves.indices().take(self.bits.model_leaves).map(decode).collect()
    }

    pub fn term(&mut self, term: Term) -> Fallible<Bdd> {
        self.lit(self.bits.lit(term))
    }

    pub fn lit(&mut self, lit: Lit) -> Fallible<Bdd> {
        let manager = &self.manager;
        // A stack of our own, since a priority chain is as deep as it is long.
        let mut open = vec![lit.gate()];
        loop {
            if let Some(bdd) = &self.built[lit.gate()] {
                return if lit.is_negated() { manager.not(bdd) } else { Ok(bdd.clone()) };
            }
            let gate = open.last().copied().unwrap_or(lit.gate());
            let bdd = match self.bits.aig.gates[gate] {
                Gate::False => manager.bottom.clone(),
                Gate::Source => manager.var(self.variables[&gate])?,
                Gate::And(a, b) => match (&self.built[a.gate()], &self.built[b.gate()]) {
                    (Some(left), Some(right)) => match (a.is_negated(), b.is_negated()) {
                        (false, false) => manager.and(left, right)?,
                        (false, true) => manager.minus(left, right)?,
                        (true, false) => manager.minus(right, left)?,
                        (true, true) => manager.nor(left, right)?,
                    },
                    (left, _) => {
                        open.push(if left.is_none() { a.gate() } else { b.gate() });
                        continue;
                    }
                },
            };
            self.built[gate] = Some(bdd);
            open.pop();
        }
    }
}
