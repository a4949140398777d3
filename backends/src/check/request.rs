//! What a caller asks of [`check`](super::check).

use semantics::problem::Problem;
use semantics::statement::Statement;

use super::certificate::Solvers;
use super::checkers::Checkers;
use super::plan::Scrutiny;
use super::task::Effort;
use super::unknown::Caveat;
use crate::budget::Budget;

pub struct Request<'a> {
    pub problem: &'a Problem,
    /// What is known to be wrong with the assumptions, whatever the chart does.
    pub caveat: Option<Caveat>,
    pub checkers: &'a Checkers,
    pub budget: &'a Budget,
    pub effort: Effort,
    pub scrutiny: Scrutiny,
    pub keep_transcripts: bool,
    /// With these, passes get certificates that open with this statement.
    pub certifier: Option<(&'a Solvers, &'a Statement)>,
    /// Find the assumptions that each pass needs.
    pub finds_needs: bool,
    /// Called once for each property and back end.
    pub progress: &'a (dyn Fn() + Sync),
}

impl<'a> Request<'a> {
    /// For a question that changes no verdict, and so gets little work.
    pub fn aside(problem: &'a Problem, checkers: &'a Checkers, budget: &'a Budget) -> Self {
        Self {
            problem,
            caveat: None,
            checkers,
            budget,
            effort: Effort::Little,
            scrutiny: Scrutiny::Nothing,

            keep_transcripts: false,
            certifier: None,
            finds_needs: false,
            progress: &|| {},
        }
    }
}
