//! The safety game between a controller and its environment. `docs/theorem.md` has the argument.
//!
//! A position is the last reaction's input and action. Sending nothing never costs anything later,
//! and every losing position of an action is a product of a set of last inputs and a set of next
//! ones. So the game is solved on sets of inputs, with no relation between two reactions. Those sets
//! are unions of rows, and are never made into one BDD.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use index_vec::IndexVec;
use semantics::stpa::{ActionId, Pattern};

use super::clause::Clause;
use super::space::Space;
use super::union::{Piece, Union};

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
    /// Those of every arena.
    requirements: Vec<ClauseId>,
    /// The context of each of `requirements`.
    required: Union,
}

/// All that the game says about one action.
pub(super) struct Arena {
    pub action: ActionId,
    /// Clauses that make the controller send the action when their context begins.
    pub requirements: Vec<ClauseId>,
    /// A `Once` clause whose context always holds: it must be met some time, but has no deadline.
    pub obligation: Option<ClauseId>,
    pub holds: Vec<ClauseId>,
    pub releases: Vec<ClauseId>,
    /// The inputs at which the environment can make the controller send the action.
    pub forced: Union,
    /// The holds whose contexts are the last pieces of `forced`.
    pub stages: Vec<ClauseId>,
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
        let mut by_action = std::collections::BTreeMap::<ActionId, Vec<ClauseId>>::new();
        let clauses = IndexVec::from_vec(clauses);
        for (id, clause) in clauses.iter_enumerated() {
            by_action.entry(clause.action).or_default().push(id);
        }
        let mut game = Self {
            clauses,
            arenas: IndexVec::new(),
            requirements: Vec::new(),
            required: Union::default(),
        };
        for (&action, own) in &by_action {
            game.arenas.push(game.arena(space, action, own)?);
        }
        game.requirements =
            game.arenas.iter().flat_map(|arena| &arena.requirements).copied().collect();
        game.required = game.union(space, &game.requirements);
        for (index, own) in game.arenas.indices().zip(by_action.values()) {
            game.arenas[index].traps = game.traps(space, &game.arenas[index], own)?;
        }
        Ok(game)
    }

    pub fn context(&self, clause: ClauseId) -> &Bdd {
        &self.clauses[clause].context
    }

    pub fn union(&self, space: &Space, clauses: &[ClauseId]) -> Union {
        Union::of(space, clauses.iter().map(|&clause| self.clauses[clause].piece()))
    }

    /// A trap lies in the context of its first clause, unless that is a too-early one.
    pub fn piece(&self, trap: &Trap) -> Piece {
        let first = trap.clauses.first().map(|&clause| &self.clauses[clause]);
        let row =
            first.filter(|clause| clause.pattern != Pattern::NotEarly).map(|clause| clause.rule);
        Piece { set: trap.inputs.clone(), row }
    }

    pub fn contexts<'c>(
        &self,
        clauses: impl IntoIterator<Item = &'c ClauseId>,
    ) -> Vec<(ClauseId, &Bdd)> {
        clauses.into_iter().map(|&clause| (clause, self.context(clause))).collect()
    }

    fn arena(&self, space: &Space, action: ActionId, own: &[ClauseId]) -> Fallible<Arena> {
        let such = |test: &dyn Fn(&Clause) -> bool| {
            own.iter().copied().filter(|&index| test(&self.clauses[index])).collect::<Vec<_>>()
        };
        let is_obligation =
            |clause: &Clause| clause.pattern == Pattern::Once && clause.context == space.all;
        let requirements =
            such(&|clause| clause.pattern.requires_action() && !is_obligation(clause));
        let (holds, releases) = (
            such(&|clause| clause.pattern == Pattern::Hold),
            such(&|clause| clause.pattern == Pattern::Release),
        );
        let obligation = such(&is_obligation).first().copied();

        // An environment that never changes its input makes the controller discharge an obligation there.
        let mut forced = self
            .union(space, if obligation.is_some() { obligation.as_slice() } else { &requirements });
        let stages = self.spread(space, &holds, &mut forced)?;
        Ok(Arena {
            action,
            requirements,
            obligation,
            holds,
            releases,
            forced,
            stages,
            traps: Vec::new(),
        })
    }

    /// Adds to `set` the context of every hold that meets it: the action is carried from any
    /// input of that context to any other. Returns the holds used, in order.
    fn spread(
        &self,
        space: &Space,
        holds: &[ClauseId],
        set: &mut Union,
    ) -> Fallible<Vec<ClauseId>> {
        let (mut used, mut unused) = (Vec::new(), holds.to_vec());
        let mut at = 0;
        while let Some(&hold) = unused.get(at) {
            let context = self.clauses[hold].piece();
            if set.meets(space, &context)? {
                set.push(space, context);
                used.push(unused.remove(at));
                at = 0;
            } else {
                at += 1;
            }
        }
        Ok(used)
    }

    /// The requirements of other actions whose context meets that of `clause`, and a few more.
    pub fn rivals_near(&self, space: &Space, clause: ClauseId) -> Vec<ClauseId> {
        let (action, context) = (self.clauses[clause].action, self.clauses[clause].piece());
        let near = self.required.near(space, &context).map(|at| self.requirements[at]);
        near.filter(|&other| self.clauses[other].action != action).collect()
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
                let inputs = manager.and(inside, self.context(release))?;
                if inputs != manager.bottom && inputs != *inside {
                    let reply = Some(manager.minus(inside, self.context(release))?);
                    traps.push(Trap { inputs, clauses: vec![hold, release], reply });
                }
            }
            self.onset_traps(
                space,
                hold,
                inside,
                self.rivals_near(space, hold).into_iter(),
                &mut traps,
            )?;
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

    /// The inputs at which sending the arena's action loses, and the holds that add to its traps.
    pub fn losing(&self, space: &Space, arena: &Arena) -> Fallible<(Union, Vec<ClauseId>)> {
        let mut losing = Union::of(space, arena.traps.iter().map(|trap| self.piece(trap)));
        let holds = self.spread(space, &arena.holds, &mut losing)?;
        Ok((losing, holds))
    }

    /// Where the action can be sent without losing, as one BDD.
    pub fn safe(&self, space: &Space, arena: &Arena) -> Fallible<Bdd> {
        space.complement(&self.losing(space, arena)?.0.whole(space)?)
    }

    /// Where another action is required, as one BDD.
    pub fn required_by_rivals(&self, space: &Space, arena: &Arena) -> Fallible<Bdd> {
        space.manager().any(self.rivals(arena).map(|clause| self.context(clause)))
    }
}
