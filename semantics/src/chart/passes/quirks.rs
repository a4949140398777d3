//! Structural errors, and charts on which KIELER's compiler departs from its own semantics.
//! Those are refused: a verdict on them would be about a different program.

use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span};
use rustc_hash::FxHashSet;

use crate::chart::resolved::{Nodes, Resolved};
use crate::chart::{Chart, Depth, Effect, Preemption, Transition, When};
use crate::logic::{StateId, VarId};

/// For the chart as its author wrote it.
pub(super) fn structure(chart: &Chart) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    chart.states.indices().for_each(|state| transitions(chart, state, &mut found));
    found
}

/// For the expanded chart.
pub(super) fn refusals(chart: &Chart) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for state in chart.states.indices() {
        strong_aborts(chart, state, &mut found);
        exits(chart, state, &mut found);
    }
    found
}

fn transitions(chart: &Chart, id: StateId, found: &mut Vec<Diagnostic>) {
    let state = &chart.states[id];
    let mut weak_seen = false;
    for transition in chart.outgoing(id) {
        if transition.preemption == Preemption::Strong && weak_seen {
            found.push(
                Diagnostic::error(
                    Issue::Structure,
                    "an `abort` must come before every `go` and `join`",
                )
                .at(transition.span),
            );
        }
        weak_seen |= transition.preemption != Preemption::Strong;
        if transition.preemption == Preemption::Join && state.regions.is_empty() {
            found.push(
                Diagnostic::error(Issue::Structure, "`join` needs a state with regions")
                    .at(transition.span),
            );
        } else if transition.preemption == Preemption::Join && !chart.can_terminate(id) {
            found.push(
                Diagnostic::warning(
                    Issue::Suspicious,
                    "a region of this state has no final state to `join` on",
                )
                .at(transition.span),
            );
        }
    }
    if state.connector && state.transitions.is_empty() {
        found.push(
            Diagnostic::error(Issue::Structure, "a connector needs a transition").at(state.span),
        );
    } else if state.connector && !chart.outgoing(id).any(Transition::is_unconditional) {
        found.push(
            Diagnostic::warning(
                Issue::Suspicious,
                "this connector has no default transition, so control can rest in it",
            )
            .at(state.span),
        );
    }
    if state.is_final
        && !state.transitions.is_empty()
        && state.parent.is_some_and(|region| {
            chart.regions[region].initial == id && !chart.regions[region].is_final
        })
    {
        let quirk = Diagnostic::error(
            Issue::Unsupported,
            "not supported: an `initial final` state with transitions",
        )
        .at(state.span);
        found.push(quirk.help("KIELER counts it as final only once re-entered; use two states"));
    }
}

/// KIELER tests a strong abort in each inner thread apart, so they could disagree.
fn strong_aborts(chart: &Chart, id: StateId, found: &mut Vec<Diagnostic>) {
    let aborts =
        || chart.outgoing(id).filter(|transition| transition.preemption == Preemption::Strong);
    if aborts().next().is_none() {
        return;
    }
    let subtree = chart.subtree(id);
    let threads = |state: StateId| {
        chart.states[state].regions.len()
            + chart.states[state].during(false).count()
            + usize::from(needs_watcher(chart, state))
    };
    let is_concurrent = subtree.iter().any(|&state| threads(state) > 1);
    let mut inside: Vec<&Effect> =
        chart.states[id].during(false).flat_map(|action| &action.effects).collect();
    for &inner in &subtree[1..] {
        inside.extend(chart.states[inner].actions.iter().flat_map(|action| &action.effects));
        inside.extend(chart.outgoing(inner).flat_map(|transition| &transition.effects));
    }
    for abort in aborts().filter(|abort| is_concurrent || (abort.immediate && subtree.len() > 1)) {
        let quirk = "a strong abort whose trigger is written inside its state";
        found.extend(clash(chart, abort, &inside, quirk, "use `go to`, or test `pre(...)`"));
    }
}

/// Whether KIELER adds a region that watches the triggers, since the others could end first.
fn needs_watcher(chart: &Chart, state: StateId) -> bool {
    chart.can_terminate(state) && !chart.outgoing(state).any(Transition::is_plain_join)
}

/// KIELER picks a superstate's target after its exit actions, reading some triggers again.
fn exits(chart: &Chart, id: StateId, found: &mut Vec<Diagnostic>) {
    let state = &chart.states[id];
    if state.transitions.len() < 2
        || (state.regions.is_empty() && state.during(false).next().is_none())
    {
        return;
    }
    let actions =
        chart.subtree(id).into_iter().flat_map(|inner| chart.states[inner].actions(When::Exit));
    let effects: Vec<&Effect> = actions.flat_map(|action| &action.effects).collect();
    for transition in
        chart.outgoing(id).filter(|one| one.immediate || one.preemption == Preemption::Strong)
    {
        let quirk = "an exit action that changes the trigger of one of several transitions";
        found.extend(clash(
            chart,
            transition,
            &effects,
            quirk,
            "move the assignment to the transitions",
        ));
    }
}

fn clash(
    chart: &Chart,
    transition: &Transition,
    effects: &[&Effect],
    quirk: &str,
    help: &str,
) -> Option<Diagnostic> {
    let read: FxHashSet<VarId> = transition.trigger.as_ref()?.reads().into_iter().collect();
    let effect = effects.iter().find(|effect| read.contains(&effect.target))?;
    let label = format!("`{}` is written here", chart.variables[effect.target].name);
    Some(unsupported(quirk, transition.span).related(effect.span, label).help(help))
}

/// An immediate during action keeps the total of a combined signal. Where that is held back, entry
/// actions inside could still emit, and their value would be lost.
pub(super) fn combined_signals(Resolved { chart, nodes, .. }: &Resolved) -> Vec<Diagnostic> {
    let Nodes { combined, suspensions, .. } = nodes;
    let is_held_back = |state: StateId| {
        let is_deferred = chart
            .transitions
            .iter()
            .any(|one| one.target == state && one.deferral == Some(Depth::Shallow));
        let is_suspended = |outer| {
            suspensions.iter().any(|one| one.state == outer && one.immediate && !one.is_weak)
        };
        (is_deferred && !chart.states[state].regions.is_empty())
            || chart.lineage(state).any(is_suspended)
    };
    let refusal = |&(_, span): &(StateId, Span)| {
        unsupported("a combined signal in a state that is deferred or suspended on entry", span)
            .help("declare it further out")
    };
    combined.iter().filter(|(state, _)| is_held_back(*state)).map(refusal).collect()
}
