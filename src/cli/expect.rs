//! `--expect` and `--update-expect`.

use std::path::Path;

use super::arguments::{Expecting, Format};
use super::{files, output};
use crate::baseline::Baseline;
use crate::budget::Cancel;
use crate::report::{counted, text};
use crate::results::{Report, Status};
use crate::source::Error;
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
        let now = Baseline::new(command, report, trials, |file| {
            files::relative(Path::new(file), files::parent(path))
        });
        if self.update_expect {
            if path.is_file() && !Baseline::is_baseline(files::read(path)?.text()) {
                return Err(files::failure(path, "overwrite", "it is not an expectation file"));
            }
            files::write(path, now.write().as_bytes(), cancel)?;
            output::note(&format!("wrote `{}`", path.display()));
            return Ok(Some(Status::Passed));
        }
        let stored =
            files::read(path).map_err(|error| error.help("`--update-expect` writes it"))?;
        let differences = Baseline::read(&stored, command)?.compare(&now);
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
