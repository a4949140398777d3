//! Findings and evidence.

use serde_json::{Value, json};

use crate::support::{Ran, Sandbox, analysis, list, overflow, strings, tank};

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
fn a_prose_uca_does_not_get_the_formula_of_an_annotation_with_its_id() {
    let body = "input int level, limit output bool fill during do fill = false";
    let sandbox = overflow("@Invariant \"!fill\", \"U1\"", body);
    sandbox
        .write("a.stpa", sandbox.read("a.stpa") + "UCAs C.fill { providing { U1 'prose' [H1] } }");
    let audit = sandbox.run("audit a.stpa --model m.sctx --format json").json();
    let rows = list(&audit["traceability"]).iter();
    let formulas: Vec<_> = rows.map(|row| (row["id"] == "U1", row["formula"].is_null())).collect();
    assert!(formulas.contains(&(true, true)) && formulas.contains(&(false, false)), "{audit}");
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
    let idle = "scchart M { enum A {acc, dec, stop, NULL} input int timeGap, safetyTimeGap, currentSpeed, desiredSpeed ref A controlAction entry do controlAction = A.NULL }";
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
    let sandbox = bundle();

    for (file, from, to) in [
        ("inputs/acc.stpa", "is safe", "is sane"),
        ("audit.json", "\"violated\"", "\"holds\""),
        ("run/UCA4.ktrace", "true", "false"),
        ("manifest.json", "\"check_setup\": false", "\"check_setup\": true"),
        ("manifest.json", "{", "["),
    ] {
        let path = format!("evidence/{file}");
        let original = sandbox.read(&path);
        sandbox.edit(&path, from, to);
        sandbox.run("audit --recheck evidence").exits(1).prints(&format!("altered: {file}"));
        sandbox.write(&path, original);
    }
    std::fs::rename(sandbox.path("evidence/report.html"), sandbox.path("evidence/other.html"))
        .unwrap();
    sandbox
        .run("audit --recheck evidence")
        .exits(1)
        .prints("missing: report.html")
        .prints("unlisted: other.html");
    sandbox.run("audit --recheck models").exits(2).says("no whole evidence bundle");
}

pub fn sha256(text: &str) -> String {
    use sha2::Digest;
    sha2::Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Edits the results and the manifest of the bundle `evidence`, and mends its hashes.
pub fn forge(
    sandbox: &Sandbox,
    results: impl FnOnce(&mut Value),
    manifest: impl FnOnce(&mut Value),
) {
    let hash = |name: &str| sha256(&sandbox.read(name));
    let read = |name: &str| serde_json::from_str::<Value>(&sandbox.read(name)).unwrap();
    let mut document = read("evidence/audit.json");
    results(&mut document);
    sandbox.write("evidence/audit.json", document.to_string());
    let mut document = read("evidence/manifest.json");
    document["files"]["audit.json"] = hash("evidence/audit.json").into();
    manifest(&mut document);
    sandbox.write("evidence/manifest.json", document.to_string());
    sandbox.write(
        "evidence/manifest.sha256",
        format!("{}  manifest.json\n", hash("evidence/manifest.json")),
    );
}

#[test]
fn a_forged_verdict_is_caught_even_with_its_hashes_mended() {
    let sandbox = bundle();
    forge(&sandbox, |results| results["results"][3]["verdict"] = "holds".into(), |_| {});
    let ran = sandbox
        .run("audit --recheck evidence")
        .exits(1)
        .prints("UCA4 of Software: stored as holds, but the rerun gives violated");
    assert!(!ran.out.contains("altered"));
}

/// The chart breaks UCA1 only above 100.
fn bundle_with_a_pass_forged_in(options: &str, forgery: impl FnOnce(&mut Value)) -> Sandbox {
    let sandbox = overflow(
        "",
        "input int level, limit output bool fill during do fill = level > 100 || level < 0",
    );
    let honest =
        sandbox.run(&format!("audit a.stpa --model m.sctx {options} --format json")).json();
    sandbox.run("audit a.stpa --model m.sctx --out evidence").exits(1);
    let pass = |results: &mut Value| {
        results["results"][0]["verdict"] = "holds".into();
        results["traceability"][0]["verdict"] = "holds".into();
        results["summary"] = honest["summary"].clone();
    };
    forge(&sandbox, pass, forgery);
    sandbox
}

#[test]
fn forged_options_are_caught_in_a_bundle_of_any_version() {
    for version in [1, 2] {
        let sandbox = bundle_with_a_pass_forged_in("--range level=-5..50", |manifest| {
            manifest["options"]["ranges"] = json!({ "level": { "start": -5, "end": 50 } });
            manifest["version"] = version.into();
        });
        let ran = sandbox
            .run("audit --recheck evidence")
            .exits(1)
            .prints("differs: the assumption level");
        assert_eq!(ran.out.matches("differs").count(), 1, "{}", ran.out);
    }
    let without_its_model = bundle_with_a_pass_forged_in("--range level=-5..50", |manifest| {
        manifest["model"] = Value::Null
    });
    without_its_model
        .run("audit --recheck evidence")
        .exits(1)
        .prints("inputs/m.sctx: the manifest does not have it checked");

    let sandbox = Sandbox::new();
    sandbox.run("audit models/acc.stpa --not-provided always --out evidence").exits(0);
    forge(&sandbox, |_| {}, |manifest| manifest["options"]["not_provided"] = "once".into());
    sandbox.run("audit --recheck evidence").exits(1).prints("differs: the formula of UCA6");
}

#[test]
fn a_recheck_says_what_it_was_about_and_refuses_another_model() {
    let sandbox = overflow("", "input int level, limit output bool fill during do fill = true");
    sandbox.run("audit a.stpa --range level=0..50 --out evidence").exits(0);
    sandbox
        .run("audit --recheck evidence")
        .exits(0)
        .prints("a.stpa with a synthesised model")
        .prints("level lies in 0..50 (assumed)");
    for model in ["m.sctx", "missing.sctx"] {
        sandbox
            .run(&format!("audit a.stpa --model {model} --recheck evidence"))
            .exits(1)
            .prints("not about this chart");
    }
}

#[test]
fn a_model_with_a_boolean_for_each_action_is_audited_as_concurrent() {
    let sandbox =
        Sandbox::with("a.stpa", tank(&["fill too-late level = low", "drain too-late level = low"]));
    sandbox.run("synth a.stpa --actions concurrent -o m.sctx").exits(0);
    let audit =
        sandbox.run("audit a.stpa --model m.sctx --deny conflict --format json").exits(0).json();
    assert_eq!(audit["conflicts"], json!([]));
}

#[test]
fn a_rule_that_is_not_kept_makes_no_other_redundant() {
    let implied = |rules: &[&str], options: &str| {
        let sandbox = Sandbox::with("a.stpa", tank(rules));
        sandbox.write("m.sctx", "scchart M { enum L {low, normal, high} input ref L level output bool fill during do fill = level != L.high }");
        found(&sandbox.run(&format!("audit a.stpa {options} --format json")).json(), "implied-rule")
            .concat()
            .join(" ")
    };
    let (early, ban) = ("fill too-early level = low", "fill provided level = high");
    assert_eq!(implied(&[early, ban], ""), "UCA2 UCA1");
    assert_eq!(implied(&[early, ban, "fill not-provided level = normal"], ""), "");
    assert_eq!(implied(&[early, ban], "--model m.sctx"), "");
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

#[test]
fn conflicts_are_reported_where_synthesis_never_met_them() {
    let table = crate::support::analysis("x: [p, q]", "a", &["a provided x=p", "a too-late x=p"]);
    let sandbox = Sandbox::with("a.stpa", table + "//@ within 2");
    sandbox.run("audit a.stpa --construction paper").exits(1).prints("UCA1, UCA2 conflict");
}

#[test]
fn controllers_contend_over_decimals_in_either_order() {
    let text = |first: &str, second: &str| {
        format!(
            r#"Losses L1 "l" Hazards H1 "h" [L1] ControlStructure S {{
        A {{ processModel {{ x: [in = {first}] }} controlActions {{ [run "r"] -> P }} }}
        B {{ processModel {{ x: [at = {second}] }} controlActions {{ [halt "h"] -> P }} }} P {{}} }}
        Context-Table RL1 {{ controlAction: A.run type: too-late contexts: {{ UCA1 [x = in] [H1] }} }}
        RL2 {{ controlAction: B.halt type: too-late contexts: {{ UCA2 [x = at] [H1] }} }}"#
        )
    };
    for table in [text("[0, 10]", "[0.2, 0.8]"), text("[0.2, 0.8]", "[0, 10]")] {
        Sandbox::with("a.stpa", table).run("audit a.stpa").prints("P can get both at once");
    }
}
