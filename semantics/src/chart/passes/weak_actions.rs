//! `weak entry` and `weak exit` are plain actions that test for what would pre-empt them.

use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue};

use super::{Context, Fallible};
use crate::chart::auxiliary::restrict;
use crate::chart::resolved::Resolved;
use crate::chart::{Action, Chart, Effect, Preemption, ROOT, Transition, Variable, When};
use crate::logic::{Expr, StateId, Type};

pub(super) fn expand(Resolved { chart, nodes, .. }: &mut Resolved, context: &mut Context) {
    let (actions, diagnostics) =
        (std::mem::take(&mut nodes.weak_actions), &mut *context.diagnostics);
    let (entries, exits): (Vec<_>, Vec<_>) =
        actions.into_iter().partition(|(_, action)| action.when == When::Entry);
    for (state, mut action) in entries {
        if let Some(survives) = diagnostics.keep(survives_entry(chart, state, &action)) {
            restrict(&mut action.trigger, &survives);
            chart.states[state].actions.push(action);
        }
    }
    // They come before the plain ones.
    for (state, mut action) in exits.into_iter().rev() {
        let has_ended = if chart.states[state].regions.is_empty() {
            diagnostics.extend(strong_abort(chart, state, &action));
            Ok(has_run(chart, state, &action))
        } else {
            has_terminated(chart, state, &action)
        };
        if let Some(has_ended) = diagnostics.keep(has_ended) {
            restrict(&mut action.trigger, &has_ended);
            chart.states[state].actions.insert(0, action);
        }
    }
}

fn is_strong(transition: &&Transition) -> bool {
    transition.preemption == Preemption::Strong
}

fn changes_trigger(action: &Action, transition: &Transition) -> bool {
    let read = transition.trigger.iter().flat_map(Expr::reads);
    read.into_iter().any(|var| action.effects.iter().any(|effect| effect.target == var))
}

/// The test for "no immediate strong abort is taken".
fn survives_entry(chart: &Chart, state: StateId, action: &Action) -> Fallible<Expr> {
    let aborts = |state| chart.outgoing(state).filter(is_strong).filter(|abort| abort.immediate);
    let mut around =
        chart.lineage(state).skip(1).filter(|&outer| chart.entered_with(outer).contains(&state));
    let is_hard = |abort: &Transition| abort.count > 1 || changes_trigger(action, abort);
    if let Some(abort) = aborts(state)
        .find(|&abort| is_hard(abort))
        .or_else(|| around.find_map(|outer| aborts(outer).next()))
    {
        let refusal =
            unsupported("a weak entry action under such an immediate strong abort", action.span);
        return Err(refusal
            .related(abort.span, "it is here")
            .help("move the action to an immediate transition inside the state"));
    }
    let fails = |abort: &Transition| abort.trigger.clone().map_or(Expr::FALSE, Expr::negation);
    Ok(Expr::all(aborts(state).map(fails)))
}

/// KIELER runs the action when the inside ends, which is on leaving only if a `join` follows at once.
fn has_terminated(chart: &Chart, state: StateId, action: &Action) -> Fallible<Expr> {
    let is_plain_join = |one: &Transition| one.is_plain_join() && one.immediate;
    let leaves_at_once =
        state == ROOT || !chart.can_terminate(state) || chart.outgoing(state).any(is_plain_join);
    if !leaves_at_once
        || chart.outgoing(state).any(|transition| changes_trigger(action, transition))
    {
        let what = "a weak exit action of a state that has no plain `join`, or that changes a trigger of that state";
        return Err(
            unsupported(what, action.span).help("move it to the transitions into the final states")
        );
    }
    Ok(chart.is_terminated(state))
}

/// The test for "the state was not pre-empted in this reaction".
fn has_run(chart: &mut Chart, state: StateId, action: &Action) -> Expr {
    if !chart.lineage(state).any(|outer| chart.outgoing(outer).any(|one| is_strong(&one))) {
        return Expr::TRUE;
    }
    let flag = chart.add_local(state, Variable::transient("has_run", Type::Bool, action.span));
    chart.add_action(state, When::ImmediateDuring, None, Effect::emit(flag, action.span));
    chart.value_of(flag)
}

fn strong_abort(chart: &Chart, state: StateId, action: &Action) -> Option<Diagnostic> {
    chart.outgoing(state).find(is_strong)?;
    let message = "a strong abort skips this action here, but KIELER's code runs it, since the state has no regions";
    Some(
        Diagnostic::warning(Issue::Kieler, message)
            .at(action.span)
            .help("move it to the transitions that are no aborts"),
    )
}
