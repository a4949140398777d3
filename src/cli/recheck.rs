//! `audit --recheck`.

use std::path::Path;

use backends::budget::Cancel;
use grammars::source::{Attachment, Error, Source};
use itertools::Itertools;

use super::arguments::{self, Format};
use super::output::{self, Meter};
use super::{bundle, certificates, files, staleness};
use crate::audit;
use crate::audit::evidence::{self, Change, Discrepancy, Input, Manifest};
use crate::audit::recheck::{self, Recheck, Rerun};
use crate::monitor::Monitoring;
use crate::report::junit::{self, Case};
use crate::report::{self, sarif, short, text};
use crate::results::{Place, Report, Status};
use crate::verify::Inputs;

pub(super) fn recheck(
    folder: &Path,
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (manifest, mut found) = bundle::open(folder)?;
    let mut rerun = None;
    if let Some(manifest) = manifest {
        found.extend(staleness::of_sources(folder, &manifest, arguments));
        // A damaged manifest may name anything, so only what is intact is opened.
        let is_damaged = |input: &Input| {
            found.iter().any(|one| one.subject == input.copy || one.subject == evidence::MANIFEST)
        };
        if !manifest.inputs.all().any(is_damaged) {
            rerun = Some(run_again(folder, manifest, arguments, &mut found, cancel)?);
        }
    }
    let recheck = Recheck::new(found, rerun);
    let cases = recheck
        .discrepancies
        .iter()
        .map(|one| Case::new("recheck", &one.subject, one.status(), &one.message));
    let finding = |one: &Discrepancy| {
        one.finding(Place::of_line(&folder.join(evidence::MANIFEST).display().to_string(), 1))
    };
    let findings = recheck.discrepancies.iter().map(finding).collect_vec();
    match arguments.reporting.format {
        Format::Text => output::styled(&text::recheck(&recheck)),
        Format::Json => output::raw(report::json(&recheck)),
        Format::Junit => output::raw(junit::write(cases.chain([Case::new(
            "recheck",
            "bundle",
            recheck.status(),
            "the bundle does not stand",
        )]))),
        Format::Sarif => output::raw(sarif::write(&findings, &Report::default())),
        Format::Short => output::raw(short::write(&findings, &Report::default())),
    }?;
    Ok(recheck.status())
}

/// Audits the bundle's copies, and adds to `found` where that contradicts its results.
fn run_again(
    folder: &Path,
    manifest: Manifest,
    arguments: &arguments::Audit,
    found: &mut Vec<Discrepancy>,
    cancel: &Cancel,
) -> Result<Rerun, Error> {
    let copy =
        |input: &Input| Source::decode(&input.name, &files::bytes(&folder.join(&input.copy))?);
    let inputs = &manifest.inputs;
    let attach = |model: Source, (kind, file): &(Attachment, Input)| {
        Ok::<_, Error>(model.attach(*kind, &copy(file)?))
    };
    let model =
        inputs.model.as_ref().map(|model| inputs.attached.iter().try_fold(copy(model)?, attach));
    let copies = Inputs {
        analysis: Some(copy(&inputs.analysis)?),
        charts: model.transpose()?,
        ..Inputs::default()
    };
    let log =
        |input: &Input| Ok((input.name.clone(), files::unlimited(&folder.join(&input.copy))?));
    let files = inputs.logs.iter().map(log).collect::<Result<_, Error>>()?;
    let logs = audit::Logs { files, conventions: inputs.log_conventions.clone() };
    let meter = Meter::start();
    let verifier = meter
        .verifier(arguments.checking.apply(manifest.options.clone())?, cancel)?
        .certifying(true);
    let audit::Dossier { audit, verified, .. } =
        audit::audit(&copies, &logs, &manifest.policy, &verifier)?;
    let rejected = certificates::recheck(folder, &manifest, found, &verified, &verifier);
    found.extend(rejected);
    found.extend(staleness::of_case(folder, &manifest, &audit.report, arguments, cancel));
    drop(meter);
    output::checker_errors(&audit.report);
    match std::fs::read(folder.join(evidence::RESULTS)) {
        Ok(stored) => found.extend(recheck::compare(&stored, manifest.version, &audit)),
        Err(error) => found.push(Discrepancy::new(
            Change::Missing,
            evidence::RESULTS,
            &format!("its verdicts cannot be compared: {error}"),
        )),
    }
    Ok(Rerun {
        analysis: inputs.analysis.name.clone(),
        model: inputs.model.as_ref().map(|model| model.name.clone()),
        logs: audit.monitoring.as_ref().map(Monitoring::summary),
        summary: audit.summary,
        assumptions: audit.report.assumptions,
    })
}
