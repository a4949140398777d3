//! `monitor`, and the logs of `audit`.

use std::fs::File;
use std::io::IsTerminal;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use grammars::source::{Error, Issue};

use super::arguments::{Format, Meaning, Project, definition, range};
use super::selection::each_once;
use super::{files, output};
use crate::audit::{Logs, log_findings};
use crate::monitor::{Conventions, Monitor};
use crate::report::{self, junit, sarif, short, text};
use crate::results::{Report, Status};
use crate::verify::NotProvided;

#[derive(Args)]
pub(super) struct Arguments {
    /// The analysis
    #[arg(value_name = "A.stpa")]
    analysis: PathBuf,
    /// Recorded runs, as CSV, JSON Lines or `.ktrace`; `-` is standard input
    #[arg(long, value_name = "RUN.csv", num_args = 1.., default_value = "-")]
    log: Vec<PathBuf>,
    /// The title of a name's column, the number it always has, or the text for a variable.value; repeatable
    #[arg(long, value_name = "NAME=TEXT", value_parser = definition)]
    bind: Vec<(String, String)>,
    /// An empty cell keeps the value of the row before
    #[arg(long)]
    hold: bool,
    /// This controller only [default: the one whose columns the log has]
    #[arg(long, value_name = "NAME")]
    controller: Option<String>,
    /// These ids only
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    only: Vec<String>,
    /// What a rule that requires an action asks for [default: once]
    #[arg(long, value_enum)]
    not_provided: Option<NotProvided>,
    /// Judge the first tick of a `.ktrace` too
    #[arg(long)]
    check_setup: bool,
    /// Do not check that ranges with a symbolic bound are in order
    #[arg(long)]
    no_range_assumptions: bool,
    /// Check that an integer stays in this range; repeatable
    #[arg(long, value_name = "NAME=LO..HI", value_parser = range)]
    pub range: Vec<(String, RangeInclusive<i32>)>,
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    project: Project,
}

#[derive(Args)]
#[command(next_help_heading = "Recorded runs")]
pub(super) struct LogArguments {
    /// Judge these runs too, as `monitor` does
    #[arg(long, value_name = "RUN.csv", num_args = 1..)]
    pub log: Vec<PathBuf>,
    /// As --bind of `monitor`; repeatable
    #[arg(long, value_name = "NAME=TEXT", value_parser = definition, requires = "log")]
    log_bind: Vec<(String, String)>,
    /// An empty cell keeps the value of the row before
    #[arg(long, requires = "log")]
    hold: bool,
}

impl LogArguments {
    /// Whole, so that the copy in a bundle is what was judged.
    pub fn read(&self) -> Result<Logs, Error> {
        let read = |path: &PathBuf| Ok((files::name(path), files::unlimited(path)?));
        Ok(Logs {
            files: self.log.iter().map(read).collect::<Result<_, Error>>()?,
            conventions: Conventions {
                bindings: each_once("--log-bind", &self.log_bind)?,
                hold: self.hold,
            },
        })
    }
}

pub(super) fn monitor(arguments: &Arguments) -> Result<Status, Error> {
    let analysis = files::analysis(&arguments.analysis)?;
    let flags = Meaning {
        controller: arguments.controller.clone(),
        only: arguments.only.clone(),
        not_provided: arguments.not_provided,
        check_setup: arguments.check_setup,
        no_range_assumptions: arguments.no_range_assumptions,
        range: arguments.range.clone(),
        ..Meaning::default()
    };
    let options = flags.apply(arguments.project.rule_options(&arguments.analysis)?)?;
    let conventions =
        Conventions { bindings: each_once("--bind", &arguments.bind)?, hold: arguments.hold };
    let mut monitor = Monitor::new(&analysis, &options, &conventions)?;
    monitor.check_names()?;
    for path in &arguments.log {
        if path == Path::new("-") {
            if std::io::stdin().is_terminal() {
                return Err(Error::about(Issue::Setting, "--log", "no log is given")
                    .help("name a file, or pipe one in"));
            }
            monitor.read("standard input", std::io::stdin().lock())?;
        } else {
            let file = File::open(path).map_err(|error| files::failure(path, "read", error))?;
            monitor.read(&files::name(path), file)?;
        }
    }
    let mut monitoring = monitor.finish();
    monitoring.warnings.splice(0..0, analysis.warning_lines());
    output::warnings(&monitoring.warnings);
    match arguments.format {
        Format::Text => output::styled(&text::monitoring(&monitoring)),
        Format::Json => output::raw(report::json(&monitoring)),
        Format::Junit => output::raw(junit::write(junit::observations(&monitoring))),
        Format::Sarif => output::raw(sarif::write(&log_findings(&monitoring), &Report::default())),
        Format::Short => output::raw(short::observations(&monitoring)),
    }?;
    Ok(monitoring.status())
}
