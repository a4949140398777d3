//! A result must not be taken for something else: demands in words, vacuity, and names.

use serde_json::json;

use crate::support::{Sandbox, analysis, list, strings, tank, verify};

#[test]
fn every_output_says_what_a_rule_demands() {
    let demand = "requires heat as soon as water = tooHot; lets it stop after that reaction";
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis("water: [cold, tooHot]", "heat", &["heat too-late water = tooHot"]),
    );
    for command in ["verify a.stpa", "theorem a.stpa", "audit a.stpa --html r.html", "ltl a.stpa"] {
        sandbox.run(command).exits(0).prints(demand);
    }
    assert!(sandbox.read("r.html").contains(&format!("<i>{demand}</i>")));
    for (command, key) in [("verify", "results"), ("audit", "results"), ("ltl", "formulas")] {
        let entry = sandbox.run(&format!("{command} a.stpa --format json")).json()[key][0].clone();
        assert_eq!(
            [&entry["demand"], &entry["action"], &entry["context"]],
            [
                &json!(format!("UCA1 {demand}")),
                &json!("heat"),
                &json!([{ "variable": "water", "value": "tooHot" }])
            ]
        );
    }
    sandbox.write("m.sctx", "scchart M { enum W {cold, tooHot} input ref W water output bool heat during do heat = water == W.cold }");
    for format in ["text", "junit", "sarif"] {
        sandbox
            .run(&format!("verify a.stpa --model m.sctx --format {format}"))
            .exits(1)
            .prints(demand);
    }
}

#[test]
fn a_conflict_gives_each_rules_demand() {
    let sandbox = Sandbox::with(
        "a.stpa",
        tank(&["fill too-late level = high", "fill provided level = high"]),
    );
    sandbox
        .run("verify a.stpa")
        .exits(1)
        .prints("UCA1  a.stpa:8  requires fill as soon as level = high");
    let rules = sandbox.run("verify a.stpa --format json").json()["conflicts"][0]["rules"].clone();
    assert_eq!(rules[1]["demand"], "UCA2 forbids fill while level = high");
}

#[test]
fn annotations_and_faults_have_a_demand_too() {
    let chart = "@Invariant \"n < 9\", \"A\"\n@LTL \"G (a -> X (n > 0))\", \"B\"\n@LTL \"G (a -> F !a)\", \"C\"\n@CTL \"AG a\", \"D\"
        scchart M { input bool a @AssumeRange 0, 1 int n during do n++ }";
    let report = verify(chart, "--format json").json();
    let demands: Vec<_> =
        list(&report["results"]).iter().map(|result| result["demand"].as_str()).collect();
    assert_eq!(
        demands,
        [
            Some("A requires n < 9 in every reaction"),
            Some("B requires that in every reaction, if a then n > 0 in the next reaction"),
            Some("C requires that in every reaction, if a then !a in that reaction or a later one"),
            None,
            Some("range:n requires n to stay in 0..1"),
        ]
    );
}

#[test]
fn verify_warns_of_vacuous_passes_and_audit_says_so_once() {
    let sandbox = Sandbox::with(
        "a.stpa",
        tank(&[
            "fill too-late level = low",
            "fill provided level = high",
            "drain provided level = low",
            "fill stopped-too-soon level = high",
        ]),
    );
    let ran = sandbox.run("verify a.stpa").exits(0).prints("4 of 4 hold, 2 of them vacuously");
    assert_eq!(
        ran.err,
        "warning: a.stpa:10: UCA3 holds vacuously: its action is never sent\nwarning: a.stpa:11: UCA4 holds vacuously: its action is never sent in its context\n"
    );
    let report = sandbox.run("verify a.stpa --format json").json();
    assert_eq!(
        [&report["results"][1]["vacuous"], &report["results"][2]["vacuous"]],
        [&json!(null), &json!("its action is never sent")]
    );
    assert_eq!(strings(&report["warnings"]).len(), 2);
    let audit = sandbox.run("audit a.stpa --format json").json();
    let about_vacuity = list(&audit["findings"])
        .iter()
        .filter(|finding| finding["message"].as_str().unwrap().contains("vacuously"));
    assert_eq!(
        about_vacuity.map(|finding| finding["code"].as_str().unwrap()).collect::<Vec<_>>(),
        ["vacuous"; 2]
    );
}

#[test]
#[ignore = "needs z3"]
fn vacuity_is_found_where_only_z3_can_take_the_model() {
    let chart = "@LTL \"X (G (n < 0 -> !stop))\", \"UCA1\"\nscchart M { input bool a int n output bool stop during do n++; stop = a }";
    verify(chart, "--backend z3").exits(0).says("UCA1 holds vacuously: its context never arises");
}

#[test]
fn properties_can_be_told_apart_whatever_their_names() {
    let long = "The level of the tank shall never become too";
    let chart = format!(
        "@Invariant \"level < 9\", \"{long} high.\"\n@Invariant \"level > 2\", \"{long} low.\"\nscchart M {{ output int level }}"
    );
    let printed = verify(&chart, "").exits(1).out;
    assert!(
        printed.lines().any(|line| line.contains("holds") && line.contains("too high.")),
        "{printed}"
    );
    assert!(
        printed.lines().any(|line| line.contains("  violated") && line.contains("too low.")),
        "{printed}"
    );

    let twins =
        "@Invariant \"!a\", \"lamp\"\n@Invariant \"true\", \"lamp\"\nscchart M { input bool a }";
    verify(twins, "--format junit")
        .exits(1)
        .says("m.sctx:2: another property is called `lamp` too")
        .prints("name=\"lamp\"")
        .prints("name=\"lamp (2)\"");
}

#[test]
fn kept_files_have_names_that_windows_and_macos_can_hold() {
    let ids = ["Safe", "safe", "aux", "COM1", "a:b"];
    let sandbox = Sandbox::with(
        "m.sctx",
        ids.map(|id| format!("@Invariant \"a\", \"{id}\"\n")).concat()
            + "scchart M { input bool a }",
    );
    sandbox.run("verify m.sctx --keep kept").exits(1);
    assert_eq!(
        sandbox.entries("kept"),
        ["COM1_2.ktrace", "Safe.ktrace", "a_b.ktrace", "aux_2.ktrace", "safe_2.ktrace"]
    );
}
