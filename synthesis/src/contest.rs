//! Whether a controller can keep some duties of one group, by whichever solver that group has.

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::stpa::RuleId;

use super::conflict::{Witness, WitnessStep};
use super::defeat::defeat;
use super::game::Game;
use super::general::{self, Monitors};
use super::groups::Group;
use super::space::{Duty, Space};
use super::split::Split;

#[derive(Clone, Copy)]
pub(super) struct Contest<'a> {
    pub space: &'a Space<'a>,
    pub group: &'a Group,
    /// `None` if the plain solver does.
    pub monitors: Option<&'a Monitors>,
}

pub(super) fn such(duties: &[Duty], test: impl Fn(&Duty) -> bool) -> Vec<Duty> {
    duties.iter().copied().filter(test).collect()
}

pub(super) fn rules_of(duties: &[Duty]) -> Vec<RuleId> {
    duties.iter().map(|duty| duty.rule).dedup().collect()
}

impl<'a> Contest<'a> {
    pub fn all(space: &'a Space<'a>) -> impl Iterator<Item = Self> {
        space.groups.iter().map(move |(group, monitors)| Self {
            space,
            group,
            monitors: monitors.as_ref(),
        })
    }

    /// In file order.
    pub fn duties(&self) -> Vec<Duty> {
        such(&self.space.duties, |&duty| self.group.actions().contains(&self.space.action(duty)))
    }

    /// All the duties of `rules`, in file order.
    pub fn whole(&self, rules: &[RuleId]) -> Vec<Duty> {
        let all = &self.space.duties;
        let own = |&rule: &RuleId| {
            all[all.partition_point(|duty| duty.rule < rule)..]
                .iter()
                .take_while(move |duty| duty.rule == rule)
        };
        rules.iter().sorted().flat_map(own).copied().collect()
    }

    pub fn is_lost(&self, duties: &[Duty]) -> Fallible<bool> {
        let Self { space, group, monitors } = *self;
        match monitors {
            Some(monitors) if self.are_few(duties) => {
                Ok(general::Game::solve(space, group, monitors, duties)?.is_lost())
            }
            Some(monitors) => Ok(matches!(self.split(monitors, duties)?, Split::Lost(_))),
            None => Ok(defeat(space, &Game::new(space, space.clauses(duties))?)?.is_some()),
        }
    }

    /// How the environment wins against `duties`, which it must.
    pub fn witness(&self, duties: &[Duty]) -> Fallible<Witness> {
        let space = self.space;
        if let Some(monitors) = self.monitors {
            return general::Game::solve(space, self.group, monitors, duties)?.witness();
        }
        let game = Game::new(space, space.clauses(duties))?;
        let defeat =
            defeat(space, &game)?.ok_or(Exhausted::Internal("a won game has no witness"))?;
        let steps = defeat.moves.iter().map(|step| WitnessStep {
            inputs: space.inputs(&space.sample(&step.inputs)),
            demands: step.clauses.iter().map(|&clause| game.clauses[clause].duty()).collect(),
            sent: step.sent.into_iter().collect(),
        });
        Ok(Witness { steps: steps.collect(), loop_start: defeat.loop_start })
    }

    /// Duties that cannot be kept, though they can without any one of their rules.
    pub fn core(&self, duties: &[Duty]) -> Fallible<Option<Vec<Duty>>> {
        let mut core = match self.monitors.filter(|_| !self.are_few(duties)) {
            Some(monitors) => match self.split(monitors, duties)? {
                // The split may have let a twin stand in for one half of a rule.
                Split::Lost(entangled) => {
                    let rules = rules_of(&entangled);
                    such(duties, |duty| rules.contains(&duty.rule))
                }
                Split::Won { .. } => return Ok(None),
            },
            None if self.is_lost(duties)? => duties.to_vec(),
            None => return Ok(None),
        };
        let mut stride = rules_of(&core).len().div_ceil(2);
        if self.monitors.is_none() {
            // The rules that a plain defeat cites are usually enough; one with a choice in it needs others too.
            let cited = self
                .witness(duties)?
                .steps
                .into_iter()
                .flat_map(|step| step.demands)
                .map(|duty| duty.rule)
                .collect_vec();
            self.shrink(&mut core, |duty| cited.contains(&duty.rule))?;
            stride = 1;
        }
        loop {
            for dropped in rules_of(&core).rchunks(stride.max(1)) {
                self.shrink(&mut core, |duty| !dropped.contains(&duty.rule))?;
            }
            if stride <= 1 {
                return Ok(Some(core));
            }
            stride /= 2;
        }
    }

    fn shrink(&self, core: &mut Vec<Duty>, keeps: impl Fn(&Duty) -> bool) -> Fallible<()> {
        let fewer = such(core, keeps);
        if self.is_lost(&fewer)? {
            *core = fewer;
        }
        Ok(())
    }
}
