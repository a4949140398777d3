//! The zip archive around a workbook.

use std::borrow::Cow;
use std::io::{Cursor, Read, Write};

use grammars::limits;
use grammars::source::{Error, Issue, Source};
use rustc_hash::FxHashMap;
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::{UnreadMarks, superscripts, too_large};
use crate::Input;
use crate::log::Log;

pub(super) enum Workbook<'i> {
    /// The archive, with its superscripts marked.
    Excel(Cow<'i, [u8]>),
    /// With the text of its `content.xml`.
    OpenDocument(Source),
}

/// Unpacks every part once, so that no later reader meets more than the limit.
pub(super) fn inspect<'i>(
    Input { name, bytes }: &'i Input,
    log: &mut Log,
) -> Result<Workbook<'i>, Error> {
    let damaged = |error: &dyn std::fmt::Display| {
        Error::about(Issue::File, name, format!("the workbook is damaged: {error}"))
    };
    let mut archive = ZipArchive::new(Cursor::new(&bytes[..])).map_err(|error| damaged(&error))?;
    let (mut room, mut found) = (limits::UNPACKED_BYTES as u64, None);
    let (mut marks, mut rewritten) = (UnreadMarks::default(), FxHashMap::default());
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(&error))?;
        let (path, mut content) =
            (String::from_utf8_lossy(part.name_raw()).to_ascii_lowercase(), Vec::new());
        if part.size() > room {
            return Err(too_large(name));
        }
        // The size that a part declares may be a lie.
        part.take(room + 1).read_to_end(&mut content).map_err(|error| damaged(&error))?;
        room = room.checked_sub(content.len() as u64).ok_or_else(|| too_large(name))?;
        let text = || String::from_utf8_lossy(&content);
        if path.contains("sharedstrings") || path.contains("sheet") {
            rewritten.extend(superscripts::marked(&text()).map(|marked| (index, marked)));
        }
        match path.as_str() {
            "xl/workbook.xml" => found = Some(Workbook::Excel(bytes.into())),
            "xl/styles.xml" | "xl/sharedstrings.xml" => {
                marks.struck_text |=
                    ["<strike/>", "<strike />", "<strike val=\"1\"", "<strike val=\"true\""]
                        .iter()
                        .any(|tag| text().contains(tag))
            }
            "content.xml" => {
                let text = text();
                marks.struck_text |= text.contains("text-line-through-style=\"solid\"");
                marks.comments |= text.contains("<office:annotation");
                found = Some(Workbook::OpenDocument(Source::new(name, &text)));
            }
            other => marks.comments |= other.contains("comment"),
        }
    }
    marks.warn(name, log);
    match found {
        Some(Workbook::Excel(_)) if !rewritten.is_empty() => {
            let bytes = repack(&mut archive, &rewritten).map_err(|error| damaged(&error))?;
            Ok(Workbook::Excel(bytes.into()))
        }
        Some(workbook) => Ok(workbook),
        None => {
            Err(Error::about(Issue::File, name, "this archive is no `.xlsx` or `.ods` workbook"))
        }
    }
}

/// `archive` with the parts at some positions replaced.
fn repack(
    archive: &mut ZipArchive<Cursor<&[u8]>>,
    rewritten: &FxHashMap<usize, String>,
) -> ZipResult<Vec<u8>> {
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index)?;
        if let Some(text) = rewritten.get(&index) {
            copy.start_file(String::from_utf8_lossy(part.name_raw()), stored)?;
            copy.write_all(text.as_bytes())?;
        } else {
            copy.raw_copy_file(part)?;
        }
    }
    Ok(copy.finish()?.into_inner())
}
