//! The ports of an instance in a dataflow region are variables of their own, which keep their values while the
//! region does not run. Where an equation just passes a variable to an input, an analysis means that variable, as it
//! does for the arguments of `state S is Chart(...)`. An output stays the controller's, wherever it is passed on to.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::chart::schedule::{Op, Schedule};
use crate::chart::{Action, Chart, Effect, OutputCopy, Variable, When};
use crate::logic::{Expr, ExprKind, StateId, VarId};

#[derive(Default)]
pub(super) struct Wires {
    /// For an input port, the variable at the other end.
    pub ends: BTreeMap<VarId, VarId>,
    /// The other input ports whose equations do not run in every reaction of their state.
    pub held: Vec<VarId>,
    pub copies: Vec<OutputCopy>,
}

/// `instance` is the state of an instance in a dataflow region.
pub(super) fn trace(chart: &Chart, instance: StateId, is_input: impl Fn(VarId) -> bool) -> Wires {
    let mut wires = Wires::default();
    let Some(region) = chart.states[instance].parent.map(|region| &chart.regions[region]) else {
        return wires;
    };
    let actions = chart.states[region.parent].actions(When::ImmediateDuring);
    let equations: Vec<(&Action, &Effect)> = actions
        .flat_map(|action| action.effects.iter().map(move |effect| (action, effect)))
        .collect();
    let passed_on = |effect: &Effect| effect.value.as_var().filter(|_| effect.op.is_none());
    let schedule = Schedule::new(chart).ok();
    // A rule reads an input as it was supplied, and else what a reaction leaves. That must be what the controller got.
    let is_settled = |source: VarId, port: VarId| {
        let changes_later = |schedule: &Schedule| {
            let mut copying = schedule.writes(port);
            copying.retain(|&step| matches!(schedule.steps[step].op, Op::Assign(_)));
            schedule.can_follow(&copying, &schedule.writes(source))
        };
        let variable = &chart.variables[source];
        if variable.is_free() {
            !variable.is_written()
        } else {
            !schedule.as_ref().is_none_or(changes_later)
        }
    };
    for &port in &region.locals {
        if !is_input(port) {
            let readers = equations.iter().filter(|(_, effect)| passed_on(effect) == Some(port));
            wires.copies.extend(readers.map(|(_, effect)| OutputCopy {
                output: port,
                copy: effect.target,
                is_overwritten:
                    chart.effects().filter(|other| other.target == effect.target).count() > 1,
            }));
            continue;
        }
        let feeds = equations.iter().filter(|(_, effect)| effect.target == port).collect_vec();
        let may_pause = |(action, effect): &&(&Action, &Effect)| {
            action.trigger.is_some() || effect.guard.is_some()
        };
        let source = feeds.iter().exactly_one().ok().and_then(|(_, effect)| passed_on(effect));
        match source.filter(|&source| is_settled(source, port)) {
            Some(source) => _ = wires.ends.insert(port, source),
            None if !feeds.is_empty() && feeds.iter().all(may_pause) => wires.held.push(port),
            None => {}
        }
    }
    wires
}

/// The inputs of `instance` that it assigns itself hold something else once a reaction is over.
/// Each gets a wire to a new variable, which is given the same and keeps it.
pub(super) fn keep_given_inputs(chart: &mut Chart, instance: StateId, outputs: &[VarId]) -> Wires {
    let (mut wires, state) = (Wires::default(), &chart.states[instance]);
    let Some(region) = state.parent.filter(|_| state.is_auxiliary) else { return wires };
    let (inside, around) = targets(chart, instance);
    let mut ports = chart.regions[region].locals.clone();
    ports.retain(|port| inside.contains(port) && around.contains(port) && !outputs.contains(port));
    for port in ports {
        let own = &chart.variables[port];
        let name = format!("{}_given", own.name);
        let given = chart.variables.push(Variable { name, range: None, ..own.clone() });
        chart.regions[region].locals.push(given);
        for equation in &mut chart.states[chart.regions[region].parent].actions {
            let with_copy = |effect: Effect| {
                let copy =
                    (effect.target == port).then(|| Effect { target: given, ..effect.clone() });
                copy.into_iter().chain([effect])
            };
            equation.effects = equation.effects.drain(..).flat_map(with_copy).collect();
        }
        wires.ends.insert(port, given);
    }
    wires
}

/// The variables that are assigned inside the instance in `state`, and those that are assigned around it.
pub(super) fn targets(chart: &Chart, state: StateId) -> (BTreeSet<VarId>, BTreeSet<VarId>) {
    let subtree = chart.subtree(state);
    let actions = chart.states.iter_enumerated().flat_map(|(id, owner)| {
        let is_inside = subtree.contains(&id);
        owner.actions.iter().map(move |action| (is_inside, &action.effects))
    });
    let transitions =
        chart.transitions.iter().map(|one| (subtree[1..].contains(&one.source), &one.effects));
    let (mut inside, mut around) = (BTreeSet::new(), BTreeSet::new());
    for (is_inside, effects) in actions.chain(transitions) {
        let targets = if is_inside { &mut inside } else { &mut around };
        targets.extend(effects.iter().map(|effect| effect.target));
    }
    (inside, around)
}

impl Wires {
    /// With those of `kept`, for the ports that have none yet.
    pub fn or(mut self, kept: &Self) -> Self {
        for (&port, &given) in &kept.ends {
            self.ends.entry(port).or_insert(given);
            self.held.extend(self.held.contains(&port).then_some(given));
        }
        self
    }

    /// With the wires to those ports of an `outer` instance that nothing else sets.
    pub fn continued(mut self, chart: &Chart, outer: Self) -> Self {
        let writers = chart.effects().counts_by(|effect| effect.target);
        let mut further = outer.ends;
        further.retain(|port, _| writers.get(port) == Some(&1));
        self.ends.values_mut().for_each(|end| *end = *further.get(end).unwrap_or(end));
        self.ends.extend(further);
        self
    }

    /// Whether the two differ only in the end of a wire at which they read a value.
    pub fn are_alike(&self, first: &Expr, second: &Expr) -> bool {
        let at_the_source = |expr: &Expr| {
            let faithful = self.copies.iter().filter(|one| !one.is_overwritten);
            faithful.fold(self.followed(expr), |expr, one| {
                let copies = |part: &Expr| part.as_var() == Some(one.copy);
                expr.substituted(&|part| copies(part).then(|| Expr::var(one.output, part.ty())))
            })
        };
        at_the_source(first) == at_the_source(second)
    }

    /// `expr`, reading what is wired to each input.
    pub fn followed(&self, expr: &Expr) -> Expr {
        match expr.kind() {
            ExprKind::Var(port) if let Some(&end) = self.ends.get(port) => {
                Expr::var(end, expr.ty())
            }
            ExprKind::Pre(port, depth) if let Some(&end) = self.ends.get(port) => {
                Expr::pre(end, expr.ty(), *depth)
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Var(_)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..)
            | ExprKind::Ite(_) => expr.map_operands(|operand| self.followed(operand)),
        }
    }
}
