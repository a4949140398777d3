//! The system for checkers that work on bits.

use semantics::circuit::{LeafId, Term};
use semantics::logic::{Interval, VarId};
use semantics::system::{Cone, Goal, GoalId, System};

use crate::budget::Budget;
use crate::symbolic::{Bounded, FiniteCircuit, Unbounded};

/// It does what the system over true integers does, provided that its `bounds` hold.
pub struct FiniteSystem {
    pub system: System<FiniteCircuit>,
    pub bounds: Vec<Bound>,
}

/// The claim, on all runs, that no value is cut to fit a bound that was only inferred.
pub struct Bound {
    pub goal: GoalId,
    /// The register of the model that would be wrong; `None` for everything else.
    pub register: Option<LeafId>,
}

impl Bound {
    /// Whether a proof about the registers in `cone` rests on this.
    pub fn supports(&self, cone: &Cone) -> bool {
        self.register.is_none_or(|register| cone.contains(&register))
    }
}

impl FiniteSystem {
    pub fn new(exact: &System, budget: &Budget) -> Result<Self, Unbounded> {
        Ok(Self::of(exact, super::bound(&exact.circuit, &exact.roots(), budget)?))
    }

    pub fn of(exact: &System, bounded: Bounded) -> Self {
        let Bounded { circuit, images, wrong_registers, wrong_root } = bounded;
        let mut system = exact.on(circuit, |term| images[term]);
        let overflow_flags =
            wrong_registers.into_iter().map(|(register, wrong)| (Some(register), wrong));
        let bounds = overflow_flags
            .chain([(None, wrong_root)])
            .filter(|&(_, wrong)| wrong != Term::FALSE)
            .map(|(register, wrong)| Bound {
                goal: system.goals.push(Goal::never(wrong)),
                register,
            })
            .collect();
        Self { system, bounds }
    }

    /// Each register whose bound was inferred, with its variable.
    pub fn inferred(&self) -> impl Iterator<Item = (VarId, LeafId, Interval)> {
        let circuit = &self.system.circuit;
        self.system.owners.iter().filter_map(|&(var, register)| {
            let (leaf, domain) = (&circuit.leaves[register], circuit.domains[register]);
            let is_inferred = leaf.range.is_none() && !leaf.is_input() && domain.is_bounded();
            is_inferred.then_some((var, register, domain))
        })
    }
}
