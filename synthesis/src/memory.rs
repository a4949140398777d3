//! What the states of one action must remember, and where the action may linger.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use grammars::limits;
use semantics::stpa::Sending;

use super::game::{Arena, ClauseId, Game};
use super::space::Space;

pub(super) struct Memory {
    pub required: Bdd,
    /// The states, those that remember most first.
    pub states: Vec<MemoryState>,
    /// Where the action may go on though nothing requires it: safe, and in need of no new state.
    pub may_linger: Bdd,
}

/// The duration clauses whose context held in the last reaction.
pub(super) struct MemoryState {
    pub clauses: Vec<ClauseId>,
    /// The inputs after which this is what there is to remember.
    pub inputs: Bdd,
}

impl Memory {
    pub fn new(space: &Space, game: &Game, arena: &Arena) -> Fallible<Self> {
        let manager = space.manager();
        let safe = game.safe(space, arena)?;
        let without_rivals = manager.minus(&safe, &game.required_by_rivals(space, arena)?)?;
        let required =
            manager.any(arena.requirements.iter().map(|&clause| game.context(clause)))?;
        let forced = arena.forced.whole(space)?;
        let mut tracked = Vec::new();
        // A release needs no memory if the action is never sent outside its context anyway.
        for &release in &arena.releases {
            tracked.extend((!manager.within(&safe, game.context(release))?).then_some(release));
        }
        // A hold needs none if the action lingers throughout its context. Tracking one hold can
        // take that away from another, hence the loop.
        let mut untracked = arena.holds.clone();
        loop {
            let parts = space.partition(&forced, &game.contexts(&tracked), limits::STATES)?;
            let may_linger = match space.controller.directives.sending {
                Sending::GoesOn => {
                    manager.and(&without_rivals, &manager.any(parts.iter().map(|part| &part.1))?)?
                }
                Sending::OnlyWhenRequired => required.clone(),
            };
            let known = tracked.len();
            for hold in std::mem::take(&mut untracked) {
                if manager.within(game.context(hold), &may_linger)? {
                    untracked.push(hold)
                } else {
                    tracked.push(hold)
                }
            }
            if tracked.len() == known {
                let mut states: Vec<MemoryState> = parts
                    .into_iter()
                    .map(|(clauses, inputs)| MemoryState { clauses, inputs })
                    .collect();
                states.sort_by_key(|state| {
                    (std::cmp::Reverse(state.clauses.len()), state.clauses.clone())
                });
                return Ok(Self { required, states, may_linger });
            }
        }
    }
}
