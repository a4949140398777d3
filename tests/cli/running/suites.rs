//! `tests`.

use itertools::Itertools;

use crate::support::{Sandbox, analysis, directed, list, model_text, repository};

/// Those of `suite` with this extension.
fn tests(sandbox: &Sandbox, extension: &str) -> Vec<String> {
    let names = sandbox
        .entries("suite")
        .into_iter()
        .filter(|name| name.contains('-') && name.ends_with(extension));
    names.map(|name| format!("suite/{name}")).collect()
}

#[test]
#[ignore = "needs gcc"]
fn a_fault_in_a_controller_that_was_written_by_hand_gets_its_uca() {
    let sandbox = Sandbox::tank();
    sandbox.run("tests a.stpa -o suite").exits(0);
    for (fault, violated) in [
        (0, &[][..]),
        (1, &["UCA1"]),
        (2, &["UCA2"]),
        (3, &["UCA3"]),
        (4, &["UCA3"]),
        (5, &["UCA1"]),
    ] {
        sandbox.compile(&format!(
            "-DFAULT={fault} {}",
            repository("tests/controllers/tank.c").display()
        ));
        sandbox.write(
            "run.csv",
            tests(&sandbox, ".csv").iter().map(|test| sandbox.execute(test)).join(""),
        );
        let ran =
            sandbox.run("monitor a.stpa --log run.csv --format json").exits((fault > 0).into());
        assert_eq!(ran.ids("violated"), violated);
        assert_eq!(ran.ids("kept").len(), 3 - violated.len());
    }
}

#[test]
fn suites_catch_the_mutants_of_the_models() {
    let sandbox = Sandbox::new();
    let cases = [
        "models/acc.stpa",
        "models/acc.stpa --model models/acc-completed.sctx",
        "models/starter.stpa",
        "models/infusion-pump.stpa",
        "models/level-crossing.stpa",
    ];
    for case in cases {
        let report =
            sandbox.run(&format!("tests {case} -o suite --mutants 60 --format json")).json();
        for suite in list(&report["suites"]) {
            let [caught, all] =
                ["caught", "rule_breaking"].map(|key| suite["mutants"][key].as_u64().unwrap());
            assert!(all >= 10 && caught * 100 >= all * 95, "{case}: {}", suite["mutants"]);
            assert!(
                list(&suite["coverage"]).iter().all(|goals| list(&goals["unknown"]).is_empty()),
                "{case}"
            );
        }
    }
}

/// These faults are not among the generated mutants. UCA9 is no part of the analysis.
#[test]
fn a_suite_catches_each_faulty_cruise_control() {
    let sandbox = Sandbox::new();
    sandbox
        .run("tests models/acc.stpa --model models/acc-completed.sctx -o suite --mutants 0")
        .exits(0);
    let faulty =
        sandbox.entries("models/acc-faults").into_iter().filter(|name| name.ends_with(".sctx"));
    let charts = faulty
        .map(|name| format!("models/acc-faults/{name}"))
        .chain(["models/acc-completed.sctx".into()]);
    for chart in charts {
        let mut log = String::new();
        for test in tests(&sandbox, ".ktrace") {
            let run = sandbox.run(&format!("simulate {chart} --trace {test} --format json")).json();
            let rows = list(&run["traces"][0]["reactions"])
                .iter()
                .skip(1)
                .map(|step| step["values"].to_string() + "\n");
            sandbox.write(&format!("{test}.jsonl"), rows.collect::<String>());
            log += &format!(" {test}.jsonl");
        }
        let observed = sandbox
            .run(&format!("monitor models/acc.stpa --format json --log{log}"))
            .ids("violated");
        let refuted = sandbox
            .run(&format!("verify models/acc.stpa --model {chart} --format json"))
            .ids("violated");
        assert_eq!(observed.is_empty(), refuted.iter().all(|id| id == "UCA9"), "{chart}");
        assert!(observed.iter().all(|id| refuted.contains(id)), "{chart}: {observed:?}");
    }
}

#[test]
fn the_tests_have_the_edges_the_deadline_and_every_transition() {
    let text = directed(
        &[],
        "x: [cold = [MIN, 5000), hot = [5000, 70000]] m: [a, b, c]",
        "go",
        &["go too-late x = hot, m = a @within 40"],
    );
    let sandbox = Sandbox::with("a.stpa", text);
    let chart = "scchart M { enum m_Enum { a, b, c } input int x, key input ref m_Enum m output bool ^go = true\n\
        initial state Shut if key == 123456 go to Open if false go to Open state Open if 300 true go to Shut }";
    sandbox.write("m.sctx", chart);
    let report = sandbox
        .run("tests a.stpa --model m.sctx -o suite --mutants 0 --format json")
        .exits(0)
        .json();
    assert_eq!(report["suites"][0]["coverage"][2]["impossible"], 1);
    let run = |test: &String| {
        sandbox.run(&format!("simulate m.sctx --trace {test} --format json")).json()
    };
    let runs = tests(&sandbox, ".ktrace").iter().map(run).collect_vec();
    let steps = runs.iter().flat_map(|run| list(&run["traces"][0]["reactions"]));
    let targets = steps
        .flat_map(|step| list(&step["transitions"]))
        .map(|taken| taken["to"].as_str().unwrap());
    assert_eq!(targets.unique().collect_vec(), ["Open", "Shut"]);
    let rows = tests(&sandbox, ".csv").iter().map(|test| sandbox.read(test)).join("");
    for part in [
        "x,m,key\n",
        "\n4999,a,",
        "\n5000,a,",
        "\n70000,a,",
        "\n70001,a,",
        ",b,",
        ",c,",
        ",123456\n",
    ] {
        assert!(rows.contains(part), "{part}\n{rows}");
    }
    sandbox.write("idle.csv", rows.replace('\n', ",0\n").replace("key,0", "key,go"));
    sandbox.run("monitor a.stpa --log idle.csv").exits(1).prints("go has not been sent");
    assert!(sandbox.read("suite/matrix.csv").starts_with("Controller,Rule,Hazards,Losses,test-01"));
    assert!(sandbox.read("suite/matrix.csv").contains("\nC,UCA1,H1,L1,"));
}

#[test]
fn only_an_earlier_suite_is_replaced() {
    let sandbox = Sandbox::with("a.stpa", model_text("level-crossing.stpa"));
    sandbox.write("suite/notes.txt", "mine");
    sandbox.run("tests a.stpa -o suite --mutants 0");
    sandbox.write("a.stpa", model_text("starter.stpa"));
    let files = sandbox.run("tests a.stpa -o suite --format json").exits(0).json()["files"].clone();
    assert_eq!(
        sandbox.entries("suite").len(),
        list(&files).len() + ["notes.txt", "suite.json"].len()
    );
    sandbox.write("other/matrix.csv", "mine");
    sandbox.run("tests a.stpa -o other").exits(2).says("no part of a suite");
    sandbox
        .write("a.stpa", analysis("x: [a, b]", "go", &["go provided x = a", "go too-late x = a"]));
    sandbox.run("tests a.stpa -o none").exits(1).says("No tests were written");
}
