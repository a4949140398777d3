//! Recorded runs as part of a safety case.

use grammars::source::Error;
use semantics::stpa::Analysis;

use super::{Code, Finding};
use crate::monitor::{Conventions, Monitor, Monitoring, Observation, Outcome};
use crate::verify::Options;

#[derive(Default)]
pub(crate) struct Logs {
    /// Each with its name.
    pub files: Vec<(String, Vec<u8>)>,
    pub conventions: Conventions,
}

impl Logs {
    /// `None` if there are none.
    pub(super) fn judge(
        &self,
        analysis: &Analysis,
        options: &Options,
    ) -> Result<Option<Monitoring>, Error> {
        if self.files.is_empty() {
            return Ok(None);
        }
        let mut monitor = Monitor::new(analysis, options, &self.conventions)?;
        self.files.iter().try_for_each(|(name, bytes)| monitor.read(name, &bytes[..]))?;
        Ok(Some(monitor.finish()))
    }
}

/// All but what was kept.
pub(crate) fn log_findings(monitoring: &Monitoring) -> Vec<Finding> {
    let lists = [
        (&monitoring.results, Code::LogViolation),
        (&monitoring.assumptions, Code::BrokenAssumption),
        (&monitoring.gaps, Code::UnnamedValue),
    ];
    let all =
        lists.into_iter().flat_map(|(list, code)| list.iter().map(move |found| (found, code)));
    let finding = |(found, if_violated): (&Observation, Code)| {
        let code = match found.verdict {
            Outcome::Violated => if_violated,
            Outcome::Pending => Code::Pending,
            Outcome::NotExercised => Code::NotExercised,
            Outcome::Kept => return None,
        };
        let places = std::iter::once(found.place.clone())
            .chain(found.first.iter().map(|first| first.place()));
        Some(Finding::new(code, [&found.id], places, found.to_string()))
    };
    let warnings = monitoring
        .warnings
        .iter()
        .map(|text| Finding::new(Code::InputWarning, &[], [], text.clone()));
    all.filter_map(finding).chain(warnings).collect()
}
