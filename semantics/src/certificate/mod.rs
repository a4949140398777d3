//! The text of certificates: a system over true integers with an inductive invariant, for any SMT solver to check.
//! Whoever finds the invariant need not be trusted, but what is written here must be the question that was asked.

mod key;
mod parts;
mod script;

pub use self::parts::{Definition, Exclusion, Lemma, Obligation};
pub use self::script::{MARK, write};
