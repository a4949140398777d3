//! Patterns on which the code that KIELER 1.3.0 generates is known to depart from the language.
//! A verdict is about the chart, so each draws a warning.

use crate::chart::{Chart, Preemption, Purpose, ROOT, Transition, When};
use crate::logic::StateId;
use crate::source::{Diagnostic, Span};

/// What goes wrong, where, and what to write instead.
struct Departure {
    place: Span,
    what: &'static str,
    help: &'static str,
}

pub(super) fn warnings(chart: &Chart) -> Vec<Diagnostic> {
    const PATTERNS: [fn(&Chart, StateId) -> Option<Departure>; 7] = [
        idle_self_loop,
        equal_exits,
        region_of_one_final_state,
        signal_beside_action,
        immediate_count,
        inner_restart,
        weak_abort_over_two_levels,
    ];
    let found = chart
        .states
        .indices()
        .flat_map(|state| PATTERNS.iter().filter_map(move |pattern| pattern(chart, state)));
    found
        .map(|Departure { place, what, help }| {
            Diagnostic::warning(format!("KIELER's code {what}")).at(place).help(help)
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
    let are_equal =
        before.target == last.target && before.effects.is_empty() && last.effects.is_empty();
    let is_tested = before.trigger.is_some() && last.is_unconditional() && !is_compound(chart, id);
    (are_equal && is_tested && chart.states[id].actions(When::Exit).next().is_none()).then_some(Departure {
        place: before.span,
        what: "can stop this region for good, since the state's last two transitions do the same",
        help: "join them into one, or give one an effect",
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
    let join = chart.outgoing(id).find(|transition| transition.preemption == Preemption::Join)?;
    let state = &chart.states[id];
    let mut locals = state.locals.iter().map(|&var| &chart.variables[var]);
    let has_signal =
        locals.any(|variable| variable.signal && variable.purpose == Purpose::Declared);
    (has_signal && !state.actions.is_empty() && chart.can_terminate(id)).then_some(Departure {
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
