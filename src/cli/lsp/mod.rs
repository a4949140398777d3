//! `lsp`: the language server. This thread reads messages, and checks run beside it.

mod check;
mod protocol;
mod requests;
mod workspace;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use backends::budget::Cancel;
use grammars::source::Error;
use lsp_server::{Connection, Message, Notification};
use serde_json::{Value, json};

use self::workspace::Workspace;
use crate::results::Status;

struct Server {
    connection: Connection,
    workspace: Mutex<Workspace>,
    /// The editor asks for inlay hints again when it is told to.
    refreshes_hints: bool,
}

fn capabilities() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "completionProvider": { "triggerCharacters": [".", "[", "="] },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "inlayHintProvider": true,
    })
}

pub(super) fn serve(interrupt: &Cancel) -> Result<Status, Error> {
    let failure = |error: &dyn std::fmt::Display| {
        Error::about("lsp", format!("the editor cannot be served: {error}"))
    };
    let pool = backends::threads::pool(super::memory::affordable_jobs(0))?;
    let (connection, _threads) = Connection::stdio();
    let (id, client) = connection.initialize_start().map_err(|error| failure(&error))?;
    let about = json!({ "capabilities": capabilities(), "serverInfo": { "name": "stpacheck", "version": env!("CARGO_PKG_VERSION") } });
    connection.initialize_finish(id, about).map_err(|error| failure(&error))?;
    let refreshes_hints =
        client["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true;
    let server = Arc::new(Server { connection, workspace: Mutex::default(), refreshes_hints });
    let mut status = Status::Failed;
    for message in &server.connection.receiver {
        match message {
            Message::Request(request) if request.method == "shutdown" => {
                server.workspace().running.set();
                server.send(lsp_server::Response::new_ok(request.id, ()));
                status = Status::Passed;
            }
            Message::Request(request) => requests::answer(&server, request, &pool),
            Message::Notification(Notification { method, .. }) if method == "exit" => break,
            Message::Notification(Notification { method, params }) => {
                let mut workspace = server.workspace();
                if workspace.apply(&method, &params) {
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

    /// Sends the diagnostics that have changed.
    fn publish(&self, workspace: &mut Workspace) {
        for params in workspace.news() {
            self.send(Notification { method: "textDocument/publishDiagnostics".into(), params });
        }
        if self.refreshes_hints {
            workspace.requests += 1;
            self.send(lsp_server::Request::new(
                workspace.requests.into(),
                "workspace/inlayHint/refresh".into(),
                (),
            ));
        }
    }
}
