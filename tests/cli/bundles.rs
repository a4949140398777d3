//! Evidence and expectation files on their way between machines.

use crate::audit::forge;
use crate::support::{Ran, Sandbox, copy_tree, repository};

const AUDIT: &str =
    "audit models/boiler/boiler.stpa --model models/boiler/SBM_Controller.sctx --out evidence";

fn git(sandbox: &Sandbox, arguments: &str) {
    let mut command = sandbox.program("git");
    command
        .args("-c user.name=test -c user.email=test@example.org -c core.autocrlf=true".split(' '));
    Ran::of(command.args(arguments.split(' ')).env("GIT_CONFIG_GLOBAL", "/dev/null")).exits(0);
}

#[test]
#[ignore = "needs Git"]
fn bundles_old_and_new_survive_a_checkout_with_autocrlf() {
    let sandbox = Sandbox::new();
    copy_tree(&repository("tests/stored/v1"), &sandbox.path("old"));
    // Mixed line ends do not survive a commit.
    sandbox.edit("models/boiler/boiler.stpa", "\n", "\r\n");
    sandbox.run(AUDIT).exits(0);
    ["init -q", "add .", "commit -q -m all", "clone -q . windows"]
        .into_iter()
        .for_each(|step| git(&sandbox, step));
    assert!(sandbox.read("windows/old/evidence/manifest.json").contains("\r\n"));
    assert_eq!(sandbox.read("windows/evidence/audit.json"), sandbox.read("evidence/audit.json"));
    for bundle in ["windows/evidence", "windows/old/evidence"] {
        let said = sandbox.run(&format!("audit --recheck {bundle}")).exits(0).out;
        assert!(!said.contains("source file"), "{said}");
    }
    sandbox.edit("windows/old/evidence/inputs/tank.stpa", "high", "High");
    sandbox
        .run("audit --recheck windows/old/evidence")
        .exits(1)
        .prints("altered: inputs/tank.stpa");
}

#[test]
fn litter_neither_fails_a_recheck_nor_blocks_a_new_bundle() {
    let sandbox = Sandbox::with("evidence/.DS_Store", "x");
    sandbox.run(AUDIT).exits(0);
    for litter in [".DS_Store", "inputs/._boiler.stpa", "Thumbs.db", "export/desktop.ini"] {
        sandbox.write(&format!("evidence/{litter}"), "x");
    }
    std::fs::remove_file(sandbox.path("evidence/.gitattributes")).unwrap();
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.run(AUDIT).exits(0);
    sandbox.write("evidence/.git/HEAD", "x");
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.run(AUDIT).exits(2).says("something other than an evidence bundle");
    sandbox.write("evidence/.notes", "x");
    sandbox.run("audit --recheck evidence").exits(1).prints("unlisted: .notes");
}

#[test]
fn paths_from_windows_are_understood() {
    let sandbox = Sandbox::new();
    sandbox.run("audit models/starter.stpa --out evidence").exits(0);
    forge(
        &sandbox,
        |_| {},
        |manifest| {
            manifest["analysis"]["name"] = "models\\starter.stpa".into();
            manifest["analysis"]["source"] = "../D:/gone/starter.stpa".into();
        },
    );
    sandbox.edit("models/starter.stpa", "Losses", "Losses ");
    sandbox.run("audit --recheck evidence").exits(1).prints("the source file has changed");

    let command = "verify models/acc.stpa --expect expected.json";
    sandbox.run(&format!("{command} --update-expect")).exits(0);
    sandbox.write(
        "expected.json",
        sandbox.read("expected.json").replace("models/", "models\\\\").replace('\n', "\r\n"),
    );
    sandbox.run(command).exits(0).prints("0 changes");
}

#[cfg(unix)]
#[test]
fn every_name_in_a_bundle_is_legal_on_windows() {
    for (name, copy) in [("con.stpa", "_con.stpa"), ("a:b?é.stpa", "a_b__.stpa")] {
        let sandbox = Sandbox::with(name, crate::support::model_text("starter.stpa"));
        sandbox.run(&format!("audit {name} --out evidence")).exits(0);
        assert_eq!(sandbox.entries("evidence/inputs"), [copy]);
        sandbox.run("audit --recheck evidence").exits(0);
    }
}

#[test]
fn a_file_that_joins_an_imported_folder_makes_the_bundle_stale() {
    let sandbox = Sandbox::with("lib/q.sctx", "scchart Q { initial state A }");
    sandbox.run("synth models/starter.stpa -o m.sctx").exits(0);
    sandbox.write("m.sctx", format!("import \"lib/*\"\n{}", sandbox.read("m.sctx")));
    sandbox.run("audit models/starter.stpa --model m.sctx --out evidence").exits(0);
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.write("lib/new.sctx", "scchart Q { initial state B }");
    sandbox
        .run("audit --recheck evidence")
        .exits(1)
        .prints("new.sctx: the chart now imports this file");
}

#[test]
fn a_recheck_sees_a_forged_annotation_and_a_hidden_vacuous_pass() {
    let sandbox = Sandbox::with(
        "a.stpa",
        crate::support::analysis("high: [true, false]", "fill", &["fill provided high=true"]),
    );
    sandbox.write("m.sctx", "@Invariant \"true\", \"P\" scchart M { input bool high output bool fill during do fill = false }");
    let audit = "audit a.stpa --model m.sctx --out evidence";
    sandbox.run(audit).exits(0);
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.run("audit --recheck evidence --check-setup").exits(2).says("cannot be used with");
    forge(&sandbox, |results| results["results"][1]["content"] = "G !fill".into(), |_| ());
    sandbox.run("audit --recheck evidence").exits(1).prints("the formula of P");
    sandbox.run(audit).exits(0);
    forge(&sandbox, |results| results["traceability"][0]["vacuous"] = false.into(), |_| ());
    sandbox.run("audit --recheck evidence").exits(1).prints("in the rerun it holds vacuously");
}
