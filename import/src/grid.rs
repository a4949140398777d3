//! Cells in rows, whatever file they came from.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use grammars::limits;
use grammars::source::{Error, Issue};
use itertools::Itertools;

/// A place in an imported file.
#[derive(Clone)]
pub(super) struct Spot {
    /// The file, and the sheet if it has any.
    title: Arc<str>,
    row: Option<Address>,
    column: Option<usize>,
}

/// Counted from 1.
#[derive(Clone, Copy)]
enum Address {
    Row(usize),
    Line(usize),
}

impl Spot {
    pub fn of(title: &str) -> Self {
        Self { title: title.into(), row: None, column: None }
    }

    pub fn of_sheet(file: &str, sheet: &str) -> Self {
        Self::of(&format!("{file}, sheet `{}`", super::log::one_line(sheet)))
    }

    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn line(&self, line: usize) -> Self {
        Self { row: Some(Address::Line(line)), ..self.clone() }
    }

    pub fn row(&self, index: usize) -> Self {
        Self { row: Some(Address::Row(index + 1)), ..self.clone() }
    }

    pub fn cell(&self, column: usize) -> Self {
        Self { column: Some(column), ..self.clone() }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::about(Issue::File, self.to_string(), message)
    }
}

impl fmt::Display for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.title)?;
        match (self.row, self.column.map(column_name)) {
            (None, _) => Ok(()),
            (Some(Address::Row(row)), None) => write!(f, ", row {row}"),
            (Some(Address::Row(row)), Some(column)) => write!(f, ", cell {column}{row}"),
            (Some(Address::Line(line)), None) => write!(f, ":{line}"),
            (Some(Address::Line(line)), Some(column)) => write!(f, ":{line}, column {column}"),
        }
    }
}

/// `A` for 0, and `AA` for 26.
pub(super) fn column_name(index: usize) -> String {
    let before = (index / 26).checked_sub(1).map(column_name).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (index % 26) as u8))
}

#[derive(Clone)]
pub(super) struct Cell {
    /// Trimmed, and not empty.
    pub text: Arc<str>,
    pub form: Form,
    /// It is merged with one above it or to its left, whose content it has.
    pub is_copy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Text,
    /// The file says that it is one, so its point is a decimal point.
    Number,
    /// What it is, to follow "is". Its text is not what the analyst sees.
    Opaque(&'static str),
}

impl Form {
    pub const DATE: Self = Self::Opaque("a date or a time");
    pub const ERROR: Self = Self::Opaque("an error value");
    pub const FORMULA: Self = Self::Opaque("a formula without a stored result");
    pub const REWORDED: Self = Self::Opaque("shown with other words or signs by its number format");
}

/// One that has some content.
#[derive(Clone)]
pub(super) struct Row {
    pub spot: Spot,
    pub cells: BTreeMap<usize, Cell>,
    /// How many cells are written out, empty ones included. Only text formats have that.
    pub width: Option<usize>,
    pub follows_gap: bool,
}

impl Row {
    pub fn text(&self, column: usize) -> Option<&str> {
        self.cells.get(&column).map(|cell| &*cell.text)
    }

    /// Each merged cell comes once.
    pub fn own(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.cells.iter().filter(|(_, cell)| !cell.is_copy).map(|(&at, cell)| (at, &*cell.text))
    }

    pub fn words(&self) -> String {
        self.own().map(|(_, text)| text).join(" | ")
    }
}

/// Tables do not go on from one to the next.
pub(super) type Sheet = Vec<Row>;

/// What one file has used of the limits. A few bytes can stand for very many cells.
#[derive(Default)]
pub(super) struct Usage {
    cells: usize,
    bytes: usize,
}

/// A sheet that is being read.
pub(super) struct Grid<'u> {
    pub spot: Spot,
    rows: BTreeMap<usize, Row>,
    usage: &'u mut Usage,
}

impl<'u> Grid<'u> {
    pub fn new(spot: Spot, usage: &'u mut Usage) -> Self {
        Self { spot, rows: BTreeMap::new(), usage }
    }

    pub fn put(
        &mut self,
        (row, column): (usize, usize),
        text: &str,
        form: Form,
    ) -> Result<(), Error> {
        self.spend(0, text.len())?;
        let text = text
            .replace(['\u{a0}', '\u{202f}'], " ")
            .replace(['\u{200b}', '\u{feff}', '\u{1a}'], "");
        match text.replace("\r\n", "\n").replace('\r', "\n").trim() {
            "" => Ok(()),
            text => self.insert((row, column), Cell { text: text.into(), form, is_copy: false }),
        }
    }

    fn spend(&mut self, cells: usize, bytes: usize) -> Result<(), Error> {
        self.usage.cells = self.usage.cells.saturating_add(cells);
        self.usage.bytes = self.usage.bytes.saturating_add(bytes);
        if self.usage.cells > limits::CELLS {
            Err(self.spot.error(format!("the file is past the limit of {} cells", limits::CELLS)))
        } else if self.usage.bytes > limits::UNPACKED_BYTES {
            Err(self.spot.error(format!(
                "the cells are past the limit of {} MiB of text",
                limits::UNPACKED_BYTES >> 20
            )))
        } else {
            Ok(())
        }
    }

    fn insert(&mut self, (row, column): (usize, usize), cell: Cell) -> Result<(), Error> {
        self.spend(1, 0)?;
        self.place((row, column), cell);
        Ok(())
    }

    fn place(&mut self, (row, column): (usize, usize), cell: Cell) {
        let blank = || Row {
            spot: self.spot.row(row),
            cells: BTreeMap::new(),
            width: None,
            follows_gap: false,
        };
        self.rows.entry(row).or_insert_with(blank).cells.entry(column).or_insert(cell);
    }

    /// Fills a block with its first cell. The others count as merged with it if they `are_copies`.
    pub fn spread(
        &mut self,
        rows: Range<usize>,
        columns: Range<usize>,
        are_copies: bool,
    ) -> Result<(), Error> {
        let first = self.rows.get(&rows.start).and_then(|row| row.cells.get(&columns.start));
        let Some(cell) = first.map(|first| Cell { is_copy: are_copies, ..first.clone() }) else {
            return Ok(());
        };
        let others = rows.len().saturating_mul(columns.len()).saturating_sub(1);
        self.spend(others, others.saturating_mul(cell.text.len()))?;
        rows.cartesian_product(columns).skip(1).for_each(|place| self.place(place, cell.clone()));
        Ok(())
    }

    /// For a text format, after the row's cells.
    pub fn end_row(&mut self, row: usize, width: usize, line: Option<usize>) {
        if let Some(row) = self.rows.get_mut(&row) {
            row.width = Some(width);
            row.spot = line.map_or(row.spot.clone(), |line| self.spot.line(line));
        }
    }

    pub fn finish(self) -> Sheet {
        let mut next = 0;
        let row = |(index, row): (usize, Row)| Row {
            follows_gap: std::mem::replace(&mut next, index + 1) != index,
            ..row
        };
        self.rows.into_iter().map(row).collect()
    }
}
