//! `--only`, `--shard` and `--controller`: a selection is not the whole.

use crate::support::{Sandbox, list};

const REFUTED: &str = "models/theorem/no-way-back.stpa";

#[test]
fn a_selection_confirms_no_theorem() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("theorem {REFUTED} --only UCA1")).exits(1).prints("refuted");
    let ran = sandbox
        .run(&format!("theorem {REFUTED} --only UCA2"))
        .exits(3)
        .prints("only a selection was checked");
    assert!(!ran.out.contains("confirmed"), "{}", ran.out);
}

#[test]
fn an_audit_counts_the_rest_as_open() {
    let sandbox = Sandbox::new();
    let command = format!("audit {REFUTED} --construction paper --only UCA2");
    let summary =
        sandbox.run(&format!("{command} --format json")).exits(0).json()["summary"].clone();
    assert_eq!(
        ["ucas", "holds", "unselected", "hazards_covered"].map(|key| summary[key].as_u64()),
        [2, 1, 1, 0].map(Some)
    );
    sandbox
        .run(&format!("{command} --html r.html"))
        .prints("1 not selected and so open")
        .prints("these are open: UCA1");
    assert!(
        sandbox.read("r.html").contains("Only a selection was checked")
            && !sandbox.read("r.html").contains("Every rule holds")
    );

    let totals = |options: &str| {
        let summary = sandbox
            .run(&format!("audit models/infusion-pump.stpa {options} --format json"))
            .json()["summary"]
            .clone();
        ["ucas", "hazards_covered", "unselected"].map(|key| summary[key].as_u64().unwrap())
    };
    let (whole, part) = (totals(""), totals("--controller Dosing"));
    assert!(part[0] == whole[0] && part[1] < whole[1] && part[2] > 0, "{whole:?} {part:?}");
}

#[test]
fn verify_says_how_much_it_left_out() {
    let sandbox = Sandbox::new();
    sandbox
        .run("verify models/acc.stpa --shard 1/4")
        .exits(0)
        .prints("3 of 3 hold, 7 more not selected and so open");
    sandbox
        .run("verify models/infusion-pump.stpa --controller Dosing")
        .exits(0)
        .prints("more not selected and so open");
    let report =
        sandbox.run(&format!("verify {REFUTED} --only UCA2 --format json")).exits(0).json();
    assert_eq!(
        list(&report["unselected"]).iter().map(|open| open["id"].as_str()).collect::<Vec<_>>(),
        [Some("UCA1")]
    );
}

#[test]
fn a_shard_does_not_hide_a_file_with_nothing_to_check() {
    let sandbox =
        Sandbox::with("charts/good.sctx", "@Invariant \"c == 0\" scchart M { output int c }");
    sandbox.write("charts/none.sctx", "scchart N { initial state S }");
    sandbox.run("verify charts --shard 1/1").exits(3).prints("none.sctx: nothing to check");
}

const RECKLESS: &str = "scchart Edited { input bool high output bool fill during do fill = true }";
const CAREFUL: &str = "scchart SBM_C { input bool high output bool fill during do fill = !high }";

fn with_charts(charts: &[(&str, &str)]) -> Sandbox {
    let table =
        crate::support::analysis("high: [true, false]", "fill drain", &["fill provided high=true"]);
    let sandbox = Sandbox::with("a.stpa", table);
    charts.iter().for_each(|(name, text)| sandbox.write(name, text));
    sandbox
}

#[test]
fn a_model_that_is_named_is_never_passed_over_in_silence() {
    let sandbox = with_charts(&[("edited.sctx", RECKLESS), ("own.sctx", CAREFUL)]);
    let command = "verify a.stpa --model edited.sctx --model own.sctx";
    sandbox.run(command).exits(2).says("so `Edited` is not checked").underlines("Edited");
    sandbox.run(&format!("{command} --controller C")).exits(0).says("so `Edited` is not checked");
    sandbox.run(&format!("{command} --chart Edited")).exits(1);
}

#[test]
fn two_loops_around_one_controller_need_a_choice() {
    let around = |name| {
        format!(
            "@Invariant \"false\" scchart {name} {{ input bool high output bool fill initial state S is SBM_C }}"
        )
    };
    let sandbox =
        with_charts(&[("own.sctx", CAREFUL), ("a.sctx", &around("A")), ("b.sctx", &around("B"))]);
    let command = "verify a.stpa --model own.sctx --model a.sctx";
    sandbox.run(command).exits(1);
    sandbox
        .run(&format!("{command} --model b.sctx"))
        .exits(2)
        .says("pick one with `--chart`: A, B");
}

#[test]
fn an_exclusion_can_be_selected_and_is_not_forgotten() {
    let sandbox = with_charts(&[("own.sctx", CAREFUL)]);
    sandbox.edit(
        "a.stpa",
        "P {}",
        "P { controlActions { [a \"a\", b \"b\"] -> Q }\n//@ exclusive a, b\n} Q {}",
    );
    sandbox.run("verify a.stpa --model own.sctx").exits(0).says("`--controller P` checks it");
    sandbox.edit("a.stpa", "processModel", "//@ exclusive fill, drain\nprocessModel");
    let ran = sandbox.run("verify a.stpa --only exclusive:fill,drain --format json").exits(0);
    assert_eq!(ran.ids("holds"), ["exclusive:fill,drain"]);
    sandbox.run("verify a.stpa --shard 9/9 --format junit").exits(3).prints("nothing was selected");
}

#[test]
fn a_chart_that_only_borrows_from_the_controller_does_not_stand_in_for_it() {
    let own = "scchart SBM_C { const int K = 1 enum E { e } input bool high output bool fill during do fill = true }";
    for borrowed in ["ref SBM_C.E e", "const int k = scchart(SBM_C).K"] {
        let other = format!(
            "scchart Other {{ {borrowed} input bool high output bool fill during do fill = !high }}"
        );
        with_charts(&[("own.sctx", own), ("other.sctx", &other)])
            .run("verify a.stpa --model own.sctx --model other.sctx")
            .exits(2)
            .says("so `Other` is not checked");
    }
}
