//! History: a region remembers the state that it entered last, and starts from a connector that leads there.

use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Context;
use crate::chart::resolved::Resolved;
use crate::chart::{
    Chart, Depth, Effect, Enumeration, ROOT, RegionId, Transition, TransitionId, Variable,
};
use crate::logic::{BinOp, Expr, StateId, Type, VarId};

pub(super) fn expand(Resolved { chart, nodes, .. }: &mut Resolved, context: &mut Context) {
    let (histories, diagnostics) =
        (&std::mem::take(&mut nodes.histories), &mut *context.diagnostics);
    let mut remembering = Vec::new();
    for (&id, &depth) in histories.iter().sorted_by_key(|(id, _)| **id) {
        let transition = &chart.transitions[id];
        diagnostics.extend(departure(chart, transition, histories));
        remembering.extend(restored(chart, transition.target, Some(depth)));
    }
    let is_resumed = |state: StateId| {
        chart.states[state].regions.iter().any(|region| remembering.contains(region))
    };
    let deep =
        chart.transitions.iter().filter(|transition| transition.deferral == Some(Depth::Deep));
    for transition in
        deep.filter(|transition| chart.entered_with(transition.target).into_iter().any(is_resumed))
    {
        let what = "a `deep deferred` transition into a state that has a history";
        diagnostics.push(unsupported(what, transition.span).help("write `deferred`"));
    }
    let authored = chart.transitions.indices().collect_vec();
    let memories = remembering
        .into_iter()
        .unique()
        .map(|region| (region, remember(chart, region)))
        .collect_vec();
    for id in authored.into_iter().filter(|_| !memories.is_empty()) {
        let Transition { target, span, .. } = chart.transitions[id];
        let (inside, kept) = (
            restored(chart, target, Some(Depth::Deep)),
            restored(chart, target, histories.get(&id).copied()),
        );
        for &(_, memory) in
            memories.iter().filter(|(region, _)| inside.contains(region) && !kept.contains(region))
        {
            chart.transitions[id].effects.push(Effect::new(
                memory,
                None,
                chart.variables[memory].ty.literal(0),
                span,
            ));
        }
    }
}

/// The regions that go on where they were after such a transition to `target`.
fn restored(chart: &Chart, target: StateId, depth: Option<Depth>) -> Vec<RegionId> {
    let states = match depth {
        None => Vec::new(),
        Some(Depth::Shallow) => vec![target],
        Some(Depth::Deep) => chart.subtree(target),
    };
    let regions = states.into_iter().flat_map(|state| chart.states[state].regions.iter().copied());
    regions.filter(|&region| chart.regions[region].states.len() > 1).collect()
}

/// A variable whose members are the region's states, the initial one first, and a test for each.
pub(super) fn bookmark(
    chart: &mut Chart,
    region: RegionId,
    owner: StateId,
    span: Span,
) -> (VarId, Vec<(StateId, Expr)>) {
    let first = chart.regions[region].initial;
    let states = chart.regions[region]
        .states
        .iter()
        .copied()
        .sorted_by_key(|&state| state != first)
        .collect_vec();
    let names = states.iter().map(|&state| chart.states[state].name.clone());
    let id = chart.enums.push(Enumeration::new("State".into(), names.collect()));
    let var = chart.add_local(owner, Variable::auxiliary("remembered", Type::Enum(id), span));
    (
        var,
        states
            .into_iter()
            .enumerate()
            .map(|(index, state)| (state, Expr::member(id, index)))
            .collect(),
    )
}

/// Adds a connector that leads to the state in `bookmark`.
pub(super) fn dispatch(
    chart: &mut Chart,
    region: RegionId,
    bookmark: VarId,
    members: &[(StateId, Expr)],
    deferral: Option<Depth>,
) -> StateId {
    let span = chart.variables[bookmark].span;
    let connector = chart.add_state(region, "resume", span);
    chart.states[connector].connector = true;
    for (position, (state, member)) in members.iter().enumerate().rev() {
        let is_it = (position > 0)
            .then(|| Expr::binary(BinOp::Eq, chart.value_of(bookmark), member.clone()));
        chart.add_transition(Transition {
            immediate: true,
            deferral,
            ..Transition::new(connector, is_it, *state, span)
        });
    }
    connector
}

fn remember(chart: &mut Chart, region: RegionId) -> VarId {
    let span = chart.states[chart.regions[region].parent].span;
    let (memory, members) = bookmark(chart, region, ROOT, span);
    // On the transitions, since a deferred one skips entry actions.
    for (state, _) in &members {
        for id in chart.states[*state].transitions.clone() {
            let transition = &mut chart.transitions[id];
            let member = members.iter().find(|member| member.0 == transition.target);
            transition.effects.extend(
                member.map(|member| Effect::new(memory, None, member.1.clone(), transition.span)),
            );
        }
    }
    chart.regions[region].initial = dispatch(chart, region, memory, &members, None);
    memory
}

fn departure(
    chart: &Chart,
    transition: &Transition,
    histories: &FxHashMap<TransitionId, Depth>,
) -> Option<Diagnostic> {
    let entries = |state: StateId| {
        histories
            .iter()
            .filter(move |(id, _)| chart.transitions[**id].target == state)
            .map(|entry| *entry.1)
    };
    let around =
        chart.lineage(transition.target).skip(1).filter(|&state| state != ROOT).collect_vec();
    let is_ignored = around
        .iter()
        .rev()
        .take_while(|&&state| entries(state).all(|depth| depth != Depth::Deep))
        .any(|&state| entries(state).next().is_none());
    let message = "this resumes the state here, but KIELER's code ignores history inside a state that is not entered by history itself";
    is_ignored.then(|| {
        Diagnostic::warning(Issue::Kieler, message)
            .at(transition.span)
            .help("keep the state to resume in a variable")
    })
}
