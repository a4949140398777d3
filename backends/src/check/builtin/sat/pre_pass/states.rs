//! The reachable states, one by one. A table's chart has few, however many inputs it reads.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::budget::Fallible;
use crate::check::builtin::decoder::Cube;
use crate::check::builtin::sat::frames::next;
use crate::symbolic::{Lit, SatLit, Unrolling};

const MOST: usize = 512;

index_vec::define_index_type! {
    pub(super) struct StateId = u32;
}

/// In the order of a breadth-first search.
pub(super) struct States {
    found: IndexVec<StateId, State>,
    pub is_complete: bool,
}

struct State {
    bits: Cube,
    depth: usize,
    /// The state before it, and the inputs that lead from there.
    origin: Option<(StateId, Cube)>,
}

/// For each state of a [`States`], a literal that puts step 0 in it.
pub(super) struct StateSelector {
    states: IndexVec<StateId, SatLit>,
    /// Each is only true in a state of at most that depth.
    pub up_to_depth: Vec<SatLit>,
}

impl States {
    /// As many as the turn of `step` allows. Any latch but `latches` may have any value in each step.
    /// There are known to be `at_most` states.
    pub fn new(
        mut step: Unrolling,
        latches: &[Lit],
        inputs: &[Lit],
        at_most: Option<usize>,
    ) -> Self {
        let initial =
            State { bits: latches.iter().map(|&latch| !latch).collect(), depth: 0, origin: None };
        let mut states = Self { found: IndexVec::from_vec(vec![initial]), is_complete: false };
        states.is_complete = states.explore(&mut step, latches, inputs, at_most).unwrap_or(false);
        states
    }

    fn explore(
        &mut self,
        step: &mut Unrolling,
        latches: &[Lit],
        inputs: &[Lit],
        at_most: Option<usize>,
    ) -> Fallible<bool> {
        let afterwards = step.lits(0, next(step.netlist, latches));
        step.sat.add(afterwards.iter().copied());
        let mut from = StateId::new(0);
        while let Some(State { bits, depth, .. }) = self.found.get(from) {
            let (here, depth) = (step.lits(0, bits.iter().copied()), depth + 1);
            while Some(self.found.len()) != at_most && step.sat.solve(&here)? {
                if self.found.len() == MOST {
                    return Ok(false);
                }
                let values = afterwards.iter().map(|&bit| step.sat.value(bit)).collect_vec();
                let bits =
                    latches.iter().zip(&values).map(|(latch, &value)| latch.being(value)).collect();
                self.found.push(State { bits, depth, origin: Some((from, step.read(0, inputs))) });
                step.sat.add(afterwards.iter().zip(values).map(|(bit, value)| bit.being(!value)));
            }
            from += 1;
        }
        Ok(true)
    }

    pub fn cubes(&self) -> impl Iterator<Item = &Cube> + Clone {
        self.found.iter().map(|state| &state.bits)
    }

    pub fn depth(&self, state: StateId) -> usize {
        self.found[state].depth
    }

    /// The inputs of a shortest run to `state`.
    pub fn path(&self, state: StateId) -> Vec<&Cube> {
        let origin = |state: StateId| self.found[state].origin.as_ref();
        let back = std::iter::successors(origin(state), |(before, _)| origin(*before));
        back.map(|(_, inputs)| inputs).collect_vec().into_iter().rev().collect()
    }

    pub fn selector(&self, step: &mut Unrolling) -> StateSelector {
        let mut selector = StateSelector { states: IndexVec::new(), up_to_depth: Vec::new() };
        for level in self.found.raw.chunk_by(|a, b| a.depth == b.depth) {
            let (within, mut ways) =
                (step.sat.fresh(), Vec::from_iter(selector.up_to_depth.last().copied()));
            for state in level {
                let bits = step.lits(0, state.bits.iter().copied());
                ways.push(*selector.states.raw.push_mut(step.sat.and(&bits)));
            }
            step.sat.add(ways.into_iter().chain([!within]));
            selector.up_to_depth.push(within);
        }
        selector
    }
}

impl StateSelector {
    /// It is only true in one of the states.
    pub fn any(&self) -> SatLit {
        self.up_to_depth[self.up_to_depth.len() - 1]
    }

    /// In the solution that was just found.
    pub fn chosen(&self, step: &Unrolling) -> Option<StateId> {
        self.states.position(|&state| step.sat.value(state))
    }
}
