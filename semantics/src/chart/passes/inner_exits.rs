//! When a `go` leaves a superstate, KIELER runs the exit actions of the inner states inside their
//! regions, so the other threads of the superstate see what they write. The core runs them after
//! all regions. Where that makes a difference, the regions are made to leave their states themselves.

use grammars::source::{Diagnostic, Issue, Span};
use itertools::Itertools;

use super::Context;
use crate::chart::resolved::Resolved;
use crate::chart::schedule::Schedule;
use crate::chart::{Chart, Effect, Preemption, RegionId, Transition, TransitionId, Variable, When};
use crate::logic::{Expr, ExprKind, StateId, Type, VarId};

pub(super) fn has_exit_actions(chart: &Chart) -> bool {
    chart.states.iter().any(|state| state.actions(When::Exit).next().is_some())
}

pub(super) fn expand(Resolved { chart, .. }: &mut Resolved, context: &mut Context) {
    let seen: Vec<(StateId, Span)> = chart
        .states
        .indices()
        .filter(|&state| chart.lineage(state).any(|outer| !weak_aborts(chart, outer).is_empty()))
        .filter_map(|state| Some((state, seen_exit(chart, state)?)))
        .collect();
    if seen.is_empty() {
        return;
    }
    // Outer states come first, and give the inner ones a `go` of their own.
    let around =
        seen.iter().flat_map(|&(state, _)| chart.lineage(state)).sorted().dedup().collect_vec();
    let mut moved = chart.clone();
    if around.iter().all(|&state| can_watch(chart, state)) {
        around.into_iter().for_each(|state| leave_inside(&mut moved, state));
        if Schedule::new(&moved).is_ok() {
            return *chart = moved;
        }
    }
    let message = "on a `go` this runs after all regions here, but in KIELER's code the other regions and the during actions may see its result";
    let help = "have them read `pre(...)`, or move the assignment to the transition";
    context.diagnostics.extend(
        seen.iter()
            .map(|&(_, place)| Diagnostic::warning(Issue::Kieler, message).at(place).help(help)),
    );
}

fn weak_aborts(chart: &Chart, state: StateId) -> Vec<TransitionId> {
    let own = chart.states[state].transitions.iter().copied();
    own.filter(|&id| chart.transitions[id].preemption == Preemption::Weak).collect()
}

/// What one thread of a state does.
#[derive(Default)]
struct Thread<'c> {
    on_exit: Vec<&'c Effect>,
    /// Outside exit actions, as are the `reads`.
    writes: Vec<&'c Effect>,
    reads: Vec<VarId>,
}

impl<'c> Thread<'c> {
    fn of_region(chart: &'c Chart, region: RegionId) -> Self {
        let mut thread = Self::default();
        for state in chart.regions[region].states.iter().flat_map(|&state| chart.subtree(state)) {
            for action in &chart.states[state].actions {
                match action.when {
                    When::Exit => thread.on_exit.extend(&action.effects),
                    When::Entry | When::During | When::ImmediateDuring => {
                        thread.add(action.trigger.as_ref(), &action.effects)
                    }
                }
            }
            chart.outgoing(state).for_each(|one| thread.add(one.trigger.as_ref(), &one.effects));
            let initial = chart.locals(state).flat_map(|var| &chart.variables[var].initial);
            thread.reads.extend(initial.flat_map(Expr::reads));
        }
        thread
    }

    fn add(&mut self, trigger: Option<&Expr>, effects: &'c [Effect]) {
        self.reads.extend(trigger.into_iter().flat_map(Expr::reads));
        self.reads.extend(effects.iter().flat_map(Effect::reads));
        self.writes.extend(effects);
    }

    /// Whether it does something that would wait for `write` in a concurrent thread.
    fn waits_for(&self, write: &Effect) -> bool {
        self.reads.contains(&write.target)
            || self
                .writes
                .iter()
                .any(|own| own.target == write.target && write.write() < own.write())
    }
}

/// The place of an effect of an exit action inside `state` that another of its threads waits for.
fn seen_exit(chart: &Chart, state: StateId) -> Option<Span> {
    let regions = chart.states[state].regions.iter();
    let mut threads = regions.map(|&region| Thread::of_region(chart, region)).collect_vec();
    let mut during = Thread::default();
    chart.states[state]
        .during(false)
        .for_each(|one| during.add(one.trigger.as_ref(), &one.effects));
    threads.push(during);
    let mut pairs = threads.iter().enumerate().cartesian_product(threads.iter().enumerate());
    pairs.find_map(|((own, thread), (at, other))| {
        let seen = thread.on_exit.iter().find(|effect| own != at && other.waits_for(effect));
        seen.map(|effect| effect.span)
    })
}

/// A deferred entry would not hold the watching region back, and a weak exit action would miss
/// the final states that it tests.
fn can_watch(chart: &Chart, state: StateId) -> bool {
    let is_deferred =
        chart.transitions.iter().any(|one| one.target == state && one.deferral.is_some());
    let has_immediate = weak_aborts(chart, state).iter().any(|&id| chart.transitions[id].immediate);
    let mut triggers = chart.states[state].actions(When::Exit).flat_map(|action| &action.trigger);
    let tests_states =
        triggers.any(|one| one.contains(&|part| matches!(part.kind(), ExprKind::Active(_))));
    !(tests_states || (is_deferred && has_immediate))
}

fn leave_inside(chart: &mut Chart, state: StateId) {
    let (aborts, regions) = (weak_aborts(chart, state), chart.states[state].regions.clone());
    let Some(span) = aborts.first().map(|&id| chart.transitions[id].span) else { return };
    let is_left = watch(chart, state, &aborts, span);
    for region in regions {
        let has_exits = |&inner: &StateId| {
            let has_own = |one: StateId| chart.states[one].actions(When::Exit).next().is_some();
            chart.subtree(inner).into_iter().any(has_own)
        };
        for inner in chart.regions[region].states.iter().copied().filter(has_exits).collect_vec() {
            let name = format!("left_{}", chart.states[inner].name);
            let left = chart.add_state(region, &name, span);
            // A `join` may come before the `go`.
            chart.states[left].is_final = chart.states[inner].is_final;
            chart.add_transition(Transition {
                immediate: true,
                ..Transition::new(inner, Some(is_left.clone()), left, span)
            });
        }
    }
}

/// Moves the triggers of `aborts` to a new region of `state`, and gives the test for "one is taken".
fn watch(chart: &mut Chart, state: StateId, aborts: &[TransitionId], span: Span) -> Expr {
    let (region, watching) = chart.add_region(state, Some("watch".into()), "watching", span);
    let decided = chart.add_state(region, "decided", span);
    chart.regions[region].is_final = true;
    for own in [watching, decided] {
        chart.states[own].is_final = true;
    }
    let mut flags = Vec::new();
    for &id in aborts {
        let flag = chart.add_local(state, Variable::transient("is_taken", Type::Bool, span));
        let abort = &mut chart.transitions[id];
        let test = Transition {
            immediate: abort.immediate,
            count: std::mem::replace(&mut abort.count, 1),
            effects: vec![Effect::emit(flag, abort.span)],
            ..Transition::new(
                watching,
                abort.trigger.replace(Expr::var(flag, Type::Bool)),
                decided,
                abort.span,
            )
        };
        chart.add_transition(test);
        flags.push(chart.value_of(flag));
    }
    Expr::any(flags)
}
