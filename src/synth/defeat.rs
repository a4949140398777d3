//! How the environment wins a game.

use super::game::{Arena, ClauseId, Defeat, Game, Move, Trap};
use super::owed::Debts;
use super::space::Space;
use crate::budget::Fallible;

/// How the environment wins, if it can.
pub(super) fn defeat(space: &Space, game: &Game) -> Fallible<Option<Defeat>> {
    let manager = space.manager();
    let finite = |moves| Ok(Some(Defeat { moves, loop_start: None }));
    for arena in &game.arenas {
        let clash = manager.and(&arena.required, &arena.contested)?;
        if clash != manager.bottom {
            let point = space.sample(&clash);
            let holds = |clause: &ClauseId| game.context(*clause).contains(&point);
            let clauses: Vec<ClauseId> = arena
                .requirements
                .iter()
                .copied()
                .find(holds)
                .into_iter()
                .chain(game.rivals(arena).find(holds))
                .collect();
            let inputs = manager.all(clauses.iter().map(|&clause| game.context(clause)))?;
            return finite(vec![Move { inputs, clauses, sent: None }]);
        }
        for trap in &arena.traps {
            if manager.meets(&trap.inputs, &arena.forced)? {
                return force_into(space, game, arena, trap).map(Some);
            }
        }
    }
    Debts::new(space, game)?.map_or(Ok(None), |debts| debts.defeat())
}

/// The moves that force the action into `trap`.
fn force_into(space: &Space, game: &Game, arena: &Arena, trap: &Trap) -> Fallible<Defeat> {
    let manager = space.manager();
    let (mut target, mut moves) = (trap.inputs.clone(), Vec::new());
    for (hold, before) in arena.stages.iter().rev() {
        if !manager.meets(&target, before)? {
            moves.push(Move {
                inputs: manager.and(&target, game.context(*hold))?,
                clauses: vec![*hold],
                sent: Some(arena.action),
            });
            target = game.context(*hold).clone();
        }
    }
    let mut is_debt = false;
    for cause in arena.requirements.iter().copied().chain(arena.debt) {
        let inputs = manager.and(&target, game.context(cause))?;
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
