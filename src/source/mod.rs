//! Input text: decoding, places in it, and diagnostics about them.

mod decode;
mod diagnostic;
pub(crate) mod syntax;

use std::sync::Arc;

pub use diagnostic::Error;
pub(crate) use diagnostic::{Diagnostic, Diagnostics, printable};

/// A named input text. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>);

#[derive(Debug)]
struct Text {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    guessed_encoding: bool,
}

impl Source {
    /// Wraps `text`. Results and errors refer to it as `name`.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self::normalised(name.into(), text, false)
    }

    /// Decodes a file's bytes as UTF-8, UTF-16 or, failing those, Windows-1252.
    ///
    /// # Errors
    /// If the bytes are not text, or are past the size limit.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Error> {
        let name = name.into();
        match decode::decode(bytes) {
            Ok(decoded) => Ok(Self::normalised(name, &decoded.text, decoded.guessed)),
            Err(problem) => Err(Self::new(name, "").error(problem)),
        }
    }

    fn normalised(name: String, text: &str, guessed_encoding: bool) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self(Arc::new(Text { name, text, line_starts, guessed_encoding }))
    }

    /// The name given at construction.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The line on which `span` starts, counted from 1.
    pub(crate) fn line(&self, span: Span) -> usize {
        self.0.line_starts.partition_point(|&start| start <= span.start)
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        self.text().get(span.range()).unwrap_or_default()
    }

    pub(crate) fn error(&self, problem: Diagnostic) -> Error {
        Error::new(self.clone(), vec![problem])
    }

    /// Starts a reader's diagnostics with what decoding had to say.
    pub(crate) fn diagnostics(&self) -> Diagnostics {
        let mut diagnostics = Diagnostics::default();
        if self.0.guessed_encoding {
            diagnostics.push(
                Diagnostic::warning("the file is not UTF-8, so it was read as Windows-1252")
                    .help("if accented letters look wrong, save it as UTF-8"),
            );
        }
        diagnostics
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn to(self, last: Span) -> Self {
        Self::new(self.start, last.end)
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start..self.end
    }
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Self::new(range.start, range.end)
    }
}

/// A name as it stands in the text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}
