//! SARIF 2.1.0, for code-scanning views.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::audit::Finding;
use crate::results::{Place, Report};

/// `report` supplies the errors that kept files from being checked.
pub(crate) fn write(findings: &[Finding], report: &Report) -> String {
    let codes = findings.iter().map(|finding| finding.code).sorted().dedup();
    let rules = codes
        .map(|code| json!({ "id": code, "shortDescription": { "text": code.meaning() } }))
        .collect_vec();
    let result = |finding: &Finding| {
        // Viewers drop a result that has no place, so it gets the top of the first file.
        let fallback =
            report.results.first().map(|result| Place { file: result.file.clone(), line: 1 });
        json!({
            "ruleId": finding.code,
            "level": finding.severity,
            "message": message(&finding.message),
            "locations": finding.places.first().or(fallback.as_ref()).map(location).as_slice(),
            "relatedLocations": finding.places.iter().skip(1).dedup().map(location).unique().collect_vec(),
            "properties": { "ids": finding.ids },
        })
    };
    let errors =
        report.errors.iter().map(|problem| (&problem.file, problem.line, problem.message.as_str()));
    let obstacles =
        errors.chain(report.unchecked.iter().map(|file| (file, None, "nothing to check")));
    let notifications = obstacles.map(|(file, line, text)| {
        json!({ "level": "error", "message": message(text), "locations": [location(&Place { file: file.clone(), line: line.unwrap_or(1) })] })
    });
    let notifications = notifications.collect_vec();
    super::json(&json!({
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "stpacheck", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": notifications.is_empty(), "toolExecutionNotifications": notifications }],
            "results": findings.iter().map(result).collect_vec(),
        }],
    }))
}

/// In a message, `[text](target)` would be a link.
fn message(text: &str) -> Value {
    json!({ "text": text.replace("](", "] (") })
}

fn location(place: &Place) -> Value {
    let path = place.file.replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = path.bytes().map(|byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    });
    let uri =
        format!("{}{}", if path.starts_with('/') { "file://" } else { "" }, encoded.format(""));
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": { "startLine": place.line } } })
}
