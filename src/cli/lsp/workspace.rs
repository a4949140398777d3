//! The open documents, and what is known about their present text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use backends::budget::Cancel;
use grammars::source::Source;
use itertools::Itertools;
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DidChangeTextDocumentParams,
    Location, NumberOrString, PublishDiagnosticsParams, Uri, VersionedTextDocumentIdentifier,
};

use super::check::{Checked, Round};
use super::incoming::{Event, OpenedText};
use super::protocol;
use crate::cli::files::{self, Language};
use crate::editor::{Note, Weight};
use crate::results::Place;

#[derive(Clone)]
pub(super) struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub language: Language,
    pub source: Source,
    version: Option<i32>,
}

#[derive(Default)]
pub(super) struct Workspace {
    /// By [`files::identity`].
    documents: BTreeMap<PathBuf, Document>,
    last_edited: Option<PathBuf>,
    /// One is dropped as soon as a file that it has read changes, so no verdict is ever stale.
    pub checked: Vec<Arc<Checked>>,
    /// The diagnostics that the editor has, by URI.
    shown: BTreeMap<Uri, Vec<Diagnostic>>,
    pub running: Cancel,
    /// How many the server has sent.
    pub requests: i32,
}

impl Workspace {
    pub fn document(&self, uri: &Uri) -> Option<&Document> {
        self.documents.get(&identity(uri))
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let open = self.documents.get(&files::identity(path));
        open.map_or_else(|| protocol::uri(path), |document| Some(document.uri.clone()))
    }

    /// True if something has to be checked again.
    pub fn apply(&mut self, event: Event) -> bool {
        match event {
            Event::Opened(params) => return self.open(params.text_document),
            Event::Edited(params) => return self.edit(params),
            Event::Closed(params) => {
                self.documents.retain(|_, document| document.uri != params.text_document.uri);
                self.last_edited = None;
            }
            Event::Saved(params) => self.last_edited = Some(identity(&params.text_document.uri)),
            Event::FilesChanged => self.last_edited = None,
        }
        // A file that is not open may have changed.
        self.checked.clear();
        true
    }

    fn open(&mut self, OpenedText { uri, language_id, version, text }: OpenedText) -> bool {
        let (path, identity) = (protocol::path(&uri), identity(&uri));
        let by_id = || Language::of(&Path::new("_").with_extension(language_id?));
        let Some(language) = Language::of(&path).or_else(by_id) else { return false };
        let source = Source::new(files::name(&path), &text);
        self.documents.insert(identity.clone(), Document { uri, path, language, source, version });
        self.invalidate(identity);
        true
    }

    fn edit(&mut self, params: DidChangeTextDocumentParams) -> bool {
        let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
        let identity = identity(&uri);
        // Each change is the whole text.
        let (Some(document), Some(change)) =
            (self.documents.get_mut(&identity), params.content_changes.last())
        else {
            return false;
        };
        document.source = Source::new(files::name(&protocol::path(&uri)), &change.text);
        document.version = Some(version);
        self.invalidate(identity);
        true
    }

    fn invalidate(&mut self, edited: PathBuf) {
        self.checked.retain(|checked| !checked.inputs.contains_key(&edited));
        self.last_edited = Some(edited);
    }

    /// The checks that are missing now.
    pub fn round(&self) -> Round {
        let documents = self
            .documents
            .clone()
            .into_iter()
            .sorted_by_key(|open| Some(&open.0) != self.last_edited.as_ref());
        Round {
            documents: documents.collect(),
            done: self.checked.iter().map(|one| one.key.clone()).collect(),
            cancel: self.running.clone(),
        }
    }

    /// Those that have read the document, each with its name for it.
    pub fn about(&self, document: &Document) -> impl Iterator<Item = (&Arc<Checked>, &str)> {
        let identity = files::identity(&document.path);
        self.checked
            .iter()
            .filter_map(move |checked| Some((checked, checked.inputs.get(&identity)?.name())))
    }

    /// For each file whose diagnostics have changed.
    pub fn news(&mut self) -> Vec<PublishDiagnosticsParams> {
        let mut now: BTreeMap<Uri, Vec<Diagnostic>> =
            self.shown.keys().map(|uri| (uri.clone(), Vec::new())).collect();
        for checked in &self.checked {
            let files: BTreeMap<_, _> = checked
                .inputs
                .values()
                .filter_map(|source| {
                    Some((source.name(), (self.uri(Path::new(source.name()))?, source)))
                })
                .collect();
            let locate = |place: &Place| {
                let (uri, source) = files.get(place.file.as_str())?;
                Some(Location::new(
                    uri.clone(),
                    protocol::range(source, protocol::span(source, place)),
                ))
            };
            let notes = checked.review.notes.iter();
            for (uri, diagnostic) in
                notes.filter_map(|note| diagnostic(note, checked.case.as_deref(), locate))
            {
                now.entry(uri).or_default().push(diagnostic);
            }
        }
        let changed = now.iter().filter(|(uri, own)| self.shown.get(*uri) != Some(own));
        let news = changed
            .map(|(uri, own)| PublishDiagnosticsParams {
                uri: uri.clone(),
                diagnostics: own.clone(),
                version: self.document(uri).and_then(|open| open.version),
            })
            .collect();
        self.shown = now;
        news
    }
}

fn identity(uri: &Uri) -> PathBuf {
    files::identity(&protocol::path(uri))
}

/// With the URI of its file.
fn diagnostic(
    note: &Note,
    case: Option<&str>,
    locate: impl Fn(&Place) -> Option<Location>,
) -> Option<(Uri, Diagnostic)> {
    let severity = match note.weight {
        Weight::Error => DiagnosticSeverity::ERROR,
        Weight::Warning => DiagnosticSeverity::WARNING,
        Weight::Information => DiagnosticSeverity::INFORMATION,
        Weight::Hint => DiagnosticSeverity::HINT,
    };
    let related = note.related.iter().filter_map(|(place, message)| {
        Some(DiagnosticRelatedInformation { location: locate(place)?, message: message.clone() })
    });
    let Location { uri, range } = locate(&note.place)?;
    let case = case.map(|case| format!(" (case {case})")).unwrap_or_default();
    let diagnostic = Diagnostic {
        range,
        severity: Some(severity),
        code: Some(NumberOrString::String(note.code.clone())),
        data: note.issue.map(|issue| issue.to_string().into()),
        source: Some("stpacheck".into()),
        message: format!("{}{case}", note.message),
        related_information: (!note.related.is_empty()).then(|| related.collect()),
        ..Diagnostic::default()
    };
    Some((uri, diagnostic))
}
