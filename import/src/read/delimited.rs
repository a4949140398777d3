//! CSV and TSV.

use grammars::source::{Diagnostic, Error, Issue, Source, Span};
use itertools::Itertools;

use crate::grid::{Form, Grid, Sheet, Spot, Usage};
use crate::role::Role;
use crate::settings::Settings;
use crate::words;

const SEPARATORS: [u8; 4] = *b"|,;\t";
/// Records that are looked at to find the separator.
const SAMPLE: usize = 200;

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    let reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Text in memory, cut at an ASCII separator, has nothing to fail on.
    reader.into_records().flatten()
}

/// The one that lays bare the most titles of one header, and else makes the most records alike.
fn guess_separator(text: &str) -> u8 {
    let merit = |&separator: &u8| {
        let sample =
            records(text, separator).take(SAMPLE).filter(|record| record.len() > 1).collect_vec();
        let titles = sample
            .iter()
            .map(|record| record.iter().filter(|field| Role::of_title(field).is_some()).count())
            .max();
        (titles, sample.iter().map(csv::StringRecord::len).counts().into_values().max())
    };
    SEPARATORS.into_iter().max_by_key(merit).unwrap_or(b',')
}

pub(super) fn read(source: &Source, settings: &Settings) -> Result<Sheet, Error> {
    let whole = source.text();
    let (declared, text) = match whole.trim_start_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => {
            (Some(*separator), whole.split_once('\n').map_or("", |(_, rest)| rest))
        }
        _ => (None, whole),
    };
    let separator = settings.separator.or(declared).unwrap_or_else(|| guess_separator(text));
    let mut usage = Usage::default();
    let (mut grid, mut row) = (Grid::new(Spot::of(source.name()), &mut usage), 0);
    let start =
        |record: &csv::StringRecord| record.position().map_or(0, |place| place.byte() as usize);
    let mut all = records(text, separator).peekable();
    while let Some(record) = all.next() {
        let raw =
            text.get(start(&record)..all.peek().map_or(text.len(), start)).unwrap_or_default();
        let blank_lines = raw.len() - raw.trim_start_matches('\n').len();
        if record.iter().any(|field| has_run_on(field, raw, separator)) {
            let at = whole.len() - text.len() + start(&record) + blank_lines;
            let open = Diagnostic::error(
                Issue::Syntax,
                "a quotation mark in this row is not closed where its cell ends",
            );
            return Err(source.error(
                open.at(Span::new(at, at)).help("inside quotation marks, write one as `\"\"`"),
            ));
        }
        row += blank_lines;
        for (column, field) in record.iter().enumerate() {
            grid.put((row, column), unguarded(field), Form::Text)?;
        }
        grid.end_row(row, record.len(), None);
        row += 1;
    }
    Ok(grid.finish())
}

/// The package lets a stray quotation mark swallow the cells and rows that follow.
fn has_run_on(field: &str, raw: &str, separator: u8) -> bool {
    field.contains(['\n', separator.into()])
        && !raw.contains(&format!("\"{}\"", field.replace('"', "\"\"")))
}

/// Without the apostrophe that keeps a spreadsheet from taking it for a formula.
fn unguarded(field: &str) -> &str {
    field.strip_prefix('\'').filter(|rest| words::titles::needs_guard(rest)).unwrap_or(field)
}
