//! Logs as loggers and spreadsheets write them, and what is said about them.

use itertools::Itertools;

use crate::support::{Ran, Sandbox, analysis, directed, list, model_text};

const LOG: &str = "time,level,limit,mode,controlAction\n0,50,80,automatic,NULL\n1,9,80,automatic,fill\n2,81,80,automatic,fill\n";

fn monitor(name: &str, log: impl AsRef<[u8]>, options: &str) -> Ran {
    let sandbox = Sandbox::tank();
    sandbox.write(name, log);
    sandbox.run(&format!("monitor a.stpa --log {name} {options}"))
}

#[test]
fn a_violation_has_its_row_and_the_rows_before() {
    let ran = monitor("run.csv", LOG, "--format json").exits(1);
    let verdicts = ["violated", "not-exercised", "kept"].map(|verdict| ran.ids(verdict));
    assert_eq!(verdicts, [["UCA1"], ["UCA2"], ["UCA3"]]);
    let first = &ran.json()["results"][0]["first"];
    assert_eq!((first["row"].as_u64(), first["line"].as_u64()), (Some(3), Some(4)));
    let levels = list(&first["rows"]).iter().map(|row| row["values"]["level"].as_str().unwrap());
    assert_eq!(levels.collect_vec(), ["50", "9", "81"]);
    assert!(!ran.out.contains("holds"));
    monitor("run.csv", LOG, "")
        .exits(1)
        .prints("In reaction 3, fill is sent although level = high.");
    monitor("run.csv", LOG, "--format short")
        .exits(1)
        .prints("error: UCA1 is violated at run.csv:4");
    monitor("run.csv", LOG, "--format sarif").exits(1).prints("\"log-violation\"");
    let junit = monitor("run.csv", LOG, "--format junit").exits(1).out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    let count = |tag| document.descendants().filter(|node| node.has_tag_name(tag)).count();
    assert_eq!((count("failure"), count("skipped")), (1, 1));
    assert!(document.root_element().attribute("skipped").is_none());
}

#[test]
fn the_same_run_in_every_form_gets_the_same_results() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect_vec();
    let forms: [(&str, Vec<u8>, &str); 15] = [
        ("run.csv", LOG.replace('\n', "\r\n").into(), ""),
        ("run.csv", LOG.replace('\n', "\r").trim().into(), ""),
        ("run.csv", format!("sep=;\n{};;;;\n\n", LOG.replace(',', ";").replace("81", "80,5")).into(), ""),
        ("run.txt", utf16(&format!("\u{feff}{}", LOG.replace(',', "\t"))), ""),
        ("run.csv", utf16(LOG), ""),
        ("run.csv", format!("# rig 7, level sensor B\n\n{}# end\n", LOG.replace(',', " , ")).into(), ""),
        ("run.csv", LOG.replace("level,", "Level [cm],").replace("controlAction\n", "Control Action\ns,cm,cm,,\n").into(), ""),
        ("run.csv", LOG.replace("automatic", "Mode::AUTOMATIC").replace("NULL", "").replace("81", "8.1E+01").into(), ""),
        ("run.csv", LOG.replace("controlAction", "fill").replace("NULL", "FALSE").replace(",fill\n2", ",1\n2").replace("c,fill", "c,yes").into(), ""),
        ("run.csv", b"h,m,out\n50,0,0\n9,0,7\n81,0,7".into(), "--bind level=h --bind limit=80 --bind mode=m --bind mode.automatic=0 --bind controlAction=out --bind controlAction.NULL=0 --bind controlAction.fill=7"),
        ("run.csv", b"level,limit,mode,controlAction\n50,80,automatic,NULL\n9,,,fill\n81,,,\n".into(), "--hold"),
        ("run.csv", LOG.replace("81,80", "9007199254740993,9007199254740992").into(), ""),
        ("run.jsonl", br#"{"level": 50, "limit": 80, "mode": "automatic", "controlAction": null}
            {"mode": "automatic", "limit": 80, "level": 9, "controlAction": "fill", "note": {"a": 1}}

            {"level": 80.001, "limit": 80, "mode": "automatic", "controlAction": ["fill"]}"#.into(), ""),
        ("run.ktrace", b"level = 99 limit = 80 mode = 0 => controlAction = 0;\nlevel = 50 => controlAction = 1;\nlevel = 9 => controlAction = 0;\nlevel = 81;".into(), ""),
        ("run.ktrace", b"level = 50 limit = 80 mode = M.automatic => fill = false;\nlevel = -9 => fill = true;\nlevel = 81;".into(), "--check-setup"),
    ];
    for (name, log, options) in forms {
        let ran = monitor(name, &log, &format!("{options} --format json"));
        let (shown, ran) = (String::from_utf8_lossy(&log), ran.exits(1));
        assert_eq!([ran.ids("violated"), ran.ids("kept")], [["UCA1"], ["UCA3"]], "{shown}");
        assert_eq!(ran.json()["results"][0]["first"]["row"], 3, "{shown}");
        assert_eq!(ran.json()["logs"][0]["rows"], 3, "{shown}");
    }
    let sandbox = Sandbox::tank();
    sandbox.write("run.csv", LOG);
    Ran::of(sandbox.command("monitor a.stpa").stdin(sandbox.input("run.csv")))
        .exits(1)
        .prints("standard input");
}

#[test]
fn what_cannot_be_read_for_sure_is_refused_at_its_line() {
    for (from, to, place, message) in [
        ("1,9,", "1,,", "run.csv:3", "`level` has no value here"),
        ("1,9,", "1,NaN,", "run.csv:3", "must be a number"),
        ("1,9,", "1,low,", "run.csv:3", "must be a number"),
        ("1,9,", "1,\"1,200\",", "run.csv:3", "a fraction or thousands"),
        ("1,9,80,automatic", "1,9,80,1", "run.csv:3", "must be one of `automatic`, `maintenance`"),
        ("1,9,", "1,9,5,", "run.csv:3", "has 6 cells, but the header has 5"),
        ("\n1,9,", "\n\"1,9,", "run.csv:3", "quotation mark"),
        ("\n1,9,", "\n,,,,\n1,9,", "run.csv:3", "has no value here"),
        ("fill\n2", "flil\n2", "run.csv:3", "`controlAction` is `flil`"),
        ("time,level", "time,levl", "run.csv", "--bind 'level=levl'"),
        ("time,", "level,", "run.csv", "could both be `level`"),
        (",controlAction", ",out", "run.csv", "does not show which action"),
    ] {
        monitor("run.csv", LOG.replace(from, to), "")
            .exits(2)
            .says(&format!("--> {place}"))
            .says(message);
    }
    monitor("run.csv", format!("{LOG}3,8"), "").exits(2).says("the rows before it violate UCA1");
    monitor("run.csv", "", "").exits(2).says("empty");
    monitor("run.jsonl", "{\"level\": 1,\n", "").exits(2).says("run.jsonl:1");
    monitor("run.csv", LOG, "--bind levl=x").exits(2).says("did you mean `level`");
    monitor("run.csv", format!("{LOG}\"{}", "x".repeat(5 << 20)), "")
        .exits(2)
        .says("limit of 4 MiB");
}

#[test]
fn a_json_line_that_differs_from_the_first_is_never_taken_for_an_idle_one() {
    let first = r#"{"level":50,"limit":80,"mode":"automatic","controlAction":null}"#;
    for (rest, options) in [
        (r#""level":81,"controlAction":{"fill":3}"#, ""),
        (r#""level":81,"ControlAction":"fill""#, ""),
        (r#""level":81"#, ""),
        (r#""Level":81,"controlAction":"fill""#, "--hold"),
        (r#""level":{"value":81},"controlAction":"fill""#, "--hold"),
    ] {
        monitor(
            "run.jsonl",
            format!("{first}\n{{\"limit\":80,\"mode\":\"automatic\",{rest}}}"),
            options,
        )
        .exits(2);
    }
}

#[test]
fn no_row_of_a_long_log_is_lost() {
    let rows =
        (0..50_000).map(|row| format!("{},80,automatic,1\n", if row == 45_678 { 81 } else { 50 }));
    let log = format!("level,limit,mode,fill\n{}", rows.format(""));
    let report = monitor("run.csv", &log, "--format json").exits(1).json();
    assert_eq!(
        [&report["logs"][0]["rows"], &report["results"][0]["first"]["row"]],
        [50_000, 45_679]
    );
    monitor("run.csv", log.replacen("50", "?", 1), "").exits(2).says("run.csv:2");
    monitor("run.csv", log + "1,2", "").exits(2).says("run.csv:50002");
}

#[test]
fn what_is_passed_over_is_named() {
    monitor("run.csv", format!("1,81,80,automatic,fill\n{LOG}"), "")
        .says("passed over 1 line above the header");
    let second = "P { processModel { p: [low, high] } controlActions { [pump \"\"] -> C } }";
    let rule = "RL9 { controlAction: P.pump type: provided contexts: { UCA9 [p = high] [H1] } }";
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis("t: [a, b]", "heat", &["heat provided t = a"]).replace("P {}", second) + rule,
    );
    sandbox.write("run.csv", "t,pres,heat,pump\na,high,0,1\n");
    sandbox.run("monitor a.stpa --log run.csv").says("P is not judged").says("no column `p`");
}

#[test]
fn a_run_that_tests_nothing_is_no_pass() {
    let header = "level,limit,mode,fill\n";
    monitor("run.csv", header, "").exits(3);
    monitor("run.csv", format!("{header}50,80,automatic,0"), "--format junit")
        .exits(3)
        .prints("<error");
    monitor("run.csv", format!("{header}90,80,automatic,0"), "").exits(0);
}

#[test]
fn broken_assumptions_and_values_in_no_range_are_reported() {
    monitor("run.csv", "level,limit,mode,fill\n50,8,automatic,0", "")
        .exits(1)
        .prints("range:level.normal is violated");
    monitor("run.csv", LOG.replace("81", "79"), "--range level=10..99")
        .exits(1)
        .prints("range:level is violated");
    let text = directed(
        &["assume pre(go) -> x >= 0 \"r\""],
        "x: [low = [0, 10], high = [11, 20]]",
        "go",
        &["go provided x = high"],
    );
    let sandbox = Sandbox::with("a.stpa", text);
    sandbox.write("run.csv", "x,go\n12,0\n10.5,1\n3,1\n");
    sandbox
        .run("monitor a.stpa --log run.csv")
        .exits(0)
        .prints("x is 10.5, which lies in none of its ranges");
    sandbox.edit("run.csv", "3,1", "-1,0");
    let ran = sandbox.run("monitor a.stpa --log run.csv --format json").exits(1);
    assert_eq!(ran.json()["assumptions"][0]["first"]["row"], 3);
}

#[test]
fn a_logged_decimal_is_on_the_bound_that_has_its_digits() {
    let text =
        analysis("x: [low = [MIN, 0.1), high = [0.1, MAX]]", "go", &["go provided x = high"]);
    let sandbox = Sandbox::with("a.stpa", text);
    for (value, status) in
        [("0.1", 1), ("0.100", 1), ("1e-1", 1), ("0.10000000149011612", 1), ("0.0999999", 3)]
    {
        sandbox.write("run.csv", format!("x,go\n0.05,0\n{value},1\n"));
        sandbox.run("monitor a.stpa --log run.csv").exits(status);
    }
}

#[test]
fn each_run_starts_anew_and_can_leave_an_action_owed() {
    let sandbox = Sandbox::with("a.stpa", analysis("x: [a, b]", "go", &["go not-provided x = a"]));
    sandbox.write("one.csv", "x,go\na,0\n");
    sandbox.write("two.csv", "x,go\nb,0\na,1\n");
    sandbox.write("both.csv", sandbox.read("one.csv") + &sandbox.read("two.csv"));
    for logs in ["one.csv two.csv", "both.csv"] {
        assert_eq!(
            sandbox
                .run(&format!("monitor a.stpa --format json --log {logs}"))
                .exits(0)
                .ids("pending"),
            ["UCA1"]
        );
    }
}

#[test]
fn the_columns_tell_the_controller() {
    let sandbox = Sandbox::with("a.stpa", model_text("level-crossing.stpa"));
    let suites = sandbox.run("tests a.stpa -o suite --mutants 0 --format json").json();
    for suite in list(&suites["suites"]) {
        let inputs =
            sandbox.read(&format!("suite/{}.csv", suite["tests"][0]["name"].as_str().unwrap()));
        sandbox
            .write("run.csv", inputs.replace('\n', ",\n").replacen(",\n", ",controlAction\n", 1));
        let ran = sandbox.run("monitor a.stpa --log run.csv --format json").exits(1);
        assert_eq!(ran.json()["logs"][0]["controller"], suite["controller"]);
    }
}

#[test]
fn an_audit_keeps_the_logs_and_a_recheck_judges_them_again() {
    let sandbox = Sandbox::tank();
    sandbox.write("run.csv", LOG.replace("level", "h").replace("81", "79"));
    let audit = "audit a.stpa --log run.csv --log-bind level=h --out evidence";
    sandbox.run(audit).exits(0).prints("In the logs: 0 violated, 1 kept");
    assert_eq!(sandbox.read("evidence/inputs/run.csv"), sandbox.read("run.csv"));
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.edit("run.csv", "79", "78");
    sandbox.run("audit --recheck evidence").exits(1).prints("run.csv");
    sandbox.edit("run.csv", "78", "79");
    sandbox.edit("evidence/inputs/run.csv", "79", "81");
    sandbox.run("audit --recheck evidence").exits(1).prints("inputs/run.csv");

    sandbox.edit("run.csv", "79", "81");
    sandbox.run(&format!("{audit} --allow log-violation")).exits(1);
    sandbox.run(audit).exits(1).prints("log-violation");
    let page = sandbox.read("evidence/report.html");
    assert!(
        page.contains("A recorded run breaks rules")
            && page.contains("In reaction 3, fill is sent")
    );
    sandbox.run("audit --recheck evidence").exits(0).prints("In the logs: 1 violated");
}

#[test]
fn rows_that_only_hold_count_at_the_end_too() {
    let sandbox = Sandbox::with(
        "a.stpa",
        crate::support::analysis("hot: [true, false]", "cool", &["cool too-late hot=true"])
            + "//@ within 2",
    );
    sandbox.write("run.csv", "hot,cool\n1,0\n,\n# a remark\n,\n");
    sandbox.run("monitor a.stpa --log run.csv --hold --format short").exits(1).prints("run.csv:5");
    sandbox.run("monitor a.stpa --log run.csv").exits(0).prints("pending");
}

#[test]
fn a_point_that_may_stand_for_thousands_draws_a_warning() {
    let sandbox = Sandbox::with("run.csv", "level;limit;mode;fill\n1.081;80;automatic;1\n");
    sandbox
        .run("monitor models/starter.stpa --log run.csv")
        .exits(0)
        .says("the point in `1.081` is read as a decimal mark");
}

#[test]
fn a_hazard_is_not_shown_as_covered_if_a_log_has_its_uca() {
    let sandbox = Sandbox::with("run.csv", "level,limit,mode,fill\n90,80,automatic,1\n");
    sandbox.run("audit models/starter.stpa --log run.csv --html r.html").exits(1);
    assert_eq!(sandbox.read("r.html").matches("a log shows UCA1; in the model, 2 of 2").count(), 1);
}
