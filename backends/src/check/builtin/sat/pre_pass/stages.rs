//! The stages of the SAT pre-pass, from the cheapest on: one step, induction, and short runs.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use semantics::circuit::Term;
use semantics::system::{Goal, GoalId};

use super::batch::{Batch, Query, batches, needed_bits};
use super::knowledge::{Bench, Knowledge};
use super::states::StateSelector;
use crate::budget::{Exhausted, Fallible, Turn};
use crate::check::builtin::decoder::Cube;
use crate::check::builtin::finding::{Conclude, Finding};
use crate::check::builtin::scene::Scene;
use crate::check::task::{Effort, Need};
use crate::symbolic::{SatLit, Start, Unrolling};

/// After so many questions that were too hard, a solver gets no more.
const SETBACKS: usize = 3;
/// Goals that share a solver over several steps.
const SHARING: usize = 128;
/// Steps of the runs that are searched for many goals at once.
const SHALLOW: usize = 4;

/// The pre-pass for the goals of one cone of influence.
pub(super) struct Stages<'a> {
    pub bench: &'a Bench<'a>,
    pub knowledge: &'a Knowledge,
    pub need: Need,
    pub effort: Effort,
    pub listener: Conclude<'a>,
}

impl Stages<'_> {
    /// Gives those that it does not settle.
    pub fn run(&self, goals: Vec<GoalId>) -> Vec<GoalId> {
        let bench = self.bench;
        // The states alone are the invariant only of a proof about one step.
        let events = |goal: &Goal| {
            if self.need == Need::Invariant { vec![goal.bad] } else { bench.prerequisites(goal) }
        };
        let mut goals =
            goals.into_iter().map(|goal| (goal, events(bench.goal(goal)))).collect_vec();
        for stage in 0.. {
            let query = |(goal, events): &(GoalId, Vec<Term>)| {
                Some(Query::new(bench.scene, *goal, *events.get(stage)?))
            };
            let batches = batches(bench.scene, &bench.netlist, goals.iter().filter_map(query));
            if batches.is_empty() {
                break;
            }
            let settled: FxHashSet<GoalId> = batches
                .par_iter()
                .with_max_len(1)
                .flat_map_iter(|batch| self.in_one_step(batch))
                .collect();
            goals.retain(|(goal, _)| !settled.contains(goal));
        }
        if self.need == Need::Invariant {
            return goals.into_iter().map(|goal| goal.0).collect();
        }
        // A goal whose shortcut has failed is seldom inductive.
        let (suspects, others): (Vec<GoalId>, Vec<GoalId>) = goals
            .into_iter()
            .map(|goal| goal.0)
            .partition(|&goal| bench.goal(goal).shortcut.is_some());
        let suspects = suspects
            .par_chunks(SHARING)
            .map(|goals| self.by_induction(self.by_shallow_search(goals.into())));
        let others = others
            .par_chunks(SHARING)
            .map(|goals| self.by_shallow_search(self.by_induction(goals.into())));
        suspects.chain(others).with_max_len(1).flatten_iter().collect()
    }

    fn by_induction(&self, mut goals: Vec<GoalId>) -> Vec<GoalId> {
        let prove =
            |goal| Ok(self.is_inductive(self.bench.goal(goal))?.then(|| self.knowledge.proof()));
        let proved = self.settle(goals.iter().map(|&goal| (goal, goal)), prove);
        goals.retain(|goal| !proved.contains(goal));
        goals
    }

    /// Asks about each of `items`, and gives those whose goals that settles.
    fn settle<T>(
        &self,
        items: impl IntoIterator<Item = (GoalId, T)>,
        mut ask: impl FnMut(T) -> Fallible<Option<Finding>>,
    ) -> Vec<GoalId> {
        let (mut settled, mut setbacks) = (Vec::new(), 0);
        for (goal, item) in items {
            match ask(item) {
                Ok(Some(finding)) => {
                    (self.listener)(goal, Ok(finding));
                    settled.push(goal);
                }
                Ok(None) => {}
                // On a wide table BDDs do no better, and each further search would take as long again.
                Err(Exhausted::Work)
                    if self.effort == Effort::Little
                        && self.bench.is_table
                        && setbacks <= SETBACKS =>
                {
                    (self.listener)(goal, Err(Exhausted::Work));
                    settled.push(goal);
                    setbacks += 1;
                }
                Err(_) if setbacks >= SETBACKS => break,
                Err(_) => setbacks += 1,
            }
        }
        settled
    }

    fn solve(&self, steps: &mut Unrolling, assumptions: &[SatLit]) -> Fallible<bool> {
        steps
            .sat
            .turn
            .within(self.bench.share(), || steps.sat.solve(assumptions))?
            .ok_or(Exhausted::Work)
    }

    fn in_one_step(&self, batch: &Batch) -> Vec<GoalId> {
        let Self { bench, knowledge, .. } = *self;
        let turn = Turn::open_ended(bench.budget);
        let mut step = Unrolling::new(&bench.netlist, Start::Any, &turn);
        step.add_step(&batch.fixed);
        step.require_any(0, [bench.assumed]);
        let bound =
            knowledge.bound().map_or(step.sat.top, |states| states.selector(&mut step).any());
        let mut reached = None;
        self.settle(batch.queries.iter().map(|query| (query.goal, query)), |query| {
            let (goal, event) =
                (bench.goal(query.goal), step.lit(0, bench.scene.bits.lit(query.event)));
            if !self.solve(&mut step, &[event, bound])? {
                return Ok(Some(knowledge.proof()));
            }
            let is_whole = query.event == goal.bad && goal.monitor.is_empty();
            match self.need {
                Need::Reachability | Need::Invariant
                    if is_whole && knowledge.reached.is_complete =>
                {
                    return Ok(Some(Finding::Reachable));
                }
                Need::Trace if !bench.is_wide => return Ok(None),
                Need::Reachability | Need::Invariant | Need::Trace => {}
            }
            let sequel = if is_whole {
                Some(Vec::new())
            } else {
                self.sequel(&mut step, goal, query.event)?
            };
            let Some(sequel) = sequel else { return Ok(None) };
            let selector = reached.get_or_insert_with(|| knowledge.reached.selector(&mut step));
            self.witness(&mut step, selector, event, &sequel)
        })
    }

    /// The step that makes `event` a refutation of the goal, if one does so from any state.
    fn sequel(
        &self,
        step: &mut Unrolling,
        goal: &Goal,
        event: Term,
    ) -> Fallible<Option<Vec<Cube>>> {
        let Scene { system, bits, assumed } = self.bench.scene;
        let Some([_, then]) = goal.in_turn.filter(|&[first, _]| first == event) else {
            return Ok(None);
        };
        if !bits.has(then) || system.circuit.has_memory(then) || system.circuit.has_memory(*assumed)
        {
            return Ok(None);
        }
        let then = step.lit(0, bits.lit(then));
        Ok(self.solve(step, &[then])?.then(|| vec![step.read(0, &self.bench.decoder.inputs)]))
    }

    /// A run through known states that ends with `event` and `sequel`.
    fn witness(
        &self,
        step: &mut Unrolling,
        selector: &StateSelector,
        event: SatLit,
        sequel: &[Cube],
    ) -> Fallible<Option<Finding>> {
        let (states, decoder) = (&self.knowledge.reached, &self.bench.decoder);
        let (mut best, mut within) = (None, Some(selector.any()));
        while let Some(shallow) = within
            && self.solve(step, &[event, shallow])?
        {
            if self.need != Need::Trace {
                return Ok(Some(Finding::Reachable));
            }
            let state = selector.chosen(step).ok_or(Exhausted::Internal("no state was chosen"))?;
            best = Some((state, step.read(0, &decoder.inputs)));
            within = states.depth(state).checked_sub(1).map(|less| selector.up_to_depth[less]);
        }
        let trace = |(state, last)| {
            decoder.trace(states.path(state).into_iter().chain([&last]).chain(sequel))
        };
        Ok(best.map(trace).map(Finding::Shortest))
    }

    /// Whether the goal holds in the first step, and in each step after one in which it does.
    fn is_inductive(&self, goal: &Goal) -> Fallible<bool> {
        let Some(event) = goal.fair.is_empty().then_some(goal.bad).or(goal.shortcut) else {
            return Ok(false);
        };
        let (bench, turn) = (self.bench, Turn::open_ended(self.bench.budget));
        let (bad, needed) = (bench.scene.bits.lit(event), needed_bits(bench.scene, event));

        let mut later = Unrolling::new(&bench.netlist, Start::Any, &turn);
        let before = bench.forerunner(goal, event).map(|before| needed_bits(bench.scene, before));
        later.add_step(&before.unwrap_or_default());
        later.add_step(&needed);
        let bound = self
            .knowledge
            .bound()
            .map_or(later.sat.top, |states| states.selector(&mut later).any());
        let step = [
            later.lits(1, [bad, bench.assumed]),
            later.lits(0, [!bad, bench.assumed]),
            vec![bound],
        ];
        if self.solve(&mut later, &step.concat())? {
            return Ok(false);
        }
        let mut first = Unrolling::new(&bench.netlist, Start::Initial, &turn);
        first.add_step(&needed);
        let base = first.lits(0, [bad, bench.assumed]);
        Ok(!self.solve(&mut first, &base)?)
    }

    fn by_shallow_search(&self, mut goals: Vec<GoalId>) -> Vec<GoalId> {
        if !self.bench.is_wide || goals.is_empty() {
            return goals;
        }
        let (bench, turn) = (self.bench, Turn::open_ended(self.bench.budget));
        let mut runs = Unrolling::new(&bench.netlist, Start::Initial, &turn);
        // Those that no shorter run refutes.
        let mut clear = goals.clone();
        runs.add_step(&[]);
        for last in 0..SHALLOW {
            if clear.is_empty() {
                break;
            }
            runs.require_any(last, [bench.assumed]);
            let refuted = self.settle(
                std::mem::take(&mut clear).into_iter().map(|goal| (goal, goal)),
                |goal| {
                    let bad = runs.lit(last, bench.scene.bits.lit(bench.goal(goal).bad));
                    if !self.solve(&mut runs, &[bad])? {
                        clear.push(goal);
                        return Ok(None);
                    }
                    let steps =
                        (0..=last).map(|step| runs.read(step, &bench.decoder.inputs)).collect_vec();
                    Ok(Some(Finding::Shortest(bench.decoder.trace(&steps))))
                },
            );
            goals.retain(|goal| !refuted.contains(goal));
        }
        goals
    }
}
