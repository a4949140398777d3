//! Which actions must be chosen together, and which can be solved apart.

use std::collections::BTreeSet;

use backends::budget::Budget;
use backends::symbolic::UnionFind;
use index_vec::IndexVec;
use itertools::Itertools;
use semantics::logic::{Expr, VarId};
use semantics::stpa::{ActionId, Pattern, Rule};

use super::inputs::are_possible;
use super::obstacle::Obstacle;
use super::specification::{Actions, Route, Specification};

/// A table of more guarantees than this is not read as states and polished guards.
pub(super) const MANY_GUARANTEES: usize = 150;

/// Actions whose choice bears on each other's rules, and on those of no other action.
pub(super) struct Group {
    /// The actions of each region. A region sends one at a time.
    pub regions: Vec<Vec<ActionId>>,
    /// The assumptions with a past that concern it.
    pub assumptions: Vec<Expr>,
    /// It is one region, and nothing in it has a past. The paper is about such groups.
    pub is_plain: bool,
}

impl Group {
    pub fn actions(&self) -> impl Iterator<Item = ActionId> {
        self.regions.iter().flatten().copied()
    }

    /// The plain solver decides obligations on explicit positions, of which a large table has too many.
    pub fn needs_monitors(
        &self,
        specification: &Specification,
        budget: &Budget,
    ) -> Result<bool, Obstacle> {
        let Specification { controller, vocabulary, reading, .. } = *specification;
        let rules = controller.rules.iter().zip(&vocabulary.rules);
        let own = rules.filter(|(rule, _)| self.actions().contains(&rule.action)).collect_vec();
        if !self.is_plain || own.len() <= MANY_GUARANTEES {
            return Ok(!self.is_plain);
        }
        // Values are few, and asking about those first spares nearly all contexts the question.
        let values = controller.literals().map(|literal| &vocabulary.literals[&literal]);
        let given = always_true(specification, values.collect(), budget)?;
        let may_be_obligation = |rule: &Rule| {
            rule.patterns(reading).contains(&Pattern::Once)
                && rule.context.iter().all(|literal| given.contains(&&vocabulary.literals[literal]))
        };
        let contexts =
            own.iter().filter(|(rule, _)| may_be_obligation(rule)).map(|(_, bound)| &bound.context);
        Ok(!always_true(specification, contexts.collect(), budget)?.is_empty())
    }
}

/// Those of `conditions` that the assumptions never let be false.
fn always_true<'e>(
    &Specification { interface, .. }: &Specification,
    conditions: Vec<&'e Expr>,
    budget: &Budget,
) -> Result<Vec<&'e Expr>, Obstacle> {
    if conditions.is_empty() {
        return Ok(conditions);
    }
    let timeless = interface.assumptions.iter().filter(|one| one.is_timeless());
    let assumed = Expr::all(timeless.map(|one| one.condition.clone()));
    let denials = conditions.iter().map(|condition| condition.negated()).collect_vec();
    let can_fail = are_possible(interface, &assumed, &denials.iter().collect_vec(), budget)?;
    Ok(conditions
        .into_iter()
        .zip(can_fail)
        .filter(|(_, can_fail)| !can_fail)
        .map(|(condition, _)| condition)
        .collect())
}

pub(super) fn groups(specification: &Specification) -> Vec<Group> {
    let Specification { controller, interface, .. } = *specification;
    let mut ties = Ties::new(specification);
    let regions = regions(specification);
    let mut groups = Vec::new();
    let by_class = regions.into_iter().into_group_map_by(|region| ties.actions.find(region[0]));
    for (_, regions) in by_class.into_iter().sorted() {
        let own = || regions.iter().flatten();
        let concerned: BTreeSet<VarId> =
            own().flat_map(|&action| &ties.concerns[action]).copied().collect();
        let with_past = interface.assumptions.iter().filter(|assumption| !assumption.is_timeless());
        let assumptions = with_past
            .map(|assumption| assumption.condition.clone())
            .filter(|condition| !ties.classes([condition]).is_disjoint(&concerned))
            .collect_vec();
        let has_past = |rule: &Rule| rule.has_past() && own().contains(&rule.action);
        let is_plain =
            regions.len() == 1 && assumptions.is_empty() && !controller.rules.iter().any(has_past);
        let is_plain = is_plain && specification.route != Route::GeneralGame;
        groups.push(Group { regions, assumptions, is_plain });
    }
    groups
}

/// Actions that all exclude each other, and no others, share a region.
fn regions(&Specification { controller, actions, .. }: &Specification) -> Vec<Vec<ActionId>> {
    if actions == Actions::One {
        let all = controller.actions.indices().collect_vec();
        return if all.is_empty() { Vec::new() } else { vec![all] };
    }
    let exclusions = &controller.directives.exclusions;
    let mut classes = UnionFind::new(controller.actions.len());
    for (&a, &b) in exclusions.iter().flat_map(|exclusion| exclusion.actions.iter().tuple_windows())
    {
        classes.union(a, b);
    }
    let exclude = |(a, b): (&ActionId, &ActionId)| {
        exclusions
            .iter()
            .any(|exclusion| exclusion.actions.contains(a) && exclusion.actions.contains(b))
    };
    let mut regions = Vec::new();
    for class in
        controller.actions.indices().into_group_map_by(|&action| classes.find(action)).into_values()
    {
        if class.iter().tuple_combinations().all(exclude) {
            regions.push(class);
        } else {
            regions.extend(class.into_iter().map(|action| vec![action]));
        }
    }
    regions.sort();
    regions
}

/// An assumption ties together all that it mentions. So an action can steer the inputs of its class.
struct Ties<'a> {
    specification: &'a Specification<'a>,
    variables: UnionFind<VarId>,
    /// For each action, its own class of variables and those that its rules read.
    concerns: IndexVec<ActionId, BTreeSet<VarId>>,
    actions: UnionFind<ActionId>,
}

impl<'a> Ties<'a> {
    fn new(specification: &'a Specification) -> Self {
        let Specification { controller, interface, vocabulary, .. } = *specification;
        let (variables, actions) =
            (UnionFind::new(interface.variables.len()), UnionFind::new(controller.actions.len()));
        let mut ties = Self { specification, variables, concerns: IndexVec::new(), actions };
        for assumption in &interface.assumptions {
            for (a, b) in ties.classes([&assumption.condition]).into_iter().tuple_windows() {
                ties.variables.union(a, b);
            }
        }
        let own: IndexVec<ActionId, _> =
            vocabulary.actions.iter().map(|sent| ties.classes([&sent.1])).collect();
        ties.concerns = own.clone();
        for (rule, bound) in
            controller.rules.iter().zip(&vocabulary.rules).filter(|_| controller.has_directives())
        {
            let read = ties.classes([&bound.context]);
            ties.concerns[rule.action].extend(read);
        }
        for (reader, sender) in own.indices().cartesian_product(own.indices()) {
            if !ties.concerns[reader].is_disjoint(&own[sender]) {
                ties.actions.union(reader, sender);
            }
        }
        for (&a, &b) in controller
            .directives
            .exclusions
            .iter()
            .flat_map(|one| one.actions.iter().tuple_windows())
        {
            ties.actions.union(a, b);
        }
        ties
    }

    /// Those of the inputs and actions that `exprs` read, now or through an observer.
    fn classes<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> BTreeSet<VarId> {
        let interface = self.specification.interface;
        let watched =
            interface.support(exprs).into_iter().filter(|&var| interface.observer(var).is_none());
        watched.map(|var| self.variables.find(var)).collect()
    }
}
