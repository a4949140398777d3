//! How the environment wins a game.

use backends::budget::Fallible;
use backends::symbolic::Assignment;

use super::game::{Arena, ClauseId, Defeat, Game, Move, Trap};
use super::obligations::Obligations;
use super::space::Space;
use super::union::Piece;

/// How the environment wins, if it can.
pub(super) fn defeat(space: &Space, game: &Game) -> Fallible<Option<Defeat>> {
    let manager = space.manager();
    let finite = |moves| Ok(Some(Defeat { moves, loop_start: None }));
    for arena in &game.arenas {
        if let Some(point) = first_clash(space, game, arena)? {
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
            if arena.forced.meets(space, &game.piece(trap))? {
                return force_into(space, game, arena, trap).map(Some);
            }
        }
    }
    Obligations::new(space, game)?.map_or(Ok(None), |obligations| obligations.defeat())
}

/// The plainest input at which the arena's action and another are both required.
fn first_clash(space: &Space, game: &Game, arena: &Arena) -> Fallible<Option<Assignment>> {
    let ranked = |set| {
        let point = space.sample(&set);
        (space.encoding.rank(&point), point)
    };
    let mut first = None;
    for &own in &arena.requirements {
        if first.as_ref().is_some_and(|first| *first <= ranked(game.context(own).clone())) {
            continue;
        }
        for rival in game.rivals_near(space, own) {
            let both = space.manager().and(game.context(own), game.context(rival))?;
            if both != space.manager().bottom {
                first = first.into_iter().chain([ranked(both)]).min();
            }
        }
    }
    Ok(first.map(|(_, point)| point))
}

/// The moves that force the action into `trap`.
fn force_into(space: &Space, game: &Game, arena: &Arena, trap: &Trap) -> Fallible<Defeat> {
    let manager = space.manager();
    let (mut target, mut moves): (Piece, _) = (game.piece(trap), Vec::new());
    let first_stage = arena.forced.pieces.len() - arena.stages.len();
    // Each stage meets an earlier piece, so this leads back to a requirement.
    while let Some(stage) =
        arena.forced.first_meeting(space, &target)?.and_then(|at| at.checked_sub(first_stage))
    {
        let hold = arena.stages[stage];
        moves.push(Move {
            inputs: manager.and(&target.set, game.context(hold))?,
            clauses: vec![hold],
            sent: Some(arena.action),
        });
        target = game.clauses[hold].piece();
    }
    let mut is_obligation = false;
    for cause in arena.requirements.iter().copied().chain(arena.obligation) {
        let inputs = manager.and(&target.set, game.context(cause))?;
        if inputs != manager.bottom {
            moves.push(Move { inputs, clauses: vec![cause], sent: Some(arena.action) });
            is_obligation = Some(cause) == arena.obligation;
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
    Ok(Defeat { moves, loop_start: (is_obligation && trap.reply.is_none()).then_some(0) })
}
