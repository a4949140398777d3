//! Findings and rechecks as text.

use grammars::source::{counted, printable};
use itertools::Itertools;

use super::style::{bold, coloured};
use super::verdicts;
use crate::audit::evidence::Discrepancy;
use crate::audit::recheck::{Recheck, Rerun};
use crate::audit::{Audit, Finding, Level, Summary};
use crate::results::Status;

/// More findings than this of a kind that says the same of each id are listed by id.
const SPELT_OUT: usize = 5;

pub(crate) fn audit(audit: &Audit) -> String {
    let mut sections = verdicts::details(&audit.report);
    sections.extend(
        audit.findings.chunk_by(|a, b| (a.code, a.severity) == (b.code, b.severity)).map(findings),
    );
    let accepted = audit
        .allowed
        .iter()
        .filter_map(|finding| Some((finding.code, finding.reason.as_ref()?)))
        .counts();
    sections.extend(accepted.into_iter().sorted().map(|((code, reason), count)| {
        format!("{}: {reason} ({count})\n", bold(format!("accepted[{code}]")))
    }));
    sections.extend(
        audit
            .monitoring
            .iter()
            .map(|found| format!("In the logs: {}\n", super::monitoring::log_summary(found))),
    );
    let levels = [Level::Error, Level::Warning, Level::Note].map(|level| {
        counted(
            audit.findings.iter().filter(|finding| finding.severity == level).count(),
            &level.to_string(),
        )
    });
    let allowed = if audit.allowed.is_empty() {
        String::new()
    } else {
        format!(", {} allowed", audit.allowed.len())
    };
    sections.push(format!(
        "{}{}\n{}{allowed}\n",
        coloured(audit.status, counts(&audit.summary)),
        verdicts::models(&audit.report).map(|models| format!("; {models}")).unwrap_or_default(),
        levels.join(", ")
    ));
    sections.join("\n")
}

fn counts(summary: &Summary) -> String {
    let counts = format!(
        "{}, {} formalised, {} hold; {}, {} hold; {} vacuous",
        counted(summary.ucas, "UCA"),
        summary.formalised,
        summary.holds,
        counted(summary.dcas, "DCA"),
        summary.dcas_hold,
        summary.vacuous,
    );
    let counts = summary
        .certified
        .iter()
        .fold(counts, |counts, number| format!("{counts}; {number} certified"));
    match summary.unselected {
        0 => counts,
        open => format!("{counts}; {open} not selected and so open"),
    }
}

fn findings(group: &[Finding]) -> String {
    let Finding { code, severity, .. } = group[0];
    let label = format!("{severity}[{code}]");
    let label = match severity {
        Level::Error => coloured(Status::Failed, label),
        Level::Warning => coloured(Status::Undecided, label),
        Level::Note => bold(label),
    };
    let lines = if code.is_repetitive() && group.len() > SPELT_OUT {
        verdicts::some_of(group.iter().flat_map(|finding| &finding.ids).map(String::as_str))
    } else {
        group
            .iter()
            .map(|finding| {
                finding.places.first().map_or(finding.message.clone(), |place| {
                    format!("{place}: {}", finding.message)
                })
            })
            .join("\n  ")
    };
    format!("{label}: {}\n  {lines}\n", code.meaning())
}

pub(crate) fn recheck(recheck: &Recheck) -> String {
    let status = recheck.status();
    let line = |found: &Discrepancy| {
        let kind = serde_json::to_value(found.kind).unwrap_or_default();
        format!(
            "{}: {}: {}\n",
            coloured(found.status().max(Status::Undecided), kind.as_str().unwrap_or_default()),
            found.subject,
            found.message
        )
    };
    let outcome = match status {
        Status::Passed => "The bundle is intact, and a rerun gives its verdicts.",
        Status::Undecided => {
            "The bundle is intact, but a rerun could not confirm all its verdicts."
        }
        Status::Failed | Status::BadInput => "The bundle does not stand.",
    };
    let (rerun, discrepancies) =
        (recheck.rerun.iter().map(rerun).join(""), recheck.discrepancies.iter().map(line).join(""));
    format!("{rerun}{discrepancies}{}\n", coloured(status, outcome))
}

fn rerun(rerun: &Rerun) -> String {
    let model = rerun.model.as_deref().unwrap_or("a synthesised model");
    let title = bold(printable(&format!("Rerun of {} with {model}", rerun.analysis)));
    let assumptions =
        rerun.assumptions.iter().map(|line| format!("  - {}\n", printable(line))).join("");
    let logs = rerun.logs.iter().map(|logs| format!("In the logs: {logs}\n")).join("");
    format!("{title}: {}\n{assumptions}{logs}\n", counts(&rerun.summary))
}
