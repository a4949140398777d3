//! What must be able to happen for a rule to matter. A pass without it is vacuous.

use super::RuleClaim;
use crate::logic::{Expr, Ltl};
use crate::stpa::Pattern;

/// A reaction in which `now` is true, followed by one in which `then` is.
#[derive(Clone)]
pub struct Event {
    pub now: Expr,
    pub then: Option<Expr>,
    /// It may begin in reaction 0.
    pub from_setup: bool,
}

impl Event {
    /// A counterexample to this shows the event.
    pub fn never(&self) -> Ltl {
        let then = self.then.iter().map(|then| Ltl::Atom(then.clone()).next());
        let never = (!then.fold(Ltl::Atom(self.now.clone()), Ltl::and)).globally();
        if self.from_setup { never } else { never.next() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VacuityCondition {
    ContextArises,
    ActionIsSent,
    SentInContext,
    ContextBegins,
    ContextEndsWhileSent,
    ContextLastsOnceSent,
}

impl VacuityCondition {
    pub fn event(self, rule: &RuleClaim) -> Event {
        let (context, action) = (|| rule.context.clone(), || rule.action.clone());
        let sent_inside = || Expr::and([context(), action()].into());
        let (now, then) = match self {
            Self::ContextArises => (context(), None),
            Self::ActionIsSent => (action(), None),
            Self::SentInContext => (sent_inside(), None),
            Self::ContextBegins => (context().negated(), Some(context())),
            Self::ContextEndsWhileSent => (sent_inside(), Some(context().negated())),
            Self::ContextLastsOnceSent => (sent_inside(), Some(context())),
        };
        Event { now, then, from_setup: rule.from_setup }
    }

    /// What to say of a rule if this cannot happen.
    pub fn absence(self) -> &'static str {
        match self {
            Self::ContextArises => "its context never arises",
            Self::ActionIsSent => "its action is never sent",
            Self::SentInContext => "its action is never sent in its context",
            Self::ContextBegins => "its context never begins",
            Self::ContextEndsWhileSent => "its context never ends while its action is sent",
            Self::ContextLastsOnceSent => "its context never lasts once its action is sent",
        }
    }
}

impl RuleClaim {
    /// The last of these makes the best witness. A `wrong-time` rule matters if its too-late half does.
    pub fn vacuity_conditions(&self) -> &'static [VacuityCondition] {
        use VacuityCondition::*;
        match self.patterns.last() {
            // If it holds and the action is never sent, the context never lasts until the deadline.
            _ if self.deadline.is_some() => &[ContextArises, SentInContext],
            Some(Pattern::Never) => &[ActionIsSent, ContextArises],
            Some(Pattern::NotEarly) => &[ContextArises, ActionIsSent, ContextBegins],
            Some(Pattern::Release) => &[ContextArises, SentInContext, ContextEndsWhileSent],
            Some(Pattern::Hold) => &[ContextArises, SentInContext, ContextLastsOnceSent],
            Some(Pattern::Once | Pattern::Always | Pattern::NotLate) | None => &[ContextArises],
        }
    }
}
