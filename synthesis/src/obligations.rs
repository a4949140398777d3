//! Obligations: actions that must be sent at least once, because their context always holds.
//!
//! These are the only demands without a deadline. The environment wins if it can keep the
//! controller busy for ever, so this part of the game is solved on explicit positions. Waiting
//! never helps, since the environment can repeat its input. So a controller that is free to choose
//! its action discharges an obligation at once.

use std::cell::RefCell;

use backends::budget::{Exhausted, Fallible, MICROSECOND, Turn};
use backends::symbolic::Bdd;
use rustc_hash::FxHashMap;
use semantics::stpa::Pattern;

use super::game::{ArenaId, ClauseId, Defeat, Game, Move};
use super::space::Space;

const CLASSES: usize = 256;
const OBLIGATIONS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    /// The class of the last input and the arena of the last action; `None` before reaction 1.
    pub last: Option<(usize, ArenaId)>,
    /// A bit for each of [`Obligations::obliged`] whose action has not been sent yet.
    pub pending: u32,
}

pub(super) struct Obligations<'g> {
    game: &'g Game,
    turn: &'g Turn,
    /// The arenas that have an obligation.
    obliged: Vec<ArenaId>,
    /// Inputs on which every requirement and hold agrees, with the clauses whose context holds.
    pub classes: Vec<(Vec<ClauseId>, Bdd)>,
    winning: RefCell<FxHashMap<Position, bool>>,
}

impl<'g> Obligations<'g> {
    /// `None` if the game has no obligation.
    pub fn new(space: &'g Space, game: &'g Game) -> Fallible<Option<Self>> {
        let obliged: Vec<ArenaId> = game
            .arenas
            .indices()
            .filter(|&arena| game.arenas[arena].obligation.is_some())
            .collect();
        if obliged.is_empty() {
            return Ok(None);
        } else if obliged.len() > OBLIGATIONS {
            return Err(Exhausted::Size(
                OBLIGATIONS,
                "actions required in a context that always holds",
            ));
        }
        let compelling =
            game.arenas.iter().flat_map(|arena| arena.requirements.iter().chain(&arena.holds));
        let classes = space.partition(&space.all, &game.contexts(compelling), CLASSES)?;
        let turn = &space.manager().turn;
        Ok(Some(Self { game, turn, obliged, classes, winning: RefCell::default() }))
    }

    pub fn start(&self) -> Position {
        Position { last: None, pending: (1 << self.obliged.len()) - 1 }
    }

    /// The clause that leaves no choice when an input of `class` follows `from`.
    fn compulsion(&self, from: Position, class: usize) -> Option<ClauseId> {
        self.classes[class].0.iter().copied().find(|&index| {
            let clause = &self.game.clauses[index];
            let held = from.last.filter(|&(last, _)| self.classes[last].0.contains(&index));
            match clause.pattern {
                Pattern::Hold => {
                    held.is_some_and(|(_, arena)| self.game.arenas[arena].action == clause.action)
                }
                Pattern::Always => true,
                Pattern::Once | Pattern::NotLate => held.is_none(),
                Pattern::Never | Pattern::NotEarly | Pattern::Release => false,
            }
        })
    }

    fn options(&self, from: Position, class: usize) -> Vec<Position> {
        let send = |arena: ArenaId| {
            let discharged =
                self.obliged.iter().position(|&obliged| obliged == arena).map_or(0, |bit| 1 << bit);
            Position { last: Some((class, arena)), pending: from.pending & !discharged }
        };
        match self.compulsion(from, class).map(|clause| self.game.clauses[clause].action) {
            Some(action) => self
                .game
                .arenas
                .position(|arena| arena.action == action)
                .map(send)
                .into_iter()
                .collect(),
            None => self
                .obliged
                .iter()
                .copied()
                .map(send)
                .filter(|next| next.pending != from.pending)
                .collect(),
        }
    }

    /// The controller's winning answer to an input of `class`.
    pub fn answer(&self, from: Position, class: usize) -> Fallible<Option<Position>> {
        for next in self.options(from, class) {
            if self.wins(next)? {
                return Ok(Some(next));
            }
        }
        Ok(None)
    }

    /// The first class of inputs to which the controller has no winning answer.
    fn unanswered(&self, from: Position) -> Fallible<Option<usize>> {
        self.turn.spend(MICROSECOND)?;
        for class in 0..self.classes.len() {
            if self.answer(from, class)?.is_none() {
                return Ok(Some(class));
            }
        }
        Ok(None)
    }

    fn wins(&self, position: Position) -> Fallible<bool> {
        if let Some(&known) = self.winning.borrow().get(&position) {
            return Ok(known);
        }
        // Meeting a position again on the way down is a cycle of forced moves that discharges nothing.
        self.winning.borrow_mut().insert(position, false);
        let wins = position.pending == 0 || self.unanswered(position)?.is_none();
        self.winning.borrow_mut().insert(position, wins);
        Ok(wins)
    }

    pub fn defeat(&self) -> Fallible<Option<Defeat>> {
        if self.wins(self.start())? { Ok(None) } else { self.starve().map(Some) }
    }

    /// The environment's moves that keep the controller from discharging an obligation, in a lost game.
    fn starve(&self) -> Fallible<Defeat> {
        const NO_PLAY: Exhausted = Exhausted::Internal("a lost game has no losing play");
        let (mut visited, mut moves) = (Vec::new(), Vec::new());
        let mut position = self.start();

        while !visited.contains(&position) {
            visited.push(position);
            let class = self.unanswered(position)?.ok_or(NO_PLAY)?;
            let clauses = self.compulsion(position, class).into_iter().collect();
            position = *self.options(position, class).first().ok_or(NO_PLAY)?;
            let sent = position.last.map(|(_, arena)| self.game.arenas[arena].action);
            moves.push(Move { inputs: self.classes[class].1.clone(), clauses, sent });
        }
        let undischarged =
            self.obliged.iter().enumerate().filter(|(bit, _)| position.pending & (1 << bit) != 0);
        moves
            .last_mut()
            .ok_or(NO_PLAY)?
            .clauses
            .extend(undischarged.filter_map(|(_, &arena)| self.game.arenas[arena].obligation));
        Ok(Defeat { moves, loop_start: visited.iter().position(|&earlier| earlier == position) })
    }
}
