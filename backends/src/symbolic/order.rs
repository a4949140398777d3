//! The variable order. The BDD package cannot reorder, so this decides what is tractable.

use std::cmp::Reverse;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::circuit::{Circuit, Leaf, LeafId, Node, Role, Term};

use super::bits::Bits;
use super::union_find::UnionFind;

/// The bits of the model's leaves, first to last, as (leaf, bit).
///
/// Control comes first. Words that meet in arithmetic or comparisons are interleaved, highest
/// bit first, and such groups follow each other by how often they share a conjunction.
pub fn order(circuit: &Circuit, bits: &Bits) -> Vec<(LeafId, usize)> {
    let mut classes = word_classes(circuit);
    let used =
        |(id, leaf): &(LeafId, &Leaf)| leaf.role == Role::Model && !bits.sources[*id].is_empty();
    let by_class = circuit
        .leaves
        .iter_enumerated()
        .filter(used)
        .map(|(id, leaf)| (classes.find(leaf.term), id))
        .into_group_map();
    let is_control = |(_, group): &(Term, Vec<LeafId>)| matches!(group[..], [only] if circuit.leaves[only].next.is_some());
    let (control, data): (Vec<_>, Vec<_>) =
        by_class.into_iter().sorted_unstable().partition(is_control);

    let position: FxHashMap<Term, usize> =
        data.iter().enumerate().map(|(at, (class, _))| (*class, at)).collect();
    let data = by_affinity(
        &conjunctions(circuit, |term| position.get(&classes.find(term)).copied()),
        data.len(),
    )
    .map(|at| &data[at]);
    let interleaved = |(_, group): &(Term, Vec<LeafId>)| {
        let all = group
            .iter()
            .flat_map(|&leaf| (0..bits.sources[leaf].len()).map(move |bit| (leaf, bit)));
        all.sorted_by_key(|&(_, bit)| Reverse(bit))
    };
    control.iter().chain(data).flat_map(interleaved).collect()
}

fn word_classes(circuit: &Circuit) -> UnionFind<Term> {
    let mut classes = UnionFind::new(circuit.nodes.len());
    let mut join = |a: Term, b: Term| {
        if circuit.value(a).is_none() && circuit.value(b).is_none() {
            classes.union(a, b);
        }
    };
    for (term, node) in circuit.nodes.iter_enumerated() {
        match *node {
            Node::Equal([a, b]) | Node::Less([a, b]) => join(a, b),
            Node::Arithmetic(_, [a, b]) | Node::Ite([_, a, b]) => {
                [a, b].into_iter().for_each(|operand| join(term, operand))
            }
            Node::Leaf(leaf) if circuit.leaves[leaf].role == Role::Model => {
                circuit.leaves[leaf].next.into_iter().for_each(|next| join(term, next))
            }
            _ => {}
        }
    }
    classes
}

/// For each conjunction of tests, the groups that it tests.
fn conjunctions(
    circuit: &Circuit,
    mut group_of: impl FnMut(Term) -> Option<usize>,
) -> Vec<Vec<usize>> {
    let mut tested: IndexVec<Term, Option<usize>> = index_vec![None; circuit.nodes.len()];
    let mut found = Vec::new();
    for (term, node) in circuit.nodes.iter_enumerated() {
        tested[term] = match *node {
            Node::Leaf(_) => group_of(term),
            Node::Not(inner) => tested[inner],
            Node::Equal([a, b]) | Node::Less([a, b]) => group_of(a).or_else(|| group_of(b)),
            Node::And(ref parts) => {
                let groups: Vec<usize> = parts
                    .iter()
                    .filter_map(|&part| tested[part])
                    .sorted_unstable()
                    .dedup()
                    .collect();
                found.extend((groups.len() > 1).then_some(groups));
                None
            }
            _ => None,
        };
    }
    found
}

/// Places next the group that is most tied to those already placed, else the most used.
fn by_affinity(conjunctions: &[Vec<usize>], groups: usize) -> impl Iterator<Item = usize> + use<> {
    let mut appearances = vec![Vec::new(); groups];
    for conjunction in conjunctions {
        conjunction.iter().for_each(|&group| appearances[group].push(conjunction));
    }
    let mut ties = vec![0_usize; groups];
    let mut left: Vec<usize> = (0..groups).collect();
    let mut placed = Vec::new();
    while let Some(at) = left
        .iter()
        .position_max_by_key(|&&group| (ties[group], appearances[group].len(), Reverse(group)))
    {
        let group = left.swap_remove(at);
        appearances[group]
            .iter()
            .flat_map(|conjunction| conjunction.iter())
            .for_each(|&other| ties[other] += 1);
        placed.push(group);
    }
    placed.into_iter()
}
