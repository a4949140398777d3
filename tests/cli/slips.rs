//! Analyses that PASTA accepts though parts have no meaning, and slips of the pen.

use crate::support::{Sandbox, analysis};

fn table(variables: &str, rules: &[&str]) -> Sandbox {
    Sandbox::with("a.stpa", analysis(variables, "go", rules))
}

#[test]
fn a_variable_without_a_meaning_leaves_only_its_own_rules_unknown() {
    for (odd, cause) in [
        ("v: [a = [w], b != [w]]", "`w` is not a number"),
        ("v: [a = [0, 5], b]", "of different kinds"),
        ("v: [a = [0, 99999999999999999999]]", "past 2^53"),
    ] {
        let variables = format!("{odd} w: [x, y]");
        table(&variables, &["go provided w=x"])
            .run("verify a.stpa")
            .exits(0)
            .says(cause)
            .says("no rule can test `v`");
        let ran = table(&variables, &["go provided w=x", "go provided v=a"])
            .run("verify a.stpa --format json")
            .exits(3);
        assert_eq!(ran.ids("unknown"), ["UCA2"], "{odd}");
    }
}

#[test]
fn a_bound_past_32_bits_is_verified_exactly_but_not_written() {
    let values = "v: [a = [0, 4294967295], b = [4294967295, MAX], c = (4294967295, MAX]]";
    let apart = table(values, &["go provided v=a", "go too-late v=c"]);
    apart.run("verify a.stpa").exits(0);
    apart.run("synth a.stpa").exits(2).says("32");
    table(values, &["go provided v=a", "go too-late v=b"])
        .run("verify a.stpa")
        .exits(1)
        .prints("4294967295");
}

#[test]
fn a_repeated_value_or_dca_id_is_read_with_a_warning() {
    table("w: [x, y, x]", &["go provided w=x"])
        .run("verify a.stpa")
        .exits(0)
        .says("declared twice");
    let dcas =
        "DCAs D1 { controlAction: C.go type: provided contexts: { DCA1 [w = y] DCA1 [w = z] } }";
    let sandbox =
        Sandbox::with("a.stpa", analysis("w: [x, y, z]", "go", &["go provided w=x"]) + dcas);
    assert_eq!(
        sandbox.run("verify a.stpa --format json").exits(0).ids("holds"),
        ["DCA1", "DCA1_2", "UCA1"]
    );
}

#[test]
fn one_feedback_may_go_to_two_components() {
    let text = r#"ControlStructure Car { Drive { } Display { }
        Battery { feedback { [charge "charge"] -> Drive [charge "charge"] -> Display } } }"#;
    Sandbox::with("a.stpa", text).run("verify a.stpa").exits(3).says("warning");
}

#[test]
fn a_typographic_quote_is_pointed_at() {
    let unclosed = "Losses\nL1 \"Fire”\nHazards\nH1 \"Hot\" [L1]\n";
    Sandbox::with("a.stpa", unclosed).run("verify a.stpa").exits(2).says("a.stpa:2:9");
    let swallowing = "Losses\nL1 \"Fire”\nL2 “Flood\"\n";
    Sandbox::with("a.stpa", swallowing).run("audit a.stpa").prints("does not end this string");
    let quoting =
        Sandbox::with("a.stpa", "Losses\nL1 \"A “fire”\n or worse\"\n").run("verify a.stpa");
    assert!(!quoting.err.contains("typographic"), "{}", quoting.err);
}

#[test]
fn a_type_in_two_words_gets_its_spelling() {
    let sandbox = table("w: [x, y]", &["go too-late w=x"]);
    sandbox.edit("a.stpa", "too-late", "too late");
    sandbox.run("verify a.stpa").exits(2).says("did you mean `too-late`?").underlines("too late");
}

#[test]
fn a_directive_does_not_outlive_its_row_or_go_on_in_the_next_line() {
    let with = |more: &str| {
        Sandbox::with("a.stpa", analysis("w: [x, y] v: [a, b]", "go", &["go provided w=x"]) + more)
            .run("verify a.stpa")
    };
    let exception = "\n//@ unless v = a \"why\"";
    with(&format!("// See [1], and UCA2 [w = y]{exception}")).exits(0);
    for hidden in ["// UCA2 [w = y] [H1]", "/* UCA2 [w = y] [H1] */", "/*\n  UCA2 \"text\"\n*/"] {
        with(&format!("{hidden}{exception}")).exits(2).says("follows no row");
    }
    with("//@ when v = a\n//@ or v = b").exits(2).says("cannot go on in the next line");
}

#[test]
fn modes_that_overlap_do_not_multiply() {
    let values = itertools::join((1..40).map(|top| format!("v{top} = [0, {top}]")), ", ");
    let sandbox = table(&format!("x: [{values}]"), &["go too-late x=v1"]);
    sandbox.edit("a.stpa", "processModel", "//@ mode x\nprocessModel");
    sandbox.run("verify a.stpa").exits(0);
}
