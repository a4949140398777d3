//! Goals whose contexts share values go to one solver. With those values put in, most of a table
//! falls away, and each question is about the few rows that are left.

use std::cmp::Reverse;

use itertools::Itertools;
use semantics::circuit::{Circuit, LeafId, Node, Term};
use semantics::system::GoalId;

use crate::check::builtin::decoder::Cube;
use crate::check::builtin::scene::Scene;
use crate::symbolic::{Lit, Netlist};

/// A satisfiable question costs as much as its solver is large, and each solver has to be loaded.
const LARGEST: usize = 256;
const SMALLEST_TO_SPLIT: usize = 48;
/// A query of at most so many gates reads no table, and gains nothing from values that are put in.
const FEW_GATES: usize = 200;
const LARGEST_WITH_FEW_GATES: usize = 48;

/// Can one step make `event` true? If not, `goal` holds.
pub(super) struct Query {
    pub goal: GoalId,
    pub event: Term,
    /// The values of inputs that the event needs.
    needs: Vec<(LeafId, i64)>,
}

pub(super) struct Batch {
    /// Input bits that all its queries need.
    pub fixed: Cube,
    pub queries: Vec<Query>,
}

/// What must all be true for `term` to be.
pub(super) fn conjuncts(circuit: &Circuit, term: Term) -> Vec<Term> {
    const ENOUGH: usize = 200;
    let (mut open, mut found) = (vec![term], Vec::new());
    for _ in 0..ENOUGH {
        match open.pop().map(|term| (term, &circuit.nodes[term])) {
            Some((_, Node::And(parts))) => open.extend(parts.iter().take(ENOUGH)),
            Some((term, _)) => found.push(term),
            None => break,
        }
    }
    found
}

/// The values of inputs that `event` needs, one for each.
fn needs(scene: &Scene, event: Term) -> Vec<(LeafId, i64)> {
    let circuit = &scene.system.circuit;
    let input = |term: Term| match circuit.nodes[term] {
        Node::Leaf(leaf) if circuit.leaves[leaf].is_input() => Some(leaf),
        _ => None,
    };
    let need = |term: Term| match circuit.nodes[term] {
        Node::Equal([a, b]) => input(a).zip(circuit.value(b)),
        Node::Not(inner) => input(inner).zip(Some(0)),
        _ => input(term).zip(Some(1)),
    };
    let needs = conjuncts(circuit, event).into_iter().filter_map(need);
    let needs = needs.filter(|&(leaf, value)| circuit.domains[leaf].contains(value));
    needs.sorted().dedup_by(|a, b| a.0 == b.0).collect()
}

fn code<'s>(scene: &'s Scene, (input, value): (LeafId, i64)) -> impl Iterator<Item = Lit> + 's {
    scene.bits.sources[input]
        .iter()
        .enumerate()
        .map(move |(at, source)| source.being((value >> at) & 1 == 1))
}

/// Input bits that can be fixed in a step that makes `event` true, with no such step lost.
pub(super) fn needed_bits(scene: &Scene, event: Term) -> Cube {
    needs(scene, event).into_iter().flat_map(|need| code(scene, need)).collect()
}

impl Query {
    pub fn new(scene: &Scene, goal: GoalId, event: Term) -> Self {
        Self { goal, event, needs: needs(scene, event) }
    }
}

impl Batch {
    fn in_parts(self, largest: usize) -> Vec<Self> {
        let chunks = self.queries.into_iter().chunks(largest);
        chunks
            .into_iter()
            .map(|chunk| Self { fixed: self.fixed.clone(), queries: chunk.collect() })
            .collect()
    }
}

pub(super) fn batches(
    scene: &Scene,
    netlist: &Netlist,
    queries: impl Iterator<Item = Query>,
) -> Vec<Batch> {
    let (small, queries) =
        queries.partition(|query| netlist.is_within(scene.bits.lit(query.event), FEW_GATES));
    let mut done = Batch { fixed: Vec::new(), queries: small }.in_parts(LARGEST_WITH_FEW_GATES);
    let mut open = vec![Batch { fixed: Vec::new(), queries }];
    while let Some(Batch { fixed, queries }) = open.pop() {
        let Some(input) = common_input(&queries) else {
            done.extend(Batch { fixed, queries }.in_parts(LARGEST));
            continue;
        };
        let take_value = |mut query: Query| {
            let at = query.needs.iter().position(|need| need.0 == input);
            (at.map(|at| query.needs.swap_remove(at).1), query)
        };
        let by_value = queries.into_iter().map(take_value).into_group_map();
        for (value, queries) in by_value.into_iter().sorted_by_key(|group| group.0) {
            let bits = value.into_iter().flat_map(|value| code(scene, (input, value)));
            open.push(Batch { fixed: fixed.iter().copied().chain(bits).collect(), queries });
        }
    }
    done
}

/// One that most of `queries` need a value of, if they are worth splitting.
fn common_input(queries: &[Query]) -> Option<LeafId> {
    let needs = queries
        .iter()
        .filter(|_| queries.len() >= SMALLEST_TO_SPLIT)
        .flat_map(|query| &query.needs);
    let (input, count) = needs
        .map(|need| need.0)
        .counts()
        .into_iter()
        .max_by_key(|&(input, count)| (count, Reverse(input)))?;
    (2 * count > queries.len()).then_some(input)
}
