//! Regions that have actions, or regions of their own. As in KIELER, a state is put in to hold them.

use super::ast::Preemption;
use super::ast::{Action, Body, Content, Declaration, Head, Region, State, Transition};
use crate::source::{Name, Span};

impl<'s> State<'s> {
    fn auxiliary(text: &'static str, span: Span) -> Self {
        Self { is_auxiliary: true, ..Self::new(Name { text, span }) }
    }

    /// The initial state in which the regions of a region stand.
    pub fn around(span: Span, regions: Vec<Region<'s>>) -> Self {
        let body = Body { regions, ..Body::default() };
        Self { initial: true, body, ..Self::auxiliary("_regions", span) }
    }
}

impl<'s> Region<'s> {
    pub fn new(head: Head<'s>, content: Content<'s>) -> Self {
        Self { head, content, extent: Span::default() }
    }

    /// The region of states that stand directly in another.
    pub fn around(states: Vec<State<'s>>) -> Self {
        let span = states.first().map(|first| first.name.span).unwrap_or_default();
        let head = Head { name: None, span, overrides: false, is_final: false, copies: None };
        Self::new(head, Content::States { declarations: Vec::new(), states })
    }

    /// With actions, the region ends when its states do, and runs its exit actions then.
    pub fn of_states(
        head: Head<'s>,
        declarations: Vec<Declaration<'s>>,
        actions: Vec<Action<'s>>,
        states: Vec<State<'s>>,
    ) -> Self {
        if actions.is_empty() {
            return Self::new(head, Content::States { declarations, states });
        }
        let (span, can_end) = (head.span, states.iter().any(|state| state.is_final));
        let inner = (!states.is_empty()).then(|| Self::around(states));
        let body = Body { declarations, actions, regions: inner.into_iter().collect() };
        let mut states = vec![State { initial: true, body, ..State::auxiliary("_region", span) }];
        if can_end {
            let done = State { is_final: true, ..State::auxiliary("_done", span) };
            states[0].transitions.push(Transition {
                immediate: None,
                trigger: None,
                effects: Vec::new(),
                preemption: Preemption::Join,
                target: done.name,
                deferral: None,
                history: None,
                span,
            });
            states.push(done);
        }
        Self::new(head, Content::States { declarations: Vec::new(), states })
    }
}
