//! What the package for `.xls` does not tell: how cells look, and how large their text would be.
//! The records are those of Excel 97 and later, as \[MS-XLS\] describes them.

use std::io::{Cursor, Read};

use grammars::limits;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::UnreadMarks;
use super::look::Looks;

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const COMMENT: u16 = 0x001c;
const FONT: u16 = 0x0031;
const CONTINUE: u16 = 0x003c;
const SHEET: u16 = 0x0085;
const SHORT_NUMBERS: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const SHARED_STRINGS: u16 = 0x00fc;
const SHARED_TEXT: u16 = 0x00fd;
const NUMBER: u16 = 0x0203;
const TEXT: u16 = 0x0204;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;

/// The version that a stream's first record gives.
const EXCEL_97: u16 = 0x0600;

/// A row and a column.
type Place = (u32, u32);

#[derive(Default)]
pub(super) struct Survey {
    /// In the order of the workbook.
    pub sheets: Vec<Appearance>,
    pub marks: UnreadMarks,
}

/// The cells of a sheet that do not look as they are stored.
#[derive(Default)]
pub(super) struct Appearance {
    pub looks: FxHashMap<Place, Looks>,
    /// Where the superscripts of a text start, in UTF-16 units.
    pub superscripts: FxHashMap<Place, Vec<usize>>,
}

pub(super) struct TooLarge;

/// What is damaged is passed over here, and reported when the cells are read.
pub(super) fn survey(file: &[u8]) -> Result<Survey, TooLarge> {
    let stream = workbook_stream(file).unwrap_or_default();
    let globals = Globals::read(&stream);
    let mut survey = Survey::default();
    survey.marks.struck_text = globals.has_struck_text;
    // Any number of sheets can start at one place, and any number of cells can share one text.
    let mut room = limits::UNPACKED_BYTES;
    for &start in &globals.sheets {
        let mut sheet = Appearance::default();
        for Record { kind, data } in records(stream.get(start..).unwrap_or_default()) {
            survey.marks.comments |= kind == COMMENT;
            let shared = globals.note_cells(kind, data, &mut sheet).unwrap_or_default();
            room = room.checked_sub(HEAD + data.len() + shared).ok_or(TooLarge)?;
        }
        survey.sheets.push(sheet);
    }
    let is_older = word(&stream, HEAD).is_some_and(|version| version != EXCEL_97);
    let unread = UnreadMarks { formats: true, ..UnreadMarks::default() };
    Ok(if is_older { Survey { sheets: Vec::new(), marks: unread } } else { survey })
}

fn workbook_stream(file: &[u8]) -> Option<Vec<u8>> {
    let mut container = cfb::CompoundFile::open(Cursor::new(file)).ok()?;
    let name = ["/Workbook", "/Book"].into_iter().find(|name| container.is_stream(name))?;
    let mut stream = Vec::new();
    _ = container.open_stream(name).ok()?.take(file.len() as u64).read_to_end(&mut stream);
    Some(stream)
}

/// The bytes of a record's kind and length.
const HEAD: usize = 4;

#[derive(Clone, Copy)]
struct Record<'s> {
    kind: u16,
    data: &'s [u8],
}

/// Up to the end of the sheet, or of the workbook's own records.
fn records(mut rest: &[u8]) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let (kind, length) = (word(rest, 0).filter(|&kind| kind != END)?, word(rest, 2)?);
        let data;
        (data, rest) = rest[HEAD..].split_at_checked(length.into())?;
        Some(Record { kind, data })
    })
}

fn word(data: &[u8], at: usize) -> Option<u16> {
    data.get(at..)?.first_chunk().copied().map(u16::from_le_bytes)
}

fn double_word(data: &[u8], at: usize) -> Option<usize> {
    data.get(at..)?.first_chunk().map(|&bytes| u32::from_le_bytes(bytes) as usize)
}

#[derive(Default)]
struct Globals {
    /// Where each starts in the stream.
    sheets: Vec<usize>,
    /// Whether each font is a superscript.
    raised_fonts: Vec<bool>,
    has_struck_text: bool,
    formats: FxHashMap<u16, Looks>,
    /// The format of each style.
    styles: Vec<u16>,
    strings: Vec<SharedString>,
}

struct SharedString {
    length: usize,
    superscripts: Vec<usize>,
}

impl Globals {
    fn read(stream: &[u8]) -> Self {
        let (mut globals, mut records) = (Self::default(), records(stream).peekable());
        while let Some(Record { kind, data }) = records.next() {
            let more = records.peeking_take_while(|record| record.kind == CONTINUE);
            let later = more.map(|record| record.data).collect_vec().into_iter();
            match kind {
                SHEET => globals.sheets.extend(double_word(data, 0)),
                FONT => globals.add_font(data),
                FORMAT => globals.formats.extend(format(data)),
                STYLE => globals.styles.push(word(data, 2).unwrap_or_default()),
                SHARED_STRINGS => {
                    // Two counts come first.
                    let mut table = Pieces { present: data.get(8..).unwrap_or_default(), later };
                    let strings = std::iter::from_fn(|| table.string(&globals.raised_fonts));
                    globals.strings = strings.collect();
                }
                _ => {}
            }
        }
        globals
    }

    fn add_font(&mut self, data: &[u8]) {
        const STRUCK: u16 = 0x8;
        const RAISED: u16 = 1;
        // No font has the number 4.
        if self.raised_fonts.len() == 4 {
            self.raised_fonts.push(false);
        }
        self.has_struck_text |= word(data, 2).is_some_and(|flags| flags & STRUCK != 0);
        self.raised_fonts.push(word(data, 8) == Some(RAISED));
    }

    /// Adds the cells of a record to `sheet`, and gives the size of the shared text that they get.
    fn note_cells(&self, kind: u16, data: &[u8], sheet: &mut Appearance) -> Option<usize> {
        let (row, column) = (word(data, 0)?.into(), word(data, 2)?.into());
        let count = match kind {
            FORMULA | NUMBER | SHORT_NUMBER | TEXT | SHARED_TEXT => 1,
            SHORT_NUMBERS => data.len().saturating_sub(6) / 6,
            _ => return None,
        };
        for (column, position) in (column..).zip(0..count) {
            let looks = word(data, 4 + 6 * position).and_then(|style| self.looks(style));
            let unusual = looks.filter(|&looks| looks != Looks::default());
            sheet.looks.extend(unusual.map(|looks| ((row, column), looks)));
        }
        let index = double_word(data, 6).filter(|_| kind == SHARED_TEXT)?;
        // Where the table is damaged, a text may be as long as any.
        let Some(text) = self.strings.get(index) else { return Some(u16::MAX.into()) };
        if !text.superscripts.is_empty() {
            sheet.superscripts.insert((row, column), text.superscripts.clone());
        }
        Some(text.length + size_of_val(&text.superscripts[..]))
    }

    fn looks(&self, style: u16) -> Option<Looks> {
        let format = *self.styles.get(usize::from(style))?;
        Some(self.formats.get(&format).copied().unwrap_or(Looks::built_in(format.into())))
    }
}

/// Among the flags of a string: it has two bytes for each character.
const WIDE: u8 = 0x1;

/// A format with its number.
fn format(data: &[u8]) -> Option<(u16, Looks)> {
    let (flags, text) = data.get(4..)?.split_first()?;
    let code: String = if flags & WIDE == 0 {
        text.iter().copied().map(char::from).collect()
    } else {
        encoding_rs::UTF_16LE.decode_without_bom_handling(text).0.into()
    };
    Some((word(data, 0)?, Looks::of_code(&code)))
}

/// The table of shared strings, which goes on over several records.
struct Pieces<'s> {
    present: &'s [u8],
    later: std::vec::IntoIter<&'s [u8]>,
}

impl Pieces<'_> {
    fn byte(&mut self) -> Option<u8> {
        while self.present.is_empty() {
            self.present = self.later.next()?;
        }
        self.present.split_off_first().copied()
    }

    fn number(&mut self, bytes: usize) -> Option<usize> {
        (0..bytes).try_fold(0, |sum, place| Some(sum | usize::from(self.byte()?) << (8 * place)))
    }

    fn string(&mut self, raised_fonts: &[bool]) -> Option<SharedString> {
        const PHONETIC: u8 = 0x4;
        const RICH: u8 = 0x8;
        let (length, flags) = (self.number(2)?, self.byte()?);
        let runs = if flags & RICH == 0 { 0 } else { self.number(2)? };
        let phonetic_bytes = if flags & PHONETIC == 0 { 0 } else { self.number(4)? };
        self.skip_characters(length, flags)?;
        let (mut superscripts, mut was_raised) = (Vec::new(), false);
        for _ in 0..runs {
            let (start, font) = (self.number(2)?, self.number(2)?);
            let is_raised = raised_fonts.get(font) == Some(&true);
            superscripts.extend((is_raised && !was_raised).then_some(start));
            was_raised = is_raised;
        }
        (0..phonetic_bytes).try_for_each(|_| self.byte().map(drop))?;
        Some(SharedString { length, superscripts })
    }

    /// Where characters go on in the next record, that starts with new flags.
    fn skip_characters(&mut self, mut count: usize, mut flags: u8) -> Option<()> {
        loop {
            let width = if flags & WIDE == 0 { 1 } else { 2 };
            let here = count.min(self.present.len() / width);
            (self.present, count) = (&self.present[here * width..], count - here);
            if count == 0 {
                return Some(());
            }
            self.present = self.later.next()?;
            flags = self.byte()?;
        }
    }
}
