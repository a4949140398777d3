//! Debts: actions that must be sent at least once, because their context always holds.
//!
//! These are the only demands without a deadline. The environment wins if it can keep the
//! controller busy for ever, so this part of the game is solved on explicit positions. Waiting
//! never helps, since the environment can repeat its input: a controller with a free reaction pays.

use std::cell::RefCell;

use backends::budget::{Exhausted, Fallible, MICROSECOND, Turn};
use backends::symbolic::Bdd;
use rustc_hash::FxHashMap;
use semantics::stpa::Pattern;

use super::game::{ArenaId, ClauseId, Defeat, Game, Move};
use super::space::Space;

const CLASSES: usize = 256;
const DEBTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    /// The class of the last input and the arena of the last action; `None` before reaction 1.
    pub last: Option<(usize, ArenaId)>,
    /// A bit for each of [`Debts::debtors`].
    pub owed: u32,
}

pub(super) struct Debts<'g> {
    game: &'g Game,
    turn: &'g Turn,
    /// The arenas that have a debt.
    debtors: Vec<ArenaId>,
    /// Inputs on which every requirement and hold agrees, with the clauses whose context holds.
    pub classes: Vec<(Vec<ClauseId>, Bdd)>,
    winning: RefCell<FxHashMap<Position, bool>>,
}

impl<'g> Debts<'g> {
    /// `None` if nothing is owed.
    pub fn new(space: &'g Space, game: &'g Game) -> Fallible<Option<Self>> {
        let debtors: Vec<ArenaId> =
            game.arenas.indices().filter(|&arena| game.arenas[arena].debt.is_some()).collect();
        if debtors.is_empty() {
            return Ok(None);
        } else if debtors.len() > DEBTS {
            return Err(Exhausted::Size(DEBTS, "actions required in a context that always holds"));
        }
        let compelling =
            game.arenas.iter().flat_map(|arena| arena.requirements.iter().chain(&arena.holds));
        let classes = space.partition(&space.all, &game.contexts(compelling), CLASSES)?;
        let turn = &space.manager().turn;
        Ok(Some(Self { game, turn, debtors, classes, winning: RefCell::default() }))
    }

    pub fn start(&self) -> Position {
        Position { last: None, owed: (1 << self.debtors.len()) - 1 }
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
            let paid =
                self.debtors.iter().position(|&debtor| debtor == arena).map_or(0, |bit| 1 << bit);
            Position { last: Some((class, arena)), owed: from.owed & !paid }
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
                .debtors
                .iter()
                .copied()
                .map(send)
                .filter(|next| next.owed != from.owed)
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
        // Meeting a position again on the way down is a cycle of forced moves that pays nothing.
        self.winning.borrow_mut().insert(position, false);
        let wins = position.owed == 0 || self.unanswered(position)?.is_none();
        self.winning.borrow_mut().insert(position, wins);
        Ok(wins)
    }

    pub fn defeat(&self) -> Fallible<Option<Defeat>> {
        if self.wins(self.start())? { Ok(None) } else { self.starve().map(Some) }
    }

    /// The environment's moves that keep the controller from paying, in a game that it loses.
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
        let unpaid =
            self.debtors.iter().enumerate().filter(|(bit, _)| position.owed & (1 << bit) != 0);
        moves
            .last_mut()
            .ok_or(NO_PLAY)?
            .clauses
            .extend(unpaid.filter_map(|(_, &arena)| self.game.arenas[arena].debt));
        Ok(Defeat { moves, loop_start: visited.iter().position(|&earlier| earlier == position) })
    }
}
