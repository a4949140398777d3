//! Copies of a chart, each with one mutation: a mistake of the kind that a programmer makes.

use fastrand::Rng;
use itertools::Itertools;
use semantics::chart::{Chart, Effect, Preemption, TransitionId};
use semantics::logic::{BinOp, Expr, ExprKind, Notation, StateId, Type};

/// Where a trigger and effects are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Site {
    Transition(TransitionId),
    Action(StateId, usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Change {
    Trigger(Expr),
    /// The effect at that position has this value, or is left out.
    Effect(usize, Option<Expr>),
    Target(StateId),
    Count(u32),
    /// The transition gives way to the next.
    Priority,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Mutation(Site, Change);

/// At most `count` that differ, and always the same ones.
pub(super) fn sample(chart: &Chart, count: usize) -> Vec<Mutation> {
    const DRAWS: usize = 30;
    let actions = chart
        .states
        .iter_enumerated()
        .flat_map(|(id, state)| (0..state.actions.len()).map(move |at| Site::Action(id, at)));
    let sites = chart.transitions.indices().map(Site::Transition).chain(actions).collect_vec();
    let mut rng = Rng::with_seed(1);
    let draws = (0..count.saturating_mul(DRAWS)).filter_map(|_| {
        let site = *rng.choice(&sites)?;
        Some(Mutation(site, random_change(chart, site, &mut rng)?))
    });
    draws.unique().take(count).collect()
}

fn parts(chart: &Chart, site: Site) -> (Option<&Expr>, &[Effect]) {
    match site {
        Site::Transition(id) => {
            (chart.transitions[id].trigger.as_ref(), &chart.transitions[id].effects)
        }
        Site::Action(state, at) => {
            let action = &chart.states[state].actions[at];
            (action.trigger.as_ref(), &action.effects)
        }
    }
}

fn random_change(chart: &Chart, site: Site, rng: &mut Rng) -> Option<Change> {
    let (trigger, effects) = parts(chart, site);
    let transition =
        if let Site::Transition(id) = site { Some((id, &chart.transitions[id])) } else { None };
    Some(match rng.u8(..10) {
        0..=4 => Change::Trigger(altered(chart, trigger.unwrap_or(&Expr::TRUE), rng)?),
        5 => Change::Effect(rng.choice(0..effects.len())?, None),
        6 => {
            let at = rng.choice(0..effects.len())?;
            Change::Effect(at, Some(altered(chart, &effects[at].value, rng)?))
        }
        7 => {
            let (_, transition) = transition?;
            let siblings = &chart.regions[chart.states[transition.target].parent?].states;
            Change::Target(*rng.choice(siblings).filter(|&&other| other != transition.target)?)
        }
        8 => Change::Count(
            transition.map(|(_, own)| own.count).filter(|&count| count > 1)? - 1 + 2 * rng.u32(..2),
        ),
        _ => {
            let (id, transition) = transition?;
            let next = *chart.states[transition.source]
                .transitions
                .iter()
                .skip_while(|&&other| other != id)
                .nth(1)?;
            let is_strong =
                |id: TransitionId| chart.transitions[id].preemption == Preemption::Strong;
            (is_strong(id) == is_strong(next)).then_some(Change::Priority)?
        }
    })
}

/// `expr` with one part changed.
fn altered(chart: &Chart, expr: &Expr, rng: &mut Rng) -> Option<Expr> {
    fn descend(chart: &Chart, expr: &Expr, skipped: &mut Option<usize>, rng: &mut Rng) -> Expr {
        let is_chosen = *skipped == Some(0);
        *skipped = skipped.and_then(|count| count.checked_sub(1));
        if is_chosen {
            variant(chart, expr, rng)
        } else {
            expr.map_operands(|operand| descend(chart, operand, skipped, rng))
        }
    }
    let mut skipped = Some(rng.usize(..expr.size().max(1)));
    Some(descend(chart, expr, &mut skipped, rng)).filter(|changed| changed != expr)
}

fn variant(chart: &Chart, expr: &Expr, rng: &mut Rng) -> Expr {
    let neighbour = |op| {
        let pairs = [(BinOp::Lt, BinOp::Le), (BinOp::Gt, BinOp::Ge), (BinOp::Add, BinOp::Sub)];
        pairs
            .into_iter()
            .flat_map(|(a, b)| [(a, b), (b, a)])
            .find(|pair| pair.0 == op)
            .map(|pair| pair.1)
    };
    match (expr.kind(), rng.bool()) {
        (ExprKind::Int(number), is_up) => {
            Expr::int(number.saturating_add(if is_up { 1 } else { -1 }))
        }
        (ExprKind::Member(id, _), _) => {
            Expr::member(*id, rng.usize(..chart.enums[*id].members.len().max(1)))
        }
        (ExprKind::Binary(op, sides), true) if let Some(other) = neighbour(*op) => {
            Expr::binary(other, sides[0].clone(), sides[1].clone())
        }
        (ExprKind::And(parts), true) => Expr::or(parts.clone()),
        (ExprKind::Or(parts), true) => Expr::and(parts.clone()),
        _ if expr.ty() == Type::Bool => {
            rng.choice([Expr::TRUE, Expr::FALSE, expr.negated()]).unwrap_or_else(|| expr.clone())
        }
        _ => expr.clone(),
    }
}

impl Mutation {
    pub fn apply(&self, original: &Chart) -> Chart {
        let mut chart = original.clone();
        let (trigger, effects) = match self.0 {
            Site::Transition(id) => {
                let transition = &mut chart.transitions[id];
                match self.1 {
                    Change::Target(state) => transition.target = state,
                    Change::Count(count) => transition.count = count,
                    Change::Priority => {
                        let order = &mut chart.states[transition.source].transitions;
                        if let Some(at) = order.iter().position(|&other| other == id) {
                            order.swap(at, at + 1);
                        }
                    }
                    Change::Trigger(_) | Change::Effect(..) => {}
                }
                (&mut transition.trigger, &mut transition.effects)
            }
            Site::Action(state, at) => {
                let action = &mut chart.states[state].actions[at];
                (&mut action.trigger, &mut action.effects)
            }
        };
        match &self.1 {
            Change::Trigger(changed) => *trigger = Some(changed.clone()),
            Change::Effect(at, Some(value)) => effects[*at].value = value.clone(),
            Change::Effect(at, None) => drop(effects.remove(*at)),
            Change::Target(_) | Change::Count(_) | Change::Priority => {}
        }
        chart
    }

    pub fn words(&self, chart: &Chart) -> String {
        let (name, printer) =
            (|state: StateId| &chart.states[state].name, chart.printer(Notation::Paper));
        let target = |at: usize| &chart.variables[parts(chart, self.0).1[at].target].name;
        let place = match self.0 {
            Site::Transition(id) => format!(
                "{} -> {}",
                name(chart.transitions[id].source),
                name(chart.transitions[id].target)
            ),
            Site::Action(state, at) => format!("action {} of {}", at + 1, name(state)),
        };
        match &self.1 {
            Change::Trigger(trigger) => {
                format!("{place} has the trigger {}", printer.expr(trigger))
            }
            Change::Effect(at, Some(value)) => {
                format!("{place} gives {} the value {}", target(*at), printer.expr(value))
            }
            Change::Effect(at, None) => format!("{place} does not set {}", target(*at)),
            Change::Target(state) => format!("{place} leads to {}", name(*state)),
            Change::Count(count) => format!("{place} counts to {count}"),
            Change::Priority => format!("{place} gives way to the next transition"),
        }
    }
}
