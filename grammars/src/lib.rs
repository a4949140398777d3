//! Text to syntax trees, for the languages that stpacheck reads. A certified pass trusts this crate.
//!
//! A [`source::Source`] is a named text, and a [`source::Diagnostic`] says what is wrong at a place in it. Each language has a
//! logos lexer and one lalrpop grammar:
//!
//! - [`stpa::parse`] reads an analysis, and [`directive::parse`] one of its `//@` comments.
//! - [`sctx::File`] splits a file into charts and parses those that are needed. [`sctx::formula`] reads an annotation, and
//!   [`sctx::ticks`] a trace.
//!
//! No name is resolved here, and no file is opened. Every reader keeps to the [`limits`], so later stages may recurse on what it gives.

// A new kind of expression or statement must be met everywhere, and not fall into a default.
#![deny(clippy::wildcard_enum_match_arm)]

pub mod directive;
pub mod limits;
pub mod operator;
pub mod sctx;
pub mod source;
pub mod stpa;
