//! Tests of the harness itself, since one that passes everything would go unnoticed.

use libtest_mimic::Trial;

use crate::case::run;

pub fn trials() -> Vec<Trial> {
    let tests: [(&str, fn()); 4] = [
        ("outputs_are_rewritten", outputs_are_rewritten),
        ("statuses_are_never_rewritten", statuses_are_never_rewritten),
        ("a_panic_behind_a_pipe_fails", a_panic_behind_a_pipe_fails),
        ("malformed_pages_fail", malformed_pages_fail),
    ];
    let trial = |(name, test): (&str, fn())| {
        Trial::test(format!("harness::{name}"), move || {
            test();
            Ok(())
        })
    };
    tests.map(trial).into()
}

fn console(body: &str) -> String {
    format!("# Title\n\n```text a/b\n$ x\n```\n\n```console\n{body}```\n\nThe end.\n")
}

fn outputs_are_rewritten() {
    let command = "$ echo first >&2; cat a/b; pwd -P\n";
    let outcome = run(&console(&format!("{command}stale\n"))).unwrap();
    assert_eq!(outcome.page, console(&format!("{command}\\$ x\n[scratch]\n[stderr]\nfirst\n")));
    assert!(outcome.faults.is_empty());
    assert_eq!(run(&outcome.page).unwrap().page, outcome.page);
}

fn statuses_are_never_rewritten() {
    let page = console("$ exit 1\n$ true\n[exit 1]\n$ exit 2\n[exit 1]\n$ exit 3\n[exit 3]\n");
    let outcome = run(&page).unwrap();
    assert_eq!(outcome.page, page);
    assert_eq!(outcome.faults.len(), 3);
}

fn a_panic_behind_a_pipe_fails() {
    assert_eq!(run(&console("$ echo panicked at x >&2 | cat\n")).unwrap().faults.len(), 1);
}

fn malformed_pages_fail() {
    for page in [
        "# No block\n".to_owned(),
        console(""),
        console("output\n$ true\n"),
        console("$ true\n[exit one]\n"),
        console("$ true\n") + "```console\n$ true\n",
        console("$ true\n") + "```consol\n$ false\n```\n",
        console("$ true\n") + "```text a/../b\n```\n",
    ] {
        assert!(run(&page).is_err(), "{page}");
    }
}
