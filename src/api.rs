//! The public functions.

use std::sync::Arc;

use crate::budget::Cancel;
use crate::chart::{Chart, File};
use crate::check::Scrutiny;
use crate::results::{Report, unasked_actions};
use crate::simulate::Simulation;
use crate::source::{Error, Source};
use crate::verify::{Audience, Inputs, Options, Subject, Verified, Verifier, stamped};
use crate::{stpa, threads, verify};

/// Synthesises a model for each controller of an analysis, and checks every rule on it.
///
/// # Errors
/// If the analysis is not valid, an option names nothing in it, or a back end is missing.
/// Violations, conflicts and time-outs are results, not errors.
pub fn verify_analysis(analysis: &Source, options: &Options) -> Result<Report, Error> {
    verify_inputs(&Inputs { analysis: Some(analysis.clone()), ..Inputs::default() }, options)
}

/// Checks a chart against the rules of an analysis, and against its own other annotations.
///
/// # Errors
/// As for [`verify_analysis`], and if the chart is not valid, lacks something that a rule
/// mentions, or needs a range.
pub fn verify_model(analysis: &Source, model: &Source, options: &Options) -> Result<Report, Error> {
    let (analysis, charts) = (Some(analysis.clone()), Some(model.clone()));
    verify_inputs(&Inputs { analysis, charts, ..Inputs::default() }, options)
}

/// Checks the `@LTL` and `@Invariant` annotations of a chart.
///
/// # Errors
/// As for [`verify_model`].
pub fn verify_chart(chart: &Source, options: &Options) -> Result<Report, Error> {
    verify_inputs(&Inputs { charts: Some(chart.clone()), ..Inputs::default() }, options)
}

fn verify_inputs(inputs: &Inputs, options: &Options) -> Result<Report, Error> {
    with_run(options, |verifier| {
        let subjects = verify::subjects(inputs, verifier.audience(), verifier)?;
        report(subjects, verifier).map(|(report, _)| report)
    })
}

/// Runs a chart, the first unless [`Options::chart`] names one, on a `.ktrace` or `.eso` trace.
///
/// # Errors
/// If the chart or the trace is not valid.
pub fn simulate(chart: &Source, trace: &Source, options: &Options) -> Result<Simulation, Error> {
    simulate_with(chart, trace, options, options)
}

/// Only the names in `demanded` must be found in the chart.
pub(crate) fn simulate_with(
    chart: &Source,
    trace: &Source,
    options: &Options,
    demanded: &Options,
) -> Result<Simulation, Error> {
    let first = File::split(chart)?.names().first().map(|&name| name.to_owned());
    let options = &Options { chart: options.chart.clone().or(first), ..options.clone() };
    let subjects = verify::of_chart(chart, options)?;
    demanded.check_names(subjects.iter())?;
    let found = subjects.iter().find_map(|subject| Some((subject, subject.problem.clone().ok()?)));
    let (subject, problem) =
        found.ok_or_else(|| Error::about(chart.name(), "there is no chart"))?;
    Simulation::new(problem, subject.model(options), trace, subject.warning_lines())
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

/// Builds and checks the Safe Behavior Model of an analysis.
///
/// # Errors
/// As for [`verify_analysis`].
pub fn synthesise(analysis: &Source, options: &Options) -> Result<Synthesis, Error> {
    with_run(options, |verifier| synthesise_with(analysis, verifier))
}

pub(crate) fn synthesise_with(analysis: &Source, verifier: &Verifier) -> Result<Synthesis, Error> {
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

fn with_run<T: Send>(
    options: &Options,
    work: impl FnOnce(&Verifier) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    threads::pool(options.jobs)?
        .install(|| work(&Verifier::new(options.clone(), Cancel::default())?))
}

fn report(subjects: Vec<Subject>, verifier: &Verifier) -> Result<(Report, Vec<Verified>), Error> {
    verifier.options.check_names(subjects.iter())?;
    let verified = verifier.verify(subjects, Scrutiny::Vacuity)?;
    Ok((Report::of_file(&verified, verifier), verified))
}
