//! Expectation files: what a run gave last time, so that CI can tell whether anything changed.

use std::collections::BTreeMap;

use itertools::EitherOrBoth::{Both, Left, Right};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::results::Report;
use crate::source::{Diagnostic, Error, Source, printable};
use crate::theorem::Trial;

const FORMAT: &str = "stpacheck-expectations";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Baseline {
    format: String,
    version: u32,
    command: String,
    entries: Vec<Entry>,
}

/// A rule, a conflict or an outcome. It is identified by file, controller and content, never by
/// id: PASTA renumbers.
#[derive(Serialize, Deserialize)]
struct Entry {
    file: String,
    controller: String,
    id: String,
    verdict: String,
    content: String,
}

pub(crate) struct Difference {
    pub message: String,
    /// A new id alone is no change.
    pub is_change: bool,
}

impl Baseline {
    /// `locate` turns a file's name into the one to store.
    pub fn new(
        command: &str,
        report: &Report,
        trials: &[Trial],
        locate: impl Fn(&str) -> String,
    ) -> Self {
        let files: BTreeMap<&str, String> = report
            .results
            .iter()
            .map(|result| result.file.as_str())
            .chain(report.unchecked.iter().map(String::as_str))
            .dedup()
            .map(|file| (file, locate(file)))
            .collect();
        let entry =
            |file: &str, controller: &str, id: String, verdict: String, content: String| Entry {
                file: files.get(file).cloned().unwrap_or_else(|| locate(file)),
                controller: controller.into(),
                id,
                verdict,
                content,
            };
        let mut entries: Vec<Entry> = trials
            .iter()
            .map(|trial| {
                entry(
                    &trial.file,
                    &trial.controller,
                    "outcome".into(),
                    trial.outcome.to_string(),
                    "the theorem".into(),
                )
            })
            .collect();
        for result in &report.results {
            let halves =
                result.halves.iter().flatten().map(|(half, verdict)| format!(", {half} {verdict}"));
            entries.push(entry(
                &result.file,
                &result.controller,
                result.id.clone(),
                format!("{}{}", result.verdict, halves.format("")),
                result.content.clone(),
            ));
        }
        for conflict in &report.conflicts {
            let content =
                conflict.rules.iter().map(|rule| &rule.content).sorted().join(" against ");
            entries.push(entry(
                &conflict.file,
                &conflict.controller,
                conflict.ids.join(", "),
                "conflict".into(),
                content,
            ));
        }
        entries.sort_by(|a, b| a.file.cmp(&b.file));
        Self { format: FORMAT.into(), version: VERSION, command: command.into(), entries }
    }

    pub fn read(source: &Source, command: &str) -> Result<Self, Error> {
        let error = |message: String| {
            source.error(Diagnostic::error(message).help("`--update-expect` writes it anew"))
        };
        let document: serde_json::Value = serde_json::from_str(source.text())
            .map_err(|problem| error(format!("not an expectation file: {problem}")))?;
        if document["format"] == FORMAT && document["version"] != VERSION {
            return Err(error(format!(
                "this release reads expectation files of version {VERSION}, not {}",
                document["version"]
            )));
        }
        match serde_json::from_value::<Self>(document) {
            Ok(baseline) if baseline.format != FORMAT => {
                Err(error("not an expectation file".into()))
            }
            Ok(baseline) if baseline.command != command => Err(error(format!(
                "these are the expectations of `{}`, not of `{command}`",
                baseline.command
            ))),
            read => read.map_err(|problem| error(format!("not an expectation file: {problem}"))),
        }
    }

    /// Whether `text` may be replaced by a baseline without loss.
    pub fn is_baseline(text: &str) -> bool {
        text.trim().is_empty() || text.contains(FORMAT)
    }

    /// JSON with one entry on each line, so that a diff shows just what changed.
    pub fn write(&self) -> String {
        let lines = self
            .entries
            .iter()
            .map(|entry| serde_json::to_string(entry).unwrap_or_default())
            .join(",\n    ");
        format!(
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"command\": \"{}\",\n  \"entries\": [\n    {lines}\n  ]\n}}\n",
            self.command
        )
    }

    pub fn compare(&self, now: &Self) -> Vec<Difference> {
        let mut groups = BTreeMap::<[&str; 3], [Vec<&Entry>; 2]>::new();
        for (side, baseline) in [self, now].into_iter().enumerate() {
            for entry in &baseline.entries {
                groups.entry([&entry.file, &entry.controller, &entry.content]).or_default()[side]
                    .push(entry);
            }
        }
        let mut differences = Vec::new();
        for ([file, controller, content], [mut before, mut after]) in groups {
            // Twins that kept their ids must not be taken for renumbered.
            after.retain(|new| {
                before
                    .iter()
                    .position(|old| old.id == new.id && old.verdict == new.verdict)
                    .map(|at| before.remove(at))
                    .is_none()
            });
            for pair in before.into_iter().zip_longest(after) {
                let (message, is_change) = match pair {
                    Both(old, new) if old.verdict == new.verdict => {
                        (format!("renumbered: {} is now {}", old.id, new.id), false)
                    }
                    Both(old, new) if old.id == new.id => (
                        format!("changed: {} was {}, is now {}", new.id, old.verdict, new.verdict),
                        true,
                    ),
                    Both(old, new) => (
                        format!(
                            "changed: {} (formerly {}) was {}, is now {}",
                            new.id, old.id, old.verdict, new.verdict
                        ),
                        true,
                    ),
                    Left(old) => {
                        (format!("dropped: {}, which was {}: {content}", old.id, old.verdict), true)
                    }
                    Right(new) => (format!("added: {}, {}: {content}", new.id, new.verdict), true),
                };
                differences.push(Difference {
                    message: printable(&format!("{file} ({controller}): {message}")),
                    is_change,
                });
            }
        }
        differences
    }
}
