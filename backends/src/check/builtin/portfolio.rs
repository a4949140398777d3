//! Rounds of all searches on the goals that are open, each with four times the work of the last.
//!
//! Every search starts afresh in each round, so none holds memory while it waits. The searches have
//! an order of precedence, and one is only stopped by another that outranks it or proves it futile.
//! So the answers do not depend on which thread is faster.

use std::time::Instant;

use itertools::Itertools;
use rayon::prelude::*;
use semantics::system::GoalId;

use super::bdd::{self, Share};
use super::finding::{Attempt, Conclude, Finding, Open};
use super::goal_circuit::GoalCircuit;
use super::methods::Methods;
use super::scene::Scene;
use super::{sat, walk};
use crate::budget::{Budget, Cancel, Exhausted, Fallible, MILLISECOND, Turn, Work};
use crate::check::task::{Effort, Need};

const FIRST_WORK: Work = 4 * MILLISECOND;
/// With [`Effort::Little`].
const FEW_ROUNDS: u32 = 4;
/// Goals that the searches on gates take at a time. While they mostly fail, the others wait for
/// the next round, since BDDs may settle them all at once.
const WINDOW: usize = 32;
const DISAGREEMENT: Exhausted = Exhausted::Internal("two searches disagree");
/// A longer counterexample is not worth a round of waiting for a shortest.
const WORTH_SHORTENING: usize = 1_000;

pub(super) struct Portfolio<'a> {
    pub scene: &'a Scene<'a>,
    pub need: Need,
    pub effort: Effort,
    pub budget: &'a Budget,
    pub methods: Methods,
    pub conclude: Conclude<'a>,
}

/// A search on gates. Earlier ones have precedence.
#[derive(Clone, Copy)]
enum Search {
    Bounded,
    Ic3,
    Walk,
}

/// What one round has brought for one goal.
#[derive(Default)]
struct News {
    /// The BDD engine has concluded it.
    is_settled: bool,
    of_bdds: Option<Attempt>,
    of_gates: Option<Attempt>,
}

impl Portfolio<'_> {
    pub fn work_off(&self, goals: Vec<GoalId>) {
        let begin = |goal| Open {
            goal,
            spent: self.budget.spent,
            suits_bdds: self.methods.bdds,
            trace: None,
        };
        let mut open = goals.into_iter().map(begin).collect_vec();
        for round in 0.. {
            if open.is_empty() || (self.effort == Effort::Little && round == FEW_ROUNDS) {
                break;
            }
            open = self.round(round, open);
        }
        for Open { goal, trace, .. } in open {
            (self.conclude)(goal, trace.map(Finding::Some).ok_or(Exhausted::Work));
        }
    }

    /// How many goals the searches on gates take at a time in this round.
    fn window(&self, round: u32) -> usize {
        match (round, self.effort) {
            // Small models need no more than BDDs, and no second thread.
            (0, _) => 0,
            (_, Effort::Whole) => WINDOW,
            (_, Effort::Little) => (WINDOW >> (2 * (round - 1))).max(1),
        }
    }

    fn share_of_bdds(&self, work: Work, goals: usize) -> Share {
        // Where one probe is hard, most are.
        let failures = if self.effort == Effort::Whole { WINDOW } else { 1 };
        Share { failures, for_each: work, pool: work.saturating_mul(goals.min(WINDOW) as Work) }
    }

    /// Gives what is still open, with the goals that had to wait first.
    fn round(&self, round: u32, open: Vec<Open>) -> Vec<Open> {
        let work = FIRST_WORK.saturating_mul(4_u64.saturating_pow(round));
        let (window, share) = (self.window(round), self.share_of_bdds(work, open.len()));
        let stops = open.iter().map(|_| self.budget.cancel.child()).collect_vec();
        let on_gates = |range: std::ops::Range<usize>| -> Vec<Attempt> {
            range
                .into_par_iter()
                .with_max_len(1)
                .map(|at| self.on_gates(&open[at], work, &stops[at]))
                .collect()
        };
        let mut tried = 0..window.min(open.len());
        let (mut news, mut attempts) =
            rayon::join(|| self.on_bdds(&open, share, &stops), || on_gates(tried.clone()));
        while !tried.is_empty() {
            let mut successes = 0;
            for (news, attempt) in news[tried.clone()].iter_mut().zip(attempts) {
                successes += usize::from(news.is_settled || attempt.outcome.is_ok());
                news.of_gates = Some(attempt);
            }
            tried = tried.end
                ..open.len().min(tried.end + if 2 * successes >= tried.len() { window } else { 0 });
            attempts = on_gates(tried.clone());
        }
        let mut all = open.into_iter().zip(news).collect_vec();
        all.rotate_left(tried.end);
        all.into_iter().filter_map(|(open, news)| self.update(open, news)).collect()
    }

    fn on_bdds(&self, open: &[Open], share: Share, stops: &[Cancel]) -> Vec<News> {
        let mut news = open.iter().map(|_| News::default()).collect_vec();
        bdd::attempt(self.scene, open, self.need, share, self.budget, |at, attempt| {
            if attempt.outcome.is_ok() {
                stops[at].set();
                news[at].is_settled = true;
                let is_contradicted =
                    open[at].trace.is_some() && matches!(attempt.outcome, Ok(Finding::Holds(_)));
                (self.conclude)(
                    open[at].goal,
                    if is_contradicted { Err(DISAGREEMENT) } else { attempt.outcome },
                );
            } else {
                news[at].of_bdds = Some(attempt);
            }
        });
        news
    }

    fn on_gates(&self, open: &Open, work: Work, stop: &Cancel) -> Attempt {
        let started = Instant::now();
        let budget = Budget { cancel: stop.clone(), ..open.budget(self.budget) };
        let searches = [
            (Search::Bounded, self.methods.bounded),
            (Search::Ic3, self.methods.ic3),
            (Search::Walk, self.methods.walks),
        ];
        let searches = searches
            .into_iter()
            .filter_map(|(search, is_used)| is_used.then_some(search))
            .collect_vec();
        let find = || {
            budget.start().check()?;
            let goal = GoalCircuit::new(self.scene, open.goal)?;
            let run = |search: &Search| {
                let outcome = search.run(&goal, work, &budget);
                if let Ok(Finding::Holds(_) | Finding::Shortest(_)) = outcome {
                    stop.set();
                }
                outcome
            };
            let outcomes: Vec<_> = searches.par_iter().with_max_len(1).map(run).collect();
            outcomes.into_iter().min_by_key(precedence).unwrap_or(Err(Exhausted::Work))
        };
        Attempt { outcome: find(), time: started.elapsed() }
    }

    /// `None` if the goal is concluded.
    fn update(&self, mut open: Open, News { is_settled, of_bdds, of_gates }: News) -> Option<Open> {
        if is_settled {
            return None;
        }
        open.spent +=
            of_bdds.iter().chain(&of_gates).map(|attempt| attempt.time).max().unwrap_or_default();
        let mut failure =
            of_bdds.and_then(|attempt| self.learn_from_bdds(&mut open, attempt.outcome.err()?));
        let earlier = open.trace.take();
        match of_gates.map(|attempt| attempt.outcome) {
            Some(Ok(Finding::Holds(_))) if earlier.is_some() => failure = Some(DISAGREEMENT),
            Some(Ok(Finding::Some(trace)))
                if self.need == Need::Trace && trace.steps.len() <= WORTH_SHORTENING =>
            {
                open.trace = Some(trace)
            }
            Some(Ok(finding)) if failure.is_none() => return self.end(&open, Ok(finding)),
            Some(Err(internal @ Exhausted::Internal(_))) => failure = Some(internal),
            _ => {}
        }
        let out_of_time = open.budget(self.budget).start().check().err();
        match (failure, earlier, out_of_time) {
            (Some(failure), ..) => self.end(&open, Err(failure)),
            (None, Some(trace), _) => self.end(&open, Ok(Finding::Some(trace))),
            (None, None, Some(exhausted)) => {
                let outcome = open.trace.take().map(Finding::Some).ok_or(exhausted);
                self.end(&open, outcome)
            }
            (None, None, None) => Some(open),
        }
    }

    /// Notes whether BDDs are worth another round, and gives a failure that ends the goal.
    fn learn_from_bdds(&self, open: &mut Open, exhausted: Exhausted) -> Option<Exhausted> {
        match exhausted {
            Exhausted::Nodes(room) => open.suits_bdds = room < self.budget.usable_nodes(),
            Exhausted::Size(..) => open.suits_bdds = false,
            Exhausted::Internal(_) => return Some(exhausted),
            Exhausted::Time(_)
            | Exhausted::Deadline(_)
            | Exhausted::Work
            | Exhausted::Cancelled => {}
        }
        None
    }

    fn end(&self, open: &Open, outcome: Fallible<Finding>) -> Option<Open> {
        (self.conclude)(open.goal, outcome);
        None
    }
}

/// The least counts. A counterexample comes before a proof, since it will be replayed.
fn precedence(outcome: &Fallible<Finding>) -> u8 {
    match outcome {
        Err(Exhausted::Internal(_)) => 0,
        Ok(Finding::Shortest(_)) => 1,
        Ok(Finding::Some(_) | Finding::Reachable) => 2,
        Ok(Finding::Holds(_)) => 3,
        Err(_) => 4,
    }
}

impl Search {
    fn run(self, goal: &GoalCircuit, work: Work, budget: &Budget) -> Fallible<Finding> {
        match self {
            Self::Bounded => sat::bounded_search(goal, &Turn::new(budget, work / 2)),
            Self::Ic3 => sat::ic3(goal, &Turn::new(budget, work)),
            Self::Walk => walk::search(goal, &Turn::new(budget, work / 2)),
        }
    }
}
