//! Why it holds: for each pass, a minimal set of the assumptions about inputs that is enough for it.

use itertools::Itertools;
use semantics::chart::{Chart, Restriction};
use semantics::logic::Interval;
use semantics::problem::Problem;
use semantics::spec::Property;

use super::backend::Integers;
use super::check;
use super::checkers::Checkers;
use super::evidence::Needs;
use super::request::Request;
use super::schedule::Checked;
use super::verdict::{Decision, Verdict};

/// Each trial is a check of its own. These are the most that a small model gets.
const TRIALS: usize = 300;
/// A larger one gets as many as check about this many properties in all, and at least a few.
const PROPERTIES: usize = 30_000;
const FEW_TRIALS: usize = 8;

/// Passes that are known to do without the same restrictions.
#[derive(Clone)]
struct Group {
    /// The positions of their decisions.
    passes: Vec<usize>,
    lifted: Vec<Restriction>,
    is_minimal: bool,
}

/// Gives each pass among `decisions` its needs, and returns what none of them needs.
pub(super) fn explain(request: &Request, decisions: &mut [Decision]) -> Vec<Restriction> {
    let all = request.problem.chart().restrictions();
    let passes =
        decisions.iter().positions(|decision| decision.verdict() == Verdict::Holds).collect_vec();
    if passes.is_empty() {
        return Vec::new();
    }
    let mut search = Search {
        request,
        properties: request.problem.claims().collect(),
        trials: (PROPERTIES / passes.len()).clamp(FEW_TRIALS, TRIALS),
    };
    let mut unneeded =
        all.iter().copied().filter(|&one| request.problem.chart().can_lift(one)).collect_vec();
    let start = Group { passes, lifted: Vec::new(), is_minimal: unneeded.len() == all.len() };
    for Group { passes, lifted, is_minimal } in search.lift(start, &unneeded) {
        unneeded.retain(|restriction| lifted.contains(restriction));
        let restrictions =
            all.iter().copied().filter(|restriction| !lifted.contains(restriction)).collect();
        let needs = Needs { restrictions, is_minimal };
        passes.into_iter().for_each(|at| decisions[at].needs = Some(needs.clone()));
    }
    unneeded
}

struct Search<'a> {
    request: &'a Request<'a>,
    properties: Vec<&'a Property>,
    /// Those that are left.
    trials: usize,
}

impl Search<'_> {
    /// Lifts as many of `candidates` as each pass allows: all at once, or else one half after the other.
    fn lift(&mut self, group: Group, candidates: &[Restriction]) -> Vec<Group> {
        if candidates.is_empty() {
            return vec![group];
        } else if self.trials == 0 {
            return vec![Group { is_minimal: false, ..group }];
        }
        self.trials -= 1;
        let lifted = [&group.lifted, candidates].concat();
        let verdicts = self.trial(&lifted, &group.passes, candidates.len() == 1);
        let with = |wanted: &[Verdict]| {
            let chosen =
                group.passes.iter().zip(&verdicts).filter(|(_, verdict)| wanted.contains(verdict));
            let passes = chosen.map(|(&at, _)| at).collect_vec();
            (!passes.is_empty()).then(|| Group { passes, ..group.clone() })
        };
        let mut groups =
            Vec::from_iter(with(&[Verdict::Holds]).map(|proved| Group { lifted, ..proved }));
        if let [_] = candidates {
            groups.extend(with(&[Verdict::Violated]));
            groups
                .extend(with(&[Verdict::Unknown]).map(|open| Group { is_minimal: false, ..open }));
        } else if let Some(rest) = with(&[Verdict::Violated, Verdict::Unknown]) {
            let (first, second) = candidates.split_at(candidates.len() / 2);
            for part in self.lift(rest, first) {
                groups.extend(self.lift(part, second));
            }
        }
        groups
    }

    /// The verdict on each of `passes` without `lifted`. A fault counts as a violation of all. Only in
    /// the last trial of a restriction does it matter why there is no pass.
    fn trial(&self, lifted: &[Restriction], passes: &[usize], is_last: bool) -> Vec<Verdict> {
        let (mut chart, own) = (self.request.problem.chart().without(lifted), &Checkers::own());
        let properties = passes.iter().map(|&at| self.properties[at].clone()).collect_vec();
        if let Some(verdicts) = self.verdicts(&chart, &properties, own) {
            return verdicts;
        }
        // Without a range the built-in engine cannot take the model.
        let chosen =
            Some(self.request.checkers).filter(|checkers| checkers.any_takes(Integers::True));
        let on_integers = chosen.and_then(|checkers| self.verdicts(&chart, &properties, checkers));
        let mut verdicts = on_integers.unwrap_or_else(|| vec![Verdict::Unknown; passes.len()]);
        if is_last && verdicts.contains(&Verdict::Unknown) {
            for (variable, original) in
                chart.variables.iter_mut().zip(&self.request.problem.chart().variables)
            {
                variable.range = variable.range.or(original.range.map(widened));
            }
            let on_more = self.verdicts(&chart, &properties, own).unwrap_or_default();
            for (verdict, _) in
                verdicts.iter_mut().zip(on_more).filter(|(_, wide)| *wide == Verdict::Violated)
            {
                *verdict = Verdict::Violated;
            }
        }
        verdicts
    }

    /// `None` if these checkers cannot take the chart.
    fn verdicts(
        &self,
        chart: &Chart,
        properties: &[Property],
        checkers: &Checkers,
    ) -> Option<Vec<Verdict>> {
        let problem = &Problem::derived(chart.clone(), properties.to_vec()).ok()?;
        let budget = &self.request.budget.for_a_moment();
        let Checked { decisions, faults, .. } =
            check(&Request::aside(problem, checkers, budget)).ok()?;
        let has_fault = faults.iter().any(|fault| fault.1.verdict() == Verdict::Violated);
        Some(
            decisions
                .iter()
                .map(|decision| if has_fault { Verdict::Violated } else { decision.verdict() })
                .collect(),
        )
    }
}

/// A wider range, to use in place of all integers where only a violation counts.
fn widened(range: Interval) -> Interval {
    let margin = range.hi.saturating_sub(range.lo).saturating_mul(16).clamp(1_000, 1 << 32);
    Interval::new(range.lo.saturating_sub(margin), range.hi.saturating_add(margin))
}
