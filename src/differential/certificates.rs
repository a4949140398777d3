//! Certificates against the verdicts that they are for: a true pass is accepted, and a false one caught.

use std::sync::Arc;

use backends::check::{Methods, Planted, Scrutiny};
use grammars::source::{Error, Source};
use semantics::stpa;

use super::engines::{annotated_chart, options, random_options};
use super::methods::{BDDS, SAT};
use super::rig::Rig;
use super::{edges, for_seeds, pick};
use crate::theorem::Sketch;
use crate::verify::{self, Subject, Verifier};
use crate::{Options, Report, Status, Verdict};

fn certified(
    rig: &Rig,
    subjects: impl FnOnce(&Verifier) -> Result<Vec<Subject>, Error>,
) -> Result<Report, Error> {
    let verifier = rig.verifier()?.certifying(true);
    assert!(
        verifier.solvers.iter().any(|solvers| solvers.names().count() == 2),
        "`tests/run` installs z3 and cvc5"
    );
    let verified = verifier.verify(subjects(&verifier)?, Scrutiny::Nothing)?;
    Ok(Report::of_file(&verified, &verifier))
}

fn of_chart(rig: &Rig, text: &str) -> Result<Report, Error> {
    certified(rig, |verifier| verify::of_chart(&Source::new("m.sctx", text), &verifier.options))
}

/// The passes, and how many of them are certified.
fn tally(report: Result<Report, Error>, text: &str) -> (usize, usize) {
    let Some(report) = super::unless_unbounded(report, text) else { return (0, 0) };
    assert_eq!(report.checker_errors, [""; 0], "\n{text}");
    (report.count(Verdict::Holds), report.certified().unwrap_or(0))
}

fn assert_mostly_certified(tallies: Vec<(usize, usize)>) {
    let (passes, certified) =
        tallies.iter().fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    assert!(passes >= tallies.len() / 2 && 10 * certified >= 9 * passes, "{certified} of {passes}");
}

fn with_some_method(rng: &mut fastrand::Rng, options: Options) -> Rig {
    let timeout = std::time::Duration::from_secs(3);
    let methods = pick(rng, &[Methods::default(), BDDS, SAT]);
    Rig { methods, ..Rig::new(&Options { timeout, ..options }) }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn on_random_analyses() {
    assert_mostly_certified(for_seeds(40, |seed, rng| {
        let source = Source::new("random.stpa", &Sketch::new(11, seed as usize).to_string());
        let options = random_options(rng, &[]);
        let subjects =
            |verifier: &Verifier| verify::of_analysis(&Arc::new(stpa::read(&source)?), verifier);
        tally(certified(&with_some_method(rng, options), subjects), source.text())
    }));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn on_random_charts_and_formulas() {
    assert_mostly_certified(for_seeds(40, |_, rng| {
        let Some(text) = annotated_chart(rng) else { return (0, 0) };
        tally(of_chart(&with_some_method(rng, options(&[])), &text), &text)
    }));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn at_the_edges_of_integers() {
    assert_mostly_certified(for_seeds(16, |_, rng| {
        let case = std::iter::repeat_with(|| edges::case(rng)).flatten().next().unwrap();
        let (analysis, chart) =
            (Source::new("edges.stpa", &case.analysis), Source::new("edges.sctx", &case.text));
        let subjects = |verifier: &Verifier| {
            let inputs = verify::Inputs {
                analysis: Some(analysis.clone()),
                charts: Some(chart.clone()),
                ..Default::default()
            };
            verify::subjects(&inputs, verifier.audience(), verifier)
        };
        tally(certified(&with_some_method(rng, options(&[])), subjects), &case.text)
    }));
}

/// The one property of `chart` is violated, `planted` makes it pass, and its certificate takes that back.
#[track_caller]
fn assert_caught(planted: Planted, chart: &str, denied: &str) {
    let faulty = Rig { planted: Some(planted), ..Rig::default() };
    let verdict = |rig: &Rig| {
        rig.verify(None, Some(&Source::new("m.sctx", chart))).unwrap().results[0].verdict
    };
    assert_eq!((verdict(&Rig::default()), verdict(&faulty)), (Verdict::Violated, Verdict::Holds));
    let report = of_chart(&faulty, chart).unwrap();
    let result = &report.results[0];
    assert_eq!(
        (result.verdict, result.grounds.certified, report.status()),
        (Verdict::Unknown, false, Status::Undecided)
    );
    let [error] = &report.checker_errors[..] else { panic!("{:?}", report.checker_errors) };
    assert!(error.contains(&format!("denies \"{denied}")), "{error}");
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn a_wrong_bound_is_caught() {
    for (claim, effect) in [
        ("pre(x) < 200", "x = a * 1000"),
        ("pre(x) > -200", "x = -a"),
        ("pre(x) != 150", "x = (x < 160) ? (x + 1) : 0"),
    ] {
        let chart = format!(
            "@Invariant \"{claim}\" scchart M {{ @AssumeRange 0, 3600 input int a int x during do {effect} }}"
        );
        assert_caught(Planted::Bound, &chart, "A step keeps lemma");
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn a_wrong_abstraction_is_caught() {
    for (guard, denied) in
        [("a > 100", "The invariant excludes"), ("a > b + 10", "The invariant excludes")]
    {
        let chart = format!(
            "@Invariant \"!o\" scchart M {{ input int a, b output signal o during if {guard} do o }}"
        );
        assert_caught(Planted::SmallDomain, &chart, denied);
    }
    let late =
        "@Invariant \"!pre(o)\" scchart M { input int a output bool o during do o = a < -50 }";
    assert_caught(Planted::SmallDomain, late, "A step keeps lemma");
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn a_wrong_invariant_is_caught() {
    let states =
        "input bool a output bool o initial state A if a go to B state B if a do o = true go to A";
    for claim in ["@Invariant \"!o\"", "@LTL \"G (a -> F o)\"", "@LTL \"X G (a -> !o)\", \"UCA1\""]
    {
        assert_caught(
            Planted::Invariant,
            &format!("{claim} scchart M {{ {states} }}"),
            "A step keeps lemma",
        );
    }
}
