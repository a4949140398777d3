//! Which rules to give up, so that as many as possible are kept. No ban is ever given up: a
//! controller that sends nothing keeps them all.

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::stpa::{Pattern, Rule, RuleId, RuleType};

use super::clause::Clause;
use super::defeat::defeat;
use super::game::Game;
use super::guarantee::{Guarantee, rules_of, such};
use super::realisability::RealisabilityCheck;
use super::space::Space;

/// Steps of one search for the fewest rules. After these it takes the best that it has.
const STEPS: usize = 20_000;

/// What it costs to give a rule up, among choices that give up equally many.
fn weight(rule: &Rule) -> usize {
    match rule.kind {
        _ if rule.desired => 0,
        RuleType::TooEarly => 1,
        _ => 2,
    }
}

impl RealisabilityCheck<'_> {
    /// The guarantees to keep, and whether it is certain that no more rules can be.
    pub(super) fn most_guarantees(&self) -> Fallible<(Vec<Guarantee>, bool)> {
        let (all, rules) = (self.guarantees(), &self.space.controller.rules);
        let dispensable = |mut conflict: Vec<RuleId>| {
            conflict.retain(|&rule| rules[rule].hazardous() != RuleType::Provided);
            conflict
        };
        let mut conflicts = self.small_conflicts()?.into_iter().map(dispensable).collect_vec();
        loop {
            let mut search = Search { weight: &|rule| weight(&rules[rule]), best: None, steps: 0 };
            search.hit(conflicts.clone(), Vec::new());
            let (_, dropped) = search.best.ok_or(Exhausted::Internal("bans conflict"))?;
            let kept = such(&all, |guarantee| !dropped.contains(&guarantee.rule));
            match self.core(&kept)? {
                Some(core) => conflicts.push(dispensable(rules_of(&core))),
                None => {
                    return Ok((
                        self.with_more(kept, &self.whole(&dropped))?,
                        search.steps <= STEPS,
                    ));
                }
            }
        }
    }

    /// Takes back each of `dropped` that does no harm, such as one half of a `wrong-time` rule.
    fn with_more(
        &self,
        mut kept: Vec<Guarantee>,
        dropped: &[Guarantee],
    ) -> Fallible<Vec<Guarantee>> {
        for &guarantee in
            dropped.iter().sorted_by_key(|guarantee| !guarantee.demand.requires_action())
        {
            let more = kept.iter().copied().chain([guarantee]).sorted().collect_vec();
            if !self.is_unrealisable(&more)? {
                kept = more;
            }
        }
        Ok(kept)
    }
}

/// Branch and bound for the cheapest set of rules that has one of each conflict.
struct Search<'a> {
    weight: &'a dyn Fn(RuleId) -> usize,
    /// With its size and its weight.
    best: Option<((usize, usize), Vec<RuleId>)>,
    steps: usize,
}

impl Search<'_> {
    fn hit(&mut self, mut conflicts: Vec<Vec<RuleId>>, chosen: Vec<RuleId>) {
        self.steps += 1;
        conflicts.sort_by_key(Vec::len);
        let cost = self.least_cost(&conflicts, &chosen);
        if self.best.as_ref().is_some_and(|best| best.0 <= cost || self.steps > STEPS) {
            return;
        }
        let Some(smallest) = conflicts.first().cloned() else {
            self.best = Some((cost, chosen));
            return;
        };
        let counts = conflicts.iter().flatten().copied().counts();
        // Of two equal choices, the rule that was written first is kept.
        for rule in smallest.into_iter().sorted_by_key(|rule| (counts[rule], *rule)).rev() {
            let rest =
                conflicts.iter().filter(|conflict| !conflict.contains(&rule)).cloned().collect();
            self.hit(rest, [&chosen[..], &[rule]].concat());
            conflicts.iter_mut().for_each(|conflict| conflict.retain(|&other| other != rule));
        }
    }

    /// Conflicts that share no rule cost a rule each.
    fn least_cost(&self, conflicts: &[Vec<RuleId>], chosen: &[RuleId]) -> (usize, usize) {
        let mut cost =
            (chosen.len(), chosen.iter().map(|&rule| (self.weight)(rule)).sum::<usize>());
        let mut taken = rustc_hash::FxHashSet::default();
        for conflict in conflicts {
            if conflict.iter().all(|rule| !taken.contains(rule)) {
                taken.extend(conflict.iter().copied());
                cost = (
                    cost.0 + 1,
                    cost.1 + conflict.iter().map(|&rule| (self.weight)(rule)).min().unwrap_or(0),
                );
            }
        }
        cost
    }
}

/// `game`, which is won, with each requirement among `given_up` where it does no harm. `None` if
/// that is nowhere.
pub(super) fn with_wishes(
    space: &Space,
    game: &Game,
    given_up: &[Guarantee],
) -> Fallible<Option<Game>> {
    let (manager, mut granted) = (space.manager(), None::<Game>);
    for wish in
        space.clauses(given_up).into_iter().filter(|clause| clause.pattern.requires_action())
    {
        let with = |context| {
            let wish = Clause { pattern: Pattern::NotLate, context, ..wish.clone() };
            Game::new(
                space,
                granted.as_ref().unwrap_or(game).clauses.iter().cloned().chain([wish]).collect(),
            )
        };
        let full = with(wish.context.clone())?;
        let Some(arena) = full.arenas.iter().find(|arena| arena.action == wish.action) else {
            continue;
        };
        let harmless = manager.minus(
            &manager.and(&wish.context, &full.safe(space, arena)?)?,
            &full.required_by_rivals(space, arena)?,
        )?;
        if harmless != manager.bottom {
            let narrowed = with(harmless)?;
            if defeat(space, &narrowed)?.is_none() {
                granted = Some(narrowed);
            }
        }
    }
    Ok(granted)
}
