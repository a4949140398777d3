//! The audit as one HTML page that needs no network and no other file. It reads whole without
//! scripts, which only add filters and stepping.

mod case;
mod contexts;
mod standing;
mod summary;
mod timing;

use askama::Template;
use grammars::source::printable;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::Controller;

use self::case::SafetyCase;
use self::contexts::ContextTable;
use self::standing::Standing;
use self::summary::Summary;
use self::timing::Timing;
use super::drawing::Statechart;
use crate::audit::{Audit, Chain, Code, Dossier, Finding, Level};
use crate::results::{ConflictReport, DeadEndReport, Place, PropertyResult, Trace};
use crate::verify::{Subject, Verifier};

/// More diagrams of each kind than this would only make the page slow; the JSON has them all.
const DIAGRAMS: usize = 300;
/// The rows of a long table that a screen shows at first.
const FIRST_ROWS: usize = 100;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    title: &'a str,
    audit: &'a Audit,
    summary: Summary<'a>,
    violations: Vec<Exhibit<'a>>,
    conflicts: Vec<(&'a ConflictReport, Timing)>,
    dead_ends: Vec<(&'a DeadEndReport, Timing)>,
    findings: Vec<&'a [Finding]>,
    case: SafetyCase<'a>,
    rules: Vec<Rule<'a>>,
    controllers: Vec<ControllerView<'a>>,
    witnesses: Vec<Exhibit<'a>>,
    witnesses_left_out: usize,
}

/// A result with a run.
struct Exhibit<'a> {
    result: &'a PropertyResult,
    /// The position of its controller, whose chart it steps through.
    chart: usize,
    timing: Option<Timing>,
}

/// A row of the table of results.
struct Rule<'a> {
    result: &'a PropertyResult,
    /// `None` for a property of the chart.
    chain: Option<&'a Chain>,
    standing: Standing,
    has_run: bool,
}

struct ControllerView<'a> {
    controller: &'a Controller,
    tables: Vec<ContextTable<'a>>,
    /// Or why there is no model.
    chart: Result<Statechart, String>,
}

impl ControllerView<'_> {
    fn has_bare_actions(&self) -> bool {
        self.tables.iter().any(|table| table.rows.is_empty())
    }
}

impl Rule<'_> {
    /// Unless it only repeats the demand.
    fn own_words(&self) -> Option<&str> {
        let PropertyResult { description, context, remarks, content, .. } = self.result;
        ((context.is_none() || remarks.text.is_some()) && description != content)
            .then_some(description)
    }

    /// The ids that it leads to, and those that address it.
    fn links(&self) -> impl Iterator<Item = &String> {
        self.chain.into_iter().flat_map(|chain| {
            [
                &chain.hazards,
                &chain.losses,
                &chain.constraints,
                &chain.scenarios,
                &chain.requirements,
            ]
            .into_iter()
            .flatten()
        })
    }
}

/// Without the folders, which the summary has.
fn brief(place: &Place) -> String {
    format!("{}:{}", place.file.rsplit(['/', '\\']).next().unwrap_or_default(), place.line)
}

/// An id as part of a link. One of an annotation can be any text.
fn anchor(id: &str) -> String {
    let plain = |c: char| {
        if c.is_ascii_alphanumeric() || "._".contains(c) {
            c.to_string()
        } else {
            format!("-{:x}-", u32::from(c))
        }
    };
    id.chars().map(plain).collect()
}

/// Notes and long lists start folded.
fn is_shown(group: &[Finding]) -> bool {
    group.len() <= 6 && group.iter().all(|finding| finding.severity != Level::Note)
}

/// Whether ids alone say all, where other sections have the rest.
fn is_listed_by_id(group: &[Finding]) -> bool {
    let code = group[0].code;
    matches!(code, Code::Violation | Code::Conflict)
        || (group.len() > 6 && (code.is_repetitive() || code == Code::Vacuous))
}

/// The summary or a context table has these, in a better form.
fn stands_elsewhere(finding: &Finding) -> bool {
    finding.severity == Level::Note
        && matches!(
            finding.code,
            Code::Assumption
                | Code::UnneededAssumption
                | Code::AcceptedRisk
                | Code::UndecidedContext
        )
}

/// `inputs` has each file that was read, with its SHA-256.
pub(crate) fn write(case: &Dossier, verifier: &Verifier, inputs: &[(String, String)]) -> String {
    let Dossier { audit, analysis, verified, .. } = case;
    let results = &audit.report.results;
    let exhibits = |run: fn(&PropertyResult) -> Option<&Trace>| {
        let with_run = results.iter().filter_map(move |result| Some((result, run(result)?)));
        with_run.enumerate().map(|(number, (result, run))| Exhibit {
            result,
            chart: verified
                .iter()
                .position(|one| one.subject.name == result.controller)
                .unwrap_or(0),
            timing: (number < DIAGRAMS).then(|| Timing::new(run)),
        })
    };
    let violations = exhibits(|result| result.counterexample.as_ref()).collect_vec();
    let mut witnesses = exhibits(|result| result.witness.as_ref()).collect_vec();
    let witnesses_left_out = witnesses.split_off(witnesses.len().min(DIAGRAMS)).len();
    let rules = rules(audit);
    let of_analysis = rules.iter().filter(|rule| rule.chain.is_some());
    let standings: FxHashMap<&str, Standing> =
        of_analysis.map(|rule| (rule.result.id.as_str(), rule.standing)).collect();
    let groups = audit.findings.chunk_by(|a, b| (a.code, a.severity) == (b.code, b.severity));
    let page = Page {
        title: analysis.source.name(),
        audit,
        summary: Summary::new(case, verifier, inputs),
        violations,
        conflicts: audit
            .report
            .conflicts
            .iter()
            .map(|conflict| (conflict, Timing::new(&conflict.witness)))
            .collect(),
        dead_ends: audit
            .report
            .dead_ends
            .iter()
            .map(|found| (found, Timing::new(&found.witness)))
            .collect(),
        findings: groups.filter(|group| !stands_elsewhere(&group[0])).collect(),
        case: SafetyCase::new(case),
        rules,
        controllers: verified
            .iter()
            .filter_map(|one| controller(case, &one.subject, &standings))
            .collect(),
        witnesses,
        witnesses_left_out,
    };
    printable(&page.to_string())
}

fn rules<'a>(audit: &'a Audit) -> Vec<Rule<'a>> {
    let (mut chains, mut witnesses) = (audit.traceability.iter(), 0..DIAGRAMS);
    let rule = |result: &'a PropertyResult| Rule {
        result,
        chain: result.origin.is_row().then(|| chains.next()).flatten(),
        standing: Standing::of(result),
        has_run: result.counterexample.is_some()
            || (result.witness.is_some() && witnesses.next().is_some()),
    };
    audit.report.results.iter().map(rule).collect()
}

fn controller<'a>(
    case: &'a Dossier,
    subject: &'a Subject,
    standings: &FxHashMap<&str, Standing>,
) -> Option<ControllerView<'a>> {
    let controller = subject.controller()?;
    let table = |action| {
        let undecided = case
            .undecided
            .iter()
            .find(|found| (&found.controller, found.action) == (&controller.name, action));
        ContextTable::new(controller, action, undecided, standings)
    };
    Some(ControllerView {
        controller,
        tables: controller.actions.indices().map(table).collect(),
        chart: subject
            .problem
            .as_ref()
            .map(|model| Statechart::new(model.chart()))
            .map_err(ToString::to_string),
    })
}
