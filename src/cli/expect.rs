//! `--expect` and `--update-expect`.

use std::path::{Path, PathBuf};

use backends::budget::Cancel;
use grammars::source::{Error, counted};

use super::arguments::{Expecting, Format};
use super::{files, output};
use crate::baseline::{Baseline, Outcomes};
use crate::report::text;
use crate::results::{Report, Status};
use crate::theorem::Trial;

impl Expecting {
    /// The files that a baseline from before statements has results on. A chart among them was checked
    /// on its own then, and so still is.
    pub(super) fn files_of_an_old_baseline(&self) -> Vec<PathBuf> {
        let Some(path) = self.expect.as_ref().filter(|_| !self.update_expect) else {
            return Vec::new();
        };
        let stored = files::read(path).and_then(|stored| Baseline::read(&stored, "verify"));
        let old = stored.ok().filter(|stored| !stored.has_statements());
        let named = old.iter().flat_map(Baseline::files);
        named.map(|file| files::identity(&files::parent(path).join(file))).collect()
    }

    /// The status that the baseline gives, if one was named.
    pub(super) fn judge(
        &self,
        command: &str,
        report: &Report,
        trials: &[Trial],
        format: Format,
        cancel: &Cancel,
    ) -> Result<Option<Status>, Error> {
        let Some(path) = &self.expect else { return Ok(None) };
        let ran_out = report.results.iter().filter(|result| result.ran_out).count();
        let mut soundness = report.soundness();
        if ran_out > 0 {
            let missing = counted(ran_out, "result");
            output::note(&format!(
                "{missing} reached a limit of time or memory, which is never expected"
            ));
            soundness = soundness.max(Status::Undecided);
        }
        if soundness == Status::BadInput || (self.update_expect && soundness != Status::Passed) {
            output::note(&format!(
                "`{}` was left alone, since the run is incomplete",
                path.display()
            ));
            return Ok(Some(soundness));
        }
        let locate = &|file: &str| files::relative(Path::new(file), files::parent(path));
        let now = Outcomes { command, report, trials, locate };
        if self.update_expect {
            if path.is_file() && !Baseline::is_baseline(files::read(path)?.text()) {
                return Err(files::failure(path, "overwrite", "it is not an expectation file"));
            }
            files::write(path, Baseline::new(&now).write().as_bytes(), cancel)?;
            output::note(&format!("wrote `{}`", path.display()));
            return Ok(Some(Status::Passed));
        }
        let stored =
            files::read(path).map_err(|error| error.help("`--update-expect` writes it"))?;
        let stored = Baseline::read(&stored, command)?;
        if stored.version == 1 {
            output::note(&format!(
                "`{}` is of version 1, so assumptions are not compared; `--update-expect` adds them",
                path.display()
            ));
        }
        let differences = stored.compare(&now);
        let changes = differences.iter().filter(|difference| difference.is_change).count();
        let status = if changes > 0 { Status::Failed } else { soundness };
        let mut lines: String =
            differences.iter().map(|difference| format!("{}\n", difference.message)).collect();
        if stored.version == 2 {
            lines += "The baseline is of version 2, so models, words, sentences and hazards are not compared; `--update-expect` adds them.\n";
        }
        lines += &text::coloured(
            status,
            format!("{} against {}", counted(changes, "change"), path.display()),
        );
        if format == Format::Text {
            output::styled(&format!("\n{lines}\n"))?
        } else {
            output::note(&lines)
        }
        Ok(Some(status))
    }
}
