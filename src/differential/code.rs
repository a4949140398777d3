//! Exported C and Rust, compiled and run, against the interpreter.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use backends::budget::Cancel;
use backends::check::Scrutiny;
use fastrand::Rng;
use grammars::source::Source;
use index_vec::IndexVec;
use itertools::Itertools;
use semantics::chart::{Chart, Interpreter, ROOT, Reaction};
use semantics::logic::{Expr, ExprKind, Float, Interval, Type, VarId};
use semantics::stpa;

use super::charts::{self, Reach};
use super::{for_seeds, pick};
use crate::Options;
use crate::codegen::{Blueprint, Driver};
use crate::verify::{self, Subject, Verified, Verifier};

const C_FLAGS: &str = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=undefined -fno-sanitize-recover=all";
const C_START: &str = r#"#include <inttypes.h>
#include <stdio.h>
#include <string.h>
static inline int64_t next(void) { int64_t n; return scanf("%" SCNd64, &n) == 1 ? n : -1; }
static inline void put(int64_t n) { printf(" %" PRId64, n); }
static inline double as_float(int64_t n) { double d; memcpy(&d, &n, 8); return d; }
static inline int64_t bits(double d) { int64_t n; d += 0.0; memcpy(&n, &d, 8); return n; }
"#;

/// One chart's code, with what it is given and must answer in each reaction.
struct Trial {
    origin: String,
    name: String,
    driver: Driver,
    has_proved_bounds: bool,
    /// Where the code halts, only its status is expected.
    exchanges: Vec<(String, String)>,
}

/// Mostly at the edges of a range, or beside a number that the chart has.
fn value(chart: &Chart, var: VarId, numbers: &[i64], rng: &mut Rng) -> i64 {
    let domain = chart.domain(var).unwrap_or(Interval::new(i64::MIN, i64::MAX));
    let near = rng.choice(numbers).map_or(0, |number| number.saturating_add(rng.i64(-1..=1)));
    let any = rng.i64(domain.lo..=domain.hi);
    let wide = pick(rng, &[domain.lo, domain.hi, any, any >> 33]);
    let whole = if rng.u8(..8) == 0 {
        wide
    } else if rng.bool() {
        near
    } else {
        rng.i64(-4..=8)
    };
    match chart.variables[var].ty {
        Type::Float if chart.variables[var].range.is_none() => {
            Float::new(whole as f64 / 4.0).number()
        }
        Type::Int if domain.contains(whole) => whole,
        _ => any,
    }
}

impl Trial {
    fn new(origin: String, name: String, checked: &Verified, rng: &mut Rng) -> Option<Self> {
        let mut chart = checked.subject.problem.as_ref().ok()?.chart().clone().into_chart();
        chart.states[ROOT].name = name.clone();
        let problem = semantics::problem::Problem::derived(chart.clone(), Vec::new()).unwrap();
        let mut blueprint = Blueprint::of(&problem);
        blueprint.proved = checked.checked.inferred.iter().copied().collect();
        let (driver, mut numbers, mut exchanges) = (Driver::new(blueprint), Vec::new(), Vec::new());
        let mut note = |part: &Expr| {
            numbers.extend(if let ExprKind::Int(number) = part.kind() {
                Some(*number)
            } else {
                None
            })
        };
        chart.expressions().for_each(|expr| expr.walk(&mut note));
        for _ in 0..12 {
            let mut interpreter = Interpreter::new(&chart);
            let mut inputs: IndexVec<VarId, i64> =
                chart.variables.indices().map(|var| value(&chart, var, &numbers, rng)).collect();
            let steadiness = pick(rng, &[1, 3, 12]);
            for number in 0..40 {
                for var in chart.variables.indices() {
                    inputs[var] = if rng.u8(..steadiness) == 0 {
                        value(&chart, var, &numbers, rng)
                    } else {
                        inputs[var]
                    };
                }
                let reaction = interpreter.react(&inputs);
                let status = status(&chart, &reaction, number);
                let values = if reaction.faults.is_empty() {
                    driver.output(&reaction)
                } else {
                    String::new()
                };
                exchanges.push((
                    format!("{} {}", u8::from(number == 0), driver.input(&reaction)),
                    format!(" {status}{values} "),
                ));
                if status != 0 {
                    break;
                }
            }
        }
        let has_proved_bounds = !checked.checked.inferred.is_empty();
        Some(Self { origin, name, driver, has_proved_bounds, exchanges })
    }
}

fn status(chart: &Chart, reaction: &Reaction, number: usize) -> u8 {
    let mut in_force = chart
        .assumptions
        .iter()
        .filter(|assumption| number > 0 || chart.assumes_in_setup(assumption));
    if !reaction.faults.is_empty()
        || in_force.clone().any(|assumption| reaction.overflows(&assumption.condition))
    {
        4
    } else {
        2 * u8::from(in_force.any(|assumption| !reaction.holds(&assumption.condition)))
    }
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}\n{}", complaints.lines().take(60).join("\n"));
    String::from_utf8(output.stdout).unwrap()
}

fn build_c(trials: &[Trial], folder: &Path) -> PathBuf {
    let cases = trials
        .iter()
        .enumerate()
        .map(|(at, trial)| format!("case {at}: drive_{}(); break;", trial.name));
    let main = format!(
        "int main(void) {{ for (;;) {{ switch (next()) {{ {} default: return 0; }} puts(\" \"); }} }}\n",
        cases.format("\n")
    );
    fs::write(
        folder.join("all.c"),
        format!("{C_START}{}{main}", trials.iter().map(|trial| &trial.driver.c).join("")),
    )
    .unwrap();
    succeed(
        Command::new("gcc").args(C_FLAGS.split(' ')).args(["all.c", "-o", "c"]).current_dir(folder),
    );
    folder.join("c")
}

fn build_rust(trials: &[Trial], folder: &Path) -> PathBuf {
    let (mut modules, mut machines, mut cases) = (String::new(), String::new(), String::new());
    for (at, Trial { name, driver, .. }) in trials.iter().enumerate() {
        fs::write(folder.join(format!("m{at}.rs")), &driver.rust).unwrap();
        modules += &format!("mod m{at};\n");
        machines += &format!("let mut m{at} = m{at}::{name}::default();\n");
        cases +=
            &format!("{at} => m{at}::drive(&mut m{at}, &mut next, &mut |n| print!(\" {{n}}\")),\n");
    }
    let main = format!(
        "{modules}fn main() {{ {machines} let text = std::io::read_to_string(std::io::stdin()).unwrap();
            let mut words = text.split_whitespace(); let mut next = || words.next().map_or(-1, |n| n.parse().unwrap());
            loop {{ match next() {{ {cases} _ => return }} println!(\" \"); }} }}"
    );
    fs::write(folder.join("main.rs"), main).unwrap();
    succeed(
        Command::new("rustc")
            .args(["--edition=2021", "-Dwarnings", "main.rs", "-o", "rust"])
            .current_dir(folder),
    );
    folder.join("rust")
}

fn agree(trials: &[Trial]) {
    // It stays if the test fails.
    let folder = tempfile::tempdir().unwrap().keep();
    let exchanges = || {
        trials
            .iter()
            .enumerate()
            .flat_map(|(at, trial)| trial.exchanges.iter().map(move |one| (at, trial, one)))
    };
    fs::write(
        folder.join("input"),
        exchanges().map(|(at, _, (given, _))| format!("{at} {given}\n")).join(""),
    )
    .unwrap();
    let (c, rust) = rayon::join(|| build_c(trials, &folder), || build_rust(trials, &folder));
    for program in [c, rust] {
        let answers =
            succeed(Command::new(&program).stdin(File::open(folder.join("input")).unwrap()));
        for ((at, trial, (given, expected)), answer) in exchanges().zip_eq(answers.lines()) {
            let is_right = if expected.starts_with(" 4") {
                answer.starts_with(" 4 ")
            } else {
                answer == expected
            };
            assert!(
                is_right,
                "{program:?}, chart {at}, on {given}:\n{answer}, not\n{expected}\n{}",
                trial.origin
            );
        }
    }
    fs::remove_dir_all(folder).unwrap();
}

fn verifier(tick: Option<f64>) -> Verifier {
    let options =
        Options { tick, jobs: 1, timeout: std::time::Duration::from_secs(2), ..Options::default() };
    Verifier::new(options, Cancel::default()).unwrap()
}

/// With the bounds that a check proves, if it can be checked.
fn checked(read: impl Fn() -> Option<Vec<Subject>>, verifier: &Verifier) -> Vec<Verified> {
    let unchecked = |subject| Verified::unchecked(subject, &verifier.options);
    let verified = read().and_then(|subjects| verifier.verify(subjects, Scrutiny::Nothing).ok());
    verified.unwrap_or_else(|| read().into_iter().flatten().map(unchecked).collect())
}

fn of_text(text: &str, name: &str, seed: u64, rng: &mut Rng) -> Option<Trial> {
    let mut verifier = verifier(Some(0.25));
    verifier.options.chart = Some(name.into());
    let source = Source::new("random.sctx", text);
    let checked = checked(|| verify::of_chart(&source, &verifier.options).ok(), &verifier);
    Trial::new(text.into(), format!("M{seed}"), checked.first()?, rng)
}

#[test]
#[ignore = "needs gcc"]
fn code_follows_random_charts() {
    let trials = for_seeds(50, |seed, rng| {
        let reach = pick(rng, &[Reach::Core, Reach::Expanded, Reach::Timed]);
        // Many are refused, since they cannot be scheduled.
        std::iter::repeat_with(|| of_text(&charts::chart_with(reach, rng).0, "Random", seed, rng))
            .take(50)
            .flatten()
            .next()
    });
    let trials = trials.into_iter().map(Option::unwrap).collect_vec();
    let narrowed = trials.iter().filter(|trial| trial.has_proved_bounds).count();
    assert!(narrowed >= trials.len() / 10, "only {narrowed} have types from proved bounds");
    trials.chunks(100).for_each(agree);
}

fn arithmetic(rng: &mut Rng, depth: u8) -> String {
    const LEAVES: [&str; 16] = [
        "a",
        "b",
        "c",
        "d",
        "k",
        "pre(b)",
        "x",
        "y",
        "0",
        "1",
        "(-1)",
        "7",
        "127",
        "128",
        "32768",
        "2147483647",
    ];
    if depth == 0 || rng.u8(..5) == 0 {
        return pick(rng, &LEAVES).into();
    }
    let [left, right] = [(); 2].map(|()| arithmetic(rng, depth - 1));
    match rng.u8(..12) {
        0 => format!(
            "(({left} {} {right}) ? {} : 2147483647)",
            pick(rng, &["<", "==", ">=", "!="]),
            pick(rng, &LEAVES)
        ),
        1 => format!("({left} {} k)", pick(rng, &["<<", ">>"])),
        2 => format!("(-{})", pick(rng, &LEAVES[..8])),
        _ => format!(
            "({left} {} {right})",
            pick(rng, &["+", "+", "-", "-", "*", "*", "/", "%", "&", "|"])
        ),
    }
}

#[test]
#[ignore = "needs gcc"]
fn code_computes_as_the_interpreter_does_at_every_width() {
    let trials = for_seeds(100, |seed, rng| {
        let [first, second, third, test] = [3, 2, 2, 2].map(|depth| arithmetic(rng, depth));
        let text = format!(
            "scchart Sums {{\n@AssumeRange -128, 127 input int a\n@AssumeRange 1, 65535 input int b\n\
            @AssumeRange -2147483647, 2147483647 input int c\ninput int d\n@AssumeRange 0, 31 input int k\ninput float f\n\
            @AssumeRange -99, 99 output int x\noutput int y, z\noutput float g\n\
            during if {test} > a do y = {first}; x = {second}; x = x % 100; g = f * {third} / b; z = g\n}}"
        );
        let source = Source::new("sums.sctx", &text);
        let subject = verify::of_chart(&source, &Options::default())
            .unwrap_or_else(|error| panic!("{error}"))
            .remove(0);
        Trial::new(
            text,
            format!("M{seed}"),
            &Verified::unchecked(subject, &Options::default()),
            rng,
        )
    });
    let trials = trials.into_iter().flatten().collect_vec();
    let statuses = trials
        .iter()
        .flat_map(|trial| &trial.exchanges)
        .counts_by(|(_, expected)| expected.starts_with(" 0"));
    assert!(statuses[&true] > statuses[&false] && statuses[&false] > 100, "{statuses:?}");
    agree(&trials);
}

/// The departures are those on which KIELER's code does not follow the language.
#[test]
#[ignore = "needs gcc"]
fn code_follows_the_models_the_recordings_and_the_departures() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (verifier, mut rng, mut trials) = (verifier(None), Rng::with_seed(1), Vec::new());
    for (folder, least) in [("models", 30), ("tests/departures", 15), ("tests/recordings", 50)] {
        let before = trials.len();
        for entry in walkdir::WalkDir::new(root.join(folder)).sort_by_file_name() {
            let path = entry.unwrap().into_path();
            let source = || Source::decode("file", &fs::read(&path).unwrap()).unwrap();
            let read = || match path.extension()?.to_str()? {
                "sctx" => verify::of_chart(&source(), &verifier.options).ok(),
                "stpa" => {
                    verify::of_analysis(&Arc::new(stpa::read(&source()).unwrap()), &verifier).ok()
                }
                _ => None,
            };
            for one in checked(read, &verifier) {
                trials.extend(Trial::new(
                    path.display().to_string(),
                    format!("M{}", trials.len()),
                    &one,
                    &mut rng,
                ));
            }
        }
        assert!(trials.len() - before >= least, "{folder}: {}", trials.len() - before);
    }
    agree(&trials);
}
