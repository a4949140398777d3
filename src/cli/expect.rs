//! `--expect` and `--update-expect`.

use std::path::Path;

use super::arguments::{Expecting, Format};
use super::{files, output};
use crate::baseline::{Baseline, Outcomes};
use crate::budget::Cancel;
use crate::report::text;
use crate::results::{Report, Status};
use crate::source::{Error, counted};
use crate::theorem::Trial;

impl Expecting {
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
        let soundness = report.soundness();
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
        if !stored.records_assumptions() {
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
