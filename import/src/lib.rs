//! Analyses from spreadsheets, Markdown and XSTAMPP, as `.stpa` text that PASTA opens.
//!
//! ```text
//! bytes -> sheets -> blocks -+
//!   +-> XSTAMPP's XML -------+-> draft -> domains and names -> text
//! ```
//!
//! - [`import`] is the way in. [`Settings`] holds what the user says where a file does not.
//! - `read` turns each format into sheets of cells, and `blocks` finds the tables in them. `header` says what each column is for.
//! - `ucas`, `lists` and `xstampp` fill a `draft`, which is still in the words of its source.
//! - `domain` works out the values of each variable, `names` picks names that PASTA takes, and `write` prints the text. That text is
//!   read back as an analysis before it is returned.
//!
//! No file is opened here, and no pass trusts this crate: what gets checked is the text.
//!
//! Nothing is lost in silence. A row that is not wholly understood becomes prose, which is never a pass.

mod blocks;
mod domain;
mod draft;
mod grid;
mod header;
mod ids;
mod lists;
mod log;
mod names;
mod range;
mod read;
mod role;
mod settings;
mod ucas;
mod value;
mod words;
mod write;
mod xstampp;

use grammars::source::{Error, Issue, Source};
use semantics::stpa;

use self::draft::{DEFAULT_CONTROLLER, Draft};
use self::log::Log;
use self::read::Content;

pub use self::settings::{ColumnRole, DecimalMark, Settings};
pub use self::words::titles;

pub struct Input {
    pub name: String,
    pub bytes: Vec<u8>,
}

pub struct Imported {
    pub text: String,
    /// What was assumed, and what was not understood. The text has these too.
    pub warnings: Vec<String>,
    pub rules: usize,
    pub prose: usize,
}

pub fn import(inputs: &[Input], settings: &Settings) -> Result<Imported, Error> {
    let (mut draft, mut log) = (Draft::default(), Log::default());
    let (mut sheets, mut projects) = (Vec::new(), Vec::new());
    for input in inputs {
        match read::read(input, settings, &mut log)? {
            Content::Sheets(own) if inputs.len() > 1 && blocks::is_exported(&own) => {
                let mixed = Error::about(
                    Issue::File,
                    &input.name,
                    "`export` wrote this table, and its cells are read in a way that suits no other file",
                );
                return Err(mixed.help("import it by itself"));
            }
            Content::Sheets(own) => sheets.extend(own),
            Content::Xstampp(project) => projects.push(project),
        }
    }
    blocks::add(&sheets, settings, &mut draft, &mut log);
    projects.iter().for_each(|project| xstampp::add(project, settings, &mut draft, &mut log));
    if let Some((entry, other)) = draft.stray_entry() {
        let message = format!(
            "this is read as about `{DEFAULT_CONTROLLER}`, although `{}` has such an action; `--controller` says otherwise",
            other.name
        );
        log.warn(&entry.spot, message);
    }
    let files = inputs.iter().map(|input| input.name.as_str()).collect::<Vec<_>>().join(", ");
    let text = write::write(&draft, &files, settings, &mut log);
    log.check(&files)?;
    settings.check_use()?;
    if draft.entries.is_empty() && draft.items.is_empty() {
        let message = "no table of UCAs, hazards or losses was found";
        return Err(Error::about(Issue::File, files, message).help(
            "a header needs a column such as `Control action`, and one such as `Type` or `Hazardous if provided`; \
             `--column TITLE=ROLE` says what a column is",
        ));
    }
    let analysis = stpa::read(&Source::new(format!("the analysis made from {files}"), &text))?;
    let controllers = || analysis.controllers.iter();
    let mut warnings = log.warnings;
    warnings.extend(analysis.warnings.iter().map(|warning| warning.one_line(&analysis.source)));
    Ok(Imported {
        rules: controllers().map(|controller| controller.rules.len()).sum(),
        prose: controllers().map(|controller| controller.informal.len()).sum(),
        warnings,
        text,
    })
}
