//! Audits a safety case: are its links whole, do its passes mean something, what do they rest on?

mod coverage;
pub(crate) mod evidence;
mod finding;
mod links;
mod vacuity;

use std::sync::Arc;

pub(crate) use finding::{Code, Finding, Level, Policy};
use itertools::Itertools;
pub(crate) use links::Chain;
use schemars::JsonSchema;
use serde::Serialize;

use crate::check::Verdict;
use crate::results::{PropertyResult, Provenance, Report, Status, conflict_reports};
use crate::source::{Error, Source};
use crate::stpa::{self, Analysis, ItemKind};
use crate::verify::{self, Verified, Verifier};

/// The JSON of `audit`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Audit {
    #[serde(flatten)]
    pub report: Report,
    pub findings: Vec<Finding>,
    /// The findings that `--allow` set aside.
    pub allowed: Vec<Finding>,
    pub summary: Summary,
    /// Each UCA and DCA, from its losses to its verdict.
    pub traceability: Vec<Chain>,
    #[serde(skip)]
    pub status: Status,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Summary {
    pub ucas: usize,
    /// UCAs that have a formula.
    pub formalised: usize,
    /// UCAs that are proved to be excluded.
    pub holds: usize,
    pub violated: usize,
    pub dcas: usize,
    pub dcas_hold: usize,
    /// UCAs and DCAs whose pass means nothing.
    pub vacuous: usize,
    pub hazards: usize,
    /// Hazards that have UCAs, all of which hold.
    pub hazards_covered: usize,
}

/// An audit with what it was made from, for reports and evidence.
pub(crate) struct Case {
    pub audit: Audit,
    pub analysis: Arc<Analysis>,
    pub verified: Vec<Verified>,
}

pub(crate) fn audit(
    source: &Source,
    model: Option<&Source>,
    policy: &Policy,
    verifier: &Verifier,
) -> Result<Case, Error> {
    let analysis = Arc::new(stpa::read_with_broken_links(source)?);
    let subjects = model.map_or_else(
        || verify::of_analysis(&analysis, verifier),
        |model| verify::with_model(&analysis, model, &verifier.options),
    )?;
    verifier.options.check_names(subjects.iter())?;
    let mut verified = verifier.verify(subjects)?;
    let mut report = Report::of_file(&verified, verifier);
    // Taken before conflicts are added for a given model: it may close the loop in a way that
    // keeps rules which no controller could keep against a free environment.
    let verdicts = report.status();

    let mut findings = links::findings(&analysis);
    for one in &mut verified {
        findings.extend(vacuity::examine(one, &mut report, verifier)?);
        findings.extend(coverage::examine(one, verifier)?);
        if model.is_some() {
            report.conflicts.extend(conflict_reports(&one.subject));
        }
    }
    findings.extend(verdict_findings(&report));
    findings.extend(
        report
            .assumptions
            .iter()
            .map(|assumption| Finding::new(Code::Assumption, &[], [], assumption.clone())),
    );
    for finding in
        findings.iter_mut().filter(|finding| finding.code == Code::Conflict && model.is_some())
    {
        finding.severity = Level::Warning;
    }
    let (findings, allowed) = policy.apply(findings);
    let traceability =
        links::chains(&analysis, &verified, &report, findings.iter().chain(&allowed));
    let summary = summarise(&analysis, &report, &traceability);
    let status = if findings.iter().any(|finding| finding.severity == Level::Error) {
        verdicts.max(Status::Failed)
    } else {
        verdicts
    };
    Ok(Case {
        audit: Audit { report, findings, allowed, summary, traceability, status },
        analysis,
        verified,
    })
}

/// What is wrong in a report, as findings.
pub(crate) fn verdict_findings(report: &Report) -> Vec<Finding> {
    let mut findings = Vec::new();
    for result in &report.results {
        let why = result.explanation.as_deref().unwrap_or_default();
        let (code, message) = match (result.verdict, result.origin) {
            (Verdict::Holds, _) => continue,
            (Verdict::Violated, _) => {
                (Code::Violation, format!("{} is violated. {why}", result.id))
            }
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
    for conflict in &report.conflicts {
        let message = format!("{} conflict. {}", conflict.ids.join(", "), conflict.explanation);
        findings.push(Finding::new(
            Code::Conflict,
            &conflict.ids,
            conflict.rules.iter().map(|rule| rule.place.clone()),
            message,
        ));
    }
    let unplaced = |code, text: &String| Finding::new(code, &[], [], text.clone());
    findings.extend(report.checker_errors.iter().map(|error| unplaced(Code::Incomplete, error)));
    findings.extend(report.warnings.iter().map(|warning| unplaced(Code::InputWarning, warning)));
    findings
}

fn summarise(analysis: &Analysis, report: &Report, chains: &[Chain]) -> Summary {
    let count = |origin, verdict: Option<Verdict>| {
        report
            .results
            .iter()
            .filter(|result| {
                result.origin == origin && verdict.is_none_or(|verdict| verdict == result.verdict)
            })
            .count()
    };
    let hazards = analysis.items.iter().filter(|item| item.kind == ItemKind::Hazard).count();
    let with_parents = |result: &'_ PropertyResult| {
        result
            .hazards
            .iter()
            .flat_map(|hazard| analysis.lineage(hazard))
            .map(|item| (item.id.as_str(), result.verdict))
            .collect_vec()
    };
    let by_hazard = report.results.iter().flat_map(with_parents).into_group_map();
    Summary {
        ucas: count(Provenance::Uca, None) + count(Provenance::InformalUca, None),
        formalised: count(Provenance::Uca, None),
        holds: count(Provenance::Uca, Some(Verdict::Holds)),
        violated: count(Provenance::Uca, Some(Verdict::Violated)),
        dcas: count(Provenance::Dca, None),
        dcas_hold: count(Provenance::Dca, Some(Verdict::Holds)),
        vacuous: chains.iter().filter(|chain| chain.vacuous).count(),
        hazards,
        hazards_covered: by_hazard
            .values()
            .filter(|verdicts| verdicts.iter().all(|&verdict| verdict == Verdict::Holds))
            .count(),
    }
}
