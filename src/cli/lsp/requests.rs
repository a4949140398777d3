//! Answers to the editor's questions.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use backends::budget::Cancel;
use grammars::sctx;
use grammars::source::{Mention, Source, Span};
use itertools::Itertools;
use lsp_server::{ErrorCode, Request, RequestId, Response};
use semantics::stpa;
use serde_json::{Value, json};

use super::check::Checked;
use super::workspace::{Document, Workspace};
use super::{Server, protocol};
use crate::cli::files::Language;
use crate::conflicts::Overview;
use crate::editor::{self, Index, QuickFix};
use crate::verify::{Options, Verifier};

/// For each search behind a quick fix.
const PATIENCE: Duration = Duration::from_secs(10);

struct Question<'w> {
    workspace: &'w Workspace,
    document: &'w Document,
    params: &'w Value,
    /// Of the cursor.
    offset: usize,
}

pub(super) fn answer(
    server: &Arc<Server>,
    Request { id, method, params }: Request,
    pool: &rayon::ThreadPool,
) {
    let workspace = server.workspace();
    let document = workspace.document(params["textDocument"]["uri"].as_str().unwrap_or_default());
    let question = document.map(|document| Question {
        workspace: &workspace,
        document,
        params: &params,
        offset: protocol::offset(&document.source, &params["position"]),
    });
    let result = match method.strip_prefix("textDocument/").unwrap_or_default() {
        "hover" => question.and_then(|question| question.hover()),
        "definition" => question.and_then(|question| question.definition()),
        "references" => question.and_then(|question| question.references()),
        "completion" => question.map(|question| question.completion()),
        "inlayHint" => question.map(|question| question.hints()),
        "codeAction" => match question.as_ref().and_then(Question::conflict) {
            Some(search) => {
                let server = server.clone();
                return pool.spawn(move || server.send(search.answer(id)));
            }
            None => Some(json!([])),
        },
        _ => {
            return server.send(Response::new_err(
                id,
                ErrorCode::MethodNotFound as i32,
                format!("`{method}` is not served"),
            ));
        }
    };
    server.send(Response::new_ok(id, result));
}

fn lines(range: &Value) -> RangeInclusive<usize> {
    protocol::line(&range["start"])..=protocol::line(&range["end"])
}

/// In a fence that nothing in it can close.
fn verbatim(text: &str) -> String {
    let longest = text.split(|sign| sign != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{}\n{fence}", grammars::source::printable(text.trim_end()))
}

impl Question<'_> {
    fn reader(&self) -> fn(&Source) -> Vec<Mention> {
        match self.document.language {
            Language::Analysis => stpa::mentions,
            Language::Chart => sctx::mentions,
        }
    }

    fn index(&self) -> Index {
        Index::new(&self.document.source, self.reader())
    }

    fn location(&self, span: Span) -> Value {
        json!({ "uri": self.document.uri, "range": protocol::range(&self.document.source, span) })
    }

    fn line_with(&self, span: Span) -> &str {
        const LONGEST: usize = 300;
        let source = &self.document.source;
        let line = source.slice(source.line_span(source.line(span))).trim();
        &line[..line.floor_char_boundary(LONGEST)]
    }

    /// The declaration of the name under the cursor, and the verdicts of its line.
    fn hover(&self) -> Option<Value> {
        let (index, line) = (self.index(), protocol::line(&self.params["position"]));
        let used = index.at(self.offset).filter(|mention| mention.scope.is_none());
        let declaration = used
            .and_then(|mention| index.definition(mention))
            .map(|found| self.line_with(found.span).to_owned());
        let details = self.workspace.about(self.document).flat_map(|(checked, file)| {
            let case =
                checked.case.as_ref().map(|case| format!("In case {case}:\n")).unwrap_or_default();
            checked.review.details(file, line).into_iter().map(move |text| format!("{case}{text}"))
        });
        let text = declaration.into_iter().chain(details).map(|part| verbatim(&part)).join("\n");
        (!text.is_empty()).then(|| json!({ "contents": { "kind": "markdown", "value": text } }))
    }

    fn definition(&self) -> Option<Value> {
        let index = self.index();
        let mention = index.at(self.offset)?;
        let elsewhere = |source: &Source| {
            let span = Index::new(source, sctx::mentions).chart(&mention.name)?.span;
            Some(
                json!({ "uri": self.workspace.uri(source.name().as_ref()), "range": protocol::range(source, span) }),
            )
        };
        let others =
            self.workspace.about(self.document).flat_map(|(checked, _)| checked.inputs.values());
        let mut charts =
            others.filter(|source| Language::of(source.name().as_ref()) == Some(Language::Chart));
        index
            .definition(mention)
            .map(|found| self.location(found.span))
            .or_else(|| charts.find_map(elsewhere))
    }

    fn references(&self) -> Option<Value> {
        let (index, with_declaration) =
            (self.index(), self.params["context"]["includeDeclaration"] != false);
        let all = index
            .references(index.at(self.offset)?)
            .filter(|mention| with_declaration || mention.scope.is_none());
        Some(all.map(|mention| self.location(mention.span)).collect())
    }

    fn completion(&self) -> Value {
        const VARIABLE: u8 = 6;
        const KEYWORD: u8 = 14;
        let Document { source, language, .. } = self.document;
        let keywords = if *language == Language::Chart { sctx::keywords() } else { &[] };
        let (offers, typed) = editor::completions(source, self.offset, self.reader(), keywords);
        let item = |(name, declaration): (String, Option<Span>)| {
            json!({
                "label": name,
                "kind": if declaration.is_some() { VARIABLE } else { KEYWORD },
                "detail": declaration.map_or("", |span| self.line_with(span)),
                "textEdit": { "range": protocol::range(source, typed), "newText": name },
            })
        };
        offers.into_iter().map(item).collect()
    }

    fn hints(&self) -> Value {
        let (source, wanted) = (&self.document.source, lines(&self.params["range"]));
        let verdicts = self
            .workspace
            .about(self.document)
            .flat_map(|(checked, file)| checked.review.verdicts(file));
        let hint = |(place, label): (&crate::results::Place, String)| json!({ "position": protocol::position(source, source.offset(place.end)), "label": label, "paddingLeft": true });
        verdicts.filter(|(place, _)| wanted.contains(&place.line)).map(hint).collect()
    }

    fn conflict(&self) -> Option<FixSearch> {
        let lines = lines(&self.params["range"]);
        let (checked, _) = self
            .workspace
            .about(self.document)
            .find(|(checked, file)| checked.review.has_conflict_in(file, &lines))?;
        Some(FixSearch {
            checked: checked.clone(),
            uri: self.document.uri.clone(),
            lines,
            cancel: self.workspace.running.clone(),
        })
    }
}

/// Fixes cost far more than a verdict, so they are sought only when the editor asks.
struct FixSearch {
    checked: Arc<Checked>,
    uri: String,
    lines: RangeInclusive<usize>,
    cancel: Cancel,
}

impl FixSearch {
    fn answer(&self, id: RequestId) -> Response {
        let actions = self.actions().unwrap_or_default();
        if self.cancel.is_set() {
            return Response::new_err(
                id,
                ErrorCode::ContentModified as i32,
                "the text has changed".into(),
            );
        }
        Response::new_ok(id, actions)
    }

    fn actions(&self) -> Option<Vec<Value>> {
        let Checked { review, options, overview, .. } = &*self.checked;
        let analysis = review.conflicting.as_ref()?;
        if overview.get().is_none() {
            let options = Options {
                timeout: options.timeout.min(PATIENCE),
                backends: Vec::new(),
                ..options.clone()
            };
            let found =
                Overview::new(analysis, &Verifier::new(options, self.cancel.clone()).ok()?).ok();
            _ = overview.set(found.filter(|_| !self.cancel.is_set())?);
        }
        let action = |QuickFix { title, changes }| {
            let edit = |(span, text): (Span, String)| json!({ "range": protocol::range(&analysis.source, span), "newText": text });
            let edits: Value = changes.into_iter().map(edit).collect();
            json!({ "title": title, "kind": "quickfix", "edit": { "changes": { &self.uri: edits } } })
        };
        Some(
            QuickFix::all(overview.get()?, &analysis.source, &self.lines)
                .into_iter()
                .map(action)
                .collect(),
        )
    }
}
