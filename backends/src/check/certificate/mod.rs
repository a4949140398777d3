//! Certificates: proofs that an assessor can check without this tool.
//!
//! Each states the system over true integers with an inductive invariant. So nothing that finds the
//! invariant has to be trusted, and a solver's word on the file is a second, independent proof.

#![deny(clippy::wildcard_enum_match_arm)]

mod draft;
mod lemma;

mod search;
mod solvers;

use itertools::Itertools;
use rayon::prelude::*;
use semantics::certificate::Obligation;
use semantics::logic::Notation;
use semantics::spec::Property;

use self::draft::{Draft, Failure};
use super::evidence::Certification;
use super::plan::Plan;
use super::request::Request;
use super::unknown::Caveat;
use super::verdict::{Decision, Verdict};

pub use self::solvers::{Review, Solver, Solvers};

/// An SMT-LIB 2 file about some claims on one model.
pub struct Certificate {
    /// Set once the certificates of all models are known.
    pub file_name: String,
    pub text: String,
}

#[derive(Default)]
pub(super) struct Certified {
    pub certificates: Vec<Certificate>,
    pub internal_errors: Vec<String>,
}

/// Certifies the passes among `decisions`, which are about the plan's properties, and takes back those
/// whose certificate fails.
pub(super) fn certify(
    request: &Request,
    solvers: &Solvers,
    plan: &Plan,
    decisions: &mut [Decision],
) -> Certified {
    let obligations = obligations(request, plan, decisions);
    let (drafts, failures) = draft::drafts(request, solvers, &plan.systems.exact, obligations);
    let review = |draft: &Draft| solvers.review(&draft.text, request.budget);
    let reviews: Vec<Review> = drafts.par_iter().with_max_len(1).map(review).collect();

    let mut judge = Judge { decisions, certified: Certified::default() };
    for (obligation, failure) in failures {
        match failure {
            Failure::Refuted => {
                judge.discredit(&[obligation], "the search for an invariant found a violation")
            }
            Failure::Open(why) => {
                judge.mark(&obligation, Certification { certificate: None, solvers: Err(why) })
            }
        }
    }
    for (number, (Draft { text, obligations }, review)) in
        drafts.into_iter().zip(reviews).enumerate()
    {
        let solvers = match review {
            Review::Accepted(solvers) => Ok(solvers),
            Review::Undecided(why) => Err(why),
            Review::Rejected(how) => {
                judge.discredit(&obligations, &how);
                Err(how)
            }
        };
        for obligation in &obligations {
            judge.mark(
                obligation,
                Certification { certificate: Some(number), solvers: solvers.clone() },
            );
        }
        judge.certified.certificates.push(Certificate { file_name: String::new(), text });
    }
    judge.certified
}

/// The passes, and the lack of faults that all of them rest on.
fn obligations(request: &Request, plan: &Plan, decisions: &[Decision]) -> Vec<Obligation> {
    let printer = request.problem.chart().printer(Notation::Paper);
    let of = |property: &Property, goal, position| Obligation {
        id: property.id.clone(),
        statement: property.claim.formula().map_or_else(
            || property.kind.to_string(),
            |formula| format!("{}: {}", property.kind, printer.formula(&formula)),
        ),
        goal,
        position,
    };
    let passes = plan.properties.iter().zip(decisions).enumerate().filter_map(
        |(at, (planned, decision))| {
            planned
                .goal
                .filter(|_| decision.verdict() == Verdict::Holds)
                .map(|goal| of(planned.property, goal, Some(at)))
        },
    );
    let mut all = passes.collect_vec();
    if !all.is_empty() {
        all.extend(plan.faults.iter().map(|(fault, goal)| of(fault, *goal, None)));
        all.extend(plan.systems.exact.rounding.map(|goal| Obligation {
            id: "unrounded-floats".into(),
            statement: "no sum of floats is rounded".into(),
            goal,
            position: None,
        }));
    }
    all
}

struct Judge<'a> {
    decisions: &'a mut [Decision],
    certified: Certified,
}

impl Judge<'_> {
    fn mark(&mut self, obligation: &Obligation, certification: Certification) {
        if let Some(at) = obligation.position {
            self.decisions[at].certification = Some(certification);
        }
    }

    fn discredit(&mut self, obligations: &[Obligation], how: &str) {
        let ids = obligations.iter().map(|obligation| &obligation.id).join(", ");
        self.certified.internal_errors.push(format!(
            "the certificate for {ids} fails: {how}. This is a fault in stpacheck or in a checker, so the pass is withdrawn"
        ));
        let caveat = Caveat::Discredited(how.into());
        match obligations.iter().map(|obligation| obligation.position).collect::<Option<Vec<_>>>() {
            Some(positions) => {
                positions.into_iter().for_each(|at| self.decisions[at].withhold(&caveat))
            }
            None => self.decisions.iter_mut().for_each(|decision| decision.withhold(&caveat)),
        }
    }
}
