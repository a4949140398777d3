//! The searches with a SAT solver.

mod batch;
mod bounded;
mod frames;
mod ic3;
mod screen;
mod sieve;
mod states;

pub(super) use self::bounded::bounded_search;
pub(super) use self::ic3::ic3;
pub(super) use self::screen::Screen;
