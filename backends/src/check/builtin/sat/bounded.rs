//! Bounded search: runs of one step, then of two, and so on. So what it finds is shortest.

use crate::budget::{Exhausted, Fallible, MILLISECOND, Turn, Work};
use crate::check::builtin::decoder::Cube;
use crate::check::builtin::finding::Finding;
use crate::check::builtin::goal_circuit::GoalCircuit;
use crate::symbolic::{Lit, Netlist, SatLit, Start, Unrolling};

/// What a trace with fewer changes is worth.
const POLISH: Work = 50 * MILLISECOND;

pub(in crate::check::builtin) fn bounded_search(
    goal: &GoalCircuit,
    turn: &Turn,
) -> Fallible<Finding> {
    let netlist = goal.netlist();
    let search = |target| Ok(goal.trace(target, &shortest(goal, &netlist, target, turn)?));
    let Some(cycle) = goal.cycle else { return search(goal.prefix).map(Finding::Shortest) };
    match turn.within(turn.limit() / 2, || search(goal.prefix))? {
        Some(trace) => Ok(Finding::Shortest(trace)),
        None => search(cycle).map(Finding::Some),
    }
}

fn shortest(
    goal: &GoalCircuit,
    netlist: &Netlist,
    target: Lit,
    turn: &Turn,
) -> Fallible<Vec<Cube>> {
    let mut runs = Unrolling::new(netlist, Start::Initial, turn);
    for last in 0..(turn.gates() / netlist.gates.len()).max(3) {
        let reached = runs.lit(last, target);
        if runs.sat.solve(&[reached])? {
            return steady(&mut runs, &goal.inputs(), last, reached);
        }
        runs.sat.add([!reached]);
    }
    Err(Exhausted::Work)
}

/// The run that was just found, with each input bit kept from step to step wherever that will do.
fn steady(
    runs: &mut Unrolling,
    inputs: &[Lit],
    last: usize,
    reached: SatLit,
) -> Fallible<Vec<Cube>> {
    let read =
        |runs: &Unrolling| (0..=last).map(|step| runs.read(step, inputs)).collect::<Vec<_>>();
    let (mut steps, mut settled, mut set) =
        (read(runs), vec![reached], rustc_hash::FxHashSet::default());
    let polish = runs.sat.turn.within(POLISH, || {
        for step in 0..=last {
            for at in 0..steps[step].len() {
                let source = Lit::of(steps[step][at].gate());
                let kept = source.being(set.contains(&source));
                let wish = runs.lit(step, kept);
                if steps[step][at] != kept && runs.sat.solve(&[&settled[..], &[wish]].concat())? {
                    steps = read(runs);
                }
                settled.push(wish.being(steps[step][at] == kept));
                if steps[step][at] == source {
                    set.insert(source)
                } else {
                    set.remove(&source)
                };
            }
        }
        Ok(())
    });
    match polish {
        Ok(_) | Err(Exhausted::Work) => Ok(steps),
        Err(exhausted) => Err(exhausted),
    }
}
