//! The built-in engine. A [SAT pre-pass](sat::PrePass) settles most rules of a table at once,
//! and a [portfolio] of searches takes what is left.

mod bdd;
mod decoder;
mod finding;
mod goal_circuit;
mod invariant;
mod methods;
mod portfolio;
mod sat;
mod scene;
mod walk;

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use semantics::system::GoalId;

use self::finding::{Conclude, Finding};
use self::portfolio::Portfolio;
use self::sat::PrePass;
use self::scene::Scene;
use super::answer::{Proof, RawAnswer};
use super::backend::Backend;
use super::deadlock_examples::by_examples;
use super::member::Member;
use super::task::{Checker, Effort, Listener, Need, Task};
use super::unknown::UnknownReason;
use crate::budget::{Budget, Exhausted, Fallible, MILLISECOND, Work};

pub(super) use self::invariant::{Case, Invariant, Test};
pub use self::methods::Methods;

#[derive(Default)]
pub(super) struct Builtin {
    pub methods: Methods,
}

impl Builtin {
    /// With all its methods.
    pub fn member() -> Member {
        Member::new(Backend::Builtin, Box::new(Self::default()))
    }

    /// `need` is for the task's goals.
    fn decide(&self, scene: &Scene, task: &Task, need: Need, conclude: Conclude) {
        let (budget, methods) = (task.budget, self.methods);
        let mut pre_pass = methods.pre_pass.then(|| PrePass::new(scene, budget));
        for (goals, need, effort) in
            [(task.goals, need, task.effort), (task.probes, task.need, Effort::Little)]
        {
            let left = match &mut pre_pass {
                Some(pre_pass) => pre_pass.run(goals, need, effort, conclude),
                None => goals.to_vec(),
            };
            Portfolio { scene, need, effort, budget, methods, conclude }.work_off(left);
        }
    }

    /// For each goal of the task, which must have neither a shortcut nor fair runs.
    pub fn invariants(&self, task: &Task) -> FxHashMap<GoalId, Proof<Arc<Invariant>>> {
        let proofs = Mutex::new(FxHashMap::default());
        let keep = |goal, proof| {
            _ = proofs.lock().unwrap_or_else(PoisonError::into_inner).insert(goal, proof)
        };
        let conclude = |goal, outcome| {
            let proof = match outcome {
                Ok(Finding::Holds(Some(invariant))) => Proof::Found(invariant),
                Ok(Finding::Holds(None)) => {
                    Proof::Open(Exhausted::Internal("a proof has no invariant").into())
                }
                Ok(Finding::Shortest(_) | Finding::Some(_) | Finding::Reachable) => Proof::Refuted,
                Err(exhausted) => Proof::Open(UnknownReason::from(exhausted)),
            };
            keep(goal, proof);
        };
        match task.goals.first().map(|_| Scene::new(task)) {
            Some(Ok(scene)) => self.decide(&scene, task, Need::Invariant, &conclude),
            Some(Err(reason)) => {
                task.asked().for_each(|goal| keep(goal, Proof::Open(reason.clone())))
            }
            None => {}
        }
        proofs.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Checker for Builtin {
    fn check(&self, task: &Task, report: Listener) {
        let Some(scene) = task.prepared(report, || Scene::new(task)) else { return };
        let conclude = |goal, outcome: Fallible<Finding>| {
            let answer = match outcome {
                Ok(Finding::Holds(_)) => RawAnswer::Holds,
                Ok(Finding::Shortest(trace) | Finding::Some(trace)) => RawAnswer::Violated(trace),
                Ok(Finding::Reachable) => RawAnswer::Reachable,
                Err(exhausted) => RawAnswer::Unknown(exhausted.into()),
            };
            report(goal, answer);
        };
        self.decide(&scene, task, Need::Trace, &conclude);
    }

    /// BDDs have the quantifier, and most assumptions need no more than that. Where one brings in a
    /// large model, examples can be put to all the engines.
    fn find_deadlock(&self, task: &Task) -> Result<Option<usize>, UnknownReason> {
        const FIRST_TURN: Work = 300 * MILLISECOND;
        let scene = Scene::new(task)?;
        let little = Budget { nodes: task.budget.nodes.min(1 << 19), ..task.budget.clone() };
        match bdd::find_deadlock(&scene, &little, FIRST_TURN) {
            Err(Exhausted::Work | Exhausted::Nodes(_) | Exhausted::Size(..)) => {}
            outcome => return Ok(outcome?),
        }
        match by_examples(&Self::member(), task) {
            Err(UnknownReason::GaveUp | UnknownReason::Beyond(_)) => {
                Ok(bdd::find_deadlock(&scene, task.budget, Work::MAX)?)
            }
            outcome => outcome,
        }
    }
}
