//! The search for a deadlock with a checker that has no quantifiers, by counterexample-guided
//! refinement of a set of inputs.

#![deny(clippy::wildcard_enum_match_arm)]

use index_vec::IndexVec;
use semantics::circuit::{LeafId, Term};
use semantics::system::{Goal, Runs, System};

use super::answer::{RawAnswer, Trace};
use super::member::Member;
use super::systems::Systems;
use super::task::Task;
use super::unknown::UnknownReason;

/// How many inputs [`by_examples`] collects before it gives up.
const EXAMPLES: usize = 16;

/// Without quantifiers: finds an input for the initial state, then a reachable state that none of
/// the inputs so far suits, then an input for that, and so on.
pub(super) fn by_examples(member: &Member, task: &Task) -> Result<Option<usize>, UnknownReason> {
    let mut system = task.systems.exact.without_goals();
    let assumed = system.condition(Runs::Assumed);
    let own: IndexVec<LeafId, Term> = system.circuit.leaves.iter().map(|leaf| leaf.term).collect();
    let next: IndexVec<LeafId, Term> =
        system.circuit.leaves.iter().map(|leaf| leaf.next.unwrap_or(leaf.term)).collect();
    let (mut state, mut reaction) = (own.iter().map(|_| 0).collect::<IndexVec<LeafId, i64>>(), 0);
    let mut misfits = Vec::new();
    for _ in 0..EXAMPLES {
        let in_state = fix(&mut system, &own, &state, false);
        let suits = system.circuit.substitute(assumed, &in_state);
        let Some(example) = reach(member, &system, suits, &Task { runs: Runs::All, ..*task })?
        else {
            return Ok(Some(reaction));
        };
        let inputs = example.steps.last().ok_or(UnknownReason::GaveUp)?;
        if system
            .circuit
            .simulate(&example.steps)
            .last()
            .is_none_or(|values| values[suits] != Some(1))
        {
            return Err(UnknownReason::failure("its example of an input does not replay"));
        } else if !system.circuit.has_memory(assumed) {
            return Ok(None);
        }
        let afterwards = fix(&mut system, &next, inputs, true);
        let suits_afterwards = system.circuit.substitute(assumed, &afterwards);
        misfits.push(system.circuit.not(suits_afterwards));
        let none_suits = system.circuit.and(misfits.iter().copied());
        let Some(run) = reach(member, &system, none_suits, task)? else { return Ok(None) };
        let values = system.circuit.simulate(&run.steps).last().ok_or(UnknownReason::GaveUp)?;
        let cone = system.circuit.cone([assumed]);
        let value =
            |(&leaf, &next): (&Term, &Term)| if cone[leaf] { values[next] } else { Some(0) };
        state = own
            .iter()
            .zip(&next)
            .map(value)
            .collect::<Option<_>>()
            .ok_or(UnknownReason::TooWideToReplay)?;
        reaction = run.steps.len();
    }
    Err(UnknownReason::GaveUp)
}

/// `terms`, with `values` in the place of the inputs, or else of the registers.
fn fix(
    system: &mut System,
    terms: &IndexVec<LeafId, Term>,
    values: &IndexVec<LeafId, i64>,
    inputs: bool,
) -> IndexVec<LeafId, Term> {
    let circuit = &mut system.circuit;
    let term = |(id, &term): (LeafId, &Term)| {
        let leaf = &circuit.leaves[id];
        if leaf.is_input() == inputs {
            circuit.constant(leaf.sort, values.get(id).copied().unwrap_or(0))
        } else {
            term
        }
    };
    terms.iter_enumerated().map(term).collect()
}

fn reach(
    member: &Member,
    system: &System,
    term: Term,
    task: &Task,
) -> Result<Option<Trace>, UnknownReason> {
    let mut system = system.clone();
    let goal = system.goals.push(Goal::never(term));
    match member
        .answers(&Task { systems: &Systems::new(system, task.budget), goals: &[goal], ..*task })
        .remove(&goal)
    {
        Some(RawAnswer::Holds) => Ok(None),
        Some(RawAnswer::Violated(trace)) => Ok(Some(trace)),
        Some(RawAnswer::Unknown(reason)) => Err(reason),
        Some(RawAnswer::Reachable) | None => Err(UnknownReason::GaveUp),
    }
}
