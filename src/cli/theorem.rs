//! `theorem`.

use std::sync::Arc;

use backends::budget::Cancel;
use grammars::source::{Error, Issue};
use itertools::Itertools;

use super::arguments::{self, Format, Reporting};
use super::batch::{Batch, BatchFlags};
use super::cases;
use super::files::{self, Language};
use super::output::{self, Meter};
use super::selection::Flag;
use super::verify::print;
use crate::audit;
use crate::report::junit::{self, Case};
use crate::report::{self, text};
use crate::results::{Report, Status};
use crate::theorem::{self, TheoremReport, Trial};
use crate::verify::{Construction, Options, Verifier};

pub(super) fn theorem(arguments: &arguments::Theorem, cancel: &Cancel) -> Result<Status, Error> {
    if arguments.meaning.partial {
        return Err(Error::about(
            Issue::Unsupported,
            "--partial",
            "the theorem is about rules that do not conflict",
        ));
    }
    arguments.meaning.warn_of("theorem", &[Flag::Chart]);
    let construction = arguments.meaning.construction.unwrap_or(Construction::Paper);
    let flags = |options| {
        arguments.checking.apply(Options { construction, ..arguments.meaning.apply(options)? })
    };
    let reporting = &arguments.reporting;
    if let Some(count) = arguments.sweep {
        return sweep(
            count as usize,
            arguments.seed,
            flags(Options::default())?,
            reporting,
            cancel,
        );
    }
    let check = |case: &cases::Case, verifier: &Verifier| {
        theorem::check(&Arc::new(files::analysis(case.path())?), verifier)
    };
    // The theorem is about the construction, whatever model a project has.
    let cases = files::expand(&arguments.paths, &[Language::Analysis])
        .into_iter()
        .map_ok(|path| cases::Case::unlisted(path, Language::Analysis));
    let asked = BatchFlags { flags: &flags, certify: false, finds_needs: false, reporting };
    let Batch { files, report } = Batch::check(cases.collect(), &asked, cancel, check)?;
    let trials = files
        .iter()
        .flat_map(|file| file.verified.iter().map(|verified| Trial::new(verified, &file.verifier)));
    // `--only` leaves some controllers with nothing to say.
    let trials: Vec<Trial> = trials
        .filter(|trial| arguments.meaning.only.is_empty() || !trial.report.results.is_empty())
        .collect();
    let report = print_trials(&trials, report, None, reporting.format)?;
    let status =
        trials.iter().map(|trial| trial.outcome.status()).fold(report.soundness(), Status::max);
    Ok(arguments
        .expecting
        .judge("theorem", &report, &trials, reporting.format, cancel)?
        .unwrap_or(status))
}

fn sweep(
    count: usize,
    seed: u64,
    options: Options,
    reporting: &Reporting,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (verifier, meter) = (Verifier::new(options, cancel.clone())?, Meter::start());
    let (trials, sweep) =
        theorem::sweep(count, seed, reporting.keep.is_some(), &verifier, &meter.listener())?;
    drop(meter);
    print_trials(&trials, Report::default(), Some(&sweep), reporting.format)?;
    if let Some(folder) = &reporting.keep {
        files::keep(
            folder,
            &sweep
                .minimal
                .iter()
                .map(|found| (found.file.clone(), found.text.clone().into_bytes()))
                .collect(),
            cancel,
        )?;
    }
    Ok(sweep.status())
}

/// Returns `report` with the trials' results added.
fn print_trials(
    trials: &[Trial],
    mut report: Report,
    sweep: Option<&theorem::Sweep>,
    format: Format,
) -> Result<Report, Error> {
    trials.iter().for_each(|trial| report.append(trial.report.clone()));
    if sweep.is_some() {
        output::checker_errors(&report)
    } else {
        output::diagnostics(&report)
    }
    let status = |trial: &Trial| {
        if sweep.is_some() && trial.outcome == theorem::Outcome::Conflict {
            Status::Passed
        } else {
            trial.outcome.status()
        }
    };
    let case = |trial: &Trial| Case {
        details: text::report(&trial.report),
        model: trial.report.statement.first().map(|statement| statement.model.in_full()),
        ..Case::new(&trial.file, &trial.controller, status(trial), &trial.outcome.to_string())
    };
    match format {
        Format::Text => output::styled(&sweep.map_or_else(|| text::trials(trials), text::sweep)),
        Format::Json => {
            output::raw(report::json(&TheoremReport::new(trials, &report.errors, sweep)))
        }
        Format::Junit => {
            output::raw(junit::write(trials.iter().map(case).chain(junit::obstacles(&report))))
        }
        Format::Sarif | Format::Short => print(&report, &audit::verdict_findings(&report), format),
    }?;
    Ok(report)
}
