//! The safety game between a controller and its environment. `docs/theorem.md` has the argument.
//!
//! A position is the last reaction's input and action. Sending nothing never costs anything later,
//! and every losing position of an action is a product of a set of last inputs and a set of next
//! ones. So the game is solved on sets of inputs, with no relation between two reactions.

use super::owed::Debts;
use super::space::{Clause, Space};
use crate::budget::Fallible;
use crate::stpa::Pattern;
use crate::symbolic::Bdd;

pub(super) struct Game {
    pub clauses: Vec<Clause>,
    /// One for each action that a clause mentions.
    pub arenas: Vec<Arena>,
}

/// All that the game says about one action. Numbers index [`Game::clauses`].
pub(super) struct Arena {
    pub action: usize,
    /// Clauses that make the controller send the action when their context begins.
    pub requirements: Vec<usize>,
    pub required: Bdd,
    /// Where another action is required.
    pub contested: Bdd,
    /// A `Once` clause whose context always holds: it must be met some time, but has no deadline.
    pub debt: Option<usize>,
    pub holds: Vec<usize>,
    pub releases: Vec<usize>,
    /// The inputs at which the environment can make the controller send the action.
    pub forced: Bdd,
    /// The holds that enlarged `forced`, each with what it was before.
    stages: Vec<(usize, Bdd)>,
    pub traps: Vec<Trap>,
}

/// Inputs at which sending the action loses, at once or in the next reaction.
pub(super) struct Trap {
    pub inputs: Bdd,
    /// The clauses that cannot then be kept.
    pub clauses: Vec<usize>,
    /// The environment's winning reply, if the loss is not immediate.
    pub reply: Option<Bdd>,
}

/// A way for the environment to win.
pub(super) struct Defeat {
    pub moves: Vec<Move>,
    /// The moves from here on repeat for ever.
    pub loop_start: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Move {
    /// Any of these will do.
    pub inputs: Bdd,
    /// The clauses that bind in this reaction.
    pub clauses: Vec<usize>,
    /// `None` when no action is left.
    pub sent: Option<usize>,
}

impl Game {
    pub fn new(space: &Space, clauses: Vec<Clause>) -> Fallible<Self> {
        let manager = space.manager();
        let mut by_action = std::collections::BTreeMap::<usize, Vec<usize>>::new();
        clauses
            .iter()
            .enumerate()
            .for_each(|(index, clause)| by_action.entry(clause.action).or_default().push(index));
        let mut game = Self { clauses, arenas: Vec::new() };
        for (&action, own) in &by_action {
            game.arenas.push(game.arena(space, action, own)?);
        }
        let (mut once, mut twice) = (manager.bottom.clone(), manager.bottom.clone());
        for arena in &game.arenas {
            twice = manager.or(&twice, &manager.and(&once, &arena.required)?)?;
            once = manager.or(&once, &arena.required)?;
        }
        for (index, own) in by_action.values().enumerate() {
            game.arenas[index].contested =
                manager.or(&manager.minus(&once, &game.arenas[index].required)?, &twice)?;
            game.arenas[index].traps = game.traps(space, &game.arenas[index], own)?;
        }
        Ok(game)
    }

    pub fn context(&self, clause: usize) -> &Bdd {
        &self.clauses[clause].context
    }

    fn arena(&self, space: &Space, action: usize, own: &[usize]) -> Fallible<Arena> {
        let manager = space.manager();
        let such = |test: &dyn Fn(&Clause) -> bool| {
            own.iter().copied().filter(|&index| test(&self.clauses[index])).collect::<Vec<_>>()
        };
        let is_debt =
            |clause: &Clause| clause.pattern == Pattern::Once && clause.context == space.all;
        let requirements = such(&|clause| clause.pattern.requires_action() && !is_debt(clause));
        let (holds, releases) = (
            such(&|clause| clause.pattern == Pattern::Hold),
            such(&|clause| clause.pattern == Pattern::Release),
        );
        let debt = such(&is_debt).first().copied();
        let required = manager.any(requirements.iter().map(|&clause| self.context(clause)))?;
        // An environment that never changes its input makes the controller pay a debt there.
        let mut forced = if debt.is_some() { space.all.clone() } else { required.clone() };
        let stages = self.spread(space, &holds, &mut forced)?;
        Ok(Arena {
            action,
            requirements,
            required,
            contested: manager.bottom.clone(),
            debt,
            holds,
            releases,
            forced,
            stages,
            traps: Vec::new(),
        })
    }

    /// Adds to `set` the context of every hold that meets it: the action is carried from any
    /// input of that context to any other. Returns the holds used, with the set before each.
    pub fn spread(
        &self,
        space: &Space,
        holds: &[usize],
        set: &mut Bdd,
    ) -> Fallible<Vec<(usize, Bdd)>> {
        let (mut stages, mut unused) = (Vec::new(), holds.to_vec());
        let mut at = 0;
        while let Some(&hold) = unused.get(at) {
            at += 1;
            if space.manager().meets(set, self.context(hold))? {
                unused.remove(at - 1);
                let larger = space.manager().or(set, self.context(hold))?;
                if larger != *set {
                    stages.push((hold, std::mem::replace(set, larger)));
                    at = 0;
                } else {
                    at -= 1;
                }
            }
        }
        Ok(stages)
    }

    fn rivals(&self, arena: &Arena) -> impl Iterator<Item = usize> {
        let others = self.arenas.iter().filter(move |other| other.action != arena.action);
        others.flat_map(|other| other.requirements.iter().copied())
    }

    fn traps(&self, space: &Space, arena: &Arena, own: &[usize]) -> Fallible<Vec<Trap>> {
        let manager = space.manager();
        let at_once = |clause| Trap {
            inputs: self.context(clause).clone(),
            clauses: vec![clause],
            reply: None,
        };
        let mut traps: Vec<Trap> = own
            .iter()
            .copied()
            .filter(|&clause| self.clauses[clause].pattern == Pattern::Never)
            .map(at_once)
            .collect();
        traps.extend(
            self.rivals(arena)
                .filter(|&clause| self.clauses[clause].pattern == Pattern::Always)
                .map(at_once),
        );
        for &clause in
            own.iter().filter(|&&clause| self.clauses[clause].pattern == Pattern::NotEarly)
        {
            traps.push(Trap {
                inputs: space.complement(self.context(clause))?,
                clauses: vec![clause],
                reply: Some(self.context(clause).clone()),
            });
        }
        for &hold in &arena.holds {
            let inside = self.context(hold);
            for &release in &arena.releases {
                let (inputs, reply) = (
                    manager.and(inside, self.context(release))?,
                    manager.minus(inside, self.context(release))?,
                );
                if inputs != manager.bottom && reply != manager.bottom {
                    traps.push(Trap { inputs, clauses: vec![hold, release], reply: Some(reply) });
                }
            }
            if manager.meets(inside, &arena.contested)? {
                self.onset_traps(space, hold, inside, self.rivals(arena), &mut traps)?;
            }
        }
        for &release in &arena.releases {
            self.onset_traps(
                space,
                release,
                &space.complement(self.context(release))?,
                arena.requirements.iter().copied(),
                &mut traps,
            )?;
        }
        Ok(traps)
    }

    /// After the action is sent in its context, `duration` binds at the inputs `binding`. That
    /// loses if one of `requirements` can come into force there.
    fn onset_traps(
        &self,
        space: &Space,
        duration: usize,
        binding: &Bdd,
        requirements: impl Iterator<Item = usize>,
        traps: &mut Vec<Trap>,
    ) -> Fallible<()> {
        let manager = space.manager();
        let mut safe = self.context(duration).clone();
        for requirement in requirements {
            let reply = manager.and(binding, self.context(requirement))?;
            // A context that already held does not begin, unless it binds in every reaction.
            let exempt = if self.clauses[requirement].pattern == Pattern::Always {
                &manager.bottom
            } else {
                self.context(requirement)
            };
            if reply != manager.bottom && !manager.within(&safe, exempt)? {
                traps.push(Trap {
                    inputs: manager.minus(&safe, exempt)?,
                    clauses: vec![duration, requirement],
                    reply: Some(reply),
                });
                safe = manager.and(&safe, exempt)?;
            }
            if safe == manager.bottom {
                break;
            }
        }
        Ok(())
    }

    /// How the environment wins, if it can.
    pub fn defeat(&self, space: &Space) -> Fallible<Option<Defeat>> {
        let manager = space.manager();
        let finite = |moves| Ok(Some(Defeat { moves, loop_start: None }));
        for arena in &self.arenas {
            let clash = manager.and(&arena.required, &arena.contested)?;
            if clash != manager.bottom {
                let point = space.sample(&clash);
                let holds = |clause: &usize| self.context(*clause).contains(&point);
                let clauses: Vec<usize> = arena
                    .requirements
                    .iter()
                    .copied()
                    .find(holds)
                    .into_iter()
                    .chain(self.rivals(arena).find(holds))
                    .collect();
                let inputs = manager.all(clauses.iter().map(|&clause| self.context(clause)))?;
                return finite(vec![Move { inputs, clauses, sent: None }]);
            }
            for trap in &arena.traps {
                if manager.meets(&trap.inputs, &arena.forced)? {
                    return self.spring(space, arena, trap).map(Some);
                }
            }
        }
        Ok(Debts::new(space, self)?.and_then(|debts| debts.defeat()))
    }

    /// The moves that force the action into `trap`.
    fn spring(&self, space: &Space, arena: &Arena, trap: &Trap) -> Fallible<Defeat> {
        let manager = space.manager();
        let (mut target, mut moves) = (trap.inputs.clone(), Vec::new());
        for (hold, before) in arena.stages.iter().rev() {
            if !manager.meets(&target, before)? {
                moves.push(Move {
                    inputs: manager.and(&target, self.context(*hold))?,
                    clauses: vec![*hold],
                    sent: Some(arena.action),
                });
                target = self.context(*hold).clone();
            }
        }
        let mut is_debt = false;
        for cause in arena.requirements.iter().copied().chain(arena.debt) {
            let inputs = manager.and(&target, self.context(cause))?;
            if inputs != manager.bottom {
                moves.push(Move { inputs, clauses: vec![cause], sent: Some(arena.action) });
                is_debt = Some(cause) == arena.debt;
                break;
            }
        }
        moves.reverse();
        if let Some(reply) = &trap.reply {
            moves.push(Move { inputs: reply.clone(), clauses: Vec::new(), sent: None });
        }
        if let Some(last) = moves.last_mut() {
            last.clauses.extend(&trap.clauses);
            last.sent = None;
        }
        Ok(Defeat { moves, loop_start: (is_debt && trap.reply.is_none()).then_some(0) })
    }

    /// The inputs at which the arena's action can be sent without losing.
    pub fn safe(&self, space: &Space, arena: &Arena) -> Fallible<Bdd> {
        let mut losing = space.manager().any(arena.traps.iter().map(|trap| &trap.inputs))?;
        self.spread(space, &arena.holds, &mut losing)?;
        space.complement(&losing)
    }
}
