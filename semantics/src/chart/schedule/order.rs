//! Orders the steps of a reaction under initialise-update-read.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use grammars::limits;
use grammars::source::{Diagnostic, Issue, Span};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Op, Step, StepId, ThreadId, Threads, Wait};
use crate::chart::{Chart, Effect, ROOT, Write};
use crate::logic::VarId;

#[derive(Clone, Copy)]
struct Access<'c> {
    step: StepId,
    span: Span,
    /// `None` for a read.
    write: Option<(Write, &'c Effect)>,
}

/// A step that must come first, and the accesses that make it so unless it is control flow.
#[derive(Clone, Copy)]
struct Predecessor {
    step: StepId,
    because: Option<Wait>,
}

type Graph = IndexVec<StepId, Vec<Predecessor>>;

pub(super) fn order(
    chart: &Chart,
    steps: &IndexVec<StepId, Step>,
    threads: &Threads,
) -> Result<Vec<StepId>, Diagnostic> {
    let graph = graph(chart, steps, threads)?;
    let mut successors: IndexVec<StepId, Vec<StepId>> = index_vec![Vec::new(); steps.len()];
    for (step, predecessors) in graph.iter_enumerated() {
        predecessors.iter().for_each(|predecessor| successors[predecessor.step].push(step));
    }
    let mut waiting: IndexVec<StepId, usize> = graph.iter().map(Vec::len).collect();
    let mut ready = BinaryHeap::from([Reverse(StepId::new(0))]);
    let mut order = Vec::new();
    while let Some(Reverse(step)) = ready.pop() {
        order.push(step);
        for &next in &successors[step] {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                ready.push(Reverse(next));
            }
        }
    }
    match waiting.position(|&count| count > 0) {
        None => Ok(order),
        Some(stuck) => Err(explain(chart, steps, &cycle(&graph, &waiting, stuck))),
    }
}

pub(super) fn has_ordered_rivals(
    chart: &Chart,
    steps: &IndexVec<StepId, Step>,
    threads: &Threads,
) -> bool {
    let is_ordered = |access: &&Access| matches!(access.write, Some((Write::OrderedUpdate(_), _)));
    accesses(chart, steps).iter().any(|of_one| {
        let updaters = of_one.iter().filter(is_ordered).map(|access| steps[access.step].thread);
        let updaters = updaters.unique().collect_vec();
        updaters.iter().tuple_combinations().any(|(&a, &b)| concurrent(threads, a, b))
    })
}

pub(super) fn held_back(
    chart: &Chart,
    steps: &IndexVec<StepId, Step>,
    threads: &Threads,
    writes: &FxHashSet<(VarId, Span)>,
) -> Result<Vec<Wait>, Diagnostic> {
    let graph = graph(chart, steps, threads)?;
    let chosen =
        |link: &Predecessor| link.because.filter(|wait| writes.contains(&(wait.var, wait.write)));
    let mut waits = Vec::new();
    for (step, links) in graph.iter_enumerated() {
        if links.iter().any(|link| chosen(link).is_some()) {
            let earlier = ancestors(&graph, step, |link| chosen(link).is_none());
            waits.extend(
                links.iter().filter(|link| !earlier.contains(&link.step)).filter_map(chosen),
            );
        }
    }
    Ok(waits.into_iter().sorted().dedup().collect())
}

/// The steps that come before `step` by the links that `count`.
fn ancestors(
    graph: &Graph,
    step: StepId,
    count: impl Fn(&Predecessor) -> bool,
) -> FxHashSet<StepId> {
    let (mut found, mut open) = (FxHashSet::default(), vec![step]);
    while let Some(step) = open.pop() {
        let earlier = graph[step].iter().filter(|link| count(link)).map(|link| link.step);
        open.extend(earlier.filter(|&earlier| found.insert(earlier)));
    }
    found
}

fn graph(
    chart: &Chart,
    steps: &IndexVec<StepId, Step>,
    threads: &Threads,
) -> Result<Graph, Diagnostic> {
    let control = |step: &Step| {
        let earlier = step.from.iter().map(|edge| edge.step).chain(step.after.iter().copied());
        earlier.map(|step| Predecessor { step, because: None }).collect()
    };
    let mut graph: Graph = steps.iter().map(control).collect();
    add_dependencies(chart, steps, threads, &mut graph)?;
    Ok(graph)
}

fn add_dependencies(
    chart: &Chart,
    steps: &IndexVec<StepId, Step>,
    threads: &Threads,
    graph: &mut Graph,
) -> Result<(), Diagnostic> {
    let mut budget = 20 * limits::STEPS;
    for (var, accesses) in accesses(chart, steps).into_iter_enumerated() {
        let by_thread = accesses.into_iter().into_group_map_by(|access| steps[access.step].thread);
        let groups: Vec<_> = by_thread.into_iter().sorted_by_key(|group| group.0).collect();
        for ((one, ours), (other, theirs)) in groups.iter().tuple_combinations() {
            let concurrent = concurrent(threads, *one, *other);
            budget = budget
                .checked_sub(if concurrent { ours.len() * theirs.len() } else { 1 })
                .ok_or_else(|| {
                    let message = format!(
                        "too many concurrent accesses to `{}` to schedule",
                        chart.variables[var].name
                    );
                    Diagnostic::error(Issue::Limit, message).at(chart.variables[var].span)
                })?;
            for (a, b) in ours.iter().filter(|_| concurrent).cartesian_product(theirs) {
                let (first, second) =
                    match precedence(a, b).ok_or_else(|| write_conflict(chart, var, a, b))? {
                        Ordering::Less => (a, b),
                        Ordering::Greater => (b, a),
                        Ordering::Equal => continue,
                    };
                graph[second.step].push(Predecessor {
                    step: first.step,
                    because: Some(Wait { var, write: first.span, later: second.span }),
                });
            }
        }
    }
    Ok(())
}

/// The accesses to each variable that the chart assigns.
fn accesses<'c>(
    chart: &Chart,
    steps: &IndexVec<StepId, Step<'c>>,
) -> IndexVec<VarId, Vec<Access<'c>>> {
    let mut accesses: IndexVec<VarId, Vec<Access>> = index_vec![Vec::new(); chart.variables.len()];
    for (step, Step { op, .. }) in steps.iter_enumerated() {
        if let Op::Assign(effect) = *op {
            accesses[effect.target].push(Access {
                step,
                span: effect.span,
                write: Some((effect.write(), effect)),
            });
        }
    }
    for (step, Step { op, .. }) in steps.iter_enumerated() {
        let (reads, span) = match *op {
            Op::Test(trigger, span) => (trigger.reads(), span),
            Op::Assign(effect) => (effect.reads(), effect.span),
            Op::Initialise(var) if let Some(value) = &chart.variables[var].initial => {
                (value.reads(), chart.variables[var].span)
            }
            Op::Skip
            | Op::IsSetup
            | Op::IsRunning
            | Op::WasIn(_)
            | Op::IsIn(_)
            | Op::IsTerminated(_)
            | Op::Count(_)
            | Op::Initialise(_)
            | Op::Start(_)
            | Op::Enter(_)
            | Op::Take(_)
            | Op::Stop => continue,
        };
        for var in reads {
            if accesses[var].last().is_some_and(|last| last.step != step || last.write.is_some()) {
                accesses[var].push(Access { step, span, write: None });
            }
        }
    }
    accesses
}

/// Whether the two threads descend from different branches of one fork.
fn concurrent(threads: &Threads, mut a: ThreadId, mut b: ThreadId) -> bool {
    // A thread is numbered after its parent, so the later parent cannot be the common one.
    while let (Some((above_a, fork_a)), Some((above_b, fork_b))) = (threads[a], threads[b]) {
        if above_a == above_b {
            return a != b && fork_a == fork_b;
        }
        if above_a > above_b { a = above_a } else { b = above_b }
    }
    false
}

/// Which of two concurrent accesses comes first; `None` if no order is right.
fn precedence(a: &Access, b: &Access) -> Option<Ordering> {
    let ((first, one), (second, other)) = match (a.write, b.write) {
        (Some(first), Some(second)) => (first, second),
        (first, second) => return Some(second.is_some().cmp(&first.is_some())),
    };
    match (first, second) {
        (Write::Absolute, Write::Absolute) => {
            (one.op == other.op && one.value == other.value).then_some(Ordering::Equal)
        }
        (Write::Early | Write::Absolute, _) | (_, Write::Early | Write::Absolute) => {
            Some(first.cmp(&second))
        }
        (Write::OrderedUpdate(..), Write::OrderedUpdate(..)) => {
            (one.op == other.op).then(|| first.cmp(&second))
        }
        _ => (first == second).then_some(Ordering::Equal),
    }
}

fn write_conflict(chart: &Chart, var: VarId, a: &Access, b: &Access) -> Diagnostic {
    let name = &chart.variables[var].name;
    let message = format!("the chart cannot be scheduled: concurrent writes to `{name}` clash");
    Diagnostic::error(Issue::Schedule, message)
        .at(a.span)
        .related(b.span, format!("`{name}` is also written here"))
        .help("concurrent regions and during actions may only assign the same value, or update with the same operator")
}

/// Follows unscheduled predecessors from `stuck` until they repeat.
fn cycle(graph: &Graph, waiting: &IndexVec<StepId, usize>, mut stuck: StepId) -> Vec<Predecessor> {
    let mut visited: IndexVec<StepId, Option<usize>> = index_vec![None; graph.len()];
    let mut path = Vec::new();
    while let (None, Some(&next)) =
        (visited[stuck], graph[stuck].iter().find(|earlier| waiting[earlier.step] > 0))
    {
        visited[stuck] = Some(path.len());
        path.push(next);
        stuck = next.step;
    }
    path.split_off(visited[stuck].unwrap_or(0))
}

fn explain(chart: &Chart, steps: &IndexVec<StepId, Step>, cycle: &[Predecessor]) -> Diagnostic {
    let accesses: Vec<_> = cycle.iter().filter_map(|link| link.because).collect();
    if let Some(&Wait { later: place, .. }) = accesses.first() {
        let names =
            accesses.iter().map(|access| &chart.variables[access.var].name).unique().join("`, `");
        let mut diagnostic = Diagnostic::error(
            Issue::Schedule,
            format!("the chart cannot be scheduled: the accesses to `{names}` wait for each other"),
        );
        for Wait { var, write, later } in accesses {
            let name = &chart.variables[var].name;
            diagnostic = diagnostic
                .related(write, format!("writes `{name}`"))
                .related(later, format!("waits for `{name}`"));
        }
        return diagnostic.at(place).help("read `pre(...)` in one of these places");
    }
    let mut transitions = cycle.iter().filter_map(|link| {
        if let Op::Take(id) = steps[link.step].op { Some(chart.transitions[id].span) } else { None }
    });
    let diagnostic = Diagnostic::error(
        Issue::Schedule,
        "the chart cannot be scheduled: immediate transitions form a loop",
    )
    .at(transitions.next().unwrap_or(chart.states[ROOT].span))
    .help("make one of them delayed");
    transitions.fold(diagnostic, |diagnostic, span| diagnostic.related(span, "part of the loop"))
}
