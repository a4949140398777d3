//! `monitor` and the exported monitors on random runs, against the meaning of each rule spelt out.

use fastrand::Rng;
use itertools::Itertools;

use crate::support::{Ran, Sandbox, directed, list};

#[derive(Clone, Copy)]
struct Row {
    x: i64,
    y: i64,
    flag: bool,
    sent: bool,
}

type Context = fn(&[Row]) -> bool;

/// Each is about the last of the rows so far.
const CONTEXTS: [(&str, &str, Context); 6] = [
    ("x = high", "", |run| run[run.len() - 1].x > 4_000_000_000),
    ("x = low", " @unless flag \"r\"", |run| {
        matches!(run[run.len() - 1], Row { x: ..=4_000_000_000, flag: false, .. })
    }),
    ("flag = on", " @when 2 * x - y > 3", |run| {
        run.last().is_some_and(|row| row.flag && 2 * row.x - row.y > 3)
    }),
    ("flag = on", " @when pre(go) <-> y > 0", |run| {
        let now = run[run.len() - 1];
        now.flag && (run.len() > 1 && run[run.len() - 2].sent) == (now.y > 0)
    }),
    ("flag = on", " @when held(5, y > 0)", |run| {
        run[run.len() - 1].flag && run.len() > 5 && run[run.len() - 6..].iter().all(|row| row.y > 0)
    }),
    ("x = low", " @when since(flag, y > 0)", |run| {
        let start = run.iter().rposition(|row| row.flag);
        run[run.len() - 1].x <= 4_000_000_000
            && start.is_some_and(|start| run[start + 1..].iter().all(|row| row.y <= 0))
    }),
];

const TYPES: [(&str, Option<usize>); 9] = [
    ("provided", None),
    ("not-provided", None),
    ("not-provided", Some(3)),
    ("not-provided", Some(70)),
    ("too-early", None),
    ("too-late", None),
    ("wrong-time", None),
    ("applied-too-long", None),
    ("stopped-too-soon", None),
];

/// The verdict, and the first row that is a violation.
fn judge(
    (kind, deadline): (&str, Option<usize>),
    context: Context,
    run: &[Row],
) -> (&'static str, Option<u64>) {
    let inside = (1..=run.len()).map(|length| context(&run[..length])).collect_vec();
    // Since when the action is owed before the row: the context has lasted, and it was never sent.
    let owed = |at: usize| {
        let start = inside[..at].iter().rposition(|holds| !holds).map_or(0, |last| last + 1);
        (start < at && !run[start..at].iter().any(|row| row.sent)).then_some(start)
    };
    let mut is_tested = false;
    for (at, row) in run.iter().enumerate() {
        let (now, was, was_sent) =
            (inside[at], at > 0 && inside[at - 1], at > 0 && run[at - 1].sent);
        let (is_early, is_late) = (now && !was && was_sent, now && !was && !row.sent);
        let is_answer = now && row.sent && (!was || owed(at).is_some());
        let (is_broken, is_test) = match (kind, deadline) {
            ("provided", _) => (now && row.sent, now),
            ("not-provided", None) => (!now && owed(at).is_some(), is_answer),
            (_, Some(most)) => {
                (now && !row.sent && owed(at).is_some_and(|start| at - start >= most), is_answer)
            }
            ("too-early", _) => (is_early, at > 0 && now && !was),
            ("too-late", _) => (is_late, now),
            ("wrong-time", _) => (is_early || is_late, now),
            ("applied-too-long", _) => {
                (was && was_sent && !now && row.sent, was && was_sent && !now)
            }
            _ => (was && was_sent && now && !row.sent, was && was_sent && now),
        };
        if is_broken {
            return ("violated", Some(at as u64 + 1));
        }
        is_tested |= is_test;
    }
    match (kind == "not-provided" && owed(run.len()).is_some(), is_tested) {
        (true, _) => ("pending", None),
        (false, true) => ("kept", None),
        (false, false) => ("not-exercised", None),
    }
}

fn rules()
-> impl Iterator<Item = ((&'static str, Option<usize>), (&'static str, &'static str, Context))> {
    TYPES.into_iter().cartesian_product(CONTEXTS)
}

fn sandbox() -> Sandbox {
    let rule =
        |((kind, deadline), (row, directive, _)): ((&str, Option<usize>), (&str, &str, _))| {
            format!(
                "go {kind} {row}{directive}{}",
                deadline.map(|most| format!(" @within {most}")).unwrap_or_default()
            )
        };
    let rules = rules().map(rule).collect_vec();
    let variables = "x: [low = [MIN, 4000000000], high = (4000000000, MAX]] y: [any = [MIN, MAX]] flag: [on = [true], off = [false]]";
    Sandbox::with(
        "a.stpa",
        directed(&[], variables, "go", &rules.iter().map(String::as_str).collect_vec()),
    )
}

/// Values change so seldom that first violations fall on both sides of every block's end.
fn random_run(seed: u64) -> Vec<Row> {
    let mut rng = Rng::with_seed(seed);
    let calm = rng.choice([2, 5, 40, 150]).unwrap();
    let mut row = Row { x: 0, y: 0, flag: false, sent: false };
    let length = rng.choice([3, 10, 63, 64, 65, 128, 300]).unwrap();
    let next = |_| {
        let mut changes = || rng.u32(..calm) == 0;
        (row.flag, row.sent) = (row.flag ^ changes(), row.sent ^ changes());
        let [x, y] = [changes(), changes()];
        row.x = if x { rng.choice([1, 2, 4_000_000_000, 4_000_000_001]).unwrap() } else { row.x };
        row.y = if y { rng.i64(-1..=2) } else { row.y };
        row
    };
    (0..length).map(next).collect()
}

fn write(sandbox: &Sandbox, run: &[Row]) {
    let rows = run
        .iter()
        .map(|row| format!("{},{},{},{}\n", row.x, row.y, u8::from(row.flag), u8::from(row.sent)));
    sandbox.write("run.csv", format!("x,y,flag,go\n{}", rows.format("")));
}

#[test]
fn monitor_says_what_the_rules_mean() {
    let (sandbox, mut seen) = (sandbox(), Vec::new());
    for seed in 0..150 {
        let run = random_run(seed);
        write(&sandbox, &run);
        let report = sandbox.run("monitor a.stpa --log run.csv --format json").json();
        for (result, (kind, (_, _, context))) in list(&report["results"]).iter().zip_eq(rules()) {
            let found = (result["verdict"].as_str().unwrap(), result["first"]["row"].as_u64());
            let expected = judge(kind, context, &run);
            assert_eq!(found, expected, "seed {seed}: {}", result["demand"]);
            for row in result["first"]["rows"].as_array().into_iter().flatten() {
                let own = run[row["row"].as_u64().unwrap() as usize - 1];
                assert_eq!(!list(&row["actions"]).is_empty(), own.sent, "seed {seed}");
            }
            seen.push((expected.0, expected.1 > Some(64)));
        }
    }
    assert_eq!(seen.iter().unique().count(), 5);
}

#[test]
#[ignore = "needs gcc"]
fn so_do_the_exported_monitors() {
    let sandbox = sandbox();
    sandbox.run("export a.stpa --to c --monitor -o watch.c").exits(0);
    let verdicts = (1..=rules().count())
        .map(|number| format!("printf(\"%d \", (int)m.UCA{number});"))
        .join("\n");
    let main = format!(
        r#"#include <inttypes.h>
        #include <stdio.h>
        #include "watch.h"
        int main(void) {{
            C_monitor m; C_monitor_inputs in; int flag, go, row = 0, first = 0;
            C_monitor_init(&m);
            if (scanf("%*s") != 0) return 1;
            while (scanf("%" SCNd64 ",%" SCNd64 ",%d,%d", &in.x, &in.y, &flag, &go) == 4) {{
                in.flag = flag != 0; in.go = go != 0; row++;
                if (C_monitor_step(&m, &in) == C_monitor_RULE_BROKEN && first == 0) first = row;
            }}
            {verdicts}
            printf("%d", first);
            return 0;
        }}
        "#
    );
    sandbox.write("main.c", main.trim_end().to_owned() + "\n");
    sandbox.compile("main.c watch.c");
    compile_in_rust(&sandbox);
    for seed in 0..150 {
        let run = random_run(seed);
        write(&sandbox, &run);
        let expected =
            rules().map(|(kind, (_, _, context))| judge(kind, context, &run)).collect_vec();
        let number = |verdict| {
            ["not-exercised", "kept", "pending", "violated"]
                .iter()
                .position(|&known| known == verdict)
                .unwrap()
        };
        let first = expected.iter().filter_map(|found| found.1).min().unwrap_or(0);
        let expected =
            format!("{} {first}", expected.iter().map(|found| number(found.0)).join(" "));
        assert_eq!(sandbox.execute("run.csv"), expected, "C, seed {seed}");
        assert_eq!(
            Ran::of(&mut sandbox.program(sandbox.path("in_rust"))).out,
            expected,
            "Rust, seed {seed}"
        );
    }
}

/// A program that prints for `run.csv` what the one in C does.
fn compile_in_rust(sandbox: &Sandbox) {
    sandbox.run("export a.stpa --to rust --monitor -o watch.rs").exits(0);
    let verdicts = (1..=rules().count())
        .map(|number| format!("print!(\"{{}} \", m.UCA{number}() as u8);"))
        .join("\n");
    let main = format!(
        r#"mod watch;
fn main() {{
    let (mut m, mut first) = (watch::C_monitor::default(), 0);
    for (row, line) in std::fs::read_to_string("run.csv").unwrap().lines().enumerate().skip(1) {{
        let cells: Vec<i64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let inputs = watch::Inputs {{ x: cells[0], y: cells[1], flag: cells[2] != 0, go: cells[3] != 0 }};
        if matches!(m.step(&inputs), Err(watch::Problem::RuleBroken(_))) && first == 0 {{ first = row; }}
    }}
    {verdicts}
    print!("{{first}}");
}}"#
    );
    sandbox.write("in_rust.rs", main);
    Ran::of(sandbox.program("rustc").args(["-Dwarnings", "in_rust.rs"])).exits(0);
}
