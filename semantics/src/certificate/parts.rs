//! What a certificate is made from.

use std::sync::Arc;

use crate::circuit::{Circuit, LeafId, Node, Term};
use crate::system::GoalId;

/// Something to certify.
pub struct Obligation {
    pub id: String,
    pub statement: String,
    pub goal: GoalId,
    /// Of its decision. `None` for the lack of a fault, which every pass rests on.
    pub position: Option<usize>,
}

/// What a certificate rules out for one obligation.
pub struct Exclusion<'a> {
    pub obligation: &'a Obligation,
    pub violation: Term,
    /// The inputs and registers that belong to it alone.
    pub monitor: Vec<LeafId>,
    /// It also counts as one to wait for longer than this.
    pub deadline: Option<i64>,
}

/// A condition on registers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Lemma {
    Term(Term),
    Text(Arc<Definition>),
}

impl Lemma {
    pub fn is_trivial(&self) -> bool {
        *self == Self::Term(Term::TRUE)
    }

    pub fn is_bitwise(&self, circuit: &Circuit) -> bool {
        let Self::Term(lemma) = *self else { return false };
        circuit
            .step_cone([lemma], |_| false)
            .iter()
            .any(|&term| matches!(circuit.nodes[term], Node::Arithmetic(..)))
    }

    pub fn registers(&self, circuit: &Circuit) -> Vec<LeafId> {
        let leaf =
            |term: Term| if let Node::Leaf(leaf) = circuit.nodes[term] { Some(leaf) } else { None };
        match self {
            Self::Term(lemma) => {
                circuit.step_cone([*lemma], |_| false).into_iter().filter_map(leaf).collect()
            }
            Self::Text(definition) => definition.parameters.clone(),
        }
    }
}

/// An inductive invariant in z3's words.
#[derive(PartialEq, Eq, Hash)]
pub struct Definition {
    /// All that follows the name in a `define-fun`.
    pub text: String,
    pub parameters: Vec<LeafId>,
}
