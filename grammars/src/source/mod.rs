//! Input text: decoding, places in it, and diagnostics about them.

mod decode;
mod diagnostic;
mod issue;
mod mention;
mod place;
pub mod syntax;

use std::sync::Arc;

use sha2::{Digest, Sha256};

pub use self::decode::unmarked_utf16;
pub use self::diagnostic::{
    Diagnostic, Diagnostics, Error, Severity, counted, directions_shown, printable,
};
pub use self::issue::Issue;
pub use self::mention::{Family, Mention};
pub use self::place::Place;

/// A named input text. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>);

/// Why one chart file is read along with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Attachment {
    /// Its charts can be referred to.
    Import,
    /// Its charts can be checked too.
    Model,
}

/// A file whose spans start at `offset`, past those of the files before it.
#[derive(Clone, Debug)]
pub struct Attached {
    pub kind: Attachment,
    pub offset: usize,
    pub source: Source,
}

#[derive(Clone, Debug)]
struct Text {
    name: String,
    text: Arc<str>,
    line_starts: Arc<[usize]>,
    is_ascii: bool,
    guessed_encoding: bool,
    /// Of the bytes that it was made from.
    sha256: String,
    attached: Vec<Attached>,
}

impl Source {
    /// Wraps `text`. Results and errors refer to it as `name`.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self::normalised(name.into(), text.as_bytes(), text, false)
    }

    /// Decodes a file's bytes as UTF-8, UTF-16 or, failing those, Windows-1252.
    ///
    /// # Errors
    /// If the bytes are not text, or are past the size limit.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Error> {
        let name = name.into();
        match decode::decode(bytes) {
            Ok(decoded) => Ok(Self::normalised(name, bytes, &decoded.text, decoded.guessed)),
            Err(problem) => Err(Self::new(name, "").error(problem)),
        }
    }

    fn normalised(name: String, bytes: &[u8], text: &str, guessed_encoding: bool) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let (attached, is_ascii) = (Vec::new(), text.is_ascii());
        Self(Arc::new(Text {
            name,
            text: text.into(),
            line_starts,
            is_ascii,
            guessed_encoding,
            sha256: sha256(bytes),
            attached,
        }))
    }

    /// Lets this file's charts refer to those of `imported`, and of the files given to that.
    /// The library opens no file, so this takes the place of following an `import`.
    #[must_use]
    pub fn with_import(self, imported: &Self) -> Self {
        let nested = imported.attached().iter().map(|file| &file.source);
        std::iter::once(imported)
            .chain(nested)
            .fold(self, |all, file| all.attach(Attachment::Import, file))
    }

    pub fn attach(mut self, kind: Attachment, file: &Self) -> Self {
        let last = self.attached().last().map_or((0, &self), |last| (last.offset, &last.source));
        let offset = last.0 + last.1.text().len() + 1;
        let is_known = |known: &Attached| {
            (known.source.name(), known.source.text()) == (file.name(), file.text())
        };
        if !self.attached().iter().any(is_known) {
            Arc::make_mut(&mut self.0).attached.push(Attached {
                kind,
                offset,
                source: file.clone(),
            });
        }
        self
    }

    pub fn attached(&self) -> &[Attached] {
        &self.0.attached
    }

    /// The file that `span` is in, and its place there.
    pub fn locate(&self, span: Span) -> (&Self, Span) {
        match self.attached().iter().rfind(|file| file.offset <= span.start) {
            Some(Attached { offset, source, .. }) => {
                (source, Span::new(span.start - offset, span.end.saturating_sub(*offset)))
            }
            None => (self, span),
        }
    }

    /// The name given at construction.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn sha256(&self) -> &str {
        &self.0.sha256
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The line on which `span` starts, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        let (file, span) = self.locate(span);
        file.0.line_starts.partition_point(|&start| start <= span.start)
    }

    /// The line and the column of a byte of this file, both counted from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.0.line_starts.partition_point(|&start| start <= offset);
        let before = self.text().get(self.0.line_starts[line - 1]..offset).unwrap_or_default();
        // A file can be one very long line.
        (line, 1 + if self.0.is_ascii { before.len() } else { before.chars().count() })
    }

    /// Without its ending. Lines count from 1, and there are empty ones past the last.
    pub fn line_span(&self, line: usize) -> Span {
        let start = |line: usize| self.0.line_starts.get(line.saturating_sub(1)).copied();
        let end = self.text().len();
        Span::new(
            start(line).unwrap_or(end),
            start(line.saturating_add(1)).map_or(end, |next| next.saturating_sub(1)),
        )
    }

    /// The inverse of [`Source::position`].
    pub fn offset(&self, (line, column): (usize, usize)) -> usize {
        let span = self.line_span(line);
        self.slice(span)
            .char_indices()
            .nth(column.saturating_sub(1))
            .map_or(span.end, |(at, _)| span.start + at)
    }

    pub fn slice(&self, span: Span) -> &str {
        let (file, span) = self.locate(span);
        file.text().get(span.range()).unwrap_or_default()
    }

    pub fn error(&self, problem: Diagnostic) -> Error {
        Error::new(self.clone(), vec![problem])
    }

    /// Starts a reader's diagnostics with what decoding had to say.
    pub fn diagnostics(&self) -> Diagnostics {
        let mut diagnostics = Diagnostics::default();
        if self.0.guessed_encoding {
            diagnostics.push(
                Diagnostic::warning(
                    Issue::File,
                    "the file is not UTF-8, so it was read as Windows-1252",
                )
                .help("if accented letters look wrong, save it as UTF-8"),
            );
        }
        diagnostics
    }
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A range of bytes in a [`Source`], or in a file that is [`Attached`] to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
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
pub struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}
