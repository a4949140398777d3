//! Random runs, 64 at a time, that tend to keep their inputs. They get behind long timers, where
//! every other search has to think about each step.

use fastrand::Rng;
use grammars::limits;

use super::decoder::Cube;
use super::finding::Finding;
use super::goal_circuit::GoalCircuit;
use crate::budget::{Exhausted, Fallible, Turn, Work};
use crate::symbolic::{Gate, Lit, Netlist};

/// A bit for each run.
type Runs = u64;

const WORK_OF_A_GATE: Work = 1;
const WORK_OF_A_SOURCE: Work = 3;

pub(super) fn search(goal: &GoalCircuit, turn: &Turn) -> Fallible<Finding> {
    let netlist = goal.netlist();
    for seed in 0.. {
        let mut walk = Walk::new(goal, &netlist, seed);
        let work = walk.gates.len() as Work * WORK_OF_A_GATE
            + (walk.latches.len() + walk.inputs.len()) as Work * WORK_OF_A_SOURCE;
        while walk.steps < limits::REACTIONS {
            turn.spend(work + 30)?;
            walk.step();
            let refuting = walk.value(goal.prefix);
            if refuting != 0 {
                let steps = Walk::new(goal, &netlist, seed)
                    .record(1 << refuting.trailing_zeros(), walk.steps);
                return Ok(Finding::Some(goal.trace(goal.prefix, &steps)));
            }
        }
    }
    Err(Exhausted::Work)
}

struct Walk {
    rng: Rng,
    inputs: Vec<Lit>,
    /// Each with its next value.
    latches: Vec<(Lit, Lit)>,
    gates: Vec<(usize, Lit, Lit)>,
    assumed: Lit,
    values: Vec<Runs>,
    state: Vec<Runs>,
    /// The last step changed nothing in these.
    stuck: Runs,
    steps: usize,
}

impl Walk {
    fn new(goal: &GoalCircuit, netlist: &Netlist, seed: u64) -> Self {
        let cone = netlist.cone([goal.prefix, goal.assumed]);
        let (latches, inputs) = netlist.sources(&cone);
        let and = |&gate: &usize| match netlist.gates[gate] {
            Gate::And(a, b) => Some((gate, a, b)),
            Gate::False | Gate::Source => None,
        };
        Self {
            rng: Rng::with_seed(seed),
            inputs,
            state: vec![0; latches.len()],
            latches: latches
                .into_iter()
                .filter_map(|latch| Some((latch, netlist.next(latch)?)))
                .collect(),
            gates: cone.iter().filter_map(and).collect(),
            assumed: goal.assumed,
            values: vec![0; netlist.gates.len()],
            stuck: 0,
            steps: 0,
        }
    }

    fn value(&self, lit: Lit) -> Runs {
        self.values[lit.gate()] ^ Runs::from(lit.is_negated()).wrapping_neg()
    }

    /// The runs that get new inputs now. Half of them do in their first steps only, and each of the
    /// others has a period, from 1 to 32,768.
    fn restless(&self) -> Runs {
        let beginners = if self.steps < 32 { Runs::from(u32::MAX << self.steps) } else { 0 };
        let periods = (self.steps.trailing_zeros() + 1).min(16);
        self.stuck | beginners | (((1 << (2 * periods)) - 1) << 32)
    }

    /// A run whose inputs break the assumption stays where it is.
    fn step(&mut self) {
        let restless = self.restless();
        for input in &self.inputs {
            self.values[input.gate()] ^= self.rng.u64(..) & restless;
        }
        for (&(latch, _), &value) in self.latches.iter().zip(&self.state) {
            self.values[latch.gate()] = value;
        }
        for &(gate, a, b) in &self.gates {
            self.values[gate] = self.value(a) & self.value(b);
        }
        let (legal, mut moved) = (self.value(self.assumed), 0);
        for at in 0..self.latches.len() {
            let changes = (self.state[at] ^ self.value(self.latches[at].1)) & legal;
            self.state[at] ^= changes;
            moved |= changes;
        }
        (self.stuck, self.steps) = (!moved, self.steps + 1);
    }

    /// The inputs that change in each step of one run that gets it anywhere.
    fn record(mut self, run: Runs, length: usize) -> Vec<Cube> {
        let (mut steps, mut last) =
            (Vec::new(), Vec::from_iter(self.inputs.iter().map(|&input| !input)));
        while self.steps < length {
            self.step();
            if self.stuck & run == 0 || self.steps == length {
                let changed = last.iter_mut().filter(|lit| self.value(**lit) & run == 0);
                steps.push(changed.map(|lit| !std::mem::replace(lit, !*lit)).collect());
            }
        }
        steps
    }
}
