//! A set of states as intervals of its registers, which a solver on integers can work with.

use itertools::Itertools;
use semantics::circuit::LeafId;
use semantics::logic::Interval;

use crate::budget::{Exhausted, Fallible};
use crate::check::builtin::invariant::{Case, Invariant, Test, aligned};
use crate::symbolic::{Bdd, Manager};

const MOST: usize = 1_000;
const TOO_MANY: Exhausted = Exhausted::Size(MOST, "cases in an invariant");

pub(super) struct Register {
    pub id: LeafId,
    /// Its BDD variables, lowest bit first.
    pub digits: Vec<usize>,
    pub domain: Interval,
}

/// `states` depends on `registers` alone.
pub(super) fn invariant(
    manager: &Manager,
    registers: &[Register],
    states: &Bdd,
) -> Fallible<Invariant> {
    let list = |set: &Bdd| {
        let mut lister = Lister { manager, path: Vec::new(), cases: Vec::new() };
        lister.list(set, registers).map(|()| lister.cases)
    };
    match (list(states), list(&manager.not(states)?)) {
        (Ok(inside), Ok(outside)) if outside.len() < inside.len() => {
            Ok(Invariant::Outside(outside))
        }
        (Ok(inside), _) => Ok(Invariant::Among(inside)),
        (Err(_), outside) => outside.map(Invariant::Outside),
    }
}

struct Lister<'a> {
    manager: &'a Manager,
    path: Case,
    cases: Vec<Case>,
}

impl Lister<'_> {
    fn list(&mut self, set: &Bdd, registers: &[Register]) -> Fallible<()> {
        if *set == self.manager.bottom {
            return Ok(());
        }
        let Some((register, rest)) = registers.split_first().filter(|_| *set != self.manager.top)
        else {
            self.cases.push(self.path.clone());
            return if self.cases.len() > MOST { Err(TOO_MANY) } else { Ok(()) };
        };
        let mut stretches = Vec::new();
        self.split(set, register, register.digits.len(), 0, &mut stretches)?;
        for (values, set) in &stretches {
            let known = self.path.len();
            self.path.extend((stretches.len() > 1).then_some((register.id, Test::Within(*values))));
            self.list(set, rest)?;
            self.path.truncate(known);
        }
        Ok(())
    }

    /// Adds, in order, the stretches of values from `base` on that differ in their lowest `free` bits
    /// only, each with what is left of `set` there.
    fn split(
        &self,
        set: &Bdd,
        register: &Register,
        free: usize,
        base: i128,
        stretches: &mut Vec<(Interval, Bdd)>,
    ) -> Fallible<()> {
        let manager = self.manager;
        let has_sign = free == register.digits.len() && register.domain.lo < 0;
        let all = aligned(base, free);
        let Some(values) = (if has_sign { register.domain } else { all }).meet(register.domain)
        else {
            return Ok(());
        };
        let lower = manager.cube(register.digits[..free].iter().map(|&digit| (digit, true)))?;
        if manager.and_exists(set, &manager.top, &lower)? == *set {
            match stretches.last_mut() {
                Some(last) if last.1 == *set => last.0 = last.0.hull(values),
                _ => stretches.push((values, set.clone())),
            }
            return if stretches.len() > MOST { Err(TOO_MANY) } else { Ok(()) };
        }
        let (top, weight) = (register.digits[free - 1], 1_i128 << (free - 1));
        let halves = [(false, base), (true, if has_sign { -weight } else { base + weight })];
        for (value, base) in halves.into_iter().sorted_by_key(|half| half.1) {
            let half =
                manager.and_exists(set, &manager.cube([(top, value)])?, &manager.var(top)?)?;
            self.split(&half, register, free - 1, base, stretches)?;
        }
        Ok(())
    }
}
