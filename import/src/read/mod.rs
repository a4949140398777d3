//! Bytes to sheets. The content decides the format where it can, since files are often misnamed.

mod archive;
mod biff;
mod delimited;
mod entity;
mod excel;
mod html;
mod look;
mod markdown;
mod ods;
mod superscripts;
pub(super) mod xml;

use grammars::limits;
use grammars::source::{Error, Issue, Source};

use super::Input;
use super::grid::{Sheet, Spot};
use super::log::Log;
use super::settings::Settings;

pub(super) enum Content {
    Sheets(Vec<Sheet>),
    Xstampp(xml::Document),
}

/// What a workbook has that an analyst may have meant something by.
#[derive(Default)]
struct UnreadMarks {
    comments: bool,
    struck_text: bool,
    formats: bool,
}

impl UnreadMarks {
    fn warn(&self, file: &str, log: &mut Log) {
        if self.comments {
            log.warn(&Spot::of(file), "comments on cells are not read");
        }
        if self.struck_text {
            log.warn(&Spot::of(file), "text that is struck through is read like any other");
        }
        if self.formats {
            log.warn(&Spot::of(file), "superscripts and number formats are not read in so old a workbook; save it as `.xlsx`");
        }
    }
}

fn too_large(workbook: &str) -> Error {
    let limit = limits::UNPACKED_BYTES >> 20;
    Error::about(
        Issue::Limit,
        workbook,
        format!("unpacked, the workbook is past the limit of {limit} MiB"),
    )
}

const ZIP: &[u8] = b"PK\x03\x04";
const OLD_OFFICE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) fn read(input: &Input, settings: &Settings, log: &mut Log) -> Result<Content, Error> {
    let Input { name, bytes } = input;
    if bytes.len() > limits::FILE_BYTES {
        return Err(Error::about(
            Issue::Limit,
            name,
            format!("the file is past the size limit of {} MiB", limits::FILE_BYTES >> 20),
        ));
    } else if bytes.starts_with(OLD_OFFICE) {
        return excel::xls(input, settings, log).map(Content::Sheets);
    } else if bytes.starts_with(ZIP) {
        return match archive::inspect(input, log)? {
            archive::Workbook::Excel(bytes) => excel::xlsx(input, &bytes, settings, log),
            archive::Workbook::OpenDocument(content) => ods::read(&content, settings),
        }
        .map(Content::Sheets);
    }
    let source = decode(input, settings, log)?;
    let extension = name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    let is_markup = source.text().trim_start().starts_with('<');
    match extension.as_deref().unwrap_or_default() {
        "md" | "markdown" | "html" | "htm" => markdown::read(&source, log).map(Content::Sheets),
        "haz" | "hazx" | "xml" => xstampp(&source),
        _ if is_markup && source.text().contains("dataModelController") => xstampp(&source),
        _ if is_markup && html::find_table(source.text()).is_some() => {
            markdown::read(&source, log).map(Content::Sheets)
        }
        "xlsx" | "xlsm" | "ods" => Err(Error::about(Issue::File, name, "the file is no workbook")
            .help("save it again, or give it the ending of its format")),
        "stpa" | "sctx" => Err(Error::about(Issue::File, name, "this file needs no import")),
        _ => Ok(Content::Sheets(vec![delimited::read(&source, settings)?])),
    }
}

fn xstampp(source: &Source) -> Result<Content, Error> {
    let document = xml::Document::parse(source)?;
    if document.root.name != "dataModelController" {
        return Err(Error::about(
            Issue::File,
            source.name(),
            format!("this is no XSTAMPP project: its root is `{}`", document.root.name),
        ));
    }
    Ok(Content::Xstampp(document))
}

fn decode(
    Input { name, bytes }: &Input,
    settings: &Settings,
    log: &mut Log,
) -> Result<Source, Error> {
    let Some(encoding) = settings.encoding else {
        let source = Source::decode(name, bytes)?;
        if !source.diagnostics().into_vec().is_empty() {
            log.warn(
                &Spot::of(name),
                "the file is not UTF-8, so it was read as Windows-1252; `--encoding` names another",
            );
        }
        return Ok(source);
    };
    match encoding.decode(bytes) {
        (text, _, false) => Source::decode(name, text.as_bytes()),
        (_, used, true) => {
            Err(Error::about(Issue::File, name, format!("the file is not in {}", used.name())))
        }
    }
}
