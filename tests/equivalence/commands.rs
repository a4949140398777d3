//! Each command that gives verdicts gives those of the library.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::case::{ANALYSIS, Input, MODEL};
use crate::client::Client;
use crate::folder::{Folder, HOME, printed, report};
use crate::names::Renaming;
use crate::random::pick;
use crate::rewrites::with_bindings;
use crate::trials::{self, Trial};
use crate::verdicts::{Verdicts, agree, list, same, text, verdict, verdicts};

const PROJECT: &str = "stpacheck.toml";

fn with_flags(input: &Input, folder: &Folder, line: &str) -> std::process::Command {
    let mut command = folder.command(HOME, &format!("{line} {ANALYSIS} --model {MODEL} -j1"));
    command.args(input.flags.arguments());
    command
}

fn agrees_with_the_library(command: &str) {
    trials::run(85, |trial| {
        let input = trial.case.input();
        let answer = report(&mut with_flags(&input, &Folder::new(&input), command));
        agree(&trial.case, &trial.answer(), &answer, &Renaming::new())
    });
}

#[test]
fn verify() {
    agrees_with_the_library("verify");
}

#[test]
fn audit() {
    agrees_with_the_library("audit");
}

/// Working folders, each with a way to name the case from there.
const WAYS_TO_A_CASE: [(&str, &str); 9] = [
    ("safety", ""),
    ("safety", "a.stpa"),
    ("safety/below", ""),
    ("safety/below", "../m.sctx"),
    (".", "safety"),
    (".", "safety/a.stpa"),
    (".", "safety/m.sctx"),
    ("beside", "../safety/a.stpa"),
    ("beside", "--project ../safety/stpacheck.toml"),
];

#[test]
fn a_project_file_from_any_folder() {
    trials::run(85, |trial| {
        let input = with_bindings(&trial.case, &mut trial.rng);
        let folder = Folder::new(&input);
        folder.write(PROJECT, &input.flags.project());
        trial.second = Some(input);
        let (place, arguments) = pick(&mut trial.rng, &WAYS_TO_A_CASE);
        let answer = report(&mut folder.command(place, &format!("verify -j1 {arguments}")));
        agree(&trial.case, &trial.answer(), &answer, &Renaming::new())
            .map_err(|difference| format!("`verify {arguments}` in {place}: {difference}"))
    });
}

#[test]
fn the_sheet() {
    trials::run(85, |trial| {
        let input = trial.case.input();
        let sheet = printed(&mut with_flags(&input, &Folder::new(&input), "export --to csv"));
        match (trial.answer(), sheet) {
            (Err(_), Err(_)) => Ok(Verdicts::new()),
            (Ok(report), Ok(sheet)) => same(&trial.case, of_rules(&report), &in_rows(&sheet)),
            (Err(error), _) | (_, Err(error)) => Err(format!("only one is refused: {error}")),
        }
    });
}

fn of_rules(report: &Value) -> Verdicts {
    let rules = list(&report["results"]).iter().filter(|result| result["origin"] == "uca");
    verdicts(&json!({ "results": rules.collect_vec(), "checker_errors": [] }), &Renaming::new())
}

/// The verdicts in the tables of rules. Each starts with its titles.
fn in_rows(sheet: &str) -> Verdicts {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(sheet.as_bytes());
    let (mut all, mut column) = (Verdicts::new(), None);
    for row in reader.records().map(Result::unwrap) {
        if &row[0] == "Rule id" {
            column = row.iter().position(|title| title == "Verdict on the model");
        } else if row[0].starts_with("UCA") {
            all.insert((row[1].into(), row[0].into()), verdict(&row[column.unwrap()]));
        }
    }
    all
}

#[test]
fn the_editor() {
    trials::run(85, |trial| {
        // A refusal is always shown on the analysis, and only sometimes on the chart.
        let file = if trial.answer().is_ok() && trial.rng.bool() { MODEL } else { ANALYSIS };
        let shown = hints(trial, file);
        let mut expected = Verdicts::new();
        for result in trial.answer().iter().flat_map(|report| list(&report["results"])) {
            if result["place"]["file"] == file {
                let line = result["place"]["line"].as_u64().unwrap();
                expected.insert(key(file, line), verdict(text(&result["verdict"])));
            }
        }
        same(&trial.case, expected, &shown)
    });
}

fn key(file: &str, line: u64) -> (String, String) {
    (file.into(), format!("{file}:{line}"))
}

/// The verdicts that the editor shows on the lines of `file`.
fn hints(trial: &Trial, file: &str) -> Verdicts {
    let input = trial.case.input();
    let folder = Folder::new(&input);
    folder.write(PROJECT, &input.flags.project());
    let path = folder.path(HOME).join(file);
    let uri = format!("file://{}", path.display());
    let content = std::fs::read_to_string(path).unwrap();
    let mut client = Client::start(folder.command(".", "lsp")).unwrap();
    client.open(&uri, &content).unwrap();
    client.diagnostics(&uri).unwrap();
    let [start, end] =
        [0, content.lines().count()].map(|line| json!({ "line": line, "character": 0 }));
    let all = json!({ "textDocument": { "uri": uri }, "range": { "start": start, "end": end } });
    let hints = client.ask("textDocument/inlayHint", all).unwrap();
    assert!(client.stop().unwrap());
    let entry = |hint: &Value| {
        (key(file, hint["position"]["line"].as_u64().unwrap() + 1), verdict(text(&hint["label"])))
    };
    list(&hints).iter().map(entry).collect()
}
