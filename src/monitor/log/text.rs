//! The bytes of a log, with UTF-16 decoded and `\n` at the end of each line.

use std::io::{self, Cursor, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use grammars::limits;
use grammars::source::unmarked_utf16;

use super::LogError;

/// The start of a log, which shows its format and its columns.
const HEAD: u64 = 1 << 20;

pub(super) struct Text<'r> {
    head: Cursor<Vec<u8>>,
    rest: Box<dyn Read + 'r>,
    /// The bytes that were given out since the last row ended.
    pub unfinished: usize,
}

impl<'r> Text<'r> {
    pub fn open(mut input: impl Read + 'r) -> Result<Self, LogError> {
        let start = first_bytes(&mut input, 256)?;
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf16(&start))
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(input));
        let mut rest = LineEnds { inner: decoded, last: b'\n' };
        let head = Cursor::new(first_bytes(&mut rest, HEAD)?);
        Ok(Self { head, rest: Box::new(rest), unfinished: 0 })
    }

    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }
}

fn first_bytes(input: &mut impl Read, count: u64) -> Result<Vec<u8>, LogError> {
    let mut bytes = Vec::new();
    input.take(count).read_to_end(&mut bytes).map_err(LogError::unreadable)?;
    Ok(bytes)
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unfinished > limits::LOG_ROW_BYTES {
            let limit = limits::LOG_ROW_BYTES >> 20;
            return Err(io::Error::other(format!("a row is past the limit of {limit} MiB")));
        }
        let count = match self.head.read(buffer)? {
            0 => self.rest.read(buffer)?,
            count => count,
        };
        self.unfinished += count;
        Ok(count)
    }
}

struct LineEnds<R> {
    inner: R,
    last: u8,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inner.read(buffer)?;
            let Some(&last) = buffer[..count].last() else {
                let is_open = !matches!(self.last, b'\n' | b'\r') && !buffer.is_empty();
                if is_open {
                    (buffer[0], self.last) = (b'\n', b'\n');
                }
                return Ok(is_open.into());
            };
            if self.last != b'\r' && !buffer[..count].contains(&b'\r') {
                self.last = last;
                return Ok(count);
            }
            let mut kept = 0;
            for at in 0..count {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from((self.last, byte) != (b'\r', b'\n'));
                self.last = byte;
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
