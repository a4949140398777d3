//! Backward search over next-state functions, and the traces that it leads to.

use crate::budget::{Exhausted, Fallible};
use crate::limits;
use crate::symbolic::{Assignment, Bdd, Encoding, Manager, Substitution};

/// A state bit. It starts false.
pub(super) struct Latch {
    pub variable: usize,
    pub next: Bdd,
}

/// A cone of influence with one goal's monitor.
pub(super) struct Machine {
    pub latches: Vec<Latch>,
    advance: Substitution,
    /// The variables to quantify over.
    pub inputs: Bdd,
    pub assumed: Bdd,
    /// No run leaves these states.
    pub care: Bdd,
}

impl Machine {
    pub fn new(latches: Vec<Latch>, inputs: Bdd, assumed: Bdd, care: Bdd) -> Self {
        let advance =
            Substitution::new(latches.iter().map(|latch| (latch.variable, latch.next.clone())));
        Self { latches, advance, inputs, assumed, care }
    }
}

pub(super) struct Search<'a> {
    pub manager: &'a Manager,
    pub machine: &'a Machine,
    pub encoding: &'a Encoding<'a>,
}

/// A run under construction.
struct Walk {
    steps: Vec<Assignment>,
    /// The present state, with the last step's inputs.
    at: Assignment,
}

impl Search<'_> {
    /// The steps that lead into `states`.
    fn steps_into(&self, states: &Bdd) -> Fallible<Bdd> {
        self.manager.substitute(states, &self.machine.advance)
    }

    /// The states among `within` from which one of `steps` can be taken.
    fn sources(&self, steps: &Bdd, within: &Bdd) -> Fallible<Bdd> {
        let allowed = self.manager.and(&self.machine.assumed, within)?;
        self.manager.and_exists(steps, &allowed, &self.machine.inputs)
    }

    /// The states of `within` by their distance from `target`, until `stop` says so or there are
    /// no more. Returns the rings, their union, and whether `stop` ended it.
    fn rings(
        &self,
        target: &Bdd,
        within: &Bdd,
        stop: impl Fn(&[Bdd]) -> bool,
    ) -> Fallible<(Vec<Bdd>, Bdd, bool)> {
        let mut seen = self.manager.and(target, within)?;
        let (mut rings, mut ring) = (Vec::new(), seen.clone());
        while ring != self.manager.bottom {
            rings.push(ring.clone());
            if stop(&rings) {
                return Ok((rings, seen, true));
            }
            ring = self.manager.minus(&self.sources(&self.steps_into(&ring)?, within)?, &seen)?;
            seen = self.manager.or(&seen, &ring)?;
        }
        Ok((rings, seen, false))
    }

    /// The rings from `target` out to the initial state, or `Some(None)` if they do not reach it.
    /// `None` if that is still open after `limit` steps.
    pub fn rings_from_start(
        &self,
        target: &Bdd,
        limit: usize,
    ) -> Fallible<Option<Option<Vec<Bdd>>>> {
        let start = self.encoding.zeros();
 let arrives = |rings: &[Bdd]| rings.last().is_some_and(|ring| ring.contains(&start));
        let (rings, _, stopped) =
            self.rings(target, &self.machine.care, |rings| arrives(rings) || rings.len() > limit)?;
        Ok(if arrives(&rings) { Some(Some(rings)) } else { (!stopped).then_some(None) })
    }

    /// Takes one of `steps`, changing as few inputs as the variable order allows.
    fn take(&self, walk: &mut Walk, steps: &Bdd) -> Fallible<()> {
        let state = self.state(walk)?;
        let choices = self.manager.and(
            &self.manager.restrict(steps, &state)?,
            &self.manager.restrict(&self.machine.assumed, &state)?,
        )?;
        self.encoding.satisfy(&choices, &mut walk.at);
        let step = walk.at.clone();
        for latch in &self.machine.latches {
            walk.at[latch.variable] = latch.next.contains(&step);
        }
        walk.steps.push(step);
        if walk.steps.len() > limits::REACTIONS {
            Err(Exhausted::Size(limits::REACTIONS, "reactions in a trace"))
        } else {
            Ok(())
        }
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
            self.take(walk, &self.steps_into(ring)?)?;
        }
        self.take(walk, last)
    }

    /// A shortest run that ends with one of the steps `bad`.
    pub fn path(&self, rings: &[Bdd], bad: &Bdd) -> Fallible<Vec<Assignment>> {
        let mut walk = Walk { steps: Vec::new(), at: self.encoding.zeros() };
        self.descend(&mut walk, rings, bad).map(|()| walk.steps)
    }

    /// A run that takes a step of each of `fair` again and again, and where its loop starts.
    /// The states that have one are Emerson and Lei's greatest fixpoint.
    pub fn lasso(&self, fair: &[Bdd]) -> Fallible<Option<(Vec<Assignment>, usize)>> {
        let mut candidates = self.machine.care.clone();
        let routes = loop {
            let (before, mut routes) = (candidates.clone(), Vec::new());
            for steps in fair {
                let steps = self.manager.and(steps, &self.steps_into(&candidates)?)?;
                let (rings, able, _) =
                    self.rings(&self.sources(&steps, &candidates)?, &candidates, |_| false)?;
                routes.push((rings, steps));
                candidates = able;
            }
            if !candidates.contains(&self.encoding.zeros()) {
                return Ok(None);
            } else if candidates == before {
                break routes;
            }
        };
        // Each round serves every constraint, so the run is fair once a round starts where one did before.
        let mut walk = Walk { steps: Vec::new(), at: self.encoding.zeros() };
        let mut round_starts = rustc_hash::FxHashMap::default();
        loop {
            if let Some(start) = round_starts.insert(self.state(&walk)?, walk.steps.len()) {
                return Ok(Some((walk.steps, start)));
            }
            for (rings, steps) in &routes {
                self.descend(&mut walk, rings, steps)?;
            }
        }
    }
}
