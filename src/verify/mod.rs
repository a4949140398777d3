//! The main job: from source texts to subjects, and from each subject to its verdicts.

mod assume;
mod generate;
mod interface;
mod model;
mod options;
mod prepare;
mod stamp;
mod subject;
mod unasked;

use std::time::Duration;

pub(crate) use generate::Audience;
pub(crate) use interface::{Interface, unbound};
pub use options::Options;
pub(crate) use options::Shard;
pub(crate) use prepare::{
    blank_subjects, controllers, of_analysis, of_analysis_for, of_chart, with_model,
};
use rayon::prelude::*;
pub(crate) use stamp::{is_unedited, sha256, stamped};
pub(crate) use subject::{Conflicts, Model, NoModel, Subject};

pub(crate) use unasked::Unasked;

use crate::budget::{Budget, Cancel, Deadline};
use crate::check::{self, Checked, Checkers, Effort, Request, Scrutiny};
use crate::source::{Diagnostic, Error};

/// What every subject of one run shares.
pub(crate) struct Verifier {
    pub options: Options,
    pub budget: Budget,
    pub checkers: Checkers,
    pub keep_transcripts: bool,
    pub progress: Box<dyn Fn(Progress) + Send + Sync>,
}

pub(crate) enum Progress {
    /// This many more answers are expected.
    Planned(usize),
    Answered,
}

pub(crate) struct Verified {
    pub subject: Subject,
    /// Empty if there is no model.
    pub checked: Checked,
}

impl Verifier {
    /// # Errors
    /// If a back end that was asked for is missing.
    pub fn new(options: Options, cancel: Cancel) -> Result<Self, Error> {
        let budget = Budget {
            time: options.timeout,
            nodes: options.max_nodes.clamp(1 << 10, 1 << 30),
            cancel,
            deadline: options.deadline.map(Deadline::after),
            spent: Duration::ZERO,
        };
        let checkers =
            Checkers::new(&options.backends, options.panel(), options.jobs, options.bmc, &budget)?;
        #[cfg(test)]
        let checkers = checkers.restricted(options.methods);
        Ok(Self { options, budget, checkers, keep_transcripts: false, progress: Box::new(|_| {}) })
    }

    pub fn verify(
        &self,
        subjects: Vec<Subject>,
        scrutiny: Scrutiny,
    ) -> Result<Vec<Verified>, Error> {
        let verify = |subject: Subject| {
            let checked = match &subject.model {
                Ok(model) => self
                    .check(model, scrutiny)
                    .map_err(|problem| subject.chart_source().error(problem))?,
                Err(_) => Checked::default(),
            };
            Ok(Verified { subject, checked })
        };
        // Collected first, so that the error does not depend on which thread was faster.
        subjects.into_par_iter().map(verify).collect::<Vec<_>>().into_iter().collect()
    }

    fn check(&self, model: &Model, scrutiny: Scrutiny) -> Result<Checked, Diagnostic> {
        (self.progress)(Progress::Planned(
            model.claims().count() * self.checkers.installations().count(),
        ));
        check::check(&Request {
            chart: &model.chart,
            properties: &model.properties,
            side_claims: &model.premise_claims,
            caveat: model.caveat.clone(),
            checkers: &self.checkers,
            budget: &self.budget,
            effort: Effort::Whole,
            scrutiny,
            lint: model.source.is_some().then_some(&model.vocabulary),
            keep_transcripts: self.keep_transcripts,
            progress: &|| (self.progress)(Progress::Answered),
        })
    }
}
