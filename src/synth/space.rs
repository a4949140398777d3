//! The inputs of one reaction, and the sets of them that rules talk about.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted, Fallible};
use crate::chart::Chart;
use crate::logic::{Expr, VarId};
use crate::spec::Vocabulary;
use crate::stpa::{ActionId, Controller, Literal, NotProvided, Pattern, RuleId};
use crate::symbolic::{Assignment, Bdd, Bits, Circuit, Encoding, LeafId, Manager, Role, Term};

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
        let mut circuit = Circuit::new(
            interface.enums.iter().map(|enumeration| enumeration.members.clone()).collect(),
        );
        let leaves: IndexVec<VarId, Term> = interface
            .variables
            .iter()
            .map(|variable| {
                circuit.leaf(String::new(), variable.ty.into(), variable.range, Role::Model).1
            })
            .collect();
        let lookup = |_: &mut Circuit, expr: &Expr| {
            if let Expr::Var(var) = expr { leaves[*var] } else { Term::FALSE }
        };
        let mut term = |expr: &Expr| circuit.translate(expr, &lookup).value;
        let assumed = term(&Expr::all(
            interface.assumptions.iter().map(|assumption| assumption.condition.clone()),
        ));
        let literals: Vec<(Literal, Term)> = controller
            .literals()
            .map(|literal| (literal, term(&vocabulary.literals[&literal])))
            .collect();
        let contexts: Vec<Term> = vocabulary.rules.iter().map(|rule| term(&rule.context)).collect();
        let roots = || {
            literals
                .iter()
                .map(|literal| literal.1)
                .chain(contexts.iter().copied())
                .chain([assumed])
        };
        circuit.bound(roots()).map_err(|_| Exhausted::Size(63, "bits for an integer"))?;
        let bits = Bits::new(&circuit, roots())?;

        let mut encoding = Encoding::new(&circuit, &bits, budget)?;
        let all = encoding.term(assumed)?;
        if all == encoding.manager.bottom {
            return Ok(None);
        }
        let mut set = |term| encoding.term(term).and_then(|set| encoding.manager.and(&set, &all));
        let literals = literals
            .iter()
            .map(|&(literal, term)| Ok((literal, set(term)?)))
            .collect::<Fallible<_>>()?;
        let contexts: IndexVec<RuleId, Bdd> =
            contexts.iter().map(|&term| set(term)).collect::<Fallible<_>>()?;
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
