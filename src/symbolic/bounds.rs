//! Interval analysis: the values that each term can take, and bounds for registers.

use std::cell::Cell;

use index_vec::IndexVec;

use super::{Circuit, LeafId, Node, Sort, Term};
use crate::logic::{BinOp, Interval};

/// How many terms one look at a guard may visit. Giving up only widens the result.
const FUEL: usize = 400;
/// After this many rounds a growing register jumps to powers of two only.
const CAREFUL_ROUNDS: usize = 40;

type Intervals = IndexVec<Term, Interval>;

impl Circuit {
    /// For every term, an interval that holds its value whenever each leaf is in its domain.
    pub fn intervals(&self) -> Intervals {
        let mut known = Intervals::with_capacity(self.nodes.len());
        for term in self.nodes.indices() {
            let interval = match (self.sorts[term], &self.nodes[term]) {
                (_, Node::Constant(_, value)) => Interval::point(*value),
                (_, Node::Leaf(leaf)) => self.leaves[*leaf].domain,
                (Sort::Bool, _) => Interval::BOOL,
                (Sort::Enum(id), _) => Interval::indices(self.enums[id].len()),
                (Sort::Int, _) => {
                    let analysis = Analysis { circuit: self, known: &known, fuel: Cell::new(FUEL) };
                    analysis.combine(term, &mut Vec::new()).unwrap_or(Interval::point(0))
                }
            };
            known.push(interval);
        }
        known
    }

    /// Gives each of `registers` a domain that its next value stays in, where one can be found.
    pub(super) fn infer_domains(&mut self, registers: &[LeafId]) {
        if registers.is_empty() {
            return;
        }
        let constants = self
            .nodes
            .indices()
            .filter_map(|term| self.value(term))
            .flat_map(|value| [value - 1, value, value + 1]);
        let powers: Vec<i64> = (0..32).flat_map(|bits| [(1 << bits) - 1, -(1 << bits)]).collect();
        let careful: Vec<i64> = constants.chain(powers.iter().copied()).collect();
        registers.iter().for_each(|&register| self.leaves[register].domain = Interval::point(0));
        for round in 0.. {
            let stops = if round < CAREFUL_ROUNDS { &careful } else { &powers };
            let intervals = self.intervals();
            let mut stable = true;
            for &register in registers {
                let leaf = &mut self.leaves[register];
                let needed = leaf.next.map_or(leaf.domain, |next| intervals[next]);
                if needed.lo < leaf.domain.lo {
                    leaf.domain.lo = stops
                        .iter()
                        .copied()
                        .filter(|&stop| stop <= needed.lo)
                        .max()
                        .unwrap_or(Interval::ALL.lo);
                    stable = false;
                }
                if needed.hi > leaf.domain.hi {
                    leaf.domain.hi = stops
                        .iter()
                        .copied()
                        .filter(|&stop| stop >= needed.hi)
                        .min()
                        .unwrap_or(Interval::ALL.hi);
                    stable = false;
                }
            }
            if stable {
                break;
            }
        }
    }
}

struct Analysis<'a> {
    circuit: &'a Circuit,
    known: &'a Intervals,
    fuel: Cell<usize>,
}

/// Conditions with the truth value that they have on the branch being looked at.
type Facts = Vec<(Term, bool)>;

impl Analysis<'_> {
    fn spend(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) > 0
    }

    /// The interval of a compound term from those of its operands; `None` if the facts clash.
    fn combine(&self, term: Term, facts: &mut Facts) -> Option<Interval> {
        match self.circuit.nodes[term] {
            Node::Arithmetic(op, [a, b]) => {
                let (a, b) = (self.under(a, facts)?, self.under(b, facts)?);
                Some(match op {
                    BinOp::Add => a.corners(b, |a, b| a + b),
                    BinOp::Sub => a.corners(b, |a, b| a - b),
                    BinOp::Mul => a.corners(b, |a, b| a * b),
                    BinOp::Div => a.quotient(b),
                    _ => a.remainder(b),
                })
            }
            Node::Ite([condition, then, otherwise]) => {
                let branch = |(value, truth)| {
                    facts.push((condition, truth));
                    let interval = self.under(value, facts);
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
        for &(condition, truth) in facts.iter().rev() {
            interval = self.narrow(term, interval, condition, truth)?;
        }
        // Only the outermost branch and its like are worth the fuel; deeper ones have their own result.
        if facts.len() > 3 || !self.spend() {
            Some(interval)
        } else {
            self.combine(term, facts)?.meet(interval)
        }
    }

    /// What is left of `interval` for `term` when `condition` has the value `truth`.
    fn narrow(
        &self,
        term: Term,
        interval: Interval,
        condition: Term,
        truth: bool,
    ) -> Option<Interval> {
        if !self.spend() {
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
            (&Node::Equal([a, b]), false) if a == term => match self.circuit.value(b) {
                Some(excluded) if excluded == interval.hi => interval.meet(up_to(excluded, 1)),
                Some(excluded) if excluded == interval.lo => interval.meet(from(excluded, 1)),
                _ => Some(interval),
            },
            _ => Some(interval),
        }
    }
}
