//! The outcome of one check, as notes on lines, text for hovering, and fixes.

use std::sync::Arc;

use backends::check::Verdict;
use grammars::source::{Error, Issue, Severity, Source, Span};
use itertools::Itertools;
use semantics::statement::Model;
use semantics::stpa::{self, Analysis};

use crate::audit::{self, Code, Level};
use crate::conflicts::{Fix, Overview};
use crate::report::text;
use crate::results::{Place, PropertyResult, Report};

pub(crate) struct Review {
    pub notes: Vec<Note>,
    report: Report,
    /// If its rules conflict.
    pub conflicting: Option<Arc<Analysis>>,
}

pub(crate) struct Note {
    pub place: Place,
    pub weight: Weight,
    pub code: String,
    /// For a note on the input, whose released code is `input` whatever is wrong.
    pub issue: Option<Issue>,

    pub message: String,
    pub related: Vec<(Place, String)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Weight {
    Error,
    Warning,
    Information,
    Hint,
}

pub(crate) struct QuickFix {
    pub title: String,
    pub changes: Vec<(Span, String)>,
}

impl Note {
    fn new(place: &Place, weight: Weight, code: impl ToString, message: String) -> Self {
        let (place, code) = (place.clone(), code.to_string());
        Self { place, weight, code, issue: None, message, related: Vec::new() }
    }
}

fn is_on(place: &Place, file: &str, line: usize) -> bool {
    place.file == file && place.line == line
}

impl Review {
    /// `file` is the one whose verdicts are missing.
    pub fn of_error(error: &Error, file: &str, is_known: impl Fn(&str) -> bool) -> Self {
        let mut notes = Vec::new();
        for (source, found) in error.diagnostics().take(grammars::limits::DIAGNOSTICS) {
            let weight =
                if found.severity == Severity::Error { Weight::Error } else { Weight::Warning };
            let related = found
                .related
                .iter()
                .map(|(span, label)| (Place::new(source, *span), label.clone()))
                .collect();
            notes.push(Note {
                related,
                issue: Some(found.code),
                ..Note::new(&Place::of(source, found), weight, "input", found.advice())
            });
        }
        if let Some(first) = notes.first().filter(|first| first.place.file != file) {
            let message = format!("nothing is checked: {}: {}", first.place, first.message);
            let note = Note::new(&Place::of_line(file, 1), Weight::Error, "input", message);
            notes.push(Note { issue: first.issue, ..note });
        }
        notes.retain(|note| is_known(&note.place.file));
        Self { notes, report: Report::default(), conflicting: None }
    }

    pub fn of_report(report: Report, file: &str, analysis: Option<Arc<Analysis>>) -> Self {
        let top = Place::of_line(file, 1);
        let mut notes = Vec::new();
        // Their findings come in the same order.
        let mut violated =
            report.results.iter().filter(|result| result.verdict == Verdict::Violated);
        for mut finding in audit::verdict_findings(&report) {
            let own = (finding.code == Code::Violation).then(|| violated.next()).flatten();
            finding.message.extend(own.map(PropertyResult::model_note));
            let weight = match (finding.code, finding.severity) {
                // One conflict leaves every rule without a verdict, and must stand out among them.
                (Code::NoVerdict, _) if !report.conflicts.is_empty() => Weight::Information,
                (_, Level::Error) => Weight::Error,
                (_, Level::Warning) => Weight::Warning,
                (_, Level::Note) => Weight::Information,
            };
            let places = if finding.places.is_empty() {
                std::slice::from_ref(&top)
            } else {
                &finding.places
            };
            for place in places {
                let others = places
                    .iter()
                    .filter(|other| *other != place)
                    .map(|other| (other.clone(), "this takes part too".into()));
                notes.push(Note {
                    related: others.collect(),
                    ..Note::new(place, weight, finding.code, finding.message.clone())
                });
            }
        }
        for result in &report.results {
            if result.verdict == Verdict::Holds && result.vacuous.is_none() {
                notes.push(Note::new(
                    &result.place,
                    Weight::Hint,
                    result.verdict,
                    format!(
                        "{} holds: it {}{}",
                        result.id,
                        result.statement(),
                        result.model_note()
                    ),
                ));
            }
            notes.extend(culprits(result));
        }
        notes.extend(report.unchecked.first().map(|_| {
            Note::new(&top, Weight::Information, "unchecked", "there is nothing to check".into())
        }));
        Self { conflicting: analysis.filter(|_| !report.conflicts.is_empty()), notes, report }
    }

    /// Each with its verdict in a word or two.
    pub fn verdicts<'r>(&'r self, file: &'r str) -> impl Iterator<Item = (&'r Place, String)> {
        let own = self.report.results.iter().filter(move |result| result.place.file == file);
        own.map(|result| {
            (
                &result.place,
                format!(
                    "{}{}",
                    result.verdict,
                    if result.vacuous.is_some() { " vacuously" } else { "" }
                ),
            )
        })
    }

    /// What `verify` prints about the properties on this line.
    pub fn details(&self, file: &str, line: usize) -> Vec<String> {
        let mut parts = Vec::new();
        for result in self.report.results.iter().filter(|result| is_on(&result.place, file, line)) {
            parts.push(self.about(result));
            let conflicts = self.report.conflicts.iter().filter(|conflict| {
                conflict.controller == result.controller && conflict.ids.contains(&result.id)
            });
            parts.extend(conflicts.map(text::conflict));
        }
        parts
            .into_iter()
            .map(|part| anstream::adapter::strip_str(&part).to_string())
            .unique()
            .collect()
    }

    fn about(&self, result: &PropertyResult) -> String {
        if result.verdict == Verdict::Violated {
            return format!("{}  Model: {}", text::violation(result), result.model.in_full());
        }
        let mut lines = vec![
            format!("{}: {}", result.id, result.verdict),
            format!("{}{}", result.demand().unwrap_or(&result.description), result.remarks),
        ];
        lines.extend(
            result
                .vacuous
                .iter()
                .map(|why| format!("It holds vacuously: {why}"))
                .chain(result.explanation.clone()),
        );
        lines.extend(
            (*result.model != Model::Missing).then(|| format!("Model: {}", result.model.in_full())),
        );
        let premises = self.report.premises.iter().filter(|premise| {
            result.verdict == Verdict::Holds && premise.controller == result.controller
        });
        lines.extend(premises.map(|premise| format!("  assuming: {}", premise.text)));
        lines.join("\n")
    }

    pub fn has_conflict_in(&self, file: &str, lines: &std::ops::RangeInclusive<usize>) -> bool {
        let mut rules = self.report.conflicts.iter().flat_map(|conflict| &conflict.rules);
        rules.any(|rule| rule.place.file == file && lines.contains(&rule.place.line))
    }
}

/// The transitions of a given chart that are taken as the property breaks.
fn culprits(result: &PropertyResult) -> Vec<Note> {
    let step =
        result.counterexample.as_ref().and_then(|trace| trace.reactions.get(trace.violated_at?));
    let places = step.into_iter().flat_map(|step| &step.transitions).flat_map(|taken| &taken.place);
    let message = format!(
        "this transition is taken as {} is violated. {}",
        result.id,
        result.explanation().unwrap_or_default()
    );
    let related = vec![(result.place.clone(), result.id.clone())];
    places
        .map(|place| Note {
            related: related.clone(),
            ..Note::new(place, Weight::Warning, Code::Violation, message.clone())
        })
        .collect()
}

impl QuickFix {
    /// The fixes of the conflicts that have a rule on one of `lines`.
    pub fn all(
        overview: &Overview,
        source: &Source,
        lines: &std::ops::RangeInclusive<usize>,
    ) -> Vec<Self> {
        let near = overview
            .conflicts
            .iter()
            .filter(|entry| entry.report.rules.iter().any(|rule| lines.contains(&rule.place.line)));
        let pasted = |fix: &Fix| {
            let changes = fix.edits.iter().flat_map(|edit| {
                stpa::paste(
                    source,
                    source.offset((edit.place.line, edit.place.column)),
                    &edit.directive,
                    edit.replaces,
                )
            });
            Self { title: fix.effect.clone(), changes: changes.collect() }
        };
        near.flat_map(|entry| &entry.fixes).unique_by(|fix| &fix.effect).map(pasted).collect()
    }
}
