//! A verdict as the page shows it.

use std::fmt;

use backends::check::Verdict;

use crate::results::{PropertyResult, Provenance};

/// Its name is a CSS class too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Holds,
    Vacuous,
    Violated,
    Unknown,
    Informal,
    Unselected,
}

impl Standing {
    pub fn of(result: &PropertyResult) -> Self {
        match result.verdict {
            _ if result.origin == Provenance::InformalUca => Self::Informal,
            Verdict::Holds if result.vacuous.is_some() => Self::Vacuous,
            verdict => verdict.into(),
        }
    }
}

impl From<Verdict> for Standing {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Holds,
            Verdict::Violated => Self::Violated,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::Vacuous => "vacuous",
            Self::Violated => "violated",
            Self::Unknown => "unknown",
            Self::Informal => "informal",
            Self::Unselected => "unselected",
        })
    }
}
