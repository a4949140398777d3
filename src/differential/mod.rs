//! Seeded tests that hold independent implementations to the same answers on random input.
//! `STPACHECK_SEEDS=10` runs ten times as many cases.

mod certificates;
mod charts;
mod code;
mod directives;
mod edges;
mod engines;
mod exhaustive;
mod expanded;
mod formulas;
mod meaning;
mod methods;
mod rig;
mod tables;
mod timed;
mod verdicts;

use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use grammars::sctx::File;
use grammars::source::{Error, Source};
use semantics::chart::{Chart, Environment};

use crate::results::Report;

/// Runs `case` for each seed, on all cores.
fn for_seeds<T: Send>(count: u64, case: impl Fn(u64, &mut Rng) -> T + Sync) -> Vec<T> {
    let factor: u64 = std::env::var("STPACHECK_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let next = AtomicU64::new(0);
    let work = || {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&seed| seed < count * factor);
        seeds.map(|seed| case(seed, &mut Rng::with_seed(seed))).collect::<Vec<T>>()
    };
    // Not rayon's threads: one that waits for a check would start the next, and so on without end.
    std::thread::scope(|scope| {
        let spawn = |_| {
            std::thread::Builder::new()
                .stack_size(grammars::limits::STACK_BYTES)
                .spawn_scoped(scope, work)
                .unwrap()
        };
        let workers: Vec<_> =
            (0..std::thread::available_parallelism().unwrap().get()).map(spawn).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    })
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// The combinations of features that the generators can write, and that the reader is meant to refuse.
const UNSUPPORTED: [&str; 9] = [
    "a `deep deferred` transition into a state that has a history",
    "a combined signal in a state that is deferred or suspended on entry",
    "a stream here",
    "a strong abort whose trigger is written inside its state",
    "a weak entry action under such an immediate strong abort",
    "a weak exit action of a state that has no plain `join`, or that changes a trigger of that state",
    "an exit action that changes the trigger of one of several transitions",
    "host code whose value can be needed twice in one reaction",
    "weak suspension of a state that can terminate or is resumed, or whose states have regions, \
    variables, exit actions, count delays or deferred transitions",
];

/// `None` if the chart is refused, which may only be for its schedule or for what is [`UNSUPPORTED`].
fn read(text: &str) -> Option<Chart> {
    read_in(&Environment::default(), text)
}

/// `None` if the chart in `text` lacks a bound. Nothing else excuses an error.
fn unless_unbounded(report: Result<Report, Error>, text: &str) -> Option<Report> {
    let is_excused = |message: &String| {
        ["needs a range", "63 bits", "has no bound"].iter().any(|excuse| message.contains(excuse))
    };
    report.inspect_err(|error| assert!(error.messages().all(is_excused), "{error}\n{text}")).ok()
}

fn read_in(environment: &Environment, text: &str) -> Option<Chart> {
    let source = Source::new("random.sctx", text);
    match semantics::chart::read(&File::split(&source).unwrap().unit(0), environment) {
        Ok((chart, _)) => Some(chart.into_chart()),
        Err(error) => {
            let is_expected = |message: &str| {
                message.contains("cannot be scheduled")
                    || message
                        .strip_prefix("not supported: ")
                        .is_some_and(|what| UNSUPPORTED.contains(&what))
            };
            // The clocks of a refused chart are not expanded, so it has no `sleepT`.
            let causes = || error.messages().filter(|message| *message != "unknown name `sleepT`");
            assert!(
                causes().next().is_some() && causes().all(|message| is_expected(message)),
                "{error}\n{text}"
            );
            None
        }
    }
}
