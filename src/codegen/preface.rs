//! What the top of an exported file says about it.

use backends::check::Verdict;
use semantics::statement::Model;

use crate::monitor::Checklist;
use crate::results::Report;

/// `reports` are on the chart, and on a loop that it is a part of. There is none if it could not be checked.
pub(crate) fn of_chart(name: &str, file: &str, model: &Model, reports: &[&Report]) -> Vec<String> {
    let origin =
        if matches!(model, Model::Synthesised { .. }) { "synthesised from" } else { "from" };
    let opening = format!(
        "The chart {name}, {origin} {file}. Call init once, and then step for each reaction."
    );
    let mut checks = Vec::new();
    for report in reports.iter().filter(|report| !report.results.is_empty()) {
        let others = report
            .statement
            .iter()
            .map(|statement| &statement.model)
            .filter(|other| *other != model);
        checks.extend(others.map(|other| format!("As a part of {}:", other.without_folders())));
        checks.extend(verdicts(report));
    }
    if checks.is_empty() {
        checks.push("NOT CHECKED: nothing is proved about it.".into());
    }
    [vec![opening], checks].concat()
}

fn verdicts(report: &Report) -> [String; 2] {
    let results = report.results.iter().map(|result| {
        let verdict = match result.verdict {
            Verdict::Holds => "holds",
            Verdict::Violated => "IS VIOLATED",
            Verdict::Unknown => "IS NOT PROVED",
        };
        format!("{} {verdict}: {}", result.id, result.statement())
    });
    let premises = report.premises.iter().map(|premise| format!("- {}", premise.text));
    let premises = std::iter::once("The proofs assume:".into()).chain(premises);
    [itertools::join(results, "\n"), itertools::join(premises, "\n")]
}

pub(super) fn of_monitors(list: &Checklist, file: &str) -> Vec<String> {
    let name = list.chart.name();
    vec![format!(
        "Monitors for the rules of {name}, from {file}. Call init once. After each reaction of the controller, \
         call step with what it has read and which actions it has sent."
    )]
}
