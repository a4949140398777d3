//! Input that is too large, too deep or mangled gets an error, never a crash.

use std::time::Duration;

use fastrand::Rng;
use stpacheck::{Options, Source};

use crate::support::{Sandbox, analysis, model_text};

#[test]
fn past_a_limit_comes_a_clear_refusal() {
    let chart = |body: String| format!("scchart M {{ int x\n{body} }}");
    let many = 100_000;
    for (name, text, message) in [
        (
            "a.sctx",
            chart(format!("entry do x = {}1{}", "(".repeat(many), ")".repeat(many))),
            "nesting is past the limit",
        ),
        (
            "a.sctx",
            chart(format!("entry do x = 1{}", " + 1".repeat(many))),
            "nesting is past the limit",
        ),
        (
            "a.sctx",
            chart(format!("entry if {}true do x = 1", "!".repeat(many))),
            "nesting is past the limit",
        ),
        (
            "a.sctx",
            format!("@LTL \"{}true\" scchart M {{}}", "G ".repeat(many)),
            "nesting is past the limit",
        ),
        (
            "a.sctx",
            chart("initial state S { ".repeat(50) + &"}".repeat(50)),
            "nested past the limit",
        ),
        (
            "a.sctx",
            chart(
                (0..6000)
                    .fold("initial ".to_owned(), |text, state| text + &format!("state S{state}\n")),
            ),
            "limit of 5000 states",
        ),
        (
            "a.stpa",
            format!("ControlStructure {}", "A { ".repeat(many)),
            "nesting is past the limit",
        ),
        (
            "a.stpa",
            analysis(
                &(0..2000).map(|index| format!("v{index}: [a]\n")).collect::<String>(),
                "a",
                &["a provided v0 = a"],
            ),
            "past the limit of 1000",
        ),
        ("a.stpa", ",".repeat(10_000_001), "words and signs"),
        ("a.sctx", ",".repeat(10_000_001), "words and signs"),
        ("a.stpa", " ".repeat((64 << 20) + 1), "size limit"),
    ] {
        Sandbox::with(name, text).run(&format!("verify {name}")).exits(2).says(message);
    }
}

#[test]
fn just_inside_the_limits_it_works() {
    let formula = format!("{}x < 200", "G ".repeat(90));
    let states = "initial state S { ".repeat(30) + &"}".repeat(30);
    let chart = format!(
        "@LTL \"{formula}\" scchart M {{ int x entry do x = 1{} {states} }}",
        " + 1".repeat(190)
    );
    Sandbox::with("a.sctx", chart).run("verify a.sctx").exits(0);
}

/// Cuts, repeats or swaps a few words.
fn mangled(text: &str, rng: &mut Rng) -> String {
    let mut words: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let oddities = [
        "\"",
        "{",
        "}",
        "(",
        "]",
        "-",
        "2147483647 ",
        "0 ",
        "é",
        "/*",
        "pre(",
        "@",
        "^",
        "\u{a0}",
        "MAX",
        "final ",
        "immediate ",
    ];
    for _ in 0..rng.usize(1..4) {
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.u8(..8) {
            0 => words.truncate(at + 1),
            1 | 2 => words[at] = "",
            3 | 4 => words.insert(at, oddities[rng.usize(..oddities.len())]),
            _ => words[at] = words[other],
        }
    }
    words.concat()
}

fn survives_mangling(
    name: &str,
    check: fn(&Source, &Options) -> Result<stpacheck::Report, stpacheck::Error>,
) {
    let text = model_text(name);
    let mut options = Options::default();
    (options.jobs, options.timeout) = (1, Duration::from_secs(5));
    let mut accepted = 0;
    for seed in 0..400 {
        match check(&Source::new(name, &mangled(&text, &mut Rng::with_seed(seed))), &options) {
            Ok(report) => {
                assert!(
                    report.to_json().contains("\"checker_errors\": []"),
                    "seed {seed}: {report}"
                );
                accepted += 1;
            }
            Err(error) => {
                assert!(error.to_string().contains(&format!("--> {name}")), "seed {seed}: {error}")
            }
        }
    }
    assert!((10..390).contains(&accepted), "{accepted} were accepted");
}

#[test]
fn a_mangled_analysis_is_checked_or_refused() {
    survives_mangling("infusion-pump.stpa", stpacheck::verify_analysis);
}

#[test]
fn a_mangled_chart_is_checked_or_refused() {
    survives_mangling("acc-completed.sctx", stpacheck::verify_chart);
}

#[test]
fn a_mangled_trace_is_run_or_refused() {
    let chart = Source::new("m.sctx", &model_text("acc-completed.sctx"));
    let text = "engaged = true distance = 9 => currentSpeed = 0;\nagain: distance = 0 => controlAction = Software.stop timeGap = -1 goto again;\nreset; ;";
    let run = |seed| {
        stpacheck::simulate(
            &chart,
            &Source::new("t.ktrace", &mangled(text, &mut Rng::with_seed(seed))),
            &Options::default(),
        )
    };
    let refusals: Vec<String> =
        (0..400).filter_map(|seed| run(seed).err()).map(|error| error.to_string()).collect();
    assert!(
        (10..390).contains(&refusals.len())
            && refusals.iter().all(|error| error.contains("--> t.ktrace"))
    );
}
