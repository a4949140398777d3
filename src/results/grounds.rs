//! What stands behind a pass: its certificate, and the assumptions that it needs.

use backends::check::{Checked, Decision, Verdict};
use grammars::source::printable;
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::problem::Problem;
use serde::Serialize;

use crate::verify::describe::restriction_text;

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub(crate) struct Grounds {
    /// It holds, and a solver has accepted its certificate.
    pub certified: bool,
    /// Null unless certificates were asked for and a checker proved it.
    pub certificate: Option<CertificateReport>,
    /// Null unless it holds and this was asked for.
    pub needs: Option<NeedsReport>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct CertificateReport {
    /// Its name among the run's certificates. Null if none could be made.
    pub file: Option<String>,
    /// The solvers that accept it, with their versions.
    pub accepted_by: Vec<String>,
    /// Why it is not certified.
    pub reason: Option<String>,
}

/// The ranges of inputs and the assumptions under which alone a property has been proved.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
pub(crate) struct NeedsReport {
    /// Each is the `text` of a premise.
    pub assumptions: Vec<String>,
    /// Without any one of them, some run breaks the property or has a fault. If false, that is not known.
    pub minimal: bool,
}

impl Grounds {
    pub(super) fn of(model: &Problem, checked: &Checked, decision: &Decision) -> Self {
        let certificate = decision.certification.as_ref().map(|certification| CertificateReport {
            file: certification.certificate.map(|at| checked.certificates[at].file_name.clone()),
            accepted_by: certification.solvers.clone().unwrap_or_default(),
            reason: certification.solvers.as_ref().err().map(|why| printable(why)),
        });
        let needs = decision.needs.as_ref().map(|needs| NeedsReport {
            assumptions: needs
                .restrictions
                .iter()
                .map(|&needed| restriction_text(model, needed))
                .collect(),
            minimal: needs.is_minimal,
        });
        let is_accepted =
            certificate.as_ref().is_some_and(|certificate| certificate.reason.is_none());
        Self { certified: is_accepted && decision.verdict() == Verdict::Holds, certificate, needs }
    }
}

impl std::fmt::Display for NeedsReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (&self.assumptions[..], self.minimal) {
            ([], _) => f.write_str("no range or assumption about inputs"),
            (all, true) => all.iter().format("; ").fmt(f),
            (all, false) => write!(f, "{} (perhaps less would do)", all.iter().format("; ")),
        }
    }
}
