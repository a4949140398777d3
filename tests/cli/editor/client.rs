//! As much of an editor as the tests and the benchmark need.

use std::io::BufReader;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

pub struct Client {
    server: Child,
    input: ChildStdin,
    messages: Receiver<Message>,
    count: i32,
}

impl Client {
    pub fn start(mut command: Command) -> std::io::Result<Self> {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let pipes = server.stdin.take().zip(server.stdout.take().map(BufReader::new));
        let ((input, mut output), (sender, messages)) =
            (pipes.ok_or(std::io::ErrorKind::BrokenPipe)?, channel());
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output)
                && sender.send(message).is_ok()
            {}
        });
        let mut client = Self { server, input, messages, count: 0 };
        client.ask("initialize", json!({ "capabilities": {} }))?;
        client.tell("initialized", json!({}))?;
        Ok(client)
    }

    pub fn tell(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        Message::from(Notification { method: method.into(), params }).write(&mut self.input)
    }

    fn next(&self) -> std::io::Result<Message> {
        self.messages.recv_timeout(Duration::from_secs(60)).map_err(std::io::Error::other)
    }

    pub fn ask(&mut self, method: &str, params: Value) -> std::io::Result<Value> {
        self.count += 1;
        Message::from(Request { id: self.count.into(), method: method.into(), params })
            .write(&mut self.input)?;
        loop {
            if let Message::Response(response) = self.next()? {
                return response
                    .response_result
                    .map_err(|error| std::io::Error::other(error.message));
            }
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) -> std::io::Result<()> {
        self.tell(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "version": 0, "text": text } }),
        )
    }

    pub fn change(&mut self, uri: &str, text: &str) -> std::io::Result<()> {
        self.count += 1;
        let document = json!({ "uri": uri, "version": self.count });
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        )
    }

    /// The next that are published for `uri`, and are not none.
    pub fn diagnostics(&self, uri: &str) -> std::io::Result<Vec<Value>> {
        loop {
            let all = self.published(uri)?;
            if !all.is_empty() {
                return Ok(all);
            }
        }
    }

    pub fn published(&self, uri: &str) -> std::io::Result<Vec<Value>> {
        loop {
            if let Message::Notification(Notification { mut params, .. }) = self.next()?
                && params["uri"] == uri
                && let Value::Array(all) = params["diagnostics"].take()
            {
                return Ok(all);
            }
        }
    }

    /// True if the server ends well.
    pub fn stop(mut self) -> std::io::Result<bool> {
        self.ask("shutdown", Value::Null)?;
        self.tell("exit", Value::Null)?;
        Ok(self.server.wait()?.success())
    }
}
