//! `audit`.

use std::path::Path;

use itertools::Itertools;

use super::arguments::{self, Format};
use super::bundle::{self, Original};
use super::certificates;
use super::charts::Charts;
use super::files::{self, Language};
use super::output::{self, Meter};
use super::recheck::recheck;
use crate::audit::{self, Policy, evidence};
use crate::budget::Cancel;
use crate::report::{self, html, junit, sarif, text};
use crate::results::Status;
use crate::source::Error;
use crate::verify::Verifier;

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
        explain: true,
        ..meter.verifier(arguments.checking.apply(arguments.meaning.options()?)?, cancel)?
    }
    .certifying(
        arguments.out.is_some() || arguments.certify.is_some() || policy.demands_certificates(),
    );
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
    if let Some(folder) = &arguments.certify {
        certificates::write(folder, &case.verified.iter().collect_vec(), cancel)?;
    }
    if let Some(path) = &arguments.html {
        let page = html::write(&case, &verifier, &bundle::hashes(&analysis, model.as_ref()));
        files::write(path, page.as_bytes(), cancel)?;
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
