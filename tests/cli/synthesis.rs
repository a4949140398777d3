//! The charts that `synth` writes.

use itertools::{Itertools, iproduct};

use crate::support::{Sandbox, analysis, list, strings, tank};

fn states(chart: &str) -> Vec<&str> {
    chart
        .lines()
        .filter_map(|line| {
            line.trim_start()
                .trim_start_matches("initial ")
                .strip_prefix("state ")?
                .split(' ')
                .next()
        })
        .collect()
}

/// The paper's listing, as a function: required actions first, then stay unless `acc` must end.
fn listing(action: &'static str, gap: i32, speed: i32) -> &'static str {
    match (gap, speed) {
        (0, _) => "stop",
        (1..=2, _) => "dec",
        (3.., ..=4) => "acc",
        (..0, _) | (_, 6..) if action == "acc" => "NULL",
        _ => action,
    }
}

#[test]
fn both_constructions_behave_as_the_papers_listing() {
    let inputs = iproduct!([-1, 0, 2, 3], [4, 5, 6]).collect_vec();
    let trace = |(&first, &second): (&(i32, i32), &(i32, i32))| {
        let mut action = "NULL";
        let mut tick = |(gap, speed)| {
            action = listing(action, gap, speed);
            format!("timeGap = {gap} currentSpeed = {speed} => controlAction = {action};\n")
        };
        format!(
            "safetyTimeGap = 2 desiredSpeed = 5 => controlAction = NULL;\n{}{}reset;\n",
            tick(first),
            tick(second)
        )
    };
    let sandbox = Sandbox::with("all.ktrace", iproduct!(&inputs, &inputs).map(trace).join(""));
    for (construction, names) in [
        ("complete", ["NoAction", "acc", "dec", "stop"]),
        ("paper", ["NoAction", "dec", "stop", "acc_greaterSafetyTimeGap"]),
    ] {
        sandbox
            .run(&format!("synth models/acc.stpa --construction {construction} -o acc.sctx"))
            .exits(0);
        assert_eq!(states(&sandbox.read("acc.sctx")), names);
        sandbox.run("simulate acc.sctx --trace all.ktrace").exits(0);
    }
}

#[test]
fn memory_is_added_only_where_it_is_needed() {
    let count = |rules: &[&str]| {
        states(&Sandbox::with("a.stpa", tank(rules)).run("synth a.stpa").exits(0).out).len()
    };
    // Lingering at `normal` would need a state of its own, so the model stops instead.
    assert_eq!(count(&["fill too-late level = low", "fill applied-too-long level = normal"]), 2);
    assert_eq!(count(&["fill too-late level = low", "fill stopped-too-soon mode = automatic"]), 2);
    assert_eq!(
        count(&["fill too-late level = low", "fill applied-too-long level = low, mode = manual"]),
        3
    );
}

#[test]
fn a_written_chart_verifies_alone_and_against_its_analysis() {
    let sandbox = Sandbox::new();
    for (name, options) in iproduct!(
        ["infusion-pump", "level-crossing", "types/wrong-time"],
        ["", "--actions concurrent", "--not-provided always"]
    ) {
        let verdicts = |command: &str| {
            let ran = sandbox.run(&format!("{command} --format json")).exits(0);
            assert_eq!(ran.err, "");
            list(&ran.json()["results"]).iter().map(|result| result["id"].to_string()).collect_vec()
        };
        sandbox.run(&format!("synth models/{name}.stpa -o m.sctx {options}")).exits(0);
        assert_eq!(
            verdicts("verify m.sctx"),
            verdicts(&format!("verify models/{name}.stpa --model m.sctx"))
        );
        assert!(
            strings(&sandbox.run("verify m.sctx --format json").json()["assumptions"])
                .iter()
                .any(|line| line.contains("from reaction 1"))
        );
    }
}

/// Keywords of KIELER and SMV, hyphens, and names that clash once made legal.
pub fn awkward_names() -> String {
    let variables = "state: [null, very-low, very_low] G: [case = [MIN, next), esac = [next, MAX]] controlAction: [true, false] C: [input, X] U: [F = [true]]";
    let rules = [
        "NULL too-late state = very-low, G = case",
        "reset too-late state = very_low, U = F",
        "NoAction provided controlAction = true",
        "state provided C = X",
        "NULL too-early state = very-low",
    ];
    analysis(variables, "NULL reset NoAction state", &rules)
}

#[test]
fn awkward_names_are_made_legal_and_mapped_back() {
    let sandbox = Sandbox::with("a.stpa", awkward_names());
    for options in ["", "--actions concurrent"] {
        sandbox.run(&format!("synth a.stpa -o a.sctx {options}")).exits(0);
        assert!(sandbox.read("a.sctx").contains("{^null, very_low_2, very_low}"));
        sandbox.run("verify a.sctx").exits(0).prints("5 of 5 hold");
        let warnings = sandbox.run("verify a.stpa --model a.sctx").exits(0).err;
        assert!(warnings.lines().all(|line| line.contains("holds vacuously")), "{warnings}");
    }
    sandbox
        .run("verify a.stpa --check-setup")
        .exits(1)
        .prints("state = very-low")
        .prints("but NULL is not sent");
}

#[test]
fn an_edited_chart_is_not_overwritten() {
    let sandbox = Sandbox::new();
    let synth = "synth models/acc.stpa -o m.sctx";
    sandbox.run(synth).exits(0);
    sandbox.write("m.sctx", sandbox.read("m.sctx").replace('\n', "\r\n"));
    sandbox.run(&format!("{synth} --construction paper")).exits(0);
    sandbox.edit("m.sctx", "timeGap == 0 go", "timeGap <= 0 go");
    let edited = sandbox.read("m.sctx");
    sandbox.run(synth).exits(2).says("--force");
    sandbox.run("export models/acc.stpa --to dot -o m.sctx").exits(2);
    sandbox.run("synth models/acc.stpa -o models/acc.stpa --force").exits(2);
    assert_eq!(sandbox.read("m.sctx"), edited);
    sandbox.run(&format!("{synth} --force")).exits(0);
    assert_eq!(sandbox.entries(""), ["m.sctx", "models", "tmp"]);
}
