//! Tables, timers and products that no one engine can take, and the limits of a run.

use itertools::Itertools;

use crate::support::{Sandbox, analysis, conflicts, list, verify};

const HARD: &str = "@Invariant \"a * b == b * a\", \"hard\"\n@Invariant \"a >= 0\", \"easy\"
    @Invariant \"a != 6\", \"wrong\"\nscchart M { @AssumeRange 0, 1000000 input int a, b }";

/// `on` is required in one mode and forbidden in the other, by rows over 40 variables.
pub fn scattered(rows: usize, more: &[&str]) -> Sandbox {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut row = |number: usize| {
        let tested = rng.choose_multiple(0..40, 3).into_iter();
        let tests = tested
            .map(|variable| format!("v{variable} = {}", ["a", "b", "c"][rng.usize(..3)]))
            .join(", ");
        let (kind, mode) =
            [("provided", "idle"), ("too-late", "busy"), ("not-provided", "busy")][number % 3];
        format!("on {kind} mode = {mode}, {tests}")
    };
    let rules = (0..rows).map(&mut row).chain(more.iter().map(|&rule| rule.into())).collect_vec();
    let variables = (0..40).map(|variable| format!("v{variable}: [a, b, c]")).join(" ");
    Sandbox::with(
        "a.stpa",
        analysis(&format!("mode: [idle, busy, spare] {variables}"), "on off", &rules),
    )
}

#[test]
fn a_scattered_table_needs_no_bdd_of_its_rows() {
    let sandbox = scattered(600, &[]);
    for construction in ["complete", "paper"] {
        sandbox
            .run(&format!("verify a.stpa --max-nodes 100000 --construction {construction}"))
            .exits(0)
            .prints("600 of 600 hold");
    }
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    sandbox.run("verify a.stpa --model m.sctx --max-nodes 100000").exits(0);
    sandbox
        .run("audit a.stpa --max-nodes 100000")
        .prints("no rule requires or forbids C.on in [mode = idle, v");
}

#[test]
fn its_conflicts_come_from_its_rows() {
    let sandbox =
        scattered(600, &["on provided mode = spare, v1 = a", "on too-late mode = spare, v2 = b"]);
    for command in ["verify", "conflicts"] {
        let report = sandbox.run(&format!("{command} a.stpa --format json")).exits(1).json();
        assert_eq!(conflicts(&report), [["UCA601", "UCA602"]]);
    }
    assert_eq!(
        sandbox.run("verify a.stpa --partial --format json").exits(1).ids("violated"),
        ["UCA602"]
    );
}

#[test]
fn modes_need_no_bdd_of_the_rows() {
    let sandbox = scattered(300, &["off too-late mode = spare, v1 = a"]);
    sandbox.edit("a.stpa", "processModel", "\n//@ mode mode\nprocessModel");
    for construction in ["paper", "complete"] {
        sandbox
            .run(&format!(
                "synth a.stpa -o m.sctx --max-nodes 100000 --construction {construction}"
            ))
            .exits(0);
        assert_eq!(sandbox.read("m.sctx").matches("state mode_").count(), 3);
        sandbox.run("verify a.stpa --model m.sctx").exits(0).prints("301 of 301 hold");
    }
}

#[test]
fn only_the_rows_that_need_the_past_enter_its_game() {
    let more = ["off not-provided mode = spare, v1 = a", "off provided mode = spare"];
    let with_deadline = |reactions: u32| {
        let sandbox = scattered(300, &more);
        sandbox.edit(
            "a.stpa",
            "[mode = spare, v1 = a] [H1]",
            &format!("[mode = spare, v1 = a] [H1]\n//@ within {reactions}\n"),
        );
        sandbox.edit(
            "a.stpa",
            "[mode = spare] [H1]",
            "[mode = spare] [H1]\n//@ unless held(3, mode = spare) \"settled\"\n",
        );
        sandbox
    };
    let sandbox = with_deadline(3);
    sandbox.run("synth a.stpa -o m.sctx --max-nodes 100000").exits(0);
    sandbox.run("verify a.stpa --model m.sctx").exits(0).prints("302 of 302 hold");
    for command in ["verify", "conflicts"] {
        let report =
            with_deadline(2).run(&format!("{command} a.stpa --format json")).exits(1).json();
        assert_eq!(conflicts(&report), [["UCA301", "UCA302"]]);
    }
}

#[test]
fn rows_that_repeat_are_entangled_once() {
    let rules = ["on not-provided a = yes", "on provided b = yes", "on applied-too-long c = yes"]
        .repeat(60);
    let text = analysis("a: [yes, no] b: [yes, no] c: [yes, no]", "on", &rules)
        .replace("[a = yes] [H1]", "[a = yes] [H1]\n//@ within 2\n")
        .replace("[b = yes] [H1]", "[b = yes] [H1]\n//@ unless held(1, a = yes) \"why\"\n")
        .replace("[c = yes] [H1]", "[c = yes] [H1]\n//@ when pre(pre(c = yes))\n");
    Sandbox::with("a.stpa", text)
        .run("verify a.stpa --max-nodes 200000")
        .exits(0)
        .prints("180 of 180 hold");
}

#[test]
fn a_large_table_may_ask_for_an_action_just_once() {
    let sandbox = scattered(300, &["off not-provided power = present"]);
    sandbox.edit("a.stpa", "mode: [", "power: [present] mode: [");
    let report = sandbox.run("verify a.stpa --format json").exits(1).json();
    assert!(conflicts(&report)[0].contains(&"UCA301"));
    sandbox.run("verify a.stpa --actions concurrent").exits(0).prints("301 of 301 hold");
}

#[test]
fn duration_rules_that_overlap_in_every_way_are_variables_and_not_states() {
    let holds = (0..40)
        .map(|variable| format!("off stopped-too-soon mode = spare, v{variable} = a"))
        .collect_vec();
    let more =
        holds.iter().map(String::as_str).chain(["off too-late mode = spare, v0 = a"]).collect_vec();
    let sandbox = scattered(200, &more);
    sandbox.edit("a.stpa", "processModel", "\n//@ send only-when-required\nprocessModel");
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    assert_eq!(sandbox.read("m.sctx").matches("state ").count(), 3);
    sandbox.edit("m.sctx", "pre(in_UCA207) &&", "false &&");
    assert_eq!(
        sandbox.run("verify a.stpa --model m.sctx --format json").exits(1).ids("violated"),
        ["UCA207"]
    );
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let sandbox = scattered(300, &[]);
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    sandbox.edit("m.sctx", "if on_required go", "if on_required && v7 != v7_Enum.b go");
    sandbox.write("product.sctx", HARD.replace("a * b == b * a", "a * b != 99991 * 7"));
    for files in ["a.stpa --model m.sctx", "product.sctx"] {
        let outputs = [1, 2, 5].map(|jobs| {
            sandbox.run(&format!("verify {files} --jobs {jobs} --format json")).exits(1).json()
        });
        assert!(outputs.iter().all_equal(), "{files}");
    }
}

#[test]
fn a_violation_behind_a_long_timer_is_found() {
    let chart = "@Invariant \"!Burnt\"\nscchart M { input bool start, door input int heat
        initial state Idle if start go to Baking
        state Baking if door go to Idle if 180000 (heat > 200) go to Burnt state Burnt }";
    verify(chart, "").exits(1).prints("Reaction 1800");
}

#[test]
fn a_deadline_keeps_what_is_decided() {
    let ran = verify(HARD, "--deadline 3 --format json")
        .exits(1)
        .prints("the deadline of 3 s was reached");
    assert_eq!(
        [ran.ids("holds"), ran.ids("violated"), ran.ids("unknown")],
        [["easy"], ["wrong"], ["hard"]]
    );
    let report = scattered(30, &[])
        .run("verify a.stpa --deadline 0.000000001 --format json")
        .exits(3)
        .json();
    assert!(list(&report["results"]).iter().all(|result| result["verdict"] == "unknown"));
}

#[test]
fn a_chart_may_have_exactly_as_many_states_as_the_manual_says() {
    let simulate = |count| {
        let states = (1..count).map(|number| format!("state S{number}")).join("\n");
        let sandbox = Sandbox::with("m.sctx", format!("scchart M {{ initial state S0 {states} }}"));
        sandbox.write("t.ktrace", ";");
        sandbox.run("simulate m.sctx --trace t.ktrace")
    };
    simulate(5_000).exits(0);
    simulate(5_001).exits(2).says("limit of 5000 states");
}

#[test]
fn a_large_table_may_have_a_context_that_an_assumption_makes_true() {
    let variables = itertools::join((0..9).map(|bit| format!("b{bit}: [true, false]")), " ");
    let context = |row: usize| {
        itertools::join((0..9).map(|bit| format!("b{bit}={}", row >> bit & 1 == 1)), ", ")
    };
    let mut rules: Vec<String> =
        (0..300).map(|row| format!("a too-late {}", context(row))).collect();
    rules.push("a not-provided k=on".into());
    let sandbox = Sandbox::with(
        "a.stpa",
        crate::support::analysis(&format!("{variables} k: [on, off]"), "a", &rules),
    );
    sandbox.edit("a.stpa", "processModel", "//@ assume k = on \"It is wired so\"\nprocessModel");
    sandbox.run("conflicts a.stpa").exits(0).prints("no conflict among 301 rules");
}
