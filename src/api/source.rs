//! Texts and errors as the library's users see them. The wrappers keep the other crates out of the public API.

use std::fmt;

/// A named input text. Cloning is cheap.
#[derive(Clone)]
pub struct Source(pub(crate) grammars::source::Source);

impl Source {
    /// Wraps `text`. Results and errors refer to it as `name`.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self(grammars::source::Source::new(name, text))
    }

    /// Decodes a file's bytes as UTF-8, UTF-16 or, failing those, Windows-1252.
    ///
    /// # Errors
    /// If the bytes are not text, or are past the size limit.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Error> {
        grammars::source::Source::decode(name, bytes).map(Self).map_err(Error)
    }

    /// Lets this file's charts refer to those of `imported`, and of the files given to that.
    /// The library opens no file, so this takes the place of following an `import`.
    #[must_use]
    pub fn with_import(self, imported: &Self) -> Self {
        Self(self.0.with_import(&imported.0))
    }

    /// The name given at construction.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        self.0.text()
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

/// Input that cannot be used. It displays each problem with the lines that it is about.
#[derive(Clone)]
pub struct Error(pub(crate) grammars::source::Error);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

impl std::error::Error for Error {}
