//! Runs that show why there is no model.

use index_vec::IndexVec;
use semantics::chart::Assumption;
use semantics::logic::VarId;
use semantics::stpa::ActionId;

use super::guarantee::Guarantee;

/// A play that the environment wins, from reaction 1 on.
pub struct Witness {
    pub steps: Vec<WitnessStep>,
    /// The steps from here on repeat for ever.
    pub loop_start: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct WitnessStep {
    pub inputs: IndexVec<VarId, i64>,
    /// What binds in this reaction.
    pub demands: Vec<Guarantee>,
    pub sent: Vec<ActionId>,
}

/// A shortest run after which no input is allowed.
#[derive(Clone, Debug)]
pub struct Deadlock {
    /// From the first reaction that is judged.
    pub steps: Vec<WitnessStep>,
    /// The number of the reaction that has no input.
    pub reaction: usize,
    /// A minimal set of those with a past that then cannot be kept.
    pub assumptions: Vec<Assumption>,
}
