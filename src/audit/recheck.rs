//! What a recheck compares between a bundle and a rerun.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use semantics::statement::{self, Demand, Statement, Vintage};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::evidence::{Change, Discrepancy, RESULTS};
use super::{Audit, Summary};
use crate::results::{SCHEMA, Status};

/// The JSON of `audit --recheck`.
#[derive(Serialize, schemars::JsonSchema)]
pub(crate) struct Recheck {
    schema: u32,
    /// The bundle is intact, is not stale, and a rerun gives its verdicts.
    confirmed: bool,
    pub discrepancies: Vec<Discrepancy>,
    /// What the rerun was about. Null if the bundle is too damaged for one.
    pub rerun: Option<Rerun>,
}

/// Whoever edits a bundle can fix its hashes, but not this.
#[derive(Serialize, schemars::JsonSchema)]
pub(crate) struct Rerun {
    pub analysis: String,
    /// Null for a synthesised one.
    pub model: Option<String>,
    pub summary: Summary,
    pub assumptions: Vec<String>,
    /// What its logs show, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub logs: Option<String>,
}

impl Recheck {
    pub fn new(discrepancies: Vec<Discrepancy>, rerun: Option<Rerun>) -> Self {
        Self {
            schema: SCHEMA,
            confirmed: discrepancies.iter().all(|found| found.status() == Status::Passed),
            discrepancies,
            rerun,
        }
    }

    pub fn status(&self) -> Status {
        self.discrepancies.iter().map(Discrepancy::status).max().unwrap_or(Status::Passed)
    }
}

/// Where the `stored` results of a bundle of this `version` and a rerun disagree. Traces and
/// wording may differ between back ends and releases. So verdicts, what they are about, what they
/// assume, conflicts and the headline counts are compared.
pub(crate) fn compare(stored: &[u8], version: u32, rerun: &Audit) -> Vec<Discrepancy> {
    let (Ok(stored), Ok(document)) =
        (serde_json::from_slice::<Value>(stored), serde_json::to_value(rerun))
    else {
        return vec![Discrepancy::new(Change::Altered, RESULTS, "it is not JSON")];
    };
    let (mut before, mut now) = (claims(&stored), claims(&document));
    before.extend(counts(&stored, version));
    if version == 1 {
        now.extend(counts_of_selection(&document));
    } else {
        now.extend(counts(&document, version));
        before.extend(annotations(&stored));
        now.extend(annotations(&document));
    }
    if (2..=4).contains(&version) {
        let (listed, retired) = restrictions_before_statements(rerun);
        before.extend(
            restrictions(&stored)
                .filter(|(subject, _)| !retired.contains(subject) || listed.contains(subject)),
        );
        now.extend(listed.into_iter().map(|subject| (subject, "present".into())));
    }
    if version <= 4 {
        let formulas = now.iter_mut().filter(|(subject, said)| {
            matches!(subject, Subject::Formula(_)) && before.get(*subject) != Some(*said)
        });
        formulas.for_each(|(_, said)| *said = rerun.report.unqualified(said));
        // Those have the formulas in the names of an instance's ports, and not of what is wired to them.
        let is_reworded = |subject: &Subject| {
            let mut wired =
                rerun.report.statement.iter().filter(|statement| !statement.retired.is_empty());
            matches!(subject, Subject::Formula(name) if wired.any(|one| name.ends_with(&format!(" of {}", one.controller))))
        };
        [&mut before, &mut now]
            .into_iter()
            .for_each(|claims| claims.retain(|subject, _| !is_reworded(subject)));
    }
    let has_gaps =
        now.iter().any(|(subject, said)| said == "unknown" && before.get(subject) != Some(said));
    let subjects: BTreeSet<&Subject> = before.keys().chain(now.keys()).collect();
    let mut found = Vec::new();
    for subject in subjects.into_iter().filter(|subject| before.get(*subject) != now.get(*subject))
    {
        let [was, is] =
            [&before, &now].map(|claims| claims.get(subject).map_or("absent", String::as_str));
        let follows_from_gaps = match subject {
            Subject::Verdict(_) | Subject::Conflict(_) => was == "absent",
            Subject::Formula(_) | Subject::Assumption(_) => is == "absent",
            Subject::Count(_) => true,
        };
        let kind = if is == "unknown" || (has_gaps && follows_from_gaps) {
            Change::Unconfirmed
        } else {
            Change::Differs
        };
        found.push(Discrepancy::new(
            kind,
            &subject.to_string(),
            &format!("stored as {was}, but the rerun gives {is}"),
        ));
    }
    found.extend(new_vacuity(&stored, version, rerun));
    if version > 4 {
        let kind = if has_gaps { Change::Unconfirmed } else { Change::Differs };
        found.extend(other_statements(&stored, rerun, kind));
    }
    // Version 1 has its assumptions as sentences only.
    let listed: BTreeSet<String> = list(&stored, "assumptions").map(text).collect();
    let restricting =
        rerun.report.premises.iter().filter(|premise| {
            premise.restriction.is_some() && premise.vintage == Vintage::Version1
        });
    for premise in restricting.filter(|premise| {
        version == 1 && !listed.contains(&rerun.report.unqualified(&premise.to_string()))
    }) {
        let subject = Subject::Assumption(format!("{} of {}", premise.text, premise.controller));
        found.push(Discrepancy::new(
            Change::Differs,
            &subject.to_string(),
            "stored as absent, but the rerun gives present",
        ));
    }
    found
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Subject {
    Verdict(String),
    Formula(String),
    Conflict(String),
    Assumption(String),
    Count(&'static str),
}

impl std::fmt::Display for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Verdict(property) => f.write_str(property),
            Self::Formula(rule) => write!(f, "the formula of {rule}"),
            Self::Conflict(ids) => write!(f, "the conflict {ids}"),
            Self::Assumption(content) => write!(f, "the assumption {content}"),
            Self::Count(key) => write!(f, "summary.{key}"),
        }
    }
}

fn list<'v>(audit: &'v Value, key: &str) -> impl Iterator<Item = &'v Value> + use<'v> {
    audit[key].as_array().into_iter().flatten()
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn name(row: &Value) -> String {
    format!("{} of {}", text(&row["id"]), text(&row["controller"]))
}

/// Their formulas are in no row of the traceability.
fn annotations(audit: &Value) -> impl Iterator<Item = (Subject, String)> {
    let own = list(audit, "results").filter(|result| result["origin"] == "annotation");
    let by_name = own.map(|result| (name(result), text(&result["content"]))).into_group_map();
    by_name.into_iter().map(|(name, contents)| (Subject::Formula(name), contents.join(" and ")))
}

/// The other way round is no contradiction: a rerun may leave that question open.
fn new_vacuity(stored: &Value, version: u32, rerun: &Audit) -> Vec<Discrepancy> {
    let is_full_pass = |row: &&Value| row["verdict"] == "holds" && row["vacuous"] != true;
    let full: BTreeSet<String> =
        list(stored, "traceability").filter(is_full_pass).map(name).collect();
    let vacuous = rerun.report.results.iter().filter(|result| result.vacuous.is_some());
    // Older audits did not look for tautologies.
    let vacuous = vacuous.filter(|result| version > 4 || !result.is_tautology);
    let names = vacuous.map(|result| format!("{} of {}", result.id, result.controller));
    let differs = |name: String| {
        Discrepancy::new(
            Change::Differs,
            &name,
            "stored as a full pass, but in the rerun it holds vacuously",
        )
    };
    names.filter(|name| full.contains(name)).map(differs).collect()
}

fn claims(audit: &Value) -> BTreeMap<Subject, String> {
    let verdicts = list(audit, "results")
        .map(|result| (Subject::Verdict(name(result)), text(&result["verdict"])));
    // Without a verdict there may have been no model, and so no formula.
    let decided = list(audit, "traceability").filter(|row| row["verdict"] != "unknown");
    let formulas = decided.map(|row| (Subject::Formula(name(row)), text(&row["formula"])));
    let conflicts = list(audit, "conflicts").map(|conflict| {
        (Subject::Conflict(list(conflict, "ids").map(text).join(", ")), "present".to_owned())
    });
    let observed =
        ["results", "assumptions"].into_iter().flat_map(|key| list(&audit["monitoring"], key));
    let observed = observed.map(|found| {
        (Subject::Verdict(format!("{} in the logs", name(found))), text(&found["verdict"]))
    });
    let by_subject = verdicts.chain(observed).chain(formulas).chain(conflicts).into_group_map();
    by_subject.into_iter().map(|(subject, said)| (subject, said.join(" and "))).collect()
}

fn restrictions(audit: &Value) -> impl Iterator<Item = (Subject, String)> {
    let restricting = list(audit, "premises").filter(|premise| !premise["restriction"].is_null());
    restricting.map(|premise| {
        let content =
            format!("{} of {}", text(&premise["restriction"]), text(&premise["controller"]));
        (Subject::Assumption(content), "present".into())
    })
}

/// Those that a bundle of versions 2 to 4 has of the rerun, and those that it may have wrongly.
fn restrictions_before_statements(rerun: &Audit) -> (BTreeSet<Subject>, BTreeSet<Subject>) {
    let subject = |content: &str, controller: &str| {
        Subject::Assumption(format!("{} of {controller}", rerun.report.unqualified(content)))
    };
    let premises =
        rerun.report.premises.iter().filter(|premise| premise.vintage <= Vintage::Version2);
    let listed = premises
        .filter_map(|premise| Some(subject(premise.restriction.as_ref()?, &premise.controller)));
    let retired = rerun.report.statement.iter().flat_map(|statement| {
        statement.retired.iter().map(|content| subject(content, &statement.controller))
    });
    (listed.collect(), retired.collect())
}

/// Where the rerun asks another question than the bundle states.
fn other_statements(stored: &Value, rerun: &Audit, kind: Change) -> Vec<Discrepancy> {
    let Ok(stated) = Vec::<Statement>::deserialize(&stored["statement"]) else {
        return vec![Discrepancy::new(Change::Altered, RESULTS, "it has no statement")];
    };
    let purport = |demand: &Demand| {
        (demand.id.clone(), demand.content.clone(), demand.in_every_reaction, demand.intent.clone())
    };
    let (none, mut found) = (Statement::default(), Vec::new());
    for pair in stated.iter().zip_longest(&rerun.report.statement) {
        let (before, now) = pair.or(&none, &none);
        let [was, is] = [before, now].map(|statement| statement.clauses(str::to_owned));
        let mut changes = statement::differences(&was, &is);
        // Of the same sources, not even a word may come or go.
        changes.extend((changes.is_empty() && was != is).then(|| "it has other words".into()));
        let demands = before.demands.iter().zip_longest(&now.demands);
        let mut others = demands
            .filter(|pair| pair.as_ref().both().is_none_or(|(a, b)| purport(a) != purport(b)));
        changes.extend(
            others
                .next()
                .map(|pair| format!("the demand {} is another", pair.reduce(|own, _| own).id)),
        );
        let subject = format!("the statement about {}", now.controller);
        found.extend(changes.iter().map(|change| Discrepancy::new(kind, &subject, change)));
    }
    found
}

fn counts(audit: &Value, version: u32) -> impl Iterator<Item = (Subject, String)> {
    const KEYS: [&str; 8] = [
        "ucas",
        "formalised",
        "holds",
        "violated",
        "dcas",
        "dcas_hold",
        "hazards",
        "hazards_covered",
    ];
    let keys = if version == 1 { &KEYS[..3] } else { &KEYS };
    keys.iter().map(|key| (Subject::Count(key), text(&audit["summary"][key])))
}

/// The counts as version 1 made them.
fn counts_of_selection(audit: &Value) -> [(Subject, String); 3] {
    let count =
        |origin: &str| list(audit, "results").filter(|result| result["origin"] == origin).count();
    [
        (Subject::Count("ucas"), (count("uca") + count("informal-uca")).to_string()),
        (Subject::Count("formalised"), count("uca").to_string()),
        (Subject::Count("holds"), text(&audit["summary"]["holds"])),
    ]
}
