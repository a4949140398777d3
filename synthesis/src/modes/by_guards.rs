//! Modes for a large table. Each mode gets the flat guards, without what it makes true or false.

use backends::budget::Fallible;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::logic::{Expr, ExprKind, StateId, Type, VarId};
use semantics::stpa::Literal;

use super::{Inside, Mode, drop_before_default, last_state};
use crate::assembler::Assembler;
use crate::flat::{Arrow, Flat};

/// What a mode settles.
#[derive(Default)]
struct Facts {
    tests: FxHashMap<Expr, bool>,
    /// Conjunctions that are false. A context has their parts among its own.
    ranges: Vec<Expr>,
}

impl Facts {
    fn of(assembler: &Assembler, variable: usize, mode: &Mode) -> Fallible<Self> {
        let (space, mut facts) = (assembler.space, Self::default());
        for value in 0..space.controller.variables[variable].values.len() {
            let literal = Literal { variable, value };
            let (set, test) = (&space.literals[&literal], &space.vocabulary.literals[&literal]);
            if space.manager().within(&mode.inputs, set)? {
                test.conjuncts().iter().for_each(|part| facts.learn(part, true));
            } else if !space.manager().meets(&mode.inputs, set)? {
                facts.learn(test, false);
                facts.ranges.extend((test.conjuncts().len() > 1).then(|| test.clone()));
            }
        }
        let settled = |(&flag, condition): (&VarId, &Expr)| match facts.apply(condition).kind() {
            ExprKind::Bool(truth) => Some((Expr::var(flag, Type::Bool), *truth)),
            _ => None,
        };
        for (flag, truth) in assembler.definitions.iter().filter_map(settled).collect_vec() {
            facts.learn(&flag, truth);
        }
        Ok(facts)
    }

    fn learn(&mut self, test: &Expr, truth: bool) {
        self.tests.extend([(test.clone(), truth), (test.negated(), !truth)]);
    }

    fn apply(&self, guard: &Expr) -> Expr {
        let without = |parts: &[Expr], neutral: bool| {
            let parts = parts.iter().map(|part| self.apply(part));
            let parts = parts.filter(|part| *part != Expr::bool(neutral)).collect_vec();
            if parts.contains(&Expr::bool(!neutral)) { vec![Expr::bool(!neutral)] } else { parts }
        };
        let is_among =
            |range: &Expr| range.conjuncts().iter().all(|part| guard.conjuncts().contains(part));
        match guard.kind() {
            _ if let Some(&truth) = self.tests.get(guard) => Expr::bool(truth),
            ExprKind::And(_) if self.ranges.iter().any(is_among) => Expr::FALSE,
            ExprKind::And(parts) => Expr::all(without(parts, true)),
            ExprKind::Or(parts) => Expr::any(without(parts, false)),
            ExprKind::Not(inner) => self.apply(inner).negated(),
            _ => guard.clone(),
        }
    }

    /// All that can happen in the state `source`, staying included. The last has no condition.
    fn ways(&self, source: usize, arrows: &[Arrow]) -> Vec<Arrow> {
        let stays = Arrow { guard: Expr::TRUE, target: source, comment: None };
        let applied =
            arrows.iter().map(|arrow| Arrow { guard: self.apply(&arrow.guard), ..arrow.clone() });
        let possible = applied.filter(|arrow| arrow.guard != Expr::FALSE).chain([stays]);
        possible.take_while_inclusive(|arrow| arrow.guard != Expr::TRUE).collect()
    }
}

pub(super) fn write(
    assembler: &mut Assembler,
    Flat { machine, arrows }: &Flat,
    variable: usize,
    modes: &[Mode],
    superstates: &[StateId],
) -> Fallible<()> {
    let last = last_state(assembler, machine);
    for (mode, &superstate) in modes.iter().zip(superstates) {
        let facts = Facts::of(assembler, variable, mode)?;
        let ways =
            arrows.iter().enumerate().map(|(source, own)| facts.ways(source, own)).collect_vec();
        let present = ways.iter().flatten().map(|way| way.target).sorted().dedup().collect_vec();
        let Inside { connector, states } =
            assembler.inside((mode, superstate), machine, &present, Some(last));
        let entry = connector.map(|connector| (connector, ways_in(assembler, last, &ways)));
        let leaving = ways.into_iter().enumerate().filter_map(|(state, mut own)| {
            own.pop_if(|way| way.target == state);
            Some((states[state]?, own))
        });
        for (source, own) in entry.into_iter().chain(leaving) {
            for (way, target) in
                own.into_iter().filter_map(|way| states[way.target].map(|id| (way, id)))
            {
                assembler.transition(source, &way.guard, target, way.comment);
            }
        }
    }
    Ok(())
}

/// The moves of whichever state the machine was in. That is the initial one, unless it is another.
fn ways_in(assembler: &Assembler, last: VarId, ways: &[Vec<Arrow>]) -> Vec<Arrow> {
    let mut all = Vec::new();
    for (source, own) in ways.iter().enumerate().rev() {
        let came_from = (source > 0).then(|| assembler.came_from(last, source));
        let guard = |way: &Arrow| Expr::all(came_from.iter().chain([&way.guard]).cloned());
        all.extend(own.iter().map(|way| Arrow { guard: guard(way), ..way.clone() }));
    }
    drop_before_default(&mut all, |way| way.target);
    all
}
