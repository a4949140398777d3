//! From each subject to its verdicts.

use std::time::Duration;

use backends::budget::{Budget, Cancel, Deadline};
use backends::check::{self, Caveat, Checked, Checkers, Effort, Request, Scrutiny, Solvers};
use grammars::source::{Diagnostic, Error};
use rayon::prelude::*;
use semantics::problem::Problem;
use semantics::spec::FileNames;
use semantics::statement::Statement;
use synthesis::Route;

use super::{Audience, Options, Subject};

/// What every subject of one run shares.
pub(crate) struct Verifier {
    pub options: Options,
    pub budget: Budget,
    pub checkers: Checkers,
    pub route: Route,
    pub keep_transcripts: bool,
    /// With these, passes get certificates.
    pub solvers: Option<Solvers>,
    /// Find the assumptions that each pass needs.
    pub finds_needs: bool,
    pub progress: Box<dyn Fn(Progress) + Send + Sync>,
}

pub(crate) enum Progress {
    /// This many more answers are expected.
    Planned(usize),
    Answered,
}

pub(crate) struct Verified {
    pub subject: Subject,
    pub statement: Statement,
    /// Empty if there is no model.
    pub checked: Checked,
}

impl Verified {
    /// For a subject that gets no verdicts.
    pub fn unchecked(subject: Subject, options: &Options) -> Self {
        Self { statement: subject.statement(options), subject, checked: Checked::default() }
    }
}

/// Gives the certificates of one run names that differ.
pub(crate) fn name_certificates<'a>(
    verified: impl IntoIterator<Item = &'a mut Verified>,
    options: &Options,
) {
    // Jobs for several shards may share a folder.
    let shard = options.shard.map(|shard| format!("_shard{}", shard.index + 1)).unwrap_or_default();
    let mut names = FileNames::default();
    for Verified { subject, checked, .. } in verified {
        let stem = names.fresh(&format!("{}_{}{shard}", subject.file_stem(), subject.name));
        for (number, certificate) in (1..).zip(&mut checked.certificates) {
            certificate.file_name = format!("{stem}-{number}.smt2");
        }
        checked.certificate_stem = stem;
    }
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

        Ok(Self {
            options,
            budget,
            checkers,
            route: Route::default(),
            keep_transcripts: false,
            solvers: None,
            finds_needs: false,
            progress: Box::new(|_| {}),
        })
    }

    pub fn audience(&self) -> Audience {
        if self.keep_transcripts { Audience::Reader } else { Audience::Checker }
    }

    /// Lets passes get certificates, if `is_wanted`.
    pub fn certifying(self, is_wanted: bool) -> Self {
        Self { solvers: is_wanted.then(|| Solvers::find(&self.budget)), ..self }
    }

    pub fn verify(
        &self,
        subjects: Vec<Subject>,
        scrutiny: Scrutiny,
    ) -> Result<Vec<Verified>, Error> {
        let verify = |subject: Subject| {
            let mut verified = Verified::unchecked(subject, &self.options);
            let Verified { subject, statement, checked } = &mut verified;
            if let Ok(problem) = &subject.problem {
                *checked = self
                    .check(problem, subject.caveat.clone(), statement, scrutiny)
                    .map_err(|error| subject.chart_source().error(error))?;
            }
            Ok(verified)
        };
        // Collected first, so that the error does not depend on which thread was faster.
        let outcomes: Vec<_> = subjects.into_par_iter().map(verify).collect();
        let mut verified = outcomes.into_iter().collect::<Result<Vec<_>, Error>>()?;
        name_certificates(&mut verified, &self.options);
        Ok(verified)
    }

    fn check(
        &self,
        problem: &Problem,
        caveat: Option<Caveat>,
        statement: &Statement,
        scrutiny: Scrutiny,
    ) -> Result<Checked, Diagnostic> {
        (self.progress)(Progress::Planned(
            problem.claims().count() * self.checkers.installations().count(),
        ));
        check::check(&Request {
            problem,
            caveat,
            checkers: &self.checkers,
            budget: &self.budget,
            effort: Effort::Whole,
            scrutiny,
            keep_transcripts: self.keep_transcripts,
            certifier: self.solvers.as_ref().map(|solvers| (solvers, statement)),
            finds_needs: self.finds_needs,
            progress: &|| (self.progress)(Progress::Answered),
        })
    }
}
