//! The library's choices as values of flags.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::finding::Code;
use crate::verify::{Actions, Construction, NotProvided};

impl ValueEnum for NotProvided {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Once, Self::Always]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::Once => ("once", "At least once while the context holds: the paper's formula"),
            Self::Always => {
                ("always", "In every reaction in which the context holds, as PASTA writes it")
            }
        };
        Some(PossibleValue::new(name).help(help))
    }
}

impl ValueEnum for Construction {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Complete, Self::Paper]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::Complete => {
                ("complete", "Keeps every rule from reaction 1 on whenever some controller can")
            }
            Self::Paper => ("paper", "The paper's rules, unrepaired"),
        };
        Some(PossibleValue::new(name).help(help))
    }
}

impl ValueEnum for Actions {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::One, Self::Concurrent]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::One => ("one", "One at a time, as in the paper"),
            Self::Concurrent => {
                ("concurrent", "Any number: each has a region and a boolean output")
            }
        };
        Some(PossibleValue::new(name).help(help))
    }
}

impl ValueEnum for Code {
    fn value_variants<'a>() -> &'a [Self] {
        Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.meaning()))
    }
}
