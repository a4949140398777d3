//! The account of everything that a subject was given.

use grammars::source::Place;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::chart::{self, DELTA_T};
use semantics::problem::Problem;
use semantics::statement::{Entry, Fate, InputKind};
use semantics::stpa;

use crate::verify::{Options, Subject};

pub(super) fn list(subject: &Subject, options: &Options) -> Vec<Entry> {
    let applied = |kind, name: &str| Entry::new(kind, name, Fate::Applied);
    let mut entries =
        subject.sources().map(|source| applied(InputKind::File, source.name())).collect_vec();
    entries.extend(options.choices().iter().map(|flag| applied(InputKind::Option, flag)));
    let is_warned = |entry: &Entry| {
        subject
            .passed_over
            .iter()
            .any(|other| (other.kind, &other.name) == (entry.kind, &entry.name))
    };
    entries.extend(subject.named_entries());
    entries.retain(|entry| !is_warned(entry));
    entries.extend(directives(subject));
    entries.extend(subject.problem.iter().flat_map(|problem| annotations(subject, problem)));
    entries.extend(subject.passed_over.iter().cloned());
    entries
}

impl Subject {
    /// The options that name something in a model, and have found it in this one.
    pub(in crate::verify) fn named_entries(&self) -> Vec<Entry> {
        let option = |name: String| Entry::new(InputKind::Option, &name, Fate::Applied);
        let mut entries =
            self.ranged.iter().unique().map(|name| option(format!("--range {name}"))).collect_vec();
        let Ok(problem) = &self.problem else { return entries };
        entries.extend(problem.chart().setting.fixed.keys().map(|name| {
            option(if name == DELTA_T { "--tick".into() } else { format!("--host {name}") })
        }));
        let keys = problem.vocabulary().bound.iter().map(|binding| &binding.key).unique();
        entries.extend(keys.map(|key| Entry::new(InputKind::Binding, key, Fate::Applied)));
        entries
    }
}

fn directives(subject: &Subject) -> Vec<Entry> {
    let Some(((analysis, _), own)) = subject.analysis.as_ref().zip(subject.controller()) else {
        return Vec::new();
    };
    let entry = |directive: &stpa::LedgerEntry| {
        let fate = match &directive.fate {
            stpa::Fate::Applied { controller, .. } if *controller == own.name => Fate::Applied,
            stpa::Fate::Applied { .. } => return None,
            stpa::Fate::WarnedAbout => Fate::Warned,
        };
        Some(
            Entry::new(InputKind::Directive, &directive.text, fate)
                .at(Place::new(&analysis.source, directive.span)),
        )
    };
    analysis.directive_ledger.iter().filter_map(entry).collect()
}

/// One that the reader has applied can still give way to the analysis, with a warning.
fn annotations(subject: &Subject, problem: &Problem) -> Vec<Entry> {
    let source = subject.chart_source();
    let of_chart = subject.warnings.iter().filter(|(file, _)| file.name() == source.name());
    let warned: FxHashSet<usize> =
        of_chart.filter_map(|(_, warning)| Some(warning.span?.start)).collect();
    let entry = |(span, name, fate): &(grammars::source::Span, String, chart::Fate)| {
        let is_warned = *fate == chart::Fate::Warned || warned.contains(&span.start);
        let fate = if is_warned { Fate::Warned } else { Fate::Applied };
        Entry::new(InputKind::Annotation, name, fate).at(Place::new(source, *span))
    };
    problem.chart().annotation_ledger.iter().map(entry).collect()
}
