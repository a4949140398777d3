//! `verify`, `conflicts` and `theorem`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::arguments::{self, Checking, Format, PlainFormat, Reporting};
use super::batch::{Batch, Request};
use super::certificates;
use super::charts::Charts;
use super::files::{self, Language};
use super::output::{self, Meter};
use super::targets::Target;
use crate::audit::{Code, Finding, Policy};
use crate::budget::Cancel;
use crate::check::Scrutiny;
use crate::conflicts::Overview;
use crate::report::junit::{self, Case};
use crate::report::{self, sarif, short, text};
use crate::results::{Report, Status};
use crate::source::Error;
use crate::synth::Construction;
use crate::theorem::{self, TheoremReport, Trial};
use crate::verify::{self, Audience, Options, Subject, Verifier};
use crate::{audit, stpa, threads};

/// The subjects of a file, whichever language it is in.
pub(super) fn subjects(
    path: &Path,
    models: &[PathBuf],
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    subjects_for(verifier.audience(), path, models, verifier)
}

pub(super) fn subjects_for(
    audience: Audience,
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
        None => verify::of_analysis_for(audience, &read()?, verifier),
    }
}

pub(super) fn verify(arguments: &arguments::Verify, cancel: &Cancel) -> Result<Status, Error> {
    let arguments::Verify { paths, model, reporting, .. } = arguments;
    if !model.is_empty() && (paths.len() > 1 || paths.iter().any(|path| path.is_dir())) {
        return Err(Error::about("--model", "`--model` goes with exactly one analysis"));
    }
    let flags = |options| {
        arguments
            .checking
            .apply(Options { shard: arguments.shard, ..arguments.meaning.apply(options)? })
    };
    let request = Request {
        flags: &flags,
        certify: arguments.certify.is_some() || arguments.deny.is_some(),
        explain: arguments.certify.is_some() || arguments.why,
        reporting,
    };
    let inputs = files::expand(paths, &[Language::Analysis, Language::Chart]);
    let check = |target: &Target, verifier: &Verifier| {
        verifier.verify(subjects(&target.path, &target.models, verifier)?, Scrutiny::Vacuity)
    };
    let mut batch =
        Batch::check(arguments.project.targets(inputs, model)?, &request, cancel, check)?;
    if let Some(folder) = &arguments.certify
        && let Err(error) = certificates::write(folder, &batch.verified().collect_vec(), cancel)
    {
        batch.add_error(&error);
    }

    let Batch { files, mut report } = batch;
    let (mut findings, mut lacks_certificates) = (Vec::new(), false);
    for file in &files {
        let part = Report::of_file(&file.verified, &file.verifier);
        let is_strict = arguments.deny.is_some() || file.target.policy().demands_certificates();
        lacks_certificates |= is_strict && !part.uncertified().is_empty();
        if !matches!(reporting.format, Format::Text | Format::Json) {
            let policy = Policy {
                deny: Vec::from_iter(is_strict.then_some(Code::Uncertified)),
                ..Policy::default()
            };
            findings.extend(
                audit::verdict_findings(&part).into_iter().update(|finding| policy.raise(finding)),
            );
        }
        report.append(part);
    }
    output::diagnostics(&report);
    if !(files.is_empty() && reporting.format == Format::Text) {
        print(&report, &findings, reporting.format)?;
    }
    let judged = arguments.expecting.judge("verify", &report, &[], reporting.format, cancel)?;
    let mut status = judged.unwrap_or(report.status());
    if lacks_certificates {
        output::note("`--deny uncertified`: not every pass is certified");
        status = status.max(Status::Failed);
    }
    threads::discard((files, report));
    Ok(status)
}

fn print(report: &Report, findings: &[Finding], format: Format) -> Result<(), Error> {
    match format {
        Format::Text => output::styled(&text::report(report)),
        Format::Json => output::raw(report.to_json()),
        Format::Junit => {
            let denied = findings
                .iter()
                .filter(|finding| finding.code == Code::Uncertified)
                .cloned()
                .collect_vec();
            let cases = junit::verdicts(report).into_iter().chain(junit::errors(&denied));
            output::raw(junit::write(cases.chain(junit::obstacles(report))))
        }
        Format::Sarif => output::raw(sarif::write(findings, report)),
        Format::Short => output::raw(short::write(findings, report)),
    }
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
    let check = |target: &Target, verifier: &Verifier| {
        theorem::check(
            &Arc::new(stpa::read(&files::read_as(&target.path, Language::Analysis)?)?),
            verifier,
        )
    };
    let targets = files::expand(&arguments.paths, &[Language::Analysis])
        .into_iter()
        .map_ok(|path| Target::plain(path, &[]));
    let request = Request { flags: &flags, certify: false, explain: false, reporting };
    let Batch { files, report } = Batch::check(targets.collect(), &request, cancel, check)?;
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
