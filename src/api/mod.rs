//! The public functions.

mod source;

use backends::budget::Cancel;
use backends::threads;

use crate::jobs::{self, Synthesis};
use crate::results::Report;
use crate::simulate::{self, Simulation};
use crate::verify::{Inputs, Options, Verifier};

pub use self::source::{Error, Source};

/// Synthesises a model for each controller of an analysis, and checks every rule on it.
///
/// # Errors
/// If the analysis is not valid, an option names nothing in it, or a back end is missing.
/// Violations, conflicts and time-outs are results, not errors.
pub fn verify_analysis(analysis: &Source, options: &Options) -> Result<Report, Error> {
    verify_inputs(&Inputs { analysis: Some(analysis.0.clone()), ..Inputs::default() }, options)
}

/// Checks a chart against the rules of an analysis, and against its own other annotations.
///
/// # Errors
/// As for [`verify_analysis`], and if the chart is not valid, lacks something that a rule
/// mentions, or needs a range.
pub fn verify_model(analysis: &Source, model: &Source, options: &Options) -> Result<Report, Error> {
    let (analysis, charts) = (Some(analysis.0.clone()), Some(model.0.clone()));
    verify_inputs(&Inputs { analysis, charts, ..Inputs::default() }, options)
}

/// Checks the `@LTL` and `@Invariant` annotations of a chart.
///
/// # Errors
/// As for [`verify_model`].
pub fn verify_chart(chart: &Source, options: &Options) -> Result<Report, Error> {
    verify_inputs(&Inputs { charts: Some(chart.0.clone()), ..Inputs::default() }, options)
}

fn verify_inputs(inputs: &Inputs, options: &Options) -> Result<Report, Error> {
    with_run(options, |verifier| jobs::verify(inputs, verifier))
}

/// Runs a chart, the first unless [`Options::chart`] names one, on a `.ktrace` or `.eso` trace.
///
/// # Errors
/// If the chart or the trace is not valid.
pub fn simulate(chart: &Source, trace: &Source, options: &Options) -> Result<Simulation, Error> {
    simulate::run(&chart.0, &trace.0, options, options).map_err(Error)
}

/// Builds and checks the Safe Behavior Model of an analysis.
///
/// # Errors
/// As for [`verify_analysis`].
pub fn synthesise(analysis: &Source, options: &Options) -> Result<Synthesis, Error> {
    with_run(options, |verifier| jobs::synthesise(&analysis.0, verifier))
}

fn with_run<T: Send>(
    options: &Options,
    work: impl FnOnce(&Verifier) -> Result<T, grammars::source::Error> + Send,
) -> Result<T, Error> {
    let pool = threads::pool(options.jobs).map_err(Error)?;
    pool.install(|| work(&Verifier::new(options.clone(), Cancel::default())?)).map_err(Error)
}
