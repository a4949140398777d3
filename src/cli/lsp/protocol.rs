//! Places as the protocol has them: URIs, lines from 0, and columns in UTF-16 units.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use grammars::source::{Source, Span};
use lsp_types::{Position, Range, Uri};
use percent_encoding::percent_decode_str;

use crate::cli::files;
use crate::results::Place;

/// For a text that is no file, its URI.
pub(super) fn path(uri: &Uri) -> PathBuf {
    let uri = uri.as_str();
    let Some(rest) = uri.strip_prefix("file://") else { return uri.into() };
    let decoded = percent_decode_str(rest).decode_utf8_lossy();
    match decoded.as_bytes() {
        [b'/', _, b':', ..] if cfg!(windows) => decoded[1..].into(),
        [b'/', ..] => decoded.into_owned().into(),
        _ => format!("//{decoded}").into(),
    }
}

pub(super) fn uri(path: &Path) -> Option<Uri> {
    crate::report::sarif::uri(&files::name(path)).parse().ok()
}

/// From 1, as sources count.
pub(super) fn line(position: Position) -> usize {
    (position.line as usize).saturating_add(1)
}

pub(super) fn lines(range: Range) -> RangeInclusive<usize> {
    line(range.start)..=line(range.end)
}

pub(super) fn offset(source: &Source, position: Position) -> usize {
    let line = source.line_span(line(position));
    let mut units = 0;
    let is_there = |(_, letter): &(usize, char)| {
        units += letter.len_utf16();
        units > position.character as usize
    };
    source.slice(line).char_indices().find(is_there).map_or(line.end, |(at, _)| line.start + at)
}

pub(super) fn position(source: &Source, offset: usize) -> Position {
    let line = source.position(offset).0;
    let before = source.slice(Span::new(source.line_span(line).start, offset));
    let [line, character] = [line - 1, before.encode_utf16().count()]
        .map(|count| u32::try_from(count).unwrap_or(u32::MAX));
    Position { line, character }
}

pub(super) fn range(source: &Source, span: Span) -> Range {
    Range::new(position(source, span.start), position(source, span.end))
}

pub(super) fn span(source: &Source, place: &Place) -> Span {
    Span::new(source.offset((place.line, place.column)), source.offset(place.end))
}
