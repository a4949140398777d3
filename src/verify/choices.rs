//! The choices among the options. They are released, and so are types of their own, which the other crates do not know.

use serde::{Deserialize, Serialize};

/// What a rule that requires an action asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NotProvided {
    /// At least once while the context holds: the paper's formula
    #[default]
    Once,
    /// In every reaction in which the context holds, as PASTA writes it
    Always,
}

/// How a model is built from the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Construction {
    /// Keeps every rule from reaction 1 on whenever some controller can
    #[default]
    Complete,
    /// The paper's rules, unrepaired
    Paper,
}

/// How many control actions a controller may send in one reaction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Actions {
    /// One at a time, as in the paper
    #[default]
    One,
    /// Any number: each has a region and a boolean output
    Concurrent,
}

#[doc(hidden)]
impl From<NotProvided> for semantics::stpa::NotProvided {
    fn from(choice: NotProvided) -> Self {
        match choice {
            NotProvided::Once => Self::Once,
            NotProvided::Always => Self::Always,
        }
    }
}

#[doc(hidden)]
impl From<Construction> for synthesis::Construction {
    fn from(choice: Construction) -> Self {
        match choice {
            Construction::Complete => Self::Complete,
            Construction::Paper => Self::Paper,
        }
    }
}

#[doc(hidden)]
impl From<Actions> for synthesis::Actions {
    fn from(choice: Actions) -> Self {
        match choice {
            Actions::One => Self::One,
            Actions::Concurrent => Self::Concurrent,
        }
    }
}
