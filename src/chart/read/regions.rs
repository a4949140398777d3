//! Regions that have actions, or regions of their own. As in KIELER, a state is put in to hold them.

use super::ast::{Action, Body, Declaration, Region, State, Transition};
use crate::chart::Preemption;
use crate::source::{Name, Span};

impl<'s> State<'s> {
    fn named(text: &'static str, span: Span) -> Self {
        let (name, body) = (Name { text, span }, Body::default());
        Self {
            name,
            label: None,
            initial: false,
            is_final: false,
            connector: false,
            body,
            transitions: Vec::new(),
        }
    }

    /// The initial state in which the regions of a region stand.
    pub fn around(span: Span, regions: Vec<Region<'s>>) -> Self {
        Self {
            initial: true,
            body: Body { regions, ..Body::default() },
            ..Self::named("_regions", span)
        }
    }
}

impl<'s> Region<'s> {
    /// With actions, the region ends when its states do, and runs its exit actions then.
    pub fn new(
        name: Option<Name<'s>>,
        span: Span,
        declarations: Vec<Declaration<'s>>,
        actions: Vec<Action<'s>>,
        states: Vec<State<'s>>,
    ) -> Self {
        if actions.is_empty() {
            return Self { name, span, declarations, states };
        }
        let can_end = states.iter().any(|state| state.is_final);
        let inner =
            (!states.is_empty()).then_some(Self { name, span, declarations: Vec::new(), states });
        let body = Body { declarations, actions, regions: inner.into_iter().collect() };
        let mut states = vec![State { initial: true, body, ..State::named("_region", span) }];
        if can_end {
            let done = State { is_final: true, ..State::named("_done", span) };
            states[0].transitions.push(Transition {
                immediate: None,
                trigger: None,
                effects: Vec::new(),
                preemption: Preemption::Join,
                target: done.name,
                span,
            });
            states.push(done);
        }
        Self { name, span, declarations: Vec::new(), states }
    }
}
