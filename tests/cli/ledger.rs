//! The ledger against a scan of the sources, which shares nothing with the readers.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Sandbox, list, strings};

/// `file:line` for each line that starts with a directive or an annotation.
fn marked_lines(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let mark = if file.ends_with(".stpa") { "//@" } else { "@" };
    let text = sandbox.read(file);
    let marked = (1..).zip(text.lines()).filter(|(_, line)| line.trim_start().starts_with(mark));
    marked.map(|(number, _)| format!("{file}:{number}")).collect()
}

fn place(entry: &Value) -> Option<String> {
    Some(format!("{}:{}", entry["place"]["file"].as_str()?, entry["place"]["line"]))
}

/// The claims of one chart share a warning, which has the place of the first and the label of each.
fn lists(sandbox: &Sandbox, warning: &str, entry: &Value) -> bool {
    let Some(file) = entry["place"]["file"].as_str() else { return false };
    let (text, number) = (sandbox.read(file), entry["place"]["line"].as_u64().unwrap());
    let label = text.lines().nth(number as usize - 1).unwrap().rsplit('"').nth(1);
    let name = entry["name"].as_str().unwrap();
    warning.contains(file)
        && label.is_some_and(|label| warning.contains(&format!("`{name} {label}`")))
}

/// Gives the number of entries that were applied, and of those that were warned about.
fn assert_all_is_accounted_for(sandbox: &Sandbox, arguments: &str) -> [usize; 2] {
    let report = sandbox.run(&format!("verify {arguments} --format json")).json();
    let of_all = |part: &'static str| {
        list(&report["statement"]).iter().flat_map(move |statement| list(&statement[part]))
    };
    let accounted: BTreeSet<String> = of_all("ledger").filter_map(place).collect();
    let names: Vec<&str> = of_all("ledger").map(|entry| entry["name"].as_str().unwrap()).collect();
    for file in of_all("sources").map(|source| source["name"].as_str().unwrap()) {
        assert!(names.contains(&file), "{arguments}: {file}");
        for line in marked_lines(sandbox, file) {
            assert!(accounted.contains(&line), "{arguments}: {line} is in no ledger");
        }
    }
    let words: Vec<&str> = arguments.split(' ').collect();
    for (at, flag) in words.iter().enumerate().filter(|(_, word)| word.starts_with("--")) {
        let wanted = match *flag {
            "--model" | "--bind" => words[at + 1].split('=').next().unwrap(),
            flag => flag,
        };
        assert!(names.iter().any(|name| name.starts_with(wanted)), "{arguments}: {wanted}");
    }
    let warned: Vec<&Value> = of_all("ledger").filter(|entry| entry["fate"] == "warned").collect();
    for entry in &warned {
        let clue = place(entry).unwrap_or_else(|| entry["name"].as_str().unwrap().into());
        let warnings = strings(&report["warnings"]);
        let is_about = |warning: &&str| warning.contains(&clue) || lists(sandbox, warning, entry);
        assert!(warnings.iter().any(is_about), "{arguments}: {entry}");
    }
    [names.len() - warned.len(), warned.len()]
}

#[test]
fn everything_in_the_models_is_in_their_ledgers() {
    let sandbox = Sandbox::new();
    let applied = [
        "models/steriliser/steriliser.stpa",
        "models/infusion-pump.stpa --check-setup --not-provided always --partial",
        "models/acc.stpa --model models/acc-completed.sctx --range timeGap=0..99",
        "models/boiler/boiler.stpa --model models/boiler/plant.sctx --bind burn=gas",
        "models/boiler/boiler.stpa --model models/boiler/faults/stale-sensor.sctx --only UCA1",
    ]
    .map(|arguments| assert_all_is_accounted_for(&sandbox, arguments)[0]);
    assert!(applied.iter().all(|&count| count >= 4), "{applied:?}");
}

#[test]
fn each_input_that_is_not_applied_has_its_warning() {
    let analysis =
        crate::support::analysis("hot: [true, false]", "heat", &["heat provided hot = true"]);
    let sandbox = Sandbox::with("a.stpa", analysis + "//@ remember this\n");
    sandbox.write("base.sctx", "@Invariant \"false\"\nscchart Base { output bool heat }");
    sandbox.write(
        "m.sctx",
        "import \"base\"\nimport \"lost\"\n@Priority 3\n@LTL \"G heat\", \"UCA1\"\n\
         scchart SBM_C extends Base { input bool hot during do heat = !hot }\n\
         @Invariant \"false\"\nscchart Bench { }",
    );
    let arguments = "a.stpa --model m.sctx --partial --construction paper";
    assert_eq!(assert_all_is_accounted_for(&sandbox, arguments)[1], 8);
}
