//! From the cells of a row to values.

use std::collections::BTreeSet;

use csv::ByteRecord;
use semantics::logic::VarId;
use semantics::spec::ACTION_VARIABLE;

use super::lanes::{Lane, ROWS};
use super::log::{Format, LogError};
use super::number::Cell;
use super::spelling::{Numerals, Scale, Words, bare};

pub(super) struct Decoder {
    pub fields: Vec<Field>,
    pub constants: Vec<(VarId, Cell)>,
    pub numerals: Numerals,
    format: Format,
}

/// A column that is read.
pub(super) struct Field {
    /// In the analysis.
    pub name: String,
    pub title: String,
    pub position: usize,
    pub reading: Reading,
    /// Its values may be given by their position.
    pub is_numbered: bool,
}

pub(super) enum Reading {
    Number {
        var: VarId,
        scale: Scale,
        words: Words<Cell>,
    },
    Word {
        var: VarId,
        words: Words<Cell>,
        expected: String,
    },
    /// It names those of `outputs` that are sent.
    Actions {
        outputs: Vec<VarId>,
        words: Words<Vec<VarId>>,
        expected: String,
    },
}

/// What an empty cell means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Blank {
    /// No action, and for a variable nothing at all.
    Nothing,
    AsBefore,
}

impl Decoder {
    pub fn new(format: Format) -> Self {
        Self { fields: Vec::new(), constants: Vec::new(), numerals: Numerals::new(format), format }
    }

    /// Fills that `row` of `lanes`.
    pub fn decode(
        &mut self,
        record: &ByteRecord,
        (lanes, row): (&mut [Lane], usize),
        blank: Blank,
    ) -> Result<(), LogError> {
        for field in &mut self.fields {
            let at = field.position;
            match &field.reading {
                Reading::Number { var, scale, .. }
                    if let Some(value) = self.numerals.read_quickly(record, at, *scale) =>
                {
                    lanes[var.index()][row] = value
                }
                Reading::Word { var, words, .. } if let Some(&value) = words.recall(record, at) => {
                    lanes[var.index()][row] = value
                }
                Reading::Actions { outputs, words, .. }
                    if let Some(sent) = words.recall(record, at) =>
                {
                    send(outputs, sent, (lanes, row))
                }
                _ => match record.get(at).filter(|cell| !cell.trim_ascii().is_empty()) {
                    Some(cell) => field.decode_slowly(cell, (lanes, row), &mut self.numerals)?,
                    None => field.fill_in((lanes, row), blank, self.format)?,
                },
            }
        }
        Ok(())
    }

    /// Fills row 0 of `lanes` with what the set-up states, and gives the variables that it leaves out.
    pub fn decode_setup(&mut self, record: &ByteRecord, lanes: &mut [Lane]) -> BTreeSet<VarId> {
        let mut unstated = BTreeSet::new();
        for field in &mut self.fields {
            let cell = record.get(field.position).filter(|cell| !cell.trim_ascii().is_empty());
            if cell.is_none_or(|cell| {
                field.decode_slowly(cell, (lanes, 0), &mut self.numerals).is_err()
            }) {
                match &field.reading {
                    Reading::Number { var, .. } | Reading::Word { var, .. } => {
                        _ = unstated.insert(*var)
                    }
                    Reading::Actions { outputs, .. } => unstated.extend(outputs),
                }
            }
        }
        unstated
    }

    /// Whether no cell that matters has a value, as in a row of units.
    pub fn has_no_value(&mut self, record: &ByteRecord, lanes: &mut [Lane]) -> bool {
        self.fields.iter_mut().all(|field| {
            let cell = record.get(field.position).unwrap_or_default();
            let is_unit = matches!(field.reading, Reading::Number { .. })
                && !cell.iter().any(u8::is_ascii_digit)
                && field.decode_slowly(cell, (lanes, 0), &mut self.numerals).is_err();
            is_unit || ["", "-", "[]", "[-]", "bool", "enum"].contains(&bare(cell).as_str())
        })
    }
}

fn send(outputs: &[VarId], sent: &[VarId], (lanes, row): (&mut [Lane], usize)) {
    outputs.iter().for_each(|var| lanes[var.index()][row] = 0);
    sent.iter().for_each(|var| lanes[var.index()][row] = 1);
}

impl Field {
    fn fill_in(
        &self,
        (lanes, row): (&mut [Lane], usize),
        blank: Blank,
        format: Format,
    ) -> Result<(), LogError> {
        let mut repeat =
            |var: &VarId| lanes[var.index()][row] = lanes[var.index()][(row + ROWS - 1) % ROWS];
        match (&self.reading, blank) {
            (Reading::Actions { outputs, .. }, Blank::AsBefore) => outputs.iter().for_each(repeat),
            (Reading::Number { var, .. } | Reading::Word { var, .. }, Blank::AsBefore) => {
                repeat(var)
            }
            (Reading::Actions { outputs, .. }, Blank::Nothing)
                if matches!(format, Format::Delimited(_)) =>
            {
                send(outputs, &[], (lanes, row))
            }
            (_, Blank::Nothing) => {
                let help = match format {
                    Format::Trace => "state it in the first tick",
                    Format::JsonLines if self.name == ACTION_VARIABLE => {
                        "write `null` for no action"
                    }
                    _ => "after the first row, `--hold` lets an empty cell keep the last value",
                };
                return Err(LogError::new(format!("`{}` has no value here", self.title)).help(help));
            }
        }
        Ok(())
    }

    fn decode_slowly(
        &mut self,
        cell: &[u8],
        (lanes, row): (&mut [Lane], usize),
        numerals: &mut Numerals,
    ) -> Result<(), LogError> {
        let (text, name) = (bare(cell), &self.name);
        let unknown = |what: &str| {
            let shown: String = text.chars().take(60).collect();
            LogError::new(format!("`{}` is `{shown}` here, but must be {what}", self.title))
        };
        let rename = || format!("`--bind {name}.VALUE=TEXT` says how the log writes a value");
        match &mut self.reading {
            Reading::Number { var, scale, words } => {
                let value = numerals.read(&text, *scale)?.or_else(|| words.find(&text));
                lanes[var.index()][row] = value.ok_or_else(|| {
                    unknown("a number").help("it must be finite, below 10^20, and without a unit")
                })?;
            }
            Reading::Word { var, words, expected } => {
                let value = words.find(&text).ok_or_else(|| unknown(expected).help(rename()))?;
                words.remember(cell, &value);
                lanes[var.index()][row] = value;
            }
            Reading::Actions { outputs, words, expected } => {
                let parts = text.split(['+', '|', ',', ';', ' ']).filter(|part| !part.is_empty());
                let several = || parts.map(|part| words.find(part)).collect::<Option<Vec<_>>>();
                let sent = words.find(&text).or_else(|| Some(several()?.concat()));
                let sent = sent.ok_or_else(|| unknown(expected).help(rename()))?;
                words.remember(cell, &sent);
                send(outputs, &sent, (lanes, row));
            }
        }
        Ok(())
    }
}
