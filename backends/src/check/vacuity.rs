//! Does a pass mean something? Only if some run puts the rule to the test.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use semantics::spec::{Claim, Occasion, Property};
use semantics::system::{GoalId, Runs};

use super::checkers::Member;
use super::inquiry::{Inquiry, Sightings, can_happen};
use super::plan::Question;
use super::verdict::ReplayedAnswer;
use super::{Counterexample, Decision, Doubt, RawAnswer, Task, Verdict, replay};

/// What is known about a rule that holds.
#[derive(Clone)]
pub enum Relevance {
    /// With a run that does so, if one was asked for.
    Tested(Option<Counterexample>),
    /// This can never happen.
    Vacuous(Occasion),
    /// It would also hold if the actions were free.
    Tautology,
    Open(Doubt),
}

pub(super) fn probes<'q>(questions: impl Iterator<Item = &'q Question<'q>>) -> Vec<GoalId> {
    questions.flat_map(|question| &question.occasions).map(|occasion| occasion.1).unique().collect()
}

fn passes<'q, 'd>(
    questions: &'q [Question<'q>],
    decisions: &'d mut [Decision],
) -> Vec<(&'q Question<'q>, &'d mut Decision)> {
    let is_pass = |(question, decision): &(&Question, &mut Decision)| {
        decision.verdict() == Verdict::Holds && !question.occasions.is_empty()
    };
    questions.iter().zip(decisions).filter(is_pass).collect()
}

fn relevance(question: &Question, can_happen: impl Fn(GoalId) -> Result<bool, Doubt>) -> Relevance {
    let mut relevance = Relevance::Tested(None);
    for &(occasion, probe) in &question.occasions {
        match can_happen(probe) {
            Ok(true) => {}
            Ok(false) => return Relevance::Vacuous(occasion),
            Err(doubt) => relevance = Relevance::Open(doubt),
        }
    }
    relevance
}

/// Gives each rule that holds its relevance, as far as that is quickly found.
pub(super) fn examine(
    inquiry: &Inquiry,
    questions: &[Question],
    decisions: &mut [Decision],
    sightings: &mut Sightings,
) {
    let passes = passes(questions, decisions);
    inquiry.scout(&probes(passes.iter().map(|pass| pass.0)), Runs::Assumed, sightings);
    for (question, decision) in passes {
        decision.relevance = Some(relevance(question, |probe| can_happen(sightings, probe)));
    }
}

/// As [`examine`], with the whole budget, and every occasion shown by a run that was replayed.
pub(super) fn find_witnesses(
    inquiry: &Inquiry,
    questions: &[Question],
    decisions: &mut [Decision],
    sightings: &mut Sightings,
) {
    let passes = passes(questions, decisions);
    let mut denials = FxHashMap::default();
    for (question, _) in &passes {
        let Claim::Rule(rule) = &question.property.claim else { continue };
        for &(occasion, probe) in &question.occasions {
            let denial = || Property {
                claim: Claim::Formula(occasion.event(rule).never()),
                ..question.property.clone()
            };
            denials.entry(probe).or_insert_with(denial);
        }
    }
    let mut open = probes(passes.iter().map(|pass| pass.0));
    let Inquiry { interpreter, systems, .. } = inquiry;
    let replay = |(probe, answer): (GoalId, RawAnswer)| {
        (probe, replay::replayed(interpreter, &systems.exact, &denials[&probe], answer))
    };
    let known = open.iter().filter_map(|probe| sightings.remove_entry(probe)).collect_vec();
    let mut answers: FxHashMap<_, _> = known.into_par_iter().map(replay).collect();
    // Every witness is replayed, so one engine is enough, and ours needs no process for each.
    for member in std::iter::once(&Member::builtin()).chain(inquiry.checkers.external()) {
        open.retain(|probe| matches!(answers.get(probe), Some(ReplayedAnswer::Open(_)) | None));
        let task = Task { goals: &open, transcripts: None, ..inquiry.task(Runs::Assumed) };
        answers.par_extend(member.answers(&task).into_par_iter().map(replay));
    }
    let witness = |probe| match answers.get(&probe) {
        Some(ReplayedAnswer::Proved) => Ok(None),
        Some(ReplayedAnswer::Refuted(run)) => Ok(Some(run)),
        Some(ReplayedAnswer::Open(doubt)) => Err(doubt.clone()),
        None => Err(Doubt::GaveUp),
    };
    for (question, decision) in passes {
        let best = || question.occasions.last().and_then(|last| witness(last.1).ok()?.cloned());
        decision.relevance =
            Some(match relevance(question, |probe| Ok(witness(probe)?.is_some())) {
                Relevance::Tested(_) => Relevance::Tested(best()),
                other => other,
            });
    }
}
