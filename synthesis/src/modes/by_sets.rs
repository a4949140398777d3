//! Modes for a machine whose moves are sets. Each mode gets guards of its own.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::logic::{Expr, StateId, VarId};

use super::{Inside, Mode, drop_before_default, last_state};
use crate::assembler::Assembler;
use crate::cover::Guards;
use crate::machine::{Machine, Move, Successor};
use crate::space::Space;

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

pub(super) fn write(
    assembler: &mut Assembler,
    machine: &Machine,
    guards: &mut Guards,
    modes: &[Mode],
    superstates: &[StateId],
) -> Fallible<()> {
    let slices = machine.slices(assembler.space, modes)?;
    let needs_memory = slices.iter().any(|slice| !slice.special.is_empty());
    let last = needs_memory.then(|| last_state(assembler, machine));
    let mut writer = Writer { assembler, machine, guards, last };
    for ((mode, slice), &superstate) in modes.iter().zip(&slices).zip(superstates) {
        writer.region(superstate, mode, slice)?;
    }
    Ok(())
}

/// Writes one machine into the superstates.
struct Writer<'i, 'a, 'g> {
    assembler: &'i mut Assembler<'a>,
    machine: &'i Machine,
    guards: &'i mut Guards<'g>,
    /// From [`last_state`], if it is needed.
    last: Option<VarId>,
}

impl Writer<'_, '_, '_> {
    fn region(&mut self, superstate: StateId, mode: &Mode, slice: &Slice) -> Fallible<()> {
        let (space, machine) = (self.assembler.space, self.machine);
        let Inside { connector, states: ids } =
            self.assembler.inside((mode, superstate), machine, &slice.states, self.last);
        let mut ways_in: Vec<(&Entry, Move)> = Vec::new();
        for entry in slice.special.iter().chain([&slice.usual]).filter(|_| connector.is_some()) {
            let situations = space.manager().any(&entry.targets)?;
            let mut moves =
                self.guards.moves(None, &situations, machine.successors(entry.targets.clone()))?;
            if let Some(last) = self.last.filter(|_| entry.sources != slice.usual.sources) {
                let came_from = self.assembler.came_from(last, entry.sources[0]);
                moves.iter_mut().for_each(|planned| {
                    planned.guard = Expr::all([came_from.clone(), planned.guard.clone()])
                });
            }
            ways_in.extend(moves.into_iter().map(|planned| (entry, planned)));
        }
        if drop_before_default(&mut ways_in, |way| way.1.target)
            && let Some((_, last)) = ways_in.last_mut()
        {
            last.guard = Expr::TRUE;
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
