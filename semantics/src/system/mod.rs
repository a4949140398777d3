//! A chart and its claims as a transition system over true integers.
//!
//! One step is one reaction. Registers hold what the last reaction left and start at 0; every
//! value of the present reaction is a term over registers and inputs.

mod builder;
mod claims;
mod cones;

mod fixed_point;
mod goal;
mod liveness;
mod lower;
mod monitor;
mod not_a_number;
mod setters;
mod tableau;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use crate::circuit::{Circuit, Leaf, LeafId, Role, Term};
use crate::logic::VarId;

pub use self::builder::Builder;
pub use self::cones::{Cone, Cones};
pub use self::goal::{Goal, GoalId};
pub use self::setters::{Setter, Setters};

#[derive(Clone)]
pub struct System<C = Circuit> {
    pub circuit: C,
    /// The inputs and registers of each variable.
    pub owners: Vec<(VarId, LeafId)>,
    /// False in reaction 0 only.
    pub started: Term,
    assumed: Term,
    faultless: Term,
    /// When each transition is taken. A counterexample is replayed on the whole chart, so all that
    /// decides these must be finite too.
    pub taken: Vec<Term>,
    /// Names for the terms that a reader of an export would look for.
    pub labels: Vec<(Term, String)>,
    pub goals: IndexVec<GoalId, Goal>,
    /// The goal that floats which are counted as integers are never rounded. Every proof rests on it.
    pub rounding: Option<GoalId>,
}

/// The runs that count. A run ends before a reaction that would take it out of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runs {
    All,
    /// Those that keep the chart's assumptions.
    Assumed,
    /// Those that keep the assumptions and have no fault.
    Faultless,
}

impl<C> System<C> {
    /// What is true in every reaction of these runs.
    pub fn condition(&self, runs: Runs) -> Term {
        match runs {
            Runs::All => Term::TRUE,
            Runs::Assumed => self.assumed,
            Runs::Faultless => self.faultless,
        }
    }
}

impl System {
    /// The same system on another circuit, which has an `image` of each of its terms.
    pub fn on<C>(&self, circuit: C, image: impl Fn(Term) -> Term + Copy) -> System<C> {
        System {
            circuit,
            owners: self.owners.clone(),
            started: image(self.started),
            assumed: image(self.assumed),
            faultless: image(self.faultless),
            taken: self.taken.iter().copied().map(image).collect(),
            labels: self.labels.iter().map(|(term, label)| (image(*term), label.clone())).collect(),
            goals: self.goals.iter().map(|goal| goal.map(image)).collect(),
            rounding: self.rounding,
        }
    }

    pub fn without_goals(&self) -> Self {
        Self { goals: IndexVec::new(), rounding: None, ..self.clone() }
    }

    /// The inputs that are no variable's, but stand for the result of arithmetic on floats.
    fn guesses(&self) -> impl Iterator<Item = Term> {
        let of_variables: FxHashSet<LeafId> = self.inputs().map(|(_, leaf)| leaf).collect();
        let is_guess = move |(id, leaf): &(LeafId, &Leaf)| {
            leaf.is_input() && leaf.role == Role::Model && !of_variables.contains(id)
        };
        self.circuit.leaves.iter_enumerated().filter(is_guess).map(|(_, leaf)| leaf.term)
    }

    pub fn guesses_floats(&self) -> bool {
        self.guesses().next().is_some()
    }

    /// Whether a guess could make the assumptions true in a reaction in which no input does.
    pub fn assumes_a_guess(&self) -> bool {
        let read = self.circuit.step_cone([self.assumed], |_| false);
        self.guesses().any(|guess| read.contains(&guess))
    }

    /// The input of each free variable.
    pub fn inputs(&self) -> impl Iterator<Item = (VarId, LeafId)> {
        self.owners.iter().copied().filter(|&(_, leaf)| self.circuit.leaves[leaf].is_input())
    }
}

impl System {
    /// All that the goals see of the model. Monitors only add bits to that, so they are right if this is.
    pub fn roots(&self) -> Vec<Term> {
        let own = [self.started, self.assumed, self.faultless]
            .into_iter()
            .chain(self.taken.iter().copied());
        own.chain(self.goals.iter().flat_map(|goal| goal.formula.atoms()).copied()).collect()
    }
}
