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

use crate::results::Status;

pub(crate) use self::audit::{audit, recheck};
pub(crate) use self::conflicts::overview;
pub(crate) use self::monitoring::{breach, monitoring};
pub(crate) use self::simulation::simulation;
pub(crate) use self::suites::suites;
pub(crate) use self::table::{aligned, trace};
pub(crate) use self::theorem::{sweep, trials};
pub(crate) use self::verdicts::{conflict, report, statements, summary, violation};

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
