//! What is to be solved.

use semantics::chart::Chart;
use semantics::spec::Vocabulary;
use semantics::stpa::{Controller, NotProvided};

/// How many control actions a controller may send in one reaction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Actions {
    /// One at a time, as in the paper
    #[default]
    One,
    /// Any number: each has a region and a boolean output
    Concurrent,
}

/// A controller's rules, over the declarations of its chart.
#[derive(Clone, Copy)]
pub struct Specification<'a> {
    pub controller: &'a Controller,
    /// From `declare`, with the assumptions.
    pub interface: &'a Chart,
    pub vocabulary: &'a Vocabulary,
    pub reading: NotProvided,
    pub actions: Actions,
    pub route: Route,
}

/// Which solver and construction a specification gets. All give the same answers, and tests hold them to that.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Route {
    /// Whichever suits the rules.
    #[default]
    Fastest,
    /// The general game, even for rules without a past.
    GeneralGame,
    /// The construction for large tables, even for a small one.
    ByRows,
}
