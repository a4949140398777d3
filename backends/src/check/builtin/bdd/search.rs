//! Backward search, and the traces that it leads to.

use grammars::limits;

use super::machine::Machine;
use crate::budget::{Exhausted, Fallible};
use crate::symbolic::{Assignment, Bdd, Encoding, Manager};

const TOO_LONG: Exhausted = Exhausted::Size(limits::REACTIONS, "reactions in a trace");

/// A search among the runs that stay inside `within`.
pub(super) struct Search<'a> {
    pub manager: &'a Manager,
    pub encoding: &'a Encoding<'a>,
    pub machine: &'a Machine,
    pub within: &'a Bdd,
    /// Longer finite runs are not looked for.
    pub depth: usize,
}

pub(super) enum Spread {
    /// With the states by their distance from the target.
    Arrived(Vec<Bdd>),
    /// With all states that it has met.
    Ended(Bdd),
}

/// A run under construction.
struct Walk {
    steps: Vec<Assignment>,
    /// The present state, with the last step's inputs.
    at: Assignment,
}

impl Search<'_> {
    /// The states that one of `steps` can be taken from.
    pub fn sources(&self, steps: &Bdd) -> Fallible<Bdd> {
        self.manager.and_exists(steps, &self.machine.assumed, &self.machine.inputs)
    }

    /// The states of `among` by their distance from `target`, until `stop` says so or there are no
    /// more; and all of them together.
    fn rings(
        &self,
        target: &Bdd,
        among: &Bdd,
        stop: impl Fn(&[Bdd]) -> bool,
    ) -> Fallible<(Vec<Bdd>, Bdd)> {
        let mut seen = self.manager.and(target, among)?;
        let (mut rings, mut ring) = (Vec::new(), seen.clone());
        while ring != self.manager.bottom {
            rings.push(ring.clone());
            if stop(&rings) {
                break;
            } else if rings.len() > limits::REACTIONS {
                return Err(TOO_LONG);
            }
            ring = self.manager.minus(
                &self.sources(&self.machine.steps_into(self.manager, among, &ring)?)?,
                &seen,
            )?;
            seen = self.manager.or(&seen, &ring)?;
        }
        Ok((rings, seen))
    }

    /// Goes out from `target` until it meets the initial state.
    pub fn spread(&self, target: &Bdd) -> Fallible<Spread> {
        let start = self.encoding.zeros();
        let arrives = |rings: &[Bdd]| rings.last().is_some_and(|ring| ring.contains(&start));
        let (rings, seen) =
            self.rings(target, self.within, |rings| arrives(rings) || rings.len() > self.depth)?;
        Ok(if arrives(&rings) { Spread::Arrived(rings) } else { Spread::Ended(seen) })
    }

    /// The rings from `target` out to the initial state, if they reach it.
    pub fn approach(&self, target: &Bdd) -> Fallible<Option<Vec<Bdd>>> {
        Ok(match self.spread(target)? {
            Spread::Arrived(rings) => Some(rings),
            Spread::Ended(_) => None,
        })
    }

    /// Takes a step that is one of `steps` and leads into `states`, changing few inputs.
    fn take(&self, walk: &mut Walk, steps: &Bdd, states: &Bdd) -> Fallible<()> {
        let here = self.manager.all([&self.state(walk)?, steps, &self.machine.assumed])?;
        self.encoding.satisfy(&self.machine.steps_into(self.manager, &here, states)?, &mut walk.at);
        let step = walk.at.clone();
        for latch in &self.machine.latches {
            walk.at[latch.variable] = latch.next.contains(&step);
        }
        walk.steps.push(step);
        if walk.steps.len() > limits::REACTIONS { Err(TOO_LONG) } else { Ok(()) }
    }

    fn state(&self, walk: &Walk) -> Fallible<Bdd> {
        self.manager.cube(
            self.machine.latches.iter().map(|latch| (latch.variable, walk.at[latch.variable])),
        )
    }

    /// Walks inwards from the ring that holds the present state, then takes one of `last`.
    fn descend(&self, walk: &mut Walk, rings: &[Bdd], last: &Bdd) -> Fallible<()> {
        let distance = rings.iter().position(|ring| ring.contains(&walk.at)).unwrap_or(0);
        for ring in rings[..distance].iter().rev() {
            self.take(walk, &self.manager.top, ring)?;
        }
        self.take(walk, last, &self.manager.top)
    }

    /// A shortest run that ends with one of the steps `bad`, along the rings of their sources.
    pub fn path(&self, rings: &[Bdd], bad: &Bdd) -> Fallible<Vec<Assignment>> {
        let mut walk = Walk { steps: Vec::new(), at: self.encoding.zeros() };
        self.descend(&mut walk, rings, bad).map(|()| walk.steps)
    }

    /// A run that takes a step of each of `fair` again and again, and where its loop starts.
    /// The states that have one are Emerson and Lei's greatest fixpoint.
    pub fn lasso(&self, fair: &[Bdd]) -> Fallible<Option<(Vec<Assignment>, usize)>> {
        let mut walk = Walk { steps: Vec::new(), at: self.encoding.zeros() };
        let mut candidates = self.within.clone();
        let routes = loop {
            let (before, mut routes) = (candidates.clone(), Vec::new());
            for steps in fair {
                let steps = self.machine.steps_into(
                    self.manager,
                    &self.manager.and(steps, &candidates)?,
                    &candidates,
                )?;
                let (rings, able) = self.rings(&self.sources(&steps)?, &candidates, |_| false)?;
                routes.push((rings, steps));
                candidates = able;
            }
            if !candidates.contains(&walk.at) {
                return Ok(None);
            } else if candidates == before {
                break routes;
            }
        };
        // Each round serves every constraint, so the run is fair once a round starts where one did before.
        let mut round_starts = rustc_hash::FxHashMap::default();
        loop {
            let state: Vec<bool> =
                self.machine.latches.iter().map(|latch| walk.at[latch.variable]).collect();
            if let Some(start) = round_starts.insert(state, walk.steps.len()) {
                return Ok(Some((walk.steps, start)));
            }
            for (rings, steps) in &routes {
                self.descend(&mut walk, rings, steps)?;
            }
        }
    }
}
