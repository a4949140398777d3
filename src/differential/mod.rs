//! Seeded tests that hold independent implementations to the same answers on random input.
//! `STPACHECK_SEEDS=10` runs ten times as many cases.

mod charts;
mod engines;
mod formulas;
mod semantics;

use fastrand::Rng;
use rayon::prelude::*;

use crate::chart::{Chart, File};
use crate::source::Source;

/// Runs `case` for each seed, on all cores.
fn for_seeds<T: Send>(count: u64, case: impl Fn(u64, &mut Rng) -> T + Sync) -> Vec<T> {
    let factor: u64 = std::env::var("STPACHECK_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let all = || {
        (0..count * factor)
            .into_par_iter()
            .map(|seed| case(seed, &mut Rng::with_seed(seed)))
            .collect()
    };
    crate::threads::pool(0).unwrap().install(all)
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// `None` if the chart is refused, which may only be for its schedule or one of KIELER's quirks.
fn read(text: &str) -> Option<Chart> {
    let source = Source::new("random.sctx", text);
    match File::split(&source).unwrap().read(0) {
        Ok((chart, _)) => Some(chart),
        Err(error) => {
            let is_expected = |message: &str| {
                message.contains("cannot be scheduled") || message.starts_with("not supported: a")
            };
            assert!(error.problems().all(|(_, message)| is_expected(message)), "{error}\n{text}");
            None
        }
    }
}
