//! What an audit wants to know about a context table: gaps, overlaps and redundancy.

use backends::budget::{Fallible, MILLISECOND, Work};
use backends::symbolic::{Bdd, Points};
use index_vec::IndexVec;
use itertools::Itertools;
use semantics::logic::VarId;
use semantics::stpa::{ActionId, Literal, Pattern, RuleId, VariableKind};

use super::alphabet::Reading;
use super::clause::Clause;
use super::cover::{Guards, Off};
use super::implied::implied;
use super::space::Space;
use super::union::{Piece, Union};

/// Rows shown for one action, and overlaps for one variable.
const SHOWN: usize = 8;
/// For the undecided contexts of one action. Whether any input escapes all rows can be very hard to tell.
const PATIENCE: Work = 250 * MILLISECOND;

pub enum Observation {
    /// At these inputs the variable has none of its values.
    Gap {
        variable: usize,
        example: IndexVec<VarId, i64>,
    },
    Overlap {
        values: [Literal; 2],
        example: IndexVec<VarId, i64>,
    },
    /// No rule requires or forbids the action in these contexts.
    Undecided {
        action: ActionId,
        rows: Vec<Vec<Reading>>,
        is_complete: bool,
    },
    /// It would take too long to tell whether there are such contexts.
    Unexamined {
        action: ActionId,
    },
    Implied {
        rule: RuleId,
        by: Vec<RuleId>,
    },
}

/// Only a rule that `is_kept` can make another redundant: a model keeps none of what a rule that
/// it breaks would have implied.
pub fn observe(
    space: &Space,
    actions: &[ActionId],
    is_kept: impl Fn(RuleId) -> bool,
) -> Fallible<Vec<Observation>> {
    let mut found = Vec::new();
    let clauses = space.clauses(&space.guarantees);
    for &action in actions {
        let mut regions = space.groups.iter().flat_map(|group| &group.0.regions);
        let rivals = regions.find(|region| region.contains(&action)).cloned().unwrap_or_default();
        let is_relevant = |clause: &&Clause| {
            clause.action == action
                || (rivals.contains(&clause.action) && clause.pattern.requires_action())
        };
        let relevant: Vec<&Clause> = clauses.iter().filter(is_relevant).collect();
        found.extend(undecided(space, action, &relevant)?);
        let is_whole = |rule: RuleId| space.controller.rules[rule].deadline().is_none();
        let kept = relevant
            .into_iter()
            .filter(|clause| is_kept(clause.rule) && is_whole(clause.rule))
            .collect_vec();
        found.extend(
            implied(space, action, &kept)?
                .into_iter()
                .map(|(rule, by)| Observation::Implied { rule, by }),
        );
    }
    Ok(found)
}

pub fn observe_ranges(space: &Space) -> Fallible<Vec<Observation>> {
    let (manager, mut found) = (space.manager(), Vec::new());
    let example = |set: &Bdd| space.inputs(&space.sample(set));
    for (variable, declared) in space
        .controller
        .variables
        .iter()
        .enumerate()
        .filter(|(_, declared)| declared.kind != VariableKind::Enum)
    {
        let values: Vec<Literal> =
            (0..declared.values.len()).map(|value| Literal { variable, value }).collect();
        let gap = space.complement(&named(space, variable)?)?;
        found.extend(
            (gap != manager.bottom).then(|| Observation::Gap { variable, example: example(&gap) }),
        );
        let first = found.len();
        for (a, b) in values.into_iter().tuple_combinations() {
            let overlap = manager.and(&space.literals[&a], &space.literals[&b])?;
            if overlap != manager.bottom && found.len() < first + SHOWN {
                found.push(Observation::Overlap { values: [a, b], example: example(&overlap) });
            }
        }
    }
    Ok(found)
}

/// Where `clause` rules `action` out in every reaction.
pub(super) fn forbidden_by(
    space: &Space,
    clause: &Clause,
    action: ActionId,
) -> Fallible<Option<Piece>> {
    Ok(match (clause.pattern, clause.action == action) {
        (Pattern::Never, true) | (Pattern::Always, false) => Some(clause.piece()),
        // That rests on an environment which can begin the context in any reaction.
        (Pattern::NotEarly, true) if space.is_plain() => {
            Some(Piece::anywhere(space.complement(&clause.context)?))
        }
        (Pattern::NotEarly, true) => None,
        (Pattern::Never | Pattern::NotEarly, false)
        | (Pattern::Always, true)
        | (Pattern::Once | Pattern::NotLate | Pattern::Release | Pattern::Hold, _) => None,
    })
}

fn undecided(
    space: &Space,
    action: ActionId,
    relevant: &[&Clause],
) -> Fallible<Option<Observation>> {
    let manager = space.manager();
    let mut parts = Vec::new();
    for clause in relevant {
        parts.extend(if clause.pattern.requires_action() {
            Some(clause.piece())
        } else {
            forbidden_by(space, clause, action)?
        });
    }
    let deadlines = space.controller.rules.iter_enumerated().zip(&space.contexts);
    parts.extend(
        deadlines
            .filter(|((_, rule), _)| rule.action == action && rule.deadline().is_some())
            .map(|((id, _), context)| Piece { set: context.clone(), row: Some(id) }),
    );
    let decided = Union::of(space, parts);
    // A value that has no name is reported as a gap, and would only clutter these rows.
    let variables = (0..space.controller.variables.len()).map(|variable| named(space, variable));
    let all_named =
        manager.and(&space.all, &manager.all(&variables.collect::<Fallible<Vec<_>>>()?)?)?;
    let mut open = Points::of(&space.encoding, &all_named)?;
    decided.pieces.iter().for_each(|piece| open.exclude(&piece.set));

    let guards = Guards::new(space, space.guarantees.clone(), &[]);
    let (mut rows, mut switches) = (Vec::new(), Vec::new());
    let search = || {
        while rows.len() < SHOWN
            && let Some(point) = open.first(&switches)?
        {
            let cube = guards.prime(&point, Off::Rows(&decided))?;
            switches.push(open.exclude_on_demand(&cube.inputs));
            rows.push(cube.literals);
        }
        let is_complete = !open.sat.solve(&switches)?;
        for at in (0..rows.len()).rev().filter(|_| is_complete) {
            let others = [&switches[..at], &switches[at + 1..]].concat();
            if !open.sat.solve(&others)? {
                rows.remove(at);
                switches = others;
            }
        }
        Ok(is_complete)
    };
    Ok(match (manager.turn.within(PATIENCE, search)?, rows.is_empty()) {
        (None, true) => Some(Observation::Unexamined { action }),
        (Some(_), true) => None,
        (is_complete, false) => {
            Some(Observation::Undecided { action, rows, is_complete: is_complete == Some(true) })
        }
    })
}

/// The inputs at which the variable has one of its values.
fn named(space: &Space, variable: usize) -> Fallible<Bdd> {
    let values = 0..space.controller.variables[variable].values.len();
    space.manager().any(values.map(|value| &space.literals[&Literal { variable, value }]))
}
