//! `audit` and `audit --recheck`.

use std::path::{Path, PathBuf};

use super::arguments::{self, Format};
use super::bundle::{self, Original};
use super::charts::Charts;
use super::files::{self, Language};
use super::output::{self, Meter};
use crate::audit::evidence::{self, Change, Discrepancy, Input, Inputs, Manifest};
use crate::audit::recheck::{self, Recheck, Rerun};
use crate::audit::{self, Finding, Policy};
use crate::budget::Cancel;
use crate::report::junit::{self, Case};
use crate::report::{self, html, sarif, text};
use crate::results::{Place, Report, Status};
use crate::source::{Attachment, Error, Source};
use crate::verify::{Verifier, sha256};

pub(super) fn audit(arguments: &arguments::Audit, cancel: &Cancel) -> Result<Status, Error> {
    let analysis = match (&arguments.recheck, &arguments.analysis) {
        (Some(folder), _) => return recheck(folder, arguments, cancel),
        (None, analysis) => {
            Original::read(analysis.as_deref().unwrap_or(Path::new("")), Language::Analysis)?
        }
    };
    let model = Charts::read_all(&arguments.model)?;
    arguments.out.as_deref().map_or(Ok(()), bundle::check_replaceable)?;
    arguments.html.as_deref().map_or(Ok(()), files::protect_sources)?;
    let policy = Policy { deny: arguments.deny.clone(), allow: arguments.allow.clone() };
    let (meter, keep) = (Meter::start(), arguments.reporting.keep.as_deref());
    let verifier = Verifier {
        keep_transcripts: arguments.out.is_some() || keep.is_some(),
        ..meter.verifier(arguments.checking.apply(arguments.meaning.options()?)?, cancel)?
    };
    let case = audit::audit(
        &analysis.source,
        model.as_ref().map(|model| &model.source),
        &policy,
        &verifier,
    )?;
    drop(meter);

    let audit = &case.audit;
    output::checker_errors(&audit.report);
    match arguments.reporting.format {
        Format::Text => output::styled(&text::audit(audit)),
        Format::Json => output::raw(report::json(audit)),
        Format::Junit => output::raw(junit::write(junit::of_audit(audit))),
        Format::Sarif => output::raw(sarif::write(&audit.findings, &audit.report)),
    }?;
    if let Some(folder) = keep {
        files::keep(folder, &report::artifacts::artifacts(&case.verified), cancel)?;
    }
    if let Some(path) = &arguments.html {
        files::write(path, html::write(&case, &verifier).as_bytes(), cancel)?;
    }
    if let Some(folder) = &arguments.out {
        bundle::write(folder, &analysis, model.as_ref(), &case, &policy, &verifier)?;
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

fn recheck(folder: &Path, arguments: &arguments::Audit, cancel: &Cancel) -> Result<Status, Error> {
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
        found.extend(stale_attachments(folder, &manifest.inputs, &arguments.model));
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
        one.finding(Place { file: folder.join(evidence::MANIFEST).display().to_string(), line: 1 })
    };
    match arguments.reporting.format {
        Format::Text => output::styled(&text::recheck(&recheck)),
        Format::Json => output::raw(report::json(&recheck)),
        Format::Junit => output::raw(junit::write(cases.chain([Case::new(
            "recheck",
            "bundle",
            recheck.status(),
            "the bundle does not stand",
        )]))),
        Format::Sarif => output::raw(sarif::write(
            &recheck.discrepancies.iter().map(finding).collect::<Vec<Finding>>(),
            &Report::default(),
        )),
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
    let inputs = manifest.inputs;
    let attach = |model: Source, (kind, file): &(Attachment, Input)| {
        Ok::<_, Error>(model.attach(*kind, &copy(file)?))
    };
    let model =
        inputs.model.as_ref().map(|model| inputs.attached.iter().try_fold(copy(model)?, attach));
    let (analysis, model) = (copy(&inputs.analysis)?, model.transpose()?);
    let meter = Meter::start();
    let verifier = meter.verifier(arguments.checking.apply(manifest.options)?, cancel)?;
    let audit = audit::audit(&analysis, model.as_ref(), &manifest.policy, &verifier)?.audit;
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
        analysis: inputs.analysis.name,
        model: inputs.model.map(|model| model.name),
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
    let present: Vec<_> =
        charts.attached.iter().map(|(_, file)| (file.source.name(), sha256(&file.bytes))).collect();
    let stored: Vec<_> = inputs
        .attached
        .iter()
        .map(|(_, input)| (input.name.as_str(), input.sha256.clone()))
        .collect();
    let lacks = |files: &[(&str, String)], hash: &String| files.iter().all(|file| file.1 != *hash);
    let changed = present
        .iter()
        .filter(|file| lacks(&stored, &file.1))
        .chain(stored.iter().filter(|file| lacks(&present, &file.1)));
    let names = itertools::Itertools::unique(changed.map(|file| file.0));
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

/// Compares an input with the present source file: the one `given`, or else the one where the
/// bundle says, or else the one of its name.
fn staleness(folder: &Path, input: &Input, given: Option<&Path>) -> Option<Discrepancy> {
    let candidates = [folder.join(&input.source), input.name.clone().into()];
    let Some(path) =
        given.or_else(|| candidates.iter().map(AsRef::as_ref).find(|path: &&Path| path.is_file()))
    else {
        return Some(Discrepancy::new(
            Change::NotCompared,
            &input.name,
            "the source file is missing, so only the bundle's copy was checked",
        ));
    };
    match files::bytes(path) {
        Ok(present) if sha256(&present) == input.sha256 => None,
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
