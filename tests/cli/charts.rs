//! Checking hand-edited charts.

use crate::support::{Sandbox, list, tank, verify};

/// In PASTA's style: dots in a state's name, and enums with only the values that rules mention.
const PASTA: &str = r#"@LTL "G ((level==level_Enum.low) -> (controlAction==C.fill))", "C.fill provided in context", "UCA1"
@LTL "G ((mode==mode_Enum.manual && controlAction==C.fill) -> (X((!(mode==mode_Enum.manual)) -> controlAction!=C.fill)))", "UCA2"
scchart SBM_C {
enum C {fill, drain, NULL}
enum level_Enum {low}
enum mode_Enum {manual}
ref level_Enum level
ref mode_Enum mode
ref C controlAction
initial state NoAction { entry do controlAction = C.NULL }
if level==level_Enum.low go to fill_levelEqualTolevel_Enum.low
state fill_levelEqualTolevel_Enum.low "fill" { entry do controlAction = C.fill }
}"#;

fn pasta() -> Sandbox {
    let sandbox = Sandbox::with("m.sctx", PASTA);
    sandbox.write(
        "a.stpa",
        tank(&["fill not-provided level = low", "fill applied-too-long mode = manual"]),
    );
    sandbox
}

#[test]
fn the_environment_takes_the_values_that_pasta_leaves_out() {
    let sandbox = pasta();
    sandbox.run("verify m.sctx").exits(0).says("has one value only");
    let ran = sandbox.run("verify a.stpa --model m.sctx --keep kept --format json").exits(1);
    assert_eq!((ran.ids("violated"), ran.err.as_str()), (vec!["UCA2".into()], ""));
    // The outputs in its comments are the chart's.
    let expecting = sandbox.read("kept/UCA2.ktrace").replace('\n', ";\n").replace("; // =>", " =>");
    sandbox.write("kept/UCA2.ktrace", expecting);
    sandbox.run("simulate m.sctx --trace kept/UCA2.ktrace").exits(0).prints("no difference");
}

#[test]
fn an_annotation_that_differs_from_its_rule_draws_a_warning() {
    let sandbox = pasta();
    sandbox.write(
        "m.sctx",
        PASTA.replace("UCA1", "UCA3").replace("UCA2", "UCA1").replace("UCA3", "UCA2"),
    );
    sandbox
        .run("verify a.stpa --model m.sctx")
        .says("the annotation UCA2 states the analysis's UCA1")
        .says("swapped");
    sandbox.write("m.sctx", PASTA.replacen("controlAction==C.fill", "controlAction==C.drain", 1));
    sandbox
        .run("verify a.stpa --model m.sctx")
        .says("m.sctx:1: the annotation UCA1 says something else");
}

#[test]
fn what_the_model_lacks_or_has_renamed_is_an_error() {
    for (from, to, message) in [
        ("mode", "modus", "no chart-level variable `mode`"),
        ("fill", "pour", "no action `fill`"),
        ("manual", "manuel", "no value `manual`"),
        ("controlAction", "command", "needs an enum variable `controlAction`"),
    ] {
        let sandbox = pasta();
        sandbox.write("m.sctx", PASTA.replace(from, to));
        sandbox.run("verify a.stpa --model m.sctx").exits(2).says(message);
    }
}

#[test]
fn a_model_may_fix_a_threshold() {
    let sandbox = Sandbox::new();
    sandbox.run("synth models/starter.stpa -o m.sctx").exits(0);
    sandbox.edit("m.sctx", "input int limit", "const int limit = 80");
    assert_eq!(sandbox.run("verify models/starter.stpa --model m.sctx").exits(0).err, "");
    sandbox.edit("m.sctx", "level >= 10 go", "level > 81 go");
    sandbox.run("verify models/starter.stpa --model m.sctx").exits(1).prints("level = 81 (high)");
}

#[test]
fn an_input_inside_a_state_is_refused() {
    verify("scchart M { initial state S { input bool a } }", "").exits(2).underlines("a");
}

#[test]
#[ignore = "needs NuSMV"]
fn a_fault_in_reaction_0_is_no_checker_error() {
    let chart =
        "@LTL \"G y = 0\" scchart M { @AssumeRange -4, 3 int x, y entry do y = 1 / pre(pre(x)) }";
    let ran = verify(chart, "--backend nusmv --format json").exits(1);
    assert_eq!((ran.ids("violated"), ran.err.as_str()), (vec!["division-by-zero".into()], ""));
}

#[test]
fn an_action_in_the_unchecked_reaction_draws_a_warning() {
    let sandbox = pasta();
    sandbox.edit("m.sctx", "if level", "immediate if level");
    sandbox.run("verify a.stpa --model m.sctx").says("can send fill in reaction 0");
}

#[test]
fn only_an_annotation_with_an_id_and_a_rules_shape_skips_reaction_0() {
    let chart = |labels: &str| {
        format!(
            "@LTL \"G (a -> o)\"{labels}\nscchart M {{ input bool a output bool o during do o = a }}"
        )
    };
    verify(&chart(""), "").exits(1).prints("Reaction 0 makes the formula false");
    verify(&chart(", \"served\""), "").exits(1);
    verify(&chart(", \"UCA1\""), "").exits(0);
    verify(&chart(", \"UCA1\""), "--check-setup").exits(1);
}

#[test]
fn formulas_follow_smv_precedence_and_may_name_states() {
    let claims = [
        ("G (On -> Y a)", false),
        ("G (On -> O a)", true),
        ("X Off | X On", true),
        ("X On = a & Off", true),
        ("G a -> G On", false),
        ("Off U On", false),
        ("On V !On", false),
        ("G (On <-> (a && Y TRUE))", true),
        ("G F Off", false),
    ];
    for (formula, holds) in claims {
        let chart = format!(
            "@LTL \"{formula}\"\nscchart M {{ input bool a initial state Off if a go to On state On if !a go to Off }}"
        );
        assert_eq!(verify(&chart, "").code, Some((!holds).into()), "{formula}");
    }
}

#[test]
fn a_lasso_is_shown_and_saved_as_a_trace_that_replays() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@LTL \"F G !o\", \"calm\"\nscchart M { output bool o int ticks during do o = !o; ticks++ }",
    );
    let report = sandbox.run("verify m.sctx --keep kept --format json").exits(1).json();
    assert!(report["results"][0]["counterexample"]["loop_start"].is_u64());
    assert!(sandbox.read("kept/calm.ktrace").contains("goto loop_start"));
    sandbox.run("simulate m.sctx --trace kept/calm.ktrace").exits(0).prints("ticks = 4");
}

#[test]
fn a_property_that_is_not_checked_is_unknown() {
    for tag in ["@CTL", "@Invarient", "#LTL"] {
        let ran = verify(
            &format!(
                "{tag} \"AG o\", \"p\"\n@Invariant \"true\", \"q\"\nscchart M {{ output bool o }}"
            ),
            "--format json",
        )
        .exits(3);
        assert_eq!(ran.ids("unknown"), ["p"], "{tag}");
    }
}

#[test]
fn what_is_left_out_is_refused_by_name_and_place() {
    for (body, name, place) in [
        ("int i entry do i = \"text\"", "strings", "\"text\""),
        ("int i entry do i = i >>> 1", "`>>>`", ">>>"),
        ("int i dataflow { i = 0 sfby 1 }", "`sfby`", "sfby"),
        ("initial violation state S", "violation states", "violation"),
        ("initial state S nondeterministic go to S", "nondeterministic", "nondeterministic"),
        ("policy P { }", "policies", "policy"),
    ] {
        let sandbox = Sandbox::with(
            "m.sctx",
            format!("scchart Bad {{\n{body}\n}}\n@Invariant \"true\" scchart Good {{ }}"),
        );
        sandbox
            .run("verify m.sctx")
            .exits(2)
            .says(&format!("not supported: {name}"))
            .says("m.sctx:2:")
            .underlines(place);
        sandbox.run("verify m.sctx --chart Good").exits(0);
    }
}

#[test]
fn a_chart_that_cannot_be_scheduled_names_the_clash() {
    let regions = |first, second| {
        format!(
            "scchart M {{ int x, y\nregion {{ initial state A {{ during do {first} }} }}\nregion {{ initial state B {{ during do {second} }} }} }}"
        )
    };
    verify(&regions("x = 1", "x = 2"), "")
        .exits(2)
        .says("concurrent writes to `x`")
        .says("x = 1")
        .says("x = 2");
    verify(&regions("x += 1", "x *= 2"), "").exits(2).says("concurrent writes to `x`");
    verify(&regions("x = y", "y = x"), "").exits(2).says("writes `x`").says("writes `y`");
    verify(&regions("x = pre(y)", "y = x"), "").exits(3);
    verify("scchart M { input bool a initial state A immediate if a go to B state B immediate if !a go to A }", "").exits(2).says("form a loop");
}

#[test]
fn bounds_are_inferred_or_asked_for() {
    let chart = |action: &str| {
        format!("@Invariant \"n <= 10\"\nscchart M {{ input int i\nint n\n{action} }}")
    };
    for action in [
        "during if n < 10 do n++",
        "during do n = (n + 1) % 7",
        "during do n = (n == 10) ? 0 : (n + 1)",
        "during if i >= 0 && i <= 10 do n = i",
    ] {
        verify(&chart(action), "").exits(0).prints("(inferred)");
    }
    verify(&chart("immediate during do n = i"), "").exits(1).prints("n = 11");
    verify(&chart("during do n++"), "").exits(2).underlines("n").says("@AssumeRange");
    verify(&chart("during do n = i * 2"), "").exits(2).underlines("i").says("--range i=LO..HI");
    verify(&chart("during do n = i * 2"), "--range i=-5..5").exits(0);
    verify(&format!("@DefaultAssumeRange 0, 5\n{}", chart("during do n = i")), "").exits(0);
}

#[test]
fn a_fault_is_a_violation_of_its_own_and_nothing_passes_beside_it() {
    let chart = |action: &str| {
        format!(
            "@Invariant \"n >= 0\", \"p\"\nscchart M {{ @AssumeRange 0, 3 input int i\n@AssumeRange 0, 3 int n\n{action} }}"
        )
    };
    for (action, id, sentence) in [
        ("during do n++", "range:n", "In reaction 4, n becomes 4, outside its range 0..3."),
        (
            "during do n = 3 / i",
            "division-by-zero",
            "In reaction 1, the model divides by zero at m.sctx:4.",
        ),
    ] {
        let ran = verify(&chart(action), "--format json").exits(1);
        assert_eq!((ran.ids("violated"), ran.ids("unknown")), (vec![id.into()], vec!["p".into()]));
        assert_eq!(list(&ran.json()["results"])[1]["explanation"], sentence);
    }
    verify(&chart("during if i != 0 && 3 / i > 0 do n = 3 / i"), "").exits(0).prints("1 of 1 hold");
}

#[test]
fn an_assumption_about_a_counter_deadlocks_runs_unless_an_input_can_meet_it() {
    let chart = |assumption: &str| {
        format!(
            "@Invariant \"true\"\n@Assume \"{assumption}\"\nscchart M {{ input bool a int n during if n < 5 do n++ }}"
        )
    };
    verify(&chart("n < 3"), "").exits(3).prints("deadlock a run: in reaction 3");
    verify(&chart("n < 3 || a"), "").exits(0);
}

#[test]
fn dead_parts_and_kielers_traps_draw_warnings() {
    let chart = "@Invariant \"true\"\nscchart M { input int i int n\ninitial state A if i > 0 go to A\nif i > 5 do n = i > 0 ? 1 : 2 go to B\nstate B }";
    verify(chart, "")
        .exits(0)
        .says("m.sctx:4: the transition from `A` to `B` can never fire")
        .says("m.sctx:5: the state `B` is unreachable")
        .says("binds tighter");
}

#[test]
fn at_its_limit_the_engine_keeps_the_other_results_and_suggests_a_back_end() {
    let chart = "@Invariant \"a * b == b * a\", \"hard\"\n@Invariant \"a >= 0\", \"easy\"\nscchart M { @AssumeRange 0, 1000000 input int a, b }";
    let ran = verify(chart, "--max-nodes 50000 --timeout 2 --format json")
        .exits(3)
        .prints("--backend abc");
    assert_eq!((ran.ids("unknown"), ran.ids("holds")), (vec!["hard".into()], vec!["easy".into()]));
    // No machine is fast enough for this limit, so the test does not depend on its speed.
    let ran =
        verify(chart, "--timeout 0.000000001 --format json").exits(3).prints("raise `--timeout`");
    assert_eq!(ran.ids("unknown"), ["easy", "hard"]);
}
