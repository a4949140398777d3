//! What users stored with a release must open in every later one. The files in `tests/stored/`
//! were written by the first release of each format version, and are never regenerated.

use crate::support::{Sandbox, copy_tree, repository};

fn stored(version: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_tree(&repository("tests/stored").join(version), &sandbox.path(""));
    sandbox
}

#[test]
fn files_of_format_version_1_still_open() {
    let sandbox = stored("v1");
    sandbox.run("verify tank.stpa --model tank.sctx").exits(0).prints("3 of 3 hold");
    sandbox
        .run("verify tank.stpa tank.sctx --expect expected.json")
        .exits(0)
        .says("assumptions are not compared");
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.run("synth tank.stpa -o tank.sctx").exits(0);
}

#[test]
fn version_1_keeps_its_own_view_of_selections_and_of_formulas_like_rules() {
    let sandbox = stored("v1");
    sandbox.run("audit --recheck selection").exits(0);
    let command = "verify own-ids.sctx --expect own-ids.json";
    sandbox.run(command).exits(0).prints("0 changes");
    sandbox.edit("own-ids.sctx", "G (alarm ->", "G (alarm && pre(alarm) ->");
    sandbox.run(command).exits(1).prints("dropped: R1");
}

#[test]
fn an_expectation_file_of_version_1_can_be_upgraded() {
    let sandbox = stored("v1");
    let command = "verify tank.stpa tank.sctx --expect expected.json";
    sandbox.run(&format!("{command} --range level=0..99")).exits(0);
    sandbox.run(&format!("{command} --update-expect")).exits(0);
    sandbox.run(&format!("{command} --range level=0..99")).exits(1);
}

#[test]
fn files_of_format_version_2_still_open() {
    let sandbox = stored("v2");
    let command = "verify tank.stpa --model tank.sctx --range level=0..99 --expect expected.json";
    assert_eq!(sandbox.run(command).exits(0).err, "");
    sandbox.run(&command.replace("99", "98")).exits(1);
    sandbox.run("audit --recheck evidence").exits(0);
}

#[test]
fn bundles_of_format_version_3_still_open() {
    let sandbox = stored("v3");
    assert_eq!(sandbox.entries("evidence/certificates").len(), 1);
    sandbox.run("audit --recheck evidence").exits(0);
}

#[test]
fn the_first_project_files_and_tables_still_open() {
    let sandbox = stored("v3");
    sandbox.run("verify").exits(0).prints("3 of 3 hold");
    for table in ["tank.csv", "tank.xlsx"] {
        sandbox.run(&format!("import {table} -o again.stpa --force")).exits(0);
        sandbox.run("verify again.stpa --model tank.sctx").exits(0).prints("3 of 3 hold");
    }
}

#[test]
fn bundles_with_logs_and_the_first_suites_still_open() {
    let sandbox = stored("v4");
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.run("simulate evidence/inputs/tank.sctx --trace suite/test-01.ktrace").exits(0);
    sandbox.run("tests evidence/inputs/tank.stpa -o suite").exits(0);
}
