//! JSON Lines: one object for each reaction.

use std::fmt;
use std::io::{BufRead, BufReader};

use csv::ByteRecord;
use itertools::Itertools;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::text::Text;
use super::{Entry, Format, Log, LogError, NamedCells, Rows};

/// Objects inside objects, whose members get titles such as `sensors.speed`.
const NESTING: usize = 8;

struct JsonLines<'r> {
    text: BufReader<Text<'r>>,
    cells: NamedCells,
    line: u64,
    buffer: Vec<u8>,
}

/// A map would lose a key that is there twice, and a parsed number its last digits.
#[derive(Default)]
struct Members<'j>(Vec<(String, &'j RawValue)>);

impl<'j> Deserialize<'j> for Members<'j> {
    fn deserialize<D: Deserializer<'j>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'j> Visitor<'j> for Members<'j> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'j>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Each title in `object`, with its value as JSON.
fn flattened(object: &str, depth: usize) -> serde_json::Result<Vec<(String, &str)>> {
    let mut found = Vec::new();
    for (key, value) in serde_json::from_str::<Members>(object)?.0 {
        if value.get().starts_with('{') && depth < NESTING {
            let inner = flattened(value.get(), depth + 1)?;
            found.extend(inner.into_iter().map(|(title, value)| (format!("{key}.{title}"), value)));
        }
        found.push((key, value.get()));
    }
    Ok(found)
}

/// As CSV would have it. A list is one of actions.
fn cell(value: &str) -> String {
    let plain = match value.as_bytes().first() {
        Some(b'"') => serde_json::from_str(value).ok(),
        Some(b'[') => serde_json::from_str::<Vec<String>>(value).ok().map(|names| names.join("+")),
        _ => None,
    };
    plain.map_or(value.into(), |plain| if plain.is_empty() { "null".into() } else { plain })
}

pub(super) fn open<'r>(head: &str, text: Text<'r>) -> Result<Log<'r>, LogError> {
    let mut cells = NamedCells::default();
    for (line, object) in (1..).zip(head.lines()).filter(|(_, text)| !text.trim().is_empty()) {
        match flattened(object, 0) {
            Ok(members) => members.iter().for_each(|(title, _)| cells.declare(title)),
            Err(error) if cells.titles.is_empty() => return Err(malformed(&error).at(line)),
            // It may only be cut off where the head ends.
            Err(_) => break,
        }
    }
    let titles = cells.titles.clone();
    let rows = JsonLines { text: BufReader::new(text), cells, line: 0, buffer: Vec::new() };
    Ok(Log { format: Format::JsonLines, titles, rows: Box::new(rows) })
}

fn malformed(error: &serde_json::Error) -> LogError {
    LogError::new(format!("this line is no JSON object, from column {}", error.column()))
        .help("write one whole object on each line")
}

impl Rows for JsonLines<'_> {
    fn next(&mut self, record: &mut ByteRecord) -> Result<Option<Entry>, LogError> {
        self.buffer.clear();
        while self.buffer.trim_ascii().is_empty() {
            self.buffer.clear();
            self.line += 1;
            self.text.get_mut().unfinished = 0;
            let count = self.text.read_until(b'\n', &mut self.buffer);
            if count.map_err(|error| LogError::unreadable(error).at(self.line))? == 0 {
                return Ok(None);
            }
        }
        let object = String::from_utf8_lossy(&self.buffer);
        let members = flattened(&object, 0).map_err(|error| malformed(&error).at(self.line))?;
        if let Some(title) = members.iter().map(|(title, _)| title).duplicates().next() {
            return Err(LogError::new(format!("this line has `{title}` twice")).at(self.line));
        }
        self.cells.cells.iter_mut().for_each(String::clear);
        for (title, value) in members {
            if let Some(slot) = self.cells.cell(&title) {
                *slot = cell(value);
            }
        }
        self.cells.copy_to(record);
        Ok(Some(Entry::Row(self.line)))
    }
}
