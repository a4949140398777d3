//! Tick semantics, with expected values worked out from KIELER's rules.

use crate::support::{Sandbox, repository, verify};

#[track_caller]
fn runs(body: &str, trace: &str) {
    let sandbox = Sandbox::with(
        "m.sctx",
        format!("scchart M {{ input bool a, b\noutput int x, y\n{body} }}"),
    );
    sandbox.write("t.ktrace", trace);
    sandbox.run("simulate m.sctx --trace t.ktrace").exits(0).prints("no difference");
}

/// Each action appends its digit to `x`, so `x` spells the order.
fn log(digit: u8) -> String {
    format!("x = x * 10 + {digit}")
}

#[test]
fn a_weak_abort_lets_the_inside_finish_and_a_strong_one_does_not() {
    let [during, inner_exit, exit, effect, entry] = [1, 2, 3, 4, 5].map(log);
    let body = format!(
        "initial state S {{ during do {during} exit do {exit} initial state I {{ exit do {inner_exit} }} }}
         if a do {effect} abort to T   if b do {effect} go to T   state T {{ entry do {entry} }}"
    );
    runs(&body, "a = true => x = 0; => x = 2345; reset; b = true => x = 0; => x = 12345;");
}

#[test]
fn an_immediate_strong_abort_still_runs_entry_and_exit() {
    let [entry, inner_entry, during, exit] = [1, 2, 3, 4].map(log);
    let body = format!(
        "initial state S {{ entry do {entry} immediate during do y = 7; {during} exit do {exit} initial state I {{ entry do {inner_entry} }} }} immediate if a abort to T state T"
    );
    runs(&body, "a = true => x = 124 y = 0;");
}

#[test]
fn priorities_connectors_and_immediate_chains() {
    let body = "initial state S if a go to C if b do x = 9 go to S connector state C if b do x = 1 go to T do x = 2 go to T state T immediate do y++ go to U state U";
    runs(
        body,
        "a = true b = true => x = 0; => x = 1 y = 1; reset; ; a = true => x = 2; reset; ; b = true => x = 9 y = 0;",
    );
}

#[test]
fn a_count_delay_counts_ticks_since_entry_and_need_not_be_consecutive() {
    runs(
        "initial state S if 2 a do x++ go to S",
        "a = true => x = 0; ; a = false; a = true => x = 1; ; => x = 2;",
    );
    runs("initial state S immediate if 2 a do x++ go to T state T", "a = true => x = 0; => x = 1;");
}

#[test]
fn a_join_waits_for_every_region_and_a_finished_chart_freezes() {
    let body = "during do y++ initial state S { region { initial state A if a go to F final state F } region { initial state B if b go to G final state G } } do x = 1 join to E final state E";
    runs(body, "=> x = 0; a = true => y = 1; a = false b = true => x = 1 y = 2; => y = 2;");
}

#[test]
fn concurrent_writes_come_before_updates_and_those_before_reads() {
    let region =
        |effect| format!("region {{ initial state S {{ immediate during do {effect} }} }}\n");
    runs(
        &["y = x", "x += 2", "x = 10", "x--"].map(region).concat(),
        "=> x = 11 y = 11; => x = 11 y = 11;",
    );
}

#[test]
fn signals_last_one_tick_and_are_seen_by_every_region() {
    runs(
        "signal s region { initial state A if s do x++ go to A } region { initial state B if a do s go to B }",
        "; a = true => x = 1; a = false => x = 1;",
    );
}

#[test]
fn locals_start_anew_on_entry_and_pre_starts_at_zero() {
    let body =
        "initial state S { int n = 5 immediate during do n++; x = n; y = pre(n) } if a abort to S";
    runs(body, "=> x = 6 y = 0; => x = 7 y = 6; a = true => x = 6 y = 0;");
}

#[test]
fn operators_follow_kieler() {
    for (expression, value) in [
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("7 % -2", 1),
        ("2 + 3 * 4 - 1 - 1", 12),
        ("true ? 1 : 2 + 3", 4),
        ("5 > 2 ? 9 : 0", 0),
        ("!false == true", 1),
        ("true || false && false", 1),
        ("true ^ true & false", 1),
    ] {
        runs(&format!("entry do x = {expression}"), &format!("=> x = {value};"));
    }
}

#[test]
fn a_difference_is_named_and_expectations_persist() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "scchart M { input int i output int o immediate during do o = i + 1 }",
    );
    sandbox.write("t.ktrace", "i = 1 => o = 2;\ni = 2;");
    sandbox
        .run("simulate m.sctx --trace t.ktrace")
        .exits(1)
        .prints("In reaction 1, o is 3, but t.ktrace:1 expects 2.");
    for (trace, message) in [
        ("j = 1;", "no variable `j`"),
        ("o = 1;", "not an input"),
        ("i = 1, i = 2;", "not commas"),
        ("i = 1 goto end;", "no tick is labelled"),
        ("// nothing", "no tick"),
    ] {
        sandbox.write("t.ktrace", trace);
        sandbox.run("simulate m.sctx --trace t.ktrace").exits(2).says(message);
    }
}

#[test]
fn verdicts_follow_the_recordings_on_scopes_and_on_the_end_of_a_chart() {
    let chart = |name: &str| {
        std::fs::read_to_string(repository(&format!("tests/recordings/corners/{name}.sctx")))
            .unwrap()
    };
    verify(&chart("own-local-shadowed"), "")
        .exits(1)
        .prints("Reaction 1 takes the transition Armed -> Blown");
    verify(&chart("top-final-exit"), "")
        .exits(1)
        .prints("Reaction 1 takes the transition Open -> Over");
    verify(&format!("@LTL \"X G bell\"\n{}", chart("signal-after-the-end")), "").exits(0);
}

#[test]
fn a_chart_ends_with_the_exit_actions_of_its_final_states_and_then_its_own() {
    let [inner, last, own] = [1, 2, 3].map(log);
    let body = format!(
        "exit do {own} initial state S if a go to F final state F {{ exit do {last} initial state I {{ exit do {inner} }} }}"
    );
    runs(&body, "=> x = 0; a = true => x = 123; => x = 123;");
}

#[test]
fn a_region_with_actions_ends_with_its_states() {
    let body = "initial state S { region R { during do y++ exit do x = 7 initial state A if a go to B final state B } } do x++ join to T state T";
    runs(body, "=> x = 0 y = 0; => y = 1; a = true => x = 8 y = 2; => y = 2;");
}

#[test]
fn an_inputs_initial_value_is_assigned_in_reaction_0() {
    runs("input int k = 5 immediate during do x = k", "k = 1 => x = 5; => x = 5; k = 2 => x = 2;");
    let chart = "@LTL \"k == 5\", \"first\"\n@LTL \"X (k == 5)\", \"second\"\nscchart M { input int k = 5 }";
    let ran = verify(chart, "--format json");
    assert_eq!(
        (ran.ids("holds"), ran.ids("violated")),
        (vec!["first".into()], vec!["second".into()])
    );
}

#[test]
fn an_initial_value_never_reads_an_outer_namesake_of_its_own_scope() {
    for declarations in ["int n = n + 1", "int m = n, n = 2"] {
        let chart = format!(
            "@Invariant \"true\" scchart M {{ int n = 1 initial state S {{ {declarations} }} }}"
        );
        verify(&chart, "").exits(2).says("read before its declaration").underlines("n");
    }
}

#[test]
fn a_strong_abort_from_inside_a_state_that_can_end_is_refused() {
    let chart = |join: &str| {
        format!(
        "@Invariant \"true\" scchart M {{ signal hot initial state S {{ initial state A do hot go to B final state B }}
        if hot abort to T {join} state T }}"
    )
    };
    verify(&chart(""), "").exits(2).says("a strong abort whose trigger is written inside");
    verify(&chart("join to T"), "").exits(0);
}

#[test]
fn a_number_in_a_boolean_draws_a_warning_unless_it_is_0_or_1() {
    let warnings = |effect: &str| {
        verify(&format!("@Invariant \"true\" scchart M {{ input int n output bool flag during do {effect} }}"), "").exits(0).err
    };
    for effect in ["flag = 6", "flag = n", "flag += 1", "flag++"] {
        assert!(warnings(effect).contains("a number is stored in a `bool`"), "{effect}");
    }
    for effect in ["flag = 1", "flag = n != 0", "flag = (n > 0) ? 1 : 0"] {
        assert_eq!(warnings(effect), "");
    }
}

#[test]
fn auto_and_reset_are_still_names_where_a_name_fits() {
    runs(
        "input bool auto, reset initial state S if auto do x++ go to S reset auto if a && reset do y++ go to S",
        "; auto = true => x = 1; auto = false a = true reset = true => y = 1;",
    );
}

#[test]
fn in_an_eso_trace_what_is_not_listed_is_absent() {
    let body =
        "input int k output signal s initial state S if a do s; x = k go to S do x = 0 go to S";
    runs(
        body,
        "! reset; % Output: ; a k(-3) % Output: s x(-3) %% note = \"fine\" ; % Output: ; a(1) % Output: s ; ! reset; a ;",
    );
    let sandbox =
        Sandbox::with("m.sctx", format!("scchart M {{ input bool a output int x {body} }}"));
    sandbox.write("t.eso", "! reset;\n;\na % Output: s ;\na ;");
    sandbox
        .run("simulate m.sctx --trace t.eso")
        .exits(1)
        .prints("In reaction 2, s is true, but t.eso:4 expects false");
    sandbox.write("t.eso", "! reset; a = 1 ;");
    sandbox.run("simulate m.sctx --trace t.eso").exits(2).underlines("=");
}
