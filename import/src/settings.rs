//! What the user says where a file does not.

use std::cell::RefCell;
use std::collections::BTreeSet;

use grammars::source::{Error, Issue};
use semantics::stpa::RuleType;

use super::grid::column_name;
use super::words::key;

#[derive(Default)]
pub struct Settings {
    /// By title, or by letter.
    pub columns: Vec<(String, ColumnRole)>,
    /// The text of a cell, and what to read in its place.
    pub replacements: Vec<(String, String)>,
    /// All values of a variable, as a cell would list them.
    pub values: Vec<(String, String)>,
    /// The columns in which an empty cell repeats the one above.
    pub fill_down: Vec<String>,
    /// Those to read; all if empty.
    pub sheets: Vec<String>,
    pub decimal: Option<DecimalMark>,
    pub separator: Option<u8>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// These three are for rows that do not say.
    pub controller: Option<String>,
    pub action: Option<String>,
    pub kind: Option<RuleType>,
    /// The keys that have met something.
    pub used: RefCell<BTreeSet<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// Each as users spell it.
    pub const ALL: [(&str, Self); 2] = [("point", Self::Point), ("comma", Self::Comma)];
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColumnRole {
    Id,
    Controller,
    Action,
    Type,
    Hazards,
    Hazardous,
    Text,
    Context,
    Note,
    Variable,
    Words,
    Boolean,
    Decimal,
    Provided,
    NotProvided,
    TooEarly,
    TooLate,
    WrongTime,
    AppliedTooLong,
    StoppedTooSoon,
}

impl ColumnRole {
    /// Each as users spell it.
    pub const ALL: [(&str, Self); 20] = [
        ("id", Self::Id),
        ("controller", Self::Controller),
        ("action", Self::Action),
        ("type", Self::Type),
        ("hazards", Self::Hazards),
        ("hazardous", Self::Hazardous),
        ("text", Self::Text),
        ("context", Self::Context),
        ("note", Self::Note),
        ("variable", Self::Variable),
        ("words", Self::Words),
        ("boolean", Self::Boolean),
        ("decimal", Self::Decimal),
        ("provided", Self::Provided),
        ("not-provided", Self::NotProvided),
        ("too-early", Self::TooEarly),
        ("too-late", Self::TooLate),
        ("wrong-time", Self::WrongTime),
        ("applied-too-long", Self::AppliedTooLong),
        ("stopped-too-soon", Self::StoppedTooSoon),
    ];
}

impl Settings {
    fn meets(&self, wanted: &str, text: &str) -> bool {
        let wanted = key(wanted);
        let is_met = wanted == key(text);
        self.used.borrow_mut().extend(is_met.then_some(wanted));
        is_met
    }

    fn names_column(&self, wanted: &str, title: &str, column: Option<usize>) -> bool {
        self.meets(wanted, title)
            || column.is_some_and(|at| wanted == column_name(at) && self.meets(wanted, wanted))
    }

    /// Without `column`, by the title alone.
    pub(super) fn role(&self, title: &str, column: Option<usize>) -> Option<ColumnRole> {
        self.columns
            .iter()
            .rfind(|given| self.names_column(&given.0, title, column))
            .map(|given| given.1)
    }

    pub(super) fn fills_down(&self, title: &str, column: usize) -> bool {
        self.fill_down.iter().any(|wanted| self.names_column(wanted, title, Some(column)))
    }

    pub(super) fn replacement(&self, text: &str) -> Option<&str> {
        self.replacements.iter().rfind(|pair| self.meets(&pair.0, text)).map(|pair| pair.1.as_str())
    }

    pub(super) fn values_of(&self, variable: &str) -> Option<&str> {
        self.values.iter().rfind(|pair| self.meets(&pair.0, variable)).map(|pair| pair.1.as_str())
    }

    pub(super) fn wants_sheet(&self, name: &str) -> bool {
        self.sheets.is_empty() || self.sheets.iter().any(|wanted| self.meets(wanted, name))
    }

    /// An option that matches nothing is a mistake, and leaves open what it was meant to settle.
    pub(super) fn check_use(&self) -> Result<(), Error> {
        let given = (self.sheets.iter().map(|name| ("--sheet", "sheet", name)))
            .chain(self.columns.iter().map(|pair| ("--column", "column", &pair.0)))
            .chain(self.fill_down.iter().map(|name| ("--fill-down", "column", name)))
            .chain(self.replacements.iter().map(|pair| ("--read", "cell", &pair.0)))
            .chain(self.values.iter().map(|pair| ("--values", "variable", &pair.0)));
        match { given }.find(|(_, _, name)| !self.used.borrow().contains(&key(name))) {
            Some((option, what, name)) => Err(Error::about(
                Issue::Setting,
                option,
                format!("`{option}` finds no {what} `{name}`"),
            )),
            None => Ok(()),
        }
    }
}
