//! Solves the game: the greatest set of positions from which every guarantee can be kept.

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::Bdd;
use semantics::logic::Type;
use semantics::spec::DemandMonitor;
use semantics::stpa::{Demand, Pattern};

use super::monitors::Monitors;
use crate::groups::Group;
use crate::guarantee::Guarantee;
use crate::space::Space;

/// With more flags than this, most of their combinations cannot arise, and are left out at once.
const FEW_FLAGS: usize = 12;

pub struct Game<'a> {
    pub(super) space: &'a Space<'a>,
    pub(super) group: &'a Group,
    pub(super) guarantees: Vec<(Guarantee, &'a DemandMonitor)>,
    /// The situations that the assumptions allow.
    pub(super) assumed: Bdd,
    /// The reactions without a breach.
    pub(super) safe: Bdd,
    /// For each guarantee without a deadline, the reactions that do not leave it waiting.
    pub(super) goals: Vec<(Guarantee, Bdd)>,
    /// The positions that the controller is not known to lose. They are exact if it wins.
    pub(super) winning: Bdd,
    /// How the others were found, in order.
    pub(super) stages: Vec<Stage>,
    /// The controller must obey [`Monitors::orders`] too.
    pub(super) has_orders: bool,
}

/// One step that took positions out of the winning set.
pub(super) struct Stage {
    /// What was left.
    pub winning: Bdd,
    /// The safe reactions into what was there before.
    pub stays: Bdd,
    /// The situations with which the environment wins from the positions that were taken out.
    pub escapes: Bdd,
    /// The guarantee that it can then keep waiting, unless there is a breach to come.
    pub starved: Option<Guarantee>,
}

/// How a goal can be met.
pub(super) struct Approach {
    /// The reactions that meet it, or that come nearer to it.
    pub progress: Bdd,
    /// The reactions that meet it, or after which it can still be met.
    hopeful: Bdd,
}

impl<'a> Game<'a> {
    pub fn solve(
        space: &'a Space<'a>,
        group: &'a Group,
        monitors: &'a Monitors,
        guarantees: &[Guarantee],
    ) -> Fallible<Self> {
        Self::new(space, group, monitors, guarantees)?.solved()
    }

    /// Before any position is known to be lost.
    pub(super) fn new(
        space: &'a Space<'a>,
        group: &'a Group,
        monitors: &'a Monitors,
        guarantees: &[Guarantee],
    ) -> Fallible<Self> {
        let manager = space.manager();
        let watched =
            |guarantee: &Guarantee| Some((*guarantee, monitors.guarantees.get(guarantee)?));
        let guarantees: Option<Vec<_>> = guarantees.iter().map(watched).collect();
        let guarantees = guarantees.ok_or(Exhausted::Internal("a guarantee has no monitor"))?;
        let facts =
            group.assumptions.iter().map(|fact| space.set(fact)).collect::<Fallible<Vec<_>>>()?;
        let breaches = guarantees
            .iter()
            .map(|guarantee| space.set(&guarantee.1.breach))
            .collect::<Fallible<Vec<_>>>()?;
        let mut goals = Vec::new();
        for &(guarantee, monitor) in guarantees
            .iter()
            .filter(|guarantee| guarantee.0.demand == Demand::Pattern(Pattern::Once))
        {
            for is_open in monitor.is_open.iter() {
                let waits = manager
                    .minus(space.set(is_open)?, space.set(space.sent(space.action(guarantee)))?)?;
                goals.push((guarantee, manager.not(&waits)?));
            }
        }
        Ok(Self {
            assumed: manager.all(facts.into_iter().chain([&space.all]))?,
            safe: manager.minus(&space.legal()?, &manager.any(breaches)?)?,
            winning: manager.top.clone(),
            stages: Vec::new(),
            space,
            group,
            guarantees,
            goals,
            has_orders: false,
        })
    }

    pub(super) fn solved(mut self) -> Fallible<Self> {
        self.winning = self.conceivable()?;
        while !self.is_lost() && (self.avoid_breaches()? || self.avoid_waiting()?) {}
        Ok(self)
    }

    pub fn is_lost(&self) -> bool {
        !self.winning.contains(&self.space.encoding.zeros())
    }

    /// Positions that no reaction leads out of, the first among them.
    fn conceivable(&self) -> Fallible<Bdd> {
        let (space, manager) = (self.space, self.space.manager());
        let watched = space
            .chart
            .support(self.guarantees.iter().flat_map(|guarantee| guarantee.1.conditions()));
        let flags = space.board.latches(
            watched.into_iter().filter(|&var| space.chart.variables[var].ty == Type::Bool),
        );
        if flags.len() <= FEW_FLAGS {
            return Ok(manager.top.clone());
        }
        let first = manager.cube(flags.iter().map(|latch| (latch.variable, false)))?;
        let later = space.successors(&manager.top, &space.relation(&self.assumed, &flags)?)?;
        manager.any([&first, &self.openings(&flags)?, &later])
    }

    pub(super) fn stays(&self) -> Fallible<Bdd> {
        self.space.manager().and(&self.safe, &self.space.leading_to(&self.winning)?)
    }

    /// The allowed situations, in a winning position, in which the controller has none of `reactions`.
    fn escapes(&self, reactions: &Bdd) -> Fallible<Bdd> {
        let manager = self.space.manager();
        let answered = self.space.for_some_actions(reactions, &self.winning)?;
        manager.minus(&manager.and(&self.assumed, &self.winning)?, &answered)
    }

    /// The winning positions that have none of `escapes`.
    fn controlled(&self, escapes: &Bdd) -> Fallible<Bdd> {
        let manager = self.space.manager();
        manager.minus(&self.winning, &self.space.for_some_input(escapes, &manager.top)?)
    }

    /// Takes out the positions without one of `reactions` for every input. False if there are none.
    fn insist_on(
        &mut self,
        reactions: &Bdd,
        stays: Bdd,
        starved: Option<Guarantee>,
    ) -> Fallible<bool> {
        let escapes = self.escapes(reactions)?;
        if escapes == self.space.manager().bottom {
            return Ok(false);
        }
        self.winning = self.controlled(&escapes)?;
        self.stages.push(Stage { winning: self.winning.clone(), stays, escapes, starved });
        Ok(true)
    }

    fn avoid_breaches(&mut self) -> Fallible<bool> {
        let stays = self.stays()?;
        self.insist_on(&stays.clone(), stays, None)
    }

    fn avoid_waiting(&mut self) -> Fallible<bool> {
        let stays = self.stays()?;
        for (guarantee, goal) in self.goals.clone() {
            if self.insist_on(
                &self.approach(&goal, &stays)?.hopeful,
                stays.clone(),
                Some(guarantee),
            )? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// With the reactions `stays` only.
    pub(super) fn approach(&self, goal: &Bdd, stays: &Bdd) -> Fallible<Approach> {
        let manager = self.space.manager();
        let (mut positions, mut progress) = (manager.bottom.clone(), manager.bottom.clone());
        loop {
            let hopeful =
                manager.and(stays, &manager.or(goal, &self.space.leading_to(&positions)?)?)?;
            let nearer = self.controlled(&self.escapes(&hopeful)?)?;
            let ring = manager.minus(&nearer, &positions)?;
            if ring == manager.bottom {
                return Ok(Approach { progress, hopeful });
            }
            progress = manager.or(&progress, &manager.and(&ring, &hopeful)?)?;
            positions = nearer;
        }
    }
}
