//! `audit`.

use backends::budget::Cancel;
use grammars::source::{Error, Issue};
use itertools::Itertools;

use super::arguments::{self, Format};
use super::bundle::{self, Audited};
use super::cases::{Case, case_choice};
use super::certificates;
use super::files::{self, Language, Original};
use super::output::{self, Meter};
use super::recheck::recheck;
use crate::audit::{self, Acceptance, Audit, Policy, evidence};
use crate::report::{self, html, junit, sarif, short, text};
use crate::results::{Report, Status};
use crate::verify::Verifier;

pub(super) fn audit(arguments: &arguments::Audit, cancel: &Cancel) -> Result<Status, Error> {
    if let Some(folder) = &arguments.recheck {
        return recheck(folder, arguments, cancel);
    }
    let named = arguments.analysis.iter().cloned().map(Ok).collect();
    let cases: Vec<Case> =
        arguments.project.select(named, &arguments.model).cases()?.into_iter().try_collect()?;
    let cases = with_analyses(cases);
    let [case] = cases.as_slice() else { return audit_several(&cases, arguments, cancel) };
    let mut idle = case.policy().accept;
    let show = |audit: &Audit| match arguments.reporting.format {
        Format::Text => output::styled(&text::audit(audit)),
        Format::Json => output::raw(report::json(audit)),
        Format::Junit => output::raw(junit::write(junit::of_audit(audit))),
        Format::Sarif => output::raw(sarif::write(&audit.findings, &audit.report)),
        Format::Short => output::raw(short::write(&audit.findings, &audit.report)),
    };
    let status = audit_one(case, arguments, cancel, |audit| {
        idle.retain(|entry| !audit.has_use_for(entry));
        show(audit)
    })?;
    // With a selection, it may be meant for another case.
    if arguments.analysis.is_none() && arguments.project.case.is_none() {
        warn_of_idle(&idle);
    }
    Ok(status)
}

/// A chart alone has no safety case. If there is nothing else, that is an error later.
fn with_analyses(cases: Vec<Case>) -> Vec<Case> {
    let (charts, analyses): (Vec<_>, Vec<_>) =
        cases.into_iter().partition(|case| case.analysis.is_none());
    if analyses.is_empty() {
        return charts;
    }
    let passed_over = |chart: &Case| {
        format!("`{}` has no analysis, so only `verify` checks it", chart.path().display())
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
    cases: &[Case],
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
        let several = Error::about(Issue::Setting, option, "this goes with the audit of one case");
        return Err(several.help(&case_choice(cases)));
    }
    let (mut status, mut report) = (Status::Passed, Report::default());
    let (mut findings, mut tests) = (Vec::new(), Vec::new());
    let mut idle = cases.first().map(|case| case.policy().accept).unwrap_or_default();
    for case in cases {
        let name = case.name().unwrap_or_default();
        let collect = |audit: &mut Audit| {
            idle.retain(|entry| !audit.has_use_for(entry));
            if format == Format::Text {
                return output::styled(&format!("Case {name}\n\n{}\n", text::audit(audit)));
            } else if let Some(suffix) = case.suffix_among(cases) {
                audit.report.results.iter_mut().for_each(|result| result.controller += &suffix);
                audit
                    .report
                    .statement
                    .iter_mut()
                    .for_each(|statement| statement.controller += &suffix);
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
        status = status.max(audit_one(case, arguments, cancel, collect).unwrap_or_else(|error| {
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
    case: &Case,
    arguments: &arguments::Audit,
    cancel: &Cancel,
    show: impl FnOnce(&mut Audit) -> Result<(), Error>,
) -> Result<Status, Error> {
    files::expect_language(case.path(), Language::Analysis)?;
    let audited = Audited {
        originals: case.read(Original::read)?,
        logs: arguments.logs.read()?,
        listing: case.listing.clone(),
        ignores_projects: arguments.project.no_project,
    };
    arguments.out.as_deref().map_or(Ok(()), bundle::check_replaceable)?;
    arguments.html.as_deref().map_or(Ok(()), files::protect_sources)?;
    let mut policy = Policy { allow: arguments.allow.clone(), ..case.policy() };
    policy.deny.retain(|code| !arguments.allow.contains(code));
    policy.deny.extend(&arguments.deny);
    let (meter, keep) = (Meter::start(), arguments.reporting.keep.as_deref());
    let verifier = Verifier {
        keep_transcripts: arguments.out.is_some() || keep.is_some(),
        finds_needs: true,
        ..meter
            .verifier(arguments.checking.apply(arguments.meaning.apply(case.options())?)?, cancel)?
    }
    .certifying(
        arguments.out.is_some() || arguments.certify.is_some() || policy.demands_certificates(),
    );
    let mut dossier = audit::audit(&audited.originals.inputs(), &audited.logs, &policy, &verifier)?;
    drop(meter);

    output::checker_errors(&dossier.audit.report);
    show(&mut dossier.audit)?;
    let audit = &dossier.audit;
    if let Some(folder) = keep {
        files::keep(folder, &report::artifacts::artifacts(&dossier.verified), cancel)?;
    }
    if let Some(folder) = &arguments.certify {
        certificates::write(folder, &dossier.verified.iter().collect_vec(), cancel)?;
    }
    if let Some(path) = &arguments.html {
        let page = html::write(&dossier, &verifier, &audited.hashes());
        files::write(path, page.as_bytes(), cancel)?;
    }
    if let Some(folder) = &arguments.out {
        bundle::write(folder, &audited, &dossier, &policy, &verifier)?;
        output::note(&format!(
            "wrote the evidence to `{}`; open {} in it",
            folder.display(),
            evidence::REPORT
        ));
    }
    let status = audit.status;
    backends::threads::discard(dossier);
    Ok(status)
}
