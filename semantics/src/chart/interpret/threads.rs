//! Runs threads. One pauses where a concurrent one may still write first.

use grammars::source::Span;

use super::pending::Pending;
use super::task::{Task, Thread, arrive, react};
use super::{Fault, Interpreter, evaluate};
use crate::chart::{Preemption, ROOT, TransitionId, When};
use crate::logic::{Expr, StateId};

impl<'c> Interpreter<'c> {
    pub(super) fn run_chart(&mut self, fresh: bool) {
        let mut main =
            Thread::of(fresh.then_some(Task::Enter(ROOT)).into_iter().chain([react(ROOT, fresh)]));
        self.run(&mut main, &Pending::default());
        if !main.is_done() {
            self.now.faults.push(Fault::Deadlock);
        } else if self.is_terminated(ROOT) {
            self.run(&mut Thread::of([Task::Exit(ROOT)]), &Pending::default());
            self.now.stopped = true;
        }
    }

    /// Runs `thread` until it is done or must wait for `others`. Says whether it got anywhere.
    fn run(&mut self, thread: &mut Thread<'c>, others: &Pending) -> bool {
        let mut progress = false;
        loop {
            let mut moved = false;
            for index in 0..thread.children.len() {
                let siblings = thread.children.iter().enumerate().filter(|&(at, _)| at != index);
                let pending = others.with(self, siblings.map(|(_, sibling)| sibling));
                moved |= self.run(&mut thread.children[index], &pending);
            }
            thread.children.retain(|child| !child.is_done());
            if thread.children.is_empty()
                && let Some(task) = thread.tasks.pop()
            {
                if self.must_wait(task, others) {
                    thread.tasks.push(task);
                } else {
                    self.perform(task, thread);
                    moved = true;
                }
            }
            if !moved {
                return progress;
            }
            progress = true;
        }
    }

    fn must_wait(&self, task: Task, others: &Pending) -> bool {
        let read = match task {
            Task::Assign(effect) => return others.precedes(effect, &self.accesses),
            Task::Initialise(var) => &self.chart.variables[var].initial,
            Task::Act(action) => &action.trigger,
            Task::Try { state, fresh, strong, next } => {
                match self.candidates(state, fresh, strong, next).next() {
                    Some((_, id)) => &self.chart.transitions[id].trigger,
                    None => &None,
                }
            }
            Task::Enter(_)
            | Task::EnterBelow(_)
            | Task::Defer(_)
            | Task::DeferBelow(..)
            | Task::Inside { .. }
            | Task::Exit(_)
            | Task::Take(_) => &None,
        };
        read.as_ref().is_some_and(|expr| others.affects(expr, &self.accesses))
    }

    fn perform(&mut self, task: Task<'c>, thread: &mut Thread<'c>) {
        let chart = self.chart;
        match task {
            Task::Enter(state) | Task::Defer(state) => {
                if let Some(region) = chart.states[state].parent {
                    self.now.active[region] = Some(state);
                }
                let locals = chart
                    .locals(state)
                    .filter(|&var| chart.variables[var].is_initialised())
                    .map(Task::Initialise);
                let actions = chart.states[state].actions(When::Entry).map(Task::Act);
                thread.then(locals.chain(actions.filter(|_| matches!(task, Task::Enter(_)))));
            }
            Task::DeferBelow(state, depth) => thread.children.extend(
                chart.initial_states(state).map(|inner| Thread::of(arrive(inner, depth.below()))),
            ),
            Task::EnterBelow(state) => {
                thread.children.extend(
                    chart
                        .initial_states(state)
                        .map(|inner| Thread::of([Task::Enter(inner), Task::EnterBelow(inner)])),
                );
            }
            Task::Initialise(var) => {
                let variable = &chart.variables[var];
                self.now.values[var] =
                    variable.initial.as_ref().map_or(0, |value| self.value(value, variable.span));
                self.now.past[var].fill(0);
            }
            Task::Act(action) => {
                if action
                    .trigger
                    .as_ref()
                    .is_none_or(|trigger| self.value(trigger, action.span) != 0)
                {
                    thread.then(action.effects.iter().map(Task::Assign));
                }
            }
            Task::Assign(effect) => {
                if effect.guard.as_ref().is_some_and(|guard| self.value(guard, effect.span) == 0) {
                    return;
                }
                let (old, operand) =
                    (self.now.values[effect.target], self.value(&effect.value, effect.span));
                let update =
                    |op| evaluate::apply(op, old, operand, effect.span, &mut self.now.faults);
                self.now.values[effect.target] = effect.op.map_or(operand, update);
            }
            Task::Try { state, fresh, strong, next } => {
                self.try_transition(state, fresh, strong, next, thread)
            }
            Task::Inside { state, fresh } => {
                thread.children.extend(
                    chart.states[state].during(fresh).map(|action| Thread::of([Task::Act(action)])),
                );
                if fresh {
                    thread.children.extend(
                        chart
                            .initial_states(state)
                            .map(|inner| Thread::of([Task::Enter(inner), react(inner, true)])),
                    );
                } else {
                    thread.children.extend(
                        self.active_in(state).map(|inner| Thread::of([react(inner, false)])),
                    );
                }
            }
            Task::Exit(state) => {
                thread
                    .children
                    .extend(self.active_in(state).map(|inner| Thread::of([Task::Exit(inner)])));
                thread.then(chart.states[state].actions(When::Exit).map(Task::Act));
            }
            Task::Take(id) => {
                let transition = &chart.transitions[id];
                self.forget(transition.source);
                self.now.taken.push(id);
                let target = arrive(transition.target, transition.deferral);
                thread.then(transition.effects.iter().map(Task::Assign).chain(target));
            }
        }
    }

    fn try_transition(
        &mut self,
        state: StateId,
        fresh: bool,
        strong: bool,
        next: usize,
        thread: &mut Thread<'c>,
    ) {
        let candidate = self.candidates(state, fresh, strong, next).next();
        match candidate {
            Some((_, id)) if self.is_enabled(id) => {
                let unborn = (fresh && strong).then_some(Task::EnterBelow(state));
                thread.then(unborn.into_iter().chain([Task::Exit(state), Task::Take(id)]));
            }
            Some((position, _)) => {
                thread.then([Task::Try { state, fresh, strong, next: position + 1 }])
            }
            None if strong => thread.then([
                Task::Inside { state, fresh },
                Task::Try { state, fresh, strong: false, next: 0 },
            ]),
            None => {}
        }
    }

    fn is_enabled(&mut self, id: TransitionId) -> bool {
        let transition = &self.chart.transitions[id];
        if transition
            .trigger
            .as_ref()
            .is_some_and(|trigger| self.value(trigger, transition.span) == 0)
        {
            return false;
        }
        let seen = self.now.counts.get(&id).map_or(1, |earlier| earlier + 1);
        if seen < transition.count {
            self.now.counts.insert(id, seen);
            return false;
        }
        transition.preemption != Preemption::Join || self.is_terminated(transition.source)
    }

    fn is_terminated(&self, state: StateId) -> bool {
        let finished =
            self.active_in(state).filter(|&inner| self.chart.states[inner].is_final).count();
        finished > 0 && finished == self.chart.states[state].regions.len()
    }

    /// Drops the count delays of a state that is left, and all that was active inside it.
    fn forget(&mut self, state: StateId) {
        let chart = self.chart;
        self.now.counts.retain(|&id, _| chart.transitions[id].source != state);
        for &region in &chart.states[state].regions {
            if let Some(inner) = self.now.active[region].take() {
                self.forget(inner);
            }
        }
    }

    fn value(&mut self, expr: &Expr, place: Span) -> i64 {
        let mut faults = Vec::new();
        let value = evaluate::value(expr, &self.now, place, &mut faults);
        self.now.faults.append(&mut faults);
        value
    }
}
