//! The built-in engine against real NuSMV and real ABC.

use std::process::Command;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::{charts, for_seeds, formulas, pick, read};
use crate::check::{self, Dialect};
use crate::theorem::Sketch;
use crate::verify::{self, Verifier};
use crate::{Actions, Backend, Construction, NotProvided, Options, Report, Source, Verdict};

fn options(backends: &[Backend]) -> Options {
    Options {
        backends: backends.to_vec(),
        jobs: 1,
        timeout: std::time::Duration::from_secs(20),
        ..Options::default()
    }
}

/// The verdicts, once it is clear that every back end gave the same and every trace replayed.
fn unanimous(report: &Report, input: &str) -> Vec<Verdict> {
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
fn lengths(report: &Report) -> Vec<Option<usize>> {
    report.results.iter().map(|result| result.counterexample.as_ref()?.violated_at).collect()
}

fn assert_plenty_of_both(verdicts: &[Vec<Verdict>], least: usize) {
    let counts = verdicts.iter().flatten().counts();
    assert!(
        [Verdict::Holds, Verdict::Violated]
            .iter()
            .all(|verdict| counts.get(verdict) >= Some(&least)),
        "{counts:?}"
    );
}

fn random_options(rng: &mut Rng, backends: &[Backend]) -> Options {
    Options {
        construction: Construction::Paper,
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
        unanimous(&crate::verify_analysis(&source, &options).unwrap(), &text)
    });
    assert_plenty_of_both(&verdicts, count as usize / 4);
}

fn annotated_chart(rng: &mut Rng) -> Option<String> {
    let (chart, states) = charts::chart(rng);
    let atoms =
        charts::ATOMS.into_iter().chain(states.iter().map(String::as_str).take(4)).collect_vec();
    let assumption = pick(rng, &["", "", "@Assume \"a || n > 0\"\n", "@Assume \"pre(a) -> b\"\n"]);
    let text = formulas::annotations(rng, &atoms, 4) + assumption + &chart;
    read(&text).map(|_| text)
}

fn agree_on_charts(other: Backend, count: u64) {
    let verdicts = for_seeds(count, |_, rng| {
        let Some(text) = annotated_chart(rng) else { return Vec::new() };
        let [ours, theirs] = [Backend::Builtin, other].map(|backend| {
            crate::verify_chart(&Source::new("random.sctx", &text), &options(&[backend])).unwrap()
        });
        assert_eq!(unanimous(&ours, &text), unanimous(&theirs, &text), "\n{text}");
        assert_eq!(
            lengths(&ours),
            lengths(&theirs),
            "both must find a shortest counterexample\n{text}"
        );
        unanimous(&ours, &text)
    });
    assert_plenty_of_both(&verdicts, count as usize / 4);
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_random_analyses() {
    agree_on_analyses(Backend::Nusmv, 200);
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_random_charts_and_formulas() {
    agree_on_charts(Backend::Nusmv, 80);
}

#[test]
#[ignore = "needs ABC"]
fn abc_agrees_on_random_analyses() {
    agree_on_analyses(Backend::Abc, 60);
}

#[test]
#[ignore = "needs ABC"]
fn abc_agrees_on_random_charts_and_formulas() {
    agree_on_charts(Backend::Abc, 60);
}

#[test]
fn every_counterexample_of_the_built_in_engine_replays() {
    let verdicts = for_seeds(160, |_, rng| {
        let check = |text: String| {
            unanimous(
                &crate::verify_chart(&Source::new("random.sctx", &text), &options(&[])).unwrap(),
                &text,
            )
        };
        annotated_chart(rng).map(check).unwrap_or_default()
    });
    assert_plenty_of_both(&verdicts, 40);
}

/// NuSMV's verdicts on the readable export, which has the paper's formulas and no monitors.
fn exported_verdicts(model: &verify::Model) -> Vec<Verdict> {
    let (system, faults) = check::system(&model.chart, &model.properties, &[]).unwrap();
    assert!(faults.is_empty());
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("m.smv"),
        check::export_smv("random", &system, &model.properties, Dialect::Nusmv).unwrap(),
    )
    .unwrap();
    let script = model
        .properties
        .iter()
        .map(|property| format!("check_ltlspec -P {}\n", property.id))
        .join("");
    std::fs::write(folder.path().join("script"), format!("go\n{script}quit\n")).unwrap();
    let nusmv = Backend::Nusmv.locate().unwrap().unwrap();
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

/// Half the cases give every integer a range far wider than its stand-in, which the export keeps.
#[test]
#[ignore = "needs NuSMV"]
fn monitors_and_stand_ins_agree_with_the_papers_formulas_over_wide_ranges() {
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
            verify::of_analysis(&Arc::new(crate::stpa::read(&source).unwrap()), &wide).unwrap();
        let Ok(model) = &subjects[0].model else { return Vec::new() };
        let ours = unanimous(&crate::verify_analysis(&source, &narrow).unwrap(), source.text());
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

fn stand_ins_agree_with_wide_ranges(backend: Backend, count: u64) {
    let verdicts = for_seeds(count, |_, rng| {
        let conditions = (0..8).map(|_| crowded_condition(rng)).collect_vec();
        let check = |range: &str, suffix: &str, backend| {
            let annotations = conditions
                .iter()
                .map(|condition| format!("@Invariant \"!({})\"\n", condition(suffix)))
                .join("");
            let text = format!("{annotations}scchart Free {{ {range} input int u, v, w, z }}");
            unanimous(
                &crate::verify_chart(&Source::new("free.sctx", &text), &options(&[backend]))
                    .unwrap(),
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
fn the_built_in_stand_in_agrees_with_wide_ranges() {
    stand_ins_agree_with_wide_ranges(Backend::Builtin, 40);
}

#[test]
#[ignore = "needs NuSMV"]
fn the_stand_in_for_nusmv_agrees_with_wide_ranges() {
    stand_ins_agree_with_wide_ranges(Backend::Nusmv, 20);
}
