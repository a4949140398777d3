//! What a check can find out about a pass, besides that it is one.

use semantics::chart::Restriction;
use semantics::spec::VacuityCondition;

use super::replay::Counterexample;
use super::unknown::UnknownReason;

/// What is known about a rule that holds.
#[derive(Clone)]
pub enum Relevance {
    /// With a run that does so, if one was asked for.
    Tested(Option<Counterexample>),
    /// This can never happen.
    Vacuous(VacuityCondition),
    /// It would also hold if the actions were free.
    Tautology,
    Open(UnknownReason),
}

/// What stands behind one pass.
#[derive(Clone)]
pub struct Certification {
    /// The position of its certificate among the model's.
    pub certificate: Option<usize>,
    /// The solvers that accept it, with their versions, or why none does.
    pub solvers: Result<Vec<String>, String>,
}

/// The assumptions that a pass needs.
#[derive(Clone)]
pub struct Needs {
    /// The pass has been proved under these alone.
    pub restrictions: Vec<Restriction>,
    /// Without any one of them, some run breaks it or has a fault.
    pub is_minimal: bool,
}
