//! Certificates, held to the real solvers as an assessor would run them.

use serde_json::Value;

use crate::audit::forge;
use crate::support::{Ran, Sandbox, list, strings, verify};

/// Runs both solvers on each file in `folder`, and gives how many there are.
fn assert_both_accept(sandbox: &Sandbox, folder: &str) -> usize {
    let files = sandbox.entries(folder);
    for file in files.iter().map(|name| format!("{folder}/{name}")) {
        let text = sandbox.read(&file);
        let stated: Vec<&str> = text
            .lines()
            .filter_map(|line| line.strip_prefix("(set-info :status ")?.strip_suffix(')'))
            .collect();
        assert_eq!(stated.len(), text.matches("(check-sat)").count());
        assert_eq!(stated[..2], ["unsat", "sat"]);
        for (solver, option) in [("z3", "-smt2"), ("cvc5", "--incremental")] {
            let said = Ran::of(sandbox.program(solver).args([option, &file])).exits(0).out;
            let answers: Vec<&str> = said.lines().filter(|line| !line.contains(' ')).collect();
            assert_eq!(answers, stated, "{solver} {file}");
        }
    }
    files.len()
}

fn passes(report: &Value) -> Vec<&Value> {
    list(&report["results"]).iter().filter(|result| result["verdict"] == "holds").collect()
}

fn without_solvers(sandbox: &Sandbox, arguments: &str) -> Ran {
    Ran::of(sandbox.command(arguments).env("STPACHECK_Z3", "none").env("STPACHECK_CVC5", "none"))
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn both_solvers_accept_every_pass_of_the_models() {
    let report = Sandbox::new().run("verify models --deny uncertified --format json").json();
    assert!(passes(&report).len() > 100);
    assert_eq!(list(&report["checker_errors"]), &[] as &[Value]);
    for pass in passes(&report) {
        assert_eq!(
            (&pass["certified"], list(&pass["certificate"]["accepted_by"]).len()),
            (&true.into(), 2),
            "{pass}"
        );
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn the_files_need_no_part_of_this_tool() {
    let sandbox = Sandbox::new();
    let report = sandbox
        .run("verify models/acc.stpa models/acc-faults/acc.stpa --certify out --format json")
        .exits(0)
        .json();
    assert_eq!(assert_both_accept(&sandbox, "out"), 2);
    for pass in passes(&report) {
        let text = sandbox.read(&format!("out/{}", pass["certificate"]["file"].as_str().unwrap()));
        assert!(
            text.contains(&format!("(assert violation.{})", pass["id"].as_str().unwrap()))
                && text.contains("in.timeGap")
        );
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn counters_waits_and_unbounded_integers_are_certified() {
    for (options, chart) in [
        (
            "",
            "@Invariant \"n <= 100000\" scchart M { input bool a int n during if a && n < 100000 do n++ }",
        ),
        (
            "",
            "@Invariant \"n >= -7 && n % 2 != 0\" scchart M { input bool a int n = 5 during do n = (a && n > -7) ? (n - 2) : 5 }",
        ),
        ("", "@LTL \"G F o\" scchart M { output signal o initial state A if 9 true do o go to A }"),
        (
            "",
            "@Invariant \"select -> exp > 0\", \"sat) \\\"\\n(exit)\" scchart M { input int exp bool select during do select = exp > 3 }",
        ),
        (
            "--backend z3",
            "@Invariant \"x >= y\" scchart M { input int a int x, y during if a > 0 do x += a; y++ }",
        ),
        (
            "--backend z3",
            "@Invariant \"o -> a > 0\" scchart M { input int a int x bool o during do x += a * a; o = a > 0 && x > 9 }",
        ),
    ] {
        let sandbox = Sandbox::with("m.sctx", chart);
        sandbox
            .run(&format!("verify m.sctx --certify out --deny uncertified {options}"))
            .exits(0)
            .prints("[certified]");
        assert_eq!(assert_both_accept(&sandbox, "out"), 1, "{chart}");
    }
}

#[test]
fn a_pass_without_an_invariant_stays_a_pass_and_says_why() {
    let chart = "@Invariant \"!o\", \"answered\" scchart M { input bool a output bool o
        initial state A { @AssumeRange 0, 1 int x during do o = x > 1 exit do x = 5 } if a go to B state B if a go to A }";
    let sandbox = Sandbox::with("m.sctx", chart);
    without_solvers(&sandbox, "verify m.sctx --certify out")
        .exits(0)
        .prints("[not certified]")
        .prints("Not certified: answered: no invariant was found: a value leaves its range");
    assert_eq!(sandbox.entries("out"), [""; 0]);
    without_solvers(&sandbox, "verify m.sctx --deny uncertified")
        .exits(1)
        .says("not every pass is certified");
    assert_eq!(verify(chart, "--format json").json()["results"][0]["certificate"], Value::Null);
}

#[test]
fn without_a_solver_certificates_are_written_but_certify_nothing() {
    let sandbox = Sandbox::new();
    let report =
        without_solvers(&sandbox, "verify models/starter.stpa --certify out --format json")
            .exits(0)
            .json();
    assert_eq!((passes(&report).len(), sandbox.entries("out").len()), (3, 1));
    for pass in passes(&report) {
        assert_eq!(pass["certified"], false);
        assert!(pass["certificate"]["reason"].as_str().unwrap().contains("neither z3 nor cvc5"));
    }
    without_solvers(&sandbox, "verify models/starter.stpa --deny uncertified --format junit")
        .exits(1)
        .prints("<failure");
    without_solvers(&sandbox, "audit models/starter.stpa --deny uncertified")
        .exits(1)
        .prints("error[uncertified]");
    without_solvers(&sandbox, "audit models/starter.stpa --out evidence").exits(0);
    without_solvers(&sandbox, "audit --recheck evidence").exits(0).prints("these were not run");
}

#[test]
fn the_certificate_of_what_no_longer_holds_is_removed_and_nothing_else() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@Invariant \"!o\" scchart M { input bool a bool o during do o = a && !a }",
    );
    sandbox.write("out/m_M-7.smt2", "; mine");
    sandbox.run("verify m.sctx models/starter.stpa --certify out").exits(0);
    assert_eq!(sandbox.entries("out").len(), 3);
    sandbox.edit("m.sctx", "&& !a", "");
    sandbox.run("verify m.sctx --certify out").exits(1);
    assert_eq!(sandbox.entries("out"), ["m_M-7.smt2", "starter_Controller-1.smt2"]);
    sandbox.write("out/starter_Controller-1.smt2", "; mine");
    sandbox
        .run("verify models/starter.stpa --certify out")
        .exits(2)
        .says("it is not a certificate");
}

#[cfg(unix)]
#[test]
fn a_solver_that_misbehaves_certifies_nothing_and_one_that_objects_withdraws_the_pass() {
    let sandbox = Sandbox::new();
    for (script, verdict, code) in [
        ("yes unsat | head -n 99", "unknown", 3),
        ("echo sat", "unknown", 3),
        ("echo unsat; echo sat", "holds", 0),
        ("exit 1", "holds", 0),
    ] {
        let mut command = sandbox.command("verify models/starter.stpa --certify out --format json");
        let fake = crate::faults::fake(&sandbox, script);
        let ran =
            Ran::of(command.env("STPACHECK_Z3", "none").env("STPACHECK_CVC5", fake)).exits(code);
        assert_eq!(
            (ran.ids(verdict).len(), ran.err.contains("error: ")),
            (3, code == 3),
            "{script}"
        );
        assert!(list(&ran.json()["results"]).iter().all(|result| result["certified"] == false));
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn a_recheck_runs_the_certificates_of_the_bundle() {
    let sandbox = Sandbox::new();
    let audit = sandbox.run("audit models/acc.stpa --out evidence --format json").exits(0).json();
    assert_eq!(
        (&audit["summary"]["certified"], assert_both_accept(&sandbox, "evidence/certificates")),
        (&10.into(), 1)
    );
    assert_eq!(strings(&audit["results"][0]["certificate"]["accepted_by"]).len(), 2);
    sandbox.run("audit --recheck evidence").exits(0).prints("10 certified");

    let file = format!("certificates/{}", sandbox.entries("evidence/certificates")[0]);
    let original = sandbox.read(&format!("evidence/{file}"));
    for (from, to, message) in [
        ("(assert invariant)", "", "denies"),
        (
            "(set-logic ALL)",
            "(set-option :regular-output-channel written)",
            "it is not a certificate",
        ),
    ] {
        let text = original.replace(from, to);
        sandbox.write(&format!("evidence/{file}"), &text);
        forge(
            &sandbox,
            |_| {},
            |manifest| manifest["files"][&file] = crate::audit::sha256(&text).into(),
        );
        sandbox
            .run("audit --recheck evidence")
            .exits(1)
            .prints("rejected: certificates/")
            .prints(message);
    }
}
