//! Operations on sets of reactions. A *reaction* is a position with an input and actions.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;

use super::board::Latch;
use crate::space::Space;

impl Space<'_> {
    /// The reactions that lead to one of `positions`.
    pub(super) fn leading_to(&self, positions: &Bdd) -> Fallible<Bdd> {
        if self.board.observers.is_empty() {
            return Ok(positions.clone());
        }
        self.manager().substitute(positions, &self.board.step)
    }

    /// The situations in which some actions make a reaction that is in both sets.
    pub(super) fn for_some_actions(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.manager().and_exists(a, b, &self.board.action_set)
    }

    /// The positions in which some input makes a situation that is in both sets.
    pub(super) fn for_some_input(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.manager().and_exists(a, b, &self.board.input_set)
    }

    /// The reactions that respect every `exclusive`.
    pub(super) fn legal(&self) -> Fallible<Bdd> {
        let manager = self.manager();
        let mut legal = manager.top.clone();
        for (a, b) in
            self.vocabulary.exclusions.iter().flat_map(|tests| tests.iter().tuple_combinations())
        {
            legal = manager.minus(&legal, &manager.and(self.set(a)?, self.set(b)?)?)?;
        }
        Ok(legal)
    }

    /// The pairs of a position and the next values of `latches` that `reactions` make.
    pub(super) fn relation(&self, reactions: &Bdd, latches: &[Latch]) -> Fallible<Bdd> {
        let manager = self.manager();
        let define = |latch: &Latch| manager.iff(&manager.var(latch.variable + 1)?, &latch.next);
        let parts = latches.iter().map(define).collect::<Fallible<Vec<_>>>()?;
        let choices = manager.and(&self.board.input_set, &self.board.action_set)?;
        manager.and_exists(reactions, &manager.all(&parts)?, &choices)
    }

    pub(super) fn successors(&self, positions: &Bdd, relation: &Bdd) -> Fallible<Bdd> {
        let next = self.manager().and_exists(positions, relation, &self.board.memory_set)?;
        self.manager().substitute(&next, &self.board.to_present)
    }

    /// The set in which `variables` are as at `point`.
    pub(super) fn fixing(
        &self,
        variables: impl IntoIterator<Item = usize>,
        point: &[bool],
    ) -> Fallible<Bdd> {
        self.manager().cube(variables.into_iter().map(|variable| (variable, point[variable])))
    }
}
