//! What a test suite covers, as text.

use grammars::source::{counted, printable};
use itertools::Itertools;

use super::style::{bold, indented};
use super::table::aligned;
use crate::suite::{Coverage, Criterion, Score, Suite, Suites};

/// Of a list of what is open. The JSON has all.
const LISTED: usize = 10;

pub(crate) fn suites(suites: &Suites, folder: &str) -> String {
    let each = suites.suites.iter().map(suite).join("\n");
    format!(
        "{each}\nThe tests are in `{}`. Run them, and give the logs to `stpacheck monitor`.\n",
        printable(folder)
    )
}

fn suite(suite: &Suite) -> String {
    let rows = suite.tests.iter().map(|test| test.rows).sum();
    let title = format!(
        "{}: {} with {}",
        suite.controller,
        counted(suite.tests.len(), "test"),
        counted(rows, "row")
    );
    let header = ["", "reached", "impossible", "unknown"].map(String::from).into();
    let table = std::iter::once(header).chain(suite.coverage.iter().map(coverage)).collect_vec();
    let is_idle = |id: &&String| !suite.tests.iter().any(|test| test.exercises.contains_key(*id));
    let idle = suite.rules.iter().map(|rule| &rule.id).filter(is_idle);
    let body = [
        format!("Model: {}\n", suite.model),
        aligned(&table),
        listed("Not reached", suite.coverage.iter().flat_map(|coverage| &coverage.unknown)),
        listed("The model never puts to the test", idle),
        score(&suite.mutants),
        listed("Not caught", suite.mutants.missed.iter()),
    ];
    format!("{}\n{}", bold(title), indented(&body.concat()))
}

fn coverage(coverage: &Coverage) -> Vec<String> {
    let title = match coverage.criterion {
        Criterion::States => "each rule from each state",
        Criterion::Conditions => "each condition deciding, at its edges",
        Criterion::Transitions => "each transition",
    };
    let counts = [coverage.reached, coverage.impossible, coverage.unknown.len()];
    std::iter::once(title.into()).chain(counts.map(|count| count.to_string())).collect()
}

fn listed<'a>(title: &str, entries: impl Iterator<Item = &'a String>) -> String {
    let entries = entries.unique().collect_vec();
    let more =
        (entries.len() > LISTED).then(|| format!("{title}: {} more\n", entries.len() - LISTED));
    entries
        .iter()
        .take(LISTED)
        .map(|entry| format!("{title}: {}\n", printable(entry)))
        .chain(more)
        .collect()
}

fn score(score: &Score) -> String {
    let Score { rule_breaking, caught, caught_by_coverage, harmless, undecided, .. } = *score;
    let mut text =
        format!("It catches {caught} of {}", counted(rule_breaking, "rule-breaking mutant"));
    if caught > caught_by_coverage {
        text +=
            &format!(", {} of them by rows that were added for that", caught - caught_by_coverage);
    }
    let undecided =
        if undecided > 0 { format!(", and {undecided} are undecided") } else { String::new() };
    format!("{text}. Of the other mutants, {harmless} keep the rules{undecided}.\n")
}
