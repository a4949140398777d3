//! State bits with their transition relation, kept in parts: as one BDD it is often too large.

use rustc_hash::FxHashSet;

use crate::budget::Fallible;
use crate::symbolic::{Bdd, Manager, Substitution};

/// Parts of the relation are conjoined up to this many nodes.
const CLUSTER: usize = 2_000;

/// A state bit. It starts false, and the variable after its own holds its next value.
#[derive(Clone)]
pub(super) struct Latch {
    pub variable: usize,
    pub next: Bdd,
}

#[derive(Clone)]
struct Part {
    relation: Bdd,
    /// The next-value variables that it defines.
    defines: Bdd,
}

/// A cone of influence, with or without one goal's monitor.
pub(super) struct Machine {
    pub latches: Vec<Latch>,
    parts: Vec<Part>,
    to_next: Substitution,
    /// The variables that each step chooses freely.
    pub inputs: Bdd,
    pub assumed: Bdd,
}

impl Machine {
    /// One with no state.
    pub fn new(inputs: Bdd, assumed: Bdd) -> Self {
        Self {
            latches: Vec::new(),
            parts: Vec::new(),
            to_next: Substitution::new([]),
            inputs,
            assumed,
        }
    }

    pub fn extended(&self, manager: &Manager, added: Vec<Latch>, inputs: &Bdd) -> Fallible<Self> {
        let (mut parts, mut open) = (self.parts.clone(), None::<Part>);
        for latch in &added {
            let defines = manager.var(latch.variable + 1)?;
            let mut part = Part { relation: manager.iff(&defines, &latch.next)?, defines };
            match open.take() {
                Some(last) if last.relation.size() + part.relation.size() <= CLUSTER => {
                    part = Part {
                        relation: manager.and(&last.relation, &part.relation)?,
                        defines: manager.and(&last.defines, &part.defines)?,
                    };
                }
                full => parts.extend(full),
            }
            open = Some(part);
        }
        parts.extend(open);
        let latches = [self.latches.clone(), added].concat();
        let to_next = shift(manager, &latches, 0, 1)?;
        Ok(Self {
            latches,
            parts,
            to_next,
            inputs: manager.and(&self.inputs, inputs)?,
            assumed: self.assumed.clone(),
        })
    }

    /// Those of `steps` that lead into `states`. Starting from few steps keeps the products small.
    pub fn steps_into(&self, manager: &Manager, steps: &Bdd, states: &Bdd) -> Fallible<Bdd> {
        let start = manager.and(steps, &manager.substitute(states, &self.to_next)?)?;
        // A monitor's parts come last, and narrow the product most.
        self.parts.iter().rev().try_fold(start, |product, part| {
            manager.and_exists(&product, &part.relation, &part.defines)
        })
    }
}

fn shift(manager: &Manager, latches: &[Latch], from: usize, to: usize) -> Fallible<Substitution> {
    let pairs =
        latches.iter().map(|latch| Ok((latch.variable + from, manager.var(latch.variable + to)?)));
    pairs.collect::<Fallible<Vec<_>>>().map(Substitution::new)
}

/// A breadth-first search from the initial state, which can be put down and taken up again.
pub(super) struct Exploration {
    /// Each part of the relation, with the variables that no later part needs.
    schedule: Vec<(Bdd, Bdd)>,
    to_present: Substitution,
    /// The states within `depth` steps of the start.
    pub reached: Bdd,
    pub depth: usize,
    frontier: Bdd,
}

impl Exploration {
    pub fn new(manager: &Manager, machine: &Machine) -> Fallible<Self> {
        let present = || machine.latches.iter().map(|latch| latch.variable);
        let mut needed: FxHashSet<usize> = present().map(|variable| variable + 1).collect();
        let relations = std::iter::once(&machine.assumed)
            .chain(machine.parts.iter().map(|part| &part.relation));
        let mut schedule = Vec::new();
        for (index, relation) in relations.collect::<Vec<_>>().into_iter().enumerate().rev() {
            let mentioned = relation.support().into_iter().chain(present().filter(|_| index == 0));
            let done = mentioned.filter(|&variable| needed.insert(variable));
            schedule.push((relation.clone(), manager.cube(done.map(|variable| (variable, true)))?));
        }
        schedule.reverse();
        let start = manager.cube(present().map(|variable| (variable, false)))?;
        Ok(Self {
            schedule,
            to_present: shift(manager, &machine.latches, 1, 0)?,
            reached: start.clone(),
            depth: 0,
            frontier: start,
        })
    }

    pub fn is_complete(&self, manager: &Manager) -> bool {
        self.frontier == manager.bottom
    }

    /// If this fails, the exploration stands at the last step that it finished.
    pub fn complete(&mut self, manager: &Manager) -> Fallible<()> {
        while !self.is_complete(manager) {
            let image =
                self.schedule.iter().try_fold(self.frontier.clone(), |product, (part, done)| {
                    manager.and_exists(&product, part, done)
                })?;
            let frontier =
                manager.minus(&manager.substitute(&image, &self.to_present)?, &self.reached)?;
            self.reached = manager.or(&self.reached, &frontier)?;
            (self.frontier, self.depth) = (frontier, self.depth + 1);
        }
        Ok(())
    }
}
