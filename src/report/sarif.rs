//! SARIF 2.1.0, for code-scanning views.

use grammars::source::{printable, sha256};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::statement::Statement;
use serde_json::{Value, json};

use crate::audit::{Code, Finding};
use crate::results::{Place, Report};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// `report` supplies the errors that kept files from being checked.
pub(crate) fn write(findings: &[Finding], report: &Report) -> String {
    let rules =
        findings.iter().map(|finding| finding.code).sorted().dedup().map(rule).collect_vec();
    // Viewers drop a result that has no place, so it gets the top of the first file.
    let fallback = report.results.first().map(|result| Place::of_line(&result.file, 1));
    let mut fingerprints = Fingerprints::new(report);
    let result = |finding: &Finding| {
        let place = finding.places.first().or(fallback.as_ref());
        json!({
            "ruleId": finding.code,
            "level": finding.severity,
            "message": message(&finding.message),
            "locations": place.map(location).as_slice(),
            "relatedLocations": finding.places.iter().skip(1).dedup().map(location).unique().collect_vec(),
            "partialFingerprints": { "primaryLocationLineHash": fingerprints.of(finding, place) },
            "properties": { "ids": finding.ids },
        })
    };
    let errors = report.errors.iter().map(|problem| (problem.place(), problem.message.as_str()));
    let obstacles = errors
        .chain(report.unchecked.iter().map(|file| (Place::of_line(file, 1), "nothing to check")));
    let notifications = obstacles.map(|(place, text)| json!({ "level": "error", "message": message(text), "locations": [location(&place)] }));
    let notifications = notifications.collect_vec();
    super::json(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "stpacheck", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": notifications.is_empty(), "toolExecutionNotifications": notifications }],
            "columnKind": "unicodeCodePoints",
            "properties": { "models": report.statement.iter().map(model).collect_vec() },
            "results": findings.iter().map(result).collect_vec(),
        }],
    }))
}

fn model(statement: &Statement) -> Value {
    let model = printable(&statement.model.in_full());
    json!({ "uri": uri(&statement.file), "controller": printable(&statement.controller), "model": model })
}

fn rule(code: Code) -> Value {
    json!({
        "id": code,
        "shortDescription": { "text": code.meaning() },
        "fullDescription": { "text": format!("{}. {}", code.meaning(), code.advice()) },
        "help": { "text": code.advice() },
    })
}

/// What lets a viewer know a finding again after lines have moved and PASTA has renumbered the rules.
struct Fingerprints<'a> {
    /// By file and id.
    contents: FxHashMap<(&'a str, &'a str), &'a str>,
    seen: FxHashMap<String, usize>,
}

impl<'a> Fingerprints<'a> {
    fn new(report: &'a Report) -> Self {
        let contents = report.results.iter().map(|result| {
            ((result.place.file.as_str(), result.id.as_str()), result.content.as_str())
        });
        Self { contents: contents.collect(), seen: FxHashMap::default() }
    }

    fn of(&mut self, finding: &Finding, place: Option<&Place>) -> String {
        let file = place.map_or("", |place| &place.file);
        let subjects = finding
            .ids
            .iter()
            .map(|id| self.contents.get(&(file, id.as_str())).copied().unwrap_or(id).to_owned());
        let subject = if finding.ids.is_empty() {
            finding.message.clone()
        } else {
            subjects.sorted().join("\n")
        };
        let mut hash =
            sha256(format!("{}\n{}\n{subject}", finding.code, file.replace('\\', "/")).as_bytes());
        hash.truncate(16);
        let count = self.seen.entry(hash.clone()).or_default();
        *count += 1;
        format!("{hash}:{count}")
    }
}

/// In a message, `[text](target)` would be a link.
fn message(text: &str) -> Value {
    json!({ "text": grammars::source::directions_shown(text).replace("](", "] (") })
}

pub(crate) fn uri(file: &str) -> String {
    let path = file.replace(std::path::MAIN_SEPARATOR, "/");
    let (root, rest) = match path.split_once(":/") {
        Some((drive, rest)) if cfg!(windows) && drive.len() == 1 => {
            (format!("file:///{drive}:/"), rest)
        }
        // A network share names its host.
        _ if cfg!(windows) && path.starts_with("//") => ("file:".into(), &*path),
        _ if path.starts_with('/') => ("file://".into(), &*path),
        _ => (String::new(), &*path),
    };
    let encoded = rest.bytes().map(|byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    });
    format!("{root}{}", encoded.format(""))
}

fn location(place: &Place) -> Value {
    let uri = uri(&place.file);
    let region = json!({ "startLine": place.line, "startColumn": place.column, "endLine": place.end.0, "endColumn": place.end.1 });
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}
