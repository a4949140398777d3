//! Runs of a chart that keep its assumptions.

use index_vec::IndexVec;
use semantics::chart::{Interpreter, Reaction};
use semantics::logic::VarId;

pub(super) type Inputs = IndexVec<VarId, i64>;

/// The inputs of each reaction, the set-up included.
pub(super) type Test = Vec<Inputs>;

#[derive(Clone)]
pub(super) struct Walk<'c> {
    interpreter: Interpreter<'c>,
    /// The reactions so far.
    pub length: usize,
    pub before: Option<Reaction>,
    pub now: Option<Reaction>,
}

impl<'c> Walk<'c> {
    pub fn new(interpreter: Interpreter<'c>) -> Self {
        Self { interpreter, length: 0, before: None, now: None }
    }

    /// `None` if the reaction breaks an assumption or has a fault. The walk then ends.
    pub fn step(&mut self, inputs: &Inputs) -> Option<&Reaction> {
        let reaction = self.interpreter.react(inputs);
        let chart = self.interpreter.chart;
        let assumptions = chart.assumptions.iter();
        let mut in_force =
            assumptions.filter(|assumption| self.length > 0 || chart.assumes_in_setup(assumption));
        let is_sound = reaction.faults.is_empty()
            && in_force.all(|assumption| reaction.holds(&assumption.condition));
        self.length += 1;
        self.before = self.now.replace(reaction);
        self.now.as_ref().filter(|_| is_sound)
    }

    /// A copy that has gone on by `rows`, if they are all sound.
    pub fn after(&self, rows: &[Inputs]) -> Option<Self> {
        let mut walk = self.clone();
        rows.iter().all(|row| walk.step(row).is_some()).then_some(walk)
    }
}

/// `witness` as a test, the best first. A log has no row for the set-up, so that had better have
/// the inputs of the first row.
pub(super) fn openings(witness: &[Inputs]) -> impl Iterator<Item = Test> {
    let doubled = |from: usize| {
        Some(
            witness
                .get(from)
                .into_iter()
                .chain(witness.get(from..).filter(|rest| !rest.is_empty())?)
                .cloned()
                .collect(),
        )
    };
    doubled(1).into_iter().chain(doubled(0)).chain([witness.to_vec()])
}

/// Ends of `witness` that may do as well after another run, the shortest first.
pub(super) fn endings(witness: &[Inputs]) -> impl Iterator<Item = &[Inputs]> {
    let length = witness.len();
    let short = (1..=4).filter(move |&count| count + 1 < length);
    short
        .chain([length.saturating_sub(1), length])
        .filter(|&count| count > 0)
        .map(move |count| &witness[length - count..])
}
