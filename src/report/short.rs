//! `file:line:column: message`, as compilers write it and editors read it.

use backends::check::Verdict;
use grammars::source::printable;
use itertools::Itertools;

use crate::audit::{Code, Finding, Level};
use crate::monitor::{Monitoring, Observation, Outcome};
use crate::results::{Place, PropertyResult, Report};

fn line(place: &Place, level: Level, message: &str) -> String {
    let text = format!("{}:{}:{}: {level}: {message}", place.file, place.line, place.column);
    printable(&text).lines().map(str::trim).join(" ") + "\n"
}

fn verdict(result: &PropertyResult) -> String {
    let (id, why) = (&result.id, result.explanation().unwrap_or_default());
    let (level, message) = match (result.verdict, &result.vacuous) {
        (Verdict::Holds, None) => (Level::Note, format!("{id} holds: it {}", result.statement())),
        (Verdict::Holds, Some(why)) => (Level::Warning, format!("{id} holds vacuously: {why}")),
        (Verdict::Violated, _) => {
            (Level::Error, format!("{id} is violated: it {}. {why}", result.statement()))
        }
        (Verdict::Unknown, _) => (Level::Warning, format!("{id} is unknown: {why}")),
    };
    line(&result.place, level, &format!("{message}{}", result.model_note()))
}

pub(crate) fn observations(monitoring: &Monitoring) -> String {
    let of = |found: &Observation, if_violated| {
        let level = if found.verdict == Outcome::Violated { if_violated } else { Level::Note };
        line(&found.place, level, &found.to_string())
    };
    let judged = monitoring
        .results
        .iter()
        .chain(&monitoring.assumptions)
        .map(|found| of(found, Level::Error));
    judged.chain(monitoring.gaps.iter().map(|found| of(found, Level::Warning))).collect()
}

/// The input errors, the results, and those of `findings` that do not repeat one.
pub(crate) fn write(findings: &[Finding], report: &Report) -> String {
    let errors =
        report.errors.iter().map(|problem| line(&problem.place(), Level::Error, &problem.message));
    let unchecked = report
        .unchecked
        .iter()
        .map(|file| line(&Place::of_line(file, 1), Level::Warning, "nothing to check"));
    let fallback =
        Place::of_line(report.results.first().map_or("stpacheck", |result| &result.file), 1);
    let is_news = |finding: &&Finding| {
        let is_verdict = matches!(
            finding.code,
            Code::Violation | Code::NoVerdict | Code::NotFormalised | Code::Vacuous
        );
        !is_verdict || (finding.severity == Level::Error && finding.code != Code::Violation)
    };
    let others = findings.iter().filter(is_news).map(|finding| {
        line(
            finding.places.first().unwrap_or(&fallback),
            finding.severity,
            &format!("{} [{}]", finding.message, finding.code),
        )
    });
    errors.chain(unchecked).chain(report.results.iter().map(verdict)).chain(others).collect()
}
