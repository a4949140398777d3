//! From what each back end says to one verdict.

use std::fmt;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Backend, Counterexample, Doubt};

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

/// A verdict with its evidence or its reason.
#[derive(Clone)]
pub(crate) enum MergedAnswer {
    Holds,
    Violated(Counterexample),
    Unknown(String),
}

impl MergedAnswer {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Holds => Verdict::Holds,
            Self::Violated(_) => Verdict::Violated,
            Self::Unknown(_) => Verdict::Unknown,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Decision {
    pub answer: MergedAnswer,
    /// What each back end said.
    pub votes: Vec<(Backend, Verdict)>,
}

impl Decision {
    pub fn unknown(reason: impl Into<String>) -> Self {
        Self { answer: MergedAnswer::Unknown(reason.into()), votes: Vec::new() }
    }
}

/// One back end's answer after replay: a counterexample, or `None` for a proof.
pub(super) type ReplayedAnswer = Result<Option<Counterexample>, Doubt>;

/// A pass needs every back end that was asked, unless they `race`. Adds to `alarms` whatever
/// shows that a checker, or this tool, is not to be trusted.
pub(super) fn merge(
    id: &str,
    opinions: Vec<(Backend, ReplayedAnswer)>,
    race: bool,
    alarms: &mut Vec<String>,
) -> Decision {
    let (mut votes, mut proofs, mut traces, mut doubts) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (backend, opinion) in opinions {
        votes.push((
            backend,
            opinion.as_ref().map_or(Verdict::Unknown, |trace| {
                if trace.is_some() { Verdict::Violated } else { Verdict::Holds }
            }),
        ));
        match opinion {
            Ok(None) => proofs.push(backend),
            Ok(Some(trace)) => traces.push((backend, trace)),
            Err(doubt) => doubts.push((backend, doubt)),
        }
    }
    let mut blocks_a_pass = false;
    let mut reasons = Vec::new();
    for (backend, doubt) in doubts {
        blocks_a_pass |= !race && !matches!(doubt, Doubt::NoBugFound(_));
        let (Doubt::Limit(text) | Doubt::NoBugFound(text) | Doubt::Failure(text)) = &doubt;
        reasons.push(format!("{backend}: {}", text.lines().next().unwrap_or_default()));
        if let Doubt::Failure(text) = doubt {
            alarms.push(format!("{backend}: {text}"));
        }
    }
    let shortest =
        traces.into_iter().min_by_key(|(_, trace)| (trace.loop_start.is_some(), trace.run.len()));
    let answer = match (proofs.first(), shortest) {
        (Some(prover), Some((refuter, _))) => {
            let reason = format!(
                "the checkers disagree on {id}: {prover} says it holds, but a counterexample from {refuter} replays"
            );
            alarms.push(reason.clone());
            MergedAnswer::Unknown(reason)
        }
        (None, Some((_, trace))) => MergedAnswer::Violated(trace),
        (Some(_), None) if !blocks_a_pass => MergedAnswer::Holds,
        _ => MergedAnswer::Unknown(reasons.iter().join("; ")),
    };
    Decision { answer, votes }
}
