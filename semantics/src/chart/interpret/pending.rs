//! What other threads may still write in this reaction, guards aside.

use std::borrow::Cow;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Interpreter;
use super::task::{Task, Thread, arrive, react};
use crate::chart::{Chart, Effect, When, Write};
use crate::logic::{Expr, VarId};

/// What each effect and trigger reads, and how each effect writes. A guard can be a whole table, and
/// this is asked many times in each reaction.
pub(super) struct Accesses {
    /// By address, which stays the same while the chart is borrowed.
    of_effects: FxHashMap<usize, (Vec<VarId>, Write)>,
    of_triggers: FxHashMap<usize, Vec<VarId>>,
}

fn address<T>(item: &T) -> usize {
    std::ptr::from_ref(item).addr()
}

impl Accesses {
    pub fn new(chart: &Chart) -> Self {
        let distinct = |reads: Vec<VarId>| reads.into_iter().sorted_unstable().dedup().collect();
        let of_effect =
            |effect: &Effect| (address(effect), (distinct(effect.reads()), effect.write()));
        Self {
            of_effects: chart.effects().map(of_effect).collect(),
            of_triggers: chart
                .triggers()
                .map(|trigger| (address(trigger), distinct(trigger.reads())))
                .collect(),
        }
    }

    fn of_effect(&self, effect: &Effect) -> (Cow<'_, [VarId]>, Write) {
        match self.of_effects.get(&address(effect)) {
            Some((reads, write)) => (reads.into(), *write),
            None => (effect.reads().into(), effect.write()),
        }
    }

    fn of_expr(&self, expr: &Expr) -> Cow<'_, [VarId]> {
        self.of_triggers.get(&address(expr)).map_or_else(|| expr.reads().into(), Cow::from)
    }
}

/// For each variable, the write that would have to come first.
#[derive(Clone, Default)]
pub(super) struct Pending(FxHashMap<VarId, Write>);

impl Pending {
    pub fn affects(&self, expr: &Expr, accesses: &Accesses) -> bool {
        !self.0.is_empty() && accesses.of_expr(expr).iter().any(|var| self.0.contains_key(var))
    }

    pub fn precedes(&self, effect: &Effect, accesses: &Accesses) -> bool {
        let (reads, own) = accesses.of_effect(effect);
        reads.iter().any(|var| self.0.contains_key(var))
            || self.0.get(&effect.target).is_some_and(|&write| write < own)
    }

    /// These writes and those of `threads`.
    pub fn with<'a, 'c: 'a>(
        &self,
        interpreter: &Interpreter<'c>,
        threads: impl Iterator<Item = &'a Thread<'c>>,
    ) -> Self {
        let mut threads: Vec<&Thread> = threads.collect();
        let mut tasks = Vec::new();
        while let Some(thread) = threads.pop() {
            tasks.extend(&thread.tasks);
            threads.extend(&thread.children);
        }
        let mut pending = self.clone();
        let mut entered = FxHashSet::default();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Assign(effect) => {
                    let (_, write) = interpreter.accesses.of_effect(effect);
                    let first = pending.0.entry(effect.target).or_insert(write);
                    *first = write.min(*first);
                }
                Task::Try { state, fresh: true, strong: true, next: 0 }
                    if !entered.insert(state) => {}
                other @ (Task::Enter(_)
                | Task::EnterBelow(_)
                | Task::Defer(_)
                | Task::DeferBelow(..)
                | Task::Initialise(_)
                | Task::Act(_)
                | Task::Try { .. }
                | Task::Inside { .. }
                | Task::Exit(_)
                | Task::Take(_)) => interpreter.may_lead_to(other, &mut tasks),
            }
        }
        pending
    }
}

impl<'c> Interpreter<'c> {
    fn may_lead_to(&self, task: Task<'c>, tasks: &mut Vec<Task<'c>>) {
        let chart = self.chart;
        match task {
            // No concurrent thread can see a local before it is initialised.
            Task::Initialise(_) | Task::Defer(_) | Task::Assign(_) => {}
            Task::DeferBelow(state, depth) => tasks
                .extend(chart.initial_states(state).flat_map(|inner| arrive(inner, depth.below()))),
            Task::Act(action) => tasks.extend(action.effects.iter().map(Task::Assign)),
            Task::Enter(state) => {
                tasks.extend(chart.states[state].actions(When::Entry).map(Task::Act))
            }
            Task::EnterBelow(state) => tasks.extend(
                chart
                    .initial_states(state)
                    .flat_map(|inner| [Task::Enter(inner), Task::EnterBelow(inner)]),
            ),
            Task::Exit(state) => {
                tasks.extend(chart.children(state).map(Task::Exit));
                tasks.extend(chart.states[state].actions(When::Exit).map(Task::Act));
            }
            Task::Take(id) => {
                let transition = &chart.transitions[id];
                tasks.extend(transition.effects.iter().map(Task::Assign));
                tasks.extend(arrive(transition.target, transition.deferral));
            }
            Task::Inside { state, fresh } => {
                tasks.extend(chart.states[state].during(fresh).map(Task::Act));
                if fresh {
                    tasks.extend(
                        chart
                            .initial_states(state)
                            .flat_map(|inner| [Task::Enter(inner), react(inner, true)]),
                    );
                } else {
                    tasks.extend(self.active_in(state).map(|inner| react(inner, false)));
                }
            }
            Task::Try { state, fresh, strong, next } => {
                for (_, id) in self.candidates(state, fresh, strong, next) {
                    tasks.extend((fresh && strong).then_some(Task::EnterBelow(state)));
                    tasks.extend([Task::Exit(state), Task::Take(id)]);
                    if chart.transitions[id].is_unconditional() {
                        return;
                    }
                }
                if strong {
                    tasks.extend([
                        Task::Inside { state, fresh },
                        Task::Try { state, fresh, strong: false, next: 0 },
                    ]);
                }
            }
        }
    }
}
