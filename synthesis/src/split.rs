//! A large table with a past. Most of its rows can be kept in the plainest way, so only those that
//! cannot are *entangled* in the general game. `docs/theorem.md` has the argument.

use std::collections::BTreeSet;

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::stpa::{ActionId, Demand, Pattern, RuleId};

use super::by_rows::{Sender, Style};
use super::clause::Clause;
use super::defeat::defeat;
use super::game::Game;
use super::general::{self, Monitors, Pressure};
use super::guarantee::{Guarantee, such};
use super::realisability::RealisabilityCheck;

pub(super) enum Split<'a> {
    /// These guarantees alone cannot be kept.
    Lost(Vec<Guarantee>),
    Won {
        /// Of the entangled rules, under the orders of the others.
        game: Box<general::Game<'a>>,
        /// The others, for each region.
        senders: Vec<Vec<Sender>>,
    },
}

impl<'a> RealisabilityCheck<'a> {
    pub(super) fn split(
        &self,
        monitors: &'a Monitors,
        guarantees: &[Guarantee],
    ) -> Fallible<Split<'a>> {
        let Self { space, group, .. } = *self;
        // A row that repeats another would only add a monitor to the game.
        let meaning = |guarantee: &Guarantee| {
            (guarantee.demand, space.action(*guarantee), &space.contexts[guarantee.rule])
        };
        let guarantees = &guarantees.iter().copied().unique_by(meaning).collect_vec();
        let mut entangled = BTreeSet::new();
        loop {
            let exact = such(guarantees, |guarantee| entangled.contains(&guarantee.rule));
            if general::Game::solve(space, group, monitors, &exact)?.is_lost() {
                return Ok(Split::Lost(exact));
            }
            let rest = such(guarantees, |guarantee| !entangled.contains(&guarantee.rule));
            let tables = group.regions.iter().map(|region| self.eager_game(region, &rest));
            let tables = tables.collect::<Fallible<Vec<_>>>()?;
            let mut blamed = self.cited_in_defeats(&tables)?;
            if blamed.is_empty() {
                let senders = tables.iter().map(|table| Sender::all(space, table, Style::Orders));
                let senders = senders.collect::<Fallible<Vec<_>>>()?;
                let mut pressures = Vec::new();
                for sender in senders.iter().flatten() {
                    pressures.extend(sender.pressures(space, monitors)?);
                }
                let pressures = monitors.blurred(space, group, &exact, pressures)?;
                let solve = |pressures: &[Pressure]| {
                    general::Game::solve_under(space, group, monitors, &exact, pressures)
                };
                let game = solve(&pressures)?;
                if !game.is_lost() {
                    return Ok(Split::Won { game: game.into(), senders });
                }
                let decisive = fewest(pressures, |fewer| Ok(solve(fewer)?.is_lost()))?;
                blamed.extend(decisive.iter().map(|pressure| pressure.rule));
            }
            if blamed.is_empty() {
                return Err(Exhausted::Internal("a game is lost, and no rule is to blame"));
            }
            entangled.extend(blamed);
        }
    }

    /// A plain game in which nothing may wait, and the past is as free as the input.
    fn eager_game(&self, region: &[ActionId], guarantees: &[Guarantee]) -> Fallible<Game> {
        let space = self.space;
        let clause = |&guarantee: &Guarantee| Clause {
            rule: guarantee.rule,
            pattern: match guarantee.demand {
                Demand::Pattern(Pattern::Once) | Demand::Within(_) => Pattern::NotLate,
                Demand::Pattern(pattern) => pattern,
            },
            action: space.action(guarantee),
            context: space.contexts[guarantee.rule].clone(),
        };
        let own = guarantees.iter().map(clause).filter(|clause| region.contains(&clause.action));
        Game::new(space, own.collect())
    }

    fn cited_in_defeats(&self, tables: &[Game]) -> Fallible<Vec<RuleId>> {
        let mut cited = Vec::new();
        for table in tables {
            let moves = defeat(self.space, table)?.into_iter().flat_map(|defeat| defeat.moves);
            cited.extend(
                moves.flat_map(|step| step.clauses).map(|clause| table.clauses[clause].rule),
            );
        }
        Ok(cited)
    }
}

/// A minimal part of `items` that `suffices`, as they do.
fn fewest<T: Clone>(
    mut items: Vec<T>,
    suffices: impl Fn(&[T]) -> Fallible<bool>,
) -> Fallible<Vec<T>> {
    let mut stride = items.len();
    while stride > 1 {
        stride = stride.div_ceil(2);
        for start in (0..items.len()).step_by(stride).rev() {
            let fewer = [&items[..start], &items[items.len().min(start + stride)..]].concat();
            if suffices(&fewer)? {
                items = fewer;
            }
        }
    }
    Ok(items)
}
