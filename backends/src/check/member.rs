//! One back end of a check. A proof on the finite system leaves here only with its bounds proved.

use std::sync::{Mutex, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::circuit::Term;
use semantics::system::{Cone, Cones, Goal, GoalId, Runs};

use super::answer::RawAnswer;
use super::backend::{Backend, Integers};
use super::task::{Checker, Listener, Task};
use super::unknown::UnknownReason;

pub(super) struct Member {
    pub backend: Backend,
    checker: Box<dyn Checker>,
}

impl Member {
    pub fn new(backend: Backend, checker: Box<dyn Checker>) -> Self {
        Self { backend, checker }
    }

    pub fn takes(&self, integers: Integers) -> bool {
        self.backend.integers() == integers
    }

    pub fn check(&self, task: &Task, report: Listener) {
        let goals = task.goals.iter().map(|&goal| &task.systems.exact.goals[goal]);
        let unproved: FxHashMap<GoalId, UnknownReason> = task
            .goals
            .iter()
            .zip(self.unproved_bounds(task, goals))
            .filter_map(|(&goal, reason)| Some((goal, reason?)))
            .collect();
        self.checker.check(task, &|goal, answer| match (unproved.get(&goal), answer) {
            (Some(reason), RawAnswer::Holds) => report(goal, RawAnswer::Unknown(reason.clone())),
            (_, answer) => report(goal, answer),
        });
    }

    /// The answers to the task's goals and probes, all at once.
    pub fn answers(&self, task: &Task) -> FxHashMap<GoalId, RawAnswer> {
        collect(|report| self.check(task, report))
    }

    pub fn find_deadlock(&self, task: &Task) -> Result<Option<usize>, UnknownReason> {
        let found = self.checker.find_deadlock(task)?;
        let unproved = self.unproved_bounds(task, [&Goal::never(Term::FALSE)].into_iter());
        unproved.into_iter().flatten().next().map_or(Ok(found), Err)
    }

    /// For each goal, why an inferred bound that a proof of it would rest on is open. It is empty
    /// if there are no such bounds.
    fn unproved_bounds<'g>(
        &self,
        task: &Task,
        goals: impl Iterator<Item = &'g Goal>,
    ) -> Vec<Option<UnknownReason>> {
        let Task { systems, .. } = task;
        let finite = self.takes(Integers::Finite).then(|| systems.finite().ok()).flatten();
        let Some(finite) = finite.filter(|finite| !finite.bounds.is_empty()) else {
            return Vec::new();
        };
        let mut cones = Cones::new(&systems.exact.circuit);
        let cones: Vec<Cone> =
            goals.map(|goal| cones.of(goal, systems.exact.condition(task.runs))).collect();
        let distinct = cones.iter().unique().collect_vec();
        let needed =
            finite.bounds.iter().filter(|bound| distinct.iter().any(|cone| bound.supports(cone)));
        let new = needed
            .map(|bound| bound.goal)
            .filter(|&goal| systems.bound(self.backend, goal).is_none())
            .collect_vec();
        // An assumption may itself be wrong where a value is cut, so it must not excuse that.
        let on_all_runs = Task { goals: &new, probes: &[], runs: Runs::All, ..*task };
        let mut answers = collect(|report| self.checker.check(&on_all_runs, report));
        for goal in new {
            let standing = match answers.remove(&goal) {
                Some(RawAnswer::Holds) => Ok(()),
                Some(RawAnswer::Violated(_) | RawAnswer::Reachable) => Err(UnknownReason::failure(
                    "internal error: a value leaves the bound that was inferred for it",
                )),
                Some(RawAnswer::Unknown(reason)) => Err(reason),
                None => Err(UnknownReason::failure("it gave no answer")),
            };
            systems.record_bound(self.backend, goal, standing);
        }
        let first_open = |cone: &Cone| {
            let mut bounds = finite.bounds.iter().filter(|bound| bound.supports(cone));
            let cause = bounds.find_map(|bound| {
                systems.bound(self.backend, bound.goal).unwrap_or(Err(UnknownReason::GaveUp)).err()
            })?;
            Some(UnknownReason::UnprovedBound(Box::new(cause)))
        };
        cones.iter().map(first_open).collect()
    }
}

fn collect(ask: impl FnOnce(Listener)) -> FxHashMap<GoalId, RawAnswer> {
    let answers = Mutex::new(FxHashMap::default());
    ask(&|goal, answer| {
        _ = answers.lock().unwrap_or_else(PoisonError::into_inner).insert(goal, answer)
    });
    answers.into_inner().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use grammars::sctx::File;
    use grammars::source::Source;
    use semantics::chart::Statement;
    use semantics::logic::{Interval, Ltl};
    use semantics::spec::Claim;
    use semantics::system::Builder;

    use super::*;
    use crate::budget::Budget;
    use crate::check::builtin::Builtin;
    use crate::check::systems::Systems;
    use crate::check::task::{Effort, Need};
    use crate::symbolic::{FiniteSystem, Guess};

    const CHART: &str = r#"
        @Invariant "pre(x) <= 100"
        @Invariant "a >= 0"
        scchart M { @AssumeRange 0, 3600 input int a int x during do x = a * 1000 }"#;

    /// The built-in engine's answers when `x` is taken to stay in `bound`.
    fn answers(bound: Interval) -> Vec<RawAnswer> {
        let source = Source::new("m.sctx", CHART);
        let chart =
            semantics::chart::read(&File::split(&source).unwrap().unit(0), &Default::default())
                .unwrap()
                .0;
        let mut builder = Builder::new(&chart).unwrap();
        let goal = |annotation: &semantics::chart::Annotation| {
            let Statement::Invariant(condition) = &annotation.statement else { panic!() };
            builder.claim(&Claim::Formula(Ltl::Atom(condition.clone()).globally())).unwrap()
        };
        let goals = chart.annotations.iter().map(goal).collect_vec();
        let exact = builder.finish().unwrap();
        let (live, clock) = (exact.circuit.cone(exact.roots()), Budget::default().start());
        let mut guess = Guess::new(&exact.circuit, &live, &clock).unwrap();
        let x = exact.owners.iter().find(|owner| Some(owner.0) == chart.global("x")).unwrap().1;
        guess.leaves[x] = bound;
        let finite = FiniteSystem::of(
            &exact,
            crate::symbolic::bound_by(&exact.circuit, &exact.roots(), &guess, &clock).unwrap(),
        );
        let systems = &Systems::with_finite(exact, finite);
        let task = Task {
            systems,
            goals: &goals,
            effort: Effort::Whole,
            probes: &[],
            need: Need::Reachability,
            runs: Runs::Assumed,
            budget: &Budget::default(),
            transcripts: None,
        };
        let answers = Builtin::member().answers(&task);
        goals.iter().map(|goal| answers[goal].clone()).collect()
    }

    #[test]
    fn a_wrongly_inferred_bound_gives_an_internal_error_and_no_pass() {
        let right = answers(Interval::new(0, 3_600_000));
        assert!(matches!(right[..], [RawAnswer::Violated(_), RawAnswer::Holds]));
        let [RawAnswer::Unknown(reason), RawAnswer::Holds] = &answers(Interval::new(-128, 127))[..]
        else {
            panic!("only the claim about `x` rests on its bound")
        };
        assert!(reason.internal_error().unwrap().contains("leaves the bound that was inferred"));
    }
}
