//! Charts on which a shortcut, or a loose reading, would prove what is false.

use crate::support::{Ran, Sandbox, analysis, verify};

fn invariant(claim: &str, body: &str, options: &str) -> Ran {
    verify(&format!("@Invariant \"{claim}\", \"P\"\nscchart M {{ {body} }}"), options)
}

fn against(values: &str, rule: &str, chart: &str, options: &str) -> Ran {
    let sandbox = Sandbox::with("a.stpa", analysis(values, "fill", &[rule]));
    sandbox.write("m.sctx", chart);
    sandbox.run(&format!("verify a.stpa --model m.sctx {options}"))
}

#[test]
fn a_rule_sees_the_value_that_an_instance_leaves_behind() {
    let chart = "scchart Plant { input bool stop output bool fill
            initial state On is SBM_C(fill) if stop go to Off state Off { during do fill = true } }
        scchart SBM_C { output bool fill = false @AssumeRange 0, 3 int level = 0 exit do level = 100 initial state Idle }";
    let values = "level: [low = [MIN, 10), high = [10, MAX]]";
    let ran =
        against(values, "fill provided level=high", chart, "--chart Plant --format json").exits(1);
    assert_eq!(ran.ids("violated"), ["range:On.level"]);
    assert_eq!(ran.ids("unknown"), ["UCA1"]);
    against(values, "fill provided level=high", &chart.replace("= 100", "= 3"), "--chart Plant")
        .exits(0);
    let unread =
        chart.replace("level = 0", "level = 0, tries = 0").replace("level = 100", "tries = -1");
    against(values, "fill provided level=high", &unread, "--chart Plant").exits(0);
}

#[test]
fn an_input_that_is_given_its_own_past_leaves_its_range() {
    invariant("true", "@AssumeRange 5, 10 input int x immediate during do x = pre(x)", "")
        .exits(1)
        .prints("range:x is violated");
}

#[test]
fn constant_floats_are_rounded_too() {
    let body = "output bool ok = true float x, y, z
        entry do x = 1000000000.0; y = x * 1000000000.0; z = y + 1.0; ok = z > y";
    invariant("ok", body, "").exits(3).prints("so large that sums are rounded");
    invariant("ok", &body.replace("000000.0", ".0"), "").exits(0);
}

#[test]
fn a_guessed_float_cannot_satisfy_an_assumption() {
    let chart = "@Assume \"f * 2.0 > 4.0 && f < 1.0\" @Invariant \"!alarm\"
        scchart M { input float f output bool alarm during do alarm = f > 5.0 }";
    verify(chart, "").exits(3).prints("whose results are only guessed");
}

#[test]
fn an_annotation_that_could_be_misread_is_refused() {
    let body = "output int x = 99, X = 99 output bool b = true";
    for (claim, message, place) in [
        ("(x & 2) != 2", "bitwise arithmetic", "x"),
        ("b && b | x", "bitwise arithmetic", "x"),
        ("0 <= x <= 5", "cannot be chained", "0 <= x <= 5"),
        ("x = 99 = 1", "cannot be chained", "x = 99 = 1"),
    ] {
        invariant(claim, body, "").exits(2).says(message).underlines(place);
    }
    invariant("b & x > 5 & x < 100 = b & (x && b) & (x > 5) <= 1", body, "").exits(0);
    let ltl = |formula| verify(&format!("@LTL \"{formula}\" scchart M {{ {body} }}"), "");
    ltl("G (X - 1 < 5)").exits(2).says("could be the variable").underlines("X - 1 < 5");
    ltl("G ((X) - 1 < 5)").exits(1);
    ltl("b & G -1 < x & X b").exits(0);
}

#[test]
fn an_annotation_cannot_name_a_state_that_the_author_did_not_write() {
    let body = "initial state A go to B history
        state B { bool resume = true initial state C go to D state D } go to A";
    invariant("!resume", body, "").exits(2).says("unknown name `resume`");
    invariant("!On", "region { initial state On } region { bool On = false initial state S }", "")
        .exits(0)
        .says("a state has the name too");
}

#[test]
fn the_copies_of_a_region_update_in_their_order() {
    let body = "output int x = 0 bool g[2] = {true, true}
        region R for i : 0 to 1 { initial state A if g[i] do x = x * 10 + i + 1 go to B state B }
        region W { initial state Idle state Never do g[0] = true go to Idle }";
    invariant("x != 12", body, "--range x=0..99").exits(1).prints("P is violated");
    invariant("x != 21", body, "--range x=0..99").exits(0);
    let twins = "output int x = 0 const int k[3] = {1, 0, 1} region R for i : 0 to 2 { initial state A do x = 2 * x + k[i] go to B state B }";
    invariant("x == 0 || x == 5", twins, "--range x=0..99").exits(0);
}

#[test]
fn host_code_may_change_all_that_it_can_reach() {
    for (claim, body) in [
        ("!a[1][0]", "bool a[2][2] during do fill(a[0])"),
        ("!a[1][0]", "bool a[2][2] method void m(bool p[2]) { fill(p) } during do m(a[0])"),
        ("!a[0]", "bool a[2] method void m(host \"bool*\" p) { fill(p) } during do m(a)"),
        (
            "!o",
            "output bool o class C { private bool v = false bool get() { return v } } c
            during do fill(&c); o = c.get()",
        ),
    ] {
        invariant(claim, &format!("extern fill {body}"), "").exits(1).prints("P is violated");
    }
    invariant("!a[0]", "extern fill bool a[2] during do fill(`a`)", "")
        .exits(2)
        .says("names something of the chart");
    invariant("!a[0]", "extern fill bool a[2] host \"bool*\" t during do t = a; fill(t)", "")
        .exits(2)
        .says("giving an array");
}

#[test]
fn a_private_variable_of_a_base_is_no_word_of_the_analysis() {
    let chart = "scchart SBM_C extends B { input bool door output bool fill during do fill = true }
        scchart B { private bool door = true }";
    against("door: [true, false]", "fill provided door=false", chart, "").exits(1);
}

#[test]
fn a_value_that_would_be_lost_is_not_lost_in_silence() {
    let base = "output int o = 0 initial state S extends B {} } scchart B { output int o = 5";
    invariant("o == 0", base, "--chart M")
        .exits(0)
        .says("does not assign the output's initial value");
    let port = "output int o initial state S is K(o) } scchart K { @AssumeRange 0, 3 output int v during do v = 100";
    invariant("true", port, "--chart M")
        .exits(0)
        .says("the range of an input or output is not checked");
    let deferred = "output int o initial state I go to S deferred
        state S { signal int s combine + initial state A { entry do s(5) } do o = val(s) go to B state B }";
    invariant("o != 5", deferred, "")
        .exits(2)
        .says("a combined signal in a state that is deferred");
}

#[test]
fn a_range_that_stops_a_clock_is_not_called_unneeded() {
    let body = "@AssumeRange 1, 5 input int limit clock c output bool late
        initial state A if c >= 8.0 do late = true go to B if c >= limit go to B state B";
    invariant("!late", body, "--tick 1 --range limit=1..20").exits(1);
    let ran = invariant("!late", body, "--tick 1 --why").exits(0).prints("limit lies in 1..5");
    assert!(!ran.out.contains("1..5 [no pass needs it]"), "{}", ran.out);
    invariant("!late", body, "--tick 0").exits(2).says("cannot advance");
}

#[test]
#[ignore = "needs z3"]
fn nor_is_the_direction_of_time() {
    let chart = "@IntegerClockType @NoSleep @Invariant \"!bad\" scchart M { clock c output bool bad bool was = false
    initial state A if c > 5 do was = true go to A if was do bad = true go to A }";
    let ran = verify(chart, "--backend z3 --why").exits(0).prints("time runs forwards");
    assert!(!ran.out.contains("forwards) [no pass needs it]"), "{}", ran.out);
}

#[test]
fn a_trace_does_not_jump_over_what_it_expects_in_silence() {
    let sandbox = Sandbox::with("m.sctx", "scchart M { output int x = 0 }");
    for (trace, message) in [
        ("=> x = 0 goto e; => x = 99; e: ;", "leads past this tick"),
        ("e: => x = 0; e: => x = 0 goto e;", "another tick has this label"),
    ] {
        sandbox.write("t.ktrace", trace);
        sandbox.run("simulate m.sctx --trace t.ktrace").exits(0).says(message);
    }
}

#[test]
fn a_variable_of_a_region_does_not_hide_a_constant_of_the_chart() {
    let chart = "scchart M { const int limit = 5 input int level output bool fill during do fill = level < 10
        region { int limit = 10 initial state S } }";
    against(
        "level: [low = [MIN, limit), high = [limit, MAX]]",
        "fill provided level=high",
        chart,
        "",
    )
    .exits(1);
}
