//! Which construction a group of actions gets.

use super::assemble::Design;
use super::contest::Contest;
use super::cover::Guards;
use super::defeat::defeat;
use super::game::Game;
use super::machine::{Machine, Part};
use super::space::{Clause, Duty};
use super::{Construction, by_rows, complete, general, paper, partial};
use crate::budget::{Exhausted, Fallible, MILLISECOND, Work};

/// A table of more duties than this is not read as states and polished guards.
const MANY_DUTIES: usize = 150;
/// So few cannot be why the nodes ran out.
const FEW_DUTIES: usize = 16;
/// What states and polished guards are worth.
const EFFORT: Work = 200 * MILLISECOND;

impl<'a> Contest<'a> {
    /// `None` if `kept` cannot be.
    pub(super) fn construct(
        &self,
        kept: &[Duty],
        given_up: &[Duty],
        construction: Construction,
    ) -> Fallible<Option<Design<'a>>> {
        let Self { space, group, monitors } = *self;
        if let Some(monitors) = monitors {
            let game = general::Game::solve(space, group, monitors, kept)?;
            let part = (!game.is_lost()).then(|| general::construct(&game, monitors, given_up));
            return Ok(part.transpose()?.map(|part| Design::Machines(part.into())));
        }
        let game = Game::new(space, space.clauses(kept))?;
        if defeat(space, &game)?.is_some() {
            return Ok(None);
        }
        let by_sets = || self.by_sets(&game, given_up, construction);
        let has_debt = game.arenas.iter().any(|arena| arena.debt.is_some());
        if construction == Construction::Paper
            || has_debt
            || space.controller.directives.mode.is_some()
        {
            return by_sets().map(Some);
        }
        let is_small = kept.len() <= if space.was_cramped { FEW_DUTIES } else { MANY_DUTIES };
        #[cfg(test)]
        let is_small = is_small && !space.specification.prefers_rows;
        if is_small {
            match space.manager().turn.within(EFFORT, by_sets) {
                Ok(None) | Err(Exhausted::Size(..)) => {}
                outcome => return outcome,
            }
        }
        Ok(Some(Design::Rows(by_rows::outline(space, &game, group.actions().collect())?)))
    }

    fn by_sets(
        &self,
        game: &Game,
        given_up: &[Duty],
        construction: Construction,
    ) -> Fallible<Design<'a>> {
        let space = self.space;
        let with_wishes = match construction {
            Construction::Complete => partial::with_wishes(space, game, given_up)?,
            Construction::Paper => None,
        };
        let game = with_wishes.as_ref().unwrap_or(game);
        let mut guards = Guards::new(space, game.clauses.iter().map(Clause::duty).collect(), &[]);
        let states = match construction {
            Construction::Complete => complete::construct(space, game, &mut guards)?,
            Construction::Paper => paper::construct(space, &game.clauses.raw)?,
        };
        let machines = vec![Machine { actions: self.group.actions().collect(), states }];
        Ok(Design::Machines(Part { machines, guards, turn: None }.into()))
    }
}
