//! What analyses and charts mean. A certified pass trusts this crate, so it has no I/O, no threads and no solver.
//!
//! ```text
//! .stpa -> Analysis ---------------------+
//!                                        +-> Problem -> System -> certificate
//! .sctx -> Resolved -> passes -> Core ---+      |
//!                                               +-> Statement
//! ```
//!
//! - [`logic`] has typed expressions and LTL.
//! - [`stpa`] resolves an analysis, and [`chart`] a statechart. The [`chart::Interpreter`] is the reference for what a chart does.
//! - [`spec`] finds the words of an analysis in a chart, and turns rules into properties and monitors.
//! - A [`problem::Problem`] is a chart with what is assumed and claimed of it, and a [`statement::Statement`] says that in words.
//! - [`system`] lowers a problem to a [`circuit`] over true integers, and [`certificate`] writes that as SMT-LIB.

// A new kind of expression or statement must be met everywhere, and not fall into a default.
#![deny(clippy::wildcard_enum_match_arm)]

pub mod certificate;
pub mod chart;
pub mod circuit;
pub mod logic;
pub mod problem;
pub mod smtlib;
pub mod spec;
pub mod statement;
pub mod stpa;
pub mod system;
