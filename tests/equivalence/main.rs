//! Tests that need no oracle. Each asks one random question in two ways, and wants the same verdicts.
//!
//! `STPACHECK_SEEDS=25` runs 25 times as many cases, which is 5,000. `STPACHECK_SEED=17` runs that
//! case alone, and keeps its files.

#![cfg(test)]

mod analysis;
mod case;
mod chart;
#[allow(dead_code, reason = "shared with tests/cli")]
#[path = "../cli/editor/client.rs"]
mod client;
mod commands;
mod condition;
mod folder;
mod logs;
mod names;
mod random;
mod rewrites;
mod trials;
mod verdicts;
