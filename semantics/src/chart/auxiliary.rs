//! The pieces that expansions add to a chart.

use grammars::source::Span;

use crate::chart::{
    Action, Chart, Effect, Purpose, RegionId, State, Storage, Transition, TransitionId, Variable,
    When,
};
use crate::logic::{Expr, StateId, Type, VarId};

impl Variable {
    pub(super) fn auxiliary(name: impl Into<String>, ty: Type, span: Span) -> Self {
        Self { purpose: Purpose::Auxiliary, span, ..Self::new(name, ty) }
    }

    /// One that forgets its value after each reaction.
    pub(super) fn transient(name: impl Into<String>, ty: Type, span: Span) -> Self {
        Self { storage: Storage::Transient, ..Self::auxiliary(name, ty, span) }
    }
}

impl Chart {
    pub(super) fn add_local(&mut self, state: StateId, variable: Variable) -> VarId {
        let var = self.variables.push(variable);
        self.states[state].locals.push(var);
        var
    }

    pub(super) fn add_action(
        &mut self,
        state: StateId,
        when: When,
        trigger: Option<Expr>,
        effect: Effect,
    ) {
        self.states[state].actions.push(Action {
            when,
            trigger,
            span: effect.span,
            effects: vec![effect],
        });
    }

    /// It gets the lowest priority.
    pub(super) fn add_transition(&mut self, transition: Transition) -> TransitionId {
        self.states[transition.source].transitions.push(self.transitions.next_idx());
        self.transitions.push(transition)
    }

    pub(super) fn add_state(&mut self, region: RegionId, name: &str, span: Span) -> StateId {
        let state = State {
            name: name.into(),
            span,
            parent: Some(region),
            is_auxiliary: true,
            ..State::default()
        };
        self.regions[region].states.push(self.states.next_idx());
        self.states.push(state)
    }

    /// A region, and its one state.
    pub(super) fn add_region(
        &mut self,
        parent: StateId,
        name: Option<String>,
        state: &str,
        span: Span,
    ) -> (RegionId, StateId) {
        let region = self.open_region(parent, name);
        (region, self.add_state(region, state, span))
    }

    /// `pre(var)`.
    pub(super) fn previous(&mut self, var: VarId) -> Expr {
        let history = &mut self.variables[var].history;
        *history = 1.max(*history);
        self.past_of(var, 1)
    }
}

/// Makes `condition` the first thing that `trigger` tests.
pub(super) fn restrict(trigger: &mut Option<Expr>, condition: &Expr) {
    *trigger = Some(Expr::all(std::iter::once(condition.clone()).chain(trigger.take())));
}
