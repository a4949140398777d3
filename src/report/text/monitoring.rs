//! What logs showed, as text.

use grammars::source::{counted, printable};
use itertools::Itertools;

use super::style::{bold, coloured, indented};
use super::table::aligned;
use crate::monitor::{Excerpt, Monitoring, Observation};
use crate::results::Status;

pub(crate) fn monitoring(monitoring: &Monitoring) -> String {
    let row = |found: &Observation| {
        let verdict = coloured(found.verdict.status(), found.verdict);
        vec![verdict, found.id.clone(), printable(&found.demand)]
    };
    let rows = monitoring.results.iter().chain(&monitoring.assumptions).map(row).collect_vec();
    let heading = monitoring.logs.iter().map(|log| {
        let runs = if log.runs > 1 { format!(" in {} runs", log.runs) } else { String::new() };
        let (file, rows) = (printable(&log.file), counted(log.rows as usize, "row"));
        format!("{}, {rows}{runs}\n", bold(format!("{file}: {}", log.controller)))
    });
    let overview = heading.chain([indented(&aligned(&rows))]).join("");
    let problems = monitoring.problems().map(|(found, first)| breach(found, first));
    std::iter::once(overview).chain(problems).chain([log_summary(monitoring) + "\n"]).join("\n")
}

pub(crate) fn breach(found: &Observation, first: &Excerpt) -> String {
    let mut rows = vec![["reaction", "line"].map(String::from).to_vec()];
    rows[0].extend(first.columns.iter().cloned().chain(["action".into(), String::new()]));
    for row in &first.rows {
        let values = first.columns.iter().map(|column| row.values[column].clone());
        let mark = if row.row == first.row { bold("<- here") } else { String::new() };
        let place = [row.row, row.line].map(|number| number.to_string());
        rows.push(place.into_iter().chain(values).chain([row.sent(), mark]).collect());
    }
    let mut body = format!("It {} ({}).\n", printable(&found.demand), found.place);
    body.extend(
        (!found.hazards.is_empty()).then(|| format!("At stake: {}\n", found.hazards.join(", "))),
    );
    body += &format!("\n{}\n", aligned(&rows));
    body.extend(found.explanation.iter().map(|why| printable(why) + "\n"));
    body.extend(
        (found.violations > 1).then(|| format!("In all, {} rows break it.\n", found.violations)),
    );
    let title = coloured(Status::Failed, format!("{} is violated", found.id));
    format!("{title} ({})\n{}", printable(&first.place().to_string()), indented(&body))
}

pub(super) fn log_summary(monitoring: &Monitoring) -> String {
    coloured(monitoring.status(), monitoring.summary())
}
