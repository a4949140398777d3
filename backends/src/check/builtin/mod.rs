//! The built-in engine. A [SAT pre-pass](sat::PrePass) settles most rules of a table at once,
//! and a [portfolio] of searches takes what is left.

mod bdd;
mod decoder;
mod goal_circuit;
mod invariant;
mod portfolio;
mod sat;
mod walk;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;
use semantics::circuit::Term;
use semantics::system::{GoalId, System};

use self::portfolio::Portfolio;
use self::sat::PrePass;
use super::checkers::Member;
use super::{Checker, Effort, Listener, Need, RawAnswer, Task, Trace, UnknownReason, deadlock};
use crate::budget::{Budget, Exhausted, Fallible, MILLISECOND, Work};
use crate::symbolic::{Bits, FiniteCircuit};

pub(super) use self::invariant::{Case, Invariant, Test};

#[derive(Default)]
pub(super) struct Builtin {
    pub methods: Methods,
}

/// Users get all. Tests hold each to the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Methods {
    pub pre_pass: bool,
    pub bdds: bool,
    pub ic3: bool,
    pub bounded: bool,
    pub walks: bool,
}

impl Default for Methods {
    fn default() -> Self {
        Self { pre_pass: true, bdds: true, ic3: true, bounded: true, walks: true }
    }
}

/// A system as gates, and the runs of it that count.
struct Scene<'a> {
    system: &'a System<FiniteCircuit>,
    /// Only runs on which this is always true count.
    assumed: Term,
    bits: Bits,
}

enum Finding {
    Holds(Option<Arc<Invariant>>),
    Shortest(Trace),
    /// A shorter one may exist.
    Some(Trace),
    Reachable,
}

/// Takes what has come of each goal, once.
type Conclude<'a> = &'a (dyn Fn(GoalId, Fallible<Finding>) + Sync);

/// What the search for an invariant gives.
#[derive(Clone)]
pub(super) enum Proof<T = Arc<Invariant>> {
    Found(T),
    Refuted,
    Open(UnknownReason),
}

struct Attempt {
    outcome: Fallible<Finding>,
    time: Duration,
}

/// A goal that has no answer yet.
struct Open {
    goal: GoalId,
    spent: Duration,
    /// False once its BDDs have proved too large for any round.
    suits_bdds: bool,
    /// It stands unless the next round finds a shortest.
    trace: Option<Trace>,
}

impl Open {
    fn budget(&self, whole: &Budget) -> Budget {
        Budget { spent: self.spent, ..whole.clone() }
    }
}

impl<'a> Scene<'a> {
    fn new(task: &Task<'a>) -> Result<Self, UnknownReason> {
        task.budget.start().check()?;
        let system = &task.systems.finite()?.system;
        let assumed = system.condition(task.runs);
        let roots = task.asked().flat_map(|goal| system.goals[goal].roots());
        let bits = Bits::new(&system.circuit, roots.chain([assumed, Term::TRUE]))?;
        Ok(Self { system, assumed, bits })
    }
}

impl Builtin {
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
    pub fn invariants(&self, task: &Task) -> FxHashMap<GoalId, Proof> {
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
        match deadlock::by_examples(&Member::builtin(), task) {
            Err(UnknownReason::GaveUp | UnknownReason::Beyond(_)) => {
                Ok(bdd::find_deadlock(&scene, task.budget, Work::MAX)?)
            }
            outcome => outcome,
        }
    }
}
