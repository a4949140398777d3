//! What a pass may rest on: an assumption restricts only the environment, and binding is no guess.

use crate::support::{Ran, Sandbox, analysis, list, overflow, strings, verify};

fn check(sandbox: &Sandbox, options: &str) -> Ran {
    sandbox.run(&format!("verify a.stpa --model m.sctx {options}"))
}

#[test]
fn a_bound_that_the_chart_sets_is_checked_and_not_assumed() {
    let body = |low: i32| {
        format!(
            "input int level input bool degraded int limit output bool fill during do limit = (degraded ? {low} : 50); fill = level <= 20"
        )
    };
    assert_eq!(
        check(&overflow("", &body(5)), "--format json").exits(1).ids("violated"),
        ["UCA1", "range:level.normal"]
    );
    assert_eq!(check(&overflow("", &body(10)), "--format json").exits(1).ids("violated"), ["UCA1"]);
    check(&overflow("", &body(20)), "")
        .exits(0)
        .prints("1 of 1 hold")
        .prints("limit is set by the model");
    check(&overflow("", &body(20)), "--check-setup")
        .exits(1)
        .prints("range:level.normal is violated");
    assert_eq!(
        check(&overflow("", &body(5)), "--no-range-assumptions --format json").ids("violated"),
        ["UCA1"]
    );

    let stated = "@Assume \"10 <= limit\", \"range of level.normal\"\n@Invariant \"!(fill && level > limit)\", \"P\"";
    assert_eq!(
        overflow(stated, &body(5)).run("verify m.sctx --format json").exits(1).ids("violated"),
        ["P", "range:level.normal"]
    );
    let fixed = overflow(
        "",
        "input int level const int limit = 5 output bool fill during do fill = level < 0",
    );
    check(&fixed, "")
        .exits(1)
        .prints("range:level.normal is violated")
        .prints("limit = 5 (fixed by the model)");
}

#[test]
fn range_assumptions_come_from_the_analysis_and_not_from_an_older_chart() {
    let with = |normal: &str| {
        analysis(
            &format!("level: [low = [MIN, 10), normal = [10, {normal}], high = (limit, MAX]]"),
            "fill",
            &["fill provided level = high", "fill too-late level = low"],
        )
    };
    let sandbox = Sandbox::with("a.stpa", with("limit"));
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    assert_eq!(check(&sandbox, "").exits(0).err, "");
    sandbox.write("a.stpa", with("MAX"));
    check(&sandbox, "")
        .exits(1)
        .prints("UCA1 is violated")
        .says("the analysis does not say `10 <= limit`");
}

#[test]
fn a_declared_value_that_the_assumptions_rule_out_draws_a_warning() {
    let variables = "speed: [slow = [0, target), fast = [target, MAX]] target: [reverse = [MIN, 0), forward = [0, MAX]]";
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis(
            variables,
            "drive",
            &["drive provided target = reverse", "drive not-provided target = reverse"],
        ),
    );
    sandbox.run("verify a.stpa").exits(0).says(
        "a.stpa:4: target = reverse can never arise under `0 <= target` (range of speed.slow)",
    );
    sandbox.run("verify a.stpa --no-range-assumptions").exits(1).prints("Conflict: UCA1, UCA2");
    sandbox
        .run("verify a.stpa --no-range-assumptions --range target=0..9")
        .says("target = reverse can never arise under `target` in 0..9");
}

#[test]
fn a_charts_own_assumption_about_what_it_sets_stays_and_draws_a_warning() {
    let body = "input int level, limit output bool fill during do fill = true";
    check(&overflow("@Assume \"!(fill && level > limit)\"", body), "")
        .exits(0)
        .says("m.sctx:1: this `@Assume` restricts `fill`");
    let about_the_past = check(&overflow("@Assume \"pre(fill) -> level > 0\"", body), "").exits(1);
    assert!(!about_the_past.err.contains("restricts"), "{}", about_the_past.err);
}

#[test]
fn a_context_reads_an_input_as_it_was_supplied() {
    let body =
        "input int level, limit output bool fill during do fill = level > limit; level = limit";
    let report = check(&overflow("", body), "--format json").exits(1).json();
    let last = &report["results"][0]["counterexample"]["reactions"][1];
    assert_eq!(last["labels"]["level"][0], "high");
    assert_eq!(last["values"]["level'"], last["values"]["limit"]);
    let raised =
        "input int level, limit output bool fill during do fill = level > limit; limit max= level";
    check(&overflow("", raised), "").exits(1);

    let annotations = "@LTL \"X (G (level > limit -> !fill))\", \"UCA1\"\n@Invariant \"!(fill && level > limit)\", \"afterwards\"";
    let alone = overflow(annotations, body).run("verify m.sctx --format json");
    assert_eq!(
        (alone.ids("violated"), alone.ids("holds")),
        (vec!["UCA1".into()], vec!["afterwards".into()])
    );
    assert!(!check(&overflow(annotations, body), "").err.contains("something else"));
}

#[test]
fn one_assignment_to_a_process_variable_is_listed_and_draws_a_warning() {
    let body = "int level input int limit input bool reset output bool fill initial state S { entry do fill = true } if reset do level = 1 go to S";
    check(&overflow("", body), "--check-setup")
        .exits(0)
        .says("the model sets `level` itself, and it is never high")
        .prints("level is set by the model");
}

#[test]
fn an_action_is_never_bound_by_a_guess() {
    let inputs = "enum C {fill, NULL} input int level, limit";
    for (rest, complaint) in [
        (
            "ref C controlAction = C.NULL output bool fill during do fill = true",
            "both `controlAction` and `fill`",
        ),
        (
            "ref C controlAction output bool fill during do fill = true; controlAction = C.NULL",
            "both `controlAction` and `fill`",
        ),
        (
            "ref C controlAction = C.NULL output bool open during do open = true",
            "does not set `controlAction`",
        ),
        ("output bool fill, open during do open = true", "does not set `fill`"),
    ] {
        check(&overflow("", &format!("{inputs} {rest}")), "")
            .exits(2)
            .says(complaint)
            .underlines("fill");
    }
    check(&overflow("", &format!("{inputs} output bool fill = true")), "").exits(1);
}

#[test]
fn controllers_whose_charts_would_share_a_name_get_one_each() {
    let controller = |name: &str| {
        format!(
            "{name} {{ processModel {{ on: [true, false] }} controlActions {{ [run \"r\"] -> T }} }}"
        )
    };
    let rule = |number: u8, name: &str, kind: &str| {
        format!(
            "RL{number} {{ controlAction: {name}.run type: {kind} contexts: {{ UCA{number} [on = true] [H1] }} }}"
        )
    };
    let sandbox = Sandbox::with(
        "a.stpa",
        format!(
            "Losses L1 \"l\" Hazards H1 \"h\" [L1] ControlStructure W {{ {} {} T {{}} }} Context-Table {} {}",
            controller("A-B"),
            controller("A_B"),
            rule(1, "A-B", "provided"),
            rule(2, "A_B", "too-late"),
        ),
    );
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    check(&sandbox, "").exits(0).prints("2 of 2 hold");
    sandbox.edit("m.sctx", "scchart SBM_A_B_2", "scchart SBM_A_B");
    check(&sandbox, "").exits(2).says("two charts are called `SBM_A_B`").underlines("SBM_A_B");
}

#[test]
fn an_id_alone_changes_no_verdict_unless_it_is_a_rules() {
    let chart = |id: &str| {
        format!(
        "@LTL \"G (!alarm -> controlAction == C.run)\"{id}
        scchart M {{ enum C {{run, NULL}} input bool alarm ref C controlAction = C.NULL during do controlAction = C.run }}"
    )
    };
    for (id, status, kind) in [
        ("", 1, "ltl"),
        (", \"P1\"", 1, "ltl"),
        (", \"UCA1\"", 0, "not-provided"),
        (", \"DCA1\"", 0, "not-provided"),
    ] {
        assert_eq!(
            verify(&chart(id), "--format json").exits(status).json()["results"][0]["type"],
            kind
        );
    }
}

fn deadlock_is_found_by(options: &str) {
    let chart = |assumption: &str| {
        format!(
            "@Invariant \"true\"\n@Assume \"{assumption}\"\nscchart M {{ input bool a @AssumeRange 0, 3 input int k int n during if n < 5 do n++ }}"
        )
    };
    verify(&chart("a && !a"), options).exits(3).prints("leave no run");
    verify(&chart("k > 3"), options).exits(3).prints("leave no run");
    verify(&chart("pre(n) < 3"), options).exits(3).prints("deadlock a run: in reaction 4");
    verify(&chart("k >= pre(n)"), options).exits(3).prints("deadlock a run: in reaction 5");
    for fine in ["k > 1", "pre(n) < 3 || a", "k != pre(k) && a != pre(a)", "k >= pre(k)"] {
        verify(&chart(fine), options).exits(0);
    }
}

#[test]
fn assumptions_that_leave_or_deadlock_no_run_give_no_pass() {
    deadlock_is_found_by("");
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn every_checker_finds_out_about_deadlock() {
    for backend in ["nusmv", "abc", "z3"] {
        deadlock_is_found_by(&format!("--backend {backend}"));
    }
    let rising = |more: &str| {
        format!("@Invariant \"t >= 0\"\n@Assume \"t > pre(t){more}\"\nscchart M {{ input int t }}")
    };
    verify(&rising(""), "--backend z3").exits(0);
    verify(&rising(" && t < 100"), "--backend z3").exits(3).prints("deadlock a run: in reaction 1");
}

#[test]
#[ignore = "needs ABC"]
fn the_limits_of_the_built_in_engine_void_no_other_checkers_proof() {
    let chart = "@Invariant \"a > 0\"\n@Assume \"a * b > pre(c)\"\nscchart M { @AssumeRange 0, 60000 input int a, b, c }";
    verify(chart, "--max-nodes 2000").exits(3);
    verify(chart, "--max-nodes 2000 --backend abc").exits(0);
}

#[test]
fn assumptions_are_in_the_json_in_words_and_in_parts() {
    let sandbox =
        overflow("", "input int level, limit output bool fill during do fill = level < 0");
    let report = check(&sandbox, "--range level=-5..500 --format json").json();
    let restrictions: Vec<&str> = list(&report["premises"])
        .iter()
        .filter_map(|premise| premise["restriction"].as_str())
        .collect();
    assert_eq!(restrictions, ["level in -5..500", "10 <= limit", "rules apply from reaction 1"]);
    assert_eq!(strings(&report["assumptions"])[1], "a.stpa (C): level lies in -5..500 (assumed)");
}

#[test]
fn a_baseline_records_the_values_that_an_assumption_gets_from_the_chart() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@Invariant \"v > 5 -> !f\", \"P\" @Assume \"v < top\"
        scchart M { input int v output int top = 100 output bool f during do f = v < 0 }",
    );
    sandbox
        .run("verify m.sctx --expect e.json --update-expect")
        .exits(0)
        .prints("top = 100 (fixed by the model)");
    sandbox.edit("m.sctx", "top = 100", "top = 7");
    sandbox.edit("m.sctx", "f = v < 0", "f = v > 6");
    sandbox
        .run("verify m.sctx --expect e.json")
        .exits(1)
        .prints("top was fixed at 100; is now fixed at 7");

    sandbox.edit("m.sctx", "v < top", "v < pre(top)");
    sandbox.edit("m.sctx", "during do", "during do top = 8;");
    sandbox.run("verify m.sctx").prints("top is set by the model");
}

#[test]
fn a_fixed_bound_that_restricts_an_input_draws_a_warning() {
    let variables = "v: [low = [MIN, a), mid = [a, b], high = (b, MAX]]";
    let sandbox = Sandbox::with("a.stpa", analysis(variables, "f", &["f provided v = high"]));
    for (declaration, warns) in
        [("const int a = 1000", true), ("output int a = 1000", true), ("input int a", false)]
    {
        sandbox.write(
            "m.sctx",
            format!(
                "scchart M {{ input int v, b {declaration} output bool f during do f = v < a }}"
            ),
        );
        let ran = check(&sandbox, "").exits(0);
        assert_eq!(ran.err.contains("the model fixes `a`, so `v.mid` makes it assume"), warns);
    }
}
