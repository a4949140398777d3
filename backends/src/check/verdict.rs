//! From what each back end says to one verdict.

#![deny(clippy::wildcard_enum_match_arm)]

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::backend::Backend;
use super::evidence::{Certification, Needs, Relevance};
use super::replay::{Counterexample, ReplayedAnswer};
use super::unknown::{Caveat, Undecided, UnknownReason};

/// The answer to "can the model commit this UCA?".
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Proved for every run that the assumptions allow.
    Holds,
    /// A run breaks the property, and it has been replayed.
    Violated,
    /// Neither. This is never a pass.
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Violated => "violated",
            Self::Unknown => "unknown",
        })
    }
}

/// Whose proofs a pass needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Panel {
    Everyone,
    /// All but those whose method cannot take the model.
    Capable,
    /// The first decisive answer counts, and the others are not waited for.
    Fastest,
}

/// A verdict with its evidence or its reason.
#[derive(Clone)]
pub enum MergedAnswer {
    Holds,
    Violated(Counterexample),
    Unknown(Undecided),
}

/// All that a check found out about one property.
#[derive(Clone)]
pub struct Decision {
    pub answer: MergedAnswer,
    /// What each back end said.
    pub votes: Vec<(Backend, Verdict)>,
    /// For a rule that holds, if that was looked into.
    pub relevance: Option<Relevance>,
    /// For a pass, if certificates were asked for.
    pub certification: Option<Certification>,
    /// For a pass, if that was asked for.
    pub needs: Option<Needs>,
}

impl Decision {
    pub(super) fn unknown(reason: Undecided) -> Self {
        Self::new(MergedAnswer::Unknown(reason), Vec::new())
    }

    fn new(answer: MergedAnswer, votes: Vec<(Backend, Verdict)>) -> Self {
        Self { answer, votes, relevance: None, certification: None, needs: None }
    }

    pub fn verdict(&self) -> Verdict {
        match self.answer {
            MergedAnswer::Holds => Verdict::Holds,
            MergedAnswer::Violated(_) => Verdict::Violated,
            MergedAnswer::Unknown(_) => Verdict::Unknown,
        }
    }

    /// Takes a pass back.
    pub(super) fn withhold(&mut self, caveat: &Caveat) {
        if self.verdict() == Verdict::Holds {
            self.answer = MergedAnswer::Unknown(Undecided::Caveat(caveat.clone()));
            self.votes.iter_mut().for_each(|vote| vote.1 = Verdict::Unknown);
            self.relevance = None;
        }
    }
}

/// Adds to `internal_errors` whatever shows that a checker, or this tool, is not to be trusted.
pub(super) fn merge(
    id: &str,
    answers: Vec<(Backend, ReplayedAnswer)>,
    panel: Panel,
    internal_errors: &mut Vec<String>,
) -> Decision {
    let (mut votes, mut provers, mut traces, mut reasons) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (backend, answer) in answers {
        let vote = match answer {
            ReplayedAnswer::Proved => {
                provers.push(backend);
                Verdict::Holds
            }
            ReplayedAnswer::Refuted(trace) => {
                traces.push((backend, trace));
                Verdict::Violated
            }
            ReplayedAnswer::Open(reason) => {
                internal_errors
                    .extend(reason.internal_error().map(|error| format!("{backend}: {error}")));
                reasons.push((backend, reason));
                Verdict::Unknown
            }
        };
        votes.push((backend, vote));
    }
    let shortest =
        traces.into_iter().min_by_key(|(_, trace)| (trace.loop_start.is_some(), trace.run.len()));
    let is_blocked = reasons.iter().any(|(_, reason)| blocks_a_pass(reason, panel));
    let answer = match (provers.first(), shortest) {
        (Some(&prover), Some((refuter, _))) => {
            let disagreement = Undecided::Disagreement { id: id.into(), prover, refuter };
            internal_errors.push(disagreement.to_string());
            MergedAnswer::Unknown(disagreement)
        }
        (None, Some((_, trace))) => MergedAnswer::Violated(trace),
        (Some(_), None) if !is_blocked => MergedAnswer::Holds,
        (_, None) => MergedAnswer::Unknown(Undecided::NoAnswer(reasons)),
    };
    Decision::new(answer, votes)
}

fn blocks_a_pass(reason: &UnknownReason, panel: Panel) -> bool {
    match (reason, panel) {
        // A checker that claims a counterexample contradicts the proof, even if it is not replayed.
        (UnknownReason::TooWideToReplay, _) => true,
        (UnknownReason::NoBugFound(_), _) | (_, Panel::Fastest) => false,
        (_, Panel::Capable) => !reason.is_beyond(),
        (_, Panel::Everyone) => true,
    }
}
