//! What an import has to tell its user.

use grammars::source::{Diagnostic, Diagnostics, Error, Issue, Source};
use itertools::Itertools;

use super::grid::Spot;

#[derive(Default)]
pub(super) struct Log {
    pub warnings: Vec<String>,
    /// Text that has no place in an analysis, each with where it was.
    pub kept: Vec<String>,
    ambiguities: Vec<Diagnostic>,
}

/// Something that can be read in two ways, and the options that settle it.
#[derive(Clone)]
pub(super) struct Ambiguity {
    pub message: String,
    pub help: String,
}

impl Log {
    pub fn warn(&mut self, spot: &Spot, message: impl AsRef<str>) {
        self.warnings.push(format!("{spot}: {}", one_line(message.as_ref())));
    }

    pub fn keep(&mut self, spot: &Spot, text: &str) {
        self.kept.push(format!("{spot}: {}", one_line(text)));
    }

    /// This ends the import, once all else has been looked at.
    pub fn ask(&mut self, spot: &Spot, message: impl AsRef<str>, help: impl Into<String>) {
        self.ambiguities.push(
            Diagnostic::error(Issue::File, format!("{spot}: {}", one_line(message.as_ref())))
                .help(help),
        );
    }

    pub fn check(&mut self, files: &str) -> Result<(), Error> {
        let mut diagnostics = Diagnostics::default();
        // One answer settles all that have the same help.
        diagnostics
            .extend(self.ambiguities.drain(..).unique_by(|ambiguity| ambiguity.help.clone()));
        diagnostics.finish(&Source::new(files, "")).map(drop)
    }
}

pub(super) fn one_line(text: &str) -> String {
    grammars::source::printable(&text.split_whitespace().join(" "))
}

/// For an option in a message, to be pasted into a shell.
pub(super) fn quoted(argument: &str) -> String {
    let argument = one_line(argument);
    if argument.contains('\'') { format!("{argument:?}") } else { format!("'{argument}'") }
}
