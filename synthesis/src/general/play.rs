//! One play of a lost game, in which the controller holds out as long as it can.

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::{Assignment, Bdd};
use grammars::limits;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::ActionId;

use super::game::Game;
use crate::guarantee::Guarantee;
use crate::space::Space;
use crate::witness::{Witness, WitnessStep};

impl Game<'_> {
    pub fn witness(&self) -> Fallible<Witness> {
        let (space, manager) = (self.space, self.space.manager());
        let (mut position, mut steps, mut seen) =
            (space.encoding.zeros(), Vec::new(), FxHashMap::default());
        let (mut last_input, mut starved) = (manager.top.clone(), None);
        while steps.len() < limits::REACTIONS {
            if let Some(start) = seen.insert(position.clone(), steps.len()) {
                let last: Option<&mut WitnessStep> = steps.last_mut();
                last.into_iter().for_each(|last| last.demands.extend(starved));
                return Ok(Witness { steps, loop_start: Some(start) });
            }
            let rank = self.stages.partition_point(|stage| stage.winning.contains(&position));
            let stage =
                self.stages.get(rank).ok_or(Exhausted::Internal("a lost position has no rank"))?;
            let here =
                manager.and(&space.fixing(space.board.memory(), &position)?, &stage.escapes)?;
            // An input that changes only where it must makes the shortest story.
            let unchanged = manager.and(&here, &last_input)?;
            let point = space.sample(if unchanged == manager.bottom { &here } else { &unchanged });
            last_input = space.fixing(space.board.inputs(), &point)?;
            let situation = manager.and(&here, &last_input)?;
            let mut step = WitnessStep {
                inputs: space.inputs(&point),
                demands: self.binding(&situation)?,
                sent: Vec::new(),
            };
            let Some(reaction) = self.best_answer(rank, &situation)? else {
                steps.push(step);
                return Ok(Witness { steps, loop_start: None });
            };
            step.sent = space.sent_at(&reaction, self.group.actions())?;
            steps.push(step);
            (position, starved) = (space.board.after(&reaction), stage.starved);
        }
        Err(Exhausted::Size(limits::REACTIONS, "reactions in a trace"))
    }

    /// The guarantees that some choice of actions would break in `situation`.
    fn binding(&self, situation: &Bdd) -> Fallible<Vec<Guarantee>> {
        let mut binding = Vec::new();
        for (guarantee, monitor) in &self.guarantees {
            binding.extend(
                self.space
                    .manager()
                    .meets(situation, self.space.set(&monitor.breach)?)?
                    .then_some(*guarantee),
            );
        }
        Ok(binding
            .into_iter()
            .sorted_by_key(|guarantee| !guarantee.demand.requires_action())
            .collect())
    }

    fn best_answer(&self, rank: usize, situation: &Bdd) -> Fallible<Option<Assignment>> {
        let manager = self.space.manager();
        for stage in self.stages[..=rank].iter().rev() {
            let answers = manager.and(situation, &stage.stays)?;
            if answers != manager.bottom {
                return self.space.quietest(answers).map(Some);
            }
        }
        Ok(None)
    }
}

impl Space<'_> {
    /// One of `reactions` that sends little.
    pub(super) fn quietest(&self, mut reactions: Bdd) -> Fallible<Assignment> {
        for action in self.controller.actions.indices() {
            let without = self.manager().minus(&reactions, self.set(self.sent(action))?)?;
            if without != self.manager().bottom {
                reactions = without;
            }
        }
        Ok(self.sample(&reactions))
    }

    pub(super) fn sent_at(
        &self,
        reaction: &[bool],
        actions: impl Iterator<Item = ActionId>,
    ) -> Fallible<Vec<ActionId>> {
        let sent = actions
            .map(|action| Ok(self.set(self.sent(action))?.contains(reaction).then_some(action)));
        sent.flatten_ok().collect()
    }
}
