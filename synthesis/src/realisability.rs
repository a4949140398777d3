//! The realisability check: can some controller keep these guarantees against every environment?
//! It is about one group of actions, and uses whichever solver that group has.

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::stpa::RuleId;

use super::defeat::defeat;
use super::game::Game;
use super::general::{self, Monitors};
use super::groups::{Group, MANY_GUARANTEES};
use super::guarantee::{Guarantee, rules_of, such};
use super::space::Space;
use super::specification::Route;
use super::split::Split;
use super::witness::{Witness, WitnessStep};

/// So few cannot be why the nodes ran out.
const FEW_GUARANTEES: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct RealisabilityCheck<'a> {
    pub space: &'a Space<'a>,
    pub group: &'a Group,
    /// `None` if the plain solver does.
    pub monitors: Option<&'a Monitors>,
}

impl<'a> RealisabilityCheck<'a> {
    pub fn all(space: &'a Space<'a>) -> impl Iterator<Item = Self> {
        space.groups.iter().map(move |(group, monitors)| Self {
            space,
            group,
            monitors: monitors.as_ref(),
        })
    }

    /// In file order.
    pub fn guarantees(&self) -> Vec<Guarantee> {
        such(&self.space.guarantees, |&guarantee| {
            self.group.actions().contains(&self.space.action(guarantee))
        })
    }

    /// All the guarantees of `rules`, in file order.
    pub fn whole(&self, rules: &[RuleId]) -> Vec<Guarantee> {
        let all = &self.space.guarantees;
        let own = |&rule: &RuleId| {
            all[all.partition_point(|guarantee| guarantee.rule < rule)..]
                .iter()
                .take_while(move |guarantee| guarantee.rule == rule)
        };
        rules.iter().sorted().flat_map(own).copied().collect()
    }

    pub fn are_few(&self, guarantees: &[Guarantee]) -> bool {
        guarantees.len() <= FEW_GUARANTEES && self.may_have_sets(guarantees)
    }

    /// Whether BDDs of whole sets are worth a try.
    pub fn may_have_sets(&self, guarantees: &[Guarantee]) -> bool {
        if self.space.specification.route == Route::ByRows {
            return false;
        }
        guarantees.len() <= if self.space.was_cramped { FEW_GUARANTEES } else { MANY_GUARANTEES }
    }

    pub fn is_unrealisable(&self, guarantees: &[Guarantee]) -> Fallible<bool> {
        let Self { space, group, monitors } = *self;
        match monitors {
            Some(monitors) if self.are_few(guarantees) => {
                Ok(general::Game::solve(space, group, monitors, guarantees)?.is_lost())
            }
            Some(monitors) => Ok(matches!(self.split(monitors, guarantees)?, Split::Lost(_))),
            None => Ok(defeat(space, &Game::new(space, space.clauses(guarantees))?)?.is_some()),
        }
    }

    /// How the environment wins against `guarantees`, which it must.
    pub fn witness(&self, guarantees: &[Guarantee]) -> Fallible<Witness> {
        let space = self.space;
        if let Some(monitors) = self.monitors {
            return general::Game::solve(space, self.group, monitors, guarantees)?.witness();
        }
        let game = Game::new(space, space.clauses(guarantees))?;
        let defeat =
            defeat(space, &game)?.ok_or(Exhausted::Internal("a won game has no witness"))?;
        let steps = defeat.moves.iter().map(|step| WitnessStep {
            inputs: space.inputs(&space.sample(&step.inputs)),
            demands: step.clauses.iter().map(|&clause| game.clauses[clause].guarantee()).collect(),
            sent: step.sent.into_iter().collect(),
        });
        Ok(Witness { steps: steps.collect(), loop_start: defeat.loop_start })
    }

    /// Guarantees that cannot be kept, though they can without any one of their rules.
    pub fn core(&self, guarantees: &[Guarantee]) -> Fallible<Option<Vec<Guarantee>>> {
        let mut core = match self.monitors.filter(|_| !self.are_few(guarantees)) {
            Some(monitors) => match self.split(monitors, guarantees)? {
                // The split drops a guarantee that repeats another, which may be one half of a rule.
                Split::Lost(entangled) => {
                    let rules = rules_of(&entangled);
                    such(guarantees, |guarantee| rules.contains(&guarantee.rule))
                }
                Split::Won { .. } => return Ok(None),
            },
            None if self.is_unrealisable(guarantees)? => guarantees.to_vec(),
            None => return Ok(None),
        };
        let mut stride = rules_of(&core).len().div_ceil(2);
        if self.monitors.is_none() {
            // The rules that a plain defeat cites are usually enough; one with a choice in it needs others too.
            let cited = self
                .witness(guarantees)?
                .steps
                .into_iter()
                .flat_map(|step| step.demands)
                .map(|guarantee| guarantee.rule)
                .collect_vec();
            self.shrink(&mut core, |guarantee| cited.contains(&guarantee.rule))?;
            stride = 1;
        }
        loop {
            for dropped in rules_of(&core).rchunks(stride.max(1)) {
                self.shrink(&mut core, |guarantee| !dropped.contains(&guarantee.rule))?;
            }
            if stride <= 1 {
                return Ok(Some(core));
            }
            stride /= 2;
        }
    }

    fn shrink(
        &self,
        core: &mut Vec<Guarantee>,
        keeps: impl Fn(&Guarantee) -> bool,
    ) -> Fallible<()> {
        let fewer = such(core, keeps);
        if self.is_unrealisable(&fewer)? {
            *core = fewer;
        }
        Ok(())
    }
}
