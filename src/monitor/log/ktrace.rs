//! KIELER's traces. Inputs and outputs count alike, and each keeps its value until it is stated again.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader};

use csv::ByteRecord;
use grammars::source::Source;
use semantics::chart::ktrace::{self, Recorded};

use super::text::Text;
use super::{Entry, Format, Log, LogError, NamedCells, Rows};

/// So much is parsed at a time, and then up to the end of a tick.
const PORTION: usize = 1 << 18;

struct Trace<'r> {
    text: BufReader<Text<'r>>,
    /// Each tick with its line; `None` for `reset`.
    ticks: VecDeque<Option<(u64, Recorded)>>,
    lines_read: u64,
    cells: NamedCells,
    with_setup: bool,
    is_at_start: bool,
    has_jumps: bool,
}

pub(super) fn open(text: Text<'_>, with_setup: bool) -> Result<Log<'_>, LogError> {
    let mut trace = Trace {
        text: BufReader::new(text),
        ticks: VecDeque::new(),
        lines_read: 0,
        cells: NamedCells::default(),
        with_setup,
        is_at_start: true,
        has_jumps: false,
    };
    trace.read_portion()?;
    for (name, _) in trace.ticks.iter().flatten().flat_map(|(_, tick)| &tick.values) {
        trace.cells.declare(name);
    }
    Ok(Log { format: Format::Trace, titles: trace.cells.titles.clone(), rows: Box::new(trace) })
}

/// Whether the last line of `portion` ends a tick, outside any comment.
fn can_be_cut(portion: &str) -> bool {
    let line = portion.lines().next_back().unwrap_or_default();
    let code = line.split("//").next().unwrap_or_default();
    code.trim_end().ends_with(';') && portion.rfind("/*") <= portion.rfind("*/")
}

impl Trace<'_> {
    /// Tells whether there was anything left.
    fn read_portion(&mut self) -> Result<bool, LogError> {
        let (lines_before, mut portion, mut line) = (self.lines_read, String::new(), Vec::new());
        self.text.get_mut().unfinished = 0;
        while portion.len() < PORTION || !can_be_cut(&portion) {
            line.clear();
            let count = self.text.read_until(b'\n', &mut line);
            if count.map_err(|error| LogError::unreadable(error).at(self.lines_read + 1))? == 0 {
                break;
            }
            self.lines_read += 1;
            portion += &String::from_utf8_lossy(&line);
        }
        let source = Source::new("", &portion);
        let line_of = |span| lines_before + source.line(span) as u64;
        let ticks = ktrace::recorded(&source).map_err(|problem| LogError {
            line: problem.span.map(line_of),
            message: problem.message,
            help: problem.help,
        })?;
        let located = |tick: Recorded| (line_of(tick.span), tick);
        self.ticks.extend(ticks.into_iter().map(|tick| tick.map(located)));
        Ok(!portion.is_empty())
    }
}

impl Rows for Trace<'_> {
    fn next(&mut self, record: &mut ByteRecord) -> Result<Option<Entry>, LogError> {
        while !self.ticks.is_empty() || self.read_portion()? {
            let Some(tick) = self.ticks.pop_front() else { continue };
            let Some((line, tick)) = tick else {
                self.is_at_start = true;
                self.cells.cells.iter_mut().for_each(String::clear);
                return Ok(Some(Entry::Restart));
            };
            self.has_jumps |= tick.jumps;
            for (name, value) in tick.values {
                if let Some(cell) = self.cells.cell(&name) {
                    cell.clone_from(&value);
                }
            }
            self.cells.copy_to(record);
            let is_exempt = std::mem::take(&mut self.is_at_start) && !self.with_setup;
            return Ok(Some(if is_exempt { Entry::Setup(line) } else { Entry::Row(line) }));
        }
        Ok(None)
    }

    fn remarks(&self) -> Vec<String> {
        let setup =
            "the first tick is the set-up, to which the rules apply only with `--check-setup`";
        let jumps = "`goto` is not followed: each tick counts once";
        let remarks = [(!self.with_setup, setup), (self.has_jumps, jumps)];
        remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1.into()).collect()
    }
}
