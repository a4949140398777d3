//! The main job: from source texts to subjects, and from each subject to its verdicts.

mod options;
mod prepare;
mod stamp;
mod subject;

pub use options::Options;
pub(crate) use options::Shard;
pub(crate) use prepare::{controllers, interface, of_analysis, of_chart, with_model};
use rayon::prelude::*;
pub(crate) use stamp::{is_unedited, sha256, stamped};
pub(crate) use subject::{Conflicts, Model, Subject};

use crate::budget::{Budget, Cancel};
use crate::check::{self, Checked, Checkers, Request};
use crate::source::Error;
use crate::spec::{Claim, Property};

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
        };
        let checkers =
            Checkers::new(&options.backends, options.race, options.jobs, options.bmc, &budget)?;
        Ok(Self { options, budget, checkers, keep_transcripts: false, progress: Box::new(|_| {}) })
    }

    pub fn verify(&self, subjects: Vec<Subject>) -> Result<Vec<Verified>, Error> {
        let verify = |subject: Subject| {
            let checked = match &subject.model {
                Ok(model) => self.check(
                    &subject,
                    model,
                    &model.properties,
                    &self.checkers,
                    model.source.is_some(),
                )?,
                Err(_) => Checked::default(),
            };
            Ok(Verified { subject, checked })
        };
        // Collected first, so that the error does not depend on which thread was faster.
        subjects.into_par_iter().map(verify).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn check(
        &self,
        subject: &Subject,
        model: &Model,
        properties: &[Property],
        checkers: &Checkers,
        lint: bool,
    ) -> Result<Checked, Error> {
        (self.progress)(Progress::Planned(properties.len() * checkers.installations().count()));
        let progress = &|| (self.progress)(Progress::Answered);
        let skips_setup = properties
            .iter()
            .any(|property| matches!(&property.claim, Claim::Rule(rule) if !rule.from_setup));
        let setup_actions =
            if lint && skips_setup { model.vocabulary.actions.as_slice() } else { &[] };
        let request = Request {
            chart: &model.chart,
            properties,
            checkers,
            budget: &self.budget,
            lint,
            setup_actions,
            keep_transcripts: self.keep_transcripts,
            progress,
        };
        check::check(&request).map_err(|problem| subject.chart_source().error(problem))
    }
}
