//! A superstate for each value of one variable, which holds only what the flat machines do there.
//!
//! When the mode changes, the old superstate is aborted, and a connector in each region of the new
//! one makes the move that the flat machine would have made.

use itertools::Itertools;

use super::assemble::{Assembler, action};
use super::cover::Guards;
use super::machine::{Machine, Move, Part, Successor};
use super::space::Space;
use crate::budget::Fallible;
use crate::chart::{Effect, Enumeration, Preemption, ROOT, State, Type, Variable, When};
use crate::logic::{BinOp, Expr, StateId, VarId};
use crate::source::Span;
use crate::stpa::Literal;
use crate::symbolic::Bdd;

struct Mode {
    value: String,
    /// The tests of two modes exclude each other.
    test: Expr,
    inputs: Bdd,
}

/// Where ranges overlap the first counts, and a gap is a mode of its own.
fn modes(space: &Space, variable: usize) -> Fallible<Vec<Mode>> {
    let manager = space.manager();
    let (mut modes, mut left) = (Vec::<Mode>::new(), space.all.clone());
    for (index, value) in space.controller.variables[variable].values.iter().enumerate() {
        let literal = Literal { variable, value: index };
        let (set, mut tests) =
            (&space.literals[&literal], vec![space.vocabulary.literals[&literal].clone()]);
        for earlier in &modes {
            tests.extend(manager.meets(&earlier.inputs, set)?.then(|| earlier.test.negated()));
        }
        let inputs = manager.and(&left, set)?;
        left = manager.minus(&left, set)?;
        modes.extend((inputs != manager.bottom).then(|| Mode {
            value: value.name.clone(),
            test: Expr::all(tests),
            inputs,
        }));
    }
    let test = Expr::all(modes.iter().map(|mode| mode.test.negated()));
    modes.extend((left != manager.bottom).then(|| Mode {
        value: "other".into(),
        test,
        inputs: left,
    }));
    Ok(modes)
}

/// One machine in one mode.
struct Slice {
    /// The states that a reaction in this mode can end in.
    states: Vec<usize>,
    /// How it is entered from most states, which are listed.
    usual: Entry,
    /// How it is entered from each of the others.
    special: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    sources: Vec<usize>,
    /// For each state, the situations that lead there.
    targets: Vec<Bdd>,
}

impl Machine {
    /// The situations in `mode` that lead from `source` to each state.
    fn targets(&self, space: &Space, source: usize, mode: &Mode) -> Fallible<Vec<Bdd>> {
        let manager = space.manager();
        let mut targets = vec![manager.bottom.clone(); self.states.len()];
        let mut stays = manager.and(&self.states[source].situations, &mode.inputs)?;
        for planned in &self.states[source].moves {
            targets[planned.target] = manager
                .or(&targets[planned.target], &manager.and(&planned.inputs, &mode.inputs)?)?;
            stays = manager.minus(&stays, &planned.inputs)?;
        }
        targets[source] = manager.or(&targets[source], &stays)?;
        Ok(targets)
    }

    fn slices(&self, space: &Space, modes: &[Mode]) -> Fallible<Vec<Slice>> {
        let (manager, all) = (space.manager(), 0..self.states.len());
        let mut tables = Vec::new();
        for mode in modes {
            tables.push(
                all.clone()
                    .map(|source| self.targets(space, source, mode))
                    .collect::<Fallible<Vec<_>>>()?,
            );
        }
        let is_reached = |mode: usize, state: usize| {
            tables[mode].iter().any(|targets| targets[state] != manager.bottom)
        };
        let mut slices = Vec::new();
        for (mode, table) in tables.iter().enumerate() {
            let is_elsewhere = |&state: &usize| {
                (0..modes.len()).any(|other| other != mode && is_reached(other, state))
            };
            let (mut usual, mut special) =
                (Entry { sources: vec![0], targets: table[0].clone() }, Vec::new());
            for source in all.clone().skip(1).filter(is_elsewhere) {
                let own = Entry { sources: vec![source], targets: table[source].clone() };
                match usual.joined(space, &own)? {
                    Some(joined) => usual = joined,
                    None => special.push(own),
                }
            }
            let reached = all.clone().filter(|&state| is_reached(mode, state)).collect_vec();
            // Assumptions about the past can rule a mode out, but a region needs a state.
            let states = if reached.is_empty() { vec![0] } else { reached };
            slices.push(Slice { states, usual, special });
        }
        Ok(slices)
    }

    fn successors(&self, targets: Vec<Bdd>) -> impl Iterator<Item = Successor> {
        let successor =
            |(target, inputs)| Successor { inputs, target, action: self.states[target].action };
        targets.into_iter().enumerate().map(successor)
    }
}

impl Entry {
    /// One for the sources of both, unless they part ways in some situation.
    fn joined(&self, space: &Space, other: &Self) -> Fallible<Option<Self>> {
        let manager = space.manager();
        let (known, mut targets) = (manager.any(&self.targets)?, Vec::new());
        for (own, new) in self.targets.iter().zip(&other.targets) {
            if manager.meets(new, &manager.minus(&known, own)?)? {
                return Ok(None);
            }
            targets.push(manager.or(own, new)?);
        }
        Ok(Some(Self { sources: [&self.sources[..], &other.sources].concat(), targets }))
    }
}

pub(super) fn assemble(
    assembler: &mut Assembler,
    variable: usize,
    parts: &mut [Part],
) -> Fallible<()> {
    let space = assembler.space;
    let (modes, name) = (modes(space, variable)?, &space.controller.variables[variable].name);
    let top = assembler.chart.open_region(ROOT, None);
    let silence = assembler.sending(&space.controller.actions.indices().collect_vec(), None);
    let setup = assembler.add_state(
        top,
        "Setup",
        State { actions: vec![action(When::Entry, silence)], ..State::default() },
    );
    let superstate =
        |mode: &Mode| assembler.add_state(top, &format!("{name}_{}", mode.value), State::default());
    let superstates = modes.iter().map(superstate).collect_vec();
    for &source in std::iter::once(&setup).chain(&superstates) {
        for (mode, &target) in
            modes.iter().zip(&superstates).filter(|(_, target)| **target != source)
        {
            let comment = assembler.has_comments.then(|| format!("{name} becomes {}", mode.value));
            assembler.transition(source, &mode.test, target, comment).preemption =
                Preemption::Strong;
        }
    }
    for Part { machines, guards, .. } in parts {
        for machine in machines.iter() {
            let slices = machine.slices(space, &modes)?;
            let needs_memory = slices.iter().any(|slice| !slice.special.is_empty());
            let mut inside = Inside {
                last: needs_memory.then(|| last_state(assembler, machine)),
                assembler,
                machine,
                guards,
            };
            for ((mode, slice), &superstate) in modes.iter().zip(&slices).zip(&superstates) {
                inside.region(superstate, mode, slice)?;
            }
        }
    }
    Ok(())
}

/// A variable that outlives the superstates, for the state that a machine is in.
fn last_state(assembler: &mut Assembler, machine: &Machine) -> VarId {
    let stem = assembler
        .region_name(machine)
        .map_or("last_state".into(), |name| format!("last_state_of_{name}"));
    let mut names = crate::spec::Namespace::default();
    let members = machine
        .states
        .iter()
        .map(|state| names.fresh(&assembler.title(machine, state).0))
        .collect();
    let id = assembler
        .chart
        .enums
        .push(Enumeration::new(assembler.globals.fresh(&format!("{stem}_Enum")), members));
    assembler.memory(&stem, Variable::new("", Type::Enum(id)))
}

/// Writes one machine into the superstates.
struct Inside<'i, 'a, 'g> {
    assembler: &'i mut Assembler<'a>,
    machine: &'i Machine,
    guards: &'i mut Guards<'g>,
    /// From [`last_state`], if it is needed.
    last: Option<VarId>,
}

impl Inside<'_, '_, '_> {
    fn region(&mut self, superstate: StateId, mode: &Mode, slice: &Slice) -> Fallible<()> {
        let (space, machine) = (self.assembler.space, self.machine);
        let region =
            self.assembler.chart.open_region(superstate, self.assembler.region_name(machine));
        let prefix = format!("{}_", mode.value);
        let connector = State { connector: true, ..State::default() };
        let connector = (slice.states.len() != 1)
            .then(|| self.assembler.add_state(region, &format!("{prefix}entry"), connector));
        let mut ids = vec![None; machine.states.len()];
        for &state in &slice.states {
            let id = self.assembler.state(region, machine, &machine.states[state], &prefix);
            let note = self
                .last
                .map(|last| Effect::new(last, None, self.member(last, state), Span::default()));
            self.assembler.chart.states[id].actions[0].effects.extend(note);
            ids[state] = Some(id);
        }
        let mut ways_in: Vec<(&Entry, Move)> = Vec::new();
        for entry in slice.special.iter().chain([&slice.usual]).filter(|_| connector.is_some()) {
            let situations = space.manager().any(&entry.targets)?;
            let mut moves =
                self.guards.moves(None, &situations, machine.successors(entry.targets.clone()))?;
            if let Some(last) = self.last.filter(|_| entry.sources != slice.usual.sources) {
                let came_from = Expr::binary(
                    BinOp::Eq,
                    Expr::Pre(last, 1),
                    self.member(last, entry.sources[0]),
                );
                moves.iter_mut().for_each(|planned| {
                    planned.guard = Expr::all([came_from.clone(), planned.guard.clone()])
                });
            }
            ways_in.extend(moves.into_iter().map(|planned| (entry, planned)));
        }
        // The last way is taken if no other is. KIELER's code goes wrong if the one before does the same.
        while let [.., (_, before), (_, last)] = &mut ways_in[..]
            && before.target == last.target
        {
            last.guard = Expr::Bool(true);
            ways_in.remove(ways_in.len() - 2);
        }
        for (connector, (entry, planned)) in connector.into_iter().cartesian_product(&ways_in) {
            self.connect(connector, &entry.sources, std::slice::from_ref(planned), &ids)?;
        }
        for (state, source) in
            ids.iter().enumerate().filter_map(|(state, id)| Some((state, (*id)?)))
        {
            let targets = machine.targets(space, state, mode)?;
            let situations = space.manager().any(&targets)?;
            let leaving = machine.successors(targets).filter(|successor| successor.target != state);
            let moves = self.guards.moves(machine.states[state].action, &situations, leaving)?;
            self.connect(source, &[state], &moves, &ids)?;
        }
        Ok(())
    }

    fn member(&self, last: VarId, state: usize) -> Expr {
        self.assembler.chart.variables[last].ty.literal(state as i64)
    }

    /// `from` has the states of the machine that `source` stands for.
    fn connect(
        &mut self,
        source: StateId,
        from: &[usize],
        moves: &[Move],
        ids: &[Option<StateId>],
    ) -> Fallible<()> {
        for (planned, target) in
            moves.iter().filter_map(|planned| Some((planned, ids[planned.target]?)))
        {
            let sources = from.iter().map(|&state| &self.machine.states[state]);
            let comment = self.assembler.purpose(self.guards, self.machine, sources, planned)?;
            self.assembler.transition(source, &planned.guard, target, comment);
        }
        Ok(())
    }
}
