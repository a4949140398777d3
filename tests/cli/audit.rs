//! Findings and evidence.

use serde_json::Value;

use crate::support::{Ran, Sandbox, analysis, list, strings, tank};

fn found<'a>(audit: &'a Value, code: &str) -> Vec<Vec<&'a str>> {
    list(&audit["findings"])
        .iter()
        .filter(|finding| finding["code"] == code)
        .map(|finding| strings(&finding["ids"]))
        .collect()
}

fn audit(text: String) -> Ran {
    Sandbox::with("a.stpa", text).run("audit a.stpa --format json")
}

#[test]
fn each_uca_is_traced_from_loss_to_verdict() {
    let audit = Sandbox::new().run("audit models/infusion-pump.stpa --format json").exits(0).json();
    let chain = &audit["traceability"][0];
    assert_eq!(
        ["losses", "hazards", "constraints", "scenarios", "requirements"]
            .map(|key| strings(&chain[key]).join(" ")),
        ["L1", "H1.1", "C1", "S1", "SR1"]
    );
    assert_eq!(
        [&audit["summary"]["ucas"], &audit["summary"]["formalised"], &audit["summary"]["holds"]],
        [11, 11, 11]
    );
    assert!(
        list(&audit["findings"])
            .iter()
            .all(|finding| !finding["code"].as_str().unwrap().contains("without"))
    );
    assert_eq!(found(&audit, "assumption")[0], ["A1"]);
}

#[test]
fn broken_and_missing_links_are_findings() {
    let extra = "Losses L2 'x' Hazards H2 'y' SystemConstraints SC1 'z' [H1] ControllerConstraints C1 'c' [UCA7] LossScenarios S1 'w' [H1]";
    let audit = audit(tank(&["fill too-late level = low"]) + extra).exits(1).json();
    for (code, ids) in [
        ("broken-link", "C1 UCA7"),
        ("cites-nothing", "C1"),
        ("loss-without-hazard", "L2"),
        ("hazard-without-loss", "H2"),
        ("hazard-without-uca", "H2"),
        ("hazard-without-constraint", "H2"),
        ("constraint-without-responsibility", "SC1"),
        ("uca-without-constraint", "UCA1"),
        ("uca-without-scenario", "UCA1"),
        ("scenario-without-requirement", "S1"),
        ("action-without-uca", "C.drain"),
    ] {
        assert_eq!(found(&audit, code).concat().join(" "), ids, "{code}");
    }
}

#[test]
fn an_informal_uca_is_never_counted_as_verified_even_if_allowed() {
    let sandbox =
        Sandbox::with("a.stpa", tank(&[]) + "UCAs C.fill { providing { U1 'prose' [H1] } }");
    let audit = sandbox.run("audit a.stpa --format json").exits(3).json();
    assert_eq!(
        [&audit["summary"]["ucas"], &audit["summary"]["formalised"], &audit["summary"]["holds"]],
        [1, 0, 0]
    );
    assert_eq!(found(&audit, "not-formalised"), [["U1"]]);
    assert!(
        found(
            &sandbox.run("audit a.stpa --allow not-formalised --format json").exits(3).json(),
            "not-formalised"
        )
        .is_empty()
    );
}

#[test]
fn a_model_that_stays_idle_passes_only_vacuously() {
    let idle = "scchart M { enum A {acc, dec, stop, NULL} input int timeGap, safetyTimeGap, currentSpeed, desiredSpeed ref A controlAction = A.NULL }";
    let audit = Sandbox::with("m.sctx", idle)
        .run("audit models/acc.stpa --model m.sctx --format json")
        .exits(1)
        .json();
    assert_eq!(found(&audit, "vacuous").concat(), ["UCA1", "UCA3", "UCA2", "UCA5", "DCA2"]);
    assert!(list(&audit["results"]).iter().all(|result| result["witness"].is_null()));
}

#[test]
fn a_context_that_the_model_never_reaches_is_vacuous_and_can_be_denied() {
    let sandbox = Sandbox::new();
    sandbox.edit("models/acc-completed.sctx", "@AssumeRange 0, 15", "@AssumeRange 7, 15");
    let command = "audit models/acc.stpa --model models/acc-completed.sctx";
    sandbox.run(command).exits(0).prints("UCA7 holds vacuously: its context never arises");
    sandbox.run(&format!("{command} --deny vacuous")).exits(1).prints("error[vacuous]");
    sandbox.run(&format!("{command} --deny vacous")).exits(2);
}

#[test]
fn gaps_overlaps_and_undecided_contexts_come_with_values() {
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis("x: [low = [MIN, 5], high = [5, MAX]]", "a", &["a provided x = low"]),
    );
    sandbox.run("audit a.stpa").prints("both cover x = 5").prints("C.a in [x != low]");
    sandbox
        .run("audit models/acc.stpa")
        .prints("none covers timeGap = -1")
        .prints("Software.acc in [timeGap = greaterSafetyTimeGap, currentSpeed = desiredSpeed]\n");
}

#[test]
fn implied_rules_can_all_go_at_once() {
    let rules = [
        "fill provided level = high",
        "fill provided level = high, mode = manual",
        "fill too-late level = low",
        "fill not-provided level = low",
        "fill provided level = high",
        "fill too-late level = low, mode = manual",
    ];
    assert_eq!(
        found(&audit(tank(&rules)).json(), "implied-rule"),
        [["UCA2", "UCA1"], ["UCA4", "UCA3"], ["UCA5", "UCA1"]]
    );
}

fn bundle() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("audit models/acc-faults/acc.stpa --model models/acc-faults/too-late.sctx --out evidence").exits(1);
    sandbox.run("audit --recheck evidence").exits(0).prints("intact");
    sandbox
}

#[test]
fn a_recheck_names_what_was_altered_added_or_taken_away() {
    for (file, from, to) in [
        ("inputs/acc.stpa", "is safe", "is sane"),
        ("audit.json", "\"violated\"", "\"holds\""),
        ("run/UCA4.ktrace", "true", "false"),
        ("manifest.json", "\"check_setup\": false", "\"check_setup\": true"),
        ("manifest.json", "{", "["),
    ] {
        let sandbox = bundle();
        sandbox.edit(&format!("evidence/{file}"), from, to);
        sandbox.run("audit --recheck evidence").exits(1).prints(&format!("altered: {file}"));
    }
    let sandbox = bundle();
    std::fs::rename(sandbox.path("evidence/report.html"), sandbox.path("evidence/other.html"))
        .unwrap();
    sandbox
        .run("audit --recheck evidence")
        .exits(1)
        .prints("missing: report.html")
        .prints("unlisted: other.html");
    sandbox.run("audit --recheck models").exits(2).says("no whole evidence bundle");
}

#[test]
fn a_forged_verdict_is_caught_even_with_its_hashes_mended() {
    use sha2::Digest;
    let sandbox = bundle();
    let hash = |name: &str| {
        sha2::Sha256::digest(sandbox.read(&format!("evidence/{name}")))
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
    };
    let before = (hash("audit.json"), hash("manifest.json"));
    sandbox.edit("evidence/audit.json", "\"violated\"", "\"holds\"");
    sandbox.edit("evidence/manifest.json", &before.0, &hash("audit.json"));
    sandbox.edit("evidence/manifest.sha256", &before.1, &hash("manifest.json"));
    let ran = sandbox
        .run("audit --recheck evidence")
        .exits(1)
        .prints("UCA4 of Software: stored as holds, but the rerun gives violated");
    assert!(!ran.out.contains("altered"));
}

#[test]
fn a_recheck_compares_with_the_present_sources() {
    let sandbox = bundle();
    sandbox.edit("models/acc-faults/too-late.sctx", "if 2 ", "if ");
    sandbox
        .run("audit --recheck evidence")
        .exits(1)
        .prints("stale: models/acc-faults/too-late.sctx");
    std::fs::remove_dir_all(sandbox.path("models")).unwrap();
    sandbox.run("audit --recheck evidence").exits(0).prints("the source file is missing");
}

#[test]
fn only_a_bundle_is_replaced_by_a_bundle() {
    let sandbox = bundle();
    sandbox.run("audit models/acc.stpa --out evidence").exits(0);
    assert_eq!(sandbox.entries("evidence/inputs"), ["acc.stpa"]);
    sandbox.write("evidence/notes.txt", "mine");
    for folder in ["evidence", "models"] {
        sandbox
            .run(&format!("audit models/acc.stpa --out {folder}"))
            .exits(2)
            .says("something other than an evidence bundle");
    }
}

#[test]
#[ignore = "needs NuSMV and ABC"]
fn evidence_holds_the_checkers_files_and_rechecks_on_another() {
    let sandbox = Sandbox::new();
    sandbox.run("audit models/acc.stpa --backend nusmv --out evidence").exits(0);
    assert!(sandbox.read("evidence/run/nusmv_1/output.txt").contains("is true"));
    assert!(sandbox.read("evidence/manifest.json").contains("\"nusmv\": \"2."));
    sandbox.run("audit --recheck evidence --backend abc").exits(0);
}
