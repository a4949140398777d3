//! The open documents, and what is known about their present text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use backends::budget::Cancel;
use grammars::source::Source;
use itertools::Itertools;
use serde_json::{Value, json};

use super::check::{Checked, Round};
use super::protocol;
use crate::cli::files::{self, Language};
use crate::editor::{Note, Weight};
use crate::results::Place;

#[derive(Clone)]
pub(super) struct Document {
    pub uri: String,
    pub path: PathBuf,
    pub language: Language,
    pub source: Source,
    version: Value,
}

#[derive(Default)]
pub(super) struct Workspace {
    /// By [`files::identity`].
    documents: BTreeMap<PathBuf, Document>,
    last_edited: Option<PathBuf>,
    /// One is dropped as soon as a file that it has read changes, so no verdict is ever stale.
    pub checked: Vec<Arc<Checked>>,
    /// The diagnostics that the editor has, by URI.
    shown: BTreeMap<String, Vec<Value>>,
    pub running: Cancel,
    /// How many the server has sent.
    pub requests: i32,
}

impl Workspace {
    pub fn document(&self, uri: &str) -> Option<&Document> {
        self.documents.get(&files::identity(&protocol::path(uri)))
    }

    pub fn uri(&self, path: &Path) -> String {
        let open = self.documents.get(&files::identity(path));
        open.map_or_else(|| protocol::uri(path), |document| document.uri.clone())
    }

    /// True if something has to be checked again.
    pub fn apply(&mut self, method: &str, params: &Value) -> bool {
        let about = &params["textDocument"];
        let uri = about["uri"].as_str().unwrap_or_default();
        let (path, version) = (protocol::path(uri), about["version"].clone());
        let identity = files::identity(&path);
        let source =
            |text: &Value| Source::new(files::name(&path), text.as_str().unwrap_or_default());
        match method {
            "textDocument/didOpen" => {
                let by_id =
                    || Language::of(&Path::new("_").with_extension(about["languageId"].as_str()?));
                let Some(language) = Language::of(&path).or_else(by_id) else { return false };
                let document = Document {
                    uri: uri.into(),
                    path: path.clone(),
                    language,
                    source: source(&about["text"]),
                    version,
                };
                self.documents.insert(identity.clone(), document);
            }
            "textDocument/didChange" => {
                let change = params["contentChanges"].as_array().and_then(|changes| changes.last());
                let Some((document, change)) = self.documents.get_mut(&identity).zip(change) else {
                    return false;
                };
                (document.source, document.version) = (source(&change["text"]), version);
            }
            "textDocument/didClose" => {
                self.documents.retain(|_, document| document.uri != uri);
                self.checked.clear();
            }
            // A file that is not open may have changed.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.checked.clear(),
            _ => return false,
        }
        self.checked.retain(|checked| !checked.inputs.contains_key(&identity));
        self.last_edited = Some(identity);
        true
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

    /// The parameters of a `publishDiagnostics` for each file whose diagnostics have changed.
    pub fn news(&mut self) -> Vec<Value> {
        let mut now: BTreeMap<String, Vec<Value>> =
            self.shown.keys().map(|uri| (uri.clone(), Vec::new())).collect();
        for checked in &self.checked {
            let files = checked
                .inputs
                .values()
                .map(|source| (source.name(), (self.uri(Path::new(source.name())), source)))
                .collect::<BTreeMap<_, _>>();
            let locate = |place: &Place| {
                files.get(place.file.as_str()).map(|(uri, source)| {
                    (uri, protocol::range(source, protocol::span(source, place)))
                })
            };
            for (uri, diagnostic) in checked
                .review
                .notes
                .iter()
                .filter_map(|note| diagnostic(note, checked.case.as_deref(), locate))
            {
                now.entry(uri.clone()).or_default().push(diagnostic);
            }
        }
        let changed = now.iter().filter(|(uri, own)| self.shown.get(*uri) != Some(own));
        let params = |(uri, own): (&String, &Vec<Value>)| {
            let mut params = json!({ "uri": uri, "diagnostics": own });
            if let Some(open) = self.document(uri) {
                params["version"] = open.version.clone();
            }
            params
        };
        let news = changed.map(params).collect();
        self.shown = now;
        news
    }
}

/// With its URI. `locate` gives that and a range.
fn diagnostic<'u>(
    note: &Note,
    case: Option<&str>,
    locate: impl Fn(&Place) -> Option<(&'u String, Value)>,
) -> Option<(&'u String, Value)> {
    let severity = match note.weight {
        Weight::Error => 1,
        Weight::Warning => 2,
        Weight::Information => 3,
        Weight::Hint => 4,
    };
    let related = note.related.iter().filter_map(|(place, message)| {
        locate(place).map(|(uri, range)| json!({ "location": { "uri": uri, "range": range }, "message": message }))
    });
    let (uri, range) = locate(&note.place)?;
    let mut diagnostic = json!({ "severity": severity, "code": note.code, "source": "stpacheck" });
    diagnostic["range"] = range;
    diagnostic["message"] = format!(
        "{}{}",
        note.message,
        case.map(|case| format!(" (case {case})")).unwrap_or_default()
    )
    .into();
    if !note.related.is_empty() {
        diagnostic["relatedInformation"] = related.collect();
    }
    Some((uri, diagnostic))
}
