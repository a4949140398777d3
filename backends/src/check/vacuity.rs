//! Does a pass mean something? Only if some run puts the rule to the test.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use semantics::spec::{Claim, Property};
use semantics::system::{GoalId, Runs};

use super::answer::RawAnswer;
use super::builtin::Builtin;
use super::evidence::Relevance;
use super::inquiry::{Inquiry, ReachabilityResults, can_happen};
use super::plan::PlannedProperty;
use super::replay::{self, ReplayedAnswer};
use super::task::Task;
use super::unknown::UnknownReason;
use super::verdict::{Decision, Verdict};

pub(super) fn probes<'q>(properties: impl Iterator<Item = &'q PlannedProperty<'q>>) -> Vec<GoalId> {
    properties
        .flat_map(|planned| &planned.vacuity_conditions)
        .map(|condition| condition.1)
        .unique()
        .collect()
}

fn passes<'q, 'd>(
    properties: &'q [PlannedProperty<'q>],
    decisions: &'d mut [Decision],
) -> Vec<(&'q PlannedProperty<'q>, &'d mut Decision)> {
    let is_pass = |(planned, decision): &(&PlannedProperty, &mut Decision)| {
        decision.verdict() == Verdict::Holds && !planned.vacuity_conditions.is_empty()
    };
    properties.iter().zip(decisions).filter(is_pass).collect()
}

fn relevance(
    planned: &PlannedProperty,
    can_happen: impl Fn(GoalId) -> Result<bool, UnknownReason>,
) -> Relevance {
    let mut relevance = Relevance::Tested(None);
    for &(condition, probe) in &planned.vacuity_conditions {
        match can_happen(probe) {
            Ok(true) => {}
            Ok(false) => return Relevance::Vacuous(condition),
            Err(reason) => relevance = Relevance::Open(reason),
        }
    }
    relevance
}

/// Gives each rule that holds its relevance, as far as that is quickly found.
pub(super) fn examine(
    inquiry: &Inquiry,
    properties: &[PlannedProperty],
    decisions: &mut [Decision],
    reachability: &mut ReachabilityResults,
) {
    let passes = passes(properties, decisions);
    inquiry.ask_reachability(
        &probes(passes.iter().map(|pass| pass.0)),
        Runs::Assumed,
        reachability,
    );
    for (planned, decision) in passes {
        decision.relevance = Some(relevance(planned, |probe| can_happen(reachability, probe)));
    }
}

/// As [`examine`], with the whole budget, and every condition shown by a run that was replayed.
pub(super) fn find_witnesses(
    inquiry: &Inquiry,
    properties: &[PlannedProperty],
    decisions: &mut [Decision],
    reachability: &mut ReachabilityResults,
) {
    let passes = passes(properties, decisions);
    let mut denials = FxHashMap::default();
    for (planned, _) in &passes {
        let Claim::Rule(rule) = &planned.property.claim else { continue };
        for &(condition, probe) in &planned.vacuity_conditions {
            let denial = || Property {
                claim: Claim::Formula(condition.event(rule).never()),
                ..planned.property.clone()
            };
            denials.entry(probe).or_insert_with(denial);
        }
    }
    let mut open = probes(passes.iter().map(|pass| pass.0));
    let Inquiry { interpreter, systems, .. } = inquiry;
    let replay = |(probe, answer): (GoalId, RawAnswer)| {
        (probe, replay::replayed(interpreter, &systems.exact, &denials[&probe], answer))
    };
    let known = open.iter().filter_map(|probe| reachability.remove_entry(probe)).collect_vec();
    let mut answers: FxHashMap<_, _> = known.into_par_iter().map(replay).collect();
    // Every witness is replayed, so one engine is enough, and ours needs no process for each.
    for member in std::iter::once(&Builtin::member()).chain(inquiry.checkers.external()) {
        open.retain(|probe| matches!(answers.get(probe), Some(ReplayedAnswer::Open(_)) | None));
        let task = Task { goals: &open, transcripts: None, ..inquiry.task(Runs::Assumed) };
        answers.par_extend(member.answers(&task).into_par_iter().map(replay));
    }
    let witness = |probe| match answers.get(&probe) {
        Some(ReplayedAnswer::Proved) => Ok(None),
        Some(ReplayedAnswer::Refuted(run)) => Ok(Some(run)),
        Some(ReplayedAnswer::Open(reason)) => Err(reason.clone()),
        None => Err(UnknownReason::GaveUp),
    };
    for (planned, decision) in passes {
        let best =
            || planned.vacuity_conditions.last().and_then(|last| witness(last.1).ok()?.cloned());
        decision.relevance =
            Some(match relevance(planned, |probe| Ok(witness(probe)?.is_some())) {
                Relevance::Tested(_) => Relevance::Tested(best()),
                other => other,
            });
    }
}
