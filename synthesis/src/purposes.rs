//! Which rules a transition is there for.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::logic::{Expr, Type};
use semantics::stpa::{ActionId, Demand, Pattern, RuleId};

use super::cover::Guards;

/// A transition, as far as its purpose goes.
pub(super) struct Change<'a> {
    /// The actions that may have been sent before it.
    pub from: &'a [ActionId],
    pub to: Option<ActionId>,
    /// The rules that its source or its target remembers.
    pub remembered: Vec<RuleId>,
    /// Where it is taken.
    pub inputs: &'a Bdd,
}

impl Guards<'_> {
    pub fn purpose(&self, change: &Change) -> Fallible<String> {
        let (space, manager) = (self.space, self.space.manager());
        let rules = &space.controller.rules;
        let (mut served, mut ended) = (Vec::new(), Vec::new());
        for &guarantee in &self.guarantees {
            let (action, context) = (space.action(guarantee), &space.contexts[guarantee.rule]);
            let is_sent = change.to == Some(action);
            let is_stopped = !is_sent && change.from.contains(&action);
            let serves = match guarantee.demand {
                demand if demand.requires_action() => {
                    is_sent && manager.meets(change.inputs, context)?
                }
                Demand::Pattern(Pattern::Never) => {
                    is_stopped && manager.meets(change.inputs, context)?
                }
                Demand::Pattern(Pattern::NotEarly | Pattern::Release) if is_stopped => {
                    !manager.within(change.inputs, context)?
                }
                _ => is_sent && change.remembered.contains(&guarantee.rule),
            };
            served.extend(serves.then(|| rules[guarantee.rule].id.clone()));
            ended.extend(
                (is_stopped && guarantee.demand.requires_action())
                    .then_some(&rules[guarantee.rule].id),
            );
        }
        served.extend(self.orders_obeyed(change)?);
        Ok(match change.to {
            _ if !served.is_empty() => format!("serves {}", served.iter().dedup().join(", ")),
            None if !ended.is_empty() => {
                format!("nothing is asked any longer by {}", ended.iter().join(", "))
            }
            None => "no rule asks for an action".into(),
            Some(action) if change.from.contains(&action) => {
                "no rule stops the action, so it goes on".into()
            }
            Some(_) => {
                let ids = self
                    .guarantees
                    .iter()
                    .map(|guarantee| &rules[guarantee.rule].id)
                    .dedup()
                    .join(", ");
                format!("no rule asks for this here, but it keeps the way open for {ids}")
            }
        })
    }

    fn orders_obeyed(&self, change: &Change) -> Fallible<Vec<String>> {
        let (space, mut obeyed) = (self.space, Vec::new());
        for (&action, orders) in self.orders.into_iter().flatten() {
            let (order, verb) = match change.to {
                Some(sent) if sent == action => (orders.forced, "require"),
                _ if change.from.contains(&action) => (orders.barred, "stop"),
                _ => continue,
            };
            if space.manager().meets(change.inputs, space.set(&Expr::var(order, Type::Bool))?)? {
                obeyed.push(format!(
                    "the rows that {verb} {}",
                    space.controller.actions[action].name
                ));
            }
        }
        Ok(obeyed)
    }
}
