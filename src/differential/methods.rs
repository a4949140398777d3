//! Each method of the built-in engine against the others.

use backends::check::Methods;
use grammars::source::{Error, Source};
use itertools::Itertools;

use super::engines::{
    annotated_chart, assert_plenty_of_both, lengths, options, random_options, unanimous,
};
use super::rig::Rig;
use super::{edges, for_seeds};
use crate::theorem::Sketch;
use crate::{Options, Report, Verdict};

const NONE: Methods =
    Methods { pre_pass: false, bdds: false, ic3: false, bounded: false, walks: false };
pub(super) const BDDS: Methods = Methods { bdds: true, ..NONE };
pub(super) const SAT: Methods = Methods { pre_pass: true, ic3: true, bounded: true, ..NONE };
const IC3: Methods = Methods { ic3: true, ..NONE };
const WALKS: Methods = Methods { walks: true, ic3: true, ..NONE };

/// The verdicts of the BDDs, once the others have not contradicted them. How many of those each of
/// the others has left open comes second.
fn agree(
    options: &Options,
    text: &str,
    check: impl Fn(&Rig) -> Result<Report, Error>,
) -> (Vec<Verdict>, usize) {
    let with = |methods| {
        let options = Options { timeout: std::time::Duration::from_secs(2), ..options.clone() };
        check(&Rig { options, methods, ..Rig::default() })
    };
    let Some(reference) = super::unless_unbounded(with(BDDS), text) else {
        return Default::default();
    };
    let (verdicts, mut open) = (unanimous(&reference, text), 0);
    for methods in [SAT, IC3, WALKS] {
        let report = with(methods).unwrap();
        let own = unanimous(&report, text);
        if own.contains(&Verdict::Unknown) || verdicts.contains(&Verdict::Unknown) {
            open += usize::from(own != verdicts);
            for result in report.results.iter().filter(|result| result.verdict != Verdict::Unknown)
            {
                // A fault is listed only if it is not ruled out.
                let other = reference.results.iter().find(|other| other.id == result.id);
                let other = other.map_or(Verdict::Holds, |other| other.verdict);
                assert!(
                    [result.verdict, Verdict::Unknown].contains(&other),
                    "{methods:?}: {}\n{text}",
                    result.id
                );
            }
            continue;
        }
        assert_eq!(own, verdicts, "{methods:?}\n{text}");
        if methods == SAT {
            assert_eq!(
                lengths(&report),
                lengths(&reference),
                "both find a shortest counterexample\n{text}"
            );
            let vacuous = |report: &Report| {
                report.results.iter().map(|result| result.vacuous.clone()).collect_vec()
            };
            assert_eq!(vacuous(&report), vacuous(&reference), "\n{text}");
        }
    }
    (verdicts, open)
}

fn assert_telling(outcomes: Vec<(Vec<Verdict>, usize)>) {
    let (verdicts, open): (Vec<_>, Vec<usize>) = outcomes.into_iter().unzip();
    assert_plenty_of_both(&verdicts, verdicts.len() / 5);
    assert!(open.iter().sum::<usize>() <= verdicts.len() / 10, "{open:?}");
}

#[test]
fn on_random_analyses() {
    assert_telling(for_seeds(150, |seed, rng| {
        let source = Source::new("random.stpa", &Sketch::new(9, seed as usize).to_string());
        agree(&random_options(rng, &[]), source.text(), |rig| rig.verify(Some(&source), None))
    }));
}

#[test]
fn on_random_charts_and_formulas() {
    assert_telling(for_seeds(80, |_, rng| {
        let Some(text) = annotated_chart(rng) else { return Default::default() };
        agree(&options(&[]), &text, |rig| {
            rig.verify(None, Some(&Source::new("random.sctx", &text)))
        })
    }));
}

#[test]
fn at_the_edges_of_integers() {
    assert_telling(for_seeds(40, |_, rng| {
        let case = std::iter::repeat_with(|| edges::case(rng)).flatten().next().unwrap();
        let (analysis, chart) =
            (Source::new("edges.stpa", &case.analysis), Source::new("edges.sctx", &case.text));
        agree(&options(&[]), &case.text, |rig| rig.verify(Some(&analysis), Some(&chart)))
    }));
}
