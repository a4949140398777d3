//! Patterns on which the code that KIELER 1.3.0 generates is known to depart from the language.
//! A verdict is about the chart, so each draws a warning.

use grammars::source::{Diagnostic, Issue, Span};

use crate::chart::{Chart, Preemption, Purpose, ROOT, Transition, When};
use crate::logic::StateId;

/// What goes wrong, where, and what to write instead.
struct Departure {
    place: Span,
    what: &'static str,
    help: &'static str,
}

type Pattern = fn(&Chart, StateId) -> Option<Departure>;

/// For the chart as its author wrote it.
pub(super) fn as_written(chart: &Chart) -> Vec<Diagnostic> {
    let patterns = [
        idle_self_loop,
        region_of_one_final_state,
        immediate_count,
        inner_restart,
        weak_abort_over_two_levels,
    ];
    warnings(chart, &patterns)
}

/// For the chart with the actions that its clocks add.
pub(super) fn with_clocks(chart: &Chart) -> Vec<Diagnostic> {
    warnings(chart, &[equal_exits, abort_beside_join, bare_restart, signal_beside_action])
}

fn warnings(chart: &Chart, patterns: &[Pattern]) -> Vec<Diagnostic> {
    let found = chart
        .states
        .indices()
        .flat_map(|state| patterns.iter().filter_map(move |pattern| pattern(chart, state)));
    found
        .map(|Departure { place, what, help }| {
            Diagnostic::warning(Issue::Kieler, format!("KIELER's code {what}")).at(place).help(help)
        })
        .collect()
}

fn is_self_loop(transition: &Transition) -> bool {
    transition.source == transition.target
}

/// Whether KIELER gives it threads of its own.
fn is_compound(chart: &Chart, state: StateId) -> bool {
    !chart.states[state].regions.is_empty() || chart.states[state].during(false).next().is_some()
}

/// Both branches of the last test lead to one node, and the C loses one of them.
fn idle_self_loop(chart: &Chart, id: StateId) -> Option<Departure> {
    let (state, last) = (&chart.states[id], chart.outgoing(id).last()?);
    let is_bare = state.actions.is_empty() && state.regions.is_empty() && state.locals.is_empty();
    (is_bare && is_self_loop(last) && last.trigger.is_some() && last.effects.is_empty()).then_some(Departure {
        place: last.span,
        what: "can stop this region for good, since the state's last transition is a self-loop without effects",
        help: "remove the transition",
    })
}

fn equal_exits(chart: &Chart, id: StateId) -> Option<Departure> {
    let [.., before, last] = chart.states[id].transitions[..] else { return None };
    let [before, last] = [before, last].map(|transition| &chart.transitions[transition]);
    let are_equal = before.target == last.target
        && before.deferral == last.deferral
        && before.effects.is_empty()
        && last.effects.is_empty();
    // Once a state with threads has been left, its last transition is the default of a test.
    let has_threads = is_compound(chart, id) || chart.outgoing(id).any(|one| one.count > 1);
    let has_default = before.trigger.is_some()
        && last.is_unconditional()
        && chart.states[id].actions(When::Exit).next().is_none();
    (are_equal && (has_threads || has_default)).then_some(Departure {
        place: before.span,
        what: "can stop this region for good, since the state's last two transitions do the same",
        help: "join them into one, or give one an effect",
    })
}

/// The abort becomes one more transition of each inner state, which leads to the final state too.
fn abort_beside_join(chart: &Chart, id: StateId) -> Option<Departure> {
    chart.outgoing(id).find(|transition| transition.preemption == Preemption::Strong)?;
    chart.outgoing(id).find(|transition| transition.preemption == Preemption::Join)?;
    let inner = chart.children(id).filter(|&inner| is_compound(chart, inner));
    let ends = |one: &&Transition| chart.states[one.target].is_final && one.effects.is_empty();
    let ending = inner.filter_map(|inner| chart.outgoing(inner).last()).find(ends)?;
    Some(Departure {
        place: ending.span,
        what: "can lose this transition and never `join`, since the state around it has an `abort` too",
        help: "give this transition an effect",
    })
}

/// Restarting the state and going on in it lead to one node.
fn bare_restart(chart: &Chart, id: StateId) -> Option<Departure> {
    let restart = chart.outgoing(id).find(|one| {
        one.preemption == Preemption::Strong && is_self_loop(one) && one.effects.is_empty()
    })?;
    let has = |state: StateId, when| chart.states[state].actions(when).next().is_some();
    let starts_with_action = has(id, When::ImmediateDuring)
        || chart.entered_with(id).into_iter().skip(1).any(|inner| has(inner, When::Entry));
    (restart.trigger.is_some() && starts_with_action).then_some(Departure {
        place: restart.span,
        what: "can stop this state for good, since an `abort` without effects restarts it",
        help: "give the transition an effect",
    })
}

fn region_of_one_final_state(chart: &Chart, id: StateId) -> Option<Departure> {
    let abort = chart.outgoing(id).find(|transition| transition.preemption != Preemption::Join)?;
    let mut regions = chart.states[id].regions.iter().map(|&region| &chart.regions[region]);
    let is_over = |state: StateId| {
        chart.states[state].is_final
            && chart.states[state].actions.is_empty()
            && chart.states[state].regions.is_empty()
    };
    regions.any(|region| !region.is_final && matches!(region.states[..], [only] if is_over(only))).then_some(Departure {
        place: abort.span,
        what: "never takes this transition, since a region of its state has nothing but a final state",
        help: "remove that region",
    })
}

fn signal_beside_action(chart: &Chart, id: StateId) -> Option<Departure> {
    let state = &chart.states[id];
    let mut locals = state.locals.iter().map(|&var| &chart.variables[var]);
    let signal = locals
        .find(|one| one.is_transient() && !one.is_input() && one.purpose == Purpose::Declared)?;
    if state.actions.is_empty() || !chart.can_terminate(id) {
        return None;
    } else if id == ROOT {
        return Some(Departure {
            place: signal.span,
            what: "never ends the chart, since it has both a signal and an action or a clock",
            help: "move the chart's actions to a state inside it",
        });
    }
    let join = chart.outgoing(id).find(|transition| transition.preemption == Preemption::Join)?;
    Some(Departure {
        place: join.span,
        what: "never takes this `join`, since its state has both a signal and an action",
        help: "declare the signal further out",
    })
}

fn immediate_count(chart: &Chart, id: StateId) -> Option<Departure> {
    let counted =
        chart.outgoing(id).find(|transition| transition.immediate && transition.count > 1)?;
    let is_entered =
        |state: StateId| chart.transitions.iter().any(|transition| transition.target == state);
    chart.lineage(id).any(is_entered).then_some(Departure {
        place: counted.span,
        what: "goes on from the count of the last visit when this state is entered again",
        help: "leave out `immediate`, or count in a variable",
    })
}

/// The netlist has one copy of a thread, and cannot end it twice in a reaction.
fn inner_restart(chart: &Chart, id: StateId) -> Option<Departure> {
    let around = || {
        chart
            .lineage(id)
            .skip(1)
            .filter(|&outer| outer != ROOT)
            .flat_map(|outer| chart.outgoing(outer))
    };
    let restart =
        chart.outgoing(id).find(|transition| is_self_loop(transition) && is_compound(chart, id));
    if let Some(restart) =
        restart.filter(|_| around().any(|outer| outer.preemption == Preemption::Weak))
    {
        return Some(Departure {
            place: restart.span,
            what: "can lose a `go` of a state around this one, or the next during action, if this self-loop fires with it",
            help: "lead it through a state of its own",
        });
    }
    let join = chart
        .outgoing(id)
        .find(|transition| transition.preemption == Preemption::Join && transition.immediate)?;
    (around().any(is_self_loop) && chart.instantaneous()[id]).then_some(Departure {
        place: join.span,
        what: "loses this `join` in the reaction of entry, since a state around it has a self-loop",
        help: "write `delayed join`",
    })
}

fn weak_abort_over_two_levels(chart: &Chart, id: StateId) -> Option<Departure> {
    chart.outgoing(id).find(|transition| transition.preemption == Preemption::Strong)?;
    let weak = chart
        .outgoing(id)
        .find(|transition| transition.preemption == Preemption::Weak && !transition.immediate)?;
    let is_closed = |inner: StateId| {
        !chart.states[inner].regions.is_empty() && chart.states[inner].transitions.is_empty()
    };
    chart.children(id).any(is_closed).then_some(Departure {
        place: weak.span,
        what: "can lose this transition, since its state has an `abort` too, and a superstate without transitions inside",
        help: "make both transitions aborts",
    })
}
