//! `theorem`, on the regression models and by sweep.

use crate::support::{Sandbox, conflicts, ids, list, tank};

#[test]
fn each_regression_model_has_its_outcome_and_ids() {
    let sandbox = Sandbox::new();
    for (name, outcome, code, involved) in [
        ("too-early-exception", "too-early-exception", 0, "UCA2"),
        ("too-early-covered", "confirmed", 0, ""),
        ("too-early-conflict", "too-early-exception", 0, "UCA2"),
        ("no-way-back", "refuted", 1, "UCA1"),
        ("one-memory", "refuted", 1, "UCA3"),
        ("lingering-lock", "refuted", 1, "UCA3"),
        ("conflict-overlap", "conflict", 1, "UCA1 UCA2"),
        ("conflict-one-action", "conflict", 1, "UCA1 UCA2"),
        ("conflict-in-two-steps", "conflict", 1, "UCA1 UCA2 UCA3"),
    ] {
        let report = sandbox
            .run(&format!("theorem models/theorem/{name}.stpa --format json"))
            .exits(code)
            .json();
        let trial = &report["analyses"][0];
        let found = if outcome == "conflict" {
            conflicts(trial).concat().join(" ")
        } else {
            ids(trial, "violated").join(" ")
        };
        assert_eq!(
            (trial["outcome"].as_str().unwrap(), found.as_str()),
            (outcome, involved),
            "{name}"
        );
        sandbox
            .run(&format!("verify models/theorem/{name}.stpa"))
            .exits(name.contains("conflict").into());
    }
}

#[test]
fn verify_never_excuses_a_too_early_violation() {
    Sandbox::new()
        .run("verify models/theorem/too-early-exception.stpa --construction paper")
        .exits(1)
        .prints("sent too early");
}

#[test]
fn the_halves_of_a_wrong_time_rule_are_judged_apart() {
    let judge = |rules: &[&str]| {
        Sandbox::with("a.stpa", tank(rules)).run("theorem a.stpa --format json").json()["analyses"]
            [0]
        .clone()
    };
    let early = judge(&["fill wrong-time level = low"]);
    assert_eq!(early["outcome"], "too-early-exception");
    assert_eq!(
        early["results"][0]["halves"],
        serde_json::json!({ "too-early": "violated", "too-late": "holds" })
    );
    assert_eq!(
        judge(&["fill wrong-time level = low", "fill applied-too-long level = normal"])["outcome"],
        "refuted"
    );
}

#[test]
fn the_complete_construction_survives_a_sweep() {
    for options in ["", "--actions concurrent", "--not-provided always"] {
        let report = Sandbox::new()
            .run(&format!(
                "theorem --sweep 400 --seed 3 --construction complete --format json {options}"
            ))
            .exits(0)
            .json();
        assert!(
            report["sweep"]["outcomes"]["confirmed"].as_u64() > Some(100),
            "{}",
            report["sweep"]
        );
        for trial in list(&report["analyses"]).iter().filter(|trial| trial["outcome"] != "conflict")
        {
            let mut given_up: Vec<&str> = list(&trial["conflicts"])
                .iter()
                .flat_map(|conflict| {
                    [
                        vec![conflict["too_early"].as_str().unwrap()],
                        crate::support::strings(&conflict["companions"]),
                    ]
                    .concat()
                })
                .collect();
            given_up.sort_unstable();
            assert_eq!(ids(trial, "violated"), given_up, "{}", trial["file"]);
        }
    }
}

#[test]
fn a_sweep_refutes_the_paper_but_never_under_the_sufficient_condition() {
    let sandbox = Sandbox::new();
    let command = "theorem --sweep 500 --seed 2 --keep found --format json";
    let sweep = sandbox.run(command).exits(1).json()["sweep"].clone();
    // A tally lacks the outcomes that did not occur, so the same key must be there for all analyses.
    let outcomes = |tally: &str| {
        sweep[tally].as_object().unwrap().keys().map(String::as_str).collect::<Vec<_>>()
    };
    assert_eq!(outcomes("outcomes"), ["confirmed", "conflict", "refuted", "too-early-exception"]);
    assert_eq!(outcomes("sufficient_condition"), ["confirmed", "conflict", "too-early-exception"]);
    assert!(sweep["sufficient_condition"]["confirmed"].as_u64() > Some(50), "{sweep}");
    assert_eq!(sandbox.run(&format!("{command} --jobs 1")).json()["sweep"], sweep);
    let kept = sandbox.run("theorem found --format json").exits(1).json();
    assert!(list(&kept["analyses"]).len() >= 5);
    assert!(
        list(&kept["analyses"])
            .iter()
            .all(|trial| trial["outcome"] == "refuted" && list(&trial["results"]).len() <= 4)
    );
}
