//! The runs that refute an LTL formula, as a nondeterministic monitor.
//!
//! The negated formula is pushed into negation normal form. Wherever it speaks of the next
//! reaction, the monitor may *promise* that, and the next reaction must keep the promise. A prefix
//! refutes the formula when no promise is open. An infinite run refutes it when no promise is
//! broken and no "until" is put off for ever.

use rustc_hash::FxHashMap;

use super::monitor::Monitor;
use crate::circuit::Term;
use crate::logic::{Infix, Ltl, Prefix};

struct Tableau<'m, 'a> {
    monitor: &'m mut Monitor<'a>,
    /// By address, since `<->` asks for each operand both ways.
    built: FxHashMap<(*const Ltl<Term>, bool), Term>,
    promises: Vec<Term>,
    breaches: Vec<Term>,
    progress: Vec<Term>,
    may_promise_for_ever: bool,
}

/// The `bad` and `fair` terms of a [`super::Goal`].
pub(super) fn refutations(monitor: &mut Monitor, formula: &Ltl<Term>) -> (Term, Vec<Term>) {
    let mut tableau = Tableau {
        monitor,
        built: FxHashMap::default(),
        promises: Vec::new(),
        breaches: Vec::new(),
        progress: Vec::new(),
        may_promise_for_ever: false,
    };
    let refuted = tableau.witness(formula, false);
    let Tableau { promises, breaches, mut progress, may_promise_for_ever, .. } = tableau;
    let (register, was_broken) = monitor.bit();
    let begins_well = monitor.circuit.or([monitor.started, refuted]);
    let begins_badly = monitor.circuit.not(begins_well);
    let broken = monitor.circuit.or(breaches.into_iter().chain([was_broken, begins_badly]));
    monitor.keep(register, broken);

    let circuit = &mut *monitor.circuit;
    let unfinished = circuit.or(promises.into_iter().chain([broken]));
    progress.extend(progress.is_empty().then_some(Term::TRUE));
    let fair = progress
        .into_iter()
        .filter(|_| may_promise_for_ever)
        .map(|step| circuit.unless(step, broken))
        .collect();
    (circuit.not(unfinished), fair)
}

impl Tableau<'_, '_> {
    /// A term that implies that `formula` has the value `truth` now, provided promises are kept.
    fn witness(&mut self, formula: &Ltl<Term>, truth: bool) -> Term {
        if let Some(&known) = self.built.get(&(formula, truth)) {
            return known;
        }
        let term = match formula {
            Ltl::Atom(atom) if truth => *atom,
            Ltl::Atom(atom) => self.monitor.circuit.not(*atom),
            Ltl::Prefix(op, inner) => self.prefix(*op, inner, truth),
            Ltl::Infix(op, operands) => self.infix(*op, &operands[0], &operands[1], truth),
        };
        self.built.insert((formula, truth), term);
        term
    }

    fn prefix(&mut self, op: Prefix, inner: &Ltl<Term>, truth: bool) -> Term {
        let inner = self.witness(inner, truth != (op == Prefix::Not));
        // Negation turns each operator into its dual.
        match (op, truth) {
            (Prefix::Not, _) => inner,
            (Prefix::Next, _) => self.promise(|_, _| inner).0,
            (Prefix::Finally, true) | (Prefix::Globally, false) => self.until(Term::TRUE, inner),
            (Prefix::Finally | Prefix::Globally, _) => self.release(Term::FALSE, inner),
            (Prefix::Yesterday, true) | (Prefix::WeakYesterday, false) => {
                self.monitor.delay("earlier", inner)
            }
            (Prefix::Yesterday | Prefix::WeakYesterday, _) => {
                let earlier = self.monitor.delay("earlier", inner);
                self.or_setup(earlier)
            }
            (Prefix::Once, true) | (Prefix::Historically, false) => self.since(Term::TRUE, inner),
            (Prefix::Once | Prefix::Historically, _) => self.triggered(Term::FALSE, inner),
        }
    }

    fn infix(&mut self, op: Infix, left: &Ltl<Term>, right: &Ltl<Term>, truth: bool) -> Term {
        let (a, b) =
            (self.witness(left, truth != (op == Infix::Implies)), self.witness(right, truth));
        match (op, truth) {
            (Infix::And, true) | (Infix::Or | Infix::Implies, false) => {
                self.monitor.circuit.and([a, b])
            }
            (Infix::And | Infix::Or | Infix::Implies, _) => self.monitor.circuit.or([a, b]),
            (Infix::Iff, _) => {
                let cases = [true, false]
                    .map(|first| [self.witness(left, first), self.witness(right, first == truth)]);
                let cases = cases.map(|case| self.monitor.circuit.and(case));
                self.monitor.circuit.or(cases)
            }
            (Infix::Until, true) | (Infix::Release, false) => self.until(a, b),
            (Infix::Until | Infix::Release, _) => self.release(a, b),
            (Infix::Since, true) | (Infix::Triggered, false) => self.since(a, b),
            (Infix::Since | Infix::Triggered, _) => self.triggered(a, b),
        }
    }

    /// A promise that `subject`, which may mention it, holds in the next reaction; and `subject`.
    fn promise(
        &mut self,
        subject: impl FnOnce(&mut crate::circuit::Circuit, Term) -> Term,
    ) -> (Term, Term) {
        let promise = self.monitor.bit().1;
        let (due, subject) =
            (self.monitor.delay("promised", promise), subject(self.monitor.circuit, promise));
        self.promises.push(promise);
        self.breaches.push(self.monitor.circuit.unless(due, subject));
        (promise, subject)
    }

    fn until(&mut self, a: Term, b: Term) -> Term {
        let (promise, value) = self.promise(|circuit, later| {
            let goes_on = circuit.and([a, later]);
            circuit.or([b, goes_on])
        });
        let put_off = self.monitor.circuit.unless(promise, b);
        self.progress.push(self.monitor.circuit.not(put_off));
        value
    }

    fn release(&mut self, a: Term, b: Term) -> Term {
        self.may_promise_for_ever = true;
        let unfold = |circuit: &mut crate::circuit::Circuit, later| {
            let ends_or_goes_on = circuit.or([a, later]);
            circuit.and([b, ends_or_goes_on])
        };
        self.promise(unfold).1
    }

    fn or_setup(&mut self, term: Term) -> Term {
        let setup = self.monitor.circuit.not(self.monitor.started);
        self.monitor.circuit.or([setup, term])
    }

    fn since(&mut self, a: Term, b: Term) -> Term {
        let (register, earlier) = self.monitor.bit();
        let goes_on = self.monitor.circuit.and([a, earlier]);
        let value = self.monitor.circuit.or([b, goes_on]);
        self.monitor.keep(register, value);
        value
    }

    fn triggered(&mut self, a: Term, b: Term) -> Term {
        let (register, earlier) = self.monitor.bit();
        let goes_on = self.or_setup(earlier);
        let ends_or_goes_on = self.monitor.circuit.or([a, goes_on]);
        let value = self.monitor.circuit.and([b, ends_or_goes_on]);
        self.monitor.keep(register, value);
        value
    }
}
