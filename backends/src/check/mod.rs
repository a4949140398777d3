//! Checks properties on a chart with the chosen back ends, and trusts none of them blindly.
//!
//! A checker gives a `RawAnswer`. Replay makes a
//! `ReplayedAnswer` of it, those of all checkers give a [`MergedAnswer`],
//! and users see its [`Verdict`].
//!
//! A *goal* is something to prove. A *probe* is a goal of the form "this event never happens", which
//! is asked only to learn whether the event is reachable, for a lint or a vacuity check.
//!
//! The modules form layers, and each uses those above it in this table:
//!
//! | Layer | Modules |
//! |---|---|
//! | Shared types | `backend`, `unknown`, `systems`, `answer`, `task`, `sequential`, `external` |
//! | What is made of an answer | `member`, `deadlock_examples`, `replay`, `evidence`, `verdict` |
//! | The back ends | `builtin`, `smv`, `abc`, `z3` |
//! | Asking several of them | `registry`, `checkers`, `inquiry` |
//! | The steps of a check | `lint`, `plan`, `deadlock`, `vacuity`, `tautology`, `request`, `certificate` |
//! | The ways in | `schedule`, `needs`, `export` |

mod abc;
mod answer;
mod backend;
mod builtin;
mod certificate;
mod checkers;
mod deadlock;
mod deadlock_examples;
mod evidence;
mod export;
mod external;
mod inquiry;
mod lint;
mod member;
mod needs;
mod plan;
#[cfg(feature = "planted-faults")]
mod planted;
mod registry;
mod replay;
mod request;
mod schedule;
mod sequential;
mod smv;
mod systems;
mod task;
mod tautology;
mod unknown;
mod vacuity;
mod verdict;
mod z3;

pub use self::backend::Backend;
pub use self::builtin::Methods;
pub use self::certificate::{Certificate, Review, Solver, Solvers};
pub use self::checkers::Checkers;
pub use self::evidence::{Certification, Needs, Relevance};
pub use self::export::{Export, Format};
pub use self::external::Transcript;
pub use self::plan::Scrutiny;
#[cfg(feature = "planted-faults")]
pub use self::planted::Planted;
pub use self::replay::{Cause, Counterexample};
pub use self::request::Request;
pub use self::schedule::{Checked, check};
pub use self::task::Effort;
pub use self::unknown::{Caveat, Undecided, UnknownReason};
pub use self::verdict::{Decision, MergedAnswer, Panel, Verdict};
