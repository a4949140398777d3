//! The output of `conflicts` as text.

use grammars::source::counted;
use itertools::Itertools;

use super::style::{bold, coloured, indented};
use super::table::trace;
use super::verdicts;
use crate::conflicts::{Entry, Fix, Overview, TickedRow};
use crate::results::Status;

pub(crate) fn overview(overview: &Overview) -> String {
    let mut sections = Vec::new();
    for of_controller in
        overview.conflicts.chunk_by(|a, b| a.report.controller == b.report.controller)
    {
        let first = &of_controller[0].report;
        sections.push(bold(format!("{}: {}", first.file, first.controller)) + "\n");
        sections.extend(of_controller.chunk_by(|a, b| a.cause == b.cause).map(group));
    }
    let is_shown =
        |row: &&TickedRow| overview.conflicts.iter().any(|entry| entry.fixes.contains(&row.fix));
    for row in overview.ticked_rows.iter().filter(|row| !is_shown(row)) {
        let title = bold(format!("{}: a row is ticked in several columns", row.ids.join(", ")));
        sections.push(format!("{title}\n{}", indented(&fixes(std::slice::from_ref(&row.fix)))));
    }
    sections.extend(overview.dead_ends.iter().map(verdicts::dead_end));
    sections.extend(overview.undecided.iter().map(|why| format!("{why}\n")));
    sections.push(summary(overview) + "\n");
    sections.join("\n")
}

/// Conflicts that one fix removes together are told once.
fn group(entries: &[Entry]) -> String {
    let cause = &entries[0].cause;
    let shared = entries[0]
        .fixes
        .iter()
        .filter(|fix| entries.len() > 1 && entries.iter().all(|entry| entry.fixes.contains(fix)));
    let shared = shared.cloned().collect_vec();
    let mut parts = vec![format!("{}\n", cause.advice)];
    parts.extend((!shared.is_empty()).then(|| format!("For all of these:\n{}", fixes(&shared))));
    parts.extend(entries.iter().map(|entry| conflict(entry, &shared)));
    format!(
        "{} ({})\n{}",
        bold(&cause.title),
        counted(entries.len(), "conflict"),
        indented(&parts.join("\n"))
    )
}

fn conflict(Entry { report, fixes: all, .. }: &Entry, shared: &[Fix]) -> String {
    let mut body = verdicts::conflicting_rules(report);
    if report.witness.reactions.len() > 2 || report.witness.loop_start.is_some() {
        body += &format!(
            "{}{}\n",
            trace(&report.witness, "no action is left", true),
            report.explanation
        );
    }
    body.extend(all.is_empty().then_some("No mend was found: reword one of these rules.\n"));
    body += &fixes(&all.iter().filter(|fix| !shared.contains(fix)).cloned().collect_vec());
    format!("{}\n{}", coloured(Status::Failed, report.ids.join(", ")), indented(&body))
}

fn fixes(fixes: &[Fix]) -> String {
    let one = |fix: &Fix| {
        let edits = fix.edits.iter().map(|edit| {
            let spot =
                edit.after.as_ref().map_or("in the controller".into(), |id| format!("after {id}"));
            let instead = if edit.replaces { ", instead of its `means`" } else { "" };
            format!("    {spot}, line {}{instead}:  {}\n", edit.place.line, edit.directive)
        });
        format!("mend: {}\n{}", fix.effect, edits.format(""))
    };
    fixes.iter().map(one).join("")
}

fn summary(overview: &Overview) -> String {
    let pairs = overview.conflicts.iter().filter(|entry| entry.report.ids.len() == 2).count();
    let rules = counted(overview.rules, "rule");
    let text = match overview.conflicts.len() {
        0 if overview.rules == 0 => "there is no rule to examine".into(),
        0 if overview.status() == Status::Passed => format!("no conflict among {rules}"),
        0 => format!("it is not known whether the {rules} conflict"),
        all => format!(
            "{} among {rules}: {}, {}",
            counted(all, "conflict"),
            counted(pairs, "pair"),
            counted(all - pairs, "other set")
        ),
    };
    coloured(overview.status(), text)
}
