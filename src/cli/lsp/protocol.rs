//! Places as the protocol has them: URIs, lines from 0, and columns in UTF-16 units.

use std::path::{Path, PathBuf};

use grammars::source::{Source, Span};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use crate::cli::files;
use crate::results::Place;

/// For a text that is no file, its URI.
pub(super) fn path(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file://") else { return uri.into() };
    let decoded = percent_decode_str(rest).decode_utf8_lossy();
    match decoded.as_bytes() {
        [b'/', _, b':', ..] if cfg!(windows) => decoded[1..].into(),
        [b'/', ..] => decoded.into_owned().into(),
        _ => format!("//{decoded}").into(),
    }
}

pub(super) fn uri(path: &Path) -> String {
    crate::report::sarif::uri(&files::name(path))
}

pub(super) fn line(position: &Value) -> usize {
    position["line"].as_u64().map_or(1, |line| (line as usize).saturating_add(1))
}

pub(super) fn offset(source: &Source, position: &Value) -> usize {
    let (line, wanted) =
        (source.line_span(line(position)), position["character"].as_u64().unwrap_or(0));
    let mut units = 0;
    let is_there = |(_, letter): &(usize, char)| {
        units += letter.len_utf16() as u64;
        units > wanted
    };
    source.slice(line).char_indices().find(is_there).map_or(line.end, |(at, _)| line.start + at)
}

pub(super) fn position(source: &Source, offset: usize) -> Value {
    let line = source.position(offset).0;
    let before = source.slice(Span::new(source.line_span(line).start, offset));
    json!({ "line": line - 1, "character": before.encode_utf16().count() })
}

pub(super) fn range(source: &Source, span: Span) -> Value {
    json!({ "start": position(source, span.start), "end": position(source, span.end) })
}

pub(super) fn span(source: &Source, place: &Place) -> Span {
    Span::new(source.offset((place.line, place.column)), source.offset(place.end))
}
