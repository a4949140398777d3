//! The ports of an instance in a dataflow region are variables of their own, which keep their values while the
//! region does not run. Where an equation just passes a variable on, an analysis means that variable, as it does
//! for the arguments of `state S is Chart(...)`.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::chart::{Action, Chart, Effect, When};
use crate::logic::{Expr, StateId, VarId};

#[derive(Default)]
pub(super) struct Wires {
    /// For a port, the variable at the other end.
    pub ends: BTreeMap<VarId, VarId>,
    /// The other input ports whose equations do not run in every reaction of their state.
    pub held: Vec<VarId>,
}

/// `instance` is the state of an instance in a dataflow region.
pub(super) fn trace(chart: &Chart, instance: StateId, is_input: impl Fn(VarId) -> bool) -> Wires {
    let mut wires = Wires::default();
    let Some(region) = chart.states[instance].parent.map(|region| &chart.regions[region]) else {
        return wires;
    };
    let actions = chart.states[region.parent].actions(When::ImmediateDuring);
    let equations: Vec<(&Action, &Effect)> = actions
        .flat_map(|action| action.effects.iter().map(move |effect| (action, effect)))
        .collect();
    let passed_on = |effect: &Effect| match (effect.op, &effect.value) {
        (None, &Expr::Var(var)) if chart.variables[var].ty == chart.variables[effect.target].ty => {
            Some(var)
        }
        _ => None,
    };
    for &port in &region.locals {
        let end = if is_input(port) {
            let feeds = equations.iter().filter(|(_, effect)| effect.target == port).collect_vec();
            let source = feeds.iter().exactly_one().ok().and_then(|(_, effect)| passed_on(effect));
            let may_pause = feeds
                .iter()
                .all(|(action, effect)| action.trigger.is_some() || effect.guard.is_some());
            wires.held.extend((source.is_none() && !feeds.is_empty() && may_pause).then_some(port));
            source
        } else {
            let readers = equations.iter().filter(|(_, effect)| passed_on(effect) == Some(port));
            readers.map(|(_, effect)| effect.target).exactly_one().ok()
        };
        wires.ends.extend(end.map(|end| (port, end)));
    }
    wires
}

impl Wires {
    /// `expr`, reading the far end of each wire.
    pub fn followed(&self, expr: &Expr) -> Expr {
        match expr {
            Expr::Var(port) if let Some(&end) = self.ends.get(port) => Expr::Var(end),
            _ => expr.map_operands(|operand| self.followed(operand)),
        }
    }
}
