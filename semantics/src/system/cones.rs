//! Cones of influence for many goals at the price of one pass over the circuit.

use std::collections::BTreeSet;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::Goal;
use crate::circuit::{Circuit, LeafId, Node, Role, Term};

/// Registers of the model. A chart has few such sets, so they are shared and numbered.
pub type Cone = Arc<BTreeSet<LeafId>>;

pub struct Cones<'a> {
    circuit: &'a Circuit,
    sets: Vec<Cone>,
    numbers: FxHashMap<Cone, usize>,
    unions: FxHashMap<(usize, usize), usize>,
    closures: FxHashMap<usize, usize>,
    /// The registers that each term reads in the same step.
    reads: IndexVec<Term, usize>,
}

const EMPTY: usize = 0;

impl<'a> Cones<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let mut cones = Self {
            circuit,
            sets: Vec::new(),
            numbers: FxHashMap::default(),
            unions: FxHashMap::default(),
            closures: FxHashMap::default(),
            reads: IndexVec::new(),
        };
        cones.number(BTreeSet::new());
        for node in &circuit.nodes {
            let reads = if let Node::Leaf(id) = *node
                && circuit.leaves[id].role == Role::Model
                && circuit.leaves[id].next.is_some()
            {
                cones.number([id].into())
            } else {
                cones.read_by(node.operands().iter().copied())
            };
            cones.reads.push(reads);
        }
        cones
    }

    fn number(&mut self, set: BTreeSet<LeafId>) -> usize {
        *self.numbers.entry(Arc::new(set)).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            self.sets.len() - 1
        })
    }

    fn union(&mut self, a: usize, b: usize) -> usize {
        let key = (a.min(b), a.max(b));
        if key.0 == EMPTY || a == b {
            return key.1;
        } else if let Some(&known) = self.unions.get(&key) {
            return known;
        }
        let union = self.number(&*self.sets[a] | &*self.sets[b]);
        self.unions.insert(key, union);
        union
    }

    fn read_by(&mut self, terms: impl Iterator<Item = Term>) -> usize {
        terms.fold(EMPTY, |set, term| self.union(set, self.reads[term]))
    }

    /// Whether a register's next value depends on its present one, where `given` is true.
    pub fn feeds_back(&self, register: LeafId, given: Term) -> bool {
        let next = self.circuit.leaves[register].next.map(|next| self.circuit.given(given, next));
        next.is_some_and(|next| self.sets[self.reads[next]].contains(&register))
    }

    /// The registers of the model that `goal` depends on under the assumption `assumed`.
    pub fn of(&mut self, goal: &Goal, assumed: Term) -> Cone {
        let leaves = &self.circuit.leaves;
        let direct = self.read_by(
            goal.roots()
                .chain(goal.monitor().filter_map(|leaf| leaves[leaf].next))
                .chain([assumed]),
        );
        if !self.closures.contains_key(&direct) {
            let mut closure = BTreeSet::new();
            let mut open: Vec<LeafId> = self.sets[direct].iter().copied().collect();
            while let Some(register) = open.pop() {
                if closure.insert(register)
                    && let Some(next) = leaves[register].next
                {
                    open.extend(self.sets[self.reads[next]].iter());
                }
            }
            let closure = self.number(closure);
            self.closures.insert(direct, closure);
        }
        self.sets[self.closures[&direct]].clone()
    }
}
