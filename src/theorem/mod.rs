//! Tests the construction theorem: a model keeps every rule but the too-early ones, unless the
//! rules conflict. The complete construction claims more, and is held to that.

mod random;
mod sweep;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use backends::check::{Scrutiny, Verdict};
use grammars::source::{Diagnostic, Error, Issue};
use schemars::JsonSchema;
use semantics::spec::{Claim, Property};
use semantics::statement::Statement;
use semantics::stpa::{Analysis, Pattern, RuleType};
use serde::{Deserialize, Serialize};

use crate::results::{
    ConflictReport, InputError, PropertyResult, Report, SCHEMA, Status, Unselected,
};
use crate::verify::{self, Construction, NoModel, Verified, Verifier};

pub(crate) use self::sweep::{Sweep, Tally, sweep};

#[cfg(test)]
pub(crate) use random::Sketch;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outcome {
    Confirmed,
    TooEarlyException,
    Refuted,
    Conflict,
    Unknown,
    /// The analysis has something that the paper's construction does not know.
    Outside,
}

impl Outcome {
    pub const OF_PLAIN_TABLES: [Self; 5] =
        [Self::Confirmed, Self::TooEarlyException, Self::Refuted, Self::Conflict, Self::Unknown];

    pub fn status(self) -> Status {
        match self {
            Self::Confirmed | Self::TooEarlyException => Status::Passed,
            Self::Refuted | Self::Conflict => Status::Failed,
            Self::Unknown | Self::Outside => Status::Undecided,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Confirmed => "confirmed",
            Self::TooEarlyException => "too-early-exception",
            Self::Refuted => "refuted",
            Self::Conflict => "conflict",
            Self::Unknown => "unknown",
            Self::Outside => "outside",
        })
    }
}

/// The theorem on one controller.
pub(crate) struct Trial {
    pub file: String,
    pub controller: String,
    pub outcome: Outcome,
    pub report: Report,
}

/// The JSON of `theorem`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct TheoremReport<'a> {
    schema: u32,
    analyses: Vec<TrialReport<'a>>,
    errors: &'a [InputError],
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<&'a Sweep>,
}

#[derive(Serialize, JsonSchema)]
struct TrialReport<'a> {
    file: &'a str,
    controller: &'a str,
    outcome: Outcome,
    statement: Option<&'a Statement>,
    results: &'a [PropertyResult],
    conflicts: &'a [ConflictReport],
    assumptions: &'a [String],
    warnings: &'a [String],
    unselected: &'a [Unselected],
    checker_errors: &'a [String],
}

impl<'a> TheoremReport<'a> {
    pub fn new(trials: &'a [Trial], errors: &'a [InputError], sweep: Option<&'a Sweep>) -> Self {
        let report = |Trial { file, controller, outcome, report }: &'a Trial| {
            let Report {
                results,
                conflicts,
                assumptions,
                warnings,
                unselected,
                checker_errors,
                ..
            } = report;
            TrialReport {
                file,
                controller,
                outcome: *outcome,
                statement: report.statement.first(),
                results,
                conflicts,
                assumptions,
                warnings,
                unselected,
                checker_errors,
            }
        };
        Self { schema: SCHEMA, analyses: trials.iter().map(report).collect(), errors, sweep }
    }
}

/// Builds and checks the model of each controller, with the halves of `wrong-time` rules apart.
pub(crate) fn check(analysis: &Arc<Analysis>, verifier: &Verifier) -> Result<Vec<Verified>, Error> {
    let mut subjects = verify::of_analysis(analysis, verifier)?;
    for model in subjects.iter_mut().filter_map(|subject| subject.problem.as_mut().ok()) {
        let apart = model.asking(model.properties().iter().flat_map(halves).collect());
        *model = Arc::new(apart.map_err(|flaw| analysis.source.error(flaw))?);
    }
    verifier.verify(subjects, Scrutiny::Nothing)
}

fn halves(property: &Property) -> Vec<Property> {
    let Claim::Rule(rule) = &property.claim else { return vec![property.clone()] };
    rule.halves()
        .map(|(_, half)| Property { claim: Claim::Rule(half), ..property.clone() })
        .collect()
}

impl Trial {
    pub fn new(verified: &Verified, verifier: &Verifier) -> Self {
        let mut report = Report::of_subjects(std::slice::from_ref(verified), verifier);
        let outcome = judge(verified, &report, verifier.options.construction);
        let directive =
            verified.subject.controller().and_then(|controller| controller.directives.first);
        if let Some(span) = directive.filter(|_| outcome != Outcome::Outside) {
            let message = "directives are outside the paper's claim; it is tested on the rules as they leave them";
            report.warnings.push(
                Diagnostic::warning(Issue::Unsupported, message)
                    .at(span)
                    .one_line(&verified.subject.source),
            );
        }
        for statement in &mut report.statement {
            statement.demands.dedup_by(|half, other| half.id == other.id);
        }
        report.results =
            itertools::Itertools::coalesce(std::mem::take(&mut report.results).into_iter(), rejoin)
                .collect();
        Self {
            file: verified.subject.source.name().into(),
            controller: verified.subject.name.clone(),
            outcome,
            report,
        }
    }
}

fn judge(
    Verified { subject, checked, .. }: &Verified,
    report: &Report,
    construction: Construction,
) -> Outcome {
    if report.conflicts.iter().any(|conflict| conflict.too_early.is_none()) {
        return Outcome::Conflict;
    } else if matches!(subject.problem, Err(NoModel::OutsidePaper)) {
        return Outcome::Outside;
    }
    let is_excused = |property: &Property| {
        let is_given_up = || {
            report.conflicts.iter().flat_map(ConflictReport::given_up).any(|id| *id == property.id)
        };
        matches!(&property.claim, Claim::Rule(rule) if rule.patterns == [Pattern::NotEarly])
            && (construction == Construction::Paper || is_given_up())
    };
    let properties =
        subject.problem.iter().flat_map(|model| model.properties()).zip(&checked.decisions);
    let mut violated = properties
        .filter(|(_, outcome)| outcome.verdict() == Verdict::Violated)
        .map(|(property, _)| property)
        .peekable();
    let has_violation = violated.peek().is_some();
    if !violated.all(is_excused) {
        Outcome::Refuted
    } else if report.count(Verdict::Unknown) > 0
        || !report.unselected.is_empty()
        || report.soundness() != Status::Passed
    {
        Outcome::Unknown
    } else if has_violation {
        Outcome::TooEarlyException
    } else {
        Outcome::Confirmed
    }
}

/// One result for the two halves of a rule: the worse one, and of two violations the late one,
/// which is the one that refutes.
#[expect(clippy::result_large_err, reason = "the shape that `coalesce` asks for")]
fn rejoin(
    early: PropertyResult,
    late: PropertyResult,
) -> Result<PropertyResult, (PropertyResult, PropertyResult)> {
    if early.id != late.id {
        return Err((early, late));
    }
    let halves = BTreeMap::from(
        [(RuleType::TooEarly, early.verdict), (RuleType::TooLate, late.verdict)]
            .map(|(half, verdict)| (half.keyword().to_owned(), verdict)),
    );
    let worse = if Status::from(early.verdict) > Status::from(late.verdict) { early } else { late };
    Ok(PropertyResult { halves: Some(halves), ..worse })
}
