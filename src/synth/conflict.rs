//! Minimal sets of rules that no controller can keep.

use index_vec::IndexVec;
use itertools::Itertools;

use super::game::{Defeat, Game};
use super::space::{Clause, Space};
use crate::budget::Fallible;
use crate::logic::VarId;
use crate::stpa::Pattern;

pub(crate) struct Conflict {
    /// In file order.
    pub rules: Vec<usize>,
    /// The too-early rule that is given up to resolve it. `None` if that would not be enough.
    pub too_early: Option<usize>,
    pub witness: Vec<WitnessStep>,
    pub loop_start: Option<usize>,
    /// It arises only because one action is sent at a time.
    pub needs_concurrency: bool,
}

pub(crate) struct WitnessStep {
    pub inputs: IndexVec<VarId, i64>,
    /// The rules that bind in this reaction.
    pub demands: Vec<(usize, Pattern)>,
    pub sent: Option<usize>,
}

pub(super) struct Resolved {
    pub conflicts: Vec<Conflict>,
    /// The game that is left without the conflicts, which the controller wins.
    pub game: Game,
}

/// Takes out one minimal conflict after another, so those among rules other than too-early ones
/// are disjoint. A too-early clause only shrinks the inputs where its action is safe, which harms
/// no other such clause. Giving up just those that fail therefore keeps as many as possible.
pub(super) fn resolve(space: &Space, clauses: Vec<Clause>) -> Fallible<Resolved> {
    let game = Game::new(space, clauses)?;
    if game.defeat(space)?.is_none() {
        return Ok(Resolved { conflicts: Vec::new(), game });
    }
    let (mut early, mut kept): (Vec<_>, Vec<_>) =
        game.clauses.into_iter().partition(|clause| clause.pattern == Pattern::NotEarly);
    let mut conflicts = Vec::new();
    // Conflicts within one action come first: no choice of `--actions` resolves those.
    let actions = kept.iter().map(|clause| Some(clause.action)).sorted().dedup().collect_vec();
    for action in actions.into_iter().chain([None]) {
        let concerned = |clause: &&Clause| action.is_none_or(|action| clause.action == action);
        while let Some(conflict) =
            find(space, &kept.iter().filter(concerned).cloned().collect_vec())?
        {
            for clauses in [&mut kept, &mut early] {
                clauses.retain(|clause| !conflict.rules.contains(&clause.rule));
            }
            conflicts.push(conflict);
        }
    }
    kept.extend(early);
    kept.sort_by_key(|clause| clause.rule);
    while let Some(conflict) = find(space, &kept)? {
        kept.retain(|clause| {
            clause.pattern != Pattern::NotEarly || Some(clause.rule) != conflict.too_early
        });
        conflicts.push(conflict);
    }
    conflicts.sort_by(|a, b| a.rules.cmp(&b.rules));
    Ok(Resolved { conflicts, game: Game::new(space, kept)? })
}

fn lose(space: &Space, clauses: impl Iterator<Item = Clause>) -> Fallible<Option<(Game, Defeat)>> {
    let game = Game::new(space, clauses.collect())?;
    Ok(game.defeat(space)?.map(|defeat| (game, defeat)))
}

fn find(space: &Space, clauses: &[Clause]) -> Fallible<Option<Conflict>> {
    let Some((mut game, mut defeat)) = lose(space, clauses.iter().cloned())? else {
        return Ok(None);
    };
    // The clauses that a defeat cites are usually enough; one with a choice in it needs others too.
    let cited: Vec<usize> = defeat
        .moves
        .iter()
        .flat_map(|step| &step.clauses)
        .map(|&clause| game.clauses[clause].rule)
        .collect();
    if let Some(smaller) =
        lose(space, clauses.iter().filter(|clause| cited.contains(&clause.rule)).cloned())?
    {
        (game, defeat) = smaller;
    }
    let rules_of =
        |game: &Game| game.clauses.iter().map(|clause| clause.rule).dedup().collect_vec();
    for rule in rules_of(&game).into_iter().rev() {
        if let Some(smaller) =
            lose(space, game.clauses.iter().filter(|clause| clause.rule != rule).cloned())?
        {
            (game, defeat) = smaller;
        }
    }
    let mut needs_concurrency = true;
    for arena in &game.arenas {
        needs_concurrency &= lose(
            space,
            game.clauses.iter().filter(|clause| clause.action == arena.action).cloned(),
        )?
        .is_none();
    }
    let witness: Vec<WitnessStep> = defeat
        .moves
        .iter()
        .map(|step| WitnessStep {
            inputs: space.inputs(&space.sample(&step.inputs)),
            demands: step
                .clauses
                .iter()
                .map(|&clause| (game.clauses[clause].rule, game.clauses[clause].pattern))
                .collect(),
            sent: step.sent,
        })
        .collect();
    let too_early = witness
        .iter()
        .flat_map(|step| &step.demands)
        .find(|demand| demand.1 == Pattern::NotEarly)
        .map(|demand| demand.0);
    Ok(Some(Conflict {
        rules: rules_of(&game),
        too_early,
        witness,
        loop_start: defeat.loop_start,
        needs_concurrency,
    }))
}
