//! `export --to xlsx|csv`.

use itertools::Itertools;

use crate::support::{Sandbox, analysis, list, repository};

/// All that is demanded, found and assumed, in no order.
fn substance(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let report = sandbox.run(&format!("verify {file} --format json")).json();
    let fields = [
        "controller",
        "id",
        "origin",
        "content",
        "text",
        "exceptions",
        "hazards",
        "losses",
        "verdict",
    ];
    let results = list(&report["results"])
        .iter()
        .map(|result| fields.map(|field| result[field].to_string()).join(" "));
    results
        .chain(list(&report["premises"]).iter().map(|premise| premise["restriction"].to_string()))
        .sorted()
        .collect()
}

/// The analyses in `models/` whose rules conflict. Their tables are written, but the export fails.
const CONFLICTING: [&str; 5] = [
    "models/steriliser/draft.stpa",
    "models/theorem/conflict-in-two-steps.stpa",
    "models/theorem/conflict-one-action.stpa",
    "models/theorem/conflict-overlap.stpa",
    "models/theorem/too-early-conflict.stpa",
];

fn assert_comes_back(sandbox: &Sandbox, file: &str) {
    let status = i32::from(CONFLICTING.contains(&file));
    for format in ["csv", "xlsx"] {
        sandbox.run(&format!("export {file} --to {format} -o t.{format}")).exits(status);
        sandbox.import(&format!("t.{format}")).exits(0);
        assert_eq!(substance(sandbox, "a.stpa"), substance(sandbox, file), "{file} as {format}");
    }
}

#[test]
fn every_model_imports_again_to_the_same_rules() {
    let sandbox = Sandbox::new();
    let all = walkdir::WalkDir::new(repository("models"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let analyses =
        all.filter(|path| path.extension().is_some_and(|ending| ending == "stpa")).collect_vec();
    assert!(analyses.len() > 10);
    analyses.iter().for_each(|path| {
        assert_comes_back(&sandbox, path.strip_prefix(repository("")).unwrap().to_str().unwrap())
    });
}

#[test]
fn names_that_look_like_titles_and_ticks_come_back() {
    let variables = "Type: [any, x, no, NO] Status: [true, false] input: [a = (-1.5, top-limit], b != [3], c = [MIN, 1.125)]";
    let rules = [
        "go provided Type = any, input = a",
        "ditto too-late Type = NO, Status = true",
        "go provided Type = x, input = b",
    ];
    assert_comes_back(&Sandbox::with("b.stpa", analysis(variables, "go ditto", &rules)), "b.stpa");
}

#[test]
fn the_table_has_demands_and_verdicts_and_its_text_stays_text() {
    let sandbox =
        Sandbox::with("b.stpa", analysis("door: [open, shut]", "go", &["go provided door = open"]));
    sandbox.edit(
        "b.stpa",
        "[door = open] [H1]",
        "[door = open] [H1]\n//@ text \"=cmd|' /C calc'!A0\"\n",
    );
    sandbox.write(
        "m.sctx",
        "scchart M { enum door_Enum {open, shut} input ref door_Enum door output bool ^go during do ^go = true }",
    );
    sandbox
        .run("export b.stpa --model m.sctx --to csv")
        .exits(1)
        .prints(",'=cmd|")
        .prints("forbids go while door = open,violated,");
    assert_comes_back(&sandbox, "b.stpa");
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(sandbox.path("t.xlsx")).unwrap()).unwrap();
    let sheet =
        std::io::read_to_string(archive.by_name("xl/worksheets/sheet1.xml").unwrap()).unwrap();
    assert!(sheet.contains("<v>") && !sheet.contains("<f>"));
}

#[test]
fn a_later_format_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("export models/starter.stpa --to csv -o t.csv").exits(0);
    sandbox.edit("t.csv", "format,2", "format,3");
    sandbox.import("t.csv").exits(2).says("later format");
}
