//! `import`.

use std::path::PathBuf;

use backends::budget::Cancel;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use encoding_rs::Encoding;
use grammars::limits;
use grammars::source::{Error, counted};
use import::{ColumnRole, DecimalMark, Imported, Input, Settings};
use itertools::Itertools;
use semantics::stpa::RuleType;

use super::arguments::definition;
use super::files::{self, Language};
use super::output;
use crate::results::Status;

#[derive(Args)]
pub(super) struct Arguments {
    /// .xlsx, .xls, .ods, .csv, .tsv, .md, .haz or .hazx; together they make one analysis
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "A.stpa")]
    output: Option<PathBuf>,
    /// Overwrite the file if it exists
    #[arg(long)]
    force: bool,
    /// This sheet only; repeatable
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
    /// What a column is, by its title or letter: id, controller, action, type, hazards, hazardous, text, context,
    /// note, variable, words, boolean, decimal, or a type of UCA for ticks; repeatable
    #[arg(long, value_name = "TITLE=ROLE", value_parser = column)]
    column: Vec<(String, ColumnRole)>,
    /// Read every cell that has the first text as if it had the second; repeatable
    #[arg(long, num_args = 2, value_names = ["TEXT", "AS"], allow_hyphen_values = true)]
    read: Vec<String>,
    /// All values of a variable; repeatable
    #[arg(long, value_name = "NAME=A, B", value_parser = definition)]
    values: Vec<(String, String)>,
    /// In this column, an empty cell repeats the one above; repeatable
    #[arg(long, value_name = "TITLE")]
    fill_down: Vec<String>,
    /// The mark before the fraction of a number
    #[arg(long, value_parser = decimal_mark())]
    decimal: Option<DecimalMark>,
    /// Between the cells of a text file: one character, or `tab` [default: what fits]
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<u8>,
    /// Of a text file, such as windows-1251 or shift_jis [default: UTF-8 or UTF-16, else windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// The controller, where a row names none
    #[arg(long, value_name = "NAME")]
    controller: Option<String>,
    /// The control action, where a row names none
    #[arg(long, value_name = "NAME")]
    action: Option<String>,
    /// The type of UCA, where a row names none
    #[arg(long = "type", value_name = "TYPE", value_parser = rule_type)]
    kind: Option<RuleType>,
}

fn column(text: &str) -> Result<(String, ColumnRole), String> {
    let (title, role) = text.rsplit_once('=').ok_or("expected a title, `=` and a role")?;
    let known = ColumnRole::ALL.into_iter().find(|known| known.0.eq_ignore_ascii_case(role.trim()));
    let unknown = || format!("the roles are {}", ColumnRole::ALL.map(|known| known.0).join(", "));
    Ok((title.trim().into(), known.ok_or_else(unknown)?.1))
}

fn decimal_mark() -> impl TypedValueParser<Value = DecimalMark> {
    let named = |name: String| {
        DecimalMark::ALL
            .into_iter()
            .find(|known| known.0 == name)
            .map(|known| known.1)
            .ok_or("no such mark")
    };
    PossibleValuesParser::new(DecimalMark::ALL.map(|known| known.0)).try_map(named)
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[sign] if !b"\"\n\r".contains(&sign) => Ok(sign),
        _ => Err("expected one ASCII character, or `tab`"),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name that web browsers know, such as windows-1250")
}

fn rule_type(text: &str) -> Result<RuleType, String> {
    let known = RuleType::ALL.into_iter().find(|kind| kind.keyword() == text);
    known
        .ok_or_else(|| format!("the types are {}", RuleType::ALL.map(RuleType::keyword).join(", ")))
}

impl Arguments {
    fn settings(&self) -> Settings {
        Settings {
            columns: self.column.clone(),
            replacements: self.read.iter().cloned().tuples().collect(),
            values: self.values.clone(),
            fill_down: self.fill_down.clone(),
            sheets: self.sheet.clone(),
            decimal: self.decimal,
            separator: self.separator,
            encoding: self.encoding,
            controller: self.controller.clone(),
            action: self.action.clone(),
            kind: self.kind,
            ..Settings::default()
        }
    }
}

pub(super) fn import(arguments: &Arguments, cancel: &Cancel) -> Result<Status, Error> {
    let target = arguments.output.as_deref();
    if let Some(path) = target.filter(|path| path.is_file()) {
        if !arguments.force {
            return Err(
                files::failure(path, "write", "it exists already").help("`--force` overwrites it")
            );
        } else if Language::of(path) != Some(Language::Analysis) {
            return Err(files::failure(path, "overwrite", "it is no analysis"));
        }
    }
    let input =
        |path: &PathBuf| files::bytes(path).map(|bytes| Input { name: files::name(path), bytes });
    let inputs: Vec<Input> = arguments.files.iter().map(input).try_collect()?;
    let Imported { text, warnings, rules, prose } = import::import(&inputs, &arguments.settings())?;
    output::warnings(warnings.iter().take(limits::DIAGNOSTICS));
    if let Some(more @ 1..) = warnings.len().checked_sub(limits::DIAGNOSTICS) {
        output::note(&format!("and {more} more, which the analysis lists at its top"));
    }
    output::emit(target, text.as_bytes(), cancel)?;
    output::note(&format!(
        "imported {} and {}",
        counted(rules, "rule"),
        counted(prose, "prose UCA")
    ));
    Ok(Status::Passed)
}
