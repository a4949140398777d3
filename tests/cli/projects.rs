//! `stpacheck.toml`, and `--format short`.

use crate::support::{Ran, Sandbox, analysis, list};

const GUARDED: &str = "scchart C { input int level output bool fill during do fill = level < 50 }";
const RECKLESS: &str = "scchart C { input int level output bool fill during do fill = true }";

fn project(cases: &str) -> Sandbox {
    let sandbox = Sandbox::with("stpacheck.toml", format!("version = 1\n{cases}"));
    let values = "level: [low = [MIN, 90), high = [90, MAX]]";
    sandbox.write("a/tank.stpa", analysis(values, "fill", &["fill provided level=high"]));
    sandbox.write("a/guarded.sctx", GUARDED);
    sandbox.write("a/reckless.sctx", RECKLESS);
    sandbox
}

fn case(name: &str, more: &str) -> String {
    format!(
        "[[case]]\nname = '{name}'\nanalysis = 'a/tank.stpa'\nmodels = ['a\\{name}.sctx']\n{more}\n"
    )
}

fn verdicts(ran: Ran) -> Vec<String> {
    let report = ran.json();
    let line = |result: &serde_json::Value| {
        format!("{} {}", result["controller"], result["verdict"]).replace('"', "")
    };
    list(&report["results"]).iter().map(line).collect()
}

#[test]
fn init_writes_a_project_and_leaves_one_that_is_there() {
    let sandbox = Sandbox::new();
    sandbox.run("verify").exits(2).says("there is no `stpacheck.toml`");
    sandbox.run("init tank.stpa").exits(0).says("stpacheck.toml");
    sandbox.run("verify").exits(0).prints("3 of 3 hold").says("using `stpacheck.toml`");
    sandbox.run("audit").exits(0);
    sandbox.run("init other.stpa").exits(0);
    assert!(sandbox.read("stpacheck.toml").contains("analysis = \"tank.stpa\""));
}

#[test]
fn two_cases_on_one_analysis_keep_their_own_verdicts() {
    let sandbox = project(&(case("guarded", "") + &case("reckless", "")));
    let both = ["C (case guarded) holds", "C (case reckless) violated"];
    assert_eq!(verdicts(sandbox.run("verify --format json").exits(1)), both);
    assert_eq!(verdicts(sandbox.run("verify a/tank.stpa --format json").exits(1)), both);
    assert_eq!(verdicts(sandbox.run("verify --case guarded --format json").exits(0)), ["C holds"]);
    sandbox.run("verify --case garded").exits(2).says("did you mean `guarded`?");

    sandbox.run("verify --expect e.json --update-expect").exits(0);
    sandbox.run("verify --expect e.json").exits(0);
    sandbox.write("a/guarded.sctx", RECKLESS);
    sandbox.write("a/reckless.sctx", GUARDED);
    sandbox.run("verify --expect e.json").exits(1);
}

#[test]
fn flags_override_the_file_and_paths_are_relative_to_it() {
    let sandbox = project(&case("reckless", "ranges = { level = [0, 80] }"));
    sandbox.run("verify").exits(0).prints("level lies in 0..80");
    sandbox.run("verify --range level=0..99").exits(1);
    sandbox.run("verify --range level=0..99 --model a/guarded.sctx").exits(0);
    sandbox.run("verify a/tank.stpa --model a/reckless.sctx --no-project").exits(1);
    Ran::of(sandbox.command("verify --range level=0..99").current_dir(sandbox.path("a")))
        .exits(1)
        .prints("UCA1 is violated");
}

#[test]
fn one_case_does_not_lend_its_settings_to_another() {
    let narrow = case("reckless", "ranges = { level = [0, 80] }");
    let wide = "[[case]]\nanalysis = 'a/tank.stpa'\nmodels = ['a/reckless.sctx']";
    let ran = project(&(narrow + wide)).run("verify --format json").exits(1);
    assert_eq!(verdicts(ran), ["C (case reckless) holds", "C (case 2) violated"]);
}

#[test]
fn a_slip_in_the_file_is_an_error_at_its_place() {
    for (more, place, message) in [
        ("backend = ['z3']", "backend", "unknown key `backend`"),
        ("backends = ['spin']", "'spin'", "unknown variant `spin`"),
        ("ranges = { level = [9, 0] }", "[9, 0]", "two integers in order"),
        ("timeout = -1.0", "-1.0", "positive number"),
    ] {
        project(&case("guarded", more)).run("verify").exits(2).says(message).underlines(place);
    }
    project(&case("guarded", "ranges = { levle = [0, 9] }"))
        .run("verify")
        .exits(2)
        .says("`levle`")
        .says("case guarded");
    project(&case("guarded", "race\u{a0}= true")).run("verify").exits(2).says("no-break space");
    let legacy = project("");
    legacy.write(
        "stpacheck.toml",
        [b"version = 1 # f\xfcllen\n", case("guarded", "").as_bytes()].concat(),
    );
    legacy.run("verify").exits(0).says("Windows-1252");
    project("").run("verify").exits(2).says("no `[[case]]`");
    Sandbox::with("stpacheck.toml", "version = 2\n[[job]]")
        .run("verify")
        .exits(2)
        .says("project files of version 1");
}

#[test]
fn a_missing_file_does_not_stop_the_other_cases() {
    let sandbox = project(&(case("absent", "") + &case("reckless", "")));
    sandbox.run("verify").exits(2).says("absent.sctx").prints("UCA1 is violated");
    sandbox.run("audit").exits(2).says("absent.sctx").prints("Case reckless");
    sandbox.run("audit --html r.html").exits(2).says("`--case` picks one of: absent, reckless");
}

#[test]
fn an_accepted_finding_shows_its_reason_and_changes_no_verdict() {
    let accept =
        |code: &str| format!("[[accept]]\ncode = '{code}'\nreason = 'See <the> hazard log'\n");
    let sandbox =
        project(&(case("reckless", "") + &accept("uca-without-scenario") + &accept("violation")));
    let audit = sandbox.run("audit --format json --out evidence").exits(1).json();
    let allowed =
        list(&audit["allowed"]).iter().find(|finding| finding["code"] == "uca-without-scenario");
    assert_eq!(allowed.unwrap()["reason"], "See <the> hazard log");
    assert_eq!(audit["results"][0]["verdict"], "violated");
    assert!(sandbox.read("evidence/report.html").contains("; hazard log"));
    sandbox.run("audit").exits(1).prints("See <the> hazard log");
    sandbox.run("audit --recheck evidence").exits(0);

    let bare = project(&(case("guarded", "") + "[[accept]]\ncode = 'vacuous'\nreason = ' '"));
    bare.run("audit").exits(2).says("only with a reason");
}

#[test]
fn the_short_format_has_one_located_line_for_each_result() {
    let sandbox = project(&(case("guarded", "") + &case("reckless", "")));
    let text = sandbox.read("a/tank.stpa");
    let (line, column) = (1..)
        .zip(text.lines())
        .find_map(|(number, line)| Some((number, line.find("UCA1")? + 1)))
        .unwrap();
    let ran = sandbox.run("verify --format short").exits(1);
    let lines: Vec<&str> = ran.out.lines().collect();
    assert_eq!(lines.len(), 2, "{lines:?}");
    assert!(
        lines[0].starts_with(&format!("a/tank.stpa:{line}:{column}: note: UCA1 holds")),
        "{lines:?}"
    );
    assert!(
        lines[1].starts_with(&format!("a/tank.stpa:{line}:{column}: error: UCA1 is violated")),
        "{lines:?}"
    );

    sandbox.edit("a/tank.stpa", "low = [MIN, 90)", "low = (89, 90)");
    sandbox
        .run("verify --format short")
        .exits(1)
        .prints("a/tank.stpa:4:30: warning: no integer lies");
    sandbox.write("b.stpa", "Losses\n  L1 ?");
    sandbox.run("verify b.stpa --format short").exits(2).prints("b.stpa:2:6: error: ");
}

#[test]
fn an_audit_of_several_cases_tells_them_apart_and_notes_what_it_had_no_use_for() {
    let case =
        |name: &str| format!("[[case]]\nname = '{name}'\nanalysis = 'models/starter.stpa'\n");
    let more = "[[case]]\nmodels = ['m.sctx']\n[[accept]]\ncode = 'dead-end'\nreason = 'never met'";
    let sandbox = Sandbox::with(
        "stpacheck.toml",
        format!("version = 1\n{}{}{more}", case("one"), case("two")),
    );
    let ran =
        sandbox.run("audit --format junit").exits(0).prints("(case one)").prints("(case two)");
    ran.says("`m.sctx` has no analysis").says("accepts `dead-end` (never met), but no finding");
}

#[test]
fn code_and_tests_are_made_from_the_model_of_the_case() {
    let sandbox = project(&(case("guarded", "") + &case("reckless", "")));
    for command in ["export a/tank.stpa --to c", "tests a/tank.stpa -o suite"] {
        sandbox.run(command).exits(2).says("`--case` picks one of: guarded, reckless");
        sandbox.run(&format!("{command} --case reckless")).exits(1).says("UCA1 is violated");
    }
    sandbox.run("export a/tank.stpa --to c --case guarded").exits(0).prints("from guarded.sctx");
    sandbox.run("export a/tank.stpa --to c --no-project").exits(0).prints("SBM_C");
}

#[test]
fn commands_on_the_rules_read_them_as_the_case_does() {
    let settings =
        "not-provided = 'always'\nbind = { level = 'h' }\nranges = { h = [0, 99], other = [0, 1] }";
    let sandbox = project(&(case("guarded", settings) + &case("reckless", settings)));
    let values = "level: [low = [MIN, 90), high = [90, MAX]]";
    sandbox.write("a/tank.stpa", analysis(values, "fill", &["fill not-provided level=low"]));
    sandbox.write("run.csv", "level,fill\n5,1\n5,0\n100,0\n");
    let monitor = "monitor a/tank.stpa --log run.csv";
    sandbox.run(monitor).exits(1).prints("1 violated").prints("level in 0..99 is false");
    sandbox.run(&format!("{monitor} --not-provided once --range level=0..100")).exits(0);
    sandbox.run(&format!("{monitor} --no-project")).exits(0);
    sandbox.run("ltl a/tank.stpa").exits(0).prints("requires fill whenever level = low");
    sandbox.run("synth a/tank.stpa").exits(0).prints("@AssumeRange 0, 99");
    sandbox.run("export a/tank.stpa --to c --monitor").exits(0).prints("level in 0..99");
    sandbox.run("conflicts a/tank.stpa").exits(0);

    sandbox.edit("stpacheck.toml", "'always'", "'once'");
    sandbox.run(monitor).exits(2).says("`--case` picks one of: guarded, reckless");
}

#[test]
fn each_key_does_what_its_flag_does() {
    let rules =
        ["fill not-provided level=low", "fill provided level=high", "drain too-late level=low"];
    let chart = "scchart Other {} scchart M { input int h clock c output bool fill, drain
        initial state A { during do fill = h < `TOP`; drain = false } if c >= 1.0 go to A }";
    let with_chart = (
        "models = ['m.sctx']\nchart = 'M'\nbind = { level = 'h' }\nhost = { TOP = 90 }\ntick = 0.5",
        "--model m.sctx --chart M --bind level=h --host TOP=90 --tick 0.5",
    );
    let sandbox = Sandbox::with("m.sctx", chart);
    sandbox.write(
        "a.stpa",
        analysis("level: [low = [MIN, 90), high = [90, MAX]]", "fill drain", &rules),
    );
    let usual = sandbox.run("verify a.stpa --format json").json();
    for (keys, flags) in [
        with_chart,
        ("only = ['UCA2']", "--only UCA2"),
        ("actions = 'concurrent'", "--actions concurrent"),
        ("partial = true", "--partial"),
        ("not-provided = 'always'", "--not-provided always"),
        ("partial = true\ncheck-setup = true", "--partial --check-setup"),
        (
            "actions = 'concurrent'\nconstruction = 'paper'",
            "--actions concurrent --construction paper",
        ),
    ] {
        sandbox.write(
            "p.toml",
            format!("version = 1\n[[case]]\nanalysis = 'a.stpa'\ncontroller = 'C'\n{keys}"),
        );
        let mut by_keys = sandbox.run("verify --project p.toml --format json").json();
        for part in ["sources", "ledger"] {
            let files = by_keys["statement"][0][part].as_array_mut().unwrap();
            files.remove(files.iter().position(|file| file["name"] == "p.toml").unwrap());
        }
        assert_eq!(
            by_keys,
            sandbox.run(&format!("verify a.stpa --controller C {flags} --format json")).json(),
            "{keys}"
        );
        assert!(by_keys != usual && list(&by_keys["errors"]).is_empty(), "{keys}: {by_keys}");
    }
}

#[test]
fn a_denied_finding_cannot_be_accepted() {
    let accept = "[[accept]]\ncode = 'uca-without-scenario'\nreason = 'Elsewhere'";
    project(&(case("guarded", "") + accept)).run("audit").exits(0);
    project(&(case("guarded", "deny = ['uca-without-scenario']") + accept)).run("audit").exits(1);
}

#[test]
fn cases_on_one_analysis_leave_nothing_open_and_have_names_of_their_own() {
    let unnamed = "[[case]]\nanalysis = 'a/tank.stpa'\n";
    let report =
        project(&(case("guarded", "") + unnamed)).run("verify --format json").exits(0).json();
    assert_eq!(list(&report["unselected"]).len(), 0);
    project(&(case("2", "") + unnamed)).run("verify").exits(2).says("another case has this name");
}
