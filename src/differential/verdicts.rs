//! Each back end against the exhaustive interpreter, and against the others, at the edges of integers.

use std::collections::BTreeMap;
use std::time::Duration;

use grammars::source::Source;
use itertools::Itertools;

use super::edges::{self, Case};
use super::exhaustive::{Truth, truth};
use super::for_seeds;
use crate::differential::rig;
use crate::{Backend, NotProvided, Options, Report, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tally {
    Charts,
    /// It needs a range, or passes 63 bits.
    Refused,
    /// Verdicts of each kind.
    Said(Verdict),
    /// Passes on a chart whose every run was seen.
    ConfirmedExhaustively,
    /// Passes that z3 gives too.
    ConfirmedByZ3,
}

/// `None` if the back end needs a bound that the chart does not give.
fn check(case: &Case, backend: Backend, only: &[&str]) -> Option<Report> {
    let options = Options {
        backends: vec![backend],
        not_provided: NotProvided::Always,
        jobs: 1,
        // NuSMV lists the values of a register, so it is quick or has no chance.
        timeout: Duration::from_millis(if backend == Backend::Nusmv { 250 } else { 1000 }),
        only: only.iter().map(|&id| id.into()).collect(),
        max_nodes: 1 << 21,
        ..Options::default()
    };
    let (analysis, chart) =
        (Source::new("edges.stpa", &case.analysis), Source::new("edges.sctx", &case.text));
    let report = rig::verify_model(&analysis, &chart, &options);
    if backend == Backend::Z3 {
        Some(report.unwrap())
    } else {
        super::unless_unbounded(report, &case.text)
    }
}

fn assert_true_to(truth: &Truth, report: &Report, place: &str) {
    assert_eq!(report.checker_errors, [""; 0], "{place}");
    for result in &report.results {
        let (broken, place) =
            (truth.broken.get(&result.id), format!("{}, {truth:?}, {place}", result.id));
        match result.verdict {
            Verdict::Holds => assert!(
                broken.is_none() && !truth.has_fault && !truth.can_deadlock,
                "false pass: {place}"
            ),
            Verdict::Violated if truth.is_exhaustive => {
                assert_eq!(
                    result.counterexample.as_ref().unwrap().violated_at.as_ref(),
                    broken,
                    "{place}"
                );
            }
            Verdict::Violated | Verdict::Unknown => {}
        }
    }
    // A fault or a range claim is listed unless it holds.
    for id in truth.broken.keys().filter(|&id| report.unselected.iter().all(|open| open.id != *id))
    {
        assert!(report.results.iter().any(|result| result.id == *id), "false pass: {id}, {place}");
    }
}

/// A fault or a range claim that is not listed holds.
fn verdict(report: &Report, id: &str) -> Verdict {
    report
        .results
        .iter()
        .find(|result| result.id == id)
        .map_or(Verdict::Holds, |result| result.verdict)
}

fn compare(backends: &[Backend], only: &[&str], count: u64) -> BTreeMap<(Backend, Tally), usize> {
    let tallies = for_seeds(count, |seed, rng| {
        let case = std::iter::repeat_with(|| edges::case(rng)).flatten().next().unwrap();
        let truth = truth(&case);
        let reports: BTreeMap<Backend, Report> = backends
            .iter()
            .filter_map(|&backend| Some((backend, check(&case, backend, only)?)))
            .collect();
        let mut tally = Vec::new();
        for &backend in backends {
            tally.push((backend, Tally::Charts));
            let Some(report) = reports.get(&backend) else {
                tally.push((backend, Tally::Refused));
                continue;
            };
            let place =
                format!("{backend}, seed {seed}\n{}\n{}\n{report}", case.analysis, case.text);
            assert_true_to(&truth, report, &place);
            for result in &report.results {
                let is_refuted =
                    reports.values().any(|other| verdict(other, &result.id) == Verdict::Violated);
                let is_proved =
                    reports.values().any(|other| verdict(other, &result.id) == Verdict::Holds);
                assert!(
                    !(is_refuted && is_proved),
                    "the back ends disagree on {}: {place}",
                    result.id
                );
                tally.push((backend, Tally::Said(result.verdict)));
                if result.verdict == Verdict::Holds {
                    let z3_agrees = reports
                        .get(&Backend::Z3)
                        .is_some_and(|z3| verdict(z3, &result.id) == Verdict::Holds);
                    tally.extend(
                        truth.is_exhaustive.then_some((backend, Tally::ConfirmedExhaustively)),
                    );
                    tally.extend(z3_agrees.then_some((backend, Tally::ConfirmedByZ3)));
                }
            }
        }
        tally
    });
    let counts = tallies
        .into_iter()
        .flatten()
        .sorted()
        .dedup_with_count()
        .map(|(count, key)| (key, count))
        .collect();
    #[expect(clippy::print_stdout, reason = "the figures of a long run, for `--nocapture`")]
    {
        println!("{counts:#?}");
    }
    counts
}

/// A test that decided next to nothing would pass too.
fn assert_telling(
    counts: &BTreeMap<(Backend, Tally), usize>,
    backend: Backend,
    tally: Tally,
    per_chart: f64,
) {
    let count = |tally| counts.get(&(backend, tally)).copied().unwrap_or(0) as f64;
    assert!(
        count(tally) >= per_chart * count(Tally::Charts),
        "too few {tally:?} on {backend}: {counts:#?}"
    );
}

#[test]
fn the_built_in_engine_is_true_to_the_exhaustive_interpreter() {
    let counts = compare(&[Backend::Builtin], &[], 200);
    assert_telling(&counts, Backend::Builtin, Tally::ConfirmedExhaustively, 0.3);
    assert_telling(&counts, Backend::Builtin, Tally::Said(Verdict::Violated), 1.0);
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn no_back_end_contradicts_the_exhaustive_interpreter_or_z3() {
    let backends = [Backend::Builtin, Backend::Nusmv, Backend::Abc, Backend::Z3];
    // Each counterexample costs a process, so these get half the properties.
    let counts = compare(&backends, &["P1", "UCA1"], 40);
    for backend in backends {
        let share = if backend == Backend::Nusmv { 0.05 } else { 0.3 };
        assert_telling(&counts, backend, Tally::ConfirmedByZ3, share);
        assert_telling(&counts, backend, Tally::Said(Verdict::Violated), share);
    }
}
