//! A place in a file, as results give it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Diagnostic, Source, Span};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Place {
    pub file: String,
    pub line: usize,
    /// In characters, from 1.
    #[serde(skip)]
    pub column: usize,
    /// The line and the column just past it.
    #[serde(skip)]
    pub end: (usize, usize),
}

impl Place {
    pub fn of_line(file: &str, line: usize) -> Self {
        Self { file: file.into(), line, column: 1, end: (line, 1) }
    }

    /// The top of the file, if it is about all of that.
    pub fn of(source: &Source, diagnostic: &Diagnostic) -> Self {
        diagnostic
            .span
            .map_or_else(|| Self::of_line(source.name(), 1), |span| Self::new(source, span))
    }

    pub fn new(source: &Source, span: Span) -> Self {
        let (file, span) = source.locate(span);
        let (line, column) = file.position(span.start);
        Self {
            file: file.name().into(),
            line,
            column,
            end: file.position(span.end.max(span.start)),
        }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}
