//! `--expect`.

use crate::support::{Sandbox, overflow, tank};

const RULES: [&str; 2] = ["fill too-late level = low, mode = manual", "fill too-early level = low"];

fn recorded(command: &str) -> Sandbox {
    let sandbox = Sandbox::with("a.stpa", tank(&RULES));
    sandbox.run(&format!("{command} a.stpa --expect e.json --update-expect")).exits(0);
    sandbox
}

#[test]
fn an_expected_violation_passes_and_its_going_does_not() {
    let sandbox = recorded("verify --construction paper");
    sandbox.run("verify --construction paper a.stpa --expect e.json").exits(0).prints("0 changes");
    sandbox
        .run("verify a.stpa --expect e.json")
        .exits(1)
        .prints("changed: UCA2 was violated, is now holds");
}

#[test]
fn a_too_early_exception_that_vanishes_is_a_change() {
    let sandbox = recorded("theorem");
    sandbox
        .run("theorem a.stpa --construction complete --expect e.json")
        .exits(1)
        .prints("was too-early-exception, is now confirmed");
    sandbox.run("verify a.stpa --expect e.json").exits(2).says("expectations of `theorem`");
}

#[test]
fn rules_are_matched_by_content() {
    let sandbox = recorded("verify");
    let compare = |rules: &[&str]| {
        sandbox.write("a.stpa", tank(rules));
        sandbox.run("verify ./a.stpa --expect e.json")
    };
    compare(&[RULES[1], "fill too-late mode = manual, level = low"])
        .exits(0)
        .prints("renumbered: UCA1 is now UCA2");
    compare(&RULES[..1]).exits(1).prints("dropped: UCA2");
    compare(&[RULES[0], RULES[1], RULES[1]])
        .exits(1)
        .prints("added: UCA3")
        .prints("1 change against");
    compare(&["fill too-late level = low", RULES[1]])
        .exits(1)
        .prints("added: UCA1")
        .prints("dropped: UCA1");
}

#[test]
fn moving_a_bound_changes_the_rule() {
    let sandbox = Sandbox::new();
    sandbox.edit("models/starter.stpa", "[MIN, 10)", "[MIN, 9)");
    sandbox.run("verify models --expect models/expected.json").exits(1).prints("2 changes");
}

#[test]
fn a_baseline_is_never_lost_or_misread() {
    let sandbox = recorded("verify");
    let stored = sandbox.read("e.json");
    sandbox.run("verify a.stpa missing.stpa --expect e.json --update-expect").exits(2);
    assert_eq!(sandbox.read("e.json"), stored);
    sandbox
        .run("verify a.stpa --expect a.stpa --update-expect")
        .exits(2)
        .says("not an expectation file");
    sandbox.run("verify a.stpa --expect none.json").exits(2).says("--update-expect");
    sandbox.edit("e.json", "\"version\": 3", "\"version\": 99");
    sandbox.run("verify a.stpa --expect e.json").exits(2).says("not 99");
}

#[test]
fn a_change_of_assumptions_is_a_change() {
    let body = "input int level, limit output bool fill during do fill = level < 0";
    let sandbox = overflow("", body);
    sandbox.run("verify a.stpa --model m.sctx --expect e.json --update-expect").exits(0);
    let compare = |options: &str| {
        sandbox.run(&format!("verify a.stpa --model m.sctx --expect e.json {options}"))
    };
    compare("").exits(0).prints("0 changes");
    compare("--range level=-5..500").exits(1).prints("now assumes: level in -5..500");
    compare("--check-setup").exits(1).prints("no longer assumes: rules apply from reaction 1");
    sandbox.edit("m.sctx", "level, limit", "level const int limit = 50");
    compare("").exits(1).prints("is now 50, fixed at 50");
    sandbox.write(
        "m.sctx",
        format!(
            "@Assume \"!(fill && level > limit)\" scchart M {{ {} }}",
            body.replace("level < 0", "true")
        ),
    );
    compare("")
        .exits(1)
        .prints("now assumes: !(fill && level > limit)")
        .prints("UCA1 now holds vacuously")
        .prints("the model was SBM_C in m.sctx, is now M in m.sctx")
        .prints("3 changes against");
}

#[test]
fn the_weaker_reading_of_not_provided_is_a_change() {
    let sandbox = Sandbox::with("a.stpa", tank(&["fill not-provided level = low"]));
    sandbox.run("verify a.stpa --not-provided always --expect e.json --update-expect").exits(0);
    sandbox.run("verify a.stpa --expect e.json").exits(1).prints("dropped: UCA1");
}

#[test]
fn notes_that_mention_the_format_are_no_expectation_file() {
    let sandbox = Sandbox::with("notes.md", "The format is \"stpacheck-expectations\".");
    sandbox
        .run("verify models/starter.stpa --expect notes.md --update-expect")
        .exits(2)
        .says("not an expectation file");
}
