//! `verify`, `conflicts` and `theorem`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use super::arguments::{self, Checking, Denial, Format, PlainFormat, Reporting};
use super::certificates;
use super::charts::Charts;
use super::files::{self, Language};
use super::output::{self, Meter};
use crate::audit::{Code, Policy};
use crate::budget::Cancel;
use crate::check::Scrutiny;
use crate::conflicts::Overview;
use crate::report::artifacts::artifacts;
use crate::report::junit::{self, Case};
use crate::report::{self, sarif, text};
use crate::results::{Report, Status};
use crate::source::Error;
use crate::synth::Construction;
use crate::theorem::{self, TheoremReport, Trial};
use crate::verify::{self, Options, Subject, Verified, Verifier};
use crate::{audit, stpa, threads};

/// The subjects of a file, whichever language it is in.
pub(super) fn subjects(
    path: &Path,
    models: &[PathBuf],
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    if models.is_empty() && files::language(path)? == Language::Chart {
        return verify::of_chart(&Charts::read(path, &[])?.source, &verifier.options);
    }
    let source = files::read_as(path, Language::Analysis)?;
    let read = || stpa::read(&source).map(Arc::new);
    match Charts::read_all(models)? {
        Some(charts) => verify::with_model(read, &charts.source, verifier),
        None => verify::of_analysis(&read()?, verifier),
    }
}

/// What is asked about each pass.
#[derive(Clone, Copy, Default)]
struct Grounds {
    certify: bool,
    explain: bool,
}

/// The files that could be checked, and a report that has the errors of the others.
struct Batch {
    verifier: Verifier,
    files: Vec<Vec<Verified>>,
    report: Report,
}

impl Batch {
    fn check(
        inputs: Vec<Result<PathBuf, Error>>,
        options: Options,
        grounds: Grounds,
        reporting: &Reporting,
        cancel: &Cancel,
        check: impl Fn(&Path, &Verifier) -> Result<Vec<Verified>, Error> + Sync,
    ) -> Result<Self, Error> {
        let meter = Meter::start();
        let verifier = Verifier {
            keep_transcripts: reporting.keep.is_some(),
            explain: grounds.explain,
            ..meter.verifier(options, cancel)?
        }
        .certifying(grounds.certify);
        let checked: Vec<_> =
            inputs.into_par_iter().with_max_len(1).map(|path| check(&path?, &verifier)).collect();
        drop(meter);
        if cancel.is_set() {
            return Err(Error::about("stpacheck", "interrupted"));
        }
        let (mut files, mut errors): (Vec<Vec<Verified>>, Vec<_>) =
            checked.into_iter().partition_result();
        verify::name_certificates(files.iter_mut().flatten(), &verifier.options);
        if errors.is_empty() {
            errors.extend(
                verifier
                    .options
                    .check_names(files.iter().flatten().map(|one: &Verified| &one.subject))
                    .err(),
            );
        }
        errors.extend(reporting.keep.iter().filter_map(|folder| {
            files::keep(folder, &artifacts(files.iter().flatten()), cancel).err()
        }));
        let mut report = Report::default();
        for error in &errors {
            output::error(error);
            report.add_error(error);
        }
        Ok(Self { verifier, files, report })
    }
}

pub(super) fn verify(arguments: &arguments::Verify, cancel: &Cancel) -> Result<Status, Error> {
    let arguments::Verify { paths, model, reporting, .. } = arguments;
    if !model.is_empty() && (paths.len() > 1 || paths.iter().any(|path| path.is_dir())) {
        return Err(Error::about("--model", "`--model` goes with exactly one analysis"));
    }
    let options = arguments
        .checking
        .apply(Options { shard: arguments.shard, ..arguments.meaning.options()? })?;
    let inputs = files::expand(paths, &[Language::Analysis, Language::Chart]);
    let check = |path: &Path, verifier: &Verifier| {
        verifier.verify(subjects(path, model, verifier)?, Scrutiny::Vacuity)
    };
    let grounds = Grounds {
        certify: arguments.certify.is_some() || arguments.deny.is_some(),
        explain: arguments.certify.is_some() || arguments.why,
    };
    let Batch { verifier, files, mut report } =
        Batch::check(inputs, options, grounds, reporting, cancel, check)?;
    files.iter().for_each(|verified| report.append(Report::of_file(verified, &verifier)));

    let written = arguments
        .certify
        .as_ref()
        .map(|folder| certificates::write(folder, &files.iter().flatten().collect_vec(), cancel));
    if let Some(Err(error)) = written {
        output::error(&error);
        report.add_error(&error);
    }
    let policy = Policy {
        deny: Vec::from_iter(arguments.deny.map(|Denial::Uncertified| Code::Uncertified)),
        allow: Vec::new(),
    };
    let findings =
        || audit::verdict_findings(&report).into_iter().update(|finding| policy.raise(finding));
    output::diagnostics(&report);
    match reporting.format {
        Format::Text if files.is_empty() => {}
        Format::Text => output::styled(&text::report(&report))?,
        Format::Json => output::raw(report.to_json())?,
        Format::Junit => {
            let denied =
                findings().filter(|finding| finding.code == Code::Uncertified).collect_vec();
            let cases = junit::verdicts(&report).into_iter().chain(junit::errors(&denied));
            output::raw(junit::write(cases.chain(junit::obstacles(&report))))?
        }
        Format::Sarif => output::raw(sarif::write(&findings().collect_vec(), &report))?,
    }
    let judged = arguments.expecting.judge("verify", &report, &[], reporting.format, cancel)?;
    let mut status = judged.unwrap_or(report.status());
    if policy.demands_certificates() && !report.uncertified().is_empty() {
        output::note("`--deny uncertified`: not every pass is certified");
        status = status.max(Status::Failed);
    }
    threads::discard((files, report));
    Ok(status)
}

pub(super) fn conflicts(
    arguments: &arguments::Conflicts,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let checking = Checking { timeout: arguments.timeout, ..Checking::default() };
    let verifier = Verifier::new(checking.apply(arguments.meaning.options()?)?, cancel.clone())?;
    let analysis = stpa::read(&files::read_as(&arguments.analysis, Language::Analysis)?)?;
    let overview = Overview::new(&Arc::new(analysis), &verifier)?;
    output::warnings(&overview.warnings);
    match arguments.format {
        PlainFormat::Text => output::styled(&text::overview(&overview)),
        PlainFormat::Json => output::raw(report::json(&overview)),
    }?;
    Ok(overview.status())
}

pub(super) fn theorem(arguments: &arguments::Theorem, cancel: &Cancel) -> Result<Status, Error> {
    if arguments.meaning.partial {
        return Err(Error::about("--partial", "the theorem is about rules that do not conflict"));
    }
    let construction = arguments.meaning.construction.unwrap_or(Construction::Paper);
    let options =
        arguments.checking.apply(Options { construction, ..arguments.meaning.options()? })?;
    let reporting = &arguments.reporting;
    if let Some(count) = arguments.sweep {
        return sweep(count as usize, arguments.seed, options, reporting, cancel);
    }
    let check = |path: &Path, verifier: &Verifier| {
        theorem::check(&Arc::new(stpa::read(&files::read_as(path, Language::Analysis)?)?), verifier)
    };
    let Batch { verifier, files, report } = Batch::check(
        files::expand(&arguments.paths, &[Language::Analysis]),
        options,
        Grounds::default(),
        reporting,
        cancel,
        check,
    )?;
    let trials = files.iter().flatten().map(|verified| Trial::new(verified, &verifier));
    // `--only` leaves some controllers with nothing to say.
    let trials: Vec<Trial> = trials
        .filter(|trial| verifier.options.only.is_empty() || !trial.report.results.is_empty())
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
        Format::Sarif => output::raw(sarif::write(&audit::verdict_findings(&report), &report)),
    }?;
    Ok(report)
}
