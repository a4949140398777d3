//! The library's jobs, with what only a test may change about the road to a verdict.

use backends::budget::Cancel;
use backends::check::{Methods, Planted};
use backends::threads;
use grammars::source::{Error, Source};
use synthesis::Route;

use crate::jobs::{self, Synthesis};
use crate::results::Report;
use crate::verify::{Inputs, Options, Verifier};

#[derive(Clone, Default)]
pub(super) struct Rig {
    pub options: Options,
    pub methods: Methods,
    pub route: Route,
    pub planted: Option<Planted>,
}

impl Rig {
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    pub fn verifier(&self) -> Result<Verifier, Error> {
        let usual = Verifier::new(self.options.clone(), Cancel::default())?;
        let checkers = usual.checkers.with_methods(self.methods);
        let checkers = self.planted.into_iter().fold(checkers, |all, fault| all.with_fault(fault));
        Ok(Verifier { checkers, route: self.route, ..usual })
    }

    pub fn verify(
        &self,
        analysis: Option<&Source>,
        chart: Option<&Source>,
    ) -> Result<Report, Error> {
        let inputs =
            Inputs { analysis: analysis.cloned(), charts: chart.cloned(), ..Inputs::default() };
        threads::pool(self.options.jobs)?.install(|| jobs::verify(&inputs, &self.verifier()?))
    }

    pub fn synthesise(&self, analysis: &Source) -> Result<Synthesis, Error> {
        threads::pool(self.options.jobs)?.install(|| jobs::synthesise(analysis, &self.verifier()?))
    }
}

pub(super) fn verify_analysis(analysis: &Source, options: &Options) -> Result<Report, Error> {
    Rig::new(options).verify(Some(analysis), None)
}

pub(super) fn verify_model(
    analysis: &Source,
    model: &Source,
    options: &Options,
) -> Result<Report, Error> {
    Rig::new(options).verify(Some(analysis), Some(model))
}

pub(super) fn verify_chart(chart: &Source, options: &Options) -> Result<Report, Error> {
    Rig::new(options).verify(None, Some(chart))
}

pub(super) fn synthesise(analysis: &Source, options: &Options) -> Result<Synthesis, Error> {
    Rig::new(options).synthesise(analysis)
}
