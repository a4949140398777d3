//! Guarantees in the form that the solver for plain tables takes.

use backends::symbolic::Bdd;
use semantics::stpa::{ActionId, Demand, Pattern, RuleId};

use super::guarantee::Guarantee;
use super::space::Space;
use super::union::Piece;

/// A guarantee without a deadline, as the solver for plain tables takes it.
#[derive(Clone)]
pub(super) struct Clause {
    pub rule: RuleId,
    pub pattern: Pattern,
    pub action: ActionId,
    /// Never empty.
    pub context: Bdd,
}

impl Clause {
    pub fn guarantee(&self) -> Guarantee {
        Guarantee { rule: self.rule, demand: Demand::Pattern(self.pattern) }
    }

    pub fn piece(&self) -> Piece {
        Piece { set: self.context.clone(), row: Some(self.rule) }
    }
}

impl Space<'_> {
    /// Those of `guarantees` that are no deadlines.
    pub(super) fn clauses(&self, guarantees: &[Guarantee]) -> Vec<Clause> {
        let clause = |&guarantee: &Guarantee| {
            let Demand::Pattern(pattern) = guarantee.demand else { return None };
            Some(Clause {
                rule: guarantee.rule,
                pattern,
                action: self.action(guarantee),
                context: self.contexts[guarantee.rule].clone(),
            })
        };
        guarantees.iter().filter_map(clause).collect()
    }
}
