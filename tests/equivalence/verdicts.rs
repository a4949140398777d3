//! The answer to a question, and how two answers differ.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::Value;
use stpacheck::{Source, Verdict};

use crate::case::{ANALYSIS, Case, IMPORTED, Input, MODEL};
use crate::names::{Renaming, renamed};

/// A report as JSON, or why the input was refused.
pub type Answer = Result<Value, String>;

/// By controller and id.
pub type Verdicts = BTreeMap<(String, String), Verdict>;

pub fn ask_the_library(input: &Input) -> Answer {
    let analysis = Source::new(ANALYSIS, input.analysis.as_str());
    let mut model = Source::new(MODEL, input.model.as_str());
    if let Some(imported) = &input.imported {
        model = model.with_import(&Source::new(format!("{IMPORTED}.sctx"), imported.as_str()));
    }
    let report = stpacheck::verify_model(&analysis, &model, &input.flags.options());
    Ok(serde_json::to_value(report.map_err(|error| error.to_string())?).unwrap())
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("no list: {value}"))
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("no string: {value}"))
}

pub fn verdict(word: &str) -> Verdict {
    match word.split(' ').next() {
        Some("holds") => Verdict::Holds,
        Some("violated") => Verdict::Violated,
        Some("unknown") => Verdict::Unknown,
        _ => panic!("no verdict: {word:?}"),
    }
}

pub fn verdicts(report: &Value, former_names: &Renaming) -> Verdicts {
    let mut all = Verdicts::new();
    for result in list(&report["results"]) {
        let [controller, id] =
            ["controller", "id"].map(|field| renamed(text(&result[field]), former_names));
        let earlier = all.insert((controller, id), verdict(text(&result["verdict"])));
        assert!(earlier.is_none(), "{} has two results", result["id"]);
    }
    assert_eq!(list(&report["checker_errors"]), [] as [Value; 0]);
    all
}

/// Compares the answers, and gives the verdicts that they share; none if both are refusals.
pub fn agree(
    case: &Case,
    first: &Answer,
    second: &Answer,
    former_names: &Renaming,
) -> Result<Verdicts, String> {
    match (first, second) {
        (Err(_), Err(_)) => Ok(Verdicts::new()),
        (Err(error), Ok(_)) => Err(format!("only the first is refused: {error}")),
        (Ok(_), Err(error)) => Err(format!("only the second is refused: {error}")),
        (Ok(first), Ok(second)) => {
            same(case, verdicts(first, &Renaming::new()), &verdicts(second, former_names))
        }
    }
}

pub fn same(case: &Case, first: Verdicts, second: &Verdicts) -> Result<Verdicts, String> {
    // Under inexact arithmetic it is chance whether the run that the checker finds replays. It is
    // never chance whether there is a proof.
    let is_chance = |pair: [Option<&Verdict>; 2]| {
        case.is_inexact && pair.iter().all(|one| one.is_some_and(|one| *one != Verdict::Holds))
    };
    let differences = first.keys().chain(second.keys()).unique().filter_map(|key| {
        let pair = [first.get(key), second.get(key)];
        let [one, other] = pair.map(|one| one.map_or("missing".into(), |one| format!("{one:?}")));
        (one != other && !is_chance(pair)).then(|| format!("{} is {one}, and then {other}", key.1))
    });
    let differences = { differences }.join("; ");
    if differences.is_empty() { Ok(first) } else { Err(differences) }
}
