//! `audit`.

use itertools::Itertools;

use super::arguments::{self, Format};
use super::bundle::{self, Originals};
use super::certificates;
use super::charts::Charts;
use super::files::{self, Language, Original};
use super::output::{self, Meter};
use super::recheck::recheck;
use super::targets::{Target, case_choice};
use crate::audit::{self, Acceptance, Audit, Policy, evidence};
use crate::budget::Cancel;
use crate::report::{self, html, junit, sarif, short, text};
use crate::results::{Report, Status};
use crate::source::Error;
use crate::verify::Verifier;

pub(super) fn audit(arguments: &arguments::Audit, cancel: &Cancel) -> Result<Status, Error> {
    if let Some(folder) = &arguments.recheck {
        return recheck(folder, arguments, cancel);
    }
    let named = arguments.analysis.iter().cloned().map(Ok).collect();
    let targets: Vec<Target> =
        arguments.project.targets(named, &arguments.model)?.into_iter().try_collect()?;
    let targets = with_analyses(targets);
    let [target] = targets.as_slice() else { return audit_several(&targets, arguments, cancel) };
    let mut idle = target.policy().accept;
    let show = |audit: &Audit| match arguments.reporting.format {
        Format::Text => output::styled(&text::audit(audit)),
        Format::Json => output::raw(report::json(audit)),
        Format::Junit => output::raw(junit::write(junit::of_audit(audit))),
        Format::Sarif => output::raw(sarif::write(&audit.findings, &audit.report)),
        Format::Short => output::raw(short::write(&audit.findings, &audit.report)),
    };
    let status = audit_one(target, arguments, cancel, |audit| {
        idle.retain(|entry| !entry.is_used_in(audit));
        show(audit)
    })?;
    // With a selection, it may be meant for another case.
    if arguments.analysis.is_none() && arguments.project.case.is_none() {
        warn_of_idle(&idle);
    }
    Ok(status)
}

/// A chart alone has no safety case. If there is nothing else, that is an error later.
fn with_analyses(targets: Vec<Target>) -> Vec<Target> {
    let (charts, analyses): (Vec<_>, Vec<_>) =
        targets.into_iter().partition(|target| Language::of(&target.path) == Some(Language::Chart));
    if analyses.is_empty() {
        return charts;
    }
    let passed_over = |chart: &Target| {
        format!("`{}` has no analysis, so only `verify` checks it", chart.path.display())
    };
    output::warnings(&charts.iter().map(passed_over).collect_vec());
    analyses
}

fn warn_of_idle(acceptances: &[Acceptance]) {
    let idle = |entry: &Acceptance| {
        format!(
            "the project file accepts `{}` ({}), but no finding is covered by that",
            entry.code, entry.reason
        )
    };
    output::warnings(&acceptances.iter().map(idle).collect_vec());
}

/// A case that cannot be audited does not stop the others.
fn audit_several(
    targets: &[Target],
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let format = arguments.reporting.format;
    let singular = [
        ("--out", arguments.out.is_some()),
        ("--html", arguments.html.is_some()),
        ("--certify", arguments.certify.is_some()),
        ("--log", !arguments.logs.log.is_empty()),
        ("--keep", arguments.reporting.keep.is_some()),
        ("--deadline", arguments.checking.deadline.is_some()),
        ("--format", format == Format::Json),
    ];
    if let Some((option, _)) = singular.into_iter().find(|(_, is_given)| *is_given) {
        let several = Error::about(option, "this goes with the audit of one case");
        return Err(several.help(&case_choice(targets)));
    }
    let (mut status, mut report) = (Status::Passed, Report::default());
    let (mut findings, mut tests) = (Vec::new(), Vec::new());
    let mut idle = targets.first().map(|target| target.policy().accept).unwrap_or_default();
    for target in targets {
        let case = target.case.as_ref().map_or("", |case| &case.name);
        let is_shared = targets.iter().filter(|other| other.path == target.path).count() > 1;
        let collect = |audit: &mut Audit| {
            idle.retain(|entry| !entry.is_used_in(audit));
            if format == Format::Text {
                return output::styled(&format!("Case {case}\n\n{}\n", text::audit(audit)));
            } else if is_shared {
                let suffix = format!(" (case {case})");
                audit.report.results.iter_mut().for_each(|result| result.controller += &suffix);
                audit.findings.iter_mut().for_each(|finding| finding.message += &suffix);
            }
            if format == Format::Junit {
                tests.extend(junit::of_audit(audit));
            } else {
                findings.append(&mut audit.findings);
                report.append(std::mem::take(&mut audit.report));
            }
            Ok(())
        };
        status =
            status.max(audit_one(target, arguments, cancel, collect).unwrap_or_else(|error| {
                output::error(&error);
                let mut obstacle = Report::default();
                obstacle.add_error(&error);
                tests.extend(junit::obstacles(&obstacle));
                report.append(obstacle);
                Status::BadInput
            }));
    }
    if arguments.analysis.is_none() && status != Status::BadInput {
        warn_of_idle(&idle);
    }
    match format {
        Format::Text | Format::Json => Ok(()),
        Format::Junit => output::raw(junit::write(tests)),
        Format::Sarif => output::raw(sarif::write(&findings, &report)),
        Format::Short => output::raw(short::write(&findings, &report)),
    }?;
    Ok(status)
}

/// `show` gets the results before any file is written, and may take them if none will be.
fn audit_one(
    target: &Target,
    arguments: &arguments::Audit,
    cancel: &Cancel,
    show: impl FnOnce(&mut Audit) -> Result<(), Error>,
) -> Result<Status, Error> {
    let originals = Originals {
        analysis: Original::read(&target.path, Language::Analysis)?,
        model: Charts::read_all(&target.models)?,
        logs: arguments.logs.read()?,
    };
    let Originals { analysis, model, logs } = &originals;
    arguments.out.as_deref().map_or(Ok(()), bundle::check_replaceable)?;
    arguments.html.as_deref().map_or(Ok(()), files::protect_sources)?;
    let mut policy = Policy { allow: arguments.allow.clone(), ..target.policy() };
    policy.deny.retain(|code| !arguments.allow.contains(code));
    policy.deny.extend(&arguments.deny);
    let (meter, keep) = (Meter::start(), arguments.reporting.keep.as_deref());
    let verifier = Verifier {
        keep_transcripts: arguments.out.is_some() || keep.is_some(),
        explain: true,
        ..meter.verifier(
            arguments.checking.apply(arguments.meaning.apply(target.options())?)?,
            cancel,
        )?
    }
    .certifying(
        arguments.out.is_some() || arguments.certify.is_some() || policy.demands_certificates(),
    );
    let mut case = audit::audit(
        &analysis.source,
        model.as_ref().map(|model| &model.source),
        logs,
        &policy,
        &verifier,
    )?;
    drop(meter);

    output::checker_errors(&case.audit.report);
    show(&mut case.audit)?;
    let audit = &case.audit;
    if let Some(folder) = keep {
        files::keep(folder, &report::artifacts::artifacts(&case.verified), cancel)?;
    }
    if let Some(folder) = &arguments.certify {
        certificates::write(folder, &case.verified.iter().collect_vec(), cancel)?;
    }
    if let Some(path) = &arguments.html {
        let page = html::write(&case, &verifier, &originals.hashes());
        files::write(path, page.as_bytes(), cancel)?;
    }
    if let Some(folder) = &arguments.out {
        bundle::write(folder, &originals, &case, &policy, &verifier)?;
        output::note(&format!(
            "wrote the evidence to `{}`; open {} in it",
            folder.display(),
            evidence::REPORT
        ));
    }
    let status = audit.status;
    crate::threads::discard(case);
    Ok(status)
}
