//! Which assumptions each pass needs.

use serde_json::{Value, json};

use crate::support::{Sandbox, directed, list, verify};

fn needs(report: &Value) -> Value {
    list(&report["results"])
        .iter()
        .map(|result| (result["id"].as_str().unwrap().to_owned(), result["needs"].clone()))
        .collect()
}

fn unneeded(report: &Value) -> Vec<&str> {
    let premises = list(&report["premises"]).iter().filter(|premise| premise["needed"] == false);
    premises.map(|premise| premise["text"].as_str().unwrap()).collect()
}

#[test]
fn each_pass_gets_a_minimal_set() {
    let chart = r#"@Assume "a", "A" @Assume "b", "B" @Assume "a && c", "AC" @Assume "d", "D"
        @Invariant "a || !a", "none" @Invariant "a", "either" @Invariant "b && c", "both" @Invariant "n < 50", "range" @Invariant "!d", "false"
        scchart M { input bool a, b, c, d @AssumeRange 0, 9 input int n, m }"#;
    let report = verify(chart, "--why --format json").exits(1).json();
    let minimal = |assumptions: &[&str]| json!({ "assumptions": assumptions, "minimal": true });
    let expected = json!({
        "none": minimal(&[]), "either": minimal(&["a && c (AC)"]), "both": minimal(&["b (B)", "a && c (AC)"]),
        "range": minimal(&["n lies in 0..9 (assumed)"]), "false": null,
    });
    assert_eq!(needs(&report), expected);
    assert_eq!(unneeded(&report), ["m lies in 0..9 (assumed)", "a (A)", "d (D)"]);
    verify(chart, "--why")
        .prints("Needed for both: b (B); a && c (AC)")
        .prints("d (D) [no pass needs it]");
    assert_eq!(unneeded(&verify(chart, "--format json").json()), [""; 0]);
}

#[test]
fn an_assumption_that_only_prevents_a_fault_is_needed() {
    let chart = r#"@Assume "n != 0", "N" @Invariant "true", "any" scchart M { @AssumeRange 0, 9 input int n int x during do x = 10 / n }"#;
    let report = verify(chart, "--why --format json").exits(0).json();
    assert!(list(&needs(&report)["any"]["assumptions"]).contains(&"n != 0 (N)".into()));
}

#[test]
fn a_range_that_cannot_be_lifted_is_kept_but_not_called_necessary() {
    let chart = r#"@Invariant "pre(x) != 3 || pre(a) == 2", "near" scchart M { @AssumeRange 0, 9 input int a int x immediate during do x = a + 1 }"#;
    let open = json!({ "near": { "assumptions": ["a lies in 0..9 (assumed)"], "minimal": false } });
    assert_eq!(needs(&verify(chart, "--why --format json").exits(0).json()), open);
}

#[test]
fn an_audit_lists_the_directives_that_nothing_needs() {
    let own = ["assume !(level = high && mode = manual) \"locked\"", "assume level != normal"];
    let rules = ["fill provided level = high", "fill too-late mode = manual"];
    let sandbox = Sandbox::with(
        "a.stpa",
        directed(&own, "level: [low, normal, high] mode: [manual, automatic]", "fill", &rules),
    );
    sandbox.write(
        "m.sctx",
        "scchart SBM_C { enum L {low, normal, high} enum M {manual, automatic}
        input ref L level input ref M mode output bool fill during do fill = mode == M.manual }",
    );
    let audit = sandbox.run("audit a.stpa --model m.sctx --format json").exits(0).json();
    assert_eq!(needs(&audit)["UCA2"]["assumptions"], json!([]));
    assert!(
        needs(&audit)["UCA1"]["assumptions"][0].as_str().unwrap().ends_with("(assumed: locked)")
    );
    let idle: Vec<_> = list(&audit["findings"])
        .iter()
        .filter(|finding| finding["code"] == "unneeded-assumption")
        .collect();
    assert!(
        matches!(idle[..], [only] if only["message"].as_str().unwrap().contains("normal")),
        "{idle:?}"
    );
}

#[test]
fn the_range_of_an_input_that_the_chart_writes_to_stays_a_claim() {
    let chart = r#"@Invariant "!o", "p" @Assume "j >= 0 && j <= 3", "J"
        scchart M { @AssumeRange 0, 3 input int k @AssumeRange -9, 9 input int j output bool o during do k = j; o = false }"#;
    let report = verify(chart, "--why --format json").exits(0).json();
    assert_eq!(unneeded(&report), ["j lies in -9..9 (assumed)"]);
}

#[test]
fn a_selection_calls_nothing_unneeded() {
    let chart = r#"@Assume "a", "A" @Invariant "a", "first" @Invariant "true", "second" scchart M { input bool a }"#;
    assert_eq!(
        unneeded(&verify(chart, "--why --only second --format json").exits(0).json()),
        [""; 0]
    );
}
