//! CSV and TSV.

use csv::{ByteRecord, Reader, ReaderBuilder};
use grammars::source::counted;

use super::text::Text;
use super::{Entry, Format, Log, LogError, Rows};

const SEPARATORS: [u8; 4] = *b"|\t;,";
/// Records that may come before the header.
const PREAMBLE: usize = 200;

struct Delimited<'r> {
    reader: Reader<Text<'r>>,
    separator: u8,
    header: ByteRecord,
    /// The cells up to the last one that has a title.
    width: usize,
    line: u64,
    preamble: usize,
    restarts: usize,
    comments: usize,
}

fn builder(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(1 << 16);
    builder
}

fn titles(record: &ByteRecord) -> impl Iterator<Item = String> {
    record.iter().map(|title| String::from_utf8_lossy(title).trim().into())
}

/// The separator and the record that show the most known titles; among equals, the first record.
fn find_header(head: &[u8], is_known: &dyn Fn(&str) -> bool) -> Option<(u8, usize)> {
    let candidates = SEPARATORS.into_iter().flat_map(|separator| {
        let records = builder(separator).from_reader(head).into_byte_records().flatten();
        records.take(PREAMBLE).enumerate().map(move |(position, record)| {
            let known = titles(&record).filter(|title| is_known(title)).count();
            (known, std::cmp::Reverse(position), record.len(), separator)
        })
    });
    let (known, position, _, separator) = candidates.max()?;
    (known > 0).then_some((separator, position.0))
}

pub(super) fn open<'r>(
    text: Text<'r>,
    is_known: &dyn Fn(&str) -> bool,
) -> Result<Log<'r>, LogError> {
    let (separator, position) = find_header(text.head(), is_known).ok_or_else(|| {
        LogError::new("no row of the log has the name of a variable or an action").help(
            "it needs a header, with `,`, `;`, `|` or a tab between the titles; `--bind NAME=TITLE` renames",
        )
    })?;
    let (mut reader, mut header) = (builder(separator).from_reader(text), ByteRecord::new());
    for _ in 0..=position {
        reader.read_byte_record(&mut header).map_err(LogError::unreadable)?;
    }
    let mut titles: Vec<String> = titles(&header).collect();
    while titles.pop_if(|title| title.is_empty()).is_some() {}
    let (width, line) = (titles.len(), reader.position().line() - 1);
    let rows = Delimited {
        reader,
        separator,
        header,
        width,
        line,
        preamble: position,
        restarts: 0,
        comments: 0,
    };
    Ok(Log { format: Format::Delimited(separator), titles, rows: Box::new(rows) })
}

impl Delimited<'_> {
    /// A stray quotation mark makes one cell of the rows up to the next.
    fn has_swallowed_rows(&self, record: &ByteRecord) -> bool {
        record.iter().any(|cell| {
            let separators = cell.iter().filter(|&&byte| byte == self.separator).count();
            cell.contains(&b'\n') && separators + 1 >= self.width
        })
    }

    fn fits(&self, record: &ByteRecord) -> bool {
        record.len() == self.width
            || (record.len() > self.width
                && record.iter().skip(self.width).all(|cell| cell.trim_ascii().is_empty()))
    }
}

impl Rows for Delimited<'_> {
    fn next(&mut self, record: &mut ByteRecord) -> Result<Option<Entry>, LogError> {
        loop {
            let first_line = self.line + 1;
            let is_read = self.reader.read_byte_record(record);
            if !is_read.map_err(|error| LogError::unreadable(error).at(first_line))? {
                return Ok(None);
            }
            self.reader.get_mut().unfinished = 0;
            self.line = self.reader.position().line() - 1;
            if self.line != first_line && self.has_swallowed_rows(record) {
                let open =
                    LogError::new("a quotation mark in this row is not closed where its cell ends");
                return Err(open
                    .at(first_line)
                    .help("inside quotation marks, write one as `\"\"`"));
            } else if record.as_slice() == self.header.as_slice() {
                self.restarts += 1;
                return Ok(Some(Entry::Restart));
            } else if self.fits(record) {
                return Ok(Some(Entry::Row(self.line)));
            } else if record.len() < self.width && record.as_slice().starts_with(b"#") {
                self.comments += 1;
            } else if !record.as_slice().trim_ascii().iter().all(|&byte| byte == 0x1a) {
                let cells = counted(record.len(), "cell");
                let uneven = LogError::new(format!(
                    "this row has {cells}, but the header has {}",
                    self.width
                ));
                return Err(uneven
                    .at(self.line)
                    .help("if the log was cut off here, remove the row"));
            }
        }
    }

    fn remarks(&self) -> Vec<String> {
        let restarts = (self.restarts > 0).then(|| {
            format!(
                "the header is repeated {}, and each starts a new run",
                counted(self.restarts, "time")
            )
        });
        let comments = (self.comments > 0)
            .then(|| format!("passed over {} with `#` in front", counted(self.comments, "line")));
        let preamble = (self.preamble > 0)
            .then(|| format!("passed over {} above the header", counted(self.preamble, "line")));
        [preamble, restarts, comments].into_iter().flatten().collect()
    }
}
