//! Verdicts on charts with features beyond the core, on every back end.

use crate::support::{Sandbox, list, verify};

/// Each chart has the properties `kept` and `broken`. It comes with its options, and the back ends
/// that cannot take it.
const CHARTS: [(&str, &str, &str, &str, &str); 16] = [
    ("n <= 2", "n <= 1", "input bool go_ output int n initial state A is Step(go_, n) }
      scchart Step { input bool a output int b initial state S if a && b < 2 do b++ go to S", "--chart M", ""),
    ("y == !pre(y)", "y", "output bool y dataflow { y = !pre(y) }", "", ""),
    ("y <= 5", "y != 3", "extern @C \"read\" read output int y int x during do x = read(); y = (x > 5 || x < 0) ? 5 : x", "", ""),
    ("y != 8", "y != 7", "output int y during do y = `LIMIT`", "--host LIMIT=7", ""),
    ("late -> n == 3", "!late", "clock c output bool late output int n
      initial state A if c >= 2.0 do late = true go to B if n < 9 do n++ go to A state B", "--tick 0.5", ""),
    ("hot -> t > 99.0", "hot -> t > 99.5", "input float t output bool hot immediate during do hot = t >= 99.5", "", "nusmv"),
    ("cold -> t < -1.0e30", "!cold", "input float t output bool cold immediate during do cold = t < -3.0e38", "", "nusmv"),
    ("total <= 5", "total <= 3", "input bool a, b signal int s combine + output int total
      during if a do s(2) during if b do s(3) during do total = val(s)", "", ""),
    ("a[0] + a[1] <= 2", "a[1] == 0", "@AssumeRange 0, 1 input int i output int a[2] during do a[i] = 1", "", ""),
    ("n == 0 || n == 3", "n == 0", "@AssumeRange 0, 3 output int n region R for i : 0 to 2 { initial state A do n += i go to B state B }", "", ""),
    ("n == 0 || n == 6", "n == 0", "output int n
      method int sum(int k) { int s = 0; for (int i = 1; i <= 3; i++) { s += i * k; } return s; } during do n = sum(1)", "", ""),
    ("pre(seen) -> !First", "!seen", "input bool pause output bool seen
      initial state Run { initial state First go to Second state Second { entry do seen = true } }
      if pause abort to Wait state Wait go to Run history", "", ""),
    ("hold -> n == pre(n)", "n < 2", "input bool hold output int n
      initial state S { suspend if hold initial state A if n < 3 do n++ go to A }", "", ""),
    ("n <= 2", "n <= 1", "output int n initial state S { static int k = 0 entry if k < 2 do k++; n = k } go to S", "", ""),
    ("y <= 12", "y != 12", "@AssumeRange -200, 200 input int x output int y during do y = x & 12", "", ""),
    ("y >= -4", "y >= -3", "@AssumeRange -7, 7 input int x output int y during do y = x >> 1", "", ""),
];

fn verdicts_are_right(backend: &str) {
    for (kept, broken, body, options, unable) in CHARTS {
        let chart = format!(
            "@Invariant \"{kept}\", \"kept\"\n@Invariant \"{broken}\", \"broken\"\nscchart M {{ {body} }}"
        );
        let ran = verify(&chart, &format!("{options} --backend {backend} --format json"));
        if backend == unable {
            assert_eq!(ran.exits(3).ids("unknown"), ["broken", "kept"], "{chart}");
        } else {
            assert_eq!(ran.code, Some(1), "{chart}\n{}\n{}", ran.out, ran.err);
            assert_eq!(
                (ran.ids("holds"), ran.ids("violated")),
                (vec!["kept".into()], vec!["broken".into()]),
                "{chart}"
            );
        }
    }
}

#[test]
fn every_feature_gets_its_verdicts_from_the_built_in_engine() {
    verdicts_are_right("builtin");
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn and_from_the_other_back_ends() {
    ["nusmv", "abc", "z3"].into_iter().for_each(verdicts_are_right);
}

#[test]
fn every_feature_can_be_drawn() {
    for (_, _, body, options, _) in CHARTS {
        let sandbox = Sandbox::with("m.sctx", format!("scchart M {{ {body} }}"));
        let drawing = sandbox.run(&format!("export m.sctx --to svg {options}")).exits(0).out;
        assert!(roxmltree::Document::parse(&drawing).is_ok(), "{body}");
        sandbox.run(&format!("export m.sctx --to dot {options}")).exits(0).prints("digraph");
    }
}

#[test]
fn an_index_or_a_shift_out_of_range_is_a_fault_and_withholds_other_passes() {
    for (effect, fault) in
        [("a[i] = 1", "index-out-of-range"), ("a[0] = 1 << (i * 16)", "shift-out-of-range")]
    {
        let chart = format!(
            "@Invariant \"a[1] >= 0\", \"P\" scchart M {{ @AssumeRange 0, 2 input int i output int a[2] during do {effect} }}"
        );
        let ran = verify(&chart, "--format json").exits(1);
        assert_eq!(
            (ran.ids("violated"), ran.ids("unknown")),
            (vec![fault.into()], vec!["P".into()])
        );
    }
}

const TENTHS: &str = "@Invariant \"n == 3 -> f == 0.3\", \"P\"
    scchart M { output float f output int n during if n < 3 do n++; f = 0.1 * n }";

#[test]
#[ignore = "needs z3"]
fn three_tenths_are_not_the_literal() {
    verify(TENTHS, "--backend z3").exits(1).prints("0.30000000447");
}

#[test]
fn a_period_under_a_fixed_tick_needs_no_range() {
    for clocks in ["", "@IntegerClockType"] {
        let chart = format!(
            "{clocks} @Invariant \"n < 2\" @LTL \"F n == 1\"
            scchart M {{ output int n period 3 initial state S {{ during do n = 1 - n }} }}"
        );
        verify(&chart, "--tick 1 --range n=0..1").exits(0).prints("2 of 2 hold");
    }
}

#[test]
fn deep_conversions_do_not_multiply() {
    let nested = |wrap: fn(String) -> String, innermost: &str| {
        let value = (0..40).fold(innermost.into(), |inner, _| wrap(inner));
        verify(
            &format!(
                "@Invariant \"o || !o\" scchart M {{ enum E {{ a, b, c }}
            input bool i input float f input int n output bool o during do o = {value} }}"
            ),
            "",
        )
    };
    nested(|inner| format!("(({inner} ? 1.0 : 2.0) < f)"), "i").exits(0);
    nested(|inner| format!("(({inner} ? E.a : E.c) == n)"), "i").exits(2).says("past the limit");
}

#[test]
fn a_float_is_no_real_number() {
    verify(TENTHS, "").exits(2).says("has no bound");
    let large = |most: i32| {
        format!(
            "@Invariant \"f + 1.0 > f\", \"P\" scchart M {{
        @AssumeRange 0, 1 input int x output float f during do f = x * {most} * {most} }}"
        )
    };
    verify(&large(1 << 20), "").exits(0);
    verify(&large(1 << 30), "").exits(3).prints("so large that sums are rounded");
}

#[test]
fn host_code_is_an_assumption_and_its_values_are_shown() {
    let chart = "@Invariant \"!fast\", \"P\"\nscchart M { extern @C \"speed\" speed output bool fast\nduring do fast = speed() > 100 }";
    let report = verify(chart, "--format json").exits(1).json();
    assert!(
        list(&report["assumptions"])
            .iter()
            .any(|text| text.as_str().unwrap().contains("`speed()` at m.sctx:3"))
    );
    assert!(
        report["results"][0]["counterexample"]["reactions"][1]["values"]["speed_3"]
            .as_i64()
            .unwrap()
            > 100
    );
}

#[test]
fn what_is_passed_by_reference_becomes_free() {
    let chart = |argument| {
        format!(
            "@Invariant \"!b\" scchart M {{ extern @C \"f\" f output bool b during do f({argument}) }}"
        )
    };
    verify(&chart("b"), "").exits(0);
    verify(&chart("&b"), "").exits(1);
}

#[test]
fn what_cannot_be_proved_is_refused_with_advice() {
    for (body, place, advice) in [
        ("output int x during do `x = 1`", "`x = 1`", "declare the function with `extern`"),
        (
            "input int n output int x during do { while (x < n) { x++; } }",
            "x < n",
            "test the real bound with `if`",
        ),
        ("output int x method int f() { return f(); } during do x = f()", "f()", "write a loop"),
        ("int a[2000]", "2000", "limit of 1000 elements"),
    ] {
        verify(&format!("@Invariant \"true\" scchart M {{ {body} }}"), "")
            .exits(2)
            .underlines(place)
            .says(advice);
    }
}

#[test]
fn time_needs_a_value_or_a_range() {
    let chart = "@Invariant \"Late -> n >= 2\", \"P\" scchart M { clock c output int n
        initial state A if c >= 6 go to Late if n < 9 do n++ go to A state Late }";
    verify(chart, "").exits(2).says("--tick N");
    verify(chart, "--range deltaT=1..2").exits(0);
    verify(chart, "--range deltaT=1..3").exits(1);
    verify(chart, "--tick 2").exits(0).prints("deltaT = 2 (given)");
    verify(chart, "--tick 3").exits(1);
    verify("@Invariant \"true\" scchart M { initial state A }", "--tick 1")
        .exits(2)
        .says("no model has a clock");
}

#[test]
fn a_host_result_may_be_a_float_or_reach_a_whole_array() {
    for body in [
        "during if f() - 1 == 0.5 do o = true",
        "during if -f() == 0.5 do o = true",
        "input bool c during if (c ? f() : 1) == 0.5 do o = true",
        "during if random * 6 == 3 do o = true",
        "bool a[2] during do f(&a[0]); o = a[1]",
    ] {
        let chart =
            format!("@Invariant \"!o\" scchart M {{ extern @C \"f\" f output bool o {body} }}");
        verify(&chart, "").exits(1);
    }
    let scaled = "@Invariant \"x != 3\" scchart M { extern @C \"f\" f output int x during do x = 6; x *= f() }";
    verify(scaled, "").exits(3).prints("guesses wrongly");
}

#[test]
#[ignore = "needs z3"]
fn a_float_that_may_be_nan_is_in_no_order() {
    let chart = |value| {
        format!(
            "@Invariant \"f < 1 || f >= 1\" scchart M {{ input float x output float f during do f = {value} }}"
        )
    };
    verify(&chart("f + x"), "--backend z3").exits(0);
    verify(&chart("x * x - x * x"), "--backend z3").exits(3);
}

#[test]
fn deeply_nested_comparisons_allow_for_nan_too() {
    let chart = |claim: &str| {
        let nested = (0..30).fold("f".to_owned(), |inner, _| format!("(({inner} > 1.5) ? f : g)"));
        format!(
            "@Invariant \"{claim}\" scchart M {{ input float x float f, g output bool ordered
            immediate during do f = x * x - x * x; g = f; ordered = {nested} < 1 || f >= 1 }}"
        )
    };
    verify(&chart("ordered || !ordered"), "").exits(0);
    verify(&chart("ordered"), "").exits(3);
}

#[test]
fn a_fault_in_a_method_counts_though_its_result_does_not_need_it() {
    let chart = "@Invariant \"true\" scchart M { int a[2] @AssumeRange 0, 3 input int d
        method int f(int v) { int t = a[v]; return 1 } initial state S if f(d) > 0 do a[0] = 1 go to S }";
    assert_eq!(verify(chart, "--format json").exits(1).ids("violated"), ["index-out-of-range"]);
}

#[test]
fn what_would_change_the_meaning_in_silence_is_refused() {
    let timed = "@Invariant \"true\" @ClocksUseSD scchart M { input float deltaT clock x initial state S { during do deltaT = 5 } }";
    verify(timed, "--tick 1").exits(2).says("the chart sets `deltaT`");
    let resumed = "@Invariant \"true\" scchart M { initial state A go to B deep deferred
        state B { initial state C go to D state D } go to B history }";
    verify(resumed, "").exits(2).says("a state that has a history");
}
