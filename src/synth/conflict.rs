//! Minimal sets of rules that no controller can keep.

use index_vec::IndexVec;
use itertools::Itertools;

use super::defeat::defeat;
use super::game::{Defeat, Game};
use super::space::{Clause, Space};
use crate::budget::{Exhausted, Fallible};
use crate::logic::VarId;
use crate::stpa::{ActionId, Pattern, RuleId};

pub(crate) struct Conflict {
    /// In file order.
    pub rules: Vec<RuleId>,
    /// The too-early rule that is given up to resolve it. `None` if that would not be enough.
    pub too_early: Option<RuleId>,
    /// Rules that take part once the too-early half of a `wrong-time` rule is given up. With
    /// `too_early` they are too-early rules that fall with it; without, they keep the conflict alive.
    pub companions: Vec<RuleId>,
    pub witness: Vec<WitnessStep>,
    pub loop_start: Option<usize>,
    /// It arises only because one action is sent at a time.
    pub needs_concurrency: bool,
}

pub(crate) struct WitnessStep {
    pub inputs: IndexVec<VarId, i64>,
    /// The rules that bind in this reaction.
    pub demands: Vec<(RuleId, Pattern)>,
    pub sent: Option<ActionId>,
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
    if defeat(space, &game)?.is_none() {
        return Ok(Resolved { conflicts: Vec::new(), game });
    }
    let mut kept = game.clauses.raw;
    let mut conflicts = take_out_hard_conflicts(space, &mut kept)?;
    give_up_too_early_clauses(space, &mut kept, &mut conflicts)?;
    conflicts.sort_by(|a, b| a.rules.cmp(&b.rules));
    Ok(Resolved { conflicts, game: Game::new(space, kept)? })
}

/// The conflicts that giving up too-early clauses would not resolve.
fn take_out_hard_conflicts(space: &Space, kept: &mut Vec<Clause>) -> Fallible<Vec<Conflict>> {
    let is_hard = |clause: &Clause| clause.pattern != Pattern::NotEarly;
    let mut conflicts = Vec::new();
    // Conflicts within one action come first: no choice of `--actions` resolves those.
    let actions = kept.iter().map(|clause| Some(clause.action)).sorted().dedup().collect_vec();
    for action in actions.into_iter().chain([None]) {
        let concerned = |clause: &Clause| {
            is_hard(clause) && action.is_none_or(|action| clause.action == action)
        };
        while let Some(found) = find(space, &such(kept, concerned))? {
            let conflict = match smaller_by_whole_rules(space, &found)? {
                Some(smaller) => {
                    let companions =
                        found.rules.into_iter().filter(|rule| !smaller.rules.contains(rule));
                    Conflict { too_early: None, companions: companions.collect(), ..smaller }
                }
                None => found,
            };
            kept.retain(|clause| !conflict.rules.contains(&clause.rule));
            conflicts.push(conflict);
        }
    }
    Ok(conflicts)
}

fn give_up_too_early_clauses(
    space: &Space,
    kept: &mut Vec<Clause>,
    conflicts: &mut Vec<Conflict>,
) -> Fallible<()> {
    let mut halved = Vec::new();
    while let Some(found) = find(space, kept)? {
        let rule = found.too_early.ok_or(Exhausted::Internal("a conflict was overlooked"))?;
        if let Some(smaller) = smaller_by_whole_rules(space, &found)? {
            let is_whole = |clause: &Clause| {
                clause.rule == rule
                    || (clause.pattern != Pattern::NotEarly && !halved.contains(&clause.rule))
            };
            let known = conflicts.iter_mut().find(|known| known.too_early == smaller.too_early);
            match (find(space, &such(kept, is_whole))?, known) {
                (Some(own), _) => conflicts.push(own),
                (None, Some(known)) => known.companions.push(rule),
                (None, None) => conflicts.push(Conflict { companions: vec![rule], ..smaller }),
            }
        } else {
            conflicts.push(found);
        }
        kept.retain(|clause| clause.pattern != Pattern::NotEarly || clause.rule != rule);
        halved.push(rule);
    }
    Ok(())
}

/// A conflict may have been found with one half of a `wrong-time` rule. With both, fewer of its
/// rules can be enough.
fn smaller_by_whole_rules(space: &Space, found: &Conflict) -> Fallible<Option<Conflict>> {
    let whole = such(&space.clauses, |clause| found.rules.contains(&clause.rule));
    if whole.len() == found.rules.len() {
        return Ok(None);
    }
    Ok(find(space, &whole)?.filter(|smaller| smaller.rules.len() < found.rules.len()))
}

fn such(clauses: &[Clause], test: impl Fn(&Clause) -> bool) -> Vec<Clause> {
    clauses.iter().filter(|clause| test(clause)).cloned().collect()
}

fn lose(space: &Space, clauses: impl Iterator<Item = Clause>) -> Fallible<Option<(Game, Defeat)>> {
    let game = Game::new(space, clauses.collect())?;
    Ok(defeat(space, &game)?.map(|defeat| (game, defeat)))
}

fn find(space: &Space, clauses: &[Clause]) -> Fallible<Option<Conflict>> {
    let Some((mut game, mut defeat)) = lose(space, clauses.iter().cloned())? else {
        return Ok(None);
    };
    // The clauses that a defeat cites are usually enough; one with a choice in it needs others too.
    let cited: Vec<RuleId> = defeat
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
        companions: Vec::new(),
        witness,
        loop_start: defeat.loop_start,
        needs_concurrency,
    }))
}
