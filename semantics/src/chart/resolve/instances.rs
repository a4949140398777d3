//! The copies of other charts that a chart is made from.

use grammars::sctx::ast::{self, Declarator, Variables};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::{Binding, ScopeId};
use crate::logic::{EnumId, StateId, VarId};

/// What stands for each input and output.
pub(super) type Ports<'a> = FxHashMap<&'a str, Binding<'a>>;

pub(super) type Port<'a> = (&'a Variables<'a>, &'a Declarator<'a>);

#[derive(Default)]
pub(super) struct Instances<'a> {
    /// The charts that are being copied, from the outside in.
    pub open: Vec<&'a str>,
    pub done: Vec<Instantiation<'a>>,
    /// Declared with `ref`, and not yet given a region.
    pub unstarted: Vec<Unstarted<'a>>,
    /// The inputs of each instance in a dataflow region, in order, by the scope of its ports.
    pub inputs: FxHashMap<ScopeId, Vec<Binding<'a>>>,
    /// The variables of their outputs, which can be inputs too.
    pub outputs: Vec<VarId>,
    /// Each chart with the enums whose members it names.
    pub used_enums: FxHashSet<(&'a str, EnumId)>,
    /// The enums and constants of each chart.
    pub constants: FxHashMap<String, ScopeId>,
}

#[derive(Clone)]
pub(super) struct Instantiation<'a> {
    pub chart: &'a str,
    pub name: String,
    pub state: StateId,
    pub scope: ScopeId,
}

impl<'a> Instances<'a> {
    pub fn inputs(&self, ports: ScopeId) -> Option<Vec<Binding<'a>>> {
        self.inputs.get(&ports).cloned()
    }
}

/// `ref Chart name`, with a variable for each of its inputs and outputs.
pub(super) struct Unstarted<'a> {
    pub state: StateId,
    pub chart: &'a ast::State<'a>,
    pub name: String,
    pub ports: Ports<'a>,
}
