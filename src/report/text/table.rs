//! Tables, and a run as one.

use itertools::Itertools;

use crate::results::Trace;

/// A counterexample longer than this loses its middle.
const ROWS: usize = 40;

/// Rows with their cells in columns. The last cell of a row may be of any length.
pub(crate) fn aligned(rows: &[Vec<String>]) -> String {
    let width = |cell: &str| {
        anstream::adapter::strip_str(cell).map(textwrap::core::display_width).sum::<usize>()
    };
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        row.iter()
            .zip(&mut widths)
            .dropping_back(1)
            .for_each(|(cell, widest)| *widest = width(cell).max(*widest));
    }
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().zip(&widths).filter(|(cell, widest)| **widest > 0 || !cell.is_empty());
        let padded = cells
            .map(|(cell, widest)| cell.clone() + &" ".repeat(widest.saturating_sub(width(cell))));
        padded.format("  ").to_string().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// `mark` stands beside the reaction that the trace points to.
pub(crate) fn trace(trace: &Trace, mark: &str, may_shorten: bool) -> String {
    let has_states = trace.reactions.iter().any(|step| !step.states.is_empty());
    let mut header = vec!["reaction".to_owned()];
    header
        .extend((0..trace.columns.len()).map(|at| if at == 0 { "values" } else { "" }.to_owned()));
    header.extend(has_states.then(|| "state".into()));
    header.extend(["action".into(), String::new()]);
    let mut rows = vec![header];
    let hidden = if may_shorten && trace.reactions.len() > ROWS {
        ROWS / 4..trace.reactions.len() - ROWS / 2
    } else {
        0..0
    };
    for (number, step) in trace.reactions.iter().enumerate() {
        if hidden.contains(&number) && Some(number) != trace.loop_start {
            rows.extend((number == hidden.start).then(|| {
                vec![
                    "...".into(),
                    format!("({} more; JSON and --keep have them all)", hidden.len()),
                ]
            }));
            continue;
        }
        let mut row = vec![if number == 0 { "0 (set-up)".into() } else { number.to_string() }];
        row.extend(
            trace.columns.iter().map(|column| format!("{column} = {}", step.reading(column))),
        );
        row.extend(has_states.then(|| step.states.join(", ")));
        row.push(if step.actions.is_empty() { "-".into() } else { step.actions.join(", ") });
        let is_marked = trace.violated_at == Some(number);
        let notes = [
            (trace.loop_start == Some(number)).then(|| "<- loop starts here".into()),
            is_marked.then(|| super::bold(format!("<- {mark}"))),
            (!is_marked && !step.demands.is_empty())
                .then(|| format!("({})", step.demands.join("; "))),
        ];
        row.push(notes.into_iter().flatten().join(" "));
        rows.push(row);
    }
    aligned(&rows)
}
