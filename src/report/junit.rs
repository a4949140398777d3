//! JUnit XML. Only a pass is a success: a proof that is missing is an error, never a skip.

use anstream::adapter::strip_str;
use grammars::source::syntax::suffixes;
use itertools::Itertools;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use rustc_hash::FxHashSet;

use super::text;
use crate::audit::{Audit, Code, Finding, Level};
use crate::monitor::{Monitoring, Observation};
use crate::results::{Report, Status};

pub(crate) struct Case {
    pub suite: String,
    pub name: String,
    pub status: Status,
    pub message: String,
    pub details: String,
    pub is_skipped: bool,
    /// What it is about, in words.
    pub model: Option<String>,
}

impl Case {
    pub fn new(suite: &str, name: &str, status: Status, message: &str) -> Self {
        Self {
            suite: suite.into(),
            name: name.into(),
            status,
            message: message.into(),
            details: String::new(),
            is_skipped: false,
            model: None,
        }
    }
}

/// A case for each verdict and conflict.
pub(crate) fn verdicts(report: &Report) -> Vec<Case> {
    let mut cases = results(report);
    cases.extend(conflicts(report));
    cases
}

fn results(report: &Report) -> Vec<Case> {
    let mut cases = Vec::new();
    for result in &report.results {
        let message = result.explanation.as_deref().unwrap_or_default();
        let details = if result.counterexample.is_some() {
            text::violation(result)
        } else {
            result.demand.as_ref().unwrap_or(&result.description).clone()
        };
        cases.push(Case {
            details,
            model: Some(result.model.in_full()),
            ..Case::new(
                &format!("{}: {}", result.file, result.controller),
                &result.id,
                result.verdict.into(),
                message,
            )
        });
    }
    cases
}

fn conflicts(report: &Report) -> Vec<Case> {
    let mut cases = Vec::new();
    for conflict in &report.conflicts {
        let (suite, name) = (
            format!("{}: {}", conflict.file, conflict.controller),
            format!("conflict {}", conflict.ids.join(", ")),
        );
        cases.push(Case {
            details: text::conflict(conflict),
            ..Case::new(&suite, &name, Status::Failed, &conflict.explanation)
        });
    }
    cases
}

/// A case for each rule and assumption. A log proves nothing, so what it leaves open is skipped,
/// unless it puts nothing to the test.
pub(crate) fn observations(monitoring: &Monitoring) -> impl Iterator<Item = Case> {
    let case = |found: &Observation| Case {
        details: found
            .first
            .as_ref()
            .map_or(found.demand.clone(), |first| text::breach(found, first)),
        is_skipped: found.verdict.status() == Status::Undecided,
        ..Case::new(
            &format!("logs: {}", found.controller),
            &found.id,
            found.verdict.status(),
            &found.to_string(),
        )
    };
    let idle = (monitoring.status() == Status::Undecided)
        .then(|| Case::new("logs", "input", Status::Undecided, "nothing was put to the test"));
    monitoring.results.iter().chain(&monitoring.assumptions).map(case).chain(idle)
}

/// A case for each thing that kept the run from checking something.
pub(crate) fn obstacles(report: &Report) -> impl Iterator<Item = Case> {
    let errors = report
        .errors
        .iter()
        .map(|problem| Case::new(&problem.file, "input", Status::BadInput, &problem.message));
    let unchecked = report
        .unchecked
        .iter()
        .map(|file| Case::new(file, "input", Status::Undecided, "nothing to check"));
    let is_idle = report.results.is_empty() && !report.unselected.is_empty();
    let idle =
        is_idle.then(|| Case::new("selection", "input", Status::Undecided, "nothing was selected"));
    errors.chain(unchecked).chain(idle).chain(
        report
            .checker_errors
            .iter()
            .map(|error| Case::new("checkers", "checker", Status::Undecided, error)),
    )
}

/// A case for each finding that is an error and no verdict.
pub(crate) fn errors(findings: &[Finding]) -> impl Iterator<Item = Case> {
    let errors = findings.iter().filter(|finding| {
        finding.severity == Level::Error
            && !matches!(
                finding.code,
                Code::Violation | Code::LogViolation | Code::BrokenAssumption
            )
    });
    errors.map(|finding| {
        Case::new(
            "findings",
            &format!("{} {}", finding.code, finding.ids.join(", ")),
            Status::Failed,
            &finding.message,
        )
    })
}

pub(crate) fn of_audit(audit: &Audit) -> impl Iterator<Item = Case> {
    results(&audit.report)
        .into_iter()
        .chain(audit.monitoring.iter().flat_map(observations))
        .chain(errors(&audit.findings))
        .chain(obstacles(&audit.report))
}

/// Some viewers keep one case of each name, whatever its suite.
fn with_distinct_names(mut cases: Vec<Case>) -> Vec<Case> {
    let places = cases.iter().map(|case| (case.name.clone(), &case.suite)).unique();
    let suites = places.map(|place| place.0).counts();
    let mut taken = FxHashSet::default();
    for case in &mut cases {
        let stem = if suites[&case.name] > 1 {
            format!("{} ({})", case.name, case.suite)
        } else {
            case.name.clone()
        };
        let numbered = suffixes(taken.len()).map(|number| format!("{stem} ({number})"));
        let mut names = std::iter::once(stem.clone()).chain(numbered);
        case.name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
    }
    cases
}

pub(crate) fn write(cases: impl IntoIterator<Item = Case>) -> String {
    let mut document = quick_junit::Report::new("stpacheck");
    let plain = |text: &str| grammars::source::printable(&strip_str(text).to_string());
    let cases = with_distinct_names(cases.into_iter().collect());
    for (name, cases) in &cases.into_iter().chunk_by(|case| case.suite.clone()) {
        let mut suite = TestSuite::new(plain(&name));
        let cases = cases.collect_vec();
        let models = cases.iter().filter_map(|case| case.model.as_deref()).unique();
        suite.add_properties(models.map(|model| ("model".to_owned(), plain(model))).collect_vec());
        for case in cases {
            let mut status = match case.status {
                _ if case.is_skipped => TestCaseStatus::skipped(),
                Status::Passed => TestCaseStatus::success(),
                Status::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
                Status::Undecided | Status::BadInput => {
                    TestCaseStatus::non_success(NonSuccessKind::Error)
                }
            };
            status.set_message(plain(&case.message)).set_description(plain(&case.details));
            let mut test = TestCase::new(plain(&case.name), status);
            test.set_classname(plain(&name));
            suite.add_test_case(test);
        }
        document.add_test_suite(suite);
    }
    // Jenkins's schema has no count of skipped tests on the root.
    let count = format!(" skipped=\"{}\"", document.skipped);
    document.to_string().unwrap_or_default().replacen(&count, "", 1)
}
