//! `conflicts` and its mends, and `--partial`.

use serde_json::Value;

use crate::support::{Sandbox, analysis, conflicts, directed, list, strings, tank};

const GATE: &str =
    "fire: [true, false] moving: [true, false] overPit: [true, false] night: [true, false]";

fn pasted(text: &str, mend: &Value) -> String {
    let mut lines: Vec<String> = text.lines().map(Into::into).collect();
    for edit in list(&mend["edits"]) {
        lines[edit["place"]["line"].as_u64().unwrap() as usize - 1] +=
            &format!("\n{}", edit["directive"].as_str().unwrap());
    }
    lines.join("\n")
}

#[test]
fn every_mend_removes_its_conflict_when_it_is_pasted() {
    let mut words = Vec::new();
    for text in [
        crate::support::model_text("steriliser/draft.stpa"),
        tank(&["fill too-late level = low", "drain not-provided mode = manual"]),
        tank(&[
            "fill too-late level = low",
            "fill too-early level = high",
            "fill provided mode = manual",
        ]),
        tank(&[
            "fill too-late level = low",
            "fill applied-too-long mode = manual",
            "fill too-late level = normal",
        ]),
    ] {
        let sandbox = Sandbox::with("a.stpa", &text);
        let overview = sandbox.run("conflicts a.stpa --format json").exits(1).json();
        for conflict in list(&overview["conflicts"]) {
            assert!(!list(&conflict["mends"]).is_empty(), "{conflict}");
            for mend in list(&conflict["mends"]) {
                sandbox.write("a.stpa", pasted(&text, mend));
                let after = sandbox.run("conflicts a.stpa --format json").json();
                let ids = strings(&conflict["ids"]);
                assert!(
                    conflicts(&after).iter().all(|left| !left.iter().all(|id| ids.contains(id))),
                    "{mend}"
                );
                assert!(list(&after["undecided"]).is_empty(), "{mend}");
                words.push(
                    mend["edits"][0]["directive"]
                        .as_str()
                        .unwrap()
                        .split(' ')
                        .skip(1)
                        .find(|word| !word.ends_with(':'))
                        .unwrap()
                        .to_owned(),
                );
            }
        }
    }
    for word in ["means", "unless", "assume", "exclusive", "actions"] {
        assert!(words.iter().any(|offered| offered == word), "{word}");
    }
}

#[test]
fn all_pairs_are_listed_and_the_larger_sets_too() {
    let rules = [
        "fill too-late level = low",
        "fill applied-too-long level = low",
        "fill too-late level = normal",
        "fill provided mode = manual",
    ];
    let sandbox = Sandbox::with("a.stpa", tank(&rules));
    let overview = sandbox.run("conflicts a.stpa --format json").exits(1).json();
    assert_eq!(
        conflicts(&overview),
        [&["UCA1", "UCA4"][..], &["UCA3", "UCA4"], &["UCA1", "UCA2", "UCA3"]]
    );
    assert_eq!(overview["conflicts"][2]["cause"]["kind"], "duration");
    assert_eq!(
        conflicts(&sandbox.run("conflicts a.stpa --only UCA2 --format json").json()).len(),
        1
    );
    sandbox.run("conflicts models/acc.stpa").exits(0).prints("no conflict among 10 rules");
    Sandbox::with("a.stpa", "Losses L1 \"loss\"").run("conflicts a.stpa").exits(3);
}

#[test]
fn a_ticked_row_is_recognised_with_or_without_a_conflict() {
    let sandbox = Sandbox::with(
        "a.stpa",
        tank(&["fill provided level = high", "fill too-early level = high"]),
    );
    sandbox
        .run("conflicts a.stpa")
        .exits(0)
        .prints("ticked in several columns")
        .prints("//@ UCA2: means provided");
}

#[test]
fn a_partial_model_gives_up_the_fewest_rules_and_no_ban() {
    let rules = [
        "open not-provided fire = true",
        "open provided moving = true",
        "open provided overPit = true",
        "lamp too-late night = true, fire = false",
        "horn too-late night = true, fire = false, moving = true",
        "horn too-late night = true, fire = false, moving = false",
    ];
    let sandbox = Sandbox::with("a.stpa", analysis(GATE, "open lamp horn", &rules));
    let ran = sandbox.run("verify a.stpa --partial --format json").exits(1);
    assert_eq!(
        (ran.ids("violated"), ran.ids("holds").len()),
        (vec!["UCA1".into(), "UCA4".into()], 4)
    );
    assert_eq!(ran.json()["results"][0]["given_up"], true);
    sandbox.run("verify a.stpa --partial --only UCA2").exits(1).prints("1 of 1 hold");
    sandbox.run("synth a.stpa --partial -o m.sctx").exits(1);
    let chart = sandbox.read("m.sctx");
    assert!(chart.lines().nth(1).unwrap().contains("gives up and violates UCA1, UCA4"), "{chart}");
    // What is given up is still served where it can be.
    sandbox.write(
        "t.ktrace",
        "; fire = true => controlAction = open; moving = true => controlAction = NULL;",
    );
    sandbox.run("simulate m.sctx --trace t.ktrace").exits(0);
    sandbox.run("verify models/acc.stpa --partial").exits(0);
}

#[test]
fn a_selection_says_that_other_rules_conflict() {
    let rules = ["a provided x = p", "a too-late x = p", "a provided x = q"];
    Sandbox::with("a.stpa", crate::support::analysis("x: [p, q]", "a", &rules))
        .run("conflicts a.stpa --only UCA3")
        .exits(0)
        .prints("among 1 rule")
        .says("the rules that are not selected have 1 conflict");
}

#[test]
fn a_twin_of_half_a_rule_makes_no_larger_conflict() {
    let mut rules = ["a too-late x=p", "a wrong-time x=p", "b too-late x=r", "a too-late x=q"]
        .map(String::from)
        .to_vec();
    rules.extend((0..20).map(|value| format!("b provided x=p, w=w{value}")));
    let values = itertools::join((0..20).map(|value| format!("w{value}")), ", ");
    let sandbox = Sandbox::with(
        "a.stpa",
        crate::support::analysis(&format!("x: [p, q, r] w: [{values}]"), "a b", &rules),
    );
    sandbox.edit("a.stpa", "[x=r] [H1] } }", "[x=r] [H1] } } //@ when pre(a)");
    sandbox.edit("a.stpa", "[x=q] [H1] } }", "[x=q] [H1] } } //@ when pre(b)");
    let overview = sandbox.run("conflicts a.stpa --format json").exits(1).json();
    assert_eq!(crate::support::conflicts(&overview), [["UCA2", "UCA3", "UCA4"]]);
}

#[test]
fn a_mend_says_which_directive_it_replaces() {
    let rules = ["a provided x = p", "a too-early x = p @means too-late"];
    let sandbox = Sandbox::with("a.stpa", directed(&[], "x: [p, q]", "a", &rules));
    sandbox
        .run("conflicts a.stpa")
        .exits(1)
        .prints("instead of its `means`:  //@ UCA2: means provided");
    sandbox.edit("a.stpa", "means too-late", "means provided");
    sandbox.run("conflicts a.stpa").exits(0);
}
