//! The inputs of one reaction, and the sets of them that rules talk about.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::inputs::Conditions;
use crate::budget::{Budget, Exhausted, Fallible};
use crate::chart::Chart;
use crate::logic::{Expr, VarId};
use crate::spec::Vocabulary;
use crate::stpa::{ActionId, Controller, Literal, NotProvided, Pattern, RuleId};
use crate::symbolic::{Assignment, Bdd, Encoding, LeafId, Manager};

/// One pattern of one rule. A `wrong-time` rule has two.
#[derive(Clone)]
pub(super) struct Clause {
    pub rule: RuleId,
    pub pattern: Pattern,
    pub action: ActionId,
    /// Never empty: a rule whose context cannot arise asks for nothing.
    pub context: Bdd,
}

/// Every set here lies inside `all`.
pub(crate) struct Space<'a> {
    pub(super) controller: &'a Controller,
    /// The declarations and assumptions.
    pub(super) interface: &'a Chart,
    pub(super) vocabulary: &'a Vocabulary,
    encoding: Encoding<'a>,
    /// The inputs that the assumptions allow.
    pub(super) all: Bdd,
    pub(super) literals: FxHashMap<Literal, Bdd>,
    /// The context of each rule.
    pub(super) contexts: IndexVec<RuleId, Bdd>,
    pub(super) clauses: Vec<Clause>,
}

impl Space<'_> {
    /// Builds the space of a chart from [`super::declare`] and lends it to `work`. Gives `None` if
    /// the assumptions allow no input.
    pub fn with<T>(
        controller: &Controller,
        interface: &Chart,
        vocabulary: &Vocabulary,
        reading: NotProvided,
        budget: &Budget,
        work: impl FnOnce(&Space) -> Fallible<T>,
    ) -> Fallible<Option<T>> {
        let assumed =
            Expr::all(interface.assumptions.iter().map(|assumption| assumption.condition.clone()));
        let values = controller.literals().map(|literal| &vocabulary.literals[&literal]);
        let contexts = vocabulary.rules.iter().map(|rule| &rule.context);
        let conditions =
            Conditions::new(interface, std::iter::once(&assumed).chain(values).chain(contexts))?;

        let mut encoding = conditions.encoding(budget)?;
        let all = encoding.term(conditions.terms[0])?;
        if all == encoding.manager.bottom {
            return Ok(None);
        }
        let mut sets = conditions.terms[1..]
            .iter()
            .map(|&term| encoding.term(term).and_then(|set| encoding.manager.and(&set, &all)));
        let literals = controller
            .literals()
            .zip(&mut sets)
            .map(|(literal, set)| Ok((literal, set?)))
            .collect::<Fallible<_>>()?;
        let contexts: IndexVec<RuleId, Bdd> = sets.collect::<Fallible<_>>()?;
        let mut clauses = Vec::new();
        for ((index, rule), context) in controller.rules.iter_enumerated().zip(&contexts) {
            let patterns =
                rule.patterns(reading).iter().filter(|_| *context != encoding.manager.bottom);
            clauses.extend(patterns.map(|&pattern| Clause {
                rule: index,
                pattern,
                action: rule.action,
                context: context.clone(),
            }));
        }
        work(&Space {
            controller,
            interface,
            vocabulary,
            encoding,
            all,
            literals,
            contexts,
            clauses,
        })
        .map(Some)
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
