//! The parts of a certificate's invariant, over true integers.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::certificate::Lemma;
use semantics::circuit::{Arithmetic, Circuit, LeafId, Sort, Term};
use semantics::logic::Interval;

use crate::check::builtin::{Case, Invariant, Test};

/// In a domain of up to so many values, a bit is told by intervals: solvers are slow on remainders.
const LISTED: i64 = 512;

/// Says in the terms of `circuit` what is known about its finite counterpart.
pub(super) struct Translator<'a> {
    circuit: &'a mut Circuit,
    domains: &'a IndexVec<LeafId, Interval>,
    /// Thousands of rules can share one.
    known: FxHashMap<*const Invariant, Term>,
}

impl<'a> Translator<'a> {
    pub fn new(circuit: &'a mut Circuit, domains: &'a IndexVec<LeafId, Interval>) -> Self {
        Self { circuit, domains, known: FxHashMap::default() }
    }

    pub fn domains(&mut self, registers: impl IntoIterator<Item = LeafId>) -> Lemma {
        let mut parts = Vec::new();
        for register in registers {
            let (leaf, domain) = (&self.circuit.leaves[register], self.domains[register]);
            if leaf.sort != Sort::Bool && domain.is_bounded() {
                parts.push(self.between(register, Some(domain.lo), Some(domain.hi)));
            }
        }
        Lemma::Term(self.circuit.and(parts))
    }

    pub fn all_false(&mut self, registers: &[Term]) -> Lemma {
        let any = self.circuit.or(registers.iter().copied());
        Lemma::Term(self.circuit.not(any))
    }

    pub fn invariant(&mut self, invariant: &Arc<Invariant>) -> Lemma {
        if let Some(&term) = self.known.get(&Arc::as_ptr(invariant)) {
            return Lemma::Term(term);
        }
        let (Invariant::Among(cases) | Invariant::Outside(cases)) = &**invariant;
        let cases = cases.iter().map(|case| self.case(case)).collect_vec();
        let any = self.circuit.or(cases);
        let term =
            if matches!(**invariant, Invariant::Among(_)) { any } else { self.circuit.not(any) };
        self.known.insert(Arc::as_ptr(invariant), term);
        Lemma::Term(term)
    }

    fn case(&mut self, case: &Case) -> Term {
        let tests = case.iter().map(|&(register, test)| self.test(register, test)).collect_vec();
        self.circuit.and(tests)
    }

    fn test(&mut self, register: LeafId, test: Test) -> Term {
        let domain = self.domains[register];
        match test {
            Test::Within(values) => match values.meet(domain) {
                None => Term::FALSE,
                Some(values) if values.lo == values.hi => self.equal(register, values.lo),
                Some(Interval { lo, hi }) => self.between(
                    register,
                    (lo > domain.lo).then_some(lo),
                    (hi < domain.hi).then_some(hi),
                ),
            },
            Test::Bits { mask, value } if domain.hi.saturating_sub(domain.lo) < LISTED => {
                let places = (0..i64::BITS).map(|place| 1 << place).filter(|bit| mask & bit != 0);
                let digits =
                    places.map(|bit| self.digit(register, bit, value & bit != 0)).collect_vec();
                self.circuit.and(digits)
            }
            Test::Bits { mask, value } => {
                let [mask, value] = [mask, value].map(|number| self.circuit.int(number));
                let masked = self.circuit.arithmetic(
                    Arithmetic::BitAnd,
                    self.circuit.leaves[register].term,
                    mask,
                );
                self.circuit.equal(masked, value)
            }
        }
    }

    fn digit(&mut self, register: LeafId, bit: i64, is_set: bool) -> Term {
        let domain = self.domains[register];
        let numbers =
            (domain.lo..=domain.hi).filter(|number| number & bit != 0).map(Interval::point);
        let runs =
            numbers.coalesce(|a, b| if a.hi + 1 == b.lo { Ok(a.hull(b)) } else { Err((a, b)) });
        let runs = runs.map(|run| self.test(register, Test::Within(run))).collect_vec();
        let any = self.circuit.or(runs);
        if is_set { any } else { self.circuit.not(any) }
    }

    fn equal(&mut self, register: LeafId, value: i64) -> Term {
        let (term, sort) = (self.circuit.leaves[register].term, self.circuit.leaves[register].sort);
        match sort {
            Sort::Bool if value == 0 => self.circuit.not(term),
            Sort::Bool => term,
            Sort::Int | Sort::Enum(_) => {
                let value = self.circuit.constant(sort, value);
                self.circuit.equal(term, value)
            }
        }
    }

    fn between(&mut self, register: LeafId, lo: Option<i64>, hi: Option<i64>) -> Term {
        let term = self.circuit.leaves[register].term;
        let [lo, hi] = [lo, hi].map(|end| end.map(|end| self.circuit.int(end)));
        let escapes =
            [lo.map(|lo| self.circuit.less(term, lo)), hi.map(|hi| self.circuit.less(hi, term))];
        let escapes = self.circuit.or(escapes.into_iter().flatten());
        self.circuit.not(escapes)
    }
}
