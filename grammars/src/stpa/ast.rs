//! An `.stpa` file as written, before names are resolved.

use super::lexer::Comment;
use crate::source::{Diagnostic, Name, Span};
use std::fmt;

pub struct File<'s> {
    pub sections: Vec<Section<'s>>,
    pub comments: Vec<Comment>,
    pub warnings: Vec<Diagnostic>,
}

pub enum Section<'s> {
    Entries(ItemKind, Vec<Entry<'s>>),
    Structure(Vec<Component<'s>>),
    Responsibilities(Vec<(Name<'s>, Vec<Entry<'s>>)>),
    Informal(Vec<ActionUcas<'s>>),
    Rules(ItemKind, Vec<Rule<'s>>),
}

impl<'s> Section<'s> {
    /// Those of its UCAs and DCAs.
    pub fn row_ids(&self) -> Vec<&'s str> {
        match self {
            Self::Informal(groups) => {
                let blocks = groups.iter().flat_map(|group| &group.blocks);
                blocks.flat_map(|block| &block.1).map(|entry| entry.id.text).collect()
            }
            Self::Rules(_, rules) => {
                rules.iter().flat_map(|rule| &rule.rows).map(|row| row.id.text).collect()
            }
            Self::Entries(..) | Self::Structure(_) | Self::Responsibilities(_) => Vec::new(),
        }
    }
}

/// Anything with an id and a description.
pub struct Entry<'s> {
    pub id: Name<'s>,
    pub factor: Option<Name<'s>>,
    pub uca: Option<Name<'s>>,
    pub description: &'s str,
    pub cites: Vec<Name<'s>>,
    pub children: Vec<Entry<'s>>,
    pub span: Span,
}

pub struct Component<'s> {
    pub name: Name<'s>,
    pub parts: Vec<Part<'s>>,
    pub span: Span,
}

pub enum Part<'s> {
    Level(&'s str),
    Label(&'s str),
    Inputs(Vec<Command<'s>>),
    Outputs(Vec<Command<'s>>),
    Variables(Vec<Variable<'s>>),
    Actions(Vec<Edge<'s>>),
    Feedback(Vec<Edge<'s>>),
    Child(Component<'s>),
}

pub struct Command<'s> {
    pub name: Name<'s>,
    pub label: &'s str,
}

pub struct Edge<'s> {
    pub commands: Vec<Command<'s>>,
    pub target: Name<'s>,
}

pub struct Variable<'s> {
    pub name: Name<'s>,
    pub values: Vec<Value<'s>>,
}

pub struct Value<'s> {
    pub name: Name<'s>,
    pub range: Option<Range<'s>>,
}

pub struct Range<'s> {
    pub negated: bool,
    pub lower_closed: bool,
    pub lower: Bound<'s>,
    pub upper: Option<Bound<'s>>,
    pub upper_closed: bool,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Bound<'s> {
    Name(Name<'s>),
    Number(Name<'s>),
}

pub struct ActionUcas<'s> {
    pub controller: Name<'s>,
    pub action: Name<'s>,
    pub blocks: Vec<(Name<'s>, Vec<Entry<'s>>)>,
}

pub struct Rule<'s> {
    /// The words that should be `controlAction`, `type` and `contexts`.
    pub fields: [Name<'s>; 3],
    pub controller: Name<'s>,
    pub action: Name<'s>,
    pub kind: Name<'s>,
    pub rows: Vec<Row<'s>>,
}

pub struct Row<'s> {
    pub id: Name<'s>,
    pub context: Vec<(Name<'s>, Name<'s>)>,
    pub hazards: Vec<Name<'s>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ItemKind {
    Goal,
    Assumption,
    Loss,
    Hazard,
    SystemConstraint,
    Responsibility,
    Uca,
    Dca,
    ControllerConstraint,
    Scenario,
    Requirement,
}

impl fmt::Display for ItemKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Goal => "goal",
            Self::Assumption => "assumption",
            Self::Loss => "loss",
            Self::Hazard => "hazard",
            Self::SystemConstraint => "system constraint",
            Self::Responsibility => "responsibility",
            Self::Uca => "UCA",
            Self::Dca => "DCA",
            Self::ControllerConstraint => "controller constraint",
            Self::Scenario => "loss scenario",
            Self::Requirement => "safety requirement",
        })
    }
}
