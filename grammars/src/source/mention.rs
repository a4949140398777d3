//! Where names are declared and used. It is read off the tokens, so it survives any error.

use super::Span;

/// The names that can stand in one place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Family {
    /// The ids of one section, which is named.
    Id(&'static str),
    Component,
    /// These two, with their controller or chart.
    Action(String),
    Variable(String),
    /// With its controller or chart, and its variable or enum.
    Value(String, String),
    Chart,
    State,
    /// One of these words.
    Keyword(Vec<&'static str>),
}

#[derive(Clone, Debug)]
pub struct Mention {
    pub name: String,
    pub span: Span,
    pub family: Family,
    /// For a declaration, the text in which it counts.
    pub scope: Option<Span>,
}

impl Mention {
    pub const EVERYWHERE: Span = Span { start: 0, end: usize::MAX };

    /// Whether it declares something that can stand at `place`.
    pub fn is_in_scope(&self, place: Span) -> bool {
        self.scope.is_some_and(|scope| scope.range().contains(&place.start))
    }
}
