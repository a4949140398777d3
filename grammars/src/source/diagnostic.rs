//! Located errors and warnings.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use itertools::Itertools;

use super::{Issue, Source, Span};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Issue,

    pub message: String,
    pub span: Option<Span>,
    /// Other places that take part, each with a label.
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(code: Issue, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            severity: Severity::Error,
            code,
            message,
            span: None,
            related: Vec::new(),
            help: None,
        }
    }

    pub fn warning(code: Issue, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    pub fn into_error(self) -> Self {
        Self { severity: Severity::Error, ..self }
    }

    pub fn at(mut self, span: Span) -> Self {
        self.span = Some(span);
        self
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds the candidate that `name` most likely meant, or else the first few.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 8;
        // The cap keeps a file full of unknown names from costing quadratic time.
        let candidates: Vec<&str> = candidates.into_iter().take(limits::DECLARATIONS).collect();
        match super::syntax::nearest(name, candidates.iter().copied()) {
            Some(nearest) => self.help(format!("did you mean `{nearest}`?")),
            None if candidates.is_empty() || candidates.len() > LISTED => self,
            None => self.help(format!("expected one of `{}`", candidates.join("`, `"))),
        }
    }

    /// `file:line: message (help)`, for places that have no room for a snippet.
    pub fn one_line(&self, source: &Source) -> String {
        let line = self.span.map(|span| format!(":{}", source.line(span))).unwrap_or_default();
        format!("{}{line}: {}", self.file(source), self.advice())
    }

    /// `message (help)`.
    pub fn advice(&self) -> String {
        let help = self.help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
        format!("{}{help}", self.message)
    }

    pub fn file<'s>(&self, source: &'s Source) -> &'s str {
        self.span.map_or(source, |span| source.locate(span).0).name()
    }

    fn render(&self, source: &Source, renderer: &Renderer) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let group = Group::with_title(level.primary_title(&self.message));
        let mut group = match self.span {
            None => group.element(Origin::path(source.name())),
            Some(span) => {
                let primary = (span, AnnotationKind::Primary.span(first_line(source, span)));
                let related = self.related.iter().map(|(span, label)| {
                    (*span, AnnotationKind::Context.span(first_line(source, *span)).label(label))
                });
                let marks = std::iter::once(primary).chain(related).collect_vec();
                let file_of = |span: Span| source.locate(span).0;
                let files = marks.iter().map(|mark| file_of(mark.0)).unique_by(|file| file.name());
                group.elements(files.map(|file| {
                    let own = marks.iter().filter(|mark| file_of(mark.0).name() == file.name());
                    Snippet::source(file.text())
                        .path(file.name())
                        .annotations(own.map(|mark| mark.1.clone()))
                }))
            }
        };
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(printable(help)));
        }
        renderer.render(&[group])
    }
}

/// In the text of the file that `span` is in.
fn first_line(source: &Source, span: Span) -> std::ops::Range<usize> {
    let (file, place) = source.locate(span);
    let start = file.text().floor_char_boundary(place.start);
    start..start + source.slice(span).lines().next().map_or(0, str::len)
}

/// User text without the control characters that would steer a terminal or break XML.
pub fn printable(text: &str) -> String {
    let barred =
        |c: char| (c.is_control() && c != '\n' && c != '\t') || c == '\u{fffe}' || c == '\u{ffff}';
    directions_shown(text).replace(barred, "\u{fffd}")
}

fn changes_direction(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// With each character that could make text read otherwise than it is stored spelt out: `[U+202E]`.
pub fn directions_shown(text: &str) -> std::borrow::Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if changes_direction(c) {
            shown += &format!("[U+{:04X}]", u32::from(c))
        } else {
            shown.push(c)
        }
    }
    shown.into()
}

/// What a reader has found so far.
#[derive(Debug, Default)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.0.push(diagnostic);
    }

    /// Records the error in `result`, so that the reader can go on and find more.
    pub fn keep<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|problem| self.push(problem)).ok()
    }

    pub fn has_errors(&self) -> bool {
        self.0.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn places(&self) -> impl Iterator<Item = Span> {
        self.0.iter().filter_map(|diagnostic| diagnostic.span)
    }

    pub fn into_vec(self) -> Vec<Diagnostic> {
        self.0
    }

    /// The warnings, if there is no error.
    pub fn finish(mut self, source: &Source) -> Result<Vec<Diagnostic>, Error> {
        // A chart that is used twice has its errors twice.
        self.0 = self.0.into_iter().unique().collect();
        if self.has_errors() { Err(self.into_error(source)) } else { Ok(self.0) }
    }

    pub fn into_error(mut self, source: &Source) -> Error {
        self.0.sort_by_key(|diagnostic| (diagnostic.severity != Severity::Error, diagnostic.span));
        Error::new(source.clone(), self.0)
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        self.0.extend(diagnostics);
    }
}

/// Input that cannot be used. It displays as one annotated snippet for each problem.
#[derive(Clone, Debug)]
pub struct Error {
    source: Source,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(super) fn new(source: Source, diagnostics: Vec<Diagnostic>) -> Self {
        Self { source, diagnostics }
    }

    /// An error about something that has a name but no text, such as a missing file.
    pub fn about(code: Issue, name: impl Into<String>, message: impl Into<String>) -> Self {
        Source::new(name, "").error(Diagnostic::error(code, message))
    }

    /// The name of what it is about.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// Its errors and warnings, with the text that their places are in.
    pub fn diagnostics(&self) -> impl Iterator<Item = (&Source, &Diagnostic)> {
        self.diagnostics.iter().map(|diagnostic| (&self.source, diagnostic))
    }

    /// Those of its errors.
    pub fn messages(&self) -> impl Iterator<Item = &String> {
        self.diagnostics
            .iter()
            .filter(|found| found.severity == Severity::Error)
            .map(|error| &error.message)
    }

    pub fn help(mut self, help: &str) -> Self {
        if let Some(first) = self.diagnostics.first_mut() {
            first.help = Some(help.to_owned());
        }
        self
    }

    pub fn render(&self, renderer: &Renderer) -> String {
        let shown = self.diagnostics.iter().take(limits::DIAGNOSTICS);
        let mut parts: Vec<String> = shown.map(|one| one.render(&self.source, renderer)).collect();
        if self.diagnostics.len() > parts.len() {
            parts.push(format!("... and {} more", self.diagnostics.len() - parts.len()));
        }
        parts.join("\n\n")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl std::error::Error for Error {}

/// `1 rule`, `2 rules`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
