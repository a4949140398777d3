//! Makes a circuit finite without changing what it can do.
//!
//! Take inputs that are only compared, with each other and with bounded terms (the *anchors*).
//! All that a step can see of them is their order among themselves and the anchors. With `n` such
//! inputs, every order also occurs among the values at most `n` away from an anchor. Nothing is
//! stored, so steps are independent, and those values stand in exactly for all integers.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::union_find::UnionFind;
use super::{Circuit, LeafId, Node, Sort, Term};
use crate::logic::Interval;

/// A longer list of values is no help to a checker.
const LONGEST_LIST: i128 = 4096;

/// Why a circuit cannot be made finite.
pub(crate) enum Unbounded {
    /// This leaf is stored or computed with, and has no bound.
    Leaf(LeafId),
    /// An intermediate result can pass 63 bits.
    Overflow,
}

impl Circuit {
    /// Gives every leaf that `roots` depend on a finite domain.
    pub fn bound(&mut self, roots: impl IntoIterator<Item = Term>) -> Result<(), Unbounded> {
        let live = self.cone(roots);
        let is_open_register = |id: &LeafId| {
            let leaf = &self.leaves[*id];
            live[leaf.term] && leaf.unbounded && leaf.next.is_some()
        };
        let registers: Vec<LeafId> = self.leaves.indices().filter(is_open_register).collect();
        self.infer_domains(&registers);
        let intervals = self.intervals();
        self.check_flow(&live, &intervals)?;
        self.choose_stand_ins(&live, &intervals);
        for leaf in self.leaves.iter_mut().filter(|leaf| !live[leaf.term] && leaf.unbounded) {
            leaf.domain = Interval::point(0);
        }
        Ok(())
    }

    /// Unbounded values may be chosen between and compared, and nothing else.
    fn check_flow(
        &self,
        live: &IndexVec<Term, bool>,
        intervals: &IndexVec<Term, Interval>,
    ) -> Result<(), Unbounded> {
        let is_wide = |term: &Term| !intervals[*term].is_bounded();
        let mut misused = Vec::new();
        for (term, node) in self.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
            match node {
                Node::Arithmetic(_, operands) => {
                    misused.extend(operands.iter().copied().chain([term]).find(is_wide))
                }
                Node::Leaf(leaf) => misused.extend(self.leaves[*leaf].next.filter(is_wide)),
                _ => {}
            }
        }
        if misused.is_empty() {
            return Ok(());
        }
        let mut seen = index_vec![false; self.nodes.len()];
        let mut culprits = Vec::new();
        while let Some(term) = misused.pop() {
            if !std::mem::replace(&mut seen[term], true) {
                misused.extend(self.nodes[term].operands().iter().copied().filter(is_wide));
                if let Node::Leaf(leaf) = self.nodes[term] {
                    culprits.push(leaf);
                }
            }
        }
        // An input comes first: bounding it often bounds the variables that are computed from it.
        let culprit =
            culprits.into_iter().min_by_key(|&leaf| (self.leaves[leaf].next.is_some(), leaf));
        Err(culprit.map_or(Unbounded::Overflow, Unbounded::Leaf))
    }

    fn choose_stand_ins(
        &mut self,
        live: &IndexVec<Term, bool>,
        intervals: &IndexVec<Term, Interval>,
    ) {
        let ordinal = self.ordinal_terms(live, intervals);
        let mut classes = UnionFind::new(self.nodes.len());
        let mut anchors = Vec::new();
        for (term, node) in self.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
            let pairs = match *node {
                Node::Equal([a, b]) | Node::Less([a, b]) => [[a, b], [a, b]],
                Node::Ite([_, then, otherwise]) => [[term, then], [term, otherwise]],
                _ => continue,
            };
            for [a, b] in pairs {
                match (ordinal[a], ordinal[b]) {
                    (true, true) => classes.union(a, b),
                    (true, false) => anchors.push((a, intervals[b])),
                    (false, true) => anchors.push((b, intervals[a])),
                    (false, false) => {}
                }
            }
        }
        let inputs: Vec<LeafId> =
            self.leaves.indices().filter(|&leaf| ordinal[self.leaves[leaf].term]).collect();
        for leaf in inputs.iter().map(|&leaf| &self.leaves[leaf]).filter(|leaf| !leaf.unbounded) {
            anchors.extend(
                [leaf.domain.lo, leaf.domain.hi].map(|end| (leaf.term, Interval::point(end))),
            );
        }
        let mut anchors: FxHashMap<Term, Vec<Interval>> = anchors
            .into_iter()
            .map(|(term, anchor)| (classes.find(term), anchor))
            .into_group_map()
            .into_iter()
            .collect();
        let members =
            inputs.into_iter().into_group_map_by(|&leaf| classes.find(self.leaves[leaf].term));
        for (class, members) in members {
            let stretches = neighbourhood(
                anchors.remove(&class).unwrap_or_else(|| vec![Interval::point(0)]),
                members.len() as i64,
            );
            for member in members {
                let leaf = &mut self.leaves[member];
                if leaf.unbounded {
                    leaf.domain = whole_bits(
                        stretches.iter().copied().fold(Interval::point(0), Interval::hull),
                    );
                }
                let own: Vec<Interval> =
                    stretches.iter().filter_map(|stretch| stretch.meet(leaf.domain)).collect();
                let count: i128 = own
                    .iter()
                    .map(|stretch| i128::from(stretch.hi) - i128::from(stretch.lo) + 1)
                    .sum();
                leaf.stand_in = (count <= LONGEST_LIST)
                    .then(|| own.iter().flat_map(|stretch| stretch.lo..=stretch.hi).collect());
            }
        }
    }

    /// The integer terms of which only the order matters: the unbounded ones, and ranged inputs
    /// that go straight into comparisons.
    fn ordinal_terms(
        &self,
        live: &IndexVec<Term, bool>,
        intervals: &IndexVec<Term, Interval>,
    ) -> IndexVec<Term, bool> {
        let mut ordinal = index_vec![false; self.nodes.len()];
        for leaf in self.leaves.iter().filter(|leaf| live[leaf.term] && leaf.sort == Sort::Int) {
            ordinal[leaf.term] = leaf.next.is_none();
        }
        for (_, node) in self.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
            match node {
                Node::Arithmetic(..) | Node::Ite(_) => {
                    node.operands().iter().for_each(|&operand| ordinal[operand] = false)
                }
                Node::Leaf(leaf) => {
                    self.leaves[*leaf].next.into_iter().for_each(|next| ordinal[next] = false)
                }
                _ => {}
            }
        }
        ordinal
            .iter_enumerated()
            .map(|(term, &ranged)| ranged || (live[term] && !intervals[term].is_bounded()))
            .collect()
    }
}

/// The values within `reach` of an anchor, as separate stretches in order.
fn neighbourhood(anchors: Vec<Interval>, reach: i64) -> Vec<Interval> {
    let widened = anchors.into_iter().map(|anchor| {
        Interval::new(anchor.lo.saturating_sub(reach), anchor.hi.saturating_add(reach))
    });
    let sorted = widened.sorted_by_key(|stretch| stretch.lo);
    sorted.coalesce(|a, b| if b.lo <= a.hi { Ok(a.hull(b)) } else { Err((a, b)) }).collect()
}

/// Any superset of a stand-in is exact too, and one that fills its bits needs no range check.
fn whole_bits(values: Interval) -> Interval {
    let bits = (64 - values.hi.max(!values.lo).leading_zeros()).min(62);
    Interval::new(-(1 << bits), (1 << bits) - 1).hull(values)
}
