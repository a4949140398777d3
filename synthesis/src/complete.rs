//! The complete construction: a winning strategy of the game, as a small machine.

use std::collections::BTreeMap;

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::Bdd;
use grammars::limits;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::{ActionId, Pattern};

use super::cover::Guards;
use super::game::{ArenaId, Game};
use super::machine::{MachineState, Successor};
use super::memory::Memory;
use super::obligations::{Obligations, Position};
use super::space::Space;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mode {
    Idle,
    /// The number indexes the arena's [`Memory::states`].
    Sending(ArenaId, usize),
    /// Some action has yet to be sent for the first time.
    Obliged(Position),
}

struct Strategy<'a> {
    space: &'a Space<'a>,
    game: &'a Game,
    memories: IndexVec<ArenaId, Memory>,
    obligations: Option<Obligations<'a>>,
}

/// A mode with the inputs that lead to each successor.
type Node = (Mode, Vec<(Bdd, usize)>);

/// `game` must be one that the controller wins.
pub(super) fn construct(
    space: &Space,
    game: &Game,
    guards: &mut Guards,
) -> Fallible<Vec<MachineState>> {
    let memories =
        game.arenas.iter().map(|arena| Memory::new(space, game, arena)).collect::<Fallible<_>>()?;
    let strategy = Strategy { space, game, memories, obligations: Obligations::new(space, game)? };
    let nodes = strategy.minimise(strategy.explore()?)?;
    let mut states = Vec::new();
    for (index, (mode, successors)) in nodes.iter().enumerate() {
        let action = strategy.action(*mode);
        let leaving = successors.iter().filter(|(_, target)| *target != index);
        let successor = |(inputs, target): &(Bdd, usize)| Successor {
            inputs: inputs.clone(),
            target: *target,
            action: strategy.action(nodes[*target].0),
        };
        let moves = guards.moves(action, &space.all, leaving.map(successor))?;
        let has_twin = nodes.iter().filter(|node| strategy.action(node.0) == action).count() > 1;
        let remembers = match *mode {
            Mode::Sending(arena, state) if has_twin => strategy.memories[arena].states[state]
                .clauses
                .iter()
                .map(|&clause| game.clauses[clause].rule)
                .collect(),
            _ => Vec::new(),
        };
        states.push(MachineState { action, remembers, situations: space.all.clone(), moves });
    }
    Ok(states)
}

impl Strategy<'_> {
    fn action(&self, mode: Mode) -> Option<ActionId> {
        match mode {
            Mode::Sending(arena, _) | Mode::Obliged(Position { last: Some((_, arena)), .. }) => {
                Some(self.game.arenas[arena].action)
            }
            Mode::Idle | Mode::Obliged(_) => None,
        }
    }

    /// The reachable modes, the initial one first.
    fn explore(&self) -> Fallible<Vec<Node>> {
        let mut modes = vec![
            self.obligations
                .as_ref()
                .map_or(Mode::Idle, |obligations| Mode::Obliged(obligations.start())),
        ];
        let mut numbers: FxHashMap<Mode, usize> = [(modes[0], 0)].into_iter().collect();
        let mut nodes = Vec::new();
        let mut size = 0;
        while let Some(&mode) = modes.get(nodes.len()) {
            let mut successors = Vec::new();
            for (inputs, next) in self
                .successors(mode)?
                .into_iter()
                .filter(|(inputs, _)| *inputs != self.space.manager().bottom)
            {
                let number = *numbers.entry(next).or_insert(modes.len());
                modes.extend((number == modes.len()).then_some(next));
                successors.push((inputs, number));
            }
            size += successors.len();
            if modes.len() > limits::STATES {
                return Err(Exhausted::Size(limits::STATES, "states"));
            } else if size > limits::TRANSITIONS {
                return Err(Exhausted::Size(limits::TRANSITIONS, "transitions"));
            }
            nodes.push((mode, successors));
        }
        Ok(nodes)
    }

    /// In order of preference: what a hold demands, an action whose required context holds, the
    /// current action, none.
    fn successors(&self, mode: Mode) -> Fallible<Vec<(Bdd, Mode)>> {
        let manager = self.space.manager();
        let (mut held, mut allowed) = (manager.bottom.clone(), self.space.all.clone());
        let current = match (mode, &self.obligations) {
            (Mode::Obliged(position), Some(obligations)) => {
                return self.repayments(obligations, position);
            }
            (Mode::Sending(arena, state), _) => {
                for clause in self.memories[arena].states[state]
                    .clauses
                    .iter()
                    .map(|&clause| &self.game.clauses[clause])
                {
                    match clause.pattern {
                        Pattern::Hold => held = manager.or(&held, &clause.context)?,
                        Pattern::Release => allowed = manager.and(&allowed, &clause.context)?,
                        Pattern::Never
                        | Pattern::Once
                        | Pattern::Always
                        | Pattern::NotEarly
                        | Pattern::NotLate => {
                            return Err(Exhausted::Internal(
                                "a state remembers a rule without a duration",
                            ));
                        }
                    }
                }
                Some(arena)
            }
            (Mode::Obliged(_), None) => {
                return Err(Exhausted::Internal("an action is owed without a debt"));
            }
            (Mode::Idle, _) => None,
        };
        let (mut successors, mut idle) = (Vec::new(), self.space.all.clone());
        for (index, memory) in self.memories.iter_enumerated() {
            let inputs = if current == Some(index) {
                let wanted = manager.or(&memory.required, &memory.may_linger)?;
                manager.or(&held, &manager.and(&allowed, &wanted)?)?
            } else {
                manager.minus(&memory.required, &held)?
            };
            idle = manager.minus(&idle, &inputs)?;
            self.send(index, &inputs, &mut successors)?;
        }
        successors.push((idle, Mode::Idle));
        Ok(successors)
    }

    fn send(
        &self,
        arena: ArenaId,
        inputs: &Bdd,
        successors: &mut Vec<(Bdd, Mode)>,
    ) -> Fallible<()> {
        for (index, state) in self.memories[arena].states.iter().enumerate() {
            successors.push((
                self.space.manager().and(inputs, &state.inputs)?,
                Mode::Sending(arena, index),
            ));
        }
        Ok(())
    }

    fn repayments(
        &self,
        obligations: &Obligations,
        position: Position,
    ) -> Fallible<Vec<(Bdd, Mode)>> {
        let mut successors = Vec::new();
        for (class, (_, inputs)) in obligations.classes.iter().enumerate() {
            match obligations.answer(position, class)? {
                Some(Position { last: Some((_, arena)), pending: 0 }) => {
                    self.send(arena, inputs, &mut successors)?
                }
                next => successors.extend(next.map(|next| (inputs.clone(), Mode::Obliged(next)))),
            }
        }
        Ok(successors)
    }

    /// Merges the modes that behave alike, and the moves that then share a target.
    fn minimise(&self, nodes: Vec<Node>) -> Fallible<Vec<Node>> {
        let mut blocks = number(nodes.iter().map(|node| self.action(node.0)));
        loop {
            let mut merged = Vec::new();
            for (_, successors) in &nodes {
                let mut by_block = BTreeMap::<usize, Vec<&Bdd>>::new();
                successors.iter().for_each(|(inputs, target)| {
                    by_block.entry(blocks[*target]).or_default().push(inputs)
                });
                let unions = by_block
                    .into_iter()
                    .map(|(block, parts)| Ok((self.space.manager().any(parts)?, block)));
                merged.push(unions.collect::<Fallible<Vec<_>>>()?);
            }
            let refined = number(blocks.iter().zip(&merged));
            if refined == blocks {
                let firsts = (0..nodes.len()).unique_by(|&node| blocks[node]);
                return Ok(firsts
                    .map(|node| (nodes[node].0, std::mem::take(&mut merged[node])))
                    .collect());
            }
            blocks = refined;
        }
    }
}

/// Gives equal keys equal numbers, in order of first appearance.
fn number<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    let number = |key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    };
    keys.map(number).collect()
}
