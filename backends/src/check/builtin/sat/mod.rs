//! The searches with a SAT solver.

mod bounded;
mod frames;
mod ic3;
mod pre_pass;

pub(super) use self::bounded::bounded_search;
pub(super) use self::ic3::ic3;
pub(super) use self::pre_pass::PrePass;
