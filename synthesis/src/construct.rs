//! Which construction a group of actions gets.

use backends::budget::{Exhausted, Fallible, MILLISECOND, Work};

use super::assemble::Design;
use super::by_rows::{Outline, Sender, Style};
use super::clause::Clause;
use super::cover::Guards;
use super::defeat::defeat;
use super::game::Game;
use super::general::{self, Monitors};
use super::guarantee::Guarantee;
use super::machine::{Machine, MachineState, Part};
use super::realisability::RealisabilityCheck;
use super::split::Split;
use super::{complete, paper, partial};

/// What states and polished guards are worth.
const EFFORT: Work = 200 * MILLISECOND;

/// How a model is built from the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Construction {
    /// Keeps every rule from reaction 1 on whenever some controller can
    #[default]
    Complete,
    /// The paper's rules, unrepaired
    Paper,
}

impl<'a> RealisabilityCheck<'a> {
    /// `None` if `kept` cannot be.
    pub(super) fn construct(
        &self,
        kept: &[Guarantee],
        given_up: &[Guarantee],
        construction: Construction,
    ) -> Fallible<Option<Design<'a>>> {
        match (construction, self.monitors) {
            (Construction::Paper, _) if self.is_unrealisable(kept)? => Ok(None),
            (Construction::Paper, _) => self.as_in_the_paper(kept).map(Some),
            (Construction::Complete, Some(monitors)) => self.general(monitors, kept, given_up),
            (Construction::Complete, None) => self.plain(kept, given_up),
        }
    }

    /// `None` if `by_sets` is too much work for `guarantees`.
    fn attempt<T>(
        &self,
        guarantees: &[Guarantee],
        by_sets: impl FnOnce() -> Fallible<T>,
    ) -> Fallible<Option<T>> {
        if !self.may_have_sets(guarantees) {
            return Ok(None);
        }
        match self.space.manager().turn.within(EFFORT, by_sets) {
            Err(Exhausted::Size(..)) => Ok(None),
            outcome => outcome,
        }
    }

    fn as_in_the_paper(&self, kept: &[Guarantee]) -> Fallible<Design<'a>> {
        let (space, clauses) = (self.space, self.space.clauses(kept));
        let is_exact = space.controller.directives.mode.is_some() && self.may_have_sets(kept);
        let states = paper::construct(space, &clauses, is_exact)?;
        let part = self.part(states, Guards::new(space, kept.to_vec(), &[])).into();
        Ok(if is_exact { Design::Sets(part) } else { Design::Guards(part) })
    }

    fn plain(&self, kept: &[Guarantee], given_up: &[Guarantee]) -> Fallible<Option<Design<'a>>> {
        let space = self.space;
        let game = Game::new(space, space.clauses(kept))?;
        if defeat(space, &game)?.is_some() {
            return Ok(None);
        }
        let by_sets = || {
            let with_wishes = partial::with_wishes(space, &game, given_up)?;
            let game = with_wishes.as_ref().unwrap_or(&game);
            let mut guards =
                Guards::new(space, game.clauses.iter().map(Clause::guarantee).collect(), &[]);
            let states = complete::construct(space, game, &mut guards)?;
            Ok(Some(Design::Sets(self.part(states, guards).into())))
        };
        if game.arenas.iter().any(|arena| arena.obligation.is_some()) {
            return by_sets();
        } else if let Some(design) = self.attempt(kept, by_sets)? {
            return Ok(design);
        }
        let senders = Sender::all(space, &game, Style::States)?;
        Ok(Some(Design::Rows(Outline { actions: self.group.actions().collect(), senders })))
    }

    fn general(
        &self,
        monitors: &'a Monitors,
        kept: &[Guarantee],
        given_up: &[Guarantee],
    ) -> Fallible<Option<Design<'a>>> {
        let whole = || {
            let game = general::Game::solve(self.space, self.group, monitors, kept)?;
            let part = (!game.is_lost()).then(|| general::construct(&game, monitors, given_up));
            Ok(part.transpose()?.map(|part| Design::Sets(part.into())))
        };
        if self.are_few(kept) {
            return whole();
        } else if let Some(design) = self.attempt(kept, whole)? {
            return Ok(design);
        }
        Ok(match self.split(monitors, kept)? {
            Split::Lost(_) => None,
            Split::Won { game, senders } => {
                let part = general::construct(&game, monitors, &[])?;
                Some(Design::Split(part.into(), monitors, senders))
            }
        })
    }

    fn part(&self, states: Vec<MachineState>, guards: Guards<'a>) -> Part<'a> {
        let machines = vec![Machine { actions: self.group.actions().collect(), states }];
        Part { machines, guards, turn: None }
    }
}
