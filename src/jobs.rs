//! From texts to a report, for the library and for the commands that work on one analysis.

use std::sync::Arc;

use backends::check::Scrutiny;
use grammars::source::{Error, Source};
use semantics::chart::Chart;
use semantics::stpa;

use crate::results::{Report, unasked_actions};
use crate::verify::{self, Audience, Inputs, Subject, Verified, Verifier, stamped};

pub(crate) fn verify(inputs: &Inputs, verifier: &Verifier) -> Result<Report, Error> {
    let subjects = verify::subjects(inputs, verifier.audience(), verifier)?;
    report(subjects, verifier).map(|(report, _)| report)
}

/// A Safe Behavior Model, and the verdicts on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synthesis {
    /// The `.sctx` text, with a chart for each controller. `None` if a controller with rules has no
    /// model. A model can be here and still break a rule: look at the report's status.
    pub chart: Option<String>,
    /// The verdicts and conflicts.
    pub report: Report,
}

pub(crate) fn synthesise(analysis: &Source, verifier: &Verifier) -> Result<Synthesis, Error> {
    let analysis = Arc::new(stpa::read(analysis)?);
    let subjects = verify::of_analysis_for(Audience::Reader, &analysis, verifier)?;
    subjects.iter().try_for_each(Subject::require_narrow_bounds)?;
    let (mut report, verified) = report(subjects, verifier)?;
    let unasked = verified.iter().flat_map(|one| unasked_actions(&one.subject, verifier));
    report.warnings.extend(unasked.map(|found| format!("{}: {}", found.place, found.message)));
    let with_rules = verified.iter().filter(|one| {
        one.subject.controller().is_some_and(|controller| !controller.rules.is_empty())
    });
    let declare =
        |chart: Chart| if verifier.options.interface { chart.with_interface() } else { chart };
    let charts: Option<Vec<_>> = with_rules
        .map(|one| one.subject.annotated_chart())
        .map(|chart| chart.map(declare))
        .collect();
    Ok(Synthesis {
        chart: charts.filter(|charts| !charts.is_empty()).map(|charts| stamped(&charts)),
        report,
    })
}

fn report(subjects: Vec<Subject>, verifier: &Verifier) -> Result<(Report, Vec<Verified>), Error> {
    verifier.options.check_names(subjects.iter())?;
    let verified = verifier.verify(subjects, Scrutiny::Vacuity)?;
    Ok((Report::of_file(&verified, verifier), verified))
}
