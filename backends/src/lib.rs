//! Decides the properties of a problem: with the built-in engine, or with NuSMV, nuXmv, ABC or z3.
//!
//! - [`check::check`] is the way in. It asks each back end, replays every counterexample on the interpreter, merges the answers,
//!   and has passes certified.
//! - [`symbolic`] makes a system finite, and turns it into gates, BDDs and clauses. Synthesis uses it too.
//! - A [`budget::Budget`] limits time and memory, and [`threads`] makes the pools that the work runs in.
//!
//! A certified pass does not trust the searches here, since a solver checks what they find. Each external checker's scripts are
//! in a folder beside `src`, and are embedded at build time.

pub mod budget;
pub mod check;
pub mod symbolic;
pub mod threads;
