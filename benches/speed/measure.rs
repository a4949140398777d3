//! Whole processes: wall time, peak memory and verdicts.

use std::fmt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Failure;

/// A short process is repeated for about this long, and its median is taken.
const REPEAT_SECONDS: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    pub mebibytes: f64,
    /// How many properties hold and how many are violated; `None` if it was stopped.
    pub verdicts: Option<(usize, usize)>,
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.seconds {
            seconds if self.verdicts.is_none() => write!(f, "over {seconds:.0} s"),
            seconds @ 1.0.. => write!(f, "{seconds:.1} s"),
            seconds => write!(f, "{:.0} ms", seconds * 1e3),
        }
    }
}

impl Measurement {
    /// How many times faster this is than `baseline`, which must have the same verdicts.
    pub fn against(self, baseline: Self) -> Result<String, Failure> {
        let ratio = baseline.seconds / self.seconds;
        let ratio = format!("{ratio:.*}x", if ratio < 10.0 { 2 } else { 0 });
        match (self.verdicts, baseline.verdicts) {
            (Some(ours), Some(theirs)) if ours != theirs => {
                Err(format!("verdicts differ: {ours:?} against {theirs:?}").into())
            }
            (Some(_), Some(_)) => Ok(format!("{self} ({ratio})")),
            (Some(_), None) => Ok(format!("{self} (over {ratio})")),
            (None, _) => Ok(self.to_string()),
        }
    }
}

/// `marks` are what the program prints for a property that holds, and for one that does not. It must
/// print one of them, and is stopped after `patience` seconds.
pub fn measure(
    folder: &Path,
    program: &Path,
    arguments: &str,
    marks: [&str; 2],
    patience: u32,
) -> Result<Measurement, Failure> {
    let mut runs: Vec<Measurement> = Vec::new();
    while runs.iter().map(|run| run.seconds).sum::<f64>() < REPEAT_SECONDS {
        let mut command = Command::new("/usr/bin/time");
        command
            .args(["--format=%M", "timeout", &patience.to_string()])
            .arg(program)
            .args(arguments.split(' '));
        let started = Instant::now();
        let output = command.current_dir(folder).stdin(Stdio::null()).output()?;
        let seconds = started.elapsed().as_secs_f64();
        let [out, err] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let verdicts = match (output.status.code(), marks.map(|mark| out.matches(mark).count())) {
            (Some(124), _) => None,
            (Some(0 | 1), [holds, violated]) if holds + violated > 0 => Some((holds, violated)),
            _ => return Err(format!("`{arguments}` failed:\n{out}{err}").into()),
        };
        let kibibytes: f64 = err.lines().last().unwrap_or_default().parse()?;
        runs.push(Measurement { seconds, mebibytes: kibibytes / 1024.0, verdicts });
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(runs[runs.len() / 2])
}
