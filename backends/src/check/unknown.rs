//! Why there is no verdict. Reasons are worded here, and only to be shown.

use std::fmt;

use itertools::Itertools;
use semantics::spec::Kind;

use super::backend::Backend;
use crate::budget::Exhausted;

/// Why one checker has no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum UnknownReason {
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    #[error("it gave up")]
    GaveUp,
    #[error(transparent)]
    Beyond(#[from] Beyond),
    /// This says nothing against another back end's proof.
    #[error("no counterexample up to reaction {0}, which proves nothing")]
    NoBugFound(usize),
    #[error("its counterexample passes 63 bits, so it cannot be replayed")]
    TooWideToReplay,
    #[error(
        "it has to guess the results of arithmetic on floats, and its counterexample guesses wrongly; use integers of a smaller unit"
    )]
    GuessedFloat,
    #[error("an inferred bound is not proved: {0}")]
    UnprovedBound(Box<UnknownReason>),
    /// The checker, or this tool, misbehaved.
    #[error("{problem}")]
    Failure {
        problem: String,
        /// The end of what the checker printed, on lines of its own.
        output: String,
    },
}

/// Something that a checker's method cannot do, however long it tries.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Beyond {
    #[error("it needs a bound for every integer; give ranges, or use `--backend z3`")]
    UnboundedIntegers,
    #[error("an intermediate result can pass 63 bits; narrow the ranges, or use `--backend z3`")]
    Overflow,
    #[error("a value can pass its 32-bit integers; use `--backend builtin`, `abc` or `z3`")]
    WideIntegers,
    #[error(
        "the model multiplies, divides or masks by a variable; give ranges, and use `--backend builtin` or `abc`"
    )]
    Nonlinear,
    #[error(
        "it cannot take this bitwise arithmetic; give ranges, and use `--backend builtin` or `abc`"
    )]
    Bitwise,
    #[error(
        "it found neither a run that waits for ever nor a limit to the wait; give ranges, and use `--backend builtin`"
    )]
    Liveness,
    #[error(
        "a value leaves its range where that is no fault, as when its state is left; install z3"
    )]
    Escape,
    #[error(
        "they depend on arithmetic on floats, whose results are only guessed; compare the inputs themselves, or use integers"
    )]
    GuessedAssumption,
    #[error("it has no quantifiers")]
    Quantifiers,
}

impl UnknownReason {
    pub fn failure(problem: impl Into<String>) -> Self {
        Self::Failure { problem: problem.into(), output: String::new() }
    }

    /// The error to report, if this shows that a checker, or this tool, is not to be trusted.
    pub fn internal_error(&self) -> Option<String> {
        match self {
            Self::Failure { problem, output } => Some(format!("{problem}{output}")),
            Self::Exhausted(internal @ Exhausted::Internal(_)) => Some(internal.to_string()),
            Self::UnprovedBound(cause) => cause.internal_error(),
            Self::Exhausted(_)
            | Self::GaveUp
            | Self::Beyond(_)
            | Self::NoBugFound(_)
            | Self::TooWideToReplay
            | Self::GuessedFloat => None,
        }
    }

    /// Whether more time or memory might have given an answer.
    pub fn ran_out(&self) -> bool {
        matches!(self, Self::Exhausted(_) | Self::GaveUp)
            || matches!(self, Self::UnprovedBound(cause) if cause.ran_out())
    }

    pub fn is_beyond(&self) -> bool {
        matches!(self, Self::Beyond(_))
            || matches!(self, Self::UnprovedBound(cause) if cause.is_beyond())
    }

    fn advice(&self, backend: Backend) -> &'static str {
        match (self, backend) {
            (Self::UnprovedBound(cause), _) => cause.advice(backend),
            (Self::Exhausted(Exhausted::Time(_)), Backend::Builtin) => {
                "; try `--backend abc`, or raise `--timeout`"
            }
            (Self::Exhausted(Exhausted::Deadline(_)), _) => "; raise `--deadline`",
            (Self::Exhausted(Exhausted::Nodes(_)), Backend::Builtin) => {
                "; try `--backend abc`, or raise `--max-nodes`"
            }
            (Self::Exhausted(Exhausted::Size(..)), Backend::Builtin) => {
                "; try `--backend abc` or `--backend nusmv`"
            }
            _ => "",
        }
    }
}

/// Why a proof on this model would be no pass.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Caveat {
    #[error("the assumptions leave no run at all")]
    NoRun,
    #[error("the assumptions can deadlock a run: in reaction {0}, no input may satisfy them")]
    Deadlock(usize),
    #[error("it is not known whether the assumptions can deadlock a run: {0}")]
    MayDeadlock(UnknownReason),
    #[error("a float may grow so large that sums are rounded; give ranges, or use integers")]
    Rounding,
    #[error("it is not known whether a float can grow so large that sums are rounded: {0}")]
    MayRound(UnknownReason),
    /// With the id of the fault.
    #[error("no violation before a fault, but `{0}` is not ruled out")]
    Fault(String),
    /// With how.
    #[error("its certificate fails: {0}")]
    Discredited(String),
}

/// Why a property is `unknown`.
#[derive(Clone, Debug)]
pub enum Undecided {
    NoAnswer(Vec<(Backend, UnknownReason)>),
    Disagreement { id: String, prover: Backend, refuter: Backend },
    Caveat(Caveat),
    Unchecked(Kind),
}

impl Undecided {
    /// Whether more time or memory might have given a verdict.
    pub fn ran_out(&self) -> bool {
        match self {
            Self::NoAnswer(reasons) => reasons.iter().any(|(_, reason)| reason.ran_out()),
            Self::Caveat(Caveat::MayDeadlock(reason) | Caveat::MayRound(reason)) => {
                reason.ran_out()
            }
            Self::Caveat(_) | Self::Disagreement { .. } | Self::Unchecked(_) => false,
        }
    }
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoAnswer(reasons) => {
                let describe = |(backend, reason): &(Backend, UnknownReason)| {
                    format!("{backend}: {reason}{}", reason.advice(*backend))
                };
                f.write_str(&reasons.iter().map(describe).join("; "))
            }
            Self::Disagreement { id, prover, refuter } => write!(
                f,
                "the checkers disagree on {id}: {prover} says it holds, but a counterexample from {refuter} replays"
            ),
            Self::Caveat(caveat) => caveat.fmt(f),
            Self::Unchecked(kind) => write!(
                f,
                "`{}` is not checked; state it with `@LTL` or `@Invariant`",
                kind.annotation()
            ),
        }
    }
}
