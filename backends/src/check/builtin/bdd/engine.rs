//! Decides goals one after another, sharing what is known about each cone of influence.

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use semantics::circuit::{LeafId, Role, Term};
use semantics::system::{Cone, Cones, Goal, System};

use super::cases::{self, Register};
use super::machine::{Exploration, Latch, Machine};
use super::search::{Search, Spread};
use crate::budget::{Budget, Exhausted, Fallible, MILLISECOND, Turn, Work};
use crate::check::answer::Trace;
use crate::check::builtin::invariant::Invariant;
use crate::check::builtin::scene::Scene;
use crate::symbolic::{Assignment, Bdd, Bits, Encoding, FiniteCircuit, Manager};

const LONGEST_FIRST_TURN: Work = 100 * MILLISECOND;

pub(super) struct Engine<'a> {
    system: &'a System<FiniteCircuit>,
    bits: &'a Bits,
    encoding: Encoding<'a>,
    cones: Cones<'a>,
    assumed: Term,
    /// The inputs and the assumption, which every machine starts from.
    stateless: Machine,
    parts: FxHashMap<Cone, Part>,
    /// For the first attempts at searching forwards and backwards.
    first_turn: Work,
    pub too_large: TooLarge,
}

/// What is known about one cone.
struct Part {
    machine: Rc<Machine>,
    exploration: Exploration,
    /// The longest turn that the exploration has had.
    turn: Work,
}

/// What has proved too large, so that the next goal does not spend its budget on it too.
#[derive(Default)]
pub(super) struct TooLarge {
    terms: FxHashMap<Term, Exhausted>,
    cones: FxHashMap<Cone, Exhausted>,
}

impl<'a> Engine<'a> {
    pub fn new(scene: &'a Scene, budget: &Budget) -> Fallible<Self> {
        let Scene { system, bits, assumed } = scene;
        let (circuit, assumed) = (&system.circuit, *assumed);
        let mut encoding = Encoding::new(circuit, bits, budget)?;
        let is_input = |&leaf: &LeafId| {
            circuit.leaves[leaf].role == Role::Model && circuit.leaves[leaf].next.is_none()
        };
        let stateless = Machine::new(
            encoding.variables_of(circuit.leaves.indices().filter(is_input))?,
            encoding.term(assumed)?,
        );
        let (cones, parts, too_large) =
            (Cones::new(circuit), FxHashMap::default(), TooLarge::default());
        Ok(Self {
            system,
            bits,
            encoding,
            cones,
            assumed,
            stateless,
            parts,
            first_turn: LONGEST_FIRST_TURN,
            too_large,
        })
    }

    pub fn manager(&self) -> &Manager {
        &self.encoding.manager
    }

    /// Starts on the next goal, with its own time and work.
    pub fn begin(&mut self, turn: Turn) {
        self.first_turn = (turn.limit() / 4).min(LONGEST_FIRST_TURN);
        self.encoding.manager.turn = turn;
    }

    /// A counterexample, if there is one.
    pub fn decide(&mut self, goal: &Goal) -> Fallible<Option<Trace>> {
        let cone = self.cones.of(goal, self.assumed);
        self.prepare(goal)?;
        if let Some(shortcut) = goal.shortcut
            && !self.reaches(&cone, shortcut)?
        {
            return Ok(None);
        }
        let bad = self.event(&cone, goal.bad)?;
        if bad == self.encoding.manager.bottom && goal.fair.is_empty() {
            return Ok(None);
        }
        let machine = self.with_monitor(&cone, goal)?;
        let path = |search: &Search| {
            search
                .approach(&search.sources(&bad)?)?
                .map(|rings| search.path(&rings, &bad))
                .transpose()
        };
        if let Some(steps) = self.find(&cone, &machine, path)? {
            return Ok(Some(self.trace(&steps, None)));
        } else if goal.fair.is_empty() {
            return Ok(None);
        }
        let fair: Vec<Bdd> =
            goal.fair.iter().map(|&term| self.encoding.term(term)).collect::<Fallible<_>>()?;
        let lasso = self.find(&cone, &machine, |search| search.lasso(&fair))?;
        Ok(lasso.map(|(steps, start)| self.trace(&steps, Some(start))))
    }

    /// For a goal about finite runs. `None` if some run refutes it.
    pub fn invariant(&mut self, goal: &Goal) -> Fallible<Option<Invariant>> {
        let cone = self.cones.of(goal, self.assumed);
        self.prepare(goal)?;
        let (bad, machine) = (self.encoding.term(goal.bad)?, self.with_monitor(&cone, goal)?);
        // The last search is the one that decides.
        let safe = Cell::new(self.encoding.manager.bottom.clone());
        let refute = |search: &Search| match search.spread(&search.sources(&bad)?)? {
            Spread::Arrived(_) => Ok(Some(())),
            Spread::Ended(doomed) => {
                safe.set(search.manager.minus(search.within, &doomed)?);
                Ok(None)
            }
        };
        if self.find(&cone, &machine, refute)?.is_some() {
            return Ok(None);
        }
        let circuit = &self.system.circuit;
        let register = |id: LeafId| Register {
            id,
            digits: self.bits.sources[id].iter().map(|&bit| self.encoding.variable(bit)).collect(),
            domain: circuit.domains[id],
        };
        let leaves = cone.iter().copied().chain(goal.monitor());
        let mut registers: Vec<Register> =
            leaves.filter(|&leaf| !circuit.leaves[leaf].is_input()).map(register).collect();
        // Control before data gives few cases.
        registers.sort_by_key(|register| register.digits.len());
        cases::invariant(&self.encoding.manager, &registers, &safe.into_inner()).map(Some)
    }

    fn prepare(&mut self, goal: &Goal) -> Fallible<()> {
        for &atom in goal.formula.atoms().into_iter().filter(|&&atom| self.bits.has(atom)) {
            if let Some(&exhausted) = self.too_large.terms.get(&atom) {
                return Err(exhausted);
            }
            self.encoding
                .term(atom)
                .inspect_err(|&exhausted| self.too_large.terms.extend([(atom, exhausted)]))?;
        }
        Ok(())
    }

    /// Whether some run refutes the goal.
    pub fn probe(&mut self, goal: &Goal) -> Fallible<bool> {
        let cone = self.cones.of(goal, self.assumed);
        self.prepare(goal)?;
        let event = match goal.in_turn {
            Some([first, then]) => self.followed_by(&cone, first, then)?,
            None if goal.monitor.is_empty() => self.event(&cone, goal.bad)?,
            None => return Ok(self.decide(goal)?.is_some()),
        };
        self.occurs(&cone, &event)
    }

    /// The steps of [`Engine::event`] for `first` after which `then` can be true. Starting from those
    /// few is far cheaper than a search with a monitor.
    fn followed_by(&mut self, cone: &Cone, first: Term, then: Term) -> Fallible<Bdd> {
        let (first, then, machine) =
            (self.event(cone, first)?, self.encoding.term(then)?, self.machine(cone)?);
        let manager = &self.encoding.manager;
        machine.steps_into(
            manager,
            &first,
            &manager.and_exists(&then, &machine.assumed, &machine.inputs)?,
        )
    }

    /// The first reaction in which a run can be left with no input that keeps the assumption.
    pub fn find_deadlock(&mut self) -> Fallible<Option<usize>> {
        let manager = &self.encoding.manager;
        let dead = manager.not(&manager.and_exists(
            &self.stateless.assumed,
            &manager.top,
            &self.stateless.inputs,
        )?)?;
        if dead == manager.bottom {
            return Ok(None);
        }
        let cone = self.cones.of(&Goal::never(Term::FALSE), self.assumed);
        let machine = self.machine(&cone)?;
        Ok(self
            .find(&cone, &machine, |search| search.approach(&dead))?
            .map(|rings| rings.len() - 1))
    }

    fn reaches(&mut self, cone: &Cone, term: Term) -> Fallible<bool> {
        let event = self.event(cone, term)?;
        self.occurs(cone, &event)
    }

    /// Whether some run takes one of the steps `event`.
    fn occurs(&mut self, cone: &Cone, event: &Bdd) -> Fallible<bool> {
        if *event == self.encoding.manager.bottom {
            return Ok(false);
        }
        let (manager, exploration) = (&self.encoding.manager, &self.parts[cone].exploration);
        if exploration.is_complete(manager) || manager.meets(event, &exploration.reached)? {
            return manager.meets(event, &exploration.reached);
        }
        let machine = self.machine(cone)?;
        Ok(self.find(cone, &machine, |search| search.approach(&search.sources(event)?))?.is_some())
    }

    /// The steps that make `term` true and keep the assumption, from states that may be reachable.
    fn event(&mut self, cone: &Cone, term: Term) -> Fallible<Bdd> {
        let event = self.encoding.term(term)?;
        let event = self.encoding.manager.and(&event, &self.stateless.assumed)?;
        if event == self.encoding.manager.bottom {
            return Ok(event);
        }
        match self.explore(cone, self.first_turn)? {
            (reachable, None) => self.encoding.manager.and(&event, &reachable),
            _ => Ok(event),
        }
    }

    /// Gives the forward search a turn of this length, unless it has had one. Returns the states
    /// reached, with their greatest depth if there are more.
    fn explore(&mut self, cone: &Cone, turn: Work) -> Fallible<(Bdd, Option<usize>)> {
        self.machine(cone)?;
        let manager = &self.encoding.manager;
        if let Some(part) = self.parts.get_mut(cone).filter(|part| part.turn < turn) {
            part.turn = turn;
            manager.turn.within(turn, || part.exploration.complete(manager))?;
        }
        let exploration = &self.parts[cone].exploration;
        Ok((
            exploration.reached.clone(),
            (!exploration.is_complete(manager)).then_some(exploration.depth),
        ))
    }

    /// Runs `attempt`, which looks for a run, until it finds one or that is ruled out.
    ///
    /// Knowing the reachable states makes most searches small, but a counter can make them take
    /// long to find, where searching all states would do at once. So these take turns: going on
    /// forwards, searching the states reached so far, and searching all.
    fn find<T>(
        &mut self,
        cone: &Cone,
        machine: &Machine,
        attempt: impl Fn(&Search) -> Fallible<Option<T>>,
    ) -> Fallible<Option<T>> {
        let mut turn = self.first_turn;
        loop {
            let (reached, depth) = self.explore(cone, turn)?;
            let (encoding, manager) = (&self.encoding, &self.encoding.manager);
            let search =
                |within, depth| attempt(&Search { manager, encoding, machine, within, depth });
            let Some(depth) = depth else { return search(&reached, usize::MAX) };
            // No run of up to this depth leaves these states, so one that is found is shortest.
            if let Some(found @ Some(_)) = manager.turn.within(turn, || search(&reached, depth))? {
                return Ok(found);
            } else if let Some(answer) =
                manager.turn.within(turn, || search(&manager.top, usize::MAX))?
            {
                return Ok(answer);
            }
            turn = turn.saturating_mul(3);
        }
    }

    fn machine(&mut self, cone: &Cone) -> Fallible<Rc<Machine>> {
        if let Some(&exhausted) = self.too_large.cones.get(cone) {
            return Err(exhausted);
        } else if !self.parts.contains_key(cone) {
            let part = self.part(cone).inspect_err(|&exhausted| {
                self.too_large.cones.extend([(cone.clone(), exhausted)])
            })?;
            self.parts.insert(cone.clone(), part);
        }
        Ok(self.parts[cone].machine.clone())
    }

    fn part(&mut self, cone: &Cone) -> Fallible<Part> {
        let (latches, manager) = (self.latches(cone.iter().copied())?, &self.encoding.manager);
        let machine = self.stateless.extended(manager, latches, &manager.top)?;
        Ok(Part {
            exploration: Exploration::new(manager, &machine)?,
            machine: Rc::new(machine),
            turn: 0,
        })
    }

    fn with_monitor(&mut self, cone: &Cone, goal: &Goal) -> Fallible<Machine> {
        let (registers, guesses): (Vec<_>, Vec<_>) =
            goal.monitor().partition(|&leaf| self.system.circuit.leaves[leaf].next.is_some());
        let (model, latches) = (self.machine(cone)?, self.latches(registers.into_iter())?);
        model.extended(
            &self.encoding.manager,
            latches,
            &self.encoding.variables_of(guesses.into_iter())?,
        )
    }

    fn latches(&mut self, registers: impl Iterator<Item = LeafId>) -> Fallible<Vec<Latch>> {
        let bits = registers.flat_map(|register| self.bits.latches(&self.system.circuit, register));
        let mut latches: Vec<Latch> = bits
            .map(|(now, next)| {
                Ok(Latch { variable: self.encoding.variable(now), next: self.encoding.lit(next)? })
            })
            .collect::<Fallible<_>>()?;
        // Neighbours in the variable order make small parts together.
        latches.sort_by_key(|latch| latch.variable);
        Ok(latches)
    }

    fn trace(&self, steps: &[Assignment], loop_start: Option<usize>) -> Trace {
        Trace {
            steps: steps.iter().map(|step| self.encoding.decode(step)).collect(),
            loop_starts: loop_start.into_iter().collect(),
        }
    }
}
