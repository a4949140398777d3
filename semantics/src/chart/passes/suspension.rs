//! `suspend if c`: a during action raises a flag, which holds the inside back.

use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span};
use itertools::Itertools;

use super::{Context, Fallible, history};
use crate::chart::auxiliary::restrict;
use crate::chart::resolved::{Resolved, Suspension};
use crate::chart::{Chart, Depth, Effect, RegionId, Transition, Variable, When};
use crate::logic::{Expr, StateId, Type};

pub(super) fn expand(Resolved { chart, nodes, .. }: &mut Resolved, context: &mut Context) {
    let (suspensions, diagnostics) =
        (std::mem::take(&mut nodes.suspensions), &mut *context.diagnostics);
    let groups = suspensions.iter().into_group_map_by(|one| (one.is_weak, one.state));
    for ((is_weak, state), group) in groups.into_iter().sorted_by_key(|group| group.0) {
        let span = group[0].span;
        let flag = chart.add_local(state, Variable::transient("is_suspended", Type::Bool, span));
        if is_weak {
            diagnostics.extend(go_back(chart, state, &chart.value_of(flag), span).err());
        } else {
            diagnostics.extend(departure(
                chart,
                state,
                group.iter().any(|one| one.immediate),
                span,
            ));
            freeze(chart, state, &chart.value_of(flag).negated());
        }
        for Suspension { immediate, trigger, span, .. } in group {
            let when = if *immediate { When::ImmediateDuring } else { When::During };
            chart.add_action(state, when, trigger.clone(), Effect::emit(flag, *span));
        }
    }
}

fn freeze(chart: &mut Chart, outer: StateId, runs: &Expr) {
    for id in chart.subtree(outer) {
        let state = &mut chart.states[id];
        let during = state
            .actions
            .iter_mut()
            .filter(|action| matches!(action.when, When::During | When::ImmediateDuring));
        during.for_each(|action| restrict(&mut action.trigger, runs));
        for &transition in state.transitions.iter().filter(|_| id != outer) {
            restrict(&mut chart.transitions[transition].trigger, runs);
        }
    }
}

/// KIELER guards every action and transition that the state contains, its own included.
fn departure(chart: &Chart, id: StateId, immediate: bool, span: Span) -> Option<Diagnostic> {
    let has = |state: StateId, when| chart.states[state].actions(when).next().is_some();
    let can_be_left = chart.lineage(id).any(|state| !chart.states[state].transitions.is_empty());
    let (what, help) = if !chart.states[id].transitions.is_empty() {
        ("holds back the state's own transitions too", "move them to a state around this one")
    } else if has(id, When::Entry) {
        ("never runs the state's own entry action", "move it to a state around this one")
    } else if can_be_left && chart.subtree(id).into_iter().any(|state| has(state, When::Exit)) {
        ("drops exit actions while the state is suspended", "move them to a state around this one")
    } else if immediate && chart.entered_with(id).into_iter().any(|state| has(state, When::Entry)) {
        ("drops entry actions while the state is suspended", "leave out `immediate`")
    } else {
        return None;
    };
    Some(
        Diagnostic::warning(
            Issue::Kieler,
            format!("suspension only freezes the inside here, but KIELER's code {what}"),
        )
        .at(span)
        .help(help),
    )
}

/// Weak suspension: each region reacts, and then returns to the state in which it began.
fn go_back(chart: &mut Chart, outer: StateId, is_held: &Expr, span: Span) -> Fallible<()> {
    let is_simple = |id: StateId| {
        let state = &chart.states[id];
        state.regions.is_empty()
            && state.locals.is_empty()
            && state.actions(When::Exit).next().is_none()
            && chart
                .outgoing(id)
                .all(|transition| transition.count == 1 && transition.deferral.is_none())
            && !(state.is_auxiliary && state.connector)
    };
    if chart.can_terminate(outer) || !chart.children(outer).all(is_simple) {
        let what = "weak suspension of a state that can terminate or is resumed, or whose states have regions, variables, exit actions, count delays or deferred transitions";
        return Err(unsupported(what, span).help(
            "add the condition to the transitions, and move their effects to during actions",
        ));
    }
    chart.states[outer]
        .regions
        .clone()
        .into_iter()
        .for_each(|region| go_back_in(chart, region, is_held, span));
    Ok(())
}

fn go_back_in(chart: &mut Chart, region: RegionId, is_held: &Expr, span: Span) {
    let (bookmark, members) = history::bookmark(chart, region, chart.regions[region].parent, span);
    let back = history::dispatch(chart, region, bookmark, &members, Some(Depth::Shallow));
    for (state, member) in members {
        chart.add_action(
            state,
            When::Entry,
            Some(is_held.negated()),
            Effect::new(bookmark, None, member, span),
        );
        chart.add_transition(Transition {
            immediate: true,
            ..Transition::new(state, Some(is_held.clone()), back, span)
        });
    }
}
