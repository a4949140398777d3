//! The built-in engine against real NuSMV, ABC and z3.

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use backends::check::Format;
use fastrand::Rng;
use grammars::source::Source;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{Annotation, Chart, Interpreter, Reaction, Statement};
use semantics::logic::VarId;

use super::{charts, for_seeds, formulas, pick, read};
use crate::differential::rig;
use crate::theorem::Sketch;
use crate::verify::{self, Verifier};
use crate::{Actions, Backend, Construction, NotProvided, Options, Report, Verdict};

pub(super) fn options(backends: &[Backend]) -> Options {
    Options {
        backends: backends.to_vec(),
        jobs: 1,
        timeout: std::time::Duration::from_secs(20),
        ..Options::default()
    }
}

/// The verdicts, once it is clear that every back end gave the same and every trace replayed.
pub(super) fn unanimous(report: &Report, input: &str) -> Vec<Verdict> {
    assert_eq!(report.checker_errors, [""; 0], "\n{input}");
    for result in &report.results {
        assert!(
            result.backends.iter().map(|vote| vote.verdict).all_equal(),
            "{}: {:?}\n{input}",
            result.id,
            result.backends
        );
    }
    report.results.iter().map(|result| result.verdict).collect()
}

/// The length of each finite counterexample.
pub(super) fn lengths(report: &Report) -> Vec<Option<usize>> {
    report.results.iter().map(|result| result.counterexample.as_ref()?.violated_at).collect()
}

pub(super) fn assert_plenty_of_both(verdicts: &[Vec<Verdict>], least: usize) {
    let counts = verdicts.iter().flatten().counts();
    assert!(
        [Verdict::Holds, Verdict::Violated]
            .iter()
            .all(|verdict| counts.get(verdict) >= Some(&least)),
        "{counts:?}"
    );
}

pub(super) fn random_options(rng: &mut Rng, backends: &[Backend]) -> Options {
    Options {
        construction: pick(
            rng,
            &[Construction::Paper, Construction::Paper, Construction::Complete],
        ),
        actions: pick(rng, &[Actions::One, Actions::Concurrent]),
        not_provided: pick(rng, &[NotProvided::Once, NotProvided::Once, NotProvided::Always]),
        check_setup: rng.bool(),
        ..options(backends)
    }
}

fn agree_on_analyses(other: Backend, count: u64) {
    let verdicts = for_seeds(count, |seed, rng| {
        let text = Sketch::new(7, seed as usize).to_string();
        let (source, options) =
            (Source::new("random.stpa", &text), random_options(rng, &[Backend::Builtin, other]));
        unanimous(&rig::verify_analysis(&source, &options).unwrap(), &text)
    });
    assert_plenty_of_both(&verdicts, count as usize / 4);
}

pub(super) fn annotated_chart(rng: &mut Rng) -> Option<String> {
    let (chart, states) = charts::chart(rng);
    let atoms =
        charts::ATOMS.into_iter().chain(states.iter().map(String::as_str).take(4)).collect_vec();
    let assumption = pick(rng, &["", "", "@Assume \"a || n > 0\"\n", "@Assume \"pre(a) -> b\"\n"]);
    let text = formulas::annotations(rng, &atoms, 4) + assumption + &chart;
    read(&text).map(|_| text)
}

fn agree_on_charts(other: Backend, count: u64) {
    let timeouts = AtomicUsize::new(0);
    let verdicts = for_seeds(count, |_, rng| {
        let Some(text) = annotated_chart(rng) else { return Vec::new() };
        let [ours, theirs] = [Backend::Builtin, other].map(|backend| {
            rig::verify_chart(&Source::new("random.sctx", &text), &options(&[backend])).unwrap()
        });
        let mut reasons = theirs.results.iter().filter_map(|result| result.explanation.as_ref());
        if reasons.any(|reason| reason.contains("time limit")) {
            timeouts.fetch_add(1, Ordering::Relaxed);
            return Vec::new();
        }
        assert_eq!(unanimous(&ours, &text), unanimous(&theirs, &text), "\n{text}");
        assert_eq!(
            lengths(&ours),
            lengths(&theirs),
            "both must find a shortest counterexample\n{text}"
        );
        unanimous(&ours, &text)
    });
    // NuSMV can take minutes on a product. That is no disagreement, but it must stay rare.
    assert!(timeouts.into_inner() <= verdicts.len().div_ceil(50));
    assert_plenty_of_both(&verdicts, count as usize / 4);
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_random_analyses() {
    agree_on_analyses(Backend::Nusmv, 100);
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_random_charts_and_formulas() {
    agree_on_charts(Backend::Nusmv, 80);
}

#[test]
#[ignore = "needs ABC"]
fn abc_agrees_on_random_analyses() {
    agree_on_analyses(Backend::Abc, 30);
}

#[test]
#[ignore = "needs ABC"]
fn abc_agrees_on_random_charts_and_formulas() {
    agree_on_charts(Backend::Abc, 30);
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_random_analyses() {
    agree_on_analyses(Backend::Z3, 30);
}

/// These charts multiply variables, and their formulas are about infinite runs, so z3 may abstain.
#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_random_charts_and_formulas_where_it_decides() {
    let verdicts = for_seeds(30, |_, rng| {
        let Some(text) = annotated_chart(rng) else { return Vec::new() };
        let report = rig::verify_chart(
            &Source::new("random.sctx", &text),
            // What z3 does not decide at once, it hardly ever does.
            &Options {
                timeout: std::time::Duration::from_secs(4),
                ..options(&[Backend::Builtin, Backend::Z3])
            },
        )
        .unwrap();
        assert_eq!(report.checker_errors, [""; 0], "\n{text}");
        let votes = report
            .results
            .iter()
            .filter_map(|result| result.backends.iter().map(|vote| vote.verdict).collect_tuple());
        let decided = votes.filter(|&(_, z3)| z3 != Verdict::Unknown);
        decided
            .inspect(|(ours, z3)| assert_eq!(ours, z3, "\n{text}"))
            .map(|votes| votes.1)
            .collect()
    });
    assert_plenty_of_both(&verdicts, 10);
}

/// The value of each formula on a random run that ends in a loop; `None` if the run has a fault,
/// breaks an assumption or does not close.
fn values_on_a_lasso(chart: &Chart, rng: &mut Rng) -> Option<Vec<bool>> {
    let mut input = |_| {
        let value = |var| {
            chart
                .domain(var)
                .filter(|_| chart.variables[var].is_free())
                .map_or(0, |domain| rng.i64(domain.lo..=domain.hi))
        };
        chart.variables.indices().map(value).collect::<IndexVec<VarId, i64>>()
    };
    let inputs = (0..6).map(&mut input).collect_vec();
    let (stem, period) = inputs.split_at(rng.usize(..6));
    let mut interpreter = Interpreter::new(chart);
    let mut run = stem.iter().map(|input| interpreter.react(input)).collect_vec();
    let (everything, mut seen) = (chart.variables.indices().collect_vec(), FxHashMap::default());
    let loop_start = (0..200).find_map(|_| {
        run.extend(period.iter().map(|input| interpreter.react(input)));
        seen.insert(run.last().unwrap().memory(&everything), run.len())
    })?;
    let is_legal = |reaction: &Reaction| {
        reaction.faults.is_empty()
            && chart.assumptions.iter().all(|assumed| reaction.holds(&assumed.condition))
    };
    let value = |annotation: &Annotation| {
        let Statement::Ltl(formula) = &annotation.statement else { panic!() };
        let values =
            formula.map(&mut |atom| run.iter().map(|reaction| reaction.holds(atom)).collect_vec());
        values.holds_on_lasso(run.len(), loop_start)
    };
    run.iter().all(is_legal).then(|| chart.annotations.iter().map(value).collect())
}

#[test]
fn the_built_in_engines_counterexamples_replay_and_its_proofs_stand_on_random_runs() {
    let checked = for_seeds(160, |_, rng| {
        let text = annotated_chart(rng)?;
        let report = rig::verify_chart(&Source::new("random.sctx", &text), &options(&[])).unwrap();
        assert_eq!(report.checker_errors, [""; 0], "\n{text}");
        let (chart, mut confirmations) = (read(&text)?, 0);
        for values in (0..60).filter_map(|_| values_on_a_lasso(&chart, rng)) {
            for (result, value) in report
                .results
                .iter()
                .zip(values)
                .filter(|(result, _)| result.verdict == Verdict::Holds)
            {
                assert!(value, "{} is false on a run\n{text}", result.id);
                confirmations += 1;
            }
        }
        Some((report.results.iter().map(|result| result.verdict).collect_vec(), confirmations))
    });
    let (verdicts, confirmations): (Vec<_>, Vec<usize>) = checked.into_iter().flatten().unzip();
    assert_plenty_of_both(&verdicts, 40);
    assert!(confirmations.iter().sum::<usize>() > 2_000, "{confirmations:?}");
}

/// NuSMV's verdicts on the readable export, which has the paper's formulas and no monitors.
fn exported_verdicts(model: &semantics::problem::Problem) -> Vec<Verdict> {
    let folder = tempfile::tempdir().unwrap();
    let budget = backends::budget::Budget::default();
    let statement = Default::default();
    let export = backends::check::Export::new(model, &statement, &budget).unwrap();
    std::fs::write(folder.path().join("m.smv"), export.write(Format::Nusmv).unwrap()).unwrap();
    let script = model
        .properties()
        .iter()
        .map(|property| format!("check_ltlspec -P {}\n", property.id))
        .join("");
    std::fs::write(folder.path().join("script"), format!("go\n{script}quit\n")).unwrap();
    let nusmv = Backend::Nusmv.installation(&Default::default()).unwrap().path.unwrap();
    let output = Command::new(nusmv)
        .args(["-s", "-source", "script", "m.smv"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let verdict = |line: &str| {
        line.starts_with("-- specification")
            .then(|| if line.ends_with("is true") { Verdict::Holds } else { Verdict::Violated })
    };
    String::from_utf8_lossy(&output.stdout).lines().filter_map(verdict).collect()
}

/// Half the cases give every integer a range far wider than its small-domain abstraction, which the export keeps.
#[test]
#[ignore = "needs NuSMV"]
fn monitors_and_abstractions_agree_with_the_papers_formulas_over_wide_ranges() {
    let verdicts = for_seeds(240, |seed, rng| {
        let source = Source::new("random.stpa", &Sketch::new(8, seed as usize).to_string());
        let narrow = random_options(rng, &[]);
        let ranges = ["speed", "limit", "gap", "margin", "power"]
            .into_iter()
            .filter(|_| seed % 2 == 0)
            .map(|name| (name.to_owned(), -25..=25));
        let wide = Verifier::new(
            Options { ranges: ranges.collect(), ..narrow.clone() },
            Default::default(),
        )
        .unwrap();
        let subjects =
            verify::of_analysis(&Arc::new(semantics::stpa::read(&source).unwrap()), &wide).unwrap();
        let Ok(model) = &subjects[0].problem else { return Vec::new() };
        let ours = unanimous(&rig::verify_analysis(&source, &narrow).unwrap(), source.text());
        assert_eq!(ours, exported_verdicts(model), "seed {seed}\n{}", source.text());
        ours
    });
    assert_plenty_of_both(&verdicts, 60);
}

/// Conditions that need many distinct values in one gap between constants.
fn crowded_condition(rng: &mut Rng) -> impl Fn(&str) -> String + use<> {
    let operands = ["u", "v", "w", "z", "u", "v", "w", "z", "0", "3", "40"];
    let comparisons = (0..rng.usize(3..8))
        .map(|_| {
            [
                pick(rng, &operands),
                pick(rng, &["<", "<", ">", "!=", "==", "<="]),
                pick(rng, &operands),
            ]
        })
        .collect_vec();
    move |suffix| {
        comparisons.iter().map(|[a, op, b]| format!("{a}{suffix} {op} {b}{suffix}")).join(" && ")
    }
}

fn abstractions_agree_with_wide_ranges(backend: Backend, count: u64) {
    let verdicts = for_seeds(count, |_, rng| {
        let conditions = (0..8).map(|_| crowded_condition(rng)).collect_vec();
        let check = |range: &str, suffix: &str, backend| {
            let annotations = conditions
                .iter()
                .map(|condition| format!("@Invariant \"!({})\"\n", condition(suffix)))
                .join("");
            let text = format!("{annotations}scchart Free {{ {range} input int u, v, w, z }}");
            unanimous(
                &rig::verify_chart(&Source::new("free.sctx", &text), &options(&[backend])).unwrap(),
                &text,
            )
        };
        // Adding 0 makes them computed integers, for which nothing stands in.
        let wide = check("@AssumeRange -500, 500", " + 0", Backend::Builtin);
        assert_eq!(check("", "", backend), wide);
        assert_eq!(check("@AssumeRange -500, 500", "", backend), wide);
        wide
    });
    assert_plenty_of_both(&verdicts, count as usize);
}

#[test]
fn the_built_in_abstraction_agrees_with_wide_ranges() {
    abstractions_agree_with_wide_ranges(Backend::Builtin, 40);
}

#[test]
#[ignore = "needs NuSMV"]
fn the_abstraction_for_nusmv_agrees_with_wide_ranges() {
    abstractions_agree_with_wide_ranges(Backend::Nusmv, 20);
}
