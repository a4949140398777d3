//! The safety game between a controller and its environment. `docs/theorem.md` has the argument.
//!
//! A position is the last reaction's input and action. Sending nothing never costs anything later,
//! and every losing position of an action is a product of a set of last inputs and a set of next
//! ones. So the game is solved on sets of inputs, with no relation between two reactions.

use index_vec::IndexVec;

use super::space::{Clause, Space};
use crate::budget::Fallible;
use crate::stpa::{ActionId, Pattern};
use crate::symbolic::Bdd;

index_vec::define_index_type! {
    /// A clause of a game.
    pub(super) struct ClauseId = u32;
}
index_vec::define_index_type! {
    /// An arena of a game.
    pub(super) struct ArenaId = u32;
}

pub(super) struct Game {
    pub clauses: IndexVec<ClauseId, Clause>,
    /// One for each action that a clause mentions.
    pub arenas: IndexVec<ArenaId, Arena>,
}

/// All that the game says about one action.
pub(super) struct Arena {
    pub action: ActionId,
    /// Clauses that make the controller send the action when their context begins.
    pub requirements: Vec<ClauseId>,
    pub required: Bdd,
    /// Where another action is required.
    pub contested: Bdd,
    /// A `Once` clause whose context always holds: it must be met some time, but has no deadline.
    pub debt: Option<ClauseId>,
    pub holds: Vec<ClauseId>,
    pub releases: Vec<ClauseId>,
    /// The inputs at which the environment can make the controller send the action.
    pub forced: Bdd,
    /// The holds that enlarged `forced`, each with what it was before.
    pub stages: Vec<(ClauseId, Bdd)>,
    pub traps: Vec<Trap>,
}

/// Inputs at which sending the action loses, at once or in the next reaction.
pub(super) struct Trap {
    pub inputs: Bdd,
    /// The clauses that cannot then be kept.
    pub clauses: Vec<ClauseId>,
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
    pub clauses: Vec<ClauseId>,
    /// `None` when no action is left.
    pub sent: Option<ActionId>,
}

impl Game {
    pub fn new(space: &Space, clauses: Vec<Clause>) -> Fallible<Self> {
        let manager = space.manager();
        let mut by_action = std::collections::BTreeMap::<ActionId, Vec<ClauseId>>::new();
        let clauses = IndexVec::from_vec(clauses);
        for (id, clause) in clauses.iter_enumerated() {
            by_action.entry(clause.action).or_default().push(id);
        }
        let mut game = Self { clauses, arenas: IndexVec::new() };
        for (&action, own) in &by_action {
            game.arenas.push(game.arena(space, action, own)?);
        }
        let (mut once, mut twice) = (manager.bottom.clone(), manager.bottom.clone());
        for arena in &game.arenas {
            twice = manager.or(&twice, &manager.and(&once, &arena.required)?)?;
            once = manager.or(&once, &arena.required)?;
        }
        for (index, own) in game.arenas.indices().zip(by_action.values()) {
            game.arenas[index].contested =
                manager.or(&manager.minus(&once, &game.arenas[index].required)?, &twice)?;
            game.arenas[index].traps = game.traps(space, &game.arenas[index], own)?;
        }
        Ok(game)
    }

    pub fn context(&self, clause: ClauseId) -> &Bdd {
        &self.clauses[clause].context
    }

    pub fn contexts<'c>(
        &self,
        clauses: impl IntoIterator<Item = &'c ClauseId>,
    ) -> Vec<(ClauseId, &Bdd)> {
        clauses.into_iter().map(|&clause| (clause, self.context(clause))).collect()
    }

    fn arena(&self, space: &Space, action: ActionId, own: &[ClauseId]) -> Fallible<Arena> {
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
        holds: &[ClauseId],
        set: &mut Bdd,
    ) -> Fallible<Vec<(ClauseId, Bdd)>> {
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

    /// The clauses that require other actions.
    pub fn rivals(&self, arena: &Arena) -> impl Iterator<Item = ClauseId> {
        let others = self.arenas.iter().filter(move |other| other.action != arena.action);
        others.flat_map(|other| other.requirements.iter().copied())
    }

    fn traps(&self, space: &Space, arena: &Arena, own: &[ClauseId]) -> Fallible<Vec<Trap>> {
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
        duration: ClauseId,
        binding: &Bdd,
        requirements: impl Iterator<Item = ClauseId>,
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

    /// The inputs at which the arena's action can be sent without losing.
    pub fn safe(&self, space: &Space, arena: &Arena) -> Fallible<Bdd> {
        let mut losing = space.manager().any(arena.traps.iter().map(|trap| &trap.inputs))?;
        self.spread(space, &arena.holds, &mut losing)?;
        space.complement(&losing)
    }
}
