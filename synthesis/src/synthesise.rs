//! Solves each group of actions, and puts the results together.

use backends::budget::{Exhausted, Fallible};
use itertools::Itertools;
use semantics::chart::Chart;
use semantics::stpa::RuleId;

use super::assemble::assemble;
use super::conflict::{Conflict, Resolved};
use super::construct::Construction;
use super::guarantee::such;
use super::realisability::RealisabilityCheck;
use super::space::Space;

/// What kind of model is wanted.
#[derive(Clone, Copy)]
pub struct Wishes {
    pub construction: Construction,
    /// Give up rules to get past conflicts.
    pub is_partial: bool,
    /// Say which rules each transition serves. That takes time, and matters only to a reader.
    pub has_comments: bool,
}

#[derive(Default)]
pub struct Synthesis {
    pub conflicts: Vec<Conflict>,
    /// `None` if rules other than too-early ones conflict, unless it may be partial.
    pub chart: Option<Chart>,
    /// In file order.
    pub given_up: Vec<RuleId>,
    /// The search for the fewest rules to give up was cut short.
    pub may_keep_more: bool,
}

impl Space<'_> {
    /// Whether the paper's construction applies.
    pub fn is_plain(&self) -> bool {
        self.groups.iter().all(|(group, _)| group.is_plain)
    }

    pub fn has_conflict(&self) -> Fallible<bool> {
        let losses =
            RealisabilityCheck::all(self).map(|check| check.is_unrealisable(&check.guarantees()));
        losses.process_results(|mut losses| losses.any(|is_lost| is_lost))
    }

    /// Every independent conflict.
    pub fn conflicts(&self) -> Fallible<Vec<Conflict>> {
        RealisabilityCheck::all(self)
            .map(|check| Ok(check.resolve()?.conflicts))
            .flatten_ok()
            .collect()
    }

    pub fn synthesise(&self, wishes: Wishes) -> Fallible<Synthesis> {
        let (mut synthesis, mut parts) = (Synthesis::default(), Some(Vec::new()));
        for check in RealisabilityCheck::all(self) {
            let all = check.guarantees();
            if let Some(part) = check.construct(&all, &[], wishes.construction)? {
                if let Some(parts) = &mut parts {
                    parts.push(part);
                }
                continue;
            }
            let Resolved { conflicts, mut kept } = check.resolve()?;
            if wishes.is_partial {
                let is_certain;
                (kept, is_certain) = check.most_guarantees()?;
                synthesis.may_keep_more |= !is_certain;
            } else if conflicts.iter().any(|conflict| conflict.too_early.is_none()) {
                parts = None;
            }
            synthesis.conflicts.extend(conflicts);
            if let Some(parts) = &mut parts {
                let given_up = such(&all, |guarantee| !kept.contains(guarantee));
                let part = check.construct(&kept, &given_up, wishes.construction)?;
                parts.push(part.ok_or(Exhausted::Internal("the rules that were kept conflict"))?);
                synthesis.given_up.extend(given_up.iter().map(|guarantee| guarantee.rule).dedup());
            }
        }
        synthesis.given_up.sort();
        synthesis.chart =
            parts.map(|parts| assemble(self, parts, wishes.has_comments)).transpose()?;
        Ok(synthesis)
    }
}
