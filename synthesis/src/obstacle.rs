//! Why a specification was not solved.

use backends::budget::Exhausted;
use semantics::logic::VarId;

use super::witness::Deadlock;

/// Why a specification was not solved.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Obstacle {
    #[error("the assumptions leave no run at all: they contradict each other")]
    NoInput,
    #[error("the assumptions can leave a run with no input in reaction {}", .0.reaction)]
    Deadlock(Deadlock),
    #[error("a condition computes with a variable that has no range")]
    Unbounded(VarId),
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}
