//! One goal with only the gates that it depends on.

use semantics::system::GoalId;

use super::decoder::{Cube, Decoder};
use super::scene::Scene;
use crate::budget::Fallible;
use crate::check::answer::Trace;
use crate::check::sequential::Sequential;
use crate::symbolic::{Bits, FiniteCircuit, Lit, Netlist};

pub(super) struct GoalCircuit<'a> {
    pub circuit: &'a FiniteCircuit,
    model: Sequential<'a>,
    /// It is true in each step that keeps the assumption.
    pub assumed: Lit,
    /// If no run makes this true, the goal holds.
    pub shortcut: Option<Lit>,
    /// The run so far refutes the goal.
    pub prefix: Lit,
    /// The run has closed a loop that refutes it, if a loop can.
    pub cycle: Option<Lit>,
}

impl<'a> GoalCircuit<'a> {
    pub fn new(scene: &Scene<'a>, goal: GoalId) -> Fallible<Self> {
        let goal = &scene.system.goals[goal];
        let mut model = Sequential::new(scene.system, scene.assumed, goal.roots())?;
        Ok(Self {
            circuit: &scene.system.circuit,
            assumed: model.bits.lit(scene.assumed),
            shortcut: goal.shortcut.map(|shortcut| model.any_of(&[shortcut])),
            prefix: model.any_of(&[goal.bad]),
            cycle: (!goal.fair.is_empty()).then(|| model.fair_cycle(goal)),
            model,
        })
    }

    pub fn bits(&self) -> &Bits {
        &self.model.bits
    }

    pub fn netlist(&self) -> Netlist<'_> {
        Netlist::new(&self.model.bits.aig, self.model.latches.iter().copied())
    }

    /// Those that a trace is made from.
    pub fn inputs(&self) -> Vec<Lit> {
        [Decoder::new(self.circuit, self.bits()).inputs, vec![self.model.save]].concat()
    }

    /// For a run whose last step makes `target` true.
    pub fn trace(&self, target: Lit, steps: &[Cube]) -> Trace {
        let decoder = Decoder::new(self.circuit, self.bits());
        if target == self.prefix {
            return decoder.trace(steps);
        }
        // The last step only finds that the loop has closed.
        let steps = &steps[..steps.len().saturating_sub(1)];
        let start = steps.iter().position(|step| step.contains(&self.model.save));
        Trace { loop_starts: start.into_iter().collect(), ..decoder.trace(steps) }
    }
}
