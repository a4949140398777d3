//! Answers to the editor's questions.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use backends::budget::Cancel;
use grammars::sctx;
use grammars::source::{Mention, Source, Span};
use itertools::Itertools;
use lsp_server::{ErrorCode, Request, RequestId, Response};
use lsp_types::{
    CodeAction, CodeActionKind, CompletionItem, CompletionItemKind, Hover, HoverContents,
    InlayHint, Location, MarkupContent, MarkupKind, Position, Range, TextEdit, Uri, WorkspaceEdit,
};
use semantics::stpa;

use super::check::Checked;
use super::incoming::{Query, ReferenceParams};
use super::workspace::{Document, Workspace};
use super::{Server, protocol};
use crate::cli::files::Language;
use crate::conflicts::Overview;
use crate::editor::{self, Index, QuickFix};
use crate::results::Place;
use crate::verify::{Options, Verifier};

/// For each search behind a quick fix.
const PATIENCE: Duration = Duration::from_secs(10);

/// An open document, with what the workspace knows about it.
struct DocumentView<'w> {
    workspace: &'w Workspace,
    document: &'w Document,
}

pub(super) fn answer(
    server: &Arc<Server>,
    Request { id, method, params }: Request,
    pool: &rayon::ThreadPool,
) {
    let query = match Query::read(&method, params) {
        Ok(query) => query,
        Err(error) => return server.send(Response::new_err(id, error.code, error.message)),
    };
    let workspace = server.workspace();
    let view = workspace
        .document(query.uri())
        .map(|document| DocumentView { workspace: &workspace, document });
    let response = match query {
        Query::Hover(at) => Response::new_ok(id, view.and_then(|view| view.hover(at.position))),
        Query::Definition(at) => {
            Response::new_ok(id, view.and_then(|view| view.definition(at.position)))
        }
        Query::References(at) => Response::new_ok(id, view.and_then(|view| view.references(&at))),
        Query::Completion(at) => {
            Response::new_ok(id, view.map(|view| view.completion(at.position)))
        }
        Query::InlayHints(within) => {
            Response::new_ok(id, view.map(|view| view.hints(within.range)))
        }
        Query::CodeActions(within) => match view.and_then(|view| view.conflict(within.range)) {
            Some(search) => {
                let server = server.clone();
                return pool.spawn(move || server.send(search.answer(id)));
            }
            None => Response::new_ok(id, Vec::<CodeAction>::new()),
        },
    };
    server.send(response);
}

/// In a fence that nothing in it can close.
fn verbatim(text: &str) -> String {
    let longest = text.split(|sign| sign != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{}\n{fence}", grammars::source::printable(text.trim_end()))
}

impl DocumentView<'_> {
    fn reader(&self) -> fn(&Source) -> Vec<Mention> {
        match self.document.language {
            Language::Analysis => stpa::mentions,
            Language::Chart => sctx::mentions,
        }
    }

    fn index(&self) -> Index {
        Index::new(&self.document.source, self.reader())
    }

    fn offset(&self, cursor: Position) -> usize {
        protocol::offset(&self.document.source, cursor)
    }

    fn location(&self, span: Span) -> Location {
        Location::new(self.document.uri.clone(), protocol::range(&self.document.source, span))
    }

    fn line_with(&self, span: Span) -> &str {
        const LONGEST: usize = 300;
        let source = &self.document.source;
        let line = source.slice(source.line_span(source.line(span))).trim();
        &line[..line.floor_char_boundary(LONGEST)]
    }

    /// The declaration of the name under the cursor, and the verdicts of its line.
    fn hover(&self, cursor: Position) -> Option<Hover> {
        let (index, line) = (self.index(), protocol::line(cursor));
        let used = index.at(self.offset(cursor)).filter(|mention| mention.scope.is_none());
        let declaration = used
            .and_then(|mention| index.definition(mention))
            .map(|found| self.line_with(found.span).to_owned());
        let details = self.workspace.about(self.document).flat_map(|(checked, file)| {
            let case =
                checked.case.as_ref().map(|case| format!("In case {case}:\n")).unwrap_or_default();
            checked.review.details(file, line).into_iter().map(move |text| format!("{case}{text}"))
        });
        let text = declaration.into_iter().chain(details).map(|part| verbatim(&part)).join("\n");
        let markup = MarkupContent { kind: MarkupKind::Markdown, value: text };
        (!markup.value.is_empty())
            .then_some(Hover { contents: HoverContents::Markup(markup), range: None })
    }

    fn definition(&self, cursor: Position) -> Option<Location> {
        let index = self.index();
        let mention = index.at(self.offset(cursor))?;
        let elsewhere = |source: &Source| {
            let span = Index::new(source, sctx::mentions).chart(&mention.name)?.span;
            Some(Location::new(
                self.workspace.uri(source.name().as_ref())?,
                protocol::range(source, span),
            ))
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

    fn references(&self, at: &ReferenceParams) -> Option<Vec<Location>> {
        let (index, cursor) = (self.index(), at.position);
        let with_declaration = at.context.is_none_or(|context| context.include_declaration);
        let all = index
            .references(index.at(self.offset(cursor))?)
            .filter(|mention| with_declaration || mention.scope.is_none());
        Some(all.map(|mention| self.location(mention.span)).collect())
    }

    fn completion(&self, cursor: Position) -> Vec<CompletionItem> {
        let Document { source, language, .. } = self.document;
        let keywords = if *language == Language::Chart { sctx::keywords() } else { &[] };
        let (offers, typed) =
            editor::completions(source, self.offset(cursor), self.reader(), keywords);
        let item = |(name, declaration): (String, Option<Span>)| {
            let edit = TextEdit::new(protocol::range(source, typed), name.clone());
            CompletionItem {
                label: name,
                kind: Some(
                    declaration
                        .map_or(CompletionItemKind::KEYWORD, |_| CompletionItemKind::VARIABLE),
                ),
                detail: Some(declaration.map_or("", |span| self.line_with(span)).into()),
                text_edit: Some(edit.into()),
                ..CompletionItem::default()
            }
        };
        offers.into_iter().map(item).collect()
    }

    fn hints(&self, range: Range) -> Vec<InlayHint> {
        let (source, wanted) = (&self.document.source, protocol::lines(range));
        let verdicts = self
            .workspace
            .about(self.document)
            .flat_map(|(checked, file)| checked.review.verdicts(file));
        let hint = |(place, label): (&Place, String)| InlayHint {
            position: protocol::position(source, source.offset(place.end)),
            label: label.into(),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            tooltip: None,
            data: None,
        };
        verdicts.filter(|(place, _)| wanted.contains(&place.line)).map(hint).collect()
    }

    fn conflict(&self, range: Range) -> Option<FixSearch> {
        let lines = protocol::lines(range);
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
    uri: Uri,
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

    fn actions(&self) -> Option<Vec<CodeAction>> {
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
            let edit = |(span, text)| TextEdit::new(protocol::range(&analysis.source, span), text);
            let edits = changes.into_iter().map(edit).collect();
            CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                edit: Some(WorkspaceEdit::new([(self.uri.clone(), edits)].into())),
                ..CodeAction::default()
            }
        };
        Some(
            QuickFix::all(overview.get()?, &analysis.source, &self.lines)
                .into_iter()
                .map(action)
                .collect(),
        )
    }
}
