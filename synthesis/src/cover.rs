//! Sets of inputs as short guards in the analysis's own terms.

use std::collections::BTreeMap;

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::Bdd;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::logic::Expr;
use semantics::stpa::{ActionId, Demand, Pattern};

use super::alphabet::{Alphabet, Reading, Test};
use super::general::Orders;
use super::guarantee::Guarantee;
use super::space::Space;
use super::union::Union;

/// A guard of more cubes than this is not read by eye, so polishing it is not worth the time.
const READABLE: usize = 48;
const LONGEST: usize = 20_000;

/// A conjunction of tests, each asserted or denied.
#[derive(Clone)]
pub(super) struct Cube {
    pub literals: Vec<Reading>,
    pub inputs: Bdd,
}

/// What a cube must not meet.
#[derive(Clone, Copy)]
pub(super) enum Off<'a> {
    Set(&'a Bdd),
    Rows(&'a Union),
}

impl Off<'_> {
    /// All of `known` is so in `set`.
    fn meets<'r>(
        self,
        space: &Space,
        set: &Bdd,
        known: impl Iterator<Item = &'r Reading>,
    ) -> Fallible<bool> {
        let value = |(test, truth): &Reading| match *test {
            Test::Value(literal) => Some((literal, *truth)),
            Test::Condition(_) | Test::AtLeast(..) => None,
        };
        match self {
            Self::Set(off) => space.manager().meets(set, off),
            Self::Rows(rows) => Ok(rows
                .first_among(space, set, rows.compatible(space, known.filter_map(value)))?
                .is_some()),
        }
    }
}

pub(super) struct Guards<'a> {
    pub space: &'a Space<'a>,
    pub guarantees: Vec<Guarantee>,
    pub alphabet: Alphabet,
    /// What speaks for the rules that are not among `guarantees`, if any are not.
    pub orders: Option<&'a BTreeMap<ActionId, Orders>>,
    /// The last long guard that led to each action; the next state usually needs the same.
    recent: FxHashMap<Option<ActionId>, (Expr, Bdd)>,
}

impl<'a> Guards<'a> {
    /// For sets that are made of the contexts of `guarantees`, and of `others`.
    pub fn new(space: &'a Space<'a>, guarantees: Vec<Guarantee>, others: &[&Expr]) -> Self {
        let rules = guarantees.iter().map(|guarantee| guarantee.rule).dedup().collect_vec();
        let alphabet = Alphabet::new(space, &rules, others.iter().copied());
        Self { space, guarantees, alphabet, orders: None, recent: FxHashMap::default() }
    }

    /// A guard that is true on `on` and false on `off`, for a move between two actions.
    pub fn separate(
        &mut self,
        on: &Bdd,
        off: &Bdd,
        from: Option<ActionId>,
        to: Option<ActionId>,
    ) -> Fallible<Expr> {
        let manager = self.space.manager();
        if let Some((guard, inputs)) = self.recent.get(&to)
            && manager.within(on, inputs)?
            && !manager.meets(off, inputs)?
        {
            return Ok(guard.clone());
        }
        let mut cubes = Vec::new();
        for cube in self.reasons(from, to)? {
            if !manager.meets(&cube.inputs, off)? && manager.meets(&cube.inputs, on)? {
                cubes.push(cube);
            }
        }
        let mut left = manager.minus(on, &manager.any(cubes.iter().map(|cube| &cube.inputs))?)?;
        while left != manager.bottom {
            if cubes.len() > LONGEST + self.guarantees.len() {
                return Err(Exhausted::Size(LONGEST, "alternatives in one guard"));
            }
            let prime = self.prime(&self.space.sample(&left), Off::Set(off))?;
            left = manager.minus(&left, &prime.inputs)?;
            cubes.push(prime);
        }
        if cubes.len() <= READABLE {
            cubes = self.polish(cubes, on, off)?;
        }
        let literal = |(test, truth): &Reading| {
            let test = test.expr(self.space.vocabulary);
            if *truth { test } else { test.negated() }
        };
        let guard =
            Expr::any(cubes.iter().map(|cube| Expr::all(cube.literals.iter().map(literal))));
        if cubes.len() > READABLE {
            self.recent
                .insert(to, (guard.clone(), manager.any(cubes.iter().map(|cube| &cube.inputs))?));
        }
        Ok(guard)
    }

    /// The contexts that the analyst would give as reasons for the move.
    fn reasons(&self, from: Option<ActionId>, to: Option<ActionId>) -> Fallible<Vec<Cube>> {
        let mut cubes = Vec::new();
        for &guarantee in &self.guarantees {
            let (action, tests) =
                (self.space.action(guarantee), || self.space.tests(guarantee.rule));
            let stopping = match guarantee.demand {
                Demand::Pattern(pattern) if to.is_none() && from == Some(action) => Some(pattern),
                Demand::Pattern(_) | Demand::Within(_) => None,
            };
            if matches!(stopping, Some(Pattern::Release | Pattern::NotEarly)) {
                for denial in tests().map(|test| (test, false)) {
                    cubes.push(Cube {
                        inputs: self.space.showing(&denial)?,
                        literals: vec![denial],
                    });
                }
            }
            let starts = to == Some(action) && guarantee.demand.requires_action();
            if starts || matches!(stopping, Some(Pattern::Never | Pattern::Hold | Pattern::Release))
            {
                let literals = tests().map(|test| (test, true)).collect();
                cubes.push(Cube { literals, inputs: self.space.contexts[guarantee.rule].clone() });
            }
        }
        Ok(cubes.into_iter().unique_by(|cube| cube.inputs.clone()).collect())
    }

    /// A large cube that contains `point` and avoids `off`.
    pub fn prime(&self, point: &[bool], off: Off) -> Fallible<Cube> {
        let [past, present] = self.alphabet.readings(self.space, point)?;
        let (asserted, denied): (Vec<_>, Vec<_>) =
            present.into_iter().partition(|reading| reading.1);
        // What is dropped first is gone. So a guard remembers as little as it can, and one order keeps
        // `level == low` where the other keeps `level != high`.
        let mut plain = self.widen([past.as_slice(), &denied, &asserted].concat(), off)?;
        let negative = self.widen([past, asserted, denied].concat(), off)?;
        let is_larger = negative.inputs != plain.inputs
            && self.space.manager().within(&plain.inputs, &negative.inputs)?;
        if negative.literals.len() < plain.literals.len() + usize::from(is_larger) {
            plain = negative;
        }
        plain.literals.sort();
        Ok(plain)
    }

    /// Drops each literal in turn unless the cube would then meet `off`.
    fn widen(&self, literals: Vec<Reading>, off: Off) -> Fallible<Cube> {
        let (space, manager) = (self.space, self.space.manager());
        let mut later = vec![space.all.clone()];
        for (done, literal) in literals.iter().rev().enumerate() {
            later.push(manager.and(&later[done], &space.showing(literal)?)?);
        }
        if off.meets(space, &later[literals.len()], literals.iter())? {
            return Err(Exhausted::Internal("no test tells two situations apart"));
        }
        let mut kept = Cube { literals: Vec::new(), inputs: space.all.clone() };
        for (at, rest) in later.iter().rev().skip(1).enumerate() {
            let without = manager.and(&kept.inputs, rest)?;
            if off.meets(space, &without, kept.literals.iter().chain(&literals[at + 1..]))? {
                let literal = self.loosen(literals[at].clone(), &without, off)?;
                kept.inputs = manager.and(&kept.inputs, &space.showing(&literal)?)?;
                kept.literals.push(literal);
            }
        }
        Ok(kept)
    }

    /// For a bound on a counter, the loosest that keeps `others` from meeting `off`.
    fn loosen(&self, literal: Reading, others: &Bdd, off: Off) -> Fallible<Reading> {
        let (Test::AtLeast(counter, mut enough), truth) = literal else { return Ok(literal) };
        let manager = self.space.manager();

        let mut too_loose = if truth { 0 } else { self.space.board.capacity(counter) };
        while enough.abs_diff(too_loose) > 1 {
            let middle = enough.midpoint(too_loose);
            let looser = manager
                .and(others, &self.space.showing(&(Test::AtLeast(counter, middle), truth))?)?;
            if off.meets(self.space, &looser, std::iter::empty())? {
                too_loose = middle;
            } else {
                enough = middle;
            }
        }
        Ok((Test::AtLeast(counter, enough), truth))
    }

    /// Drops the literals and cubes that make no difference.
    fn polish(&self, cubes: Vec<Cube>, on: &Bdd, off: &Bdd) -> Fallible<Vec<Cube>> {
        let manager = self.space.manager();
        let mut cubes: Vec<Cube> = cubes
            .into_iter()
            .map(|cube| self.widen(cube.literals, Off::Set(off)))
            .collect::<Fallible<_>>()?;
        for at in (0..cubes.len()).rev() {
            let cube = cubes.remove(at);
            if !manager.within(on, &manager.any(cubes.iter().map(|other| &other.inputs))?)? {
                cubes.insert(at, cube);
            }
        }
        Ok(cubes)
    }
}
