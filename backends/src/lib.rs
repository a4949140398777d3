//! Decides the properties of a problem: with the built-in engine, or with NuSMV, nuXmv, ABC or z3.
//!
//! - [`check::check`] is the way in. It asks each back end, replays every counterexample on the interpreter, merges the answers,
//!   and has passes certified.
//! - [`symbolic`] makes a system finite, and turns it into gates, BDDs and clauses. Synthesis uses it too.
//! - A [`budget::Budget`] limits time and memory, and [`threads`] makes the pools that the work runs in.
//!
//! Each external checker's scripts are in a folder beside `src`, and are embedded at build time.
//!
//! # What a certified pass trusts
//!
//! It does not trust the back ends, [`symbolic`] or the search for invariants, since a solver checks what they find. In this crate
//! it trusts these modules of `check`, which deny wildcard arms so that a new variant cannot pass through them unnoticed:
//!
//! | Module | What it decides |
//! |---|---|
//! | `plan` | Which goal stands for each property and each fault |
//! | `schedule` | The order of a check, and when a proof is no pass |
//! | `verdict` | How answers merge into a verdict, and how a pass is taken back |
//! | `certificate` | What is certified, and what a review does to a verdict |
//! | `certificate::draft` | Which goal a file gives for each claim |
//! | `certificate::solvers`, `external::process` | Whether a solver has given every answer that the file states |
//!
//! A certificate does not show that the assumptions are free of deadlock. For that a pass trusts `deadlock`, `deadlock_examples`
//! and the back end that they ask. If the lack of faults gets no certificate, that too rests on the back ends' own proofs.

pub mod budget;
pub mod check;
pub mod symbolic;
pub mod threads;
