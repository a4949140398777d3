//! Bounds with a fraction.

use crate::support::{Sandbox, analysis, conflicts};

fn heater(values: &str, rules: &[&str]) -> Sandbox {
    Sandbox::with("a.stpa", analysis(&format!("t: [{values}]"), "heat", rules))
}

/// The exit status for a chart that heats while `guard` is true.
fn status(sandbox: &Sandbox, ty: &str, guard: &str) -> Option<i32> {
    sandbox.write(
        "m.sctx",
        format!("scchart M {{ input {ty} t output bool heat during do heat = {guard} }}"),
    );
    sandbox.run("verify a.stpa --model m.sctx").code
}

#[test]
fn an_integer_is_compared_with_the_decimal_itself() {
    for (range, safe, unsafe_guard) in [
        ("= (20.5, MAX]", "t < 21", "t < 22"),
        ("= [20.5, MAX]", "t < 21", "t < 22"),
        ("= (20.0, MAX]", "t < 21", "t < 22"),
        ("= [MIN, -0.5)", "t > -1", "t > -2"),
        ("= [MIN, -1.5]", "t > -2", "t > -3"),
        ("!= [2.5]", "false", "t == 2"),
    ] {
        let sandbox = heater(&format!("bad {range}"), &["heat provided t = bad"]);
        assert_eq!(
            [safe, unsafe_guard].map(|guard| status(&sandbox, "int", guard)),
            [Some(0), Some(1)],
            "{range}"
        );
    }
}

#[test]
fn a_float_is_compared_with_the_literal_of_the_same_digits() {
    let sandbox = heater("hot = [20.1, MAX]", &["heat provided t = hot"]);
    assert_eq!(
        ["t < 20.1", "t <= 20.1", "t < 20.1001"].map(|guard| status(&sandbox, "float", guard)),
        [Some(0), Some(1), Some(1)]
    );
    sandbox.run("verify a.stpa --model m.sctx").prints("decimal bounds have single precision");
}

#[test]
fn there_are_numbers_between_two_integers() {
    let sandbox =
        heater("a = (20.2, 20.7), b = (20, 21)", &["heat provided t = a", "heat too-late t = b"]);
    assert_eq!(
        conflicts(&sandbox.run("verify a.stpa --format json").exits(1).json()),
        [["UCA1", "UCA2"]]
    );
}

#[test]
fn a_generated_chart_has_floats_and_keeps_its_rules() {
    let sandbox = heater(
        "cold = [MIN, -0.1), mild = [-0.1, limit), hot = [limit, MAX]",
        &["heat too-late t = cold", "heat provided t = hot"],
    );
    sandbox.edit(
        "a.stpa",
        "[t = hot] [H1]",
        "[t = hot] [H1]\n//@ unless 1200.25 < t \"a fault\"\n",
    );
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    assert!(
        ["float t", "float limit"]
            .iter()
            .all(|declaration| sandbox.read("m.sctx").contains(declaration))
    );
    sandbox.run("verify a.stpa --model m.sctx").exits(0).prints("but not t > 1200.25");
    sandbox.run("verify m.sctx").exits(0);
}

#[test]
fn a_bound_can_have_a_name_that_pasta_reads() {
    let sandbox = heater("low = [MIN, frost)", &["heat provided t = low"]);
    sandbox.edit(
        "a.stpa",
        "processModel",
        "\n//@ assume t > frost \"why\"\n//@ bound frost = -2.5\nprocessModel",
    );
    sandbox.run("ltl a.stpa").exits(0).prints("t < -2.5").prints("assumed: t > -2.5");
    sandbox.edit("a.stpa", "bound frost", "bound frots");
    sandbox.run("ltl a.stpa").exits(2).says("did you mean `frost`?");
}

#[test]
fn digits_that_a_chart_would_lose_are_refused() {
    heater("a = [0.123456789, MAX]", &["heat provided t = a"])
        .run("verify a.stpa")
        .exits(2)
        .underlines("0.123456789");
    let sandbox = heater("a = [0.5, 16777217]", &["heat provided t = a"]);
    sandbox.run("verify a.stpa").exits(0);
    sandbox.run("synth a.stpa").exits(2).says("more digits than a chart's literal holds");
}
