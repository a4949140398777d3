//! Runs each Markdown file below this folder as a test. `README.md` describes the format.

#![cfg(test)]

mod case;
mod harness;
#[path = "../cli/markdown.rs"]
mod markdown;
mod shell;
#[allow(dead_code, reason = "shared with tests/cli")]
#[path = "../cli/support.rs"]
mod support;

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};

fn main() -> ExitCode {
    let root = support::repository("tests/cases");
    let mut trials: Vec<Trial> = walkdir::WalkDir::new(&root)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .filter(|path| !path.ends_with("README.md"))
        .map(|path| trial(&root, &path))
        .collect();
    trials.extend(harness::trials());
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn trial(root: &Path, path: &Path) -> Trial {
    let name = path.strip_prefix(root).unwrap().with_extension("");
    let name = name.to_string_lossy().replace('\\', "/");
    let (path, page) = (path.to_owned(), fs::read_to_string(path).unwrap());
    let ignored = case::needs_a_program(&page);
    Trial::test(name, move || check(&path, &page)).with_ignored_flag(ignored)
}

fn check(path: &Path, page: &str) -> Result<(), Failed> {
    let outcome = case::run(page)?;
    let mut faults = outcome.faults;
    if outcome.page != page {
        if std::env::var_os("STPACHECK_BLESS").is_some_and(|value| value == "1") {
            fs::write(path, &outcome.page)?;
        } else {
            let lines = similar::TextDiff::from_lines(page, &outcome.page);
            let diff = lines.unified_diff().header(&path.to_string_lossy(), "printed").to_string();
            faults.push(format!("{diff}If the new output is right, run with STPACHECK_BLESS=1."));
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}
