//! Small-domain abstraction for inputs that are compared with an offset, as in `speed > limit + 5`.
//!
//! Take inputs that are only shifted by constants of at most `d`, and compared with each other and
//! with bounded terms (the *anchors*). Sort their values in one step, together with the anchors'
//! hull. A gap of more than `2d` decides every comparison across it, and still does when it is
//! narrowed to `2d + 1`. So `n` such inputs need only the values within `n (2d + 1)` of the hull.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::circuit::{Arithmetic, Circuit, LeafId, Node, Sort, Term};
use semantics::logic::Interval;

use super::inference::Intervals;
use super::union_find::UnionFind;

/// A range for each such input that is shifted, or is compared with one that is. `declared` has the
/// intervals that follow from the declared ranges alone.
pub(super) fn small_domains(
    circuit: &Circuit,
    live: &IndexVec<Term, bool>,
    declared: &Intervals,
) -> Vec<(LeafId, Interval)> {
    let shifts = shifts(circuit, live);
    let mut classes = UnionFind::new(circuit.nodes.len());
    let (mut anchors, mut spoilt) = (Vec::new(), Vec::new());
    for (term, node) in circuit.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
        let input = |side: &Term| shifts.get(side).map(|shift| shift.0);
        match node {
            Node::Equal(sides) | Node::Less(sides) => match sides.each_ref().map(input) {
                [Some(a), Some(b)] => classes.union(a, b),
                [Some(input), None] => anchors.push((input, declared[sides[1]])),
                [None, Some(input)] => anchors.push((input, declared[sides[0]])),
                [None, None] => {}
            },
            Node::Leaf(leaf) => spoilt.extend(circuit.leaves[*leaf].next.iter().filter_map(input)),
            _ if shifts.contains_key(&term) => {}
            _ => spoilt.extend(node.operands().iter().filter_map(input)),
        }
    }
    let spoilt: FxHashSet<Term> = spoilt.into_iter().map(|input| classes.find(input)).collect();
    let anchors =
        anchors.into_iter().map(|(input, anchor)| (classes.find(input), anchor)).into_group_map();
    let mut found = Vec::new();
    for (class, members) in shifts.into_values().into_group_map_by(|shift| classes.find(shift.0)) {
        let inputs = members.iter().map(|shift| shift.0).unique().collect_vec();
        let farthest = members.iter().map(|shift| shift.1.saturating_abs()).max().unwrap_or(0);
        let reach =
            farthest.saturating_mul(2).saturating_add(1).saturating_mul(inputs.len() as i64);
        let hull = anchors
            .get(&class)
            .into_iter()
            .flatten()
            .copied()
            .fold(Interval::point(0), Interval::hull);
        let range = Interval::new(hull.lo.saturating_sub(reach), hull.hi.saturating_add(reach));
        if members.len() > inputs.len() && range.is_bounded() && !spoilt.contains(&class) {
            let own =
                circuit.leaves.iter_enumerated().filter(|(_, leaf)| inputs.contains(&leaf.term));
            found.extend(own.map(|(leaf, _)| (leaf, range)));
        }
    }
    found
}

/// Each term that is an input without a range plus a constant: that input, and the constant.
fn shifts(circuit: &Circuit, live: &IndexVec<Term, bool>) -> FxHashMap<Term, (Term, i64)> {
    let mut shifts = FxHashMap::<Term, (Term, i64)>::default();
    for (term, node) in circuit.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
        let moved = |base: Term, by: Option<i64>| {
            let &(input, offset) = shifts.get(&base)?;
            Some((input, offset.checked_add(by?)?))
        };
        let shift = match *node {
            Node::Leaf(leaf) => {
                let leaf = &circuit.leaves[leaf];
                (leaf.is_input() && leaf.sort == Sort::Int && leaf.range.is_none())
                    .then_some((term, 0))
            }
            Node::Arithmetic(Arithmetic::Add, [a, b]) => {
                moved(a, circuit.value(b)).or_else(|| moved(b, circuit.value(a)))
            }
            Node::Arithmetic(Arithmetic::Subtract, [a, b]) => {
                moved(a, circuit.value(b).and_then(i64::checked_neg))
            }
            _ => None,
        };
        shifts.extend(shift.map(|shift| (term, shift)));
    }
    shifts
}
