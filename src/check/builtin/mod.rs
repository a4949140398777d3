//! The built-in engine: BDDs, backward search for shortest counterexamples, and fair cycles.

mod engine;
mod machine;
mod search;

use engine::{Engine, TooLarge};

use super::{Checker, Doubt, Listener, RawAnswer, Task};
use crate::budget::{Exhausted, Fallible};
use crate::symbolic::FiniteCircuit;
use crate::system::{GoalId, System};

pub(super) struct Builtin;

impl Checker for Builtin {
    fn check(&self, task: &Task, report: Listener) {
        let mut left = Agenda { goals: task.goals, probes: task.probes };
        let doubt = match task.systems.finite() {
            Ok(finite) => left.work_off(&finite.system, task, report).err().map(Doubt::from),
            Err(doubt) => Some(doubt),
        };
        if let Some(doubt) = doubt {
            left.all().for_each(|goal| report(goal, RawAnswer::Unknown(doubt.clone())));
        }
    }

    fn dead_end(&self, task: &Task) -> Result<Option<usize>, Doubt> {
        let system = &task.systems.finite()?.system;
        Ok(Engine::with(system, system.condition(task.runs), [], task.budget, |engine| {
            engine.dead_end()
        })?)
    }
}

/// What has no answer yet.
struct Agenda<'a> {
    goals: &'a [GoalId],
    probes: &'a [GoalId],
}

impl Agenda<'_> {
    fn all(&self) -> impl Iterator<Item = GoalId> {
        self.goals.iter().chain(self.probes).copied()
    }

    /// A goal that reaches a limit holds up no other. A probe that does ends the work.
    fn work_off(
        &mut self,
        system: &System<FiniteCircuit>,
        task: &Task,
        report: Listener,
    ) -> Fallible<()> {
        let mut too_large = TooLarge::default();
        // A manager that has run out of nodes is not reliable, so the rest get a new one.
        while self.all().next().is_some() {
            let roots: Vec<_> = self.all().flat_map(|goal| system.goals[goal].roots()).collect();
            let work = |engine: &mut Engine| {
                engine.too_large = std::mem::take(&mut too_large);
                while let [goal, rest @ ..] = self.goals {
                    let answer = engine.decide(&system.goals[*goal]);
                    let is_full = matches!(answer, Err(Exhausted::Nodes(_))) && engine.is_spent();
                    report(
                        *goal,
                        answer.unwrap_or_else(|exhausted| RawAnswer::Unknown(exhausted.into())),
                    );
                    self.goals = rest;
                    if is_full {
                        too_large = std::mem::take(&mut engine.too_large);
                        return Ok(());
                    }
                }
                while let [probe, rest @ ..] = self.probes {
                    let is_refuted = engine.probe(&system.goals[*probe])?;
                    report(
                        *probe,
                        if is_refuted { RawAnswer::Reachable } else { RawAnswer::Holds },
                    );
                    self.probes = rest;
                }
                Ok(())
            };
            Engine::with(system, system.condition(task.runs), roots, task.budget, work)?;
        }
        Ok(())
    }
}
