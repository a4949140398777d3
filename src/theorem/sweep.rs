//! The theorem on many random analyses.

use std::collections::BTreeMap;
use std::sync::Arc;

use grammars::source::{Error, Source};
use itertools::Itertools;
use rayon::prelude::*;
use schemars::JsonSchema;
use semantics::stpa::{self, Analysis};
use serde::Serialize;
use synthesis::{Space, is_in_safe_fragment};

use super::random::Sketch;
use super::{Outcome, Trial};
use crate::results::Status;
use crate::verify::{Interface, Options, Progress, Verifier};

pub(crate) type Tally = BTreeMap<Outcome, usize>;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Sweep {
    pub count: usize,
    pub seed: u64,
    pub outcomes: Tally,
    /// Over the analyses that have a rule of each type.
    pub by_type: BTreeMap<String, Tally>,
    /// Over the analyses that meet the sufficient condition for the paper's construction.
    pub sufficient_condition: Tally,
    /// The distinct refutations that are left after shrinking.
    pub minimal: Vec<Refutation>,
}

/// No rule, and no value of a context, can be taken out without the refutation going too.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Refutation {
    pub file: String,
    pub types: Vec<String>,
    pub text: String,
}

impl Sweep {
    /// A conflict is a fact about a random analysis, not about the theorem.
    pub fn status(&self) -> Status {
        let tested = self.outcomes.keys().filter(|&&outcome| outcome != Outcome::Conflict);
        tested.map(|outcome| outcome.status()).max().unwrap_or(Status::Undecided)
    }
}

fn read(name: &str, sketch: &Sketch) -> Result<Arc<Analysis>, Error> {
    stpa::read(&Source::new(name, &sketch.to_string())).map(Arc::new)
}

fn trials(analysis: &Arc<Analysis>, verifier: &Verifier) -> Result<Vec<Trial>, Error> {
    Ok(super::check(analysis, verifier)?
        .iter()
        .map(|verified| Trial::new(verified, verifier))
        .collect())
}

/// Refutations are shrunk only if `shrink` is set.
pub(crate) fn sweep(
    count: usize,
    seed: u64,
    shrink: bool,
    verifier: &Verifier,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<(Vec<Trial>, Sweep), Error> {
    // Shrinking tries hundreds of analyses, which only the built-in engine does quickly.
    let quick = Verifier::new(
        Options { backends: Vec::new(), ..verifier.options.clone() },
        verifier.budget.cancel.clone(),
    )?;
    progress(Progress::Planned(count));
    let one = |index: usize| {
        let sketch = Sketch::new(seed, index);
        let analysis = read(&format!("sweep-{seed}-{index}.stpa"), &sketch)?;
        let trials = trials(&analysis, verifier)?;
        let minimal = (shrink && trials.iter().any(|trial| trial.outcome == Outcome::Refuted))
            .then(|| minimise(sketch.clone(), &quick));
        progress(Progress::Answered);
        Ok((trials, sketch, meets_condition(&analysis, verifier)?, minimal))
    };
    let mut sweep = Sweep {
        count,
        seed,
        outcomes: Tally::new(),
        by_type: BTreeMap::new(),
        sufficient_condition: Tally::new(),
        minimal: Vec::new(),
    };
    let mut all = Vec::new();
    for (trials, sketch, is_covered, minimal) in
        (0..count).into_par_iter().map(one).collect::<Result<Vec<_>, Error>>()?
    {
        for trial in trials {
            let count = |tally: &mut Tally| *tally.entry(trial.outcome).or_default() += 1;
            count(&mut sweep.outcomes);
            sketch
                .types()
                .into_iter()
                .for_each(|kind| count(sweep.by_type.entry(kind.keyword().into()).or_default()));
            if is_covered {
                count(&mut sweep.sufficient_condition);
            }
            let refutation = |minimal: &Sketch| Refutation {
                file: trial.file.clone(),
                types: minimal.types().iter().map(|kind| kind.keyword().into()).collect(),
                text: minimal.to_string(),
            };
            sweep.minimal.extend(minimal.as_ref().map(refutation));
            all.push(trial);
        }
    }
    sweep.minimal =
        sweep.minimal.into_iter().unique_by(|refutation| refutation.text.clone()).collect();
    Ok((all, sweep))
}

fn meets_condition(analysis: &Analysis, verifier: &Verifier) -> Result<bool, Error> {
    let controller = &analysis.controllers[0];
    let interface = Interface::of(analysis, 0, &verifier.options)?;
    let specification = interface.specification(controller, &verifier.options);
    Ok(matches!(Space::with(&specification, &verifier.budget, is_in_safe_fragment), Ok(true)))
}

fn minimise(mut sketch: Sketch, verifier: &Verifier) -> Sketch {
    let refutes = |smaller: &Sketch| {
        let trials = read("", smaller).and_then(|analysis| trials(&analysis, verifier));
        trials.is_ok_and(|trials| trials.iter().any(|trial| trial.outcome == Outcome::Refuted))
    };
    loop {
        let Some(smaller) = sketch.reductions().find(refutes) else { return sketch.clone() };
        sketch = smaller;
    }
}
