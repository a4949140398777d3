//! Audits a safety case: are its links whole, do its passes mean something, what do they rest on?

mod contention;
mod coverage;
pub(crate) mod evidence;

mod links;
mod logs;
pub(crate) mod recheck;
mod summary;

use std::sync::Arc;

use backends::check::{Scrutiny, Verdict};
use grammars::source::{Error, Issue};
use itertools::Itertools;
use rayon::prelude::*;
use schemars::JsonSchema;
use semantics::stpa::{self, Analysis};
use serde::Serialize;

use crate::monitor::Monitoring;
use crate::results::{Provenance, Report, Status, conflict_reports, unasked_actions};
use crate::verify::{self, Inputs, Verified, Verifier};

pub(crate) use self::coverage::{Part, Undecided};
pub(crate) use self::links::Chain;
pub(crate) use self::logs::{Logs, log_findings};
pub(crate) use self::summary::{Summary, hazard_verdicts};
pub(crate) use crate::finding::{Acceptance, Code, Finding, Level, Policy};

/// The JSON of `audit`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Audit {
    #[serde(flatten)]
    pub report: Report,
    pub findings: Vec<Finding>,
    /// The findings that `--allow` or the project file set aside.
    pub allowed: Vec<Finding>,
    pub summary: Summary,
    /// Each UCA and DCA, from its losses to its verdict.
    pub traceability: Vec<Chain>,
    /// What `--log` showed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monitoring: Option<Monitoring>,
    #[serde(skip)]
    pub status: Status,
}

impl Audit {
    pub fn has_use_for(&self, acceptance: &Acceptance) -> bool {
        self.allowed.iter().chain(&self.findings).any(|finding| acceptance.covers(finding))
    }
}

/// An audit with what it was made from, for reports and evidence.
pub(crate) struct Dossier {
    pub audit: Audit,
    pub analysis: Arc<Analysis>,
    pub verified: Vec<Verified>,
    pub undecided: Vec<Undecided>,
}

pub(crate) fn audit(
    inputs: &Inputs,
    logs: &Logs,
    policy: &Policy,
    verifier: &Verifier,
) -> Result<Dossier, Error> {
    let source = inputs
        .analysis
        .as_ref()
        .ok_or_else(|| Error::about(Issue::File, "audit", "there is no analysis"))?;
    let analysis = Arc::new(stpa::read_with_broken_links(source)?);
    let monitoring = logs.judge(&analysis, &verifier.options)?;
    let subjects =
        verify::subjects_with(inputs, |_| Ok(analysis.clone()), verifier.audience(), verifier)?;
    verifier.options.check_names(subjects.iter())?;
    let mut verified = verifier.verify(subjects, Scrutiny::Witnesses)?;
    let examine = |one| coverage::examine(one, verifier);
    let (coverages, (mut report, unasked)) = rayon::join(
        || verified.par_iter().map(examine).collect::<Vec<_>>(),
        || (Report::of_file(&verified, verifier), unasked_findings(&verified, verifier)),
    );
    // Taken before conflicts are added for a given model: it may close the loop in a way that
    // keeps rules which no controller could keep against a free environment.
    let verdicts =
        report.status().max(monitoring.as_ref().map_or(Status::Passed, Monitoring::status));

    let mut findings = links::findings(&analysis);
    if !report.unselected.is_empty() {
        let ids = || report.unselected.iter().map(|open| &open.id);
        let message =
            format!("only a selection was checked, so these are open: {}", ids().join(", "));
        findings.push(Finding::new(Code::Incomplete, ids(), [], message));
    }
    findings.extend(unasked);
    let mut undecided = Vec::new();
    for (one, coverage) in verified.iter_mut().zip(coverages) {
        let coverage = coverage?;
        findings.extend(coverage.findings);
        undecided.extend(coverage.undecided);
        // Synthesis has reported those that it met.
        if one.subject.conflicts.is_none() {
            one.subject.conflicts = coverage.conflicts;
            report.conflicts.extend(conflict_reports(&one.subject, verifier.options.reading()));
        }
    }
    findings.extend(contention::findings(&analysis, verifier));
    findings.extend(accepted_risks(&report));
    findings.extend(monitoring.iter().flat_map(log_findings));
    findings.extend(verdict_findings(&report));
    let unneeded = report.premises.iter().filter(|premise| premise.needed == Some(false));
    findings.extend(
        unneeded
            .map(|premise| Finding::new(Code::UnneededAssumption, &[], [], premise.to_string())),
    );
    findings.extend(
        report
            .assumptions
            .iter()
            .map(|assumption| Finding::new(Code::Assumption, &[], [], assumption.clone())),
    );
    for finding in findings
        .iter_mut()
        .filter(|finding| finding.code == Code::Conflict && inputs.charts.is_some())
    {
        finding.severity = Level::Warning;
    }
    let (findings, allowed) = policy.apply(findings);
    let traceability = links::chains(&analysis, &verified, &report);
    let summary = Summary::new(&analysis, &report);
    let status = if findings.iter().any(|finding| finding.severity == Level::Error) {
        verdicts.max(Status::Failed)
    } else {
        verdicts
    };
    Ok(Dossier {
        audit: Audit { report, findings, allowed, summary, traceability, monitoring, status },
        analysis,
        verified,
        undecided,
    })
}

fn unasked_findings(verified: &[Verified], verifier: &Verifier) -> Vec<Finding> {
    let unasked = verified.iter().flat_map(|one| unasked_actions(&one.subject, verifier));
    unasked
        .map(|found| Finding::new(Code::UnaskedAction, [&found.id], [found.place], found.message))
        .collect()
}

fn accepted_risks(report: &Report) -> impl Iterator<Item = Finding> {
    report.results.iter().flat_map(|result| {
        let hazards = if result.hazards.is_empty() {
            String::new()
        } else {
            format!(" (at stake: {})", result.hazards.join(", "))
        };
        result.remarks.exceptions.iter().map(move |exception| {
            let message = format!("{} applies {exception}{hazards}", result.id);
            Finding::new(Code::AcceptedRisk, [&result.id], [result.place.clone()], message)
        })
    })
}

/// What is wrong in a report, as findings.
pub(crate) fn verdict_findings(report: &Report) -> Vec<Finding> {
    let mut findings = Vec::new();
    for result in &report.results {
        let why = result.explanation.as_deref().unwrap_or_default();
        let (code, message) = match (result.verdict, result.origin) {
            (Verdict::Holds, _) if let Some(why) = &result.vacuous => {
                (Code::Vacuous, format!("{} holds vacuously: {why}", result.id))
            }
            (Verdict::Holds, _) if let Some(why) = &result.vacuity_unknown => (
                Code::Incomplete,
                format!("it is not known whether {} holds vacuously: {why}", result.id),
            ),
            (Verdict::Holds, _) => continue,
            (Verdict::Violated, _) => (
                Code::Violation,
                format!(
                    "{} is violated: it {}. {why}",
                    result.id,
                    result.asks.as_deref().unwrap_or("fails")
                ),
            ),
            (Verdict::Unknown, Provenance::InformalUca) => (
                Code::NotFormalised,
                format!("{} is not formalised, so it is not verified", result.id),
            ),
            (Verdict::Unknown, _) => {
                (Code::NoVerdict, format!("{} has no verdict: {why}", result.id))
            }
        };
        findings.push(Finding::new(code, [&result.id], [result.place.clone()], message));
    }
    for (why, passes) in report.uncertified() {
        let ids = || passes.iter().map(|result| &result.id);
        let message = format!("not certified: {}: {why}", ids().join(", "));
        findings.push(Finding::new(
            Code::Uncertified,
            ids(),
            passes.iter().map(|result| result.place.clone()),
            message,
        ));
    }
    for conflict in &report.conflicts {
        let message = format!("{} conflict. {}", conflict.ids.join(", "), conflict.explanation);
        findings.push(Finding::new(
            Code::Conflict,
            &conflict.ids,
            conflict.rules.iter().map(|rule| rule.place.clone()),
            message,
        ));
    }
    for found in &report.dead_ends {
        findings.push(Finding::new(
            Code::DeadEnd,
            [&found.controller],
            found.places.clone(),
            found.explanation.clone(),
        ));
    }
    let unplaced = |code, text: &String| Finding::new(code, &[], [], text.clone());
    findings.extend(report.checker_errors.iter().map(|error| unplaced(Code::Incomplete, error)));
    for (place, warning) in &report.input_warnings {
        findings.push(Finding::new(Code::InputWarning, &[], [place.clone()], warning.clone()));
    }
    findings
}
