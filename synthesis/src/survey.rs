//! All minimal conflicts, and not just enough to say that there is no model.

use backends::budget::{Exhausted, Fallible, Work};
use grammars::limits;
use itertools::Itertools;
use semantics::stpa::RuleId;

use super::conflict::Conflict;
use super::guarantee::rules_of;
use super::realisability::RealisabilityCheck;
use super::space::Space;

pub struct Survey {
    /// The smaller ones first.
    pub conflicts: Vec<Conflict>,
    /// Otherwise there may be further ones of three or more rules.
    pub is_complete: bool,
}

pub fn survey(space: &Space) -> Fallible<Survey> {
    let mut survey = Survey { conflicts: Vec::new(), is_complete: true };
    let mut with_pairs = Vec::new();
    for check in RealisabilityCheck::all(space) {
        let sets = check.small_conflicts()?;
        for rules in &sets {
            survey.conflicts.push(check.conflict_of(rules)?);
        }
        with_pairs.push((check, sets));
    }
    for (check, sets) in with_pairs {
        survey.is_complete &= match check.add_larger_conflicts(sets, &mut survey.conflicts) {
            Err(Exhausted::Time(_) | Exhausted::Deadline(_)) if !survey.conflicts.is_empty() => {
                false
            }
            outcome => outcome?,
        };
    }
    survey.conflicts.sort_by(|a, b| (a.rules.len(), &a.rules).cmp(&(b.rules.len(), &b.rules)));
    Ok(survey)
}

impl RealisabilityCheck<'_> {
    fn clash(&self, rules: &[RuleId]) -> Fallible<bool> {
        self.is_unrealisable(&self.whole(rules))
    }

    /// Each rule that cannot be kept by itself, and each clashing pair of the others.
    pub(super) fn small_conflicts(&self) -> Fallible<Vec<Vec<RuleId>>> {
        let (all, mut found, mut sound) = (rules_of(&self.guarantees()), Vec::new(), Vec::new());
        if self.clash(&all)? {
            for rule in all {
                if self.clash(&[rule])? { found.push(vec![rule]) } else { sound.push(rule) }
            }
            self.pairs_among(&sound, &mut found)?;
        }
        Ok(found)
    }

    /// Most parts of a table have no conflict, and one game shows that.
    fn pairs_among(&self, rules: &[RuleId], found: &mut Vec<Vec<RuleId>>) -> Fallible<()> {
        if rules.len() > 1 && self.clash(rules)? {
            let (first, second) = rules.split_at(rules.len() / 2);
            self.pairs_among(first, found)?;
            self.pairs_across(first, second, found)?;
            self.pairs_among(second, found)?;
        }
        Ok(())
    }

    fn pairs_across(
        &self,
        a: &[RuleId],
        b: &[RuleId],
        found: &mut Vec<Vec<RuleId>>,
    ) -> Fallible<()> {
        let (both, (longer, shorter)) =
            ([a, b].concat(), if a.len() < b.len() { (b, a) } else { (a, b) });
        if !self.clash(&both)? {
            return Ok(());
        } else if longer.len() == 1 {
            found.push(both.into_iter().sorted().collect());
            return Ok(());
        }
        let (first, second) = longer.split_at(longer.len() / 2);
        self.pairs_across(first, shorter, found)?;
        self.pairs_across(second, shorter, found)
    }

    /// A further conflict lacks a rule of each known one. So it is sought in each selection that
    /// leaves out such rules (Reiter's hitting sets). False if there are too many selections.
    fn add_larger_conflicts(
        &self,
        mut known: Vec<Vec<RuleId>>,
        found: &mut Vec<Conflict>,
    ) -> Fallible<bool> {
        let all = rules_of(&self.guarantees());
        // The rules that are left out, and those that other selections cover leaving out.
        let mut open: Vec<(Vec<RuleId>, Vec<RuleId>)> = vec![Default::default()];
        let mut games = 0;
        for _ in 0..100 * limits::SELECTIONS {
            let Some((without, kept)) = open.pop() else { return Ok(true) };
            self.space.manager().turn.spend(known.len() as Work)?;
            let choices = |rules: &Vec<RuleId>| {
                rules.iter().copied().filter(|rule| !kept.contains(rule)).collect_vec()
            };
            let intact =
                known.iter().filter(|rules| !rules.iter().any(|rule| without.contains(rule)));
            let choices = match intact.map(&choices).min_by_key(Vec::len) {
                Some(choices) => choices,
                None if games == limits::SELECTIONS => break,
                None => {
                    games += 1;
                    let selection =
                        all.iter().copied().filter(|rule| !without.contains(rule)).collect_vec();
                    let Some(core) = self.core(&self.whole(&selection))? else { continue };
                    let rules = known.push_mut(rules_of(&core));
                    found.push(self.conflict_of(rules)?);
                    choices(rules)
                }
            };
            for (at, &rule) in choices.iter().enumerate() {
                open.push(([&without[..], &[rule]].concat(), [&kept[..], &choices[..at]].concat()));
            }
        }
        Ok(false)
    }
}
