//! The `stpacheck` binary, as its users run it.

#![cfg(test)]

mod analyses;
mod assumptions;
mod audit;
mod baselines;
mod browser;
mod bundles;
mod certificates;
mod charts;
mod checkers;
mod closed_loops;
mod conflicts;
mod decimals;
mod directives;
mod drawings;
mod editor;
mod exports;
mod false_passes;
#[cfg(unix)]
mod faults;
mod features;
mod files;
mod formats;
mod import;
mod integers;
mod ledger;
mod manual;
#[allow(dead_code, reason = "shared with tests/cases")]
mod markdown;
mod mends;
mod models;
mod needs;
mod projects;
mod reading;
mod recordings;
mod robustness;
mod running;
mod scale;
mod selections;
mod semantics;
mod slips;
mod stored;
mod support;
mod synthesis;
mod theorem;
