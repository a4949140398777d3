//! Emphasis, colour and indentation.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};

use crate::results::Status;

const BOLD: Style = Style::new().bold();

pub(super) fn bold(text: impl Display) -> String {
    format!("{BOLD}{text}{BOLD:#}")
}

pub(crate) fn coloured(status: Status, text: impl Display) -> String {
    let colour = match status {
        Status::Passed => AnsiColor::Green,
        Status::Undecided => AnsiColor::Yellow,
        Status::Failed | Status::BadInput => AnsiColor::Red,
    };
    let style = colour.on_default().bold();
    format!("{style}{text}{style:#}")
}

pub(super) fn indented(text: &str) -> String {
    textwrap::indent(text, "  ")
}
