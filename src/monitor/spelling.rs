//! How a log writes the values of one column.

use csv::ByteRecord;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::log::{Format, LogError};
use super::number::{self, Cell, ONE, Plain};
use super::short::Short;

/// Spellings that are remembered besides the declared ones. More would let memory grow with the log.
const REMEMBERED: usize = 256;

/// The names of some values, and other spellings of those as they are met.
pub(super) struct Words<T> {
    /// Those of an earlier group come first.
    groups: Vec<Vec<(String, T)>>,
    seen: FxHashMap<Vec<u8>, T>,
    seen_short: FxHashMap<Short, T>,
    room: usize,
}

/// Without blanks, and without quotation marks that a blank kept the reader from seeing.
pub(super) fn bare(cell: &[u8]) -> String {
    let text = String::from_utf8_lossy(cell);
    text.trim().trim_matches(['"', '\'']).trim().into()
}

fn loosely(word: &str) -> String {
    word.to_lowercase().replace([' ', '_'], "")
}

impl<T: Clone + PartialEq> Words<T> {
    pub fn new(groups: Vec<Vec<(String, T)>>) -> Self {
        let room = groups.iter().map(Vec::len).sum::<usize>() + REMEMBERED;
        Self { groups, seen: FxHashMap::default(), seen_short: FxHashMap::default(), room }
    }

    #[inline]
    pub fn recall(&self, record: &ByteRecord, position: usize) -> Option<&T> {
        match Short::at(record, position) {
            Some(short) => self.seen_short.get(&short),
            None => self.seen.get(record.get(position)?),
        }
    }

    pub fn remember(&mut self, cell: &[u8], value: &T) {
        match Short::of(cell) {
            _ if self.seen.len() + self.seen_short.len() >= self.room => None,
            Some(short) => self.seen_short.insert(short, value.clone()),
            None => self.seen.insert(cell.into(), value.clone()),
        };
    }

    /// `word` may differ in case, and have the name of its type in front, unless that is ambiguous.
    pub fn find(&self, word: &str) -> Option<T> {
        let is_qualified = word.starts_with(char::is_alphabetic);
        let last_part = word.rsplit(['.', ':']).next().filter(|_| is_qualified).unwrap_or(word);
        let in_group = |group: &Vec<(String, T)>| {
            let exact = |word| group.iter().find(|(name, _)| name == word);
            let alike = |word| {
                let loose = loosely(word);
                let all = group.iter().filter(|(name, _)| loosely(name) == loose);
                all.dedup_by(|a, b| a.1 == b.1).exactly_one().ok()
            };
            let found =
                [word, last_part].into_iter().find_map(|word| exact(word).or_else(|| alike(word)));
            found.map(|(_, value)| value.clone())
        };
        self.groups.iter().find_map(in_group)
    }
}

/// The words for true and false that do not contradict those that are `declared`.
pub(super) fn truths(declared: &[(String, Cell)]) -> Vec<(String, Cell)> {
    const PAIRS: [[&str; 2]; 12] = [
        ["false", "true"],
        ["0", "1"],
        ["0.0", "1.0"],
        ["0,0", "1,0"],
        ["f", "t"],
        ["no", "yes"],
        ["n", "y"],
        ["off", "on"],
        ["falsch", "wahr"],
        ["nein", "ja"],
        ["faux", "vrai"],
        ["falso", "verdadero"],
    ];
    let is_reversed = |pair: &&[&str; 2]| {
        declared
            .iter()
            .any(|(name, value)| name.eq_ignore_ascii_case(pair[usize::from(*value == 0)]))
    };
    let pairs = PAIRS.iter().filter(|pair| !is_reversed(pair));
    pairs.flat_map(|[no, yes]| [((*no).into(), 0), ((*yes).into(), 1)]).collect()
}

/// Reads the numbers of one log.
pub(super) struct Numerals {
    format: Format,
    /// The decimal mark that it has used so far.
    mark: Option<char>,
    /// How a number was read whose point may have stood for thousands.
    pub remark: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    Fixed,
    Float,
}

impl Scale {
    pub fn whole(self, number: i64) -> Cell {
        match self {
            Self::Fixed => Cell::from(number) * ONE,
            Self::Float => number::float(number as f64).unwrap_or_default(),
        }
    }

    /// `text` has a point, if anything.
    pub fn parse(self, text: &str) -> Option<Cell> {
        match self {
            Self::Fixed => number::fixed(text),
            Self::Float => number::decimal(text),
        }
    }
}

impl Numerals {
    /// For the usual forms, once the log's decimal mark is known.
    #[inline]
    pub fn read_quickly(&self, record: &ByteRecord, position: usize, scale: Scale) -> Option<Cell> {
        let mark = self.mark.map(|mark| mark as u8);
        let plain = Plain::read(record.get(position)?.trim_ascii(), mark)?;
        if scale == Scale::Fixed { Some(plain.fixed()) } else { plain.float() }
    }

    pub fn new(format: Format) -> Self {
        Self { format, mark: None, remark: None }
    }

    /// `None` if it is no number at all.
    pub fn read(&mut self, text: &str, scale: Scale) -> Result<Option<Cell>, LogError> {
        let Some(value) = scale.parse(&text.replacen(',', ".", 1).replacen('−', "-", 1)) else {
            return Ok(None);
        };
        let Some(mark) = text.chars().find(|sign| ['.', ','].contains(sign)) else {
            return Ok(Some(value));
        };
        let may_group = text.split_once(mark).is_some_and(|(before, after)| {
            let digits = before.trim_start_matches(['-', '+', '−']);
            (1..=3).contains(&digits.len()) && !digits.starts_with('0') && after.len() == 3
        });
        // A spreadsheet takes `;` between its cells where the comma is the decimal mark.
        let (is_open, suggests_comma) =
            (may_group && self.mark.is_none(), self.format == Format::Delimited(b';'));
        let is_ambiguous = is_open && mark == ',' && !suggests_comma;
        if is_open && mark == '.' && suggests_comma {
            self.remark = Some(format!(
                "the point in `{text}` is read as a decimal mark, and not as one for thousands"
            ));
        }
        let plainly =
            "write numbers without separators between thousands, and with one decimal mark";
        if is_ambiguous {
            Err(LogError::new(format!("`{text}` may be a fraction or thousands")).help(plainly))
        } else if self.mark.replace(mark).is_some_and(|earlier| earlier != mark) {
            Err(LogError::new(format!("`{text}` has another decimal mark than earlier numbers"))
                .help(plainly))
        } else {
            Ok(Some(value))
        }
    }
}
