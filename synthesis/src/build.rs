//! From a specification to its [`Space`].

use backends::budget::{Budget, Fallible};
use backends::symbolic::{Bdd, Manager};
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{Assumption, Chart};
use semantics::logic::Expr;
use semantics::stpa::{Controller, Literal, RuleId, VariableKind};

use super::alphabet;
use super::general::{self, Board, Monitors};
use super::groups::{Group, groups};
use super::guarantee::Guarantee;
use super::inputs::{Conditions, Observers};
use super::obstacle::Obstacle;
use super::space::Space;
use super::specification::Specification;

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
