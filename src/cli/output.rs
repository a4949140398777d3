//! Standard output for results, standard error for everything else.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use annotate_snippets::Renderer;
use backends::budget::Cancel;
use grammars::source::{Error, directions_shown};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::files;
use crate::report::text::coloured;
use crate::results::{Report, Status};
use crate::verify::{Options, Progress, Verifier};

/// A reader that has gone away, as `head` does, changes no verdict and so no exit status.
fn finish(written: io::Result<()>) -> Result<(), Error> {
    written.or_else(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => Err(files::failure(Path::new("standard output"), "write to", error)),
    })
}

pub(super) fn raw(content: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    finish(stdout.write_all(content.as_ref()).and_then(|()| stdout.flush()))
}

/// To the file if one is named, and else to standard output.
pub(super) fn emit(path: Option<&Path>, content: &[u8], cancel: &Cancel) -> Result<(), Error> {
    path.map_or_else(|| raw(content), |path| files::write(path, content, cancel))
}

/// Colour stays only on a terminal, and without `NO_COLOR`.
pub(super) fn styled(text: &str) -> Result<(), Error> {
    let text = &directions_shown(text);
    match anstream::AutoStream::choice(&io::stdout()) {
        anstream::ColorChoice::Never => raw(anstream::adapter::strip_str(text).to_string()),
        _ => finish(anstream::stdout().write_all(text.as_bytes())),
    }
}

/// For a result that is too long to be held. Colour stays as in [`styled`].
pub(super) fn streamed(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let choice = anstream::AutoStream::choice(&io::stdout());
    let buffered: Box<dyn Write> = Box::new(io::BufWriter::with_capacity(1 << 16, io::stdout()));
    let mut out =
        io::BufWriter::with_capacity(1 << 16, anstream::AutoStream::new(buffered, choice));
    finish(write(&mut out).and_then(|()| out.flush()))
}

pub(super) fn streamed_json(document: &impl serde::Serialize) -> Result<(), Error> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = serde_json::to_writer_pretty(&mut out, document).map_err(io::Error::from);
    finish(written.and_then(|()| writeln!(out)).and_then(|()| out.flush()))
}

pub(super) fn note(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(anstream::stderr(), "{}", directions_shown(text.trim_end()));
}

pub(super) fn error(error: &Error) {
    note(&error.render(&Renderer::styled()));
}

pub(super) fn warnings<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    for warning in warnings {
        note(&format!(
            "{}: {}",
            coloured(Status::Undecided, "warning"),
            grammars::source::printable(warning)
        ));
    }
}

pub(super) fn diagnostics(report: &Report) {
    warnings(&report.warnings);
    checker_errors(report);
}

pub(super) fn checker_errors(report: &Report) {
    report
        .checker_errors
        .iter()
        .for_each(|problem| note(&format!("{}: {problem}", coloured(Status::Failed, "error"))));
}

/// A progress bar that shows only on a terminal, and only once a run has taken a while.
pub(super) struct Meter(ProgressBar);

impl Meter {
    pub fn start() -> Self {
        let style =
            ProgressStyle::with_template("{spinner} checking {pos}/{len} {wide_bar} {elapsed}");
        let bar = ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden());
        let bar = bar
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        if io::stderr().is_terminal() {
            let waiting = bar.downgrade();
            // No thread means no bar, which is no reason to stop.
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(Duration::from_millis(500));
                if let Some(bar) = waiting.upgrade().filter(|bar| !bar.is_finished()) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(Duration::from_millis(120));
                }
            });
        }
        Self(bar)
    }

    /// A verifier whose progress this shows.
    pub fn verifier(&self, options: Options, cancel: &Cancel) -> Result<Verifier, Error> {
        Ok(Verifier { progress: self.listener(), ..Verifier::new(options, cancel.clone())? })
    }

    pub fn listener(&self) -> Box<dyn Fn(Progress) + Send + Sync> {
        let bar = self.0.clone();
        Box::new(move |progress| match progress {
            Progress::Planned(count) => bar.inc_length(count as u64),
            Progress::Answered => bar.inc(1),
        })
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
