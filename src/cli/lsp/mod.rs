//! `lsp`: the language server. This thread reads messages, and checks run beside it.

mod check;
mod incoming;
mod protocol;
mod requests;
mod workspace;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use backends::budget::Cancel;
use grammars::source::{Error, Issue};
use lsp_server::{Connection, Message, Notification};
use lsp_types::notification::{Exit, Notification as _, PublishDiagnostics, ShowMessage};
use lsp_types::request::{InlayHintRefreshRequest, Request as _, Shutdown};
use lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionOptions, InitializeResult, MessageType, OneOf,
    ServerCapabilities, ServerInfo, ShowMessageParams, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::Value;

use self::incoming::Event;
use self::workspace::Workspace;
use crate::results::Status;

struct Server {
    connection: Connection,
    workspace: Mutex<Workspace>,
    /// The editor asks for inlay hints again when it is told to.
    refreshes_hints: bool,
}

fn introduction() -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let completion = CompletionOptions {
        trigger_characters: Some([".", "[", "="].map(String::from).into()),
        ..Default::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        completion_provider: Some(completion),
        code_action_provider: Some(actions.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..Default::default()
    };
    let version = Some(env!("CARGO_PKG_VERSION").into());
    InitializeResult {
        capabilities,
        server_info: Some(ServerInfo { name: "stpacheck".into(), version }),
    }
}

pub(super) fn serve(interrupt: &Cancel) -> Result<Status, Error> {
    let failure = |error: &dyn std::fmt::Display| {
        Error::about(Issue::File, "lsp", format!("the editor cannot be served: {error}"))
    };
    let pool = backends::threads::pool(super::memory::affordable_jobs(0))?;
    let (connection, _threads) = Connection::stdio();
    let (id, client) = connection.initialize_start().map_err(|error| failure(&error))?;
    let about = serde_json::to_value(introduction()).map_err(|error| failure(&error))?;
    connection.initialize_finish(id, about).map_err(|error| failure(&error))?;
    let refreshes_hints = incoming::refreshes_hints(&client);
    let server = Arc::new(Server { connection, workspace: Mutex::default(), refreshes_hints });
    let mut status = Status::Failed;
    for message in &server.connection.receiver {
        match message {
            Message::Request(request) if request.method == Shutdown::METHOD => {
                server.workspace().running.set();
                server.send(lsp_server::Response::new_ok(request.id, ()));
                status = Status::Passed;
            }
            Message::Request(request) => requests::answer(&server, request, &pool),
            Message::Notification(Notification { method, .. }) if method == Exit::METHOD => break,
            Message::Notification(Notification { method, params }) => {
                let mut workspace = server.workspace();
                if server.event(&method, params).is_some_and(|event| workspace.apply(event)) {
                    std::mem::replace(&mut workspace.running, interrupt.child()).set();
                    server.publish(&mut workspace);
                    let (server, round) = (server.clone(), workspace.round());
                    pool.spawn(move || round.check(&server));
                }
            }
            Message::Response(_) => {}
        }
    }
    server.workspace().running.set();
    super::wait_for_cleanup();
    Ok(status)
}

impl Server {
    fn workspace(&self) -> MutexGuard<'_, Workspace> {
        self.workspace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the reading thread finds that out.
        let _ = self.connection.sender.send(message.into());
    }

    fn notify<N: lsp_types::notification::Notification>(&self, params: N::Params) {
        self.send(Notification::new(N::METHOD.into(), params));
    }

    /// A notification has no answer, so the user is told of one that cannot be read.
    fn event(&self, method: &str, params: Value) -> Option<Event> {
        let complain = |error: &serde_json::Error| {
            let message =
                format!("verdicts may be out of date, since `{method}` cannot be read: {error}");
            self.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::ERROR, message });
        };
        Event::read(method, params)?.inspect_err(complain).ok()
    }

    /// Sends the diagnostics that have changed.
    fn publish(&self, workspace: &mut Workspace) {
        for params in workspace.news() {
            self.notify::<PublishDiagnostics>(params);
        }
        if self.refreshes_hints {
            workspace.requests += 1;
            self.send(lsp_server::Request::new(
                workspace.requests.into(),
                InlayHintRefreshRequest::METHOD.into(),
                (),
            ));
        }
    }
}
