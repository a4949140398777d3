//! Bit-blasting. Numbers are two's complement, lowest bit first, and as wide as their interval
//! needs, so arithmetic never wraps.

use index_vec::IndexVec;
use semantics::circuit::{Arithmetic, Circuit, LeafId, Node, Role, Sort, Term};
use semantics::logic::Interval;

use super::aig::{Aig, Lit};
use super::finite::FiniteCircuit;
use crate::budget::{Exhausted, Fallible};

const GATES: usize = 20_000_000;

type Word = Vec<Lit>;

pub struct Bits {
    pub aig: Aig,
    /// Empty for terms outside the cone.
    words: IndexVec<Term, Word>,
    /// The free bits of each leaf: no sign bit if its domain has no negative value.
    pub sources: IndexVec<LeafId, Word>,
    /// All leaves from this number on belong to monitors, of which there can be thousands.
    pub model_leaves: usize,
}

impl Bits {
    /// Blasts what `roots` depend on.
    pub fn new(circuit: &FiniteCircuit, roots: impl IntoIterator<Item = Term>) -> Fallible<Self> {
        let (live, intervals) = (circuit.cone(roots), &circuit.intervals);
        if live.iter().zip(intervals).any(|(&is_live, interval)| is_live && !interval.is_bounded())
        {
            return Err(Exhausted::Internal("an integer without a bound was to become bits"));
        }
        let mut bits = Self {
            aig: Aig::new(),
            words: IndexVec::with_capacity(live.len()),
            sources: IndexVec::new(),
            model_leaves: circuit
                .leaves
                .raw
                .iter()
                .rposition(|leaf| leaf.role == Role::Model)
                .map_or(0, |last| last + 1),
        };
        for (leaf, &domain) in circuit.leaves.iter().zip(&circuit.domains) {
            let count =
                if live[leaf.term] { width(domain) - usize::from(domain.lo >= 0) } else { 0 };
            let sources = (0..count).map(|_| bits.aig.source()).collect();
            bits.sources.push(sources);
        }
        for (term, &interval) in intervals.iter_enumerated() {
            let word = match (live[term], circuit.sorts[term]) {
                (false, _) => Word::new(),
                (true, Sort::Bool) => vec![bits.blast(circuit, term, interval)[0]],
                (true, _) => fit(&bits.blast(circuit, term, interval), interval),
            };
            bits.words.push(word);
            if bits.aig.gates.len() > GATES {
                return Err(Exhausted::Size(GATES, "gates"));
            }
        }
        Ok(bits)
    }

    pub fn has(&self, term: Term) -> bool {
        !self.words[term].is_empty()
    }

    /// The bit of a boolean term in the cone.
    pub fn lit(&self, term: Term) -> Lit {
        self.words[term][0]
    }

    /// Each bit of a register in the cone, with its next value.
    pub fn latches(&self, circuit: &Circuit, register: LeafId) -> impl Iterator<Item = (Lit, Lit)> {
        let next = circuit.leaves[register].next.map_or(&[][..], |next| &self.words[next]);
        self.sources[register]
            .iter()
            .enumerate()
            .filter(move |_| !next.is_empty())
            .map(move |(at, &now)| (now, bit(next, at)))
    }

    /// The value of a leaf whose sources have the values that `is_set` gives.
    pub fn decode(
        &self,
        circuit: &FiniteCircuit,
        leaf: LeafId,
        is_set: impl Fn(Lit) -> bool,
    ) -> i64 {
        let (domain, sources) = (circuit.domains[leaf], &self.sources[leaf]);
        let sign = -i64::from(domain.lo < 0 && sources.last().is_some_and(|&top| is_set(top)));
        let raw = sources
            .iter()
            .rev()
            .fold(sign, |higher, &source| (higher << 1) | i64::from(is_set(source)));
        if domain.contains(raw) { raw } else { domain.nearest_zero() }
    }

    fn blast(&mut self, circuit: &FiniteCircuit, term: Term, interval: Interval) -> Word {
        let Self { aig, words, sources, .. } = self;
        match circuit.nodes[term] {
            Node::Constant(_, value) => constant(value),
            Node::Leaf(id) => {
                let mut raw = sources[id].clone();
                raw.extend((interval.lo >= 0).then_some(Lit::FALSE));
                if circuit.leaves[id].next.is_some() {
                    return raw;
                }
                // Spare codes of an input repeat one of its values, so every code is legal.
                let sides = (
                    less(aig, &raw, &constant(interval.lo)),
                    less(aig, &constant(interval.hi), &raw),
                );
                let spare = aig.or(sides.0, sides.1);
                select(aig, spare, &constant(interval.nearest_zero()), &raw)
            }
            Node::Not(inner) => vec![!words[inner][0]],
            Node::And(ref parts) => vec![aig.all(parts.iter().map(|&part| words[part][0]))],
            Node::Equal([a, b]) => {
                let same: Word = zip(&words[a], &words[b]).map(|(a, b)| !aig.xor(a, b)).collect();
                vec![aig.all(same)]
            }
            Node::Less([a, b]) => vec![less(aig, &words[a], &words[b])],
            Node::Ite([condition, then, otherwise]) => {
                select(aig, words[condition][0], &words[then], &words[otherwise])
            }
            Node::Arithmetic(op, [a, b]) => {
                let may_be_zero = circuit.intervals[b].contains(0);
                let (a, b) = (&words[a], &words[b]);
                match op {
                    Arithmetic::Add => add(aig, a, b, Lit::FALSE, width(interval)),
                    Arithmetic::Subtract => add(aig, a, b, Lit::TRUE, width(interval)),
                    Arithmetic::BitAnd => zip(a, b).map(|(a, b)| aig.and(a, b)).collect(),
                    Arithmetic::Multiply => multiply(aig, a, b, width(interval)),
                    Arithmetic::Divide | Arithmetic::Remainder => {
                        let is_zero = if may_be_zero {
                            aig.all(b.iter().map(|&bit| !bit))
                        } else {
                            Lit::FALSE
                        };
                        let divisor = select(aig, is_zero, &constant(1), b);
                        let (quotient, remainder) = divide(aig, a, &divisor);
                        if op == Arithmetic::Divide { quotient } else { remainder }
                    }
                }
            }
        }
    }
}

/// Bits, the sign included.
fn width(interval: Interval) -> usize {
    65 - interval.hi.max(!interval.lo).max(0).leading_zeros() as usize
}

/// Past its end, a word repeats its sign.
fn bit(word: &[Lit], at: usize) -> Lit {
    word[at.min(word.len() - 1)]
}

fn sign(word: &[Lit]) -> Lit {
    bit(word, usize::MAX)
}

fn zip<'a>(a: &'a [Lit], b: &'a [Lit]) -> impl Iterator<Item = (Lit, Lit)> + 'a {
    (0..a.len().max(b.len())).map(|at| (bit(a, at), bit(b, at)))
}

fn constant(value: i64) -> Word {
    (0..width(Interval::point(value))).map(|at| Lit::from((value >> at) & 1 == 1)).collect()
}

fn fit(word: &[Lit], interval: Interval) -> Word {
    let top = width(interval) - 1;
    (0..=top)
        .map(|at| if at == top && interval.lo >= 0 { Lit::FALSE } else { bit(word, at) })
        .collect()
}

fn select(aig: &mut Aig, condition: Lit, then: &[Lit], otherwise: &[Lit]) -> Word {
    zip(then, otherwise).map(|(a, b)| aig.ite(condition, a, b)).collect()
}

fn less(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Lit {
    let top = a.len().max(b.len()) - 1;
    zip(a, b).enumerate().fold(Lit::FALSE, |lower, (at, (a, b))| {
        let (a, b) = if at == top { (b, a) } else { (a, b) };
        majority(aig, !a, b, lower)
    })
}

fn majority(aig: &mut Aig, a: Lit, b: Lit, c: Lit) -> Lit {
    let (both, either) = (aig.and(a, b), aig.or(a, b));
    let carried = aig.and(either, c);
    aig.or(both, carried)
}

/// `a + b`, or `a - b` where `subtract` is set, in `bits` bits.
fn add(aig: &mut Aig, a: &[Lit], b: &[Lit], subtract: Lit, bits: usize) -> Word {
    let mut carry = subtract;
    let sum = |at| {
        let (a, b) = (bit(a, at), aig.xor(bit(b, at), subtract));
        let half = aig.xor(a, b);
        let sum = aig.xor(half, carry);
        carry = majority(aig, a, b, carry);
        sum
    };
    (0..bits).map(sum).collect()
}

fn negate_if(aig: &mut Aig, condition: Lit, word: &[Lit]) -> Word {
    add(aig, &[Lit::FALSE], word, condition, word.len() + 1)
}

fn multiply(aig: &mut Aig, a: &[Lit], b: &[Lit], bits: usize) -> Word {
    let mut product = vec![Lit::FALSE];
    for (shift, &factor) in b.iter().enumerate() {
        let row: Word = (0..bits)
            .map(|at| at.checked_sub(shift).map_or(Lit::FALSE, |at| aig.and(factor, bit(a, at))))
            .collect();
        // The sign bit weighs negative.
        product = add(aig, &product, &row, Lit::from(shift == b.len() - 1), bits);
    }
    product
}

/// Quotient and remainder, by long division of the magnitudes.
fn divide(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> (Word, Word) {
    let (dividend, divisor) = (negate_if(aig, sign(a), a), negate_if(aig, sign(b), b));
    let mut quotient = vec![Lit::FALSE; dividend.len() + 1];
    let mut rest = vec![Lit::FALSE; divisor.len()];
    for (at, &digit) in dividend.iter().enumerate().rev() {
        rest.insert(0, digit);
        let reduced = add(aig, &rest, &divisor, Lit::TRUE, rest.len());
        quotient[at] = !sign(&reduced);
        rest = select(aig, quotient[at], &reduced, &rest);
        rest.truncate(divisor.len() - 1);
        rest.push(Lit::FALSE);
    }
    let negative = aig.xor(sign(a), sign(b));
    (negate_if(aig, negative, &quotient), negate_if(aig, sign(a), &rest))
}
