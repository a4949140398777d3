//! Small-domain abstraction: a finite set of values that behaves as all integers do.
//!
//! Take inputs that are only compared, with each other and with bounded terms (the *anchors*).
//! All that a step can see of them is their order among themselves and the anchors. With `n` such
//! inputs, every order also occurs among the values at most `n` away from an anchor. Nothing is
//! stored, so steps are independent, and the abstraction to those values is exact.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use semantics::circuit::{Circuit, LeafId, Node, Sort, Term};
use semantics::logic::Interval;

use super::inference::Intervals;
use super::union_find::UnionFind;

/// A longer list of values is no help to a checker.
const LONGEST_LIST: i128 = 4096;

pub(super) struct SmallDomain {
    pub input: LeafId,
    /// The input's own range, if it has one.
    pub domain: Interval,
    /// Just the values that are needed, if they are few.
    pub sample: Option<Vec<i64>>,
}

/// One for each `live` input that is only compared; `None` if an anchor leaves no room beside it.
/// Every register and every operand of arithmetic must be bounded in `intervals`.
pub(super) fn choose(
    circuit: &Circuit,
    live: &IndexVec<Term, bool>,
    intervals: &Intervals,
) -> Option<Vec<SmallDomain>> {
    let ordinal = ordinal_terms(circuit, live, intervals);
    let mut classes = UnionFind::new(circuit.nodes.len());
    let mut anchors = Vec::new();
    for (term, node) in circuit.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
        let pairs = match *node {
            Node::Equal([a, b]) | Node::Less([a, b]) => [[a, b], [a, b]],
            Node::Ite([_, then, otherwise]) => [[term, then], [term, otherwise]],
            Node::Constant(..)
            | Node::Leaf(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Arithmetic(..) => continue,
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
    let inputs = || circuit.leaves.iter_enumerated().filter(|(_, leaf)| ordinal[leaf.term]);
    for (_, leaf) in inputs() {
        let ends = leaf.range.iter().flat_map(|range| [range.lo, range.hi]);
        anchors.extend(ends.map(|end| (leaf.term, Interval::point(end))));
    }
    let mut anchors =
        anchors.into_iter().map(|(term, anchor)| (classes.find(term), anchor)).into_group_map();
    let mut small_domains = Vec::new();
    for (class, members) in inputs().into_group_map_by(|(_, leaf)| classes.find(leaf.term)) {
        let anchors = anchors.remove(&class).unwrap_or_else(|| vec![Interval::point(0)]);
        let stretches = neighbourhood(anchors, members.len() as i64);
        let hull = stretches.iter().copied().fold(Interval::point(0), Interval::hull);
        for (input, leaf) in members {
            let domain = leaf.range.or_else(|| hull.is_bounded().then(|| whole_bits(hull)))?;
            small_domains.push(SmallDomain { input, domain, sample: list(&stretches, domain) });
        }
    }
    Some(small_domains)
}

fn list(stretches: &[Interval], domain: Interval) -> Option<Vec<i64>> {
    let own = || stretches.iter().filter_map(|stretch| stretch.meet(domain));
    let count: i128 =
        own().map(|stretch| i128::from(stretch.hi) - i128::from(stretch.lo) + 1).sum();
    (count <= LONGEST_LIST).then(|| own().flat_map(|stretch| stretch.lo..=stretch.hi).collect())
}

/// The integer terms of which only the order matters: the unbounded ones, and ranged inputs
/// that go straight into comparisons.
fn ordinal_terms(
    circuit: &Circuit,
    live: &IndexVec<Term, bool>,
    intervals: &Intervals,
) -> IndexVec<Term, bool> {
    let mut compared = index_vec![false; circuit.nodes.len()];
    for leaf in circuit.leaves.iter().filter(|leaf| live[leaf.term] && leaf.sort == Sort::Int) {
        compared[leaf.term] = leaf.is_input();
    }
    for (_, node) in circuit.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
        let used = match node {
            Node::Arithmetic(..) | Node::Ite(_) => node.operands(),
            Node::Leaf(leaf) => circuit.leaves[*leaf].next.as_slice(),
            Node::Constant(..) | Node::Not(_) | Node::And(_) | Node::Equal(_) | Node::Less(_) => {
                &[]
            }
        };
        used.iter().for_each(|&operand| compared[operand] = false);
    }
    compared
        .iter_enumerated()
        .map(|(term, &compared)| compared || (live[term] && !intervals[term].is_bounded()))
        .collect()
}

/// The values within `reach` of an anchor, as separate stretches in order.
fn neighbourhood(anchors: Vec<Interval>, reach: i64) -> Vec<Interval> {
    let widened = anchors.into_iter().map(|anchor| {
        Interval::new(anchor.lo.saturating_sub(reach), anchor.hi.saturating_add(reach))
    });
    let sorted = widened.sorted_by_key(|stretch| stretch.lo);
    sorted.coalesce(|a, b| if b.lo <= a.hi { Ok(a.hull(b)) } else { Err((a, b)) }).collect()
}

/// Any superset of a small domain is exact too, and one that fills its bits needs no range check.
fn whole_bits(values: Interval) -> Interval {
    let bits = (64 - values.hi.max(!values.lo).leading_zeros()).min(62);
    Interval::new(-(1 << bits), (1 << bits) - 1).hull(values)
}
