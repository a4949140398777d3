//! Expectation files: what a run gave last time, so that CI can tell whether anything changed.

use std::collections::{BTreeMap, BTreeSet};

use itertools::EitherOrBoth::{Both, Left, Right};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::results::{PropertyResult, Report};
use crate::source::{Diagnostic, Error, Source, directions_shown, printable};
use crate::theorem::Trial;

const FORMAT: &str = "stpacheck-expectations";
/// Version 1 has no assumptions, and does not say which `not-provided` formula was checked.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct Baseline {
    format: String,
    version: u32,
    command: String,
    entries: Vec<Entry>,
    #[serde(default)]
    assumptions: BTreeSet<Assumption>,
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

/// Something that narrows what the verdicts on one model are about.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Assumption {
    file: String,
    controller: String,
    content: String,
}

/// What one run of a command gave.
pub(crate) struct Outcomes<'a> {
    pub command: &'a str,
    pub report: &'a Report,
    pub trials: &'a [Trial],
    /// Turns a file's name into the one to store.
    pub locate: &'a dyn Fn(&str) -> String,
}

pub(crate) struct Difference {
    pub message: String,
    /// A new id alone is no change.
    pub is_change: bool,
}

impl Baseline {
    pub fn new(outcomes: &Outcomes) -> Self {
        Self::with_content(outcomes, |result| {
            let reading = if result.in_every_reaction { " in every reaction" } else { "" };
            format!("{}{reading}", result.content)
        })
    }

    /// What version 1 would have stored, as far as this file of that version shows.
    fn as_version_1(&self, outcomes: &Outcomes) -> Self {
        let contents: FxHashSet<&String> =
            self.entries.iter().map(|entry| &entry.content).collect();
        let is_stored = |result: &PropertyResult| {
            self.entries
                .iter()
                .any(|entry| entry.id == result.id && entry.content == result.content)
        };
        let now = Self::with_content(outcomes, |result| {
            let former = result
                .content_in_version_1
                .as_ref()
                .filter(|former| contents.contains(former) && !is_stored(result));
            former.unwrap_or(&result.content).clone()
        });
        Self { assumptions: BTreeSet::new(), ..now }
    }

    fn with_content(outcomes: &Outcomes, content: impl Fn(&PropertyResult) -> String) -> Self {
        let Outcomes { command, report, trials, locate } = *outcomes;
        let names = report.results.iter().map(|result| result.file.as_str()).dedup();
        let files: BTreeMap<&str, String> = names.map(|file| (file, locate(file))).collect();
        let stored = |file: &str| files.get(file).cloned().unwrap_or_else(|| locate(file));
        let entry = |file: &str, controller: &str, id: String, verdict: String, content: String| {
            Entry { file: stored(file), controller: controller.into(), id, verdict, content }
        };
        let mut entries = Vec::new();
        for Trial { file, controller, outcome, .. } in trials {
            entries.push(entry(
                file,
                controller,
                "outcome".into(),
                outcome.to_string(),
                "the theorem".into(),
            ));
        }
        for result in &report.results {
            let halves =
                result.halves.iter().flatten().map(|(half, verdict)| format!(", {half} {verdict}"));
            let verdict = format!("{}{}", result.verdict, halves.format(""));
            entries.push(entry(
                &result.file,
                &result.controller,
                result.id.clone(),
                verdict,
                content(result),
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
        let assumptions = report.premises.iter().filter_map(|premise| {
            Some(Assumption {
                file: stored(&premise.file),
                controller: premise.controller.clone(),
                content: premise.restriction.clone()?,
            })
        });
        Self {
            format: FORMAT.into(),
            version: VERSION,
            command: command.into(),
            entries,
            assumptions: assumptions.collect(),
        }
        .in_present_spelling()
    }

    pub fn records_assumptions(&self) -> bool {
        self.version > 1
    }

    pub fn read(source: &Source, command: &str) -> Result<Self, Error> {
        let error = |message: String| {
            source.error(Diagnostic::error(message).help("`--update-expect` writes it anew"))
        };
        let document: serde_json::Value = serde_json::from_str(source.text())
            .map_err(|problem| error(format!("not an expectation file: {problem}")))?;
        if document["format"] == FORMAT
            && !(1..=VERSION).any(|version| document["version"] == version)
        {
            return Err(error(format!(
                "this release reads expectation files up to version {VERSION}, not {}",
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
            read => read
                .map(Self::in_present_spelling)
                .map_err(|problem| error(format!("not an expectation file: {problem}"))),
        }
    }

    /// A file may come from Windows, or from a release that hid changes of direction.
    fn in_present_spelling(mut self) -> Self {
        let respell = |file: &mut String, content: &mut String| {
            (*file, *content) = (file.replace('\\', "/"), directions_shown(content).into_owned());
        };
        self.entries.iter_mut().for_each(|entry| respell(&mut entry.file, &mut entry.content));
        let respelt =
            self.assumptions.into_iter().update(|one| respell(&mut one.file, &mut one.content));
        Self { assumptions: respelt.collect(), ..self }
    }

    /// Whether `text` may be replaced by a baseline without loss.
    pub fn is_baseline(text: &str) -> bool {
        // It need not be JSON any more: a merge may have left its marks in it.
        text.trim().is_empty()
            || (text.trim_start().starts_with('{') && text.contains(&format!("\"{FORMAT}\"")))
    }

    /// JSON with one entry on each line, so that a diff shows just what changed.
    pub fn write(&self) -> String {
        format!(
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"command\": \"{}\",\n  \"entries\": {},\n  \"assumptions\": {}\n}}\n",
            self.command,
            lines(&self.entries),
            lines(&self.assumptions),
        )
    }

    pub fn compare(&self, outcomes: &Outcomes) -> Vec<Difference> {
        let now = if self.records_assumptions() {
            Self::new(outcomes)
        } else {
            self.as_version_1(outcomes)
        };
        let mut differences = self.compare_entries(&now);
        // The assumptions of a model that came or went are no news of their own.
        let [before, after] = [self, &now].map(|baseline| {
            baseline
                .entries
                .iter()
                .map(|entry| (&entry.file, &entry.controller))
                .collect::<FxHashSet<_>>()
        });
        let added = now.assumptions.difference(&self.assumptions).map(|new| (new, "now assumes"));
        let dropped =
            self.assumptions.difference(&now.assumptions).map(|old| (old, "no longer assumes"));
        for (Assumption { file, controller, content }, change) in added.chain(dropped) {
            if before.contains(&(file, controller)) && after.contains(&(file, controller)) {
                let message = printable(&format!("{file} ({controller}): {change}: {content}"));
                differences.push(Difference { message, is_change: true });
            }
        }
        differences
    }

    fn compare_entries(&self, now: &Self) -> Vec<Difference> {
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

fn lines<T: Serialize>(items: impl IntoIterator<Item = T>) -> String {
    let lines = items
        .into_iter()
        .map(|item| format!("\n    {}", serde_json::to_string(&item).unwrap_or_default()))
        .join(",");
    if lines.is_empty() { "[]".into() } else { format!("[{lines}\n  ]") }
}
