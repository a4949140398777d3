//! The inputs of one reaction, and the sets of them that rules talk about.

use backends::budget::{Budget, Exhausted, Fallible};
use backends::symbolic::{Assignment, Bdd, Encoding, Manager};
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{Assumption, Chart};
use semantics::circuit::LeafId;
use semantics::logic::{Expr, VarId};
use semantics::spec::Vocabulary;
use semantics::stpa::{ActionId, Controller, Demand, Literal, Pattern, RuleId, VariableKind};

use super::general::{self, Board, Monitors};
use super::groups::{Group, groups};
use super::inputs::{Conditions, Observers};
use super::union::Piece;
use super::{Obstacle, Specification, alphabet};

/// What the controller must guarantee: one demand of one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guarantee {
    pub rule: RuleId,
    pub demand: Demand,
}

/// A guarantee without a deadline, as the solver for plain tables takes it.
#[derive(Clone)]
pub(super) struct Clause {
    pub rule: RuleId,
    pub pattern: Pattern,
    pub action: ActionId,
    /// Never empty.
    pub context: Bdd,
}

impl Clause {
    pub fn guarantee(&self) -> Guarantee {
        Guarantee { rule: self.rule, demand: Demand::Pattern(self.pattern) }
    }

    pub fn piece(&self) -> Piece {
        Piece { set: self.context.clone(), row: Some(self.rule) }
    }
}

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
    sets: FxHashMap<Expr, Bdd>,
    pub(super) board: Board,
    /// Each with its monitors, if it needs the general game.
    pub(super) groups: &'a [(Group, Option<Monitors>)],
    /// A rule whose context cannot arise has none.
    pub(super) guarantees: Vec<Guarantee>,
    /// An earlier attempt at this work ran out of nodes.
    pub(super) was_cramped: bool,
}

/// BDD nodes for a first attempt, besides those for the conditions themselves.
const FIRST_ROOM: usize = 1 << 18;
/// Values of one variable that are compared pair by pair.
const COMPARED_VALUES: usize = 128;

impl Space<'_> {
    /// Builds the space of a specification and lends it to `work`, again with more room if need be.
    pub fn with<T>(
        specification: &Specification,
        budget: &Budget,
        work: impl Fn(&Space) -> Fallible<T>,
    ) -> Result<T, Obstacle> {
        let Specification { controller, interface, vocabulary, .. } = *specification;
        let mut chart = interface.clone();
        let watch = |group: Group| {
            let monitors = group
                .needs_monitors(specification, budget)?
                .then(|| Monitors::new(specification, &group, &mut chart));
            Ok::<_, Obstacle>((group, monitors))
        };
        let groups: Vec<_> = groups(specification).into_iter().map(watch).try_collect()?;
        let (always, with_past): (Vec<&Assumption>, Vec<_>) =
            interface.assumptions.iter().partition(|assumption| assumption.is_timeless());
        let assumed = Expr::all(always.iter().map(|assumption| assumption.condition.clone()));
        let values = controller.literals().map(|literal| &vocabulary.literals[&literal]);
        let contexts = vocabulary.rules.iter().map(|rule| &rule.context);
        let mut others =
            with_past.iter().map(|assumption| assumption.condition.clone()).collect_vec();
        others.extend(groups.iter().flat_map(|group| &group.1).flat_map(Monitors::conditions));
        others.extend(alphabet::conditions(vocabulary, &chart, &others));
        if !chart.observers.is_empty() {
            others.extend(vocabulary.actions.iter().map(|action| action.1.clone()));
        }
        let conditions = std::iter::once(&assumed).chain(values).chain(contexts).chain(&others);
        let conditions = Conditions::new(&chart, Observers::Updated, conditions, budget)?;

        let draft = Draft {
            specification,
            chart: &chart,
            groups: &groups,
            conditions: &conditions,
            others: &others,
        };
        let mut was_cramped = false;
        budget.with_growing_room(FIRST_ROOM + 16 * conditions.bits.aig.gates.len(), |budget| {
            let Some(space) = draft.build(budget, std::mem::replace(&mut was_cramped, true))?
            else {
                return Ok(Err(Obstacle::NoInput));
            };
            match general::find_deadlock(&space, &with_past)? {
                Some(deadlock) => Ok(Err(Obstacle::Deadlock(deadlock))),
                None => work(&space).map(Ok),
            }
        })?
    }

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

    /// Those of `guarantees` that are no deadlines.
    pub(super) fn clauses(&self, guarantees: &[Guarantee]) -> Vec<Clause> {
        let clause = |&guarantee: &Guarantee| {
            let Demand::Pattern(pattern) = guarantee.demand else { return None };
            Some(Clause {
                rule: guarantee.rule,
                pattern,
                action: self.action(guarantee),
                context: self.contexts[guarantee.rule].clone(),
            })
        };
        guarantees.iter().filter_map(clause).collect()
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

/// All that a space is made from.
struct Draft<'a> {
    specification: &'a Specification<'a>,
    chart: &'a Chart,
    groups: &'a [(Group, Option<Monitors>)],
    /// The assumption, the values, the contexts, and `others`.
    conditions: &'a Conditions,
    others: &'a [Expr],
}

impl<'a> Draft<'a> {
    /// `None` if the assumptions allow no input.
    fn build(&self, budget: &Budget, was_cramped: bool) -> Fallible<Option<Space<'a>>> {
        let Self { specification, chart, groups, conditions, others } = *self;
        let Specification { controller, vocabulary, reading, .. } = *specification;
        let mut encoding = conditions.encoding(budget)?;
        let sets = conditions.terms.iter().map(|&term| encoding.term(term));
        let mut sets = sets.collect::<Fallible<Vec<Bdd>>>()?.into_iter();
        let manager = &encoding.manager;
        let Some(all) = sets.next().filter(|all| *all != manager.bottom) else { return Ok(None) };
        let mut allowed = sets.by_ref().map(|set| manager.and(&set, &all));
        let literals =
            controller.literals().zip(&mut allowed).map(|(literal, set)| Ok((literal, set?)));
        let literals = literals.collect::<Fallible<_>>()?;
        let contexts: IndexVec<RuleId, Bdd> =
            allowed.take(controller.rules.len()).collect::<Fallible<_>>()?;
        let possible =
            controller.rules.iter_enumerated().filter(|(id, _)| contexts[*id] != manager.bottom);
        let guarantees = possible.flat_map(|(id, rule)| {
            rule.demands(reading).map(move |demand| Guarantee { rule: id, demand })
        });
        Ok(Some(Space {
            specification,
            controller,
            vocabulary,
            chart,
            overlapping: overlapping(manager, controller, &literals)?,
            guarantees: guarantees.collect(),
            sets: others.iter().cloned().zip(sets).collect(),
            board: Board::new(chart, conditions, &mut encoding)?,
            encoding,
            all,
            literals,
            contexts,
            groups,
            was_cramped,
        }))
    }
}

fn overlapping(
    manager: &Manager,
    controller: &Controller,
    sets: &FxHashMap<Literal, Bdd>,
) -> Fallible<FxHashMap<Literal, Vec<Literal>>> {
    let mut found = FxHashMap::default();
    for literal in controller.literals() {
        let (variable, mut own) = (&controller.variables[literal.variable], vec![literal]);
        if variable.kind != VariableKind::Enum {
            if variable.values.len() > COMPARED_VALUES {
                continue;
            }
            for other in (0..variable.values.len()).map(|value| Literal { value, ..literal }) {
                own.extend(
                    (other != literal && manager.meets(&sets[&literal], &sets[&other])?)
                        .then_some(other),
                );
            }
        }
        found.insert(literal, own);
    }
    Ok(found)
}
