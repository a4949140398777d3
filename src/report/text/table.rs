//! Tables, and a run as one.

use itertools::Itertools;

use super::style::bold;
use crate::results::{Step, Trace};

/// A counterexample longer than this loses its middle.
const ROWS: usize = 40;

/// Those of a table's columns. The last cell of a row may be of any length.
#[derive(Default)]
pub(super) struct Widths(Vec<usize>);

fn width(cell: &str) -> usize {
    anstream::adapter::strip_str(cell).map(textwrap::core::display_width).sum()
}

impl Widths {
    pub fn fit(&mut self, row: &[String]) {
        self.0.resize(self.0.len().max(row.len()), 0);
        let cells = row.iter().zip(&mut self.0).dropping_back(1);
        cells.for_each(|(cell, widest)| *widest = width(cell).max(*widest));
    }

    pub fn line(&self, row: &[String]) -> String {
        let cells =
            row.iter().zip(&self.0).filter(|(cell, widest)| **widest > 0 || !cell.is_empty());
        let padded = cells
            .map(|(cell, widest)| cell.clone() + &" ".repeat(widest.saturating_sub(width(cell))));
        padded.format("  ").to_string().trim_end().to_owned() + "\n"
    }
}

/// Rows with their cells in columns.
pub(crate) fn aligned(rows: &[Vec<String>]) -> String {
    let mut widths = Widths::default();
    rows.iter().for_each(|row| widths.fit(row));
    rows.iter().map(|row| widths.line(row)).collect()
}

/// How the reactions of one run become rows.
pub(super) struct Layout<'a> {
    pub columns: &'a [String],
    pub has_states: bool,
    pub loop_start: Option<usize>,
    /// A reaction, and what stands beside it.
    pub mark: Option<(usize, &'a str)>,
}

impl Layout<'_> {
    pub fn header(&self) -> Vec<String> {
        let mut header = vec!["reaction".to_owned()];
        header.extend(
            (0..self.columns.len()).map(|at| if at == 0 { "values" } else { "" }.to_owned()),
        );
        header.extend(self.has_states.then(|| "state".into()));
        header.extend(["action".into(), String::new()]);
        header
    }

    pub fn row(&self, number: usize, step: &Step) -> Vec<String> {
        let mut row = vec![if number == 0 { "0 (set-up)".into() } else { number.to_string() }];
        row.extend(
            self.columns.iter().map(|column| format!("{column} = {}", step.reading(column))),
        );
        row.extend(self.has_states.then(|| step.states.join(", ")));
        row.push(step.sent());
        let mark = self.mark.filter(|mark| mark.0 == number);
        let notes = [
            (self.loop_start == Some(number)).then(|| "<- loop starts here".into()),
            mark.map(|(_, mark)| bold(format!("<- {mark}"))),
            (mark.is_none() && !step.demands.is_empty())
                .then(|| format!("({})", step.demands.join("; "))),
        ];
        row.push(notes.into_iter().flatten().join(" "));
        row
    }
}

/// `mark` stands beside the reaction that the trace points to.
pub(crate) fn trace(trace: &Trace, mark: &str, may_shorten: bool) -> String {
    let layout = Layout {
        columns: &trace.columns,
        has_states: trace.reactions.iter().any(|step| !step.states.is_empty()),
        loop_start: trace.loop_start,
        mark: trace.violated_at.map(|number| (number, mark)),
    };
    let mut rows = vec![layout.header()];
    let hidden = if may_shorten && trace.reactions.len() > ROWS {
        ROWS / 4..trace.reactions.len() - ROWS / 2
    } else {
        0..0
    };
    let is_shown =
        |(number, _): &(usize, _)| !hidden.contains(number) || Some(*number) == trace.loop_start;
    for (is_shown, steps) in &trace.reactions.iter().enumerate().chunk_by(is_shown) {
        if is_shown {
            rows.extend(steps.map(|(number, step)| layout.row(number, step)));
        } else {
            rows.push(vec![
                "...".into(),
                format!("({} more; JSON and --keep have them all)", steps.count()),
            ]);
        }
    }
    aligned(&rows)
}
