//! The audit as one HTML page that needs no network. It reads whole without scripts, which only
//! add filters and stepping.

mod timing;

use askama::Template;
use itertools::Itertools;
use timing::Timing;

use super::drawing;
use crate::audit::{Audit, Case, Chain, Finding, Level, hazard_verdicts};
use crate::check::Verdict;
use crate::results::{ConflictReport, DeadEndReport, PropertyResult, Remarks, Status};
use crate::source::printable;
use crate::stpa::{Controller, ItemKind, Rule};
use crate::verify::{Subject, Verifier};

/// More witnesses than this would only make the page slow; the JSON has them all.
const WITNESSES: usize = 500;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    title: &'a str,
    audit: &'a Audit,
    /// A CSS class, and the same in words.
    outcome: (&'static str, &'static str),
    facts: Vec<(&'static str, String)>,
    findings: Vec<&'a [Finding]>,
    hazards: Vec<Hazard<'a>>,
    rows: Vec<(&'a Chain, &'static str)>,
    violations: Vec<Exhibit<'a>>,
    conflicts: Vec<(&'a ConflictReport, Timing)>,
    dead_ends: Vec<(&'a DeadEndReport, Timing)>,
    controllers: Vec<ControllerView<'a>>,
    witnesses: Vec<Exhibit<'a>>,
    witnesses_left_out: usize,
}

struct Hazard<'a> {
    id: &'a str,
    description: String,
    losses: String,
    ucas: usize,
    holding: usize,
}

struct Exhibit<'a> {
    result: &'a PropertyResult,
    /// The position of its controller, whose chart it steps through.
    chart: usize,
    timing: Timing,
}

struct ControllerView<'a> {
    name: &'a str,
    variables: Vec<&'a str>,
    /// Id, action and type; a value for each variable; the verdict.
    rules: Vec<([&'a str; 3], Vec<String>, &'static str)>,
    /// Markup that `drawing` has escaped, or why there is no model.
    drawing: Result<String, String>,
}

/// Notes and long lists start folded.
fn is_shown(group: &[Finding]) -> bool {
    group.len() <= 6 && group.iter().all(|finding| finding.severity != Level::Note)
}

fn standing(chain: &Chain) -> &'static str {
    match chain.verdict {
        _ if !chain.formalised => "informal",
        _ if chain.vacuous => "vacuous",
        Verdict::Holds => "holds",
        Verdict::Violated => "violated",
        Verdict::Unknown => "unknown",
    }
}

pub(crate) fn write(case: &Case, verifier: &Verifier) -> String {
    let Case { audit, analysis, verified } = case;
    let rows = audit.traceability.iter().map(|chain| (chain, standing(chain))).collect_vec();
    let exhibit = |result, trace: &Option<_>| {
        let chart = verified
            .iter()
            .position(|one| one.subject.name == PropertyResult::controller(result))?;
        Some(Exhibit { result, chart, timing: Timing::new(trace.as_ref()?) })
    };
    let results = &audit.report.results;
    let by_hazard = hazard_verdicts(analysis, &audit.report);
    let hazards = analysis.items.iter().filter(|item| item.kind == ItemKind::Hazard).map(|item| {
        let verdicts = by_hazard.get(item.id.as_str()).map_or(&[][..], Vec::as_slice);
        let holding = verdicts.iter().filter(|&&verdict| verdict == Verdict::Holds).count();
        let losses = analysis
            .losses_of_hazard(&item.id)
            .iter()
            .filter_map(|id| analysis.item(id))
            .map(|loss| format!("{}: {}", loss.id, printable(&loss.description)))
            .join("; ");
        Hazard {
            id: &item.id,
            description: printable(&item.description),
            losses,
            ucas: verdicts.len(),
            holding,
        }
    });
    let page = Page {
        title: analysis.source.name(),
        audit,
        outcome: match audit.status {
            Status::Passed if audit.summary.unselected > 0 => {
                ("unknown", "Only a selection was checked; it holds, and the rest is open")
            }
            Status::Passed if audit.summary.vacuous > 0 => {
                ("vacuous", "Every rule holds, but some hold vacuously")
            }
            Status::Passed => ("holds", "Every rule holds"),
            Status::Undecided => ("unknown", "Not everything is verified"),
            Status::Failed | Status::BadInput => ("violated", "The audit found errors"),
        },
        facts: facts(case, verifier),
        findings: audit
            .findings
            .chunk_by(|a, b| (a.code, a.severity) == (b.code, b.severity))
            .collect(),
        hazards: hazards.collect(),
        violations: results
            .iter()
            .filter_map(|result| exhibit(result, &result.counterexample))
            .collect(),
        dead_ends: audit
            .report
            .dead_ends
            .iter()
            .map(|found| (found, Timing::new(&found.witness)))
            .collect(),
        conflicts: audit
            .report
            .conflicts
            .iter()
            .map(|conflict| (conflict, Timing::new(&conflict.witness)))
            .collect(),
        controllers: verified.iter().filter_map(|one| controller(&one.subject, &rows)).collect(),
        witnesses: results
            .iter()
            .filter_map(|result| exhibit(result, &result.witness))
            .take(WITNESSES)
            .collect(),
        witnesses_left_out: results
            .iter()
            .filter(|result| result.witness.is_some())
            .count()
            .saturating_sub(WITNESSES),
        rows,
    };
    page.to_string()
}

fn facts(case: &Case, verifier: &Verifier) -> Vec<(&'static str, String)> {
    let word = |value: serde_json::Value| value.as_str().unwrap_or_default().to_owned();
    let options = &verifier.options;
    let given =
        case.verified.iter().find_map(|one| one.subject.model.as_ref().ok()?.source.as_ref());
    let generated = || {
        format!(
            "synthesised: {} construction, actions: {}",
            word(serde_json::json!(options.construction)),
            case.verified
                .iter()
                .filter_map(|one| one.subject.controller())
                .map(|controller| word(serde_json::json!(options.actions_of(controller))))
                .unique()
                .join(" or ")
        )
    };
    let checkers = verifier
        .checkers
        .installations()
        .map(|found| format!("{} {}", found.backend, found.version))
        .join(", ");
    let mut facts = vec![
        ("Model", given.map_or_else(generated, |source| source.name().into())),
        ("Not-provided means", word(serde_json::json!(options.not_provided))),
        ("Checked by", format!("stpacheck {}, with {checkers}", env!("CARGO_PKG_VERSION"))),
    ];
    facts.extend(options.controller.clone().map(|name| ("Only the controller", name)));
    facts.extend((!options.only.is_empty()).then(|| ("Only the ids", options.only.join(", "))));
    facts
}

/// What a row's cells do not show.
fn directives(controller: &Controller, rule: &Rule) -> String {
    let Remarks { when, exceptions, within, .. } = Remarks::of(controller, rule);
    let when = when.iter().map(|condition| format!("when {condition}"));
    let within = within.map(|reactions| format!("within {reactions}"));
    when.chain(exceptions.iter().map(ToString::to_string)).chain(within).join("; ")
}

fn controller<'a>(
    subject: &'a Subject,
    rows: &[(&'a Chain, &'static str)],
) -> Option<ControllerView<'a>> {
    let controller = subject.controller()?;
    let standings: rustc_hash::FxHashMap<&str, &'static str> =
        rows.iter().map(|row| (row.0.id.as_str(), row.1)).collect();
    let has_directives =
        controller.rules.iter().any(|rule| !directives(controller, rule).is_empty());
    let rules = controller.rules.iter().filter_map(|rule| {
        let value = |variable| {
            rule.context
                .iter()
                .filter(|literal| literal.variable == variable)
                .map(|&literal| &controller.value(literal).name)
                .join(", ")
        };
        let head = [rule.id.as_str(), &controller.actions[rule.action].name, rule.kind.keyword()];
        let values = (0..controller.variables.len()).map(value);
        Some((
            head,
            values.chain(has_directives.then(|| directives(controller, rule))).collect(),
            *standings.get(rule.id.as_str())?,
        ))
    });
    Some(ControllerView {
        name: &controller.name,
        variables: controller
            .variables
            .iter()
            .map(|variable| variable.name.as_str())
            .chain(has_directives.then_some("Besides"))
            .collect(),
        rules: rules.collect(),
        drawing: subject
            .model
            .as_ref()
            .map(|model| drawing::svg(&model.chart))
            .map_err(ToString::to_string),
    })
}
