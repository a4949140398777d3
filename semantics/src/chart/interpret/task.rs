//! Threads as stacks of tasks.

use super::Interpreter;
use crate::chart::{Action, Depth, Effect, Preemption, TransitionId};
use crate::logic::{StateId, VarId};

/// `fresh` means that the state was entered in this reaction.
#[derive(Clone, Copy)]
pub(super) enum Task<'c> {
    /// Become active, initialise locals and run entry actions.
    Enter(StateId),
    /// Enter the initial states below, and do no more: the state is being aborted.
    EnterBelow(StateId),
    /// Become active and initialise locals, and do no more: the transition was deferred.
    Defer(StateId),
    /// Enter the initial states below one that was deferred.
    DeferBelow(StateId, Depth),
    Initialise(VarId),
    Act(&'c Action),
    Assign(&'c Effect),
    /// Try the strong or the other transitions, from position `next` on.
    Try {
        state: StateId,
        fresh: bool,
        strong: bool,
        next: usize,
    },
    Inside {
        state: StateId,
        fresh: bool,
    },
    Exit(StateId),
    Take(TransitionId),
}

#[derive(Default)]
pub(super) struct Thread<'c> {
    /// The next task is last.
    pub tasks: Vec<Task<'c>>,
    /// These finish before the next task.
    pub children: Vec<Thread<'c>>,
}

impl<'c> Thread<'c> {
    pub fn of(tasks: impl IntoIterator<Item = Task<'c>>) -> Self {
        let mut thread = Self::default();
        thread.then(tasks);
        thread
    }

    /// Puts `tasks` ahead of what the thread had to do.
    pub fn then(&mut self, tasks: impl IntoIterator<Item = Task<'c>>) {
        let start = self.tasks.len();
        self.tasks.extend(tasks);
        self.tasks[start..].reverse();
    }

    pub fn is_done(&self) -> bool {
        self.tasks.is_empty() && self.children.is_empty()
    }
}

pub(super) fn react<'c>(state: StateId, fresh: bool) -> Task<'c> {
    Task::Try { state, fresh, strong: true, next: 0 }
}

/// What follows a transition to `state`.
pub(super) fn arrive<'c>(state: StateId, deferral: Option<Depth>) -> [Task<'c>; 2] {
    match deferral {
        None => [Task::Enter(state), react(state, true)],
        Some(depth) => [Task::Defer(state), Task::DeferBelow(state, depth)],
    }
}

impl Interpreter<'_> {
    /// The transitions left to try, with their positions.
    pub(super) fn candidates(
        &self,
        state: StateId,
        fresh: bool,
        strong: bool,
        next: usize,
    ) -> impl Iterator<Item = (usize, TransitionId)> {
        self.chart.states[state].transitions.iter().copied().enumerate().skip(next).filter(
            move |&(_, id)| {
                let transition = &self.chart.transitions[id];
                let too_soon = !transition.immediate
                    || (transition.preemption == Preemption::Join && !self.instantaneous[state]);
                (transition.preemption == Preemption::Strong) == strong && !(fresh && too_soon)
            },
        )
    }

    pub(super) fn active_in(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.chart.states[state].regions.iter().filter_map(|&region| self.now.active[region])
    }
}
