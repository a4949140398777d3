//! How many faulty models the tests catch. Those that survive get tests of their own.

use backends::check::MergedAnswer;
use rayon::prelude::*;
use schemars::JsonSchema;
use semantics::chart::schedule::Schedule;
use semantics::chart::{Chart, Interpreter};
use semantics::logic::Expr;
use semantics::spec::Property;
use serde::Serialize;

use super::mutants::{self, Mutation};
use super::tour::{ROWS, ask};
use super::walk::{Inputs, Test, Walk, endings, openings};
use crate::verify::Verifier;

/// A mutant is the model with one mutation.
#[derive(Default, Serialize, JsonSchema)]
pub(crate) struct Score {
    /// Those that break a rule which the model keeps.
    pub rule_breaking: usize,
    /// By the tests that were made for coverage, without a look at any mutant.
    pub caught_by_coverage: usize,
    /// By those, and by the rows that were then added for the others.
    pub caught: usize,
    /// They are proved to keep the rules.
    pub harmless: usize,
    /// No test catches them, and no checker decided them.
    pub undecided: usize,
    /// Each that is rule-breaking and not caught, in words.
    pub missed: Vec<String>,
}

pub(super) struct Examiner<'a> {
    pub chart: &'a Chart,
    /// Those that hold on the chart.
    pub properties: &'a [Property],
    /// A reaction breaks one of those.
    pub is_broken: Expr,
    pub verifier: &'a Verifier,
}

enum Fate {
    Caught,
    Harmless,
    Undecided,
    /// With a run on which it breaks a rule.
    Escaped(Test),
}

impl Examiner<'_> {
    pub fn score(&self, count: usize, tests: &mut Vec<Test>) -> Score {
        let mutations = mutants::sample(self.chart, count);
        let fates: Vec<_> =
            mutations.par_iter().map(|mutation| self.fate(mutation, tests)).collect();
        let (mut score, mut added) = (Score::default(), Vec::new());
        for (mutation, fate) in mutations.iter().zip(fates) {
            match fate {
                None => {}
                Some(Fate::Caught) => score.caught_by_coverage += 1,
                Some(Fate::Harmless) => score.harmless += 1,
                Some(Fate::Undecided) => score.undecided += 1,
                Some(Fate::Escaped(witness))
                    if self.add_test(mutation, &witness, tests, &mut added) =>
                {
                    score.caught += 1
                }
                Some(Fate::Escaped(_)) => score.missed.push(mutation.words(self.chart)),
            }
        }
        tests.extend(added);
        score.caught += score.caught_by_coverage;
        Score { rule_breaking: score.caught + score.missed.len(), ..score }
    }

    /// `None` if the mutant is no chart that could be compiled.
    fn fate(&self, mutation: &Mutation, tests: &[Test]) -> Option<Fate> {
        let mutant = mutation.apply(self.chart);
        Schedule::new(&mutant).ok()?;
        let start = Walk::new(Interpreter::new(&mutant));
        if tests.iter().any(|test| self.catches(&start, test)) {
            return Some(Fate::Caught);
        }
        let Ok(answers) = ask(&mutant, self.properties, self.verifier) else {
            return Some(Fate::Undecided);
        };
        let is_proved = answers.iter().all(|answer| matches!(answer, MergedAnswer::Holds));
        let runs = answers.into_iter().filter_map(|answer| {
            if let MergedAnswer::Violated(found) = answer { Some(found) } else { None }
        });
        Some(match runs.min_by_key(|found| (found.loop_start.is_some(), found.run.len())) {
            Some(found) => {
                Fate::Escaped(found.run.into_iter().map(|reaction| reaction.inputs).collect())
            }
            None if is_proved => Fate::Harmless,
            None => Fate::Undecided,
        })
    }

    fn catches(&self, start: &Walk, test: &[Inputs]) -> bool {
        let mut walk = start.clone();
        let breaches = test.iter().map_while(|row| Some(walk.step(row)?.holds(&self.is_broken)));
        breaches.skip(1).any(|is_broken| is_broken)
    }

    /// Tells whether some test of `added` now catches the mutant.
    fn add_test(
        &self,
        mutation: &Mutation,
        witness: &[Inputs],
        known: &[Test],
        added: &mut Vec<Test>,
    ) -> bool {
        let mutant = mutation.apply(self.chart);
        let [original, faulty] =
            [self.chart, &mutant].map(|chart| Walk::new(Interpreter::new(chart)));
        let will_do = |test: &Test| self.catches(&faulty, test) && original.after(test).is_some();
        if added.iter().any(|test| self.catches(&faulty, test)) {
            return true;
        } else if let Some(last) = added.last_mut().filter(|last| last.len() <= ROWS)
            && let Some(longer) = endings(witness).map(|rows| [last, rows].concat()).find(will_do)
        {
            *last = longer;
            return true;
        }
        // An action that is owed for ever shows in a log only once its context ends.
        let last_rows = std::iter::once(None).chain(known.iter().flatten().take(ROWS).map(Some));
        let mut candidates = last_rows.flat_map(|last| {
            openings(witness).map(move |test| test.into_iter().chain(last.cloned()).collect())
        });
        candidates.find(will_do).map(|test| added.push(test)).is_some()
    }
}
