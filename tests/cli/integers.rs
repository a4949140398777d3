//! Integers that are large, have no range, or have a bound that must be inferred.

use crate::support::{Ran, Sandbox, real, verify};

/// `alarm` comes on in the reaction after `seconds * factor` has passed `threshold`.
fn stored_product(factor: &str, threshold: &str) -> String {
    format!(
        "@Invariant \"!alarm\", \"P\"\nscchart M {{ @AssumeRange -1, 3 input int seconds int product output bool alarm
        immediate during do product = seconds * {factor}
        initial state Ok if pre(product) > {threshold} do alarm = true go to Late state Late }}"
    )
}

fn stored_products_keep_their_value(backend: &str) {
    for factor in ["100", "20000", "1000000000", "2147483647", "2147483647 * 1000000000"] {
        let options = format!("--backend {backend}");
        verify(&stored_product(factor, &format!("3 * {factor} - 1")), &options)
            .exits(1)
            .prints("seconds = 3");
        verify(&stored_product(factor, &format!("3 * {factor}")), &options).exits(0);
    }
}

#[test]
fn a_stored_product_keeps_its_value_at_any_width() {
    stored_products_keep_their_value("builtin");
    verify(&stored_product("1000000000", "0"), "")
        .prints("product stays in -1000000000..3000000000 (inferred)");
}

#[test]
#[ignore = "needs ABC and z3"]
fn a_stored_product_keeps_its_value_on_abc_and_z3() {
    ["abc", "z3"].into_iter().for_each(stored_products_keep_their_value);
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_is_given_nothing_that_it_would_wrap() {
    let chart = |factor: u32| {
        format!(
            "@Invariant \"a * {factor} <= 2100000000\", \"big\"\n@Invariant \"a < 4\", \"small\"\nscchart M {{ @AssumeRange 0, 3 input int a }}"
        )
    };
    let ran =
        verify(&chart(1_000_000_000), "--backend nusmv --format json").exits(3).prints("32-bit");
    assert_eq!((ran.ids("unknown"), ran.ids("holds")), (vec!["big".into()], vec!["small".into()]));
    verify(&chart(715_827_882), "--backend nusmv").exits(1).prints("a = 3");
    Sandbox::with("m.sctx", chart(1_000_000_000))
        .run("export m.sctx --to nusmv")
        .exits(2)
        .says("32-bit");
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_takes_variables_that_have_one_value() {
    let chart = "@Invariant \"c == 0 && e == E.only && k == 5\"
        scchart M { enum E {only} output int c ref E e = E.only @AssumeRange 5, 5 input int k initial state S }";
    verify(chart, "--backend nusmv").exits(0);
    verify(&chart.replace("k == 5", "k == 4"), "--backend nusmv").exits(1).prints("k = 5");
    let sandbox = Sandbox::with("m.sctx", chart);
    sandbox.run("export m.sctx --to nusmv -o m.smv").exits(0);
    Ran::of(sandbox.program(real("nusmv")).arg("m.smv")).exits(0).prints("is true");
}

#[test]
#[ignore = "needs z3"]
fn a_checker_that_abstains_for_an_overflow_says_so() {
    let chart = "@Invariant \"o\" scchart M { input bool i output bool o = true output int w
        initial state A if i do w = 2147483647 * 2147483647; o = w + w + w < 0 go to A }";
    verify(chart, "--backend all")
        .exits(3)
        .prints("builtin: an intermediate result can pass 63 bits");
}

#[test]
fn a_guard_bounds_an_input_where_it_is_used() {
    let chart = |claim: &str, transitions: &str| {
        format!(
            "@Invariant \"{claim}\"\nscchart M {{ input int x output int y initial state S {transitions} }}"
        )
    };
    let one = "if x > 0 && x < 10 do y = x + 1 go to S";
    verify(&chart("y <= 10", one), "").exits(0);
    verify(&chart("y < 10", one), "").exits(1).prints("x = 9");
    let two = format!("{one} if x >= 1000 && x <= 1002 do y = x + 1 go to S");
    verify(&chart("y <= 1003", &two), "").exits(0);
    verify(&chart("y != 1002", &two), "").exits(1).prints("x = 1001");
    verify(&chart("y == 0", "if x > 0 && x < 10 && x * 3 == 21 do y = 1 go to S"), "")
        .exits(1)
        .prints("x = 7");
    for unguarded in ["if x > 0 do y = x + 1 go to S", "do y = x % 4 go to S"] {
        verify(&chart("y <= 10", unguarded), "")
            .exits(2)
            .says("`x` is stored or computed with")
            .says("--backend z3");
    }
}

const MARGIN: &str = "@Invariant \"!(ok && speed > limit + 5)\", \"margin\"
    scchart M { input int speed, limit output bool ok immediate during do ok = speed <= limit + 4 }";
const COUNTERS: &str =
    "@Invariant \"total >= 2 * events\", \"ahead\"\n@Invariant \"events < 7\", \"few\"
    @LTL \"G (event -> F seen)\", \"answered\"\n@LTL \"G F seen\", \"often\"
    scchart M { input bool event int events, total output bool seen
    during do seen = pre(event) during if event do events++; total += 3 }";

#[test]
#[ignore = "needs z3"]
fn z3_needs_no_ranges_for_linear_arithmetic() {
    verify(MARGIN, "--backend z3").exits(0);
    verify(&MARGIN.replace("limit + 4", "limit + 6"), "--backend z3").exits(1);
    let ran = verify(COUNTERS, "--backend z3 --format json").exits(1);
    assert_eq!(ran.ids("holds"), ["ahead", "answered"]);
    assert_eq!(ran.ids("violated"), ["few", "often"]);
    assert_eq!(ran.json()["results"][1]["counterexample"]["violated_at"], 7);
    let remainder = |claim: &str| {
        format!(
            "@Invariant \"{claim}\"\nscchart M {{ input int x output int y, q during do y = x % 4; q = x / (-4) }}"
        )
    };
    verify(&remainder("y > -4 && y < 4 && (x >= 0 || (y <= 0 && q >= 0))"), "--backend z3")
        .exits(0);
    verify(&remainder("y >= 0"), "--backend z3").exits(1);
}

#[test]
#[ignore = "needs z3"]
fn an_endless_run_that_never_repeats_is_no_pass() {
    let chart = "@LTL \"F (n < 0)\"\nscchart M { int n during do n++ }";
    verify(chart, "--backend z3").exits(3).prints("waits for ever");
}

#[test]
#[ignore = "needs z3"]
fn a_counterexample_past_63_bits_is_neither_a_pass_nor_an_alarm() {
    let chart =
        "@Invariant \"c < 4 || n < 0\"\nscchart M { int n = 1, c during do n *= 2000000000; c++ }";
    let ran = verify(chart, "--backend z3 --format json").exits(3).prints("63 bits");
    assert_eq!(ran.json()["checker_errors"], serde_json::json!([]));
    verify(&chart.replace("c < 4 || n < 0", "n > 0"), "--backend z3").exits(0);
    verify(&chart.replace("c < 4 || n < 0", "c < 5"), "--backend z3").exits(1);
}

#[test]
#[ignore = "needs z3"]
fn a_checker_that_cannot_take_the_model_blocks_a_pass_only_if_it_was_named() {
    let quotient = "@Invariant \"q <= 4\"\nscchart M { @AssumeRange 2, 9 input int a, b int q during do q = a / b }";
    let counter = "@Invariant \"n >= 0\"\nscchart M { int n during do n++ }";
    for chart in [counter, quotient] {
        verify(chart, "--backend builtin --backend z3").exits(3);
        verify(chart, "--backend all").exits(0);
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_runs_the_smt2_export() {
    let sandbox =
        Sandbox::with("m.sctx", COUNTERS.replace("\"few\"", "\"f\\\") (exit) (echo \\\"\""));
    sandbox.run("export m.sctx --to smt2 -o m.smt2").exits(0);
    let said = Ran::of(sandbox.program(real("z3")).arg("m.smt2")).exits(0).out;
    let answers: Vec<&str> = said.lines().skip(1).step_by(2).collect();
    assert_eq!(answers, ["sat", "unsat", "sat", "unsat"], "{said}");
}

#[test]
#[ignore = "needs z3"]
fn z3_takes_variables_that_are_named_like_its_own_words() {
    let names =
        ["select", "pi", "bv1", "nil", "store", "ite", "mod", "let", "Real", "to_int", "reachable"];
    let chart = |claim: &str| {
        format!(
            "@Invariant \"{claim}\"\nscchart M {{ input int {} int sum during do sum = {} }}",
            names.join(", "),
            names.join(" + ")
        )
    };
    verify(&chart(&format!("pre(sum) == 0 || sum == {}", names.join(" + "))), "--backend z3")
        .exits(0);
    verify(&chart("sum < 5"), "--backend z3").exits(1);
}

#[test]
fn nuxmv_gets_true_integers_and_no_word_or_operator_that_it_lacks() {
    let chart =
        "@Invariant \"n < K + 5\"\nscchart M { input int K int n during do n = (n + K) % 4 }";
    let exported = Sandbox::with("m.sctx", chart)
        .run("export m.sctx --to nuxmv")
        .exits(0)
        .prints("last_n : integer;")
        .prints("K_2 : integer;")
        .out;
    assert!(!exported.contains(" mod ") && !exported.contains(" K :"), "{exported}");
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_divides_by_a_computed_value_that_looks_as_if_it_could_be_zero() {
    let chart = "@Invariant \"b > 0\", \"positive\" @Invariant \"b == 5\", \"five\"
        scchart M { input bool j output int a = -2, b = 5
        initial state S if j do b = pre(a); b = 7 % b go to S }";
    let ran = verify(chart, "--backend nusmv --format json").exits(1);
    assert_eq!(ran.ids("holds"), ["positive"]);
    assert_eq!(ran.ids("violated"), ["five"]);
}

/// Each of its transitions adds to `x` while that is below 1000.
fn guarded_sums(count: usize, limit: u32) -> String {
    let transition = |at| format!("if key == {at} && x < 1000 do x = x + {} go to S\n", 1 + at % 7);
    let transitions: String = (0..count).map(transition).collect();
    format!(
        "@Invariant \"x <= {limit}\" scchart M {{ input int key int x initial state S {transitions} }}"
    )
}

#[test]
fn a_bound_is_inferred_however_many_transitions_come_first() {
    verify(&guarded_sums(150, 1006), "").exits(0).prints("x stays in 0..1006 (inferred)");
}

#[test]
fn inferring_bounds_heeds_the_deadline() {
    verify(&guarded_sums(3, 1006), "--deadline 0.000001")
        .exits(3)
        .prints("the deadline of 0.000001 s was reached");
}
