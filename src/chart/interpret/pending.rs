//! What other threads may still write in this reaction, guards aside.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Interpreter;
use super::task::{Task, Thread, arrive, react};
use crate::chart::{Effect, When, Write};
use crate::logic::{Expr, VarId};

/// For each variable, the write that would have to come first.
#[derive(Clone, Default)]
pub(super) struct Pending(FxHashMap<VarId, Write>);

impl Pending {
    pub fn affects(&self, expr: &Expr) -> bool {
        !self.0.is_empty() && expr.reads().iter().any(|var| self.0.contains_key(var))
    }

    pub fn precedes(&self, effect: &Effect) -> bool {
        effect.reads().iter().any(|var| self.0.contains_key(var))
            || self.0.get(&effect.target).is_some_and(|&write| write < effect.write())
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
                    let first = pending.0.entry(effect.target).or_insert(effect.write());
                    *first = effect.write().min(*first);
                }
                Task::Try { state, fresh: true, strong: true, next: 0 }
                    if !entered.insert(state) => {}
                other => interpreter.may_lead_to(other, &mut tasks),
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
