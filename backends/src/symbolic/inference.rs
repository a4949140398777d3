//! Guesses bounds from guards and constants. Nothing here is trusted: a guess that is used becomes
//! a claim, which the checkers must prove.

use std::cell::Cell;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use semantics::circuit::{Circuit, LeafId, Node, Sort, Term};
use semantics::logic::Interval;

use crate::budget::{Clock, Fallible};

/// How many terms one look at a guard may visit. Giving up only widens the result.
const FUEL: usize = 400;
/// After this many rounds a growing register jumps to powers of two only.
const CAREFUL_ROUNDS: usize = 40;

pub(super) type Intervals = IndexVec<Term, Interval>;

pub struct Guess {
    /// Each leaf's own range, or else what was inferred for it.
    pub leaves: IndexVec<LeafId, Interval>,
    terms: Intervals,
}

impl Guess {
    /// Infers a bound for each `live` register that has no range, where one can be found.
    pub fn new(circuit: &Circuit, live: &IndexVec<Term, bool>, clock: &Clock) -> Fallible<Self> {
        let mut leaves: IndexVec<LeafId, Interval> =
            circuit.leaves.iter().map(|leaf| leaf.range.unwrap_or(Interval::ALL)).collect();
        let open: Vec<(LeafId, Term)> = circuit
            .leaves
            .iter_enumerated()
            .filter(|(_, leaf)| live[leaf.term] && leaf.range.is_none())
            .filter_map(|(id, leaf)| Some((id, leaf.next?)))
            .collect();
        open.iter().for_each(|&(register, _)| leaves[register] = Interval::point(0));

        let powers: Vec<i64> = (0..63).flat_map(|bits| [(1 << bits) - 1, -(1 << bits)]).collect();
        let constants = circuit.nodes.indices().filter_map(|term| circuit.value(term));
        let near_constants =
            constants.flat_map(|value| [value.saturating_sub(1), value, value.saturating_add(1)]);
        let careful: Vec<i64> = near_constants.chain(powers.iter().copied()).collect();
        let mut round = 0;
        loop {
            let terms = intervals(circuit, &leaves);
            let stops = if round < CAREFUL_ROUNDS { &careful } else { &powers };
            let mut is_stable = true;
            for &(register, next) in &open {
                let widened = widen(leaves[register], terms[next], stops);
                is_stable &= widened == std::mem::replace(&mut leaves[register], widened);
            }
            if is_stable {
                return Ok(Self { leaves, terms });
            }
            clock.check()?;
            round += 1;
        }
    }

    pub(super) fn is_bounded(&self, term: Term) -> bool {
        self.terms[term].is_bounded()
    }

    /// The values of `operand` in the steps in which `user` has a bearing on one of `roots`.
    pub(super) fn window(
        &self,
        circuit: &Circuit,
        roots: &[Term],
        user: Term,
        operand: Term,
    ) -> Interval {
        let mut uses_it = index_vec![false; circuit.nodes.len()];
        for (term, node) in circuit.nodes.iter_enumerated().skip(user.index()) {
            uses_it[term] = term == user || node.operands().iter().any(|&below| uses_it[below]);
        }
        let mut windows: IndexVec<Term, Option<Interval>> = index_vec![None; circuit.nodes.len()];
        roots.iter().for_each(|&root| windows[root] = Some(self.terms[operand]));
        for (term, node) in circuit.nodes.iter_enumerated().rev() {
            let Some(window) = windows[term] else { continue };
            for (position, &below) in
                node.operands().iter().enumerate().filter(|(_, below)| uses_it[**below])
            {
                let analysis = Analysis::new(circuit, &self.terms);
                let narrowed =
                    guards(node, position).into_iter().try_fold(window, |left, (guard, truth)| {
                        analysis.narrow(operand, left, guard, truth)
                    });
                windows[below] = windows[below].into_iter().chain(narrowed).reduce(Interval::hull);
            }
        }
        windows[user].unwrap_or(Interval::point(self.terms[operand].nearest_zero()))
    }
}

/// What must be so for the operand at `position` to have a bearing on `node`.
fn guards(node: &Node, position: usize) -> Facts {
    match node {
        Node::Ite([condition, ..]) if position > 0 => vec![(*condition, position == 1)],
        Node::And(parts) => {
            let others = parts.iter().enumerate().filter(|&(at, _)| at != position);
            others.take(FUEL).map(|(_, &other)| (other, true)).collect()
        }
        _ => Vec::new(),
    }
}

/// Each end that falls short of `needed` moves there the first time, and later on to one of `stops`.
fn widen(bound: Interval, needed: Interval, stops: &[i64]) -> Interval {
    let stops = || stops.iter().copied();
    let lo = match bound.lo {
        lo if lo <= needed.lo => lo,
        0 => needed.lo,
        _ => stops().filter(|&stop| stop <= needed.lo).max().unwrap_or(Interval::ALL.lo),
    };
    let hi = match bound.hi {
        hi if hi >= needed.hi => hi,
        0 => needed.hi,
        _ => stops().filter(|&stop| stop >= needed.hi).min().unwrap_or(Interval::ALL.hi),
    };
    Interval::new(lo, hi)
}

/// For every term, an interval that holds its value whenever each leaf is in its own.
fn intervals(circuit: &Circuit, leaves: &IndexVec<LeafId, Interval>) -> Intervals {
    let mut known = Intervals::with_capacity(circuit.nodes.len());
    for term in circuit.nodes.indices() {
        let interval = match (circuit.sorts[term], &circuit.nodes[term]) {
            (_, Node::Constant(_, value)) => Interval::point(*value),
            (_, Node::Leaf(leaf)) => leaves[*leaf],
            (Sort::Bool, _) => Interval::BOOL,
            (Sort::Enum(id), _) => Interval::indices(circuit.enums[id].len()),
            (Sort::Int, _) => Analysis::new(circuit, &known)
                .combine(term, &mut Vec::new())
                .unwrap_or(Interval::ALL),
        };
        known.push(interval);
    }
    known
}

struct Analysis<'a> {
    circuit: &'a Circuit,
    known: &'a Intervals,
    fuel: Cell<usize>,
}

/// Conditions with the truth value that they have on the branch being looked at.
type Facts = Vec<(Term, bool)>;

impl<'a> Analysis<'a> {
    fn new(circuit: &'a Circuit, known: &'a Intervals) -> Self {
        Self { circuit, known, fuel: Cell::new(FUEL) }
    }

    fn spend(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) > 0
    }

    /// The interval of a compound term from those of its operands; `None` if the facts clash.
    fn combine(&self, term: Term, facts: &mut Facts) -> Option<Interval> {
        match self.circuit.nodes[term] {
            Node::Arithmetic(op, [a, b]) => {
                let (a, b) = (self.under(a, facts)?, self.under(b, facts)?);
                Some(op.interval(a, b))
            }
            Node::Ite([condition, then, otherwise]) => {
                let branch = |(value, truth)| {
                    facts.push((condition, truth));
                    let interval = self.under(value, facts);
                    // Earlier facts about `term` may say more on this branch.
                    let interval = if facts.len() > 1 {
                        interval.and_then(|own| self.narrow_by_all(term, own, facts))
                    } else {
                        interval
                    };
                    facts.pop();
                    interval
                };
                [(then, true), (otherwise, false)]
                    .into_iter()
                    .filter_map(branch)
                    .reduce(Interval::hull)
            }
            _ => Some(self.known[term]),
        }
    }

    fn under(&self, term: Term, facts: &mut Facts) -> Option<Interval> {
        let mut interval = self.known[term];
        if interval.lo == interval.hi || facts.is_empty() {
            return Some(interval);
        }
        interval = self.narrow_by_all(term, interval, facts)?;
        // Only the outermost branch and its like are worth the fuel; deeper ones have their own result.
        if facts.len() > 3 || !self.spend() {
            Some(interval)
        } else {
            self.combine(term, facts)?.meet(interval)
        }
    }

    fn narrow_by_all(&self, term: Term, interval: Interval, facts: &Facts) -> Option<Interval> {
        facts.iter().rev().try_fold(interval, |left, &(condition, truth)| {
            match (!truth).then(|| self.only_open_part(condition, facts)).flatten() {
                Some(part) => self.narrow(term, left, part, false),
                None => self.narrow(term, left, condition, truth),
            }
        })
    }

    /// The one part of a conjunction that `facts` do not state to be true.
    fn only_open_part(&self, conjunction: Term, facts: &Facts) -> Option<Term> {
        /// Longer ones are chains of priorities, and would cost quadratic time.
        const PARTS: usize = 16;
        let parts_of = |term: Term| match &self.circuit.nodes[term] {
            Node::And(parts) if parts.len() <= PARTS => &parts[..],
            _ => &[],
        };
        let is_stated = |part: &Term| {
            facts
                .iter()
                .any(|&(fact, truth)| truth && (fact == *part || parts_of(fact).contains(part)))
        };
        parts_of(conjunction).iter().copied().filter(|part| !is_stated(part)).exactly_one().ok()
    }

    /// What is left of `interval` for `term` when `condition` has the value `truth`.
    fn narrow(
        &self,
        term: Term,
        interval: Interval,
        condition: Term,
        truth: bool,
    ) -> Option<Interval> {
        // Operands come before their users, so an earlier condition cannot be about `term`.
        if condition < term || !self.spend() {
            return Some(interval);
        }
        // A missing bound must stay missing, so only real ones move by one.
        let up_to = |hi: i64, gap| {
            Interval::new(Interval::ALL.lo, if hi == Interval::ALL.hi { hi } else { hi - gap })
        };
        let from = |lo: i64, gap| {
            Interval::new(if lo == Interval::ALL.lo { lo } else { lo + gap }, Interval::ALL.hi)
        };
        match (&self.circuit.nodes[condition], truth) {
            (Node::Not(inner), _) => self.narrow(term, interval, *inner, !truth),
            (Node::And(parts), true) => parts
                .iter()
                .rev()
                .try_fold(interval, |left, &part| self.narrow(term, left, part, true)),
            (Node::And(parts), false) => parts
                .iter()
                .filter_map(|&part| self.narrow(term, interval, part, false))
                .reduce(Interval::hull),
            (&Node::Less([a, b]), _) if a == term => interval.meet(if truth {
                up_to(self.known[b].hi, 1)
            } else {
                from(self.known[b].lo, 0)
            }),
            (&Node::Less([a, b]), _) if b == term => interval.meet(if truth {
                from(self.known[a].lo, 1)
            } else {
                up_to(self.known[a].hi, 0)
            }),
            (&Node::Equal([a, b]), true) if a == term => interval.meet(self.known[b]),
            (&Node::Equal([a, b]), true) if b == term => interval.meet(self.known[a]),
            (&Node::Equal([a, b]), false) if a == term => match self.circuit.value(b) {
                Some(excluded) if excluded == interval.hi => interval.meet(up_to(excluded, 1)),
                Some(excluded) if excluded == interval.lo => interval.meet(from(excluded, 1)),
                _ => Some(interval),
            },
            _ => Some(interval),
        }
    }
}
