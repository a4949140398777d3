//! What the top of an exported file says about it.

use crate::check::Verdict;
use crate::monitor::Checklist;
use crate::results::Report;

/// `report` is `None` if the chart could not be checked.
pub(crate) fn of_chart(name: &str, file: &str, report: Option<&Report>) -> Vec<String> {
    let mut paragraphs = vec![format!(
        "The chart {name}, from {file}. Call init once, and then step for each reaction."
    )];
    let Some(report) = report.filter(|report| !report.results.is_empty()) else {
        paragraphs.push("NOT CHECKED: nothing is proved about it.".into());
        return paragraphs;
    };
    let results = report.results.iter().map(|result| {
        let verdict = match result.verdict {
            Verdict::Holds => "holds",
            Verdict::Violated => "IS VIOLATED",
            Verdict::Unknown => "IS NOT PROVED",
        };
        format!("{} {verdict}: {}", result.id, result.statement())
    });
    paragraphs.push(itertools::join(results, "\n"));
    let premises = report.premises.iter().map(|premise| format!("- {}", premise.text));
    paragraphs
        .push(itertools::join(std::iter::once("The proofs assume:".into()).chain(premises), "\n"));
    paragraphs
}

pub(super) fn of_monitors(list: &Checklist, file: &str) -> Vec<String> {
    let name = list.chart.name();
    vec![format!(
        "Monitors for the rules of {name}, from {file}. Call init once. After each reaction of the controller, \
         call step with what it has read and which actions it has sent."
    )]
}
