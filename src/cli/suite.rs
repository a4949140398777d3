//! `tests`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use backends::budget::Cancel;
use backends::check::Scrutiny;
use clap::Args;
use grammars::source::{Error, Issue};

use super::arguments::{Checking, Meaning, PlainFormat, Project};
use super::files::{self, Language};
use super::output;
use crate::report::{self, text};
use crate::results::{Report, Status};
use crate::suite::{INDEX, Suites, listed_files};
use crate::verify::{Options, Verifier};

/// There are thousands of questions, and one that stays open costs only a line in the report.
const TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Args)]
pub(super) struct Arguments {
    /// The analysis
    #[arg(value_name = "A.stpa")]
    analysis: PathBuf,
    /// The folder for the tests; an earlier suite in it is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Cover this chart, instead of a synthesised one; repeatable
    #[arg(long, value_name = "M.sctx")]
    model: Vec<PathBuf>,
    /// Try the suite on this many faulty copies of each model
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(..=100_000))]
    mutants: u32,
    /// How to print the report
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    #[command(flatten)]
    project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub checking: Checking,
}

pub(super) fn tests(arguments: &Arguments, cancel: &Cancel) -> Result<Status, Error> {
    files::expect_language(&arguments.analysis, Language::Analysis)?;
    if arguments.meaning.check_setup {
        return Err(Error::about(
            Issue::Setting,
            "--check-setup",
            "a log has no row for the set-up, so no test can judge it",
        ));
    }
    let case =
        arguments.project.select(vec![Ok(arguments.analysis.clone())], &arguments.model).case()?;
    if case.options().check_setup {
        output::warnings([&"the case's `check-setup` has no effect on `tests`, since a log has no row for the set-up".to_owned()]);
    }
    let options =
        Options { timeout: TIMEOUT, only: Vec::new(), check_setup: false, ..case.options() };
    let options = arguments.meaning.apply(options)?;
    let verifier = Verifier::new(arguments.checking.apply(options)?, cancel.clone())?;
    let subjects = case.subjects(&verifier)?;
    verifier.options.check_names(subjects.iter())?;
    let verified = verifier.verify(subjects, Scrutiny::Nothing)?;
    let report = Report::of_file(&verified, &verifier);
    output::diagnostics(&report);
    let is_failed = report.status() == Status::Failed;
    output::note(&if is_failed { text::report(&report) } else { text::summary(&report) });

    let suites = Suites::new(&verified, arguments.mutants as usize, &verifier)?;
    output::warnings(&suites.warnings);
    if suites.suites.iter().all(|suite| suite.tests.is_empty()) {
        output::note("No tests were written.");
        return Ok(report.status().max(Status::Undecided));
    }
    write(&arguments.output, &suites, cancel)?;
    match arguments.format {
        PlainFormat::Text => {
            output::styled(&text::suites(&suites, &files::name(&arguments.output)))
        }
        PlainFormat::Json => output::raw(report::json(&suites)),
    }?;
    Ok(match suites.has_unknown_goals() {
        _ if is_failed => Status::Failed,
        true => Status::Undecided,
        false => Status::Passed,
    })
}

/// Only what the folder's index lists is replaced or removed.
fn write(folder: &Path, suites: &Suites, cancel: &Cancel) -> Result<(), Error> {
    let old = fs::read(folder.join(INDEX)).ok().and_then(|index| listed_files(&index));
    let is_own = |name: &str| {
        old.as_ref().is_some_and(|old| name == INDEX || old.iter().any(|own| own == name))
    };
    let mut contents: std::collections::BTreeMap<String, Vec<u8>> =
        suites.files.iter().map(|(name, text)| (name.clone(), text.clone().into_bytes())).collect();
    contents.insert(INDEX.into(), report::json(suites).into_bytes());
    if let Some(name) = contents.keys().find(|name| !is_own(name) && folder.join(name).exists()) {
        let foreign = files::failure(&folder.join(name), "replace", "it is no part of a suite");
        return Err(foreign.help("name a new or empty folder"));
    }
    files::keep(folder, &contents, cancel)?;
    let is_stale = |name: &&String| {
        !contents.contains_key(*name) && Path::new(name).file_name() == Some(name.as_ref())
    };
    for path in old
        .iter()
        .flatten()
        .filter(is_stale)
        .map(|name| folder.join(name))
        .filter(|path| path.is_file())
    {
        fs::remove_file(&path).map_err(|error| files::failure(&path, "remove", error))?;
    }
    Ok(())
}
