//! A circuit whose integers are all finite, made from one over true integers.
//!
//! Widths come from plain interval arithmetic, so nothing wraps. Where that gives no bound, a value
//! is cut to the one that was [guessed](Guess). Every cut has an overflow flag: a term that is true
//! when the cut has changed something that counts. As long as no flag is true, the two circuits
//! do the same.

use std::borrow::Cow;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use semantics::circuit::{Circuit, LeafId, Node, Sort, Term};
use semantics::logic::Interval;

use super::inference::{Guess, Intervals};
use super::offsets;
use super::small_domain::{self, SmallDomain};
use crate::budget::{Budget, Clock, Exhausted};

#[derive(Clone)]
pub struct FiniteCircuit {
    circuit: Circuit,
    /// The values of each leaf. For an input without a range, this is a small-domain abstraction.
    pub domains: IndexVec<LeafId, Interval>,
    /// Values of an input that are enough to give every outcome of its comparisons.
    pub samples: FxHashMap<LeafId, Vec<i64>>,
    /// Bounded for every term that the roots depend on.
    pub intervals: Intervals,
}

impl std::ops::Deref for FiniteCircuit {
    type Target = Circuit;

    fn deref(&self) -> &Circuit {
        &self.circuit
    }
}

impl std::borrow::Borrow<Circuit> for FiniteCircuit {
    fn borrow(&self) -> &Circuit {
        &self.circuit
    }
}

/// Why a circuit cannot be made finite.
#[derive(Clone, Copy, Debug)]
pub enum Unbounded {
    /// This leaf is stored or computed with, and has no bound.
    Leaf(LeafId),
    /// An intermediate result can pass 63 bits.
    Overflow,
    /// The search for bounds was cut short.
    Exhausted(Exhausted),
}

impl From<Exhausted> for Unbounded {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

/// A finite circuit, and how it relates to the one that it was made from. Leaves keep their numbers.
pub struct Bounded {
    pub circuit: FiniteCircuit,
    /// What each term has become.
    pub images: IndexVec<Term, Term>,
    /// For each register that a cut can affect, "it gets a wrong value".
    pub wrong_registers: Vec<(LeafId, Term)>,
    /// "One of the roots has a wrong value".
    pub wrong_root: Term,
}

/// Makes all that `roots` depend on finite.
pub fn bound(exact: &Circuit, roots: &[Term], budget: &Budget) -> Result<Bounded, Unbounded> {
    let (live, clock) = (exact.cone(roots.iter().copied()), budget.start());
    let circuit = with_offset_domains(exact, &live);
    bound_by(&circuit, roots, &Guess::new(&circuit, &live, &clock)?, &clock)
}

fn with_offset_domains<'c>(exact: &'c Circuit, live: &IndexVec<Term, bool>) -> Cow<'c, Circuit> {
    let mut circuit = Cow::Borrowed(exact);
    if exact.has_arithmetic() {
        let ranges = exact.leaves.iter().map(|leaf| leaf.range.unwrap_or(Interval::ALL)).collect();
        let mut declared = Intervals::new();
        extend_intervals(&mut declared, exact, &ranges, &FxHashMap::default());
        for (input, range) in offsets::small_domains(exact, live, &declared) {
            circuit.to_mut().leaves[input].range = Some(range);
        }
    }
    circuit
}

pub fn bound_by(
    exact: &Circuit,
    roots: &[Term],
    guess: &Guess,
    clock: &Clock,
) -> Result<Bounded, Unbounded> {
    let live = exact.cone(roots.iter().copied());
    let registers: Vec<(LeafId, Term)> =
        exact.leaves.iter_enumerated().filter_map(|(id, leaf)| Some((id, leaf.next?))).collect();
    let is_live = |register: LeafId| live[exact.leaves[register].term];
    let stored = registers.iter().filter(|register| is_live(register.0)).map(|register| register.1);
    let mut bounder = Bounder {
        source: exact,
        guess,
        clock,
        ends: roots.iter().copied().chain(stored).collect(),
        target: Circuit::new(exact.enums.clone()),
        cuts: FxHashMap::default(),
        intervals: Intervals::new(),
        images: IndexVec::new(),
    };
    for term in exact.nodes.indices() {
        let image = bounder.image(term, live[term])?;
        bounder.images.push(image);
    }
    let mut wrong_registers = Vec::new();
    for &(register, next) in &registers {
        let next = if is_live(register) {
            bounder.stored(register, next)?
        } else {
            Image::exact(bounder.images[next].term)
        };
        bounder.target.leaves[register].next = Some(next.term);
        wrong_registers.extend((next.is_wrong != Term::FALSE).then_some((register, next.is_wrong)));
    }
    let wrong_root = bounder.target.or(roots.iter().map(|&root| bounder.images[root].is_wrong));
    let images: IndexVec<Term, Term> = bounder.images.iter().map(|image| image.term).collect();
    let overflow_flags = wrong_registers.iter().map(|register| register.1).chain([wrong_root]);
    let circuit = bounder.finish(roots.iter().map(|&root| images[root]).chain(overflow_flags))?;
    Ok(Bounded { circuit, images, wrong_registers, wrong_root })
}

#[derive(Clone, Copy)]
struct Image {
    term: Term,
    /// Its overflow flag: true whenever `term` may differ from the term that it was made from.
    is_wrong: Term,
}

impl Image {
    fn exact(term: Term) -> Self {
        Self { term, is_wrong: Term::FALSE }
    }
}

struct Bounder<'a> {
    source: &'a Circuit,
    guess: &'a Guess,
    clock: &'a Clock,
    /// The roots, and the next values of the registers that they depend on.
    ends: Vec<Term>,
    target: Circuit,
    /// The terms of `target` that are in an interval by construction.
    cuts: FxHashMap<Term, Interval>,
    /// For the terms of `target`, as far as they were needed.
    intervals: Intervals,
    images: IndexVec<Term, Image>,
}

impl Bounder<'_> {
    fn image(&mut self, term: Term, is_live: bool) -> Result<Image, Unbounded> {
        let node = &self.source.nodes[term];
        match *node {
            Node::Leaf(leaf) => {
                let leaf = &self.source.leaves[leaf];
                Ok(Image::exact(
                    self.target.leaf(leaf.name.clone(), leaf.sort, leaf.range, leaf.role).1,
                ))
            }
            Node::Arithmetic(op, operands) if is_live => {
                let mut images = operands.map(|operand| self.images[operand]);
                let fits = |bounder: &mut Self, images: [Image; 2]| {
                    let [a, b] = images.map(|image| bounder.interval(image.term));
                    a.is_bounded() && b.is_bounded() && op.interval(a, b).is_bounded()
                };
                if !fits(self, images) {
                    self.clock.check()?;
                    for (image, operand) in images.iter_mut().zip(operands) {
                        let window = self.guess.window(self.source, &self.ends, term, operand);
                        *image = self.cut(*image, window).ok_or_else(|| self.blame(operand))?;
                    }
                }
                if !fits(self, images) {
                    return Err(Unbounded::Overflow);
                }
                let [a, b] = images;
                let is_wrong = self.target.or([a.is_wrong, b.is_wrong]);
                Ok(Image { term: self.target.arithmetic(op, a.term, b.term), is_wrong })
            }
            // A checker with narrow integers need not see a bound that nothing comes near.
            Node::Less(sides) if is_live && let Some(known) = self.decided(sides) => {
                Ok(Image { term: known, is_wrong: self.overflow_flag(node) })
            }
            _ => {
                let term = self.target.copy(node, |operand| self.images[operand].term);
                Ok(Image { term, is_wrong: self.overflow_flag(node) })
            }
        }
    }

    /// Whether one term is less than the other, if their intervals do not meet.
    fn decided(&mut self, sides: [Term; 2]) -> Option<Term> {
        let [a, b] = sides.map(|side| self.interval(self.images[side].term));
        let are_apart = a.is_bounded() && b.is_bounded() && a.meet(b).is_none();
        are_apart.then_some(if a.hi < b.lo { Term::TRUE } else { Term::FALSE })
    }

    /// The overflow flag of `node`. A wrong operand counts unless a right one has decided the result.
    fn overflow_flag(&mut self, node: &Node) -> Term {
        let operands = || node.operands().iter().map(|&operand| self.images[operand]);
        if operands().all(|operand| operand.is_wrong == Term::FALSE) {
            return Term::FALSE;
        }
        let target = &mut self.target;
        if let Node::Ite(parts) = node {
            let [condition, then, otherwise] = parts.map(|part| self.images[part]);
            let in_branch = target.ite(condition.term, then.is_wrong, otherwise.is_wrong);
            return target.or([condition.is_wrong, in_branch]);
        }
        let mut parts = vec![target.or(operands().map(|operand| operand.is_wrong))];
        if let Node::And(_) = node {
            parts.extend(operands().map(|operand| target.or([operand.term, operand.is_wrong])));
        }
        target.and(parts)
    }

    /// The next value of a register, kept in its bound.
    fn stored(&mut self, register: LeafId, next: Term) -> Result<Image, Unbounded> {
        let (leaf, value) = (&self.source.leaves[register], self.images[next]);
        let kept =
            self.cut(value, self.guess.leaves[register]).ok_or_else(|| self.blame(leaf.term))?;
        // Leaving a declared range is a fault of the model, which has a claim of its own.
        Ok(if leaf.range.is_some() { Image { term: kept.term, ..value } } else { kept })
    }

    /// `image` where it lies in `bound`, and some value of `bound` elsewhere. `None` if that is no bound.
    fn cut(&mut self, image: Image, bound: Interval) -> Option<Image> {
        let own = self.interval(image.term);
        if !bound.is_bounded() {
            return None;
        } else if bound.hull(own) == bound {
            return Some(image);
        }
        let (escapes, plain) =
            (self.target.outside(image.term, bound), self.target.int(bound.nearest_zero()));
        let term = self.target.ite(escapes, plain, image.term);
        self.cuts.insert(term, bound);
        // The term may have been there before, with a wider interval.
        self.intervals.truncate(term.index());
        Some(Image { term, is_wrong: self.target.or([image.is_wrong, escapes]) })
    }

    fn interval(&mut self, term: Term) -> Interval {
        extend_intervals(&mut self.intervals, &self.target, &self.guess.leaves, &self.cuts);
        self.intervals[term]
    }

    /// What to put a range on, so that `term` has a bound.
    fn blame(&self, term: Term) -> Unbounded {
        let source = self.source;
        let (mut seen, mut open, mut culprits) =
            (index_vec![false; source.nodes.len()], vec![term], Vec::new());
        while let Some(term) = open.pop() {
            if !self.guess.is_bounded(term) && !std::mem::replace(&mut seen[term], true) {
                open.extend(source.nodes[term].operands());
                if let Node::Leaf(leaf) = source.nodes[term] {
                    open.extend(source.leaves[leaf].next);
                    culprits.push(leaf);
                }
            }
        }
        // An input comes first: bounding it often bounds the variables that are computed from it.
        let culprit =
            culprits.into_iter().min_by_key(|&leaf| (!source.leaves[leaf].is_input(), leaf));
        culprit.map_or(Unbounded::Overflow, Unbounded::Leaf)
    }

    /// All that is still without a bound is only compared, and gets a small-domain abstraction.
    fn finish(mut self, roots: impl Iterator<Item = Term>) -> Result<FiniteCircuit, Unbounded> {
        let mut domains = self.guess.leaves.clone();
        extend_intervals(&mut self.intervals, &self.target, &domains, &self.cuts);
        let mut samples = FxHashMap::default();
        let chosen = small_domain::choose(&self.target, &self.target.cone(roots), &self.intervals);
        for SmallDomain { input, domain, sample } in chosen.ok_or(Unbounded::Overflow)? {
            domains[input] = domain;
            samples.extend(sample.map(|values| (input, values)));
        }
        let mut intervals = Intervals::new();
        extend_intervals(&mut intervals, &self.target, &domains, &self.cuts);
        Ok(FiniteCircuit { circuit: self.target, domains, samples, intervals })
    }
}

/// Plain interval arithmetic, which looks at no guard, for the terms that `known` lacks.
fn extend_intervals(
    known: &mut Intervals,
    circuit: &Circuit,
    leaves: &IndexVec<LeafId, Interval>,
    cuts: &FxHashMap<Term, Interval>,
) {
    for term in (known.len()..circuit.nodes.len()).map(Term::new) {
        let plain = match (&circuit.nodes[term], circuit.sorts[term]) {
            (&Node::Constant(_, value), _) => Interval::point(value),
            (&Node::Leaf(leaf), _) => leaves[leaf],
            (&Node::Arithmetic(op, [a, b]), _) => op.interval(known[a], known[b]),
            (&Node::Ite([_, then, otherwise]), Sort::Int) => known[then].hull(known[otherwise]),
            (Node::Ite(_), Sort::Enum(id)) => Interval::indices(circuit.enums[id].len()),
            (Node::Ite(_), Sort::Bool)
            | (Node::Not(_) | Node::And(_) | Node::Equal(_) | Node::Less(_), _) => Interval::BOOL,
        };
        known.push(cuts.get(&term).and_then(|cut| cut.meet(plain)).unwrap_or(plain));
    }
}
