//! Expectation files: what a run gave last time, so that CI can tell whether anything changed.

mod compare;
mod legacy;

use std::collections::{BTreeMap, BTreeSet};

use grammars::source::{Diagnostic, Error, Issue, Source, directions_shown};
use itertools::Itertools;
use semantics::statement::{Clause, Intent};
use serde::{Deserialize, Serialize};

use crate::results::{PropertyResult, Report};
use crate::theorem::Trial;

const FORMAT: &str = "stpacheck-expectations";
const VERSION: u32 = 3;

/// By file and controller.
type Statements = BTreeMap<(String, String), BTreeSet<Clause>>;

#[derive(Deserialize)]
pub(crate) struct Baseline {
    format: String,
    pub version: u32,
    command: String,
    entries: Vec<Entry>,
    #[serde(default)]
    statement: Vec<Asked>,
    #[serde(default)]
    assumptions: Vec<legacy::Assumption>,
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
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    vacuous: bool,
    #[serde(flatten)]
    intent: Intent,
}

/// One clause of the statement about a model.
#[derive(Serialize, Deserialize)]
struct Asked {
    file: String,
    controller: String,
    #[serde(flatten)]
    clause: Clause,
}

/// What one run of a command gave.
pub(crate) struct Outcomes<'a> {
    pub command: &'a str,
    pub report: &'a Report,
    pub trials: &'a [Trial],
    /// Turns a file's name into the one to store.
    pub locate: &'a dyn Fn(&str) -> String,
}

impl Baseline {
    pub fn new(outcomes: &Outcomes) -> Self {
        let mut statement = Vec::new();
        for one in &outcomes.report.statement {
            let file = (outcomes.locate)(&one.file);
            let asked =
                |clause| Asked { file: file.clone(), controller: one.controller.clone(), clause };
            statement.extend(one.clauses(outcomes.locate).into_iter().map(asked));
        }
        statement.sort_by(|a, b| a.file.cmp(&b.file));
        Self { statement, ..Self::with_content(outcomes, content) }
    }

    fn with_content(outcomes: &Outcomes, content: impl Fn(&PropertyResult) -> String) -> Self {
        let Outcomes { command, report, trials, locate } = *outcomes;
        let names = report.results.iter().map(|result| result.file.as_str()).dedup();
        let files: BTreeMap<&str, String> = names.map(|file| (file, locate(file))).collect();
        let stored = |file: &str| files.get(file).cloned().unwrap_or_else(|| locate(file));
        let entry =
            |file: &str, controller: &str, id: String, verdict: String, content: String| Entry {
                file: stored(file),
                controller: controller.into(),
                id,
                verdict,
                content,
                vacuous: false,
                intent: Intent::default(),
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
            entries.push(Entry {
                vacuous: result.vacuous.is_some(),
                intent: result.intent.clone(),
                ..entry(
                    &result.file,
                    &result.controller,
                    result.id.clone(),
                    verdict,
                    content(result),
                )
            });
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
        Self {
            format: FORMAT.into(),
            version: VERSION,
            command: command.into(),
            entries,
            statement: Vec::new(),
            assumptions: Vec::new(),
        }
        .in_present_spelling()
    }

    pub fn has_statements(&self) -> bool {
        self.version > 2
    }

    fn statements(&self) -> Statements {
        let mut all = Statements::new();
        for Asked { file, controller, clause } in &self.statement {
            all.entry((file.clone(), controller.clone())).or_default().insert(clause.clone());
        }
        all
    }

    /// Those that it has results on, as it stores them.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.file.as_str()).dedup()
    }

    pub fn read(source: &Source, command: &str) -> Result<Self, Error> {
        let error = |message: String| {
            source.error(
                Diagnostic::error(Issue::File, message).help("`--update-expect` writes it anew"),
            )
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
        for Entry { file, content, .. } in &mut self.entries {
            (*file, *content) = (file.replace('\\', "/"), directions_shown(content).into_owned());
        }
        for Asked { file, clause, .. } in &mut self.statement {
            *file = file.replace('\\', "/");
            if let Clause::Model(model) = clause {
                *model = model.replace('\\', "/");
            }
        }
        self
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
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"command\": \"{}\",\n  \"entries\": {},\n  \"statement\": {}\n}}\n",
            self.command,
            lines(&self.entries),
            lines(&self.statement),
        )
    }
}

fn content(result: &PropertyResult) -> String {
    let reading = if result.in_every_reaction { " in every reaction" } else { "" };
    format!("{}{reading}", result.content)
}

fn lines<T: Serialize>(items: impl IntoIterator<Item = T>) -> String {
    let lines = items
        .into_iter()
        .map(|item| format!("\n    {}", serde_json::to_string(&item).unwrap_or_default()))
        .join(",");
    if lines.is_empty() { "[]".into() } else { format!("[{lines}\n  ]") }
}
