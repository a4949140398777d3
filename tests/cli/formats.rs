//! JSON, JUnit and SARIF, and user text in every format.

use crate::support::{Sandbox, list};

pub const HOSTILE: &str = "<script>\"&\\]]>--></svg></script><img src=x onerror=document.title=1>";

/// A violated model whose descriptions and labels are [`HOSTILE`].
pub fn hostile() -> Sandbox {
    let sandbox = Sandbox::new();
    let escaped = HOSTILE.replace('\\', "\\\\").replace('"', "\\\"");
    sandbox.edit(
        "models/acc-faults/acc.stpa",
        "\"The vehicle follows more closely than is safe\"",
        &format!("'{HOSTILE}\u{1}'"),
    );
    sandbox.edit(
        "models/acc-faults/too-late.sctx",
        "state Braking",
        &format!("state Braking \"{}\"", &escaped[..13]),
    );
    sandbox.edit(
        "models/acc-faults/too-late.sctx",
        "@LTL",
        &format!("@Invariant \"false\", \"{escaped}\\nMODULE\"\n@LTL"),
    );
    sandbox
}

pub const HOSTILE_INPUT: &str =
    "models/acc-faults/acc.stpa --model models/acc-faults/too-late.sctx";

#[test]
fn every_json_document_is_valid_for_its_schema() {
    let sandbox = hostile();
    sandbox.run(&format!("audit {HOSTILE_INPUT} --out evidence"));
    for (document, command) in [
        ("verify", "verify models missing.stpa"),
        ("theorem", "theorem models/theorem models/types"),
        ("theorem", "theorem --sweep 60 --keep found"),
        ("audit", &format!("audit {HOSTILE_INPUT}")),
        ("audit", "audit models/theorem/conflict-in-two-steps.stpa"),
        ("recheck", "audit --recheck evidence models/acc.stpa"),
        ("simulate", "simulate models/acc-completed.sctx --trace evidence/run/UCA4.ktrace"),
    ] {
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler
            .add_resource("urn:stpacheck", sandbox.run(&format!("schema {document}")).json())
            .unwrap();
        let schema = compiler.compile("urn:stpacheck", &mut schemas).unwrap();
        let mut output = sandbox.run(&format!("{command} --format json")).json();
        schemas.validate(&output, schema).unwrap_or_else(|error| panic!("{command}: {error:#}"));
        output["schema"] = "one".into();
        assert!(schemas.validate(&output, schema).is_err());
    }
}

#[test]
fn junit_counts_only_a_pass_as_a_success() {
    let sandbox = hostile();
    let counts = |command: &str| {
        let xml = sandbox.run(&format!("{command} --format junit")).out;
        let document = roxmltree::Document::parse(&xml).unwrap();
        ["testcase", "failure", "error"]
            .map(|tag| document.descendants().filter(|node| node.has_tag_name(tag)).count())
    };
    assert_eq!(counts(&format!("verify {HOSTILE_INPUT}")), [12, 3, 0]);
    assert_eq!(counts("verify models/theorem/conflict-overlap.stpa missing.stpa"), [4, 1, 3]);
    assert_eq!(counts("theorem models/theorem"), [9, 6, 0]);
    assert_eq!(counts("audit models/acc.stpa --deny range-gap"), [11, 1, 0]);
}

#[test]
fn sarif_results_have_a_declared_rule_and_a_place() {
    let sandbox = Sandbox::new();
    std::fs::rename(sandbox.path("models/acc.stpa"), sandbox.path("a(1).stpa")).unwrap();
    for command in ["verify", "audit"] {
        let log = sandbox
            .run(&format!("{command} a(1).stpa --check-setup --format sarif"))
            .exits(1)
            .json();
        let (results, rules) =
            (list(&log["runs"][0]["results"]), list(&log["runs"][0]["tool"]["driver"]["rules"]));
        assert_eq!(results.iter().filter(|result| result["level"] == "error").count(), 5);
        for result in results {
            assert!(rules.iter().any(|rule| rule["id"] == result["ruleId"]));
            assert_eq!(
                result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
                "a%281%29.stpa"
            );
        }
    }
}

#[test]
fn user_text_stays_text() {
    let sandbox = hostile();
    let text_of = |xml: String| {
        roxmltree::Document::parse(&xml)
            .unwrap()
            .descendants()
            .filter(|node| node.is_text())
            .filter_map(|node| node.text())
            .collect::<String>()
    };
    assert!(
        text_of(sandbox.run(&format!("verify {HOSTILE_INPUT} --format junit")).out)
            .contains(HOSTILE)
    );
    assert!(
        text_of(sandbox.run(&format!("export {HOSTILE_INPUT} --to svg")).out)
            .contains("<script>\"&\\")
    );
    sandbox
        .run(&format!("export {HOSTILE_INPUT} --to dot"))
        .prints(r#"label="<script>\"&amp;\\\n"#);
    assert_eq!(
        sandbox.run(&format!("export {HOSTILE_INPUT} --to nusmv")).out.matches("\nMODULE").count(),
        1
    );
    sandbox.run(&format!("audit {HOSTILE_INPUT} --html r.html --keep kept"));
    assert_eq!(
        (
            sandbox.read("r.html").matches("<script>").count(),
            sandbox.read("r.html").matches("<img").count()
        ),
        (1, 0)
    );
    assert!(
        sandbox
            .entries("kept")
            .iter()
            .all(|name| name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c)))
    );
}
