//! Verdicts on charts with clocks, floats, host code and the rest, against runs of the interpreter.
//!
//! Both sides start from the same reader and passes, so a fault in those goes unseen here:
//! [`super::timed`] and KIELER's recordings are the check on them. This checks what only the side of
//! the verdicts does: it stops clocks, encodes floats as integers, abstracts what it cannot encode,
//! lowers the chart and searches it. The runs have IEEE arithmetic, and clocks that never stop.
//! They are a sample, so they can refute a pass but not a violation.

use grammars::source::Source;
use itertools::Itertools;
use semantics::chart::{Environment, Statement};

use super::charts::{self, Reach};
use super::{for_seeds, meaning, pick, read_in};
use crate::differential::rig;
use crate::{Backend, Options, Verdict};

const ATOMS: [&str; 10] = [
    "p",
    "s",
    "sum",
    "x > 0",
    "y == 1",
    "row[1] < 0",
    "c > 2.6",
    "c <= 1",
    "level >= 0.75",
    "sleepT < 1",
];

fn agree(backends: &[Backend], count: u64) {
    let verdicts = for_seeds(count, |seed, rng| {
        let (chart, states) = charts::chart_with(Reach::Timed, rng);
        let mut invariant = |number| {
            let state = &states[rng.usize(..states.len())];
            format!("@Invariant \"!({state} && {})\", \"P{number}\"\n", pick(rng, &ATOMS))
        };
        let text = (0..4).map(&mut invariant).join("") + &chart;
        let tick = Some(pick(rng, &[0.25, 0.5, 1.0]));
        let chart = read_in(&Environment { tick, ..Environment::default() }, &text)?;
        let options = Options {
            backends: backends.to_vec(),
            chart: Some("Random".into()),
            may_abstain: true,
            tick,
            jobs: 1,
            timeout: std::time::Duration::from_secs(5),
            ..Options::default()
        };
        let report = rig::verify_chart(&Source::new("random.sctx", &text), &options);
        // Such as a clock that nothing ever stops or resets.
        if report.as_ref().is_err_and(|error| error.to_string().contains("and has no bound")) {
            return Some(None);
        }
        let report = report.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        assert_eq!(report.checker_errors, [""; 0], "seed {seed}\n{text}");

        let reactions = (0..40).flat_map(|_| meaning::run(&chart, rng)).collect_vec();
        for (annotation, result) in chart.annotations.iter().zip(&report.results) {
            let Statement::Invariant(condition) = &annotation.statement else { panic!() };
            let is_kept = reactions
                .iter()
                .all(|reaction| reaction.faults.is_empty() && reaction.holds(condition));
            assert!(
                is_kept || result.verdict != Verdict::Holds,
                "seed {seed}: {}\n{text}",
                result.id
            );
            let explanation = result.explanation.as_deref().unwrap_or_default();
            assert!(!explanation.contains("guesses wrongly"), "seed {seed}: {}\n{text}", result.id);
        }
        Some(Some(report.results.iter().map(|result| result.verdict).collect_vec()))
    });
    let unbounded = verdicts.iter().flatten().filter(|found| found.is_none()).count();
    assert!(unbounded <= verdicts.len() / 5, "{unbounded} charts were refused");
    let counts = verdicts.iter().flatten().flatten().flatten().counts();
    let is_common = |verdict| counts.get(&verdict).is_some_and(|&found| found as u64 > count / 8);
    assert!(is_common(Verdict::Holds) && is_common(Verdict::Violated), "{counts:?}");
}

#[test]
fn no_run_breaks_what_the_built_in_engine_proves() {
    agree(&[Backend::Builtin], 300);
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn nor_what_the_other_back_ends_prove() {
    agree(&[Backend::Builtin, Backend::Nusmv, Backend::Abc, Backend::Z3], 30);
}
