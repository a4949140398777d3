//! Whether a bundle is still about the present case of the project file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use backends::budget::Cancel;
use backends::check::{Scrutiny, Verdict};
use grammars::source::Error;
use itertools::Itertools;
use semantics::statement::{self, Statement};

use super::sources::{new_place, present_source};
use crate::audit::evidence::{Change, Discrepancy, Inputs, Manifest, Project};
use crate::cli::arguments;
use crate::cli::cases::Case;
use crate::cli::files::{self, identity};
use crate::project::{self, Entry};
use crate::results::Report;
use crate::verify::Verifier;

/// `rerun` has the verdicts of the bundle's own question.
pub(in crate::cli) fn of_case(
    folder: &Path,
    manifest: &Manifest,
    rerun: &Report,
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Option<Discrepancy> {
    let analysis =
        arguments.analysis.clone().or_else(|| present_source(folder, &manifest.inputs.analysis));
    let present = || present_cases(analysis.as_deref()?, arguments);
    let checked = match &manifest.inputs.project {
        Project::Ignored => return None,
        Project::Case { source, case } => {
            let audited =
                AuditedCase { folder, inputs: &manifest.inputs, file: folder.join(source), case };
            audited.compare(present().transpose(), arguments)
        }
        Project::NoneKnown => {
            present()?.and_then(|cases| unknown_case(&cases, manifest, rerun, arguments, cancel))
        }
    };
    checked.unwrap_or_else(|error| {
        let message = "the present case cannot be checked, so it is not the one of the audit";
        Some(Discrepancy::new(Change::Stale, error.file(), message))
    })
}

/// The case that a bundle records.
struct AuditedCase<'a> {
    folder: &'a Path,
    inputs: &'a Inputs,
    /// Where its project file was.
    file: PathBuf,
    case: &'a Entry,
}

impl AuditedCase<'_> {
    /// `present` are the cases that `verify` would now find for the analysis.
    fn compare(
        &self,
        present: Result<Option<Vec<Case>>, Error>,
        arguments: &arguments::Audit,
    ) -> Result<Option<Discrepancy>, Error> {
        let has_moved =
            !self.file.is_file() || new_place(self.folder, self.inputs, arguments).is_some();
        Ok(match present? {
            Some(cases) if has_moved => {
                let listings = cases.iter().flat_map(|case| &case.listing);
                let entries = listings.map(|listing| listing.entry.clone()).collect_vec();
                changed_case(&self.file, self.case, &entries)
            }
            cases if self.file.is_file() => {
                let entries = project::read(&files::read(&self.file)?)?;
                changed_case(&self.file, self.case, &entries)
                    .or_else(|| self.eclipsed(&cases?, arguments))
            }
            _ => Some(Discrepancy::new(
                Change::NotCompared,
                project::FILE,
                "the project file is missing, so the case was not compared",
            )),
        })
    }

    /// A project file nearer to the analysis comes first for whoever names that.
    fn eclipsed(&self, cases: &[Case], arguments: &arguments::Audit) -> Option<Discrepancy> {
        let nearer = &cases.first()?.listing.as_ref()?.project;
        let (kind, message) = match arguments.analysis {
            Some(_) => (
                Change::Stale,
                "this project file now decides the case of the analysis, and the audit is about another",
            ),
            None => (
                Change::NotCompared,
                "this project file has a case about the analysis too, and that was not compared",
            ),
        };
        (identity(nearer) != identity(&self.file))
            .then(|| Discrepancy::new(kind, &files::name(nearer), message))
    }
}

/// `None` if no project file has one about `analysis`.
fn present_cases(
    analysis: &Path,
    arguments: &arguments::Audit,
) -> Option<Result<Vec<Case>, Error>> {
    let listed = arguments.project.listed_cases(analysis);
    Some(listed).filter(|listed| !listed.as_ref().is_ok_and(Vec::is_empty))
}

fn changed_case(file: &Path, audited: &Entry, present: &[Entry]) -> Option<Discrepancy> {
    let message = format!("case {} of the project file has changed since the audit", audited.name);
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    (!present.iter().any(|entry| entry.asks_the_same_as(audited)))
        .then(|| Discrepancy::new(Change::Stale, &name, &message))
}

/// The bundle stands if some present case asks its question. An older one does not say which of its options came from
/// flags, so for that it is enough if a case gives its verdicts.
fn unknown_case(
    cases: &[Case],
    manifest: &Manifest,
    rerun: &Report,
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Result<Option<Discrepancy>, Error> {
    let mut found = Vec::new();
    for case in cases {
        let verifier = Verifier::new(arguments.checking.apply(case.options())?, cancel.clone())?;
        let verified = verifier.verify(case.subjects(&verifier)?, Scrutiny::Nothing)?;
        let report = Report::of_file(&verified, &verifier);
        let (kind, how) = match (other_verdict(rerun, &report), other_question(rerun, &report)) {
            (Some(how), _) => (Change::Stale, how),
            (None, Some(how)) if manifest.has_statements() => (Change::Stale, how),
            (None, Some(how)) => (Change::NotCompared, how),
            (None, None) => return Ok(None),
        };
        let message = format!(
            "case {} of the project file is not the question of the audit: {how}",
            case.name().unwrap_or_default()
        );
        found.push(Discrepancy::new(kind, project::FILE, &message));
    }
    Ok(found.into_iter().min_by_key(Discrepancy::status))
}

fn other_verdict(audited: &Report, present: &Report) -> Option<String> {
    let (known, is_whole) = (verdicts(audited), audited.unselected.is_empty());
    let is_new = |(key, verdict): &(_, Verdict)| {
        known.get(key).map_or(is_whole && *verdict == Verdict::Violated, |own| own != verdict)
    };
    verdicts(present)
        .into_iter()
        .find(is_new)
        .map(|((_, id), verdict)| format!("in it, {id} is {verdict}"))
}

fn other_question(audited: &Report, present: &Report) -> Option<String> {
    // The two were not run from the same folder.
    let clauses = |statement: &Statement| {
        statement.clauses(|file| file.rsplit('/').next().unwrap_or(file).into())
    };
    audited.statement.iter().find_map(|before| {
        let now = present.statement.iter().find(|now| now.controller == before.controller)?;
        statement::differences(&clauses(before), &clauses(now)).into_iter().next()
    })
}

/// By controller and id. Of several with one id, the worst.
fn verdicts(report: &Report) -> BTreeMap<(String, String), Verdict> {
    let keyed = report
        .results
        .iter()
        .map(|result| ((result.controller.clone(), result.id.clone()), result.verdict));
    keyed.into_grouping_map().max().into_iter().collect()
}
