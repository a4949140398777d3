//! The plan of a check: everything that is asked about one chart, as goals of one system.

#![deny(clippy::wildcard_enum_match_arm)]

use grammars::source::Diagnostic;
use semantics::chart::Core;
use semantics::spec::{Claim, Property, VacuityCondition, Vocabulary, fault_properties};
use semantics::system::{Builder, GoalId};

use super::lint::Probes;
use super::systems::Systems;
use crate::budget::Budget;

/// What is asked besides the properties.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    Nothing,
    /// Whether passes are vacuous.
    Vacuity,
    /// That, with a witness for each pass that is not.
    Witnesses,
}

pub(super) struct Plan<'a> {
    pub systems: Systems,
    pub properties: Vec<PlannedProperty<'a>>,
    /// The faults that the chart's shape does not rule out.
    pub faults: Vec<(Property, GoalId)>,
    /// Refuted if some run gets through reaction 0 without a fault.
    pub faultless_setup: GoalId,
    pub probes: Probes,
}

/// A property with the goals that decide it and its vacuity.
pub(super) struct PlannedProperty<'a> {
    pub property: &'a Property,
    /// `None` if it cannot be checked.
    pub goal: Option<GoalId>,
    /// Each is refuted if it can happen.
    pub vacuity_conditions: Vec<(VacuityCondition, GoalId)>,
}

impl<'a> Plan<'a> {
    /// With a `lint` vocabulary, the chart was written by hand and is linted too.
    ///
    /// # Errors
    /// If the chart cannot be scheduled.
    pub fn new(
        chart: &Core,
        claims: impl Iterator<Item = &'a Property>,
        scrutiny: Scrutiny,
        lint: Option<&Vocabulary>,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let mut builder = Builder::new(chart)?;
        let mut properties = Vec::new();
        let mut skips_setup = false;
        for property in claims {
            let goal = builder.claim(&property.claim);
            let mut vacuity_conditions = Vec::new();
            if let Claim::Rule(rule) = &property.claim {
                skips_setup |= !rule.from_setup;
                if scrutiny != Scrutiny::Nothing {
                    let probe = |&condition: &VacuityCondition| {
                        (condition, builder.event(&condition.event(rule)))
                    };
                    vacuity_conditions.extend(rule.vacuity_conditions().iter().map(probe));
                }
            }
            properties.push(PlannedProperty { property, goal, vacuity_conditions });
        }
        let mut faults = Vec::new();
        for fault in fault_properties(chart) {
            let goal = builder.claim(&fault.claim).filter(|&goal| !builder.is_trivial(goal));
            faults.extend(goal.map(|goal| (fault, goal)));
        }
        let faultless_setup = builder.faultless_setup();
        let probes = lint
            .map(|vocabulary| Probes::new(&mut builder, chart, vocabulary, skips_setup))
            .unwrap_or_default();
        Ok(Self {
            systems: Systems::new(builder.finish()?, budget),
            properties,
            faults,
            faultless_setup,
            probes,
        })
    }
}
