//! Faults that tests plant in the road to a pass, to see that certificates catch them.

#![expect(clippy::unwrap_used, reason = "only tests turn this feature on")]

use std::sync::Arc;

use semantics::circuit::Sort;
use semantics::logic::Interval;
use semantics::system::System;

use super::answer::{Proof, RawAnswer};
use super::builtin::{Builtin, Invariant, Test};
use super::systems::Systems;
use super::task::{Checker, Listener, Task};
use super::unknown::UnknownReason;
use crate::budget::Budget;
use crate::symbolic::{FiniteSystem, Guess, bound_by};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Planted {
    /// Inference takes every register to stay in one signed byte, and nothing checks that.
    Bound,
    /// The small-domain abstraction of an input lacks all but the values near zero.
    SmallDomain,
    /// The engine takes the first state for all that can be reached.
    Invariant,
}

pub(super) fn systems(planted: Option<Planted>, exact: System) -> Systems {
    let budget = Budget::default();
    let (of_inputs, bound) = match planted {
        Some(Planted::Bound) => (false, Interval::new(-128, 127)),
        Some(Planted::SmallDomain) => (true, Interval::new(-4, 3)),
        Some(Planted::Invariant) | None => return Systems::new(exact, &budget),
    };
    let (live, clock) = (exact.circuit.cone(exact.roots()), budget.start());
    let mut guess = Guess::new(&exact.circuit, &live, &clock).unwrap();
    let mut narrowed = exact.circuit.clone();
    for (id, leaf) in narrowed.leaves.iter_mut_enumerated() {
        if leaf.sort == Sort::Int && leaf.range.is_none() && leaf.is_input() == of_inputs {
            (guess.leaves[id], leaf.range) = (bound, Some(bound));
        }
    }
    let finite =
        FiniteSystem::of(&exact, bound_by(&narrowed, &exact.roots(), &guess, &clock).unwrap());
    Systems::with_finite(exact, finite)
}

pub(super) fn checker(planted: Planted, sound: Builtin) -> Box<dyn Checker> {
    if planted == Planted::Invariant { Box::new(Credulous) } else { Box::new(sound) }
}

pub(super) fn proof(
    planted: Option<Planted>,
    system: &System,
    sound: Proof<Arc<Invariant>>,
) -> Proof<Arc<Invariant>> {
    if planted != Some(Planted::Invariant) {
        return sound;
    }
    let registers = system.circuit.leaves.iter_enumerated().filter(|(_, leaf)| !leaf.is_input());
    let start = registers.map(|(id, _)| (id, Test::Within(Interval::point(0))));
    Proof::Found(Arc::new(Invariant::Among(vec![start.collect()])))
}

struct Credulous;

impl Checker for Credulous {
    fn check(&self, task: &Task, report: Listener) {
        task.goals.iter().for_each(|&goal| report(goal, RawAnswer::Holds));
    }

    fn find_deadlock(&self, _: &Task) -> Result<Option<usize>, UnknownReason> {
        Ok(None)
    }
}
