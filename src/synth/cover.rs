//! Sets of inputs as short guards in the analysis's own terms.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::space::{Clause, Space};
use crate::budget::{Exhausted, Fallible};
use crate::logic::Expr;
use crate::stpa::{ActionId, Literal, Pattern};
use crate::symbolic::Bdd;

/// A guard of more cubes than this is not read by eye, so polishing it is not worth the time.
const READABLE: usize = 48;
const LONGEST: usize = 20_000;

/// A conjunction of values, each asserted or denied.
#[derive(Clone)]
pub(super) struct Cube {
    pub literals: Vec<(Literal, bool)>,
    pub inputs: Bdd,
}

pub(super) struct Guards<'a> {
    space: &'a Space<'a>,
    clauses: &'a [Clause],
    /// The values of the variables that the clauses mention.
    alphabet: Vec<Literal>,
    /// The last long guard that led to each action; the next state usually needs the same.
    recent: FxHashMap<Option<ActionId>, (Expr, Bdd)>,
}

impl<'a> Guards<'a> {
    pub fn new(space: &'a Space<'a>, clauses: &'a [Clause]) -> Self {
        let mut mentioned = vec![false; space.controller.variables.len()];
        for literal in
            clauses.iter().flat_map(|clause| &space.controller.rules[clause.rule].context)
        {
            mentioned[literal.variable] = true;
        }
        let alphabet =
            space.controller.literals().filter(|literal| mentioned[literal.variable]).collect();
        Self { space, clauses, alphabet, recent: FxHashMap::default() }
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
            if cubes.len() > LONGEST + self.clauses.len() {
                return Err(Exhausted::Size(LONGEST, "alternatives in one guard"));
            }
            let prime = self.prime(&left, off)?;
            left = manager.minus(&left, &prime.inputs)?;
            cubes.push(prime);
        }
        if cubes.len() <= READABLE {
            cubes = self.polish(cubes, on, off)?;
        }
        let literal = |&(literal, truth): &(Literal, bool)| {
            let test = &self.space.vocabulary.literals[&literal];
            if truth { test.clone() } else { test.negated() }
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
        for clause in self.clauses {
            let context = &self.space.controller.rules[clause.rule].context;
            let stops = to.is_none() && from == Some(clause.action);
            let starts = to == Some(clause.action) && clause.pattern.requires_action();
            if stops && matches!(clause.pattern, Pattern::Release | Pattern::NotEarly) {
                for &literal in context {
                    cubes.push(Cube {
                        literals: vec![(literal, false)],
                        inputs: self.set((literal, false))?,
                    });
                }
            }
            if starts
                || (stops
                    && matches!(clause.pattern, Pattern::Never | Pattern::Hold | Pattern::Release))
            {
                cubes.push(Cube {
                    literals: context.iter().map(|&literal| (literal, true)).collect(),
                    inputs: clause.context.clone(),
                });
            }
        }
        Ok(cubes.into_iter().unique_by(|cube| cube.inputs.clone()).collect())
    }

    fn set(&self, (literal, truth): (Literal, bool)) -> Fallible<Bdd> {
        let set = &self.space.literals[&literal];
        if truth { Ok(set.clone()) } else { self.space.complement(set) }
    }

    /// A large cube that meets `on` and avoids `off`.
    pub fn prime(&self, on: &Bdd, off: &Bdd) -> Fallible<Cube> {
        let point = self.space.sample(on);
        let facts = self
            .alphabet
            .iter()
            .rev()
            .map(|&literal| (literal, self.space.literals[&literal].contains(&point)));
        let (asserted, denied): (Vec<_>, Vec<_>) = facts.partition(|fact| fact.1);
        // What is dropped first is gone, so one order keeps `level == low` and the other `level != high`.
        let mut plain = self.widen([denied.as_slice(), &asserted].concat(), off)?;
        let negative = self.widen([asserted, denied].concat(), off)?;
        let is_larger = negative.inputs != plain.inputs
            && self.space.manager().within(&plain.inputs, &negative.inputs)?;
        if negative.literals.len() < plain.literals.len() + usize::from(is_larger) {
            plain = negative;
        }
        plain.literals.sort();
        Ok(plain)
    }

    /// Drops each literal in turn unless the cube would then meet `off`.
    fn widen(&self, literals: Vec<(Literal, bool)>, off: &Bdd) -> Fallible<Cube> {
        let manager = self.space.manager();
        let mut later = vec![self.space.all.clone()];
        for (done, &literal) in literals.iter().rev().enumerate() {
            later.push(manager.and(&later[done], &self.set(literal)?)?);
        }
        let mut kept = Cube { literals: Vec::new(), inputs: self.space.all.clone() };
        for (literal, rest) in literals.into_iter().zip(later.iter().rev().skip(1)) {
            if manager.meets(&manager.and(&kept.inputs, rest)?, off)? {
                kept.inputs = manager.and(&kept.inputs, &self.set(literal)?)?;
                kept.literals.push(literal);
            }
        }
        Ok(kept)
    }

    /// Drops the literals and cubes that make no difference.
    pub fn polish(&self, cubes: Vec<Cube>, on: &Bdd, off: &Bdd) -> Fallible<Vec<Cube>> {
        let manager = self.space.manager();
        let mut cubes: Vec<Cube> = cubes
            .into_iter()
            .map(|cube| self.widen(cube.literals, off))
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
