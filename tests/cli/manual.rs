//! The commands that the README and the tutorial show.

use crate::markdown::{Block, blocks};
use crate::support::{Sandbox, analysis, repository};

/// Follows a page from top to bottom. In a `console` block, `$ stpacheck ...` is run and each line
/// after it must appear in what it prints (`...` stands for anything). It must exit 0, unless
/// `$ echo $?` shows otherwise. In a `diff` block, the `-`
/// lines of the file named by `---` are replaced by the `+` lines. A block with a name after its
/// language is written to that file.
fn follow(page: &str) -> usize {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(repository(page)).unwrap();
    let mut commands = 0;
    for Block { language: kind, file, body: block, .. } in blocks(&text).unwrap() {
        if let Some(file) = file {
            sandbox.write(file, block);
        } else if kind == "diff" {
            let marked = |mark| {
                block
                    .lines()
                    .skip(1)
                    .filter_map(|line| line.strip_prefix(mark))
                    .collect::<Vec<_>>()
                    .join("\n")
            };
            sandbox.edit(
                block.lines().next().unwrap().trim_start_matches("--- "),
                &marked('-'),
                &marked('+'),
            );
        }
        for exchange in block.split("$ stpacheck ").skip(1).filter(|_| kind == "console") {
            let (command, expected) = exchange.split_once('\n').unwrap();
            let (expected, status) = expected.split_once("$ echo $?\n").unwrap_or((expected, "0"));
            let ran = sandbox.run(command).exits(status.trim().parse().unwrap());
            let printed = ran.out + &ran.err;
            for line in expected.lines().flat_map(|line| line.split("...")) {
                assert!(
                    printed.contains(line.trim()),
                    "`{command}` does not print {line:?}:\n{printed}"
                );
            }
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_readme_works() {
    assert!(follow("README.md") >= 2);
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    let arguments = readme
        .lines()
        .find_map(|line| line.strip_prefix("cargo run --release --locked -- "))
        .unwrap();
    Sandbox::new().run(arguments).exits(0).prints("10 of 10 hold");
}

#[test]
fn the_tutorial_works() {
    assert!(follow("docs/tutorial.md") >= 8);
}

#[test]
fn the_way_from_a_draft_to_a_model_works() {
    assert!(follow("docs/from-draft-to-model.md") >= 5);
}

#[test]
fn the_manual_names_every_option_and_finding() {
    let page = |name: &str| std::fs::read_to_string(repository("docs").join(name)).unwrap();
    let sandbox = Sandbox::new();
    let script = sandbox.run("completions fish").out;
    let completions = script.lines().filter(|line| line.starts_with("complete "));
    let options: Vec<&str> =
        completions.filter_map(|line| line.split_once(" -l ")?.1.split(' ').next()).collect();
    assert!(options.contains(&"race"));
    let pages = ["commands.md", "import.md", "logs.md"].map(page).concat();
    let words: Vec<&str> = pages.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
    for option in options {
        assert!(words.contains(&format!("--{option}").as_str()), "--{option}");
    }
    for code in crate::support::list(&sandbox.run("schema audit").json()["$defs"]["Code"]["oneOf"])
    {
        assert!(
            page("audit.md").contains(&format!("`{}`", code["const"].as_str().unwrap())),
            "{code}"
        );
    }
}

/// Each type's section has a sentence, and a table with a run that keeps it and one that breaks it.
#[test]
fn the_runs_that_explain_each_type_keep_and_break_it() {
    let page = std::fs::read_to_string(repository("docs/meaning.md")).unwrap();
    let sections: Vec<&str> = page.split("### `").skip(1).collect();
    assert_eq!(sections.len(), 7);
    for section in sections {
        let kind = section.split('`').next().unwrap();
        let row = |title: &str| {
            let line = section
                .lines()
                .find_map(|line| line.strip_prefix(&format!("| {title} |")))
                .unwrap();
            line.split('|').map(str::trim).filter(|cell| !cell.is_empty()).collect::<Vec<_>>()
        };
        let when = |cells: &[&str], word: &str| {
            let reactions = (1..).zip(cells).filter(|(_, cell)| cell.contains(word));
            reactions.map(|(number, _)| format!(" || n == {number}")).collect::<String>()
        };
        let sandbox = Sandbox::with(
            "a.stpa",
            analysis(
                "water: [cold = [true], warm = [false]]",
                "heat",
                &[format!("heat {kind} water = cold")],
            ),
        );
        for title in ["keeps it", "breaks it"] {
            let (cold, heat) = (when(&row("water"), "cold"), when(&row(title), "heat"));
            sandbox.write("m.sctx", format!("scchart M {{ int n output bool water, heat during do n = ((n < 4) ? (n + 1) : 4); water = false{cold}; heat = false{heat} }}"));
            let bold =
                row(title).iter().position(|cell| cell.starts_with("**")).map(|at| at as u64 + 1);
            let result = sandbox
                .run("verify a.stpa --model m.sctx --format json")
                .exits((title == "breaks it").into())
                .json()["results"][0]
                .clone();
            assert_eq!(result["counterexample"]["violated_at"].as_u64(), bold, "{kind}");
            let demand = result["demand"].as_str().unwrap().replace("UCA1", "It");
            assert!(kind == "wrong-time" || section.contains(&demand), "{demand}");
        }
    }
}

#[test]
fn the_other_pages_with_commands_work() {
    for page in ["import", "logs", "testing", "code", "plant", "question"] {
        assert!(follow(&format!("docs/{page}.md")) >= 2, "{page}");
    }
    assert_eq!(follow("docs/certificates.md"), 1);
}
