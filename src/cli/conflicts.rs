//! `conflicts`.

use std::sync::Arc;

use backends::budget::Cancel;
use grammars::source::Error;

use super::arguments::{self, Checking, PlainFormat};
use super::selection::Flag;
use super::{files, output};
use crate::conflicts::Overview;
use crate::report::{self, text};
use crate::results::Status;
use crate::verify::{Options, Verifier};

pub(super) fn conflicts(
    arguments: &arguments::Conflicts,
    cancel: &Cancel,
) -> Result<Status, Error> {
    arguments.meaning.warn_of("conflicts", &[Flag::Chart, Flag::Construction, Flag::Partial]);
    let checking = Checking { timeout: arguments.timeout, ..Checking::default() };
    // No model is checked, so the case's checkers need not be installed.
    let options =
        Options { backends: Vec::new(), ..arguments.project.rule_options(&arguments.analysis)? };
    let verifier =
        Verifier::new(checking.apply(arguments.meaning.apply(options)?)?, cancel.clone())?;
    let analysis = files::analysis(&arguments.analysis)?;
    let overview = Overview::new(&Arc::new(analysis), &verifier)?;
    output::warnings(&overview.warnings);
    match arguments.format {
        PlainFormat::Text => output::styled(&text::overview(&overview)),
        PlainFormat::Json => output::raw(report::json(&overview)),
    }?;
    Ok(overview.status())
}
