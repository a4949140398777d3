//! The game for rules and assumptions with a past, and for actions that are neither all exclusive
//! nor all independent. `docs/theorem.md` has the argument.
//!
//! A position is what the observers remember. The environment picks an input that the assumptions
//! allow, and then the controller picks its actions. The controller loses on a breach, or if it
//! keeps a `not-provided` rule waiting for ever.

mod board;
mod deadlock;
mod game;
mod monitors;
mod opening;
mod play;
mod pressure;
mod reactions;
mod strategy;

pub(super) use self::board::Board;
pub(super) use self::deadlock::find_deadlock;
pub(super) use self::game::Game;
pub(super) use self::monitors::{Monitors, Orders};
pub(super) use self::opening::remembers_setup;
pub(super) use self::pressure::Pressure;
pub(super) use self::strategy::construct;
