//! `verify`.

use backends::budget::Cancel;
use backends::check::Scrutiny;
use backends::threads;
use grammars::source::{Error, Issue};
use itertools::Itertools;

use super::arguments::{self, Format};
use super::batch::{Batch, BatchFlags};
use super::cases::{Case, Selection};
use super::files::{self, Language};
use super::{certificates, output};
use crate::audit::{self, Code, Finding, Policy};
use crate::report::{junit, sarif, short, text};
use crate::results::{Report, Status};
use crate::verify::{Options, Verifier};

pub(super) fn verify(arguments: &arguments::Verify, cancel: &Cancel) -> Result<Status, Error> {
    let arguments::Verify { paths, model, reporting, .. } = arguments;
    if !model.is_empty() && (paths.len() > 1 || paths.iter().any(|path| path.is_dir())) {
        return Err(Error::about(
            Issue::Setting,
            "--model",
            "`--model` goes with exactly one analysis",
        ));
    }
    let flags = |options| {
        arguments
            .checking
            .apply(Options { shard: arguments.shard, ..arguments.meaning.apply(options)? })
    };
    let asked = BatchFlags {
        flags: &flags,
        certify: arguments.certify.is_some() || arguments.deny.is_some(),
        finds_needs: arguments.certify.is_some() || arguments.why,
        reporting,
    };
    let inputs = files::expand(paths, &[Language::Analysis, Language::Chart]);
    let check = |case: &Case, verifier: &Verifier| {
        let picks_a_model =
            arguments.meaning.chart.is_some() || arguments.meaning.controller.is_some();
        let subjects =
            if picks_a_model { case.subjects(verifier) } else { case.all_subjects(verifier) };
        verifier.verify(subjects?, Scrutiny::Vacuity)
    };
    let selection = Selection {
        chart: arguments.meaning.chart.as_deref(),
        on_their_own: arguments.expecting.files_of_an_old_baseline(),
        ..arguments.project.select(inputs, model)
    };
    let mut batch = Batch::check(selection.cases()?, &asked, cancel, check)?;
    if let Some(folder) = &arguments.certify
        && let Err(error) = certificates::write(folder, &batch.verified().collect_vec(), cancel)
    {
        batch.add_error(&error);
    }

    let Batch { files, mut report } = batch;
    let (mut findings, mut lacks_certificates) = (Vec::new(), false);
    for file in &files {
        let part = Report::of_file(&file.verified, &file.verifier);
        let is_strict = arguments.deny.is_some() || file.case.policy().demands_certificates();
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
    match reporting.format {
        _ if !arguments.explain => {}
        Format::Text => output::styled(&text::statements(&report))?,
        Format::Json => {}
        Format::Junit | Format::Sarif | Format::Short => output::note(&text::statements(&report)),
    }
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

pub(super) fn print(report: &Report, findings: &[Finding], format: Format) -> Result<(), Error> {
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
