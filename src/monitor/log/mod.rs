//! Reads a log as a stream of rows, whatever its format.

mod delimited;
mod json_lines;
mod ktrace;
mod relay;
mod text;

use std::io::Read;

use csv::ByteRecord;
use rustc_hash::FxHashMap;

pub(super) use self::relay::{Relay, relay};

/// What is wrong with a log.
#[derive(Clone)]
pub(super) struct LogError {
    pub line: Option<u64>,
    pub message: String,
    pub help: Option<String>,
}

impl LogError {
    pub fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into(), help: None }
    }

    pub fn at(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    fn unreadable(error: impl std::fmt::Display) -> Self {
        Self::new(format!("cannot read the log: {error}"))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// With its line.
    Row(u64),
    /// Reaction 0, with its line, where the rules do not apply to it.
    Setup(u64),
    /// The controller was started again.
    Restart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    /// With its separator.
    Delimited(u8),
    JsonLines,
    Trace,
}

pub(super) struct Log<'r> {
    pub format: Format,
    pub titles: Vec<String>,
    pub rows: Box<dyn Rows + 'r>,
}

pub(super) trait Rows {
    /// For a row, `record` gets a cell for each title.
    fn next(&mut self, record: &mut ByteRecord) -> Result<Option<Entry>, LogError>;

    /// What the reader has passed over or taken for granted.
    fn remarks(&self) -> Vec<String> {
        Vec::new()
    }
}

/// `is_known` tells the titles by which the header is found. The first tick of a trace is a row
/// only `with_setup`.
pub(super) fn open<'r>(
    name: &str,
    input: impl Read + 'r,
    is_known: &dyn Fn(&str) -> bool,
    with_setup: bool,
) -> Result<Log<'r>, LogError> {
    let text = text::Text::open(input)?;
    let head = String::from_utf8_lossy(text.head()).into_owned();
    let is_remark = |line: &&str| line.is_empty() || line.starts_with("//");
    let first = head.lines().map(str::trim).find(|line| !is_remark(line)).unwrap_or_default();
    let is_named_trace = [".ktrace", ".eso"].iter().any(|end| name.to_lowercase().ends_with(end));
    if first.is_empty() {
        Err(LogError::new("the log is empty"))
    } else if head.contains('\0') {
        Err(LogError::new("the log is not text").help("save it as CSV"))
    } else if first == "[" || first.starts_with("[{") {
        Err(LogError::new("the log is one JSON list")
            .at(1)
            .help("write an object on each line, as `jq -c '.[]'` does"))
    } else if first.starts_with('{') {
        json_lines::open(&head, text)
    } else if is_named_trace || (first.contains("=>") && !name.to_lowercase().ends_with("sv")) {
        ktrace::open(text, with_setup)
    } else {
        delimited::open(text, is_known)
    }
}

/// What is left of a title without its case, its unit in brackets, and the signs between its words.
pub(super) fn folded(title: &str) -> String {
    let title = title.trim().trim_matches('"');
    let before_unit = title.split_once(['[', '(']).filter(|(_, unit)| {
        unit.ends_with([']', ')'])
            && !unit.trim_end_matches([']', ')']).bytes().all(|byte| byte.is_ascii_digit())
    });
    let name = before_unit.map_or(title, |(name, _)| name);
    name.to_lowercase().replace(|c: char| c.is_whitespace() || "_-.#%".contains(c), "")
}

/// The cells of a format in which each value has its name beside it.
#[derive(Default)]
struct NamedCells {
    titles: Vec<String>,
    positions: FxHashMap<String, usize>,
    cells: Vec<String>,
}

impl NamedCells {
    fn declare(&mut self, name: &str) {
        if !self.positions.contains_key(name) {
            self.positions.insert(name.into(), self.titles.len());
            self.titles.push(name.into());
            self.cells.push(String::new());
        }
    }

    fn cell(&mut self, name: &str) -> Option<&mut String> {
        let alike = || self.titles.iter().position(|title| folded(title) == folded(name));
        let position = self.positions.get(name).copied().or_else(alike)?;
        self.cells.get_mut(position)
    }

    fn copy_to(&self, record: &mut ByteRecord) {
        record.clear();
        record.extend(&self.cells);
    }
}
