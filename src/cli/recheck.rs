//! `audit --recheck`.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::arguments::{self, Format};
use super::charts::Charts;
use super::files::{self, Language, Original};
use super::output::{self, Meter};
use super::{bundle, certificates};
use crate::audit;
use crate::audit::evidence::{self, Change, Digest, Discrepancy, Input, Inputs, Manifest};
use crate::audit::recheck::{self, Recheck, Rerun};
use crate::budget::Cancel;
use crate::monitor::Monitoring;
use crate::report::junit::{self, Case};
use crate::report::{self, sarif, short, text};
use crate::results::{Place, Report, Status};
use crate::source::{Attachment, Error, Source};

pub(super) fn recheck(
    folder: &Path,
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (manifest, mut found) = bundle::open(folder)?;
    let mut rerun = None;
    if let Some(manifest) = manifest {
        found.extend(staleness(folder, &manifest.inputs.analysis, arguments.analysis.as_deref()));
        found.extend(match (&manifest.inputs.model, arguments.model.first().map(AsRef::as_ref)) {
            (Some(model), given) => staleness(folder, model, given),
            (None, Some(given)) => Some(Discrepancy::new(
                Change::Stale,
                &given.display().to_string(),
                "the bundle is about a synthesised model, not about this chart",
            )),
            (None, None) => None,
        });
        found.extend(manifest.inputs.logs.iter().filter_map(|log| staleness(folder, log, None)));
        found.extend(stale_attachments(folder, &manifest.inputs, &arguments.model));
        found.extend(
            arguments
                .model
                .is_empty()
                .then(|| new_imports(folder, &manifest.inputs))
                .into_iter()
                .flatten(),
        );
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
    let (analysis, model) = (copy(&inputs.analysis)?, model.transpose()?);
    let log =
        |input: &Input| Ok((input.name.clone(), files::unlimited(&folder.join(&input.copy))?));
    let files = inputs.logs.iter().map(log).collect::<Result<_, Error>>()?;
    let logs = audit::Logs { files, conventions: inputs.log_conventions.clone() };
    let meter = Meter::start();
    let verifier = meter
        .verifier(arguments.checking.apply(manifest.options.clone())?, cancel)?
        .certifying(true);
    let audit::Case { audit, verified, .. } =
        audit::audit(&analysis, model.as_ref(), &logs, &manifest.policy, &verifier)?;
    let rejected = certificates::recheck(folder, &manifest, found, &verified, &verifier);
    found.extend(rejected);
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

/// With models `given`, what they bring along must be what the bundle has.
fn stale_attachments(folder: &Path, inputs: &Inputs, given: &[PathBuf]) -> Vec<Discrepancy> {
    let Ok(Some(charts)) = Charts::read_all(given) else {
        let unreadable =
            given.iter().skip(1).filter(|path| files::read_as(path, Language::Chart).is_err());
        let missing = unreadable.map(|path| {
            Discrepancy::new(
                Change::Missing,
                &path.display().to_string(),
                "the source file cannot be read",
            )
        });
        return inputs
            .attached
            .iter()
            .filter_map(|(_, input)| staleness(folder, input, None))
            .chain(missing)
            .collect();
    };
    let present: Vec<_> = charts
        .attached
        .iter()
        .map(|(_, file)| (file.source.name(), Digest::of(&file.bytes)))
        .collect();
    let stored: Vec<_> = inputs
        .attached
        .iter()
        .map(|(_, input)| (input.name.as_str(), digest_of_copy(folder, input)))
        .collect();
    let lacks = |files: &[(&str, Digest)], digest: &Digest| {
        !files.iter().any(|file| file.1.is_like(digest))
    };
    let changed = present
        .iter()
        .filter(|file| lacks(&stored, &file.1))
        .chain(stored.iter().filter(|file| lacks(&present, &file.1)));
    let names = changed.map(|file| file.0).unique();
    names
        .map(|name| {
            Discrepancy::new(
                Change::Stale,
                name,
                "this further chart file is not as it was in the audit",
            )
        })
        .collect()
}

/// The one where the bundle says, or else the one of its name.
fn present_source(folder: &Path, input: &Input) -> Option<PathBuf> {
    let candidates = [
        folder.join(&input.source),
        input.name.clone().into(),
        input.name.replace('\\', "/").into(),
    ];
    candidates.into_iter().find(|path| path.is_file())
}

/// The files that the present charts import, and that the audit did not see.
fn new_imports(folder: &Path, inputs: &Inputs) -> Vec<Discrepancy> {
    let further =
        inputs.attached.iter().filter(|file| file.0 == Attachment::Model).map(|file| &file.1);
    let models = inputs
        .model
        .iter()
        .chain(further)
        .filter_map(|model| present_source(folder, model))
        .collect_vec();
    let identity = |path: &Path| std::fs::canonicalize(path).ok();
    let known =
        inputs.all().filter_map(|input| identity(&present_source(folder, input)?)).collect_vec();
    let is_new = |file: &&Original| {
        let digest = Digest::of(&file.bytes);
        identity(&file.path).is_some_and(|path| !known.contains(&path))
            && !inputs.all().any(|input| digest.is_like(&digest_of_copy(folder, input)))
    };
    let Ok(Some(charts)) = Charts::read_all(&models) else { return Vec::new() };
    let stale = |file: &Original| {
        Discrepancy::new(
            Change::Stale,
            file.source.name(),
            "the chart now imports this file, which the audit did not see",
        )
    };
    charts.originals().filter(is_new).map(stale).collect()
}

/// Compares an input with the present source file, or with the one that is `given`.
fn staleness(folder: &Path, input: &Input, given: Option<&Path>) -> Option<Discrepancy> {
    let Some(path) = &given.map(Path::to_owned).or_else(|| present_source(folder, input)) else {
        return Some(Discrepancy::new(
            Change::NotCompared,
            &input.name,
            "the source file is missing, so only the bundle's copy was checked",
        ));
    };
    match files::unlimited(path) {
        Ok(present) if Digest::of(&present).is_like(&digest_of_copy(folder, input)) => None,
        Ok(_) => Some(Discrepancy::new(
            Change::Stale,
            &given.map_or(input.name.clone(), |path| path.display().to_string()),
            "the source file has changed since the audit",
        )),
        Err(_) => Some(Discrepancy::new(
            Change::Missing,
            &path.display().to_string(),
            "the source file cannot be read",
        )),
    }
}

/// Of the bundle's copy if that is intact, since a file with mixed line ends has no other likeness.
fn digest_of_copy(folder: &Path, input: &Input) -> Digest {
    let is_inside = input.copy.starts_with(evidence::INPUTS) && !input.copy.contains("..");
    let copy = is_inside.then(|| files::unlimited(&folder.join(&input.copy)).ok()).flatten();
    let digest =
        copy.map(|bytes| Digest::of(&bytes)).filter(|digest| digest.matches(&input.sha256));
    digest.unwrap_or_else(|| Digest::exactly(&input.sha256))
}
