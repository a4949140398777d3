//! An analysis against charts that rename its words, or that hold its controller as a part.

use crate::support::{Ran, Sandbox, analysis, tank};

const BOILER: &str = "models/boiler/boiler.stpa";

fn boiler_has_its_verdicts(backend: &str) {
    let sandbox = Sandbox::new();
    let check = |model: &str| {
        sandbox.run(&format!(
            "verify {BOILER} --model models/boiler/{model} --backend {backend} --format json"
        ))
    };
    assert_eq!(
        check("plant.sctx").exits(0).ids("holds"),
        ["UCA1", "UCA2", "UCA3", "never-boils", "no-leak"]
    );
    assert_eq!(check("faults/stale-sensor.sctx").exits(1).ids("violated"), ["never-boils"]);
    assert_eq!(check("faults/late-lock-out.sctx").exits(1).ids("violated"), ["no-leak"]);
    check("faults/late-lock-out.sctx --tick 1").exits(0);
    assert_eq!(
        check("faults/sticky-valve.sctx --bind burn=gas").exits(1).ids("violated")[..2],
        ["UCA1", "UCA2"]
    );
}

#[test]
fn the_boiler_and_its_planted_faults() {
    boiler_has_its_verdicts("builtin");
}

#[test]
#[ignore = "needs NuSMV and ABC"]
fn the_boiler_on_other_back_ends() {
    ["nusmv", "abc"].into_iter().for_each(boiler_has_its_verdicts);
}

#[test]
fn the_boilers_controller_is_what_synth_writes() {
    let sandbox = Sandbox::new();
    let written = sandbox.run(&format!("synth {BOILER} --interface")).exits(0).out;
    assert_eq!(written, sandbox.read("models/boiler/SBM_Controller.sctx"));
    assert!(written.contains("input int ignition") && written.contains("output int controlAction"));
    assert_eq!(
        sandbox
            .run(&format!("verify {BOILER} --model models/boiler/SBM_Controller.sctx"))
            .exits(0)
            .err,
        ""
    );
}

#[test]
fn a_bundle_keeps_imported_files_and_notices_their_changes() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("audit {BOILER} --model models/boiler/plant.sctx --out evidence"))
        .exits(0);
    assert!(sandbox.read("evidence/report.html").contains("Burner"));
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.edit(
        "models/boiler/SBM_Controller.sctx",
        "if temperature >= 80",
        "if temperature >= 95",
    );
    sandbox.run("audit --recheck evidence").exits(1).prints("SBM_Controller.sctx");
    std::fs::remove_dir_all(sandbox.path("models")).unwrap();
    sandbox.run("audit --recheck evidence").exits(0);
}

#[test]
fn an_error_in_an_imported_file_names_that_file() {
    let sandbox = Sandbox::new();
    sandbox.edit("models/boiler/SBM_Controller.sctx", "go to burn", "go to burm");
    sandbox
        .run("verify models/boiler/plant.sctx")
        .exits(2)
        .says("SBM_Controller.sctx:")
        .underlines("burm");
}

#[test]
fn words_that_the_chart_has_renamed_are_bound() {
    let rules = ["brake too-late dist = near", "brake provided dist = far"];
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis("dist: [near = [MIN, gap], far = (gap, MAX]]", "brake", &rules),
    );
    sandbox.write("m.sctx", "scchart Car { input int distance const int margin = 20
        initial state Free if distance <= 20 go to Braking state Braking if distance > 20 go to Free }");
    let check = |options: &str| sandbox.run(&format!("verify a.stpa --model m.sctx {options}"));
    check("").exits(2).says("--bind dist=distance");
    let words = "--bind dist=distance --bind brake=Braking";
    check(&format!("{words} --bind gap=margin")).exits(0).prints("brake stands for Braking");
    assert_eq!(
        check(&format!("{words} --bind gap=margin+1 --format json")).exits(1).ids("violated"),
        ["UCA1"]
    );
    check(&format!("{words} --bind gap=margin --bind speed=1")).exits(2).says("`speed` is no word");
    let idle = ["--bind", "dist=distance", "--bind", "gap=20", "--bind", "brake=distance <= 20"];
    Ran::of(sandbox.command("verify a.stpa --model m.sctx").args(idle))
        .exits(2)
        .says("sets nothing");
}

#[test]
fn an_int_takes_every_value_of_an_enum_of_the_analysis() {
    let sandbox =
        Sandbox::with("a.stpa", tank(&["fill provided level = high", "fill too-late level = low"]));
    sandbox.run("synth a.stpa --interface -o m.sctx").exits(0);
    sandbox.run("verify a.stpa --model m.sctx").exits(0);
    sandbox.edit("m.sctx", "@AssumeRange 0, 2", "@AssumeRange 0, 1");
    sandbox.edit("m.sctx", "if level == level_Enum.high", "if level == 3");
    assert_eq!(
        sandbox.run("verify a.stpa --model m.sctx --format json").exits(1).ids("violated"),
        ["UCA1"]
    );
}

#[test]
fn each_controller_finds_its_chart_among_several_files() {
    let sandbox = Sandbox::new();
    let both = sandbox.run("synth models/level-crossing.stpa").exits(0).out;
    let (first, second) = both.split_at(both.find("\n}\n\n@LTL").unwrap() + 3);
    sandbox.write("first.sctx", first);
    sandbox.write("second.sctx", second);
    sandbox.run("verify models/level-crossing.stpa --model first.sctx").exits(3);
    sandbox
        .run("verify models/level-crossing.stpa --model first.sctx --model second.sctx")
        .exits(0);
}

#[test]
fn of_several_charts_the_one_that_holds_the_controller_is_checked() {
    let sandbox = Sandbox::new();
    let plant = sandbox.read("models/boiler/plant.sctx");
    let check = || sandbox.run(&format!("verify {BOILER} --model models/boiler/plant.sctx"));
    sandbox
        .write("models/boiler/plant.sctx", format!("{plant}\nscchart Other {{ initial state A }}"));
    check().exits(0).prints("the controller is the instance Burner");
    sandbox.write(
        "models/boiler/plant.sctx",
        format!("{plant}\nscchart A extends Plant {{}} scchart B extends Plant {{}}"),
    );
    check().exits(2).says("pick one with `--chart`");
}

#[test]
fn a_chart_around_the_controller_is_never_passed_over_in_silence() {
    let sandbox = Sandbox::new();
    let around =
        "scchart Top { input int temperature, ignition input bool off output int controlAction
        initial state S is SBM_Controller if off abort to Off state Off }";
    let inner = "models/boiler/SBM_Controller.sctx";
    sandbox.write("top.sctx", around);
    sandbox.run(&format!("verify {BOILER} --model top.sctx --model {inner}")).exits(1);
    sandbox.write("both.sctx", sandbox.read(inner) + around);
    sandbox.run(&format!("verify {BOILER} --model both.sctx")).exits(0).says("`--chart Top`");
}

#[test]
fn a_word_is_bound_once_and_a_wider_range_is_kept() {
    let sandbox = Sandbox::with("a.stpa", tank(&["fill provided level = high"]));
    sandbox.write(
        "m.sctx",
        "scchart M { enum level_Enum {low, normal, high} @AssumeRange 0, 7 input int level
        output bool fill during do fill = level == 0 }",
    );
    sandbox.run("verify a.stpa --model m.sctx").exits(0).prints("level lies in 0..7");
    sandbox
        .run("verify a.stpa --model m.sctx --bind level=1 --bind level=2")
        .exits(2)
        .says("given twice");
}
