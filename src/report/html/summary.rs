//! The top of the page: the outcome, and all that it rests on.

use backends::check::Verdict;
use itertools::Itertools;
use semantics::stpa::{Item, ItemKind, NotProvided};

use super::standing::Standing;
use crate::audit::Dossier;
use crate::monitor::Monitoring;
use crate::results::{Premise, PropertyResult, Status};
use crate::verify::Verifier;

pub(super) struct Summary<'a> {
    pub standing: Standing,
    pub outcome: &'static str,
    pub passes: usize,
    pub facts: Vec<(&'static str, String)>,
    pub inputs: &'a [(String, String)],
    /// Each with the ids of the passes that need it.
    pub premises: Vec<(&'a Premise, Vec<&'a str>)>,
    /// Those of the analysis in prose, which no verdict uses.
    pub assumptions: Vec<&'a Item>,
    /// The rules with an `unless`, and those that were given up.
    pub exceptions: Vec<&'a PropertyResult>,
}

impl<'a> Summary<'a> {
    pub fn new(case: &'a Dossier, verifier: &Verifier, inputs: &'a [(String, String)]) -> Self {
        let (audit, results) = (&case.audit, &case.audit.report.results);
        let exceptions = results
            .iter()
            .filter(|result| result.given_up || !result.remarks.exceptions.is_empty())
            .collect_vec();
        let logs = audit.monitoring.as_ref().map(Monitoring::status);
        let (standing, outcome) = match audit.status {
            Status::Passed if audit.summary.unselected > 0 => {
                (Standing::Unknown, "Only a selection was checked; it holds, and the rest is open")
            }
            Status::Passed if audit.summary.vacuous > 0 => {
                (Standing::Vacuous, "Every rule holds, but some hold vacuously")
            }
            Status::Passed if !exceptions.is_empty() => (
                Standing::Holds,
                "Every rule holds, with the exceptions and under the assumptions below",
            ),
            Status::Passed => (Standing::Holds, "Every rule holds, under the assumptions below"),
            Status::Undecided
                if logs == Some(Status::Undecided) && audit.report.status() == Status::Passed =>
            {
                (
                    Standing::Unknown,
                    "Every rule holds on the model, but the logs put none to the test",
                )
            }
            Status::Undecided => (Standing::Unknown, "Not everything is verified"),
            Status::Failed | Status::BadInput if audit.report.count(Verdict::Violated) > 0 => {
                (Standing::Violated, "The model breaks rules")
            }
            Status::Failed | Status::BadInput if logs == Some(Status::Failed) => {
                (Standing::Violated, "A recorded run breaks rules or assumptions")
            }
            Status::Failed | Status::BadInput if !audit.report.conflicts.is_empty() => {
                (Standing::Violated, "The rules conflict")
            }
            Status::Failed | Status::BadInput => (Standing::Violated, "The audit found errors"),
        };
        let with_users = |premise: &'a Premise| {
            let needs_it = |result: &&PropertyResult| {
                result.controller == premise.controller
                    && result
                        .grounds
                        .needs
                        .as_ref()
                        .is_some_and(|needs| needs.assumptions.contains(&premise.text))
            };
            (premise, results.iter().filter(needs_it).map(|result| result.id.as_str()).collect())
        };
        Self {
            standing,
            outcome,
            passes: audit.report.count(Verdict::Holds),
            facts: facts(case, verifier),
            inputs,
            premises: audit.report.premises.iter().map(with_users).collect(),
            assumptions: case
                .analysis
                .items
                .iter()
                .filter(|item| item.kind == ItemKind::Assumption)
                .collect(),
            exceptions,
        }
    }
}

fn facts(case: &Dossier, verifier: &Verifier) -> Vec<(&'static str, String)> {
    let options = &verifier.options;
    let checkers = verifier
        .checkers
        .installations()
        .map(|found| format!("{} {}", found.backend, found.version))
        .join(", ");
    let required = match options.reading() {
        NotProvided::Once => "must be sent at least once while its context holds",
        NotProvided::Always => "must be sent in every reaction in which its context holds",
    };
    let certificates = match verifier.solvers.as_ref().map(|solvers| solvers.names().join(" and "))
    {
        None => "none was asked for, so no pass is certified; --out and --certify make them".into(),
        Some(solvers) if solvers.is_empty() => {
            "not checked, since neither z3 nor cvc5 was found".into()
        }
        Some(solvers) => format!("checked with {solvers}"),
    };
    let statements = &case.audit.report.statement;
    let models = statements.iter().map(|statement| ("Model", statement.model.in_full()));
    let cautions = statements.iter().filter_map(|statement| statement.compiled_code.clone());
    let mut facts =
        models.chain(cautions.map(|caution| ("Compiled code", caution))).unique().collect_vec();
    facts.extend([
        ("A required action", required.into()),
        ("Checked by", format!("stpacheck {}, with {checkers}", env!("CARGO_PKG_VERSION"))),
        ("Certificates", certificates),
    ]);
    facts.extend(options.controller.clone().map(|name| ("Only the controller", name)));
    facts.extend((!options.only.is_empty()).then(|| ("Only the ids", options.only.join(", "))));
    facts
}
