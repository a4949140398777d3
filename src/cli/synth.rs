//! `synth`.

use backends::budget::Cancel;
use grammars::source::{Error, Issue};

use super::arguments;
use super::files::{self, Language};
use super::output::{self, Meter};
use super::selection::Flag;
use crate::jobs::Synthesis;
use crate::report::text;
use crate::results::Status;
use crate::verify::Options;

pub(super) fn synth(arguments: &arguments::Synth, cancel: &Cancel) -> Result<Status, Error> {
    let target = arguments.output.as_deref();
    if !arguments.meaning.only.is_empty() {
        return Err(Error::about(
            Issue::Setting,
            "--only",
            "`synth` checks every rule before it writes a model",
        ));
    } else if let Some(path) = target.filter(|path| Language::of(path) == Some(Language::Analysis))
    {
        return Err(files::failure(path, "write", "that is the name of an analysis"));
    }
    let protect = || {
        target
            .filter(|_| !arguments.force)
            .map_or(Ok(()), |path| files::protect_edits(path, "`--force` overwrites it"))
    };
    protect()?;
    arguments.meaning.warn_of("synth", &[Flag::Chart]);
    let options = arguments.meaning.apply(arguments.project.rule_options(&arguments.analysis)?)?;
    let options = Options { interface: arguments.interface, ..options };
    let meter = Meter::start();
    let verifier = meter.verifier(arguments.checking.apply(options)?, cancel)?;
    let source = files::read_as(&arguments.analysis, Language::Analysis)?;
    let Synthesis { report, chart } = crate::jobs::synthesise(&source, &verifier)?;
    drop(meter);
    output::diagnostics(&report);
    match report.status() {
        Status::Passed => output::note(&text::summary(&report)),
        _ => output::note(&text::report(&report)),
    }
    match chart {
        Some(text) => protect().and_then(|()| output::emit(target, text.as_bytes(), cancel))?,
        None => output::note("No model was written."),
    }
    Ok(report.status())
}
