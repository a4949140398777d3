//! What is assumed of a chart's environment, and on whose word.

use grammars::source::Span;

use crate::logic::Expr;

/// Runs on which it is ever false are not considered.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub condition: Expr,
    pub basis: Basis,
    pub span: Span,
}

/// Where an assumption comes from.
#[derive(Clone, Debug)]
pub enum Basis {
    /// The chart's author, who may have named it.
    Author(Option<String>),
    /// That the bounds of this `variable.value` of an analysis are in order.
    Range(String),
    /// An `assume` directive.
    Fact(Fact),
    /// A generated chart's copy of an `assume` directive with these words.
    CopiedFact(String),
}

#[derive(Clone, Debug, Default)]
pub struct Fact {
    /// Its position among the controller's, from 0.
    pub number: usize,
    pub words: String,
    /// The words, with the definitions of their values.
    pub content: String,
    pub reason: Option<String>,
    pub has_past: bool,
    /// What it tests in the present reaction. A threshold that only defines a value is none of these.
    pub subjects: Vec<Expr>,
}

impl Assumption {
    /// It is no `assume` directive about the past.
    pub fn is_timeless(&self) -> bool {
        !matches!(self.basis, Basis::Fact(Fact { has_past: true, .. }))
    }
}

impl Basis {
    /// These start the labels in a generated chart.
    const RANGE: &str = "range of ";
    const FACT: &str = "the analysis assumes ";

    pub fn from_label(label: Option<String>) -> Self {
        let after = |start| label.as_deref()?.strip_prefix(start).map(String::from);
        let known =
            after(Self::RANGE).map(Self::Range).or_else(|| after(Self::FACT).map(Self::CopiedFact));
        known.unwrap_or(Self::Author(label))
    }

    pub fn label(&self) -> Option<String> {
        match self {
            Self::Author(name) => name.clone(),
            Self::Range(value) => Some(format!("{}{value}", Self::RANGE)),
            Self::Fact(Fact { words, .. }) | Self::CopiedFact(words) => {
                Some(format!("{}{words}", Self::FACT))
            }
        }
    }

    /// Its id where it is checked, on a model or on a log.
    pub fn id(&self) -> String {
        match self {
            Self::Range(value) => format!("range:{value}"),
            Self::Fact(fact) => format!("assume:{}", fact.number + 1),
            Self::Author(_) | Self::CopiedFact(_) => self.label().unwrap_or("@Assume".into()),
        }
    }

    pub fn fact(&self) -> Option<&Fact> {
        if let Self::Fact(fact) = self { Some(fact) } else { None }
    }
}
