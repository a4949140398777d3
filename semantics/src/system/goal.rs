//! What a checker is asked about a system.

use std::ops::Range;

use crate::circuit::{LeafId, Term};
use crate::logic::Ltl;

index_vec::define_index_type! {
    /// A goal of a system. It has the same number in the finite system.
    pub struct GoalId = u32;
}

/// A claim as questions about runs. It holds if no run reaches `bad` and none is `fair`.
#[derive(Clone)]
pub struct Goal {
    /// The claim itself, for checkers that take LTL.
    pub formula: Ltl<Term>,
    /// If no run reaches this, the claim holds. It needs no monitor, so it is tried first.
    pub shortcut: Option<Term>,
    /// The reactions so far refute the claim.
    pub bad: Term,
    /// A run on which each of these is true again and again refutes the claim. Empty if every
    /// refutation is finite.
    pub fair: Vec<Term>,
    /// The registers and inputs that belong to this goal alone.
    pub monitor: Range<LeafId>,
    /// Those of its registers that stay false unless `shortcut` is reached.
    pub dormant: Vec<Term>,
    /// If it is a rule with `fair` runs: on those, this is true from some reaction on.
    pub waiting: Option<Term>,
    /// If `bad` is just one term of the model followed by another: those two.
    pub in_turn: Option<[Term; 2]>,
    /// It is no rule, so only [`Goal::formula`] says what its author wrote.
    pub is_free_form: bool,
}

impl Goal {
    /// The claim that `bad` never happens.
    pub fn never(bad: Term) -> Self {
        let none = LeafId::new(0);
        Self {
            formula: (!Ltl::Atom(bad)).globally(),
            shortcut: None,
            bad,
            fair: Vec::new(),
            monitor: none..none,
            dormant: Vec::new(),
            waiting: None,
            in_turn: None,
            is_free_form: false,
        }
    }

    pub fn roots(&self) -> impl Iterator<Item = Term> {
        self.shortcut.into_iter().chain([self.bad]).chain(self.fair.iter().copied())
    }

    pub(super) fn map(&self, image: impl Fn(Term) -> Term) -> Self {
        Self {
            formula: self.formula.map(&mut |&atom| image(atom)),
            shortcut: self.shortcut.map(&image),
            bad: image(self.bad),
            fair: self.fair.iter().copied().map(&image).collect(),
            monitor: self.monitor.clone(),
            dormant: self.dormant.iter().copied().map(&image).collect(),
            waiting: self.waiting.map(&image),
            in_turn: self.in_turn.map(|terms| terms.map(&image)),
            is_free_form: self.is_free_form,
        }
    }

    pub fn monitor(&self) -> impl Iterator<Item = LeafId> + use<> {
        (self.monitor.start.index()..self.monitor.end.index()).map(LeafId::new)
    }
}
