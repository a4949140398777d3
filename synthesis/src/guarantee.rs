//! The unit in which rules are kept or given up.

use itertools::Itertools;
use semantics::stpa::{Demand, RuleId};

/// What the controller must guarantee: one demand of one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guarantee {
    pub rule: RuleId,
    pub demand: Demand,
}

pub(super) fn such(guarantees: &[Guarantee], test: impl Fn(&Guarantee) -> bool) -> Vec<Guarantee> {
    guarantees.iter().copied().filter(test).collect()
}

pub(super) fn rules_of(guarantees: &[Guarantee]) -> Vec<RuleId> {
    guarantees.iter().map(|guarantee| guarantee.rule).dedup().collect()
}
