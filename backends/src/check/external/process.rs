//! One run of a checker in a folder of its own. Whatever happens, no process or file is left.

#![deny(clippy::wildcard_enum_match_arm)]

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use grammars::source::printable;
use itertools::Itertools;
use process_wrap::std::{ChildWrapper, CommandWrap};

use crate::budget::{Budget, Clock};
use crate::check::backend::Backend;
use crate::check::unknown::UnknownReason;
use crate::threads::Cleanup;

const OUTPUT: &str = "output.txt";
/// A checker that prints more than this is stopped.
const OUTPUT_BYTES: u64 = 256 << 20;

/// An executable, by absolute path.
pub(in crate::check) struct Program(pub PathBuf);

/// What a process may spend, and where to keep what it read and wrote.
pub(in crate::check) struct Allowance<'a> {
    pub budget: &'a Budget,
    pub transcripts: Option<&'a Mutex<Vec<Transcript>>>,
}

pub(in crate::check) struct Job<'a> {
    pub arguments: &'a [&'a str],
    pub files: Vec<(&'static str, Vec<u8>)>,
    /// A file that the checker may write.
    pub product: Option<&'static str>,
}

pub(in crate::check) struct Output {
    /// Standard output and standard error together.
    pub text: String,
    pub product: Option<String>,
    /// `Err` if the process was stopped.
    pub status: Result<ExitStatus, UnknownReason>,
}

/// The files that a checker read and wrote, as evidence.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Transcript {
    pub backend: Backend,
    pub files: Vec<(&'static str, Vec<u8>)>,
}

impl Output {
    /// A complaint about the checker, with the end of what it printed.
    pub fn failure(&self, problem: &str) -> UnknownReason {
        let said =
            self.text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with("***"));
        let tail = said
            .tail(12)
            .map(|line| format!("\n  | {}", printable(&line.chars().take(300).collect::<String>())))
            .join("");
        let output = if tail.is_empty() { "\n  (it printed nothing)".into() } else { tail };
        UnknownReason::Failure { problem: problem.into(), output }
    }

    /// What was printed about the canary and about the goal. The scripts echo a mark before each
    /// and one at the end, which shows that nothing was cut off.
    pub fn sections(&self) -> Result<(&str, &str), UnknownReason> {
        let split = || {
            let rest = self.text.split_once("stpacheck-canary")?.1.split_once("stpacheck-end")?.0;
            rest.split_once("stpacheck-goal")
        };
        split().ok_or_else(|| self.failure("its output is cut off or makes no sense"))
    }

    /// For a checker that proved the canary, a property that is false in every model.
    pub fn distrust(&self) -> UnknownReason {
        self.failure("it did not refute a property that is false by construction, so its verdicts are not trusted")
    }
}

impl Program {
    /// Runs the job, and insists that the process ends by itself and well.
    pub fn ask(
        &self,
        backend: Backend,
        job: Job,
        allowance: &Allowance,
    ) -> Result<Output, UnknownReason> {
        let output = self.run(&job, allowance.budget).map_err(|error| {
            UnknownReason::failure(format!("cannot run `{}`: {error}", self.0.display()))
        })?;
        if let Some(transcripts) = allowance.transcripts {
            let written = job
                .product
                .zip(output.product.clone())
                .into_iter()
                .chain([(OUTPUT, output.text.clone())]);
            let files = job
                .files
                .into_iter()
                .chain(written.map(|(name, text)| (name, text.into_bytes())))
                .collect();
            transcripts
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(Transcript { backend, files });
        }
        match &output.status {
            Ok(status) if status.success() => Ok(output),
            Ok(status) => Err(output.failure(&format!("it failed ({status})"))),
            Err(reason) => Err(reason.clone()),
        }
    }

    pub fn run(&self, job: &Job, budget: &Budget) -> io::Result<Output> {
        // Taken before the first look at the clock, so an interrupt either waits or is seen.
        let _cleanup = Cleanup::begin();
        let clock = budget.start();
        if let Err(exhausted) = clock.check() {
            return Ok(Output {
                text: String::new(),
                product: None,
                status: Err(exhausted.into()),
            });
        }
        let folder = tempfile::Builder::new().prefix("stpacheck-").tempdir()?;
        for (name, content) in &job.files {
            fs::write(folder.path().join(name), content)?;
        }
        // A file, unlike a pipe, cannot fill up or be held open by a grandchild.
        let log = File::create(folder.path().join(OUTPUT))?;
        let mut child = self.spawn(job.arguments, folder.path(), &log)?;
        let status = wait(child.as_mut(), &clock, &log);
        // The group may outlive its leader. If it is gone already, there is nothing to report.
        let _ = child.start_kill();
        let _ = child.wait();
        let read = |name: &str| {
            fs::read(folder.path().join(name))
                .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        };
        Ok(Output {
            text: read(OUTPUT)?,
            product: job.product.and_then(|name| read(name).ok()),
            status: status?,
        })
    }

    fn spawn(
        &self,
        arguments: &[&str],
        folder: &Path,
        log: &File,
    ) -> io::Result<Box<dyn ChildWrapper>> {
        let (stdout, stderr) = (log.try_clone()?, log.try_clone()?);
        let mut command = CommandWrap::with_new(&self.0, |command| {
            // `-s` already skips start-up files; a wrapper script may not pass it on.
            command
                .args(arguments)
                .current_dir(folder)
                .env("HOME", folder)
                .env_remove("NUSMV_LIBRARY_PATH");
            command.stdin(Stdio::null()).stdout(stdout).stderr(stderr);
        });
        #[cfg(unix)]
        command.wrap(process_wrap::std::ProcessGroup::leader());
        #[cfg(windows)]
        command.wrap(process_wrap::std::JobObject);
        command.spawn()
    }
}

fn wait(
    child: &mut dyn ChildWrapper,
    clock: &Clock,
    log: &File,
) -> io::Result<Result<ExitStatus, UnknownReason>> {
    let started = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Ok(status));
        } else if let Err(exhausted) = clock.check() {
            return Ok(Err(exhausted.into()));
        } else if log.metadata()?.len() > OUTPUT_BYTES {
            return Ok(Err(UnknownReason::failure(format!(
                "it printed more than {} MiB",
                OUTPUT_BYTES >> 20
            ))));
        }
        std::thread::sleep(
            (started.elapsed() / 50).clamp(Duration::from_micros(500), Duration::from_millis(20)),
        );
    }
}
