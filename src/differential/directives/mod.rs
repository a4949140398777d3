//! Analyses with directives: conflicts, models and verdicts against a solver on explicit states.

mod oracle;
mod sketch;

use std::collections::BTreeSet;
use std::sync::Arc;

use backends::budget::{Budget, Cancel};
use grammars::source::Source;
use index_vec::index_vec;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::chart::{Chart, Interpreter, Reaction};
use semantics::stpa;
use synthesis::{Route, Space, Specification, Wishes};

use self::sketch::{ACTIONS, Input, Sketch};
use super::{for_seeds, pick, read};
use crate::conflicts::Overview;
use crate::differential::rig::{self, Rig};
use crate::verify::{Interface, Verifier};
use crate::{Actions, Backend, Construction, NotProvided, Options, Report, Status, Verdict};

fn options() -> Options {
    Options { jobs: 1, ..Options::default() }
}

/// The rules with these ids, as bits.
fn bits<'a>(ids: impl IntoIterator<Item = &'a String>) -> u8 {
    ids.into_iter().map(|id| 1 << id.strip_prefix("UCA").unwrap().parse::<u8>().unwrap()).sum()
}

fn with_verdict(report: &Report, verdict: Verdict) -> Vec<&String> {
    report
        .results
        .iter()
        .filter(|result| result.verdict == verdict)
        .map(|result| &result.id)
        .collect()
}

/// A chart under way.
#[derive(Clone)]
struct Running<'c>(&'c Chart, Interpreter<'c>);

impl Running<'_> {
    /// With the actions that it sends.
    fn react(&mut self, input: Input) -> (Reaction, u8) {
        let Self(chart, interpreter) = self;
        let mut inputs = index_vec![0; chart.variables.len()];
        for (name, value) in [
            ("phase", input.phase as i64),
            ("door", input.shut.into()),
            ("speed", input.speed),
            ("limit", input.limit),
        ] {
            inputs[chart.global(name).unwrap()] = value;
        }
        let reaction = interpreter.react(&inputs);
        let is_sent = |action: usize| match chart.global("controlAction") {
            Some(shared) => reaction.values[shared] == action as i64,
            None => reaction.values[chart.global(ACTIONS[action]).unwrap()] == 1,
        };
        let sent = (0..ACTIONS.len()).map(|action| u8::from(is_sent(action)) << action).sum();
        (reaction, sent)
    }
}

/// The rules that some finite run of `charts` breaks. They must all send the same on every run.
fn broken_by(sketch: &Sketch, charts: &[Chart]) -> u8 {
    let inputs = sketch.inputs();
    let mut start =
        charts.iter().map(|chart| Running(chart, Interpreter::new(chart))).collect_vec();
    start.iter_mut().for_each(|running| assert_eq!(running.react(inputs[0]).1, 0));
    let kept = |chart: &Chart| {
        chart.variables.indices().filter(|&var| !chart.variables[var].is_free()).collect_vec()
    };
    let kept = charts.iter().map(kept).collect_vec();
    let (mut open, mut seen, mut broken) = (vec![(start, Vec::new())], FxHashSet::default(), 0);
    while let Some((running, memory)) = open.pop() {
        for &input in inputs.iter().filter(|&&input| sketch.react(0, &memory, input, 0).is_allowed)
        {
            let mut running = running.clone();
            let (reactions, sent): (Vec<_>, Vec<_>) =
                running.iter_mut().map(|one| one.react(input)).unzip();
            assert!(
                sent.iter().all_equal() && sketch.choices().contains(&sent[0]),
                "{sent:?}\n{sketch}"
            );
            let outcome = sketch.react(sketch.all_rules(), &memory, input, sent[0]);
            broken |= outcome.broken;
            // Only the last values matter: no generated chart looks further back.
            let values = reactions.iter().zip(&kept).map(|(reaction, kept)| {
                (
                    kept.iter().map(|&var| reaction.values[var]).collect_vec(),
                    reaction.active.raw.clone(),
                )
            });
            if seen.insert((values.collect_vec(), outcome.memory.clone())) {
                open.push((running, outcome.memory));
            }
        }
    }
    broken
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Case {
    Deadlocked,
    Kept,
    Pairs,
    LargerSets,
}

fn check(sketch: &Sketch, route: Route) -> Case {
    let options = options();
    let source = Source::new("random.stpa", &sketch.to_string());
    let report = Rig { route, ..Rig::new(&options) }
        .verify(Some(&source), None)
        .unwrap_or_else(|error| panic!("{error}\n{sketch}"));
    assert_eq!(report.checker_errors, [""; 0], "\n{sketch}");
    if sketch.can_deadlock() {
        assert_eq!(
            (report.status(), report.count(Verdict::Holds)),
            (Status::Undecided, 0),
            "\n{sketch}"
        );
        return Case::Deadlocked;
    }
    let all = sketch.all_rules();
    let is_kept = sketch.can_keep(all);
    let winnable = (0..=all).map(|rules| is_kept || sketch.can_keep(rules)).collect_vec();
    let is_minimal = |&rules: &u8| {
        let smaller = (0..8).map(|rule| rules & !(1 << rule)).filter(|&smaller| smaller != rules);
        !winnable[usize::from(rules)] && smaller.map(usize::from).all(|smaller| winnable[smaller])
    };
    let minimal: BTreeSet<u8> = (0..=all).filter(is_minimal).collect();
    assert_eq!(
        report.status(),
        if is_kept { Status::Passed } else { Status::Failed },
        "\n{sketch}\n{report}"
    );
    assert_eq!(report.conflicts.is_empty(), is_kept, "\n{sketch}\n{report}");
    assert!(report.conflicts().all(|ids| minimal.contains(&bits(ids))), "\n{sketch}\n{report}");

    let verifier = Verifier::new(options.clone(), Cancel::default()).unwrap();
    let overview = Overview::new(&Arc::new(stpa::read(&source).unwrap()), &verifier).unwrap();
    let listed = overview.conflicts.iter().map(|entry| bits(&entry.report.ids)).sorted();
    assert_eq!(listed.collect_vec(), minimal.iter().copied().collect_vec(), "\n{sketch}");

    check_models(sketch, &source, &winnable, route);
    match minimal.iter().map(|rules| rules.count_ones()).max() {
        None => Case::Kept,
        Some(..=2) => Case::Pairs,
        Some(_) => Case::LargerSets,
    }
}

/// The partial model, as it is written, keeps as many rules as any controller that keeps all bans.
fn check_models(sketch: &Sketch, source: &Source, winnable: &[bool], route: Route) {
    let options = Options { partial: true, ..options() };
    let rig = Rig { route, ..Rig::new(&options) };
    let made = rig.synthesise(source).unwrap();
    let text = made.chart.unwrap_or_else(|| panic!("{sketch}\n{}", made.report));
    let given_up =
        bits(made.report.results.iter().filter(|result| result.given_up).map(|result| &result.id));
    let bans: u8 =
        sketch.rows.iter().positions(|row| row.kind == "provided").map(|rule| 1 << rule).sum();
    let possible = (0..=sketch.all_rules())
        .filter(|&rules| winnable[usize::from(rules)] && rules & bans == bans);
    let most = possible.map(u8::count_ones).max().unwrap();
    assert_eq!(
        ((sketch.all_rules() ^ given_up).count_ones(), given_up & bans),
        (most, 0),
        "\n{sketch}"
    );

    let again = rig::verify_model(source, &Source::new("random.sctx", &text), &options);
    let again = again.unwrap_or_else(|error| panic!("{error}\n{sketch}\n{text}"));
    for report in [&made.report, &again] {
        assert_eq!(report.count(Verdict::Unknown), 0, "\n{sketch}\n{text}\n{report}");
        assert_eq!(
            bits(with_verdict(report, Verdict::Violated)),
            given_up,
            "\n{sketch}\n{text}\n{report}"
        );
    }
    let is_about_text = |warning: &&String| {
        ["KIELER", "annotation", "@Assume", "not assumed"].iter().any(|word| warning.contains(word))
    };
    assert_eq!(again.warnings.iter().find(is_about_text), None, "\n{sketch}\n{text}");
    let alone = rig::verify_chart(&Source::new("random.sctx", &text), &options).unwrap();
    assert_eq!(
        bits(with_verdict(&alone, Verdict::Violated)),
        given_up,
        "\n{sketch}\n{text}\n{alone}"
    );

    let flat = sketch.mode.map(|_| Sketch { mode: None, ..sketch.clone() }.to_string());
    let flat =
        flat.and_then(|flat| rig.synthesise(&Source::new("flat.stpa", &flat)).unwrap().chart);
    let charts = std::iter::once(&text).chain(&flat).map(|text| read(text).unwrap()).collect_vec();
    let broken = broken_by(sketch, &charts);
    // Waiting for ever takes no finite run.
    let is_finite = |rule: &usize| {
        sketch.rows[*rule].kind != "not-provided" || sketch.rows[*rule].within.is_some()
    };
    let finite: u8 = (0..sketch.rows.len()).filter(is_finite).map(|rule| 1 << rule).sum();
    assert_eq!((broken & !given_up, broken & finite), (0, given_up & finite), "\n{sketch}\n{text}");
}

/// Every other analysis is solved as a large table would be.
#[test]
fn conflicts_and_models_agree_with_explicit_states() {
    let cases = for_seeds(250, |seed, rng| {
        check(&Sketch::new(rng), if seed % 2 == 1 { Route::ByRows } else { Route::Fastest })
    });
    let counts = cases.iter().counts();
    for (case, share) in
        [(Case::Kept, 5), (Case::Pairs, 5), (Case::Deadlocked, 50), (Case::LargerSets, 125)]
    {
        assert!(counts.get(&case).is_some_and(|&count| count >= cases.len() / share), "{counts:?}");
    }
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn every_back_end_gives_the_same_verdicts_under_directives() {
    let decided = for_seeds(12, |_, rng| {
        let sketch = Sketch::new(rng);
        let backends = vec![Backend::Builtin, Backend::Nusmv, Backend::Abc, Backend::Z3];
        let options = Options {
            backends,
            partial: true,
            timeout: std::time::Duration::from_secs(20),
            ..options()
        };
        let report =
            rig::verify_analysis(&Source::new("random.stpa", &sketch.to_string()), &options)
                .unwrap();
        assert_eq!(report.checker_errors, [""; 0], "\n{sketch}");
        report.results.iter().filter(|result| result.verdict != Verdict::Unknown).count()
    });
    assert!(decided.iter().sum::<usize>() > 2 * decided.len());
}

#[test]
fn both_solvers_agree_on_plain_tables() {
    let sizes = for_seeds(400, |seed, rng| {
        let text = crate::theorem::Sketch::new(11, seed as usize).to_string();
        let analysis = stpa::read(&Source::new("random.stpa", &text)).unwrap();
        let options = Options {
            actions: pick(rng, &[Actions::One, Actions::One, Actions::Concurrent]),
            not_provided: pick(rng, &[NotProvided::Once, NotProvided::Once, NotProvided::Always]),
            ..options()
        };
        let interface = Interface::of(&analysis, 0, &options).unwrap();
        let [plain, general] = [Route::Fastest, Route::GeneralGame].map(|route| {
            let specification = Specification {
                route,
                ..interface.specification(&analysis.controllers[0], &options)
            };
            let work = |space: &Space| {
                let wishes = Wishes {
                    construction: Construction::Complete.into(),
                    is_partial: true,
                    has_comments: false,
                };
                let conflicts = synthesis::survey(space)?
                    .conflicts
                    .into_iter()
                    .map(|conflict| (conflict.rules, conflict.too_early.is_some()));
                Ok((conflicts.collect_vec(), space.synthesise(wishes)?.given_up.len()))
            };
            Space::with(&specification, &Budget::default(), work).unwrap()
        });
        assert_eq!(plain, general, "\n{text}");
        plain.0.len()
    });
    let without = sizes.iter().filter(|&&conflicts| conflicts == 0).count();
    assert!((sizes.len() / 5..sizes.len() * 4 / 5).contains(&without), "{without}");
}
