//! The names of the back ends. The [registry](super::registry) says how each is found and run.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A model checker.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// The engines in this crate, on SAT and BDDs.
    Builtin,
    /// NuSMV, from `STPACHECK_NUSMV` or `PATH`.
    Nusmv,
    /// nuXmv, from `STPACHECK_NUXMV` or `PATH`.
    Nuxmv,
    /// Berkeley ABC, from `STPACHECK_ABC` or `PATH`.
    Abc,
    /// Z3's Horn engine, on true integers, from `STPACHECK_Z3` or `PATH`.
    Z3,
}

/// Which of the two systems a back end is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Integers {
    Finite,
    True,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

// `stpacheck` re-exports the type, and these are no part of its API.
#[doc(hidden)]
impl Backend {
    pub const ALL: [Self; 5] = [Self::Builtin, Self::Nusmv, Self::Nuxmv, Self::Abc, Self::Z3];

    pub fn name(self) -> &'static str {
        match self {
            Self::Builtin => "builtin",
            Self::Nusmv => "nusmv",
            Self::Nuxmv => "nuxmv",
            Self::Abc => "abc",
            Self::Z3 => "z3",
        }
    }

    pub(super) fn integers(self) -> Integers {
        match self {
            Self::Builtin | Self::Nusmv | Self::Abc => Integers::Finite,
            Self::Nuxmv | Self::Z3 => Integers::True,
        }
    }
}
