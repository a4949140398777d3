//! The zip archive around a workbook.

use std::io::{Cursor, Read};

use crate::import::Input;
use crate::import::grid::Spot;
use crate::import::log::Log;
use crate::limits;
use crate::source::{Error, Source};

pub(super) enum Workbook {
    Excel,
    /// With the text of its `content.xml`.
    OpenDocument(Source),
}

/// Unpacks every part once, so that no later reader meets more than the limit.
pub(super) fn inspect(Input { name, bytes }: &Input, log: &mut Log) -> Result<Workbook, Error> {
    let damaged = |error: &dyn std::fmt::Display| {
        Error::about(name, format!("the workbook is damaged: {error}"))
    };
    let too_large = || {
        Error::about(
            name,
            format!(
                "unpacked, the workbook is past the limit of {} MiB",
                limits::UNPACKED_BYTES >> 20
            ),
        )
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let (mut room, mut found) = (limits::UNPACKED_BYTES as u64, None);
    let (mut has_comments, mut has_struck_text) = (false, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(&error))?;
        let (path, mut content) =
            (String::from_utf8_lossy(part.name_raw()).to_ascii_lowercase(), Vec::new());
        if part.size() > room {
            return Err(too_large());
        }
        // The size that a part declares may be a lie.
        part.take(room + 1).read_to_end(&mut content).map_err(|error| damaged(&error))?;
        room = room.checked_sub(content.len() as u64).ok_or_else(too_large)?;
        let text = || String::from_utf8_lossy(&content);
        match path.as_str() {
            "xl/workbook.xml" => found = Some(Workbook::Excel),
            "xl/styles.xml" | "xl/sharedstrings.xml" => {
                has_struck_text |=
                    ["<strike/>", "<strike />", "<strike val=\"1\"", "<strike val=\"true\""]
                        .iter()
                        .any(|tag| text().contains(tag))
            }
            "content.xml" => {
                let text = text();
                has_struck_text |= text.contains("text-line-through-style=\"solid\"");
                has_comments |= text.contains("<office:annotation");
                found = Some(Workbook::OpenDocument(Source::new(name, &text)));
            }
            other => has_comments |= other.contains("comment"),
        }
    }
    if has_comments {
        log.warn(&Spot::of(name), "comments on cells are not read");
    }
    if has_struck_text {
        log.warn(&Spot::of(name), "text that is struck through is read like any other");
    }
    found.ok_or_else(|| Error::about(name, "this archive is no `.xlsx` or `.ods` workbook"))
}
