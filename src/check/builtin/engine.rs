//! Decides goals one after another, sharing what is known about each cone of influence.

use rustc_hash::{FxHashMap, FxHashSet};

use super::forward;
use super::search::{Latch, Machine, Search};
use crate::budget::{Budget, Exhausted, Fallible};
use crate::check::{Answer, Trace};
use crate::symbolic::{Assignment, Bdd, Bits, Encoding, LeafId, Role, Term};
use crate::system::{Cone, Cones, Goal, System};

/// With this few state bits, finding the reachable states at once is the cheapest way.
const SMALL_CONE: usize = 16;
/// In a larger cone, a property gets this many backward steps first: many need no more.
const BACKWARD_STEPS: usize = 8;

pub(in crate::check) struct Engine<'a> {
    system: &'a System,
    bits: &'a Bits,
    encoding: Encoding<'a>,
    cones: Cones<'a>,
    assumed: (Term, Bdd),
    /// The variables of the model's inputs.
    inputs: Bdd,
    reachable: FxHashMap<Cone, Bdd>,
    pub(super) setbacks: Setbacks,
}

/// What has proved too large, so that the next goal does not try it again.
#[derive(Default)]
pub(super) struct Setbacks {
    terms: FxHashMap<Term, Exhausted>,
    cones: FxHashMap<Cone, Exhausted>,
    forward: FxHashSet<Cone>,
}

impl Engine<'_> {
    /// Lends `work` an engine for questions about `roots` on runs that keep `assumed`.
    pub fn with<T>(
        system: &System,
        assumed: Term,
        roots: impl IntoIterator<Item = Term>,
        budget: &Budget,
        work: impl FnOnce(&mut Engine) -> Fallible<T>,
    ) -> Fallible<T> {
        let circuit = &system.circuit;
        let bits = Bits::new(circuit, roots.into_iter().chain([assumed]))?;
        let mut encoding = Encoding::new(circuit, &bits, budget)?;
        let is_input = |&leaf: &LeafId| {
            circuit.leaves[leaf].role == Role::Model && circuit.leaves[leaf].next.is_none()
        };
        let sources =
            circuit.leaves.indices().filter(is_input).flat_map(|leaf| &bits.sources[leaf]);
        let inputs =
            encoding.manager.cube(sources.map(|&source| (encoding.variable(source), true)))?;
        let assumed = (assumed, encoding.term(assumed)?);
        let (cones, reachable, setbacks) =
            (Cones::new(circuit), FxHashMap::default(), Setbacks::default());
        work(&mut Engine {
            system,
            bits: &bits,
            encoding,
            cones,
            assumed,
            inputs,
            reachable,
            setbacks,
        })
    }

    pub(super) fn is_spent(&self) -> bool {
        self.encoding.manager.has_run_out()
    }

    pub(super) fn decide(&mut self, goal: &Goal) -> Fallible<Answer> {
        self.encoding.manager.restart_clock();
        let cone = self.cones.of(goal, self.assumed.0);
        self.prepare(goal)?;
        if let Some(shortcut) = goal.shortcut
            && !self.reaches(&cone, shortcut)?
        {
            return Ok(Answer::Holds);
        }
        let bad = self.event(&cone, goal.bad)?;
        if bad == self.encoding.manager.bottom && goal.fair.is_empty() {
            return Ok(Answer::Holds);
        }
        let mut machine = self.machine(&cone, goal.monitor())?;
        let target = self.encoding.manager.and_exists(&bad, &self.assumed.1, &machine.inputs)?;
        if let Some(rings) = self.rings(&cone, &mut machine, &target)? {
            let steps = self.search(&machine).path(&rings, &bad)?;
            return Ok(self.violation(&steps, None));
        } else if goal.fair.is_empty() {
            return Ok(Answer::Holds);
        }
        let fair: Vec<Bdd> =
            goal.fair.iter().map(|&term| self.encoding.term(term)).collect::<Fallible<_>>()?;
        machine.care = self.explore(&cone)?;
        let lasso = self.search(&machine).lasso(&fair)?;
        Ok(lasso.map_or(Answer::Holds, |(steps, start)| self.violation(&steps, Some(start))))
    }

    /// Builds the atoms that the goal needs, remembering those that are out of reach: many rules
    /// share an action, and each would otherwise spend its whole budget on it.
    fn prepare(&mut self, goal: &Goal) -> Fallible<()> {
        for &atom in goal.formula.atoms().into_iter().filter(|&&atom| self.bits.has(atom)) {
            if let Some(&exhausted) = self.setbacks.terms.get(&atom) {
                return Err(exhausted);
            }
            self.encoding
                .term(atom)
                .inspect_err(|&exhausted| self.setbacks.terms.extend([(atom, exhausted)]))?;
        }
        Ok(())
    }

    /// Whether some run makes a term of the model true.
    pub fn can_reach(&mut self, term: Term) -> Fallible<bool> {
        let cone = self.cones.of(&Goal::never(term), self.assumed.0);
        self.reaches(&cone, term)
    }

    /// Whether some input makes a term of the model true in reaction 0.
    pub fn can_start_with(&mut self, term: Term) -> Fallible<bool> {
        let (circuit, event) = (&self.system.circuit, self.encoding.term(term)?);
        let latches = circuit.leaves.indices().flat_map(|leaf| self.bits.latches(circuit, leaf));
        let start = self
            .encoding
            .manager
            .cube(latches.map(|(now, _)| (self.encoding.variable(now), false)))?;
        self.encoding.manager.meets(
            &self.encoding.manager.restrict(&event, &start)?,
            &self.encoding.manager.restrict(&self.assumed.1, &start)?,
        )
    }

    /// The first reaction in which a run can be left with no input that keeps the assumption.
    pub fn dead_end(&mut self) -> Fallible<Option<usize>> {
        let manager = &self.encoding.manager;
        let dead =
            manager.not(&manager.and_exists(&self.assumed.1, &manager.top, &self.inputs)?)?;
        if dead == manager.bottom {
            return Ok(None);
        }
        let cone = self.cones.of(&Goal::never(Term::FALSE), self.assumed.0);
        let mut machine = self.machine(&cone, std::iter::empty())?;
        Ok(self.rings(&cone, &mut machine, &dead)?.map(|rings| rings.len() - 1))
    }

    fn reaches(&mut self, cone: &Cone, term: Term) -> Fallible<bool> {
        let event = self.event(cone, term)?;
        if event == self.encoding.manager.bottom || self.reachable.contains_key(cone) {
            return Ok(event != self.encoding.manager.bottom);
        }
        let mut machine = self.machine(cone, std::iter::empty())?;
        let target = self.encoding.manager.and_exists(&event, &self.assumed.1, &machine.inputs)?;
        Ok(self.rings(cone, &mut machine, &target)?.is_some())
    }

    /// The steps that make `term` true and keep the assumption, from states not known to be
    /// unreachable.
    fn event(&mut self, cone: &Cone, term: Term) -> Fallible<Bdd> {
        let is_small =
            cone.iter().map(|&register| self.bits.sources[register].len()).sum::<usize>()
                <= SMALL_CONE;
        let care = if is_small { self.explore(cone)? } else { self.known_reachable(cone) };
        let (term, manager) = (self.encoding.term(term)?, &self.encoding.manager);
        manager.and(&manager.and(&term, &care)?, &self.assumed.1)
    }

    fn known_reachable(&self, cone: &Cone) -> Bdd {
        self.reachable.get(cone).unwrap_or(&self.encoding.manager.top).clone()
    }

    /// The reachable states of `cone`, or all states if that has been tried in vain.
    fn explore(&mut self, cone: &Cone) -> Fallible<Bdd> {
        if !self.reachable.contains_key(cone) && !self.setbacks.forward.contains(cone) {
            let machine = self.machine(cone, std::iter::empty())?;
            let reachable = forward::reachable(&self.encoding.manager, &machine)
                .inspect_err(|_| self.setbacks.forward.extend([cone.clone()]))?;
            self.reachable.insert(cone.clone(), reachable);
        }
        Ok(self.known_reachable(cone))
    }

    /// The states at each distance from `target`, up to the initial one; `None` if it is not reached.
    fn rings(
        &mut self,
        cone: &Cone,
        machine: &mut Machine,
        target: &Bdd,
    ) -> Fallible<Option<Vec<Bdd>>> {
        if let Some(result) = self.search(machine).rings_from_start(target, BACKWARD_STEPS)? {
            return Ok(result);
        }
        machine.care = self.explore(cone)?;
        let result = self.search(machine).rings_from_start(target, crate::limits::REACTIONS)?;
        result.ok_or(Exhausted::Size(crate::limits::REACTIONS, "reactions in a trace"))
    }

    fn machine(&mut self, cone: &Cone, monitor: impl Iterator<Item = LeafId>) -> Fallible<Machine> {
        if let Some(&exhausted) = self.setbacks.cones.get(cone) {
            return Err(exhausted);
        }
        let (registers, guesses): (Vec<_>, Vec<_>) =
            monitor.partition(|&leaf| self.system.circuit.leaves[leaf].next.is_some());
        let mut latches = self
            .latches(cone.iter().copied())
            .inspect_err(|&exhausted| self.setbacks.cones.extend([(cone.clone(), exhausted)]))?;
        latches.extend(self.latches(registers.into_iter())?);
        let manager = &self.encoding.manager;
        let guesses = guesses
            .into_iter()
            .flat_map(|leaf| &self.bits.sources[leaf])
            .map(|&source| (self.encoding.variable(source), true));
        let inputs = manager.and(&self.inputs, &manager.cube(guesses)?)?;
        Ok(Machine::new(latches, inputs, self.assumed.1.clone(), self.known_reachable(cone)))
    }

    fn latches(&mut self, registers: impl Iterator<Item = LeafId>) -> Fallible<Vec<Latch>> {
        let bits = registers.flat_map(|register| self.bits.latches(&self.system.circuit, register));
        bits.map(|(now, next)| {
            Ok(Latch { variable: self.encoding.variable(now), next: self.encoding.lit(next)? })
        })
        .collect()
    }

    fn search<'s>(&'s self, machine: &'s Machine) -> Search<'s> {
        Search { manager: &self.encoding.manager, machine, encoding: &self.encoding }
    }

    fn violation(&self, steps: &[Assignment], loop_start: Option<usize>) -> Answer {
        Answer::Violated(Trace {
            steps: steps.iter().map(|step| self.encoding.decode(step)).collect(),
            loop_starts: loop_start.into_iter().collect(),
        })
    }
}
