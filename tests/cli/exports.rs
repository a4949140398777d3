//! `export`.

use crate::support::{Ran, Sandbox, real};
use crate::synthesis::awkward_names;

#[test]
fn nuxmv_gets_integers_and_nusmv_their_stand_in() {
    let sandbox = Sandbox::new();
    sandbox
        .run("export models/acc.stpa --to nuxmv")
        .exits(0)
        .prints("timeGap : integer;")
        .prints("LTLSPEC NAME UCA1 := ");
    sandbox.run("export models/acc.stpa --to nusmv").exits(0).prints("timeGap : -2..2;");
    sandbox.run("export models/types/not-provided.stpa --to nusmv").prints("smoke : 39..41;");
    sandbox
        .run("export models/acc.stpa --to nusmv --range timeGap=0..1000")
        .prints("timeGap : 0..1000;");
}

#[test]
fn an_export_needs_exactly_one_model() {
    let sandbox = Sandbox::new();
    sandbox.run("export models/infusion-pump.stpa --to svg").exits(2).says("--controller");
    sandbox
        .run("export models/infusion-pump.stpa --to svg --controller Dosing")
        .exits(0)
        .prints("bolus");
    assert_eq!(
        sandbox.run("export models/theorem/conflict-overlap.stpa --to nusmv").exits(1).out,
        ""
    );
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_runs_an_export_as_it_is() {
    let sandbox = Sandbox::with("a.stpa", awkward_names());
    let body = "@AssumeRange -2, 2 input int i int n during do n = 4 / i";
    sandbox
        .write("m.sctx", format!("@Invariant \"n <= 4\" @LTL \"F n < -1\" scchart M {{ {body} }}"));
    for (model, holding, violated) in
        [("models/acc.stpa --check-setup", 5, 5), ("a.stpa", 5, 0), ("m.sctx", 1, 2)]
    {
        sandbox.run(&format!("export {model} --to nusmv -o m.smv")).exits(0);
        let said = Ran::of(sandbox.program(real("nusmv")).arg("m.smv")).exits(0).out;
        assert_eq!(
            (said.matches("is true").count(), said.matches("is false").count()),
            (holding, violated),
            "{model}"
        );
    }
}

#[test]
#[ignore = "needs ABC"]
fn abc_runs_an_export_as_it_is() {
    let sandbox = Sandbox::with("live.sctx", "@LTL \"F o\"\nscchart M { output bool o }");
    for (model, answer) in [
        ("models/acc.stpa", "Property proved"),
        ("models/acc.stpa --check-setup", "was asserted"),
        ("live.sctx", "was asserted"),
    ] {
        sandbox.run(&format!("export {model} --to aiger -o m.aig")).exits(0);
        Ran::of(sandbox.program(real("abc")).args(["-c", "read m.aig; pdr"])).prints(answer);
    }
}
