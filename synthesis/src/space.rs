//! The inputs of one reaction, and the sets of them that rules talk about.

use backends::budget::{Exhausted, Fallible};
use backends::symbolic::{Assignment, Bdd, Encoding, Manager};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use semantics::chart::Chart;
use semantics::circuit::LeafId;
use semantics::logic::{Expr, VarId};
use semantics::spec::Vocabulary;
use semantics::stpa::{ActionId, Controller, Literal, RuleId};

use super::general::{Board, Monitors};
use super::groups::Group;
use super::guarantee::Guarantee;
use super::specification::Specification;

/// A set here is one of situations: an input, with what the observers remember. Those of values and
/// contexts lie inside `all`.
pub struct Space<'a> {
    pub(super) specification: &'a Specification<'a>,
    pub(super) controller: &'a Controller,
    pub(super) vocabulary: &'a Vocabulary,
    /// The interface, with the observers that the general solver adds.
    pub(super) chart: &'a Chart,
    pub(super) encoding: Encoding<'a>,
    /// The inputs that the assumptions without a past allow.
    pub(super) all: Bdd,
    pub(super) literals: FxHashMap<Literal, Bdd>,
    /// For a value, those of its variable that can hold with it. Missing if that is too costly to know.
    pub(super) overlapping: FxHashMap<Literal, Vec<Literal>>,
    /// The context of each rule.
    pub(super) contexts: IndexVec<RuleId, Bdd>,
    /// The other conditions that directives bring.
    pub(super) sets: FxHashMap<Expr, Bdd>,
    pub(super) board: Board,
    /// Each with its monitors, if it needs the general game.
    pub(super) groups: &'a [(Group, Option<Monitors>)],
    /// A rule whose context cannot arise has none.
    pub(super) guarantees: Vec<Guarantee>,
    /// An earlier attempt at this work ran out of nodes.
    pub(super) was_cramped: bool,
}

impl Space<'_> {
    /// Where one of the conditions that the space was built for is true.
    pub(super) fn set(&self, condition: &Expr) -> Fallible<&Bdd> {
        self.sets.get(condition).ok_or(Exhausted::Internal("a condition has no set"))
    }

    pub(super) fn action(&self, guarantee: Guarantee) -> ActionId {
        self.controller.rules[guarantee.rule].action
    }

    /// The test for "`action` is sent".
    pub(super) fn sent(&self, action: ActionId) -> &Expr {
        &self.vocabulary.actions[action.index()].1
    }

    /// Whether every rule's context can arise, as far as one reaction shows.
    pub fn has_every_context(&self) -> bool {
        !self.contexts.raw.contains(&self.manager().bottom)
    }

    pub(super) fn manager(&self) -> &Manager {
        &self.encoding.manager
    }

    pub(super) fn complement(&self, set: &Bdd) -> Fallible<Bdd> {
        self.manager().minus(&self.all, set)
    }

    /// A member of a set that is not empty.
    pub(super) fn sample(&self, set: &Bdd) -> Assignment {
        let mut point = self.encoding.zeros();
        self.encoding.satisfy(set, &mut point);
        point
    }

    pub(super) fn inputs(&self, point: &[bool]) -> IndexVec<VarId, i64> {
        let values: IndexVec<LeafId, i64> = self.encoding.decode(point);
        values.into_iter().collect()
    }

    /// Splits `set` so that each of `contexts` holds in all of a part or in none of it. Each part
    /// comes with the keys of the contexts that hold, and is not cut down to `set`.
    pub(super) fn partition<K: Copy>(
        &self,
        set: &Bdd,
        contexts: &[(K, &Bdd)],
        limit: usize,
    ) -> Fallible<Vec<(Vec<K>, Bdd)>> {
        let manager = self.manager();
        let (mut parts, mut left) = (Vec::new(), set.clone());
        while left != manager.bottom {
            if parts.len() == limit {
                return Err(Exhausted::Size(limit, "combinations of contexts to remember"));
            }
            let point = self.sample(&left);
            let (mut holding, mut part) = (Vec::new(), self.all.clone());
            for &(key, context) in contexts {
                part = if context.contains(&point) {
                    holding.push(key);
                    manager.and(&part, context)?
                } else {
                    manager.minus(&part, context)?
                };
            }
            left = manager.minus(&left, &part)?;
            parts.push((holding, part));
        }
        Ok(parts)
    }
}
