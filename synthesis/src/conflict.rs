//! Minimal sets of rules that no controller can keep.

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::stpa::{Condition, Demand, RuleId};

use super::guarantee::{Guarantee, rules_of, such};
use super::realisability::RealisabilityCheck;
use super::specification::Actions;
use super::witness::Witness;

pub struct Conflict {
    /// In file order.
    pub rules: Vec<RuleId>,
    /// The too-early rule that is given up to resolve it. `None` if that would not be enough.
    pub too_early: Option<RuleId>,
    /// Rules that take part once the too-early half of a `wrong-time` rule is given up. With
    /// `too_early` they are too-early rules that fall with it; without, they keep the conflict alive.
    pub companions: Vec<RuleId>,
    pub witness: Witness,
    /// The rules of each action can be kept, but their actions cannot be sent at once.
    pub is_competition: bool,
    /// That is so only because one action is sent at a time.
    pub needs_concurrency: bool,
}

pub(super) struct Resolved {
    pub conflicts: Vec<Conflict>,
    /// What is left without the conflicts, which a controller can keep.
    pub kept: Vec<Guarantee>,
}

fn is_hard(guarantee: &Guarantee) -> bool {
    guarantee.demand != Demand::NOT_EARLY
}

impl RealisabilityCheck<'_> {
    /// Takes out one minimal conflict after another, so those among rules other than too-early ones
    /// are disjoint. In a plain table a too-early guarantee only shrinks the inputs where its action is
    /// safe, which harms no other. Giving up just those that fail then keeps as many as possible.
    pub(super) fn resolve(&self) -> Fallible<Resolved> {
        let (mut kept, mut conflicts) = (self.guarantees(), Vec::new());
        if self.is_unrealisable(&kept)? {
            conflicts = self.take_out_hard_conflicts(&mut kept)?;
            self.give_up_too_early_guarantees(&mut kept, &mut conflicts)?;
            conflicts.sort_by(|a, b| a.rules.cmp(&b.rules));
        }
        Ok(Resolved { conflicts, kept })
    }

    /// The conflicts that giving up too-early guarantees would not resolve.
    fn take_out_hard_conflicts(&self, kept: &mut Vec<Guarantee>) -> Fallible<Vec<Conflict>> {
        let mut conflicts = Vec::new();
        // Conflicts within one action come first: no choice of `--actions` resolves those.
        let actions = kept
            .iter()
            .map(|&guarantee| Some(self.space.action(guarantee)))
            .sorted()
            .dedup()
            .collect_vec();
        for action in actions.into_iter().chain([None]) {
            let concerned = |guarantee: &Guarantee| {
                is_hard(guarantee)
                    && action.is_none_or(|action| self.space.action(*guarantee) == action)
            };
            while let Some(found) = self.find(&such(kept, concerned))? {
                let conflict = match self.smaller_by_whole_rules(&found)? {
                    Some(smaller) => {
                        let companions =
                            found.rules.into_iter().filter(|rule| !smaller.rules.contains(rule));
                        Conflict { too_early: None, companions: companions.collect(), ..smaller }
                    }
                    None => found,
                };
                kept.retain(|guarantee| !conflict.rules.contains(&guarantee.rule));
                conflicts.push(conflict);
            }
        }
        Ok(conflicts)
    }

    fn give_up_too_early_guarantees(
        &self,
        kept: &mut Vec<Guarantee>,
        conflicts: &mut Vec<Conflict>,
    ) -> Fallible<()> {
        let mut halved = Vec::new();
        while let Some(found) = self.find(kept)? {
            let rule = found.too_early.ok_or(Exhausted::Internal("a conflict was overlooked"))?;
            if let Some(smaller) = self.smaller_by_whole_rules(&found)? {
                let is_whole = |guarantee: &Guarantee| {
                    guarantee.rule == rule
                        || (is_hard(guarantee) && !halved.contains(&guarantee.rule))
                };
                let known = conflicts.iter_mut().find(|known| known.too_early == smaller.too_early);
                match (self.find(&such(kept, is_whole))?, known) {
                    (Some(own), _) => conflicts.push(own),
                    (None, Some(known)) => known.companions.push(rule),
                    (None, None) => conflicts.push(Conflict { companions: vec![rule], ..smaller }),
                }
            } else {
                conflicts.push(found);
            }
            kept.retain(|guarantee| is_hard(guarantee) || guarantee.rule != rule);
            halved.push(rule);
        }
        Ok(())
    }

    /// A conflict may have been found with one half of a `wrong-time` rule. With both, fewer of its
    /// rules can be enough.
    fn smaller_by_whole_rules(&self, found: &Conflict) -> Fallible<Option<Conflict>> {
        let whole = self.whole(&found.rules);
        if whole.len() == found.rules.len() {
            return Ok(None);
        }
        Ok(self.find(&whole)?.filter(|smaller| smaller.rules.len() < found.rules.len()))
    }

    fn find(&self, guarantees: &[Guarantee]) -> Fallible<Option<Conflict>> {
        self.core(guarantees)?.map(|core| self.conflict(&core)).transpose()
    }

    /// For whole rules that are a minimal conflict.
    pub(super) fn conflict_of(&self, rules: &[RuleId]) -> Fallible<Conflict> {
        let (whole, hard) = (self.whole(rules), such(&self.whole(rules), is_hard));
        self.conflict(if self.is_unrealisable(&hard)? { &hard } else { &whole })
    }

    fn conflict(&self, core: &[Guarantee]) -> Fallible<Conflict> {
        let (space, witness) = (self.space, self.witness(core)?);
        let mut parts = space.controller.stated().flat_map(|stated| stated.condition.parts());
        // Where a condition names an action, one action may be needed for the sake of another.
        let mut is_competition = !parts.any(|part| matches!(part, Condition::Sent(_)));
        for action in core.iter().map(|&guarantee| space.action(guarantee)).unique() {
            is_competition = is_competition
                && !self
                    .is_unrealisable(&such(core, |&guarantee| space.action(guarantee) == action))?;
        }
        let cited = witness.steps.iter().flat_map(|step| &step.demands);
        Ok(Conflict {
            rules: rules_of(core),
            too_early: cited
                .chain(core)
                .find(|guarantee| !is_hard(guarantee))
                .map(|guarantee| guarantee.rule),
            companions: Vec::new(),
            witness,
            is_competition,
            needs_concurrency: is_competition && space.specification.actions == Actions::One,
        })
    }
}
