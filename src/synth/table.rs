//! What an audit wants to know about a context table: gaps, overlaps and redundancy.

use index_vec::IndexVec;
use itertools::Itertools;

use super::alphabet::Reading;
use super::cover::Guards;
use super::space::{Clause, Space};
use crate::budget::Fallible;
use crate::logic::VarId;
use crate::stpa::{ActionId, Literal, Pattern, RuleId, VariableKind};
use crate::symbolic::Bdd;

/// Rows shown for one action, and overlaps for one variable.
const SHOWN: usize = 8;

pub(crate) enum Observation {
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
    Implied {
        rule: RuleId,
        by: Vec<RuleId>,
    },
}

/// Only a rule that `is_kept` can make another redundant: a model keeps none of what a rule that
/// it breaks would have implied.
pub(crate) fn observe(
    space: &Space,
    is_kept: impl Fn(RuleId) -> bool,
) -> Fallible<Vec<Observation>> {
    let mut found = Vec::new();
    ranges(space, &mut found)?;
    let clauses = space.clauses(&space.duties);
    for action in space.controller.rules.iter().map(|rule| rule.action).sorted().dedup() {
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
        implied(space, action, &kept, &mut found)?;
    }
    Ok(found)
}

fn ranges(space: &Space, found: &mut Vec<Observation>) -> Fallible<()> {
    let manager = space.manager();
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
    Ok(())
}

/// Where `clause` rules `action` out in every reaction.
fn forbidden_by(space: &Space, clause: &Clause, action: ActionId) -> Fallible<Option<Bdd>> {
    Ok(match (clause.pattern, clause.action == action) {
        (Pattern::Never, true) | (Pattern::Always, false) => Some(clause.context.clone()),
        // That rests on an environment which can begin the context in any reaction.
        (Pattern::NotEarly, true) if space.is_plain() => Some(space.complement(&clause.context)?),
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
            Some(clause.context.clone())
        } else {
            forbidden_by(space, clause, action)?
        });
    }
    let deadlines = space.controller.rules.iter().zip(&space.contexts);
    parts.extend(
        deadlines
            .filter(|(rule, _)| rule.action == action && rule.deadline().is_some())
            .map(|found| found.1.clone()),
    );
    let decided = manager.any(&parts)?;
    // A value that has no name is reported as a gap, and would only clutter these rows.
    let mut open = space.complement(&decided)?;
    for variable in 0..space.controller.variables.len() {
        open = manager.and(&open, &named(space, variable)?)?;
    }
    let (guards, mut left, mut cubes) =
        (Guards::new(space, space.duties.clone(), &[]), open.clone(), Vec::new());
    while left != manager.bottom && cubes.len() < SHOWN {
        let cube = guards.prime(&left, &decided)?;
        left = manager.minus(&left, &cube.inputs)?;
        cubes.push(cube);
    }
    let rows =
        guards.polish(cubes, &open, &decided)?.into_iter().map(|cube| cube.literals).collect_vec();
    Ok((!rows.is_empty()).then(|| Observation::Undecided {
        action,
        rows,
        is_complete: left == manager.bottom,
    }))
}

/// The inputs at which the variable has one of its values.
fn named(space: &Space, variable: usize) -> Fallible<Bdd> {
    let values = 0..space.controller.variables[variable].values.len();
    space.manager().any(values.map(|value| &space.literals[&Literal { variable, value }]))
}

/// Finds the rules of `action` that others imply. It is sound, but misses implications that take
/// a chain of reactions. A rule that is reported is not used to imply another, so all can go.
fn implied(
    space: &Space,
    action: ActionId,
    relevant: &[&Clause],
    found: &mut Vec<Observation>,
) -> Fallible<()> {
    let mut forbidding = Vec::new();
    for clause in relevant {
        forbidding.extend(forbidden_by(space, clause, action)?.map(|inputs| (clause.rule, inputs)));
    }
    let mut own: Vec<&Clause> =
        relevant.iter().copied().filter(|clause| clause.action == action).collect();
    let first = found.len();
    'rules: for rule in own.iter().map(|clause| clause.rule).dedup().collect_vec().into_iter().rev()
    {
        let mut by = Vec::new();
        for clause in own.iter().filter(|clause| clause.rule == rule) {
            let Some(others) = implying(space, clause, &own, &forbidding)? else { continue 'rules };
            by.extend(others);
        }
        // A clause that needs no other is vacuous, which is a reading of its own.
        if !by.is_empty() {
            own.retain(|clause| clause.rule != rule);
            forbidding.retain(|(other, _)| *other != rule);
            found.insert(
                first,
                Observation::Implied { rule, by: by.into_iter().sorted().dedup().collect() },
            );
        }
    }
    Ok(())
}

fn implying(
    space: &Space,
    clause: &Clause,
    own: &[&Clause],
    forbidding: &[(RuleId, Bdd)],
) -> Fallible<Option<Vec<RuleId>>> {
    let others = || own.iter().filter(|other| other.rule != clause.rule);
    if let Some(twin) =
        others().find(|other| other.pattern == clause.pattern && other.context == clause.context)
    {
        return Ok(Some(vec![twin.rule]));
    }
    let forbidden = |inputs: &Bdd| {
        covering(
            space,
            inputs,
            forbidding
                .iter()
                .filter(|other| other.0 != clause.rule)
                .map(|other| (other.0, &other.1)),
        )
    };
    let mut requiring = Vec::new();
    for other in
        others().filter(|_| clause.pattern.requires_action() || clause.pattern == Pattern::Hold)
    {
        // When a context begins, so does each part of it that then holds.
        let at_onset = matches!(
            (other.pattern, clause.pattern),
            (Pattern::NotLate, Pattern::NotLate | Pattern::Once) | (Pattern::Once, Pattern::Once)
        );
        if other.pattern == Pattern::Always
            || (at_onset && space.manager().within(&other.context, &clause.context)?)
        {
            requiring.push((other.rule, &other.context));
        }
    }
    let required = covering(space, &clause.context, requiring.into_iter())?;
    Ok(match clause.pattern {
        Pattern::Once | Pattern::Always | Pattern::NotLate => required,
        Pattern::Never => forbidden(&clause.context)?,
        Pattern::NotEarly => forbidden(&space.complement(&clause.context)?)?,
        Pattern::Hold => required.or(forbidden(&clause.context)?),
        Pattern::Release => {
            forbidden(&space.complement(&clause.context)?)?.or(forbidden(&clause.context)?)
        }
    })
}

/// Rules whose sets together contain `inputs`.
fn covering<'a>(
    space: &Space,
    inputs: &Bdd,
    sets: impl Iterator<Item = (RuleId, &'a Bdd)> + Clone,
) -> Fallible<Option<Vec<RuleId>>> {
    let (mut left, mut used) = (inputs.clone(), Vec::new());
    while left != space.manager().bottom {
        let point = space.sample(&left);
        let Some((rule, set)) = sets.clone().find(|(_, set)| set.contains(&point)) else {
            return Ok(None);
        };
        left = space.manager().minus(&left, set)?;
        used.push(rule);
    }
    Ok(Some(used))
}
