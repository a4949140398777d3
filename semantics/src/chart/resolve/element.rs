//! One thing that is being declared, and where it goes.

use grammars::sctx::ast::{Declarator, Node, Variables};

use super::instances::Ports;
use super::scopes::ScopeId;
use crate::chart::RegionId;
use crate::logic::StateId;

/// What initialises a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Home {
    State(StateId),
    Region(RegionId),
    /// The region of a dataflow, for a copy of an input or output of one of its instances.
    Port(RegionId),
}

/// Where declarations go. What is private goes to the present scope.
pub(super) struct Destination<'p, 'a> {
    pub home: Home,
    pub public: ScopeId,
    /// What stands for each input and output.
    pub ports: &'p Ports<'a>,
    /// The chart that they are inherited from, after which the private ones are named.
    pub base: Option<&'a str>,
}

/// One variable, or one element of an array.
pub(super) struct Element<'a> {
    pub declaration: &'a Variables<'a>,
    pub declarator: &'a Declarator<'a>,
    pub home: Home,
    /// Such as `[1][2]`.
    pub indices: String,
    pub initial: Option<&'a Node<'a>>,
}
