//! The editor's messages as types. Where the protocol requires a member that this server can do
//! without, the parameters have a type of their own here, so that a client may leave it out.

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Notification,
};
use lsp_types::request::{
    CodeActionRequest, Completion, GotoDefinition, HoverRequest, InlayHintRequest, References,
    Request,
};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidSaveTextDocumentParams,
    InlayHintWorkspaceClientCapabilities, Position, Range, ReferenceContext,
    TextDocumentIdentifier, TextDocumentPositionParams, Uri,
};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// A request about one document.
pub(super) enum Query {
    Hover(TextDocumentPositionParams),
    Definition(TextDocumentPositionParams),
    References(ReferenceParams),
    Completion(TextDocumentPositionParams),
    InlayHints(RangeParams),
    CodeActions(RangeParams),
}

/// A notification after which verdicts may be out of date.
pub(super) enum Event {
    Opened(OpenParams),
    Edited(DidChangeTextDocumentParams),
    Closed(DidCloseTextDocumentParams),
    Saved(DidSaveTextDocumentParams),
    FilesChanged,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ReferenceParams {
    pub text_document: TextDocumentIdentifier,
    pub position: Position,
    pub context: Option<ReferenceContext>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct RangeParams {
    pub text_document: TextDocumentIdentifier,
    pub range: Range,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct OpenParams {
    pub text_document: OpenedText,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct OpenedText {
    pub uri: Uri,
    pub language_id: Option<String>,
    pub version: Option<i32>,
    pub text: String,
}

impl Query {
    pub fn read(method: &str, params: Value) -> Result<Self, ResponseError> {
        let refusal =
            |code: ErrorCode, message| ResponseError { code: code as i32, message, data: None };
        let query = match method {
            HoverRequest::METHOD => typed(params).map(Self::Hover),
            GotoDefinition::METHOD => typed(params).map(Self::Definition),
            References::METHOD => typed(params).map(Self::References),
            Completion::METHOD => typed(params).map(Self::Completion),
            InlayHintRequest::METHOD => typed(params).map(Self::InlayHints),
            CodeActionRequest::METHOD => typed(params).map(Self::CodeActions),
            _ => {
                return Err(refusal(
                    ErrorCode::MethodNotFound,
                    format!("`{method}` is not served"),
                ));
            }
        };
        query.map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))
    }

    pub fn uri(&self) -> &Uri {
        match self {
            Self::Hover(at) | Self::Definition(at) | Self::Completion(at) => &at.text_document.uri,
            Self::References(at) => &at.text_document.uri,
            Self::InlayHints(within) | Self::CodeActions(within) => &within.text_document.uri,
        }
    }
}

impl Event {
    /// `None` for any other notification.
    pub fn read(method: &str, params: Value) -> Option<serde_json::Result<Self>> {
        Some(match method {
            DidOpenTextDocument::METHOD => typed(params).map(Self::Opened),
            DidChangeTextDocument::METHOD => typed(params).map(Self::Edited),
            DidCloseTextDocument::METHOD => typed(params).map(Self::Closed),
            DidSaveTextDocument::METHOD => typed(params).map(Self::Saved),
            DidChangeWatchedFiles::METHOD => Ok(Self::FilesChanged),
            _ => return None,
        })
    }
}

/// Reads no more of `initialize` than this, so that nothing else in it can keep the server from starting.
pub(super) fn refreshes_hints(initialize: &Value) -> bool {
    let hints = initialize.pointer("/capabilities/workspace/inlayHint");
    hints
        .and_then(|hints| InlayHintWorkspaceClientCapabilities::deserialize(hints).ok())
        .is_some_and(|hints| hints.refresh_support == Some(true))
}

fn typed<P: DeserializeOwned>(mut params: Value) -> serde_json::Result<P> {
    /// What [`Uri`] refuses in a path, and some editors send all the same. So it is with all but ASCII.
    const UNESCAPED: &AsciiSet = &CONTROLS
        .add(b' ')
        .add(b'"')
        .add(b'<')
        .add(b'>')
        .add(b'[')
        .add(b'\\')
        .add(b']')
        .add(b'^')
        .add(b'`')
        .add(b'{')
        .add(b'|')
        .add(b'}');
    if let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri") {
        *uri = utf8_percent_encode(uri, UNESCAPED).to_string();
    }
    serde_json::from_value(params)
}
