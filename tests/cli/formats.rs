//! JSON, JUnit and SARIF, and user text in every format.

use itertools::Itertools;

use crate::support::{Sandbox, directed, list};

pub const HOSTILE: &str = "<script>\"&\\]]>--></svg></script><img src=x onerror=document.title=1>";

/// A violated model whose descriptions and labels are [`HOSTILE`].
pub fn hostile() -> Sandbox {
    let sandbox = Sandbox::new();
    let escaped = HOSTILE.replace('\\', "\\\\").replace('"', "\\\"");
    sandbox.edit(
        "models/acc-faults/acc.stpa",
        "\"The vehicle follows more closely than is safe\"",
        &format!("'{HOSTILE}\u{1}'"),
    );
    sandbox.edit(
        "models/acc-faults/too-late.sctx",
        "state Braking",
        &format!("state Braking \"{}\"", &escaped[..13]),
    );
    sandbox.edit(
        "models/acc-faults/too-late.sctx",
        "@LTL",
        &format!("@Invariant \"false\", \"{escaped}\\nMODULE\"\n@LTL"),
    );
    sandbox
}

pub const HOSTILE_INPUT: &str =
    "models/acc-faults/acc.stpa --model models/acc-faults/too-late.sctx";

#[test]
fn every_json_document_is_valid_for_its_schema() {
    let sandbox = hostile();
    sandbox.run(&format!("audit {HOSTILE_INPUT} --out evidence")).exits(1);
    sandbox.write(
        "run.csv",
        "level,limit,mode,fill\n5,80,automatic,1\n90,80,automatic,1\n90,5,automatic,0\n",
    );
    for (document, status, command) in [
        ("verify", 2, "verify models missing.stpa"),
        ("theorem", 1, "theorem models/theorem models/types"),
        ("theorem", 1, "theorem --sweep 60 --keep found"),
        ("audit", 1, &format!("audit {HOSTILE_INPUT}")),
        ("audit", 1, "audit models/theorem/conflict-in-two-steps.stpa"),
        ("audit", 1, "audit models/starter.stpa --log run.csv"),
        ("monitor", 1, "monitor models/starter.stpa --log run.csv"),
        ("tests", 0, "tests models/starter.stpa -o suite --mutants 5"),
        ("conflicts", 1, "conflicts models/steriliser/draft.stpa"),
        ("recheck", 1, "audit --recheck evidence models/acc.stpa"),
        ("simulate", 0, "simulate models/acc-completed.sctx --trace evidence/run/UCA4.ktrace"),
    ] {
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler
            .add_resource("urn:stpacheck", sandbox.run(&format!("schema {document}")).json())
            .unwrap();
        let schema = compiler.compile("urn:stpacheck", &mut schemas).unwrap();
        let mut output = sandbox.run(&format!("{command} --format json")).exits(status).json();
        schemas.validate(&output, schema).unwrap_or_else(|error| panic!("{command}: {error:#}"));
        output["schema"] = "one".into();
        assert!(schemas.validate(&output, schema).is_err());
    }
}

#[test]
fn junit_counts_only_a_pass_as_a_success() {
    let sandbox = hostile();
    let counts = |command: &str| {
        let xml = sandbox.run(&format!("{command} --format junit")).out;
        let document = roxmltree::Document::parse(&xml).unwrap();
        ["testcase", "failure", "error"]
            .map(|tag| document.descendants().filter(|node| node.has_tag_name(tag)).count())
    };
    assert_eq!(counts(&format!("verify {HOSTILE_INPUT}")), [12, 3, 0]);
    assert_eq!(counts("verify models/theorem/conflict-overlap.stpa missing.stpa"), [4, 1, 3]);
    assert_eq!(counts("theorem models/theorem"), [9, 6, 0]);
    assert_eq!(counts("audit models/acc.stpa --deny range-gap"), [11, 1, 0]);
}

#[test]
fn sarif_results_have_a_declared_rule_and_a_place() {
    let sandbox = Sandbox::new();
    std::fs::rename(sandbox.path("models/acc.stpa"), sandbox.path("a(1).stpa")).unwrap();
    for command in ["verify", "audit"] {
        let log = sandbox
            .run(&format!("{command} a(1).stpa --check-setup --format sarif"))
            .exits(1)
            .json();
        let (results, rules) =
            (list(&log["runs"][0]["results"]), list(&log["runs"][0]["tool"]["driver"]["rules"]));
        assert_eq!(results.iter().filter(|result| result["level"] == "error").count(), 5);
        for result in results {
            assert!(rules.iter().any(|rule| rule["id"] == result["ruleId"]));
            assert_eq!(
                result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
                "a%281%29.stpa"
            );
        }
    }
}

#[test]
fn user_text_stays_text() {
    let sandbox = hostile();
    let text_of = |xml: String| {
        roxmltree::Document::parse(&xml)
            .unwrap()
            .descendants()
            .filter(|node| node.is_text())
            .filter_map(|node| node.text())
            .collect::<String>()
    };
    assert!(
        text_of(sandbox.run(&format!("verify {HOSTILE_INPUT} --format junit")).out)
            .contains(HOSTILE)
    );
    assert!(
        text_of(sandbox.run(&format!("export {HOSTILE_INPUT} --to svg")).out)
            .contains("<script>\"&\\")
    );
    sandbox
        .run(&format!("export {HOSTILE_INPUT} --to dot"))
        .prints(r#"label="<script>\"&amp;\\\n"#);
    assert_eq!(
        sandbox.run(&format!("export {HOSTILE_INPUT} --to nusmv")).out.matches("\nMODULE").count(),
        1
    );
    sandbox.run(&format!("audit {HOSTILE_INPUT} --html r.html --keep kept"));
    assert_eq!(
        (
            sandbox.read("r.html").matches("<script>").count(),
            sandbox.read("r.html").matches("<img").count()
        ),
        (1, 0)
    );
    assert!(
        sandbox
            .entries("kept")
            .iter()
            .all(|name| name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c)))
    );
}

#[test]
fn sarif_has_what_code_scanning_asks_for() {
    let sandbox = Sandbox::new();
    let command = "verify models/acc.stpa --check-setup --format sarif";
    let log = sandbox.run(command).exits(1).json();
    let (rule, result) =
        (&log["runs"][0]["tool"]["driver"]["rules"][0], &log["runs"][0]["results"][0]);
    assert!(
        [&log["$schema"], &rule["fullDescription"]["text"], &rule["help"]["text"]]
            .iter()
            .all(|text| text.is_string())
    );
    let region = &result["locations"][0]["physicalLocation"]["region"];
    let [line, start, end] = ["startLine", "startColumn", "endColumn"]
        .map(|key| region[key].as_u64().unwrap() as usize - 1);
    assert_eq!(
        sandbox.read("models/acc.stpa").lines().nth(line).unwrap()[start..end],
        result["properties"]["ids"][0]
    );

    let fingerprints = |log: &serde_json::Value| {
        list(&log["runs"][0]["results"])
            .iter()
            .map(|result| result["partialFingerprints"].to_string())
            .collect_vec()
    };
    sandbox.write(
        "models/acc.stpa",
        format!("\n\n{}", sandbox.read("models/acc.stpa").replace("UCA4", "UCA44")),
    );
    assert_eq!(fingerprints(&sandbox.run(command).json()), fingerprints(&log));
    assert!(fingerprints(&log).iter().all_unique());
}

#[test]
fn no_two_junit_cases_have_one_name() {
    let xml = Sandbox::new()
        .run("verify models/types models/starter.stpa missing.stpa gone.stpa --format junit")
        .out;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let names = document
        .descendants()
        .filter(|node| node.has_tag_name("testcase"))
        .map(|node| node.attribute("name").unwrap())
        .collect_vec();
    assert!(names.len() > 10 && names.iter().all_unique(), "{names:?}");
}

#[test]
fn changes_of_direction_are_spelt_out() {
    let rule = ["on provided x = a @text \"never\u{202e}on\" @unless y = b \"see\u{2067}\""];
    let sandbox = Sandbox::with(
        "a\u{202e}.stpa",
        directed(&[], "x: [a, b] y: [a, b]", "on", &rule).replace("hazard", "haz\u{202e}ard"),
    );
    for command in [
        "verify",
        "verify --format junit",
        "audit --format sarif --html r.html",
        "ltl",
        "synth",
        "export --to svg",
    ] {
        let ran = sandbox.run(&format!("{command} a\u{202e}.stpa")).exits(0);
        assert!(!(ran.out + &ran.err).contains(['\u{202e}', '\u{2067}']), "{command}");
    }
    let page = sandbox.read("r.html");
    assert!(page.contains("haz[U+202E]ard") && !page.contains(['\u{202e}', '\u{2067}']));
}

#[test]
fn the_report_has_the_whole_safety_case() {
    let analysis = r#"Goals G1 "MARK goal" Assumptions A1 "MARK assumption" Losses L1 "MARK loss" Hazards H1 "MARK hazard" [L1] { H1.1 "MARK part" }
        SystemConstraints SC1 "MARK constraint" [H1] Responsibilities C { R1 "MARK duty" [SC1] }
        ControlStructure S { C { processModel { level: [low = [MIN, 9], high = [10, MAX]] mode: [a, b] }
            controlActions { [fill "MARK action"] -> P } } P { feedback { [f "MARK feedback"] -> C } } }
        Context-Table RL1 { controlAction: C.fill type: provided contexts: { UCA1 [level = high] [H1]
            //@ unless mode = b "MARK risk"
        } }
        ControllerConstraints C1 "MARK rule" [UCA1] LossScenarios S1 for UCA1 "MARK scenario" [H1] SafetyRequirements SR1 "MARK requirement" [S1]"#;
    let sandbox = Sandbox::with("a.stpa", analysis);
    sandbox.run("audit a.stpa --html r.html").exits(0);
    let page = sandbox.read("r.html");
    for text in analysis.split('"').filter(|text| text.starts_with("MARK")) {
        assert!(page.contains(text), "{text}");
    }
    let summary =
        page.split("<section id=\"summary\">").nth(1).unwrap().split("</section>").next().unwrap();
    for text in [
        "MARK risk",
        "MARK assumption",
        "proved absent",
        &crate::audit::sha256(analysis),
        env!("CARGO_PKG_VERSION"),
    ] {
        assert!(summary.contains(text), "{text}");
    }
    assert!(
        page.contains(" = [10, MAX]")
            && page.contains("<tr class=\"undecided\"><td>low</td>")
            && !page.contains("excluded")
    );
}

#[test]
fn a_saved_counterexample_runs_on_the_mended_chart() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@Invariant \"!o\", \"off\" scchart M { input bool a output bool o during do o = a }",
    );
    sandbox.run("verify m.sctx --keep kept").exits(1);
    assert!(sandbox.read("kept/off.ktrace").ends_with("a = true; // => o = true\n"));
    sandbox.edit("m.sctx", "o = a", "o = false");
    sandbox.run("simulate m.sctx --trace kept/off.ktrace").exits(0).prints("a = true");
}

#[test]
fn a_shortened_trace_shows_where_its_loop_starts() {
    let chart = "@LTL \"F G !o\" scchart M { output bool o @AssumeRange 0, 200 int n
        during do n = (n < 130) ? (n + 1) : 65; o = n == 100 }";
    let text = crate::support::verify(chart, "").exits(1).out;
    let (before, start, after) =
        text.lines().tuple_windows().find(|(_, row, _)| row.contains("loop starts here")).unwrap();
    let reaction: usize = start.split_whitespace().next().unwrap().parse().unwrap();
    assert!(before.contains(&format!("({} more;", reaction - 10)), "{text}");
    assert!(after.contains(" more;"), "{text}");
}
