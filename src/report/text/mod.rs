//! Output for a terminal. It carries colour codes, which the caller strips where they are unwanted.

mod audit;
mod conflicts;
mod monitoring;
mod simulation;
mod suites;
mod table;
mod theorem;
mod verdicts;

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
pub(crate) use audit::{audit, recheck};
pub(crate) use conflicts::overview;
pub(crate) use monitoring::{breach, monitoring};
pub(crate) use simulation::simulation;
pub(crate) use suites::suites;
pub(crate) use table::{aligned, trace};
pub(crate) use theorem::{sweep, trials};
pub(crate) use verdicts::{conflict, report, statements, summary, violation};

use crate::results::Status;

const BOLD: Style = Style::new().bold();

fn bold(text: impl Display) -> String {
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

fn indented(text: &str) -> String {
    textwrap::indent(text, "  ")
}
