//! IC3 (Bradley), with the lifting and the queue of PDR (Een, Mishchenko and Brayton).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::frames::{Frames, has_initial_state, next};
use crate::budget::{Exhausted, Fallible, Turn};
use crate::check::builtin::decoder::Cube;
use crate::check::builtin::finding::Finding;
use crate::check::builtin::goal_circuit::GoalCircuit;
use crate::check::builtin::invariant::{Invariant, cases};
use crate::symbolic::{Lit, Netlist, Start, Unrolling};

/// The solver for lifting is replaced after so many questions.
const LIFTS: usize = 300;

index_vec::define_index_type! {
    struct ObligationId = u32;
}

/// States from which the target can be reached, and which must so be shown unreachable.
struct Obligation {
    states: Cube,
    /// They lead from each of `states` into those of `then`, or else to the target.
    inputs: Cube,
    then: Option<ObligationId>,
}

enum Outcome {
    /// No run enters one of these cubes, and outside them no step reaches the target.
    Unreachable(Vec<Cube>),
    Reached(Vec<Cube>),
}

pub(in crate::check::builtin) fn ic3(goal: &GoalCircuit, turn: &Turn) -> Fallible<Finding> {
    let netlist = goal.netlist();
    let decide = |target| Ic3::new(&netlist, target, turn).run();
    let proof = |cubes: &[Cube]| {
        Finding::Holds(Some(Arc::new(Invariant::Outside(cases(
            goal.circuit,
            goal.bits(),
            cubes.iter(),
        )))))
    };
    // It spares the far harder question about cycles.
    if let Some(shortcut) = goal.shortcut.filter(|_| goal.cycle.is_some())
        && let Some(Outcome::Unreachable(cubes)) =
            turn.within(turn.limit() / 2, || decide(shortcut))?
    {
        return Ok(proof(&cubes));
    }
    Ok(match (decide(goal.prefix)?, goal.cycle) {
        (Outcome::Reached(steps), _) => Finding::Some(goal.trace(goal.prefix, &steps)),
        (Outcome::Unreachable(cubes), None) => proof(&cubes),
        (Outcome::Unreachable(_), Some(cycle)) => match decide(cycle)? {
            Outcome::Reached(steps) => Finding::Some(goal.trace(cycle, &steps)),
            Outcome::Unreachable(_) => Finding::Holds(None),
        },
    })
}

struct Ic3<'a> {
    netlist: &'a Netlist<'a>,
    target: Lit,
    turn: &'a Turn,
    latches: Vec<Lit>,
    inputs: Vec<Lit>,
    frames: Frames<'a>,
    lifter: Unrolling<'a>,
    obligations: IndexVec<ObligationId, Obligation>,
    lifts: usize,
    /// How often each latch has stayed in a blocked cube.
    activity: FxHashMap<usize, u32>,
}

impl<'a> Ic3<'a> {
    fn new(netlist: &'a Netlist<'a>, target: Lit, turn: &'a Turn) -> Self {
        let (latches, inputs) = netlist.sources(&netlist.cone([target]));
        Self {
            netlist,
            target,
            turn,
            latches,
            inputs,
            frames: Frames::new(netlist, turn),
            lifter: Unrolling::new(netlist, Start::Any, turn),
            obligations: IndexVec::new(),
            lifts: 0,
            activity: FxHashMap::default(),
        }
    }

    fn run(mut self) -> Fallible<Outcome> {
        loop {
            let last = self.frames.last();
            while self.frames.allows(last, self.target)? {
                self.obligations.clear();
                let first = self.oblige(last, None)?;
                if let Some(start) = self.discharge(first)? {
                    let chain = std::iter::successors(Some(start), |&id| self.obligations[id].then);
                    return Ok(Outcome::Reached(
                        chain.map(|id| self.obligations[id].inputs.clone()).collect(),
                    ));
                }
            }
            self.frames.extend()?;
            if let Some(level) = self.frames.propagate()? {
                let cubes: Vec<Cube> = self.frames.excluded(level).cloned().collect();
                self.confirm(&cubes)?;
                return Ok(Outcome::Unreachable(cubes));
            }
        }
    }

    /// Makes an obligation of the step that frame `level` has just found, for all states from which
    /// its inputs do the same.
    fn oblige(&mut self, level: usize, then: Option<ObligationId>) -> Fallible<ObligationId> {
        self.lifts += 1;
        if self.lifts.is_multiple_of(LIFTS) {
            self.lifter = Unrolling::new(self.netlist, Start::Any, self.turn);
        }
        let (mut states, inputs) =
            (self.frames.read(level, &self.latches), self.frames.read(level, &self.inputs));
        // In frame 0 constants have hidden some of the sources, and there is just one state anyway.
        if level == 0 {
            return Ok(self.obligations.push(Obligation { states: Vec::new(), inputs, then }));
        }
        let aim = then
            .map_or(vec![self.target], |then| next(self.netlist, &self.obligations[then].states));
        let (misses, aim) = (self.lifter.sat.fresh(), self.lifter.lits(0, aim));
        self.lifter.sat.add(aim.into_iter().map(|lit| !lit).chain([!misses]));
        states.sort_by_key(|lit| Reverse(self.activity.get(&lit.gate())));
        let (given, held) = (
            self.lifter.lits(0, inputs.iter().copied()),
            self.lifter.lits(0, states.iter().copied()),
        );
        if self.lifter.sat.solve(&[&[misses], &given[..], &held].concat())? {
            return Err(Exhausted::Internal("a step does not lead where it was found to"));
        }
        let needed =
            states.into_iter().zip(held).filter(|(_, held)| self.lifter.sat.is_needed(*held));
        let mut states: Cube = needed.map(|(lit, _)| lit).collect();
        states.sort();
        self.lifter.sat.add([!misses]);
        Ok(self.obligations.push(Obligation { states, inputs, then }))
    }

    /// Excludes the obligation from the last frame, or gives one that has the initial state.
    fn discharge(&mut self, first: ObligationId) -> Fallible<Option<ObligationId>> {
        let last = self.frames.last();
        let mut queue = BinaryHeap::from([(Reverse(last), first)]);
        while let Some((Reverse(level), id)) = queue.pop() {
            let states = self.obligations[id].states.clone();
            if has_initial_state(&states) {
                return Ok(Some(id));
            }
            let barred_up_to = if self.frames.excludes(level, &states) {
                level
            } else if let Some(core) = self.frames.bars(level - 1, &states)? {
                self.learn(level, core)?
            } else {
                queue.extend([
                    (Reverse(level), id),
                    (Reverse(level - 1), self.oblige(level - 1, Some(id))?),
                ]);
                continue;
            };
            queue.extend((barred_up_to < last).then_some((Reverse(barred_up_to + 1), id)));
        }
        Ok(None)
    }

    /// Blocks as large a cube around `cube` as it can, in as many frames. Gives the last of them.
    fn learn(&mut self, mut level: usize, mut cube: Cube) -> Fallible<usize> {
        let mut candidates = cube.clone();
        candidates.sort_by_key(|lit| self.activity.get(&lit.gate()));
        for candidate in candidates {
            let larger: Cube = cube.iter().copied().filter(|&lit| lit != candidate).collect();
            if larger.len() < cube.len() && !has_initial_state(&larger) {
                cube = self.frames.bars(level - 1, &larger)?.unwrap_or(cube);
            }
        }
        while level < self.frames.last()
            && let Some(core) = self.frames.bars(level, &cube)?
        {
            (cube, level) = (core, level + 1);
        }
        cube.iter().for_each(|lit| *self.activity.entry(lit.gate()).or_default() += 1);
        self.frames.block(1..=level, cube);
        Ok(level)
    }

    /// A mistake in the bookkeeping above must not become a pass, so a new solver checks the invariant.
    fn confirm(&self, cubes: &[Cube]) -> Fallible<()> {
        let mut step = Unrolling::new(self.netlist, Start::Any, self.turn);
        cubes.iter().for_each(|cube| step.require_any(0, cube.iter().map(|&lit| !lit)));
        let mut is_wrong = cubes.iter().any(|cube| has_initial_state(cube));
        for event in cubes.iter().map(|cube| next(self.netlist, cube)).chain([vec![self.target]]) {
            let event = step.lits(0, event);
            is_wrong |= step.sat.solve(&event)?;
        }
        if is_wrong { Err(Exhausted::Internal("an invariant is not inductive")) } else { Ok(()) }
    }
}
