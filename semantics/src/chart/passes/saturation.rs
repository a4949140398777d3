//! A clock that is only compared stops counting past the largest value that it is compared with.
//! No test can tell, and the clock gets a bound.

use crate::chart::{Chart, DELTA_T, Effect, Purpose, Reason};
use crate::logic::{BinOp, Cast, Expr, ExprKind, Float, VarId};

/// `observed` is all that is asked of the chart from outside.
pub fn saturate_clocks<'e>(chart: &mut Chart, observed: impl Iterator<Item = &'e Expr> + Clone) {
    let Some(delta) = chart
        .global(DELTA_T)
        .filter(|&delta| !chart.setting.is_as_printed && runs_forwards(chart, delta))
    else {
        return;
    };
    for clock in chart.variables.indices() {
        let variable = &chart.variables[clock];
        if variable.purpose == Purpose::Clock
            && !variable.is_output()
            && !variable.is_free()
            && let Some(ceiling) = ceiling(chart, clock, observed.clone())
        {
            let counts = Expr::binary(BinOp::Le, chart.value_of(clock), ceiling.value);
            chart.setting.built_in_ranges.extend(ceiling.sources);
            chart.setting.built_in_time = (!chart.variables[delta].is_written()).then_some(delta);
            let actions = chart.states.iter_mut().flat_map(|state| &mut state.actions);
            for effect in actions
                .flat_map(|action| &mut action.effects)
                .filter(|effect| effect.target == clock && effect.op.is_some())
            {
                effect.guard = Some(counts.clone());
            }
        }
    }
}

/// That is assumed of the environment's time, and true of the time that `@SimulateSleep` has slept.
fn runs_forwards(chart: &Chart, delta: VarId) -> bool {
    let is_sleep = |effect: &Effect| matches!(*effect.value.kind(), ExprKind::Pre(var, _) if chart.variables[var].purpose == Purpose::WakeUp);
    chart.effects().filter(|effect| effect.target == delta).all(is_sleep)
}

struct Ceiling {
    value: Expr,
    /// The variables whose largest values went into it.
    sources: Vec<VarId>,
}

fn ceiling<'e>(
    chart: &Chart,
    clock: VarId,
    observed: impl Iterator<Item = &'e Expr>,
) -> Option<Ceiling> {
    let variable = &chart.variables[clock];
    let is_foreign_update = |effect: &Effect| {
        effect.target == clock && effect.op.is_some() && effect.reason == Reason::Plain
    };
    // The time left is worked out only below a bound.
    let effects =
        chart.effects().filter(|effect| chart.variables[effect.target].purpose != Purpose::WakeUp);
    let initial = chart.variables.iter().flat_map(|variable| &variable.initial);
    let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
    let watched = chart.observers.iter().map(|observer| &observer.value);
    let mut own = chart
        .triggers()
        .chain(effects.flat_map(Effect::expressions))
        .chain(initial)
        .chain(assumed)
        .chain(watched);
    let mut largest = Ceiling { value: variable.ty.literal(0), sources: Vec::new() };
    let is_only_compared = variable.range.is_none()
        && !chart.effects().any(is_foreign_update)
        && own.all(|expr| raise(chart, clock, expr, &mut largest))
        && { observed }.all(|expr| raise(chart, clock, expr, &mut largest));
    is_only_compared.then_some(largest)
}

/// Raises `largest` to all that `expr` compares the clock with. False if it needs the true value.
fn raise(chart: &Chart, clock: VarId, expr: &Expr, largest: &mut Ceiling) -> bool {
    let is_clock = |expr: &Expr| matches!(*expr.kind(), ExprKind::Var(var) | ExprKind::Pre(var, _) if var == clock);
    if let ExprKind::Binary(op, sides) = expr.kind()
        && op.is_comparison()
        && let Some(side) = sides.iter().position(is_clock)
    {
        let Some(bound) = most(chart, &sides[1 - side]) else { return false };
        largest.value = bound.max(largest.value.clone());
        largest.sources.extend(sides[1 - side].mentions());
        return true;
    }
    !is_clock(expr) && expr.operands().iter().all(|operand| raise(chart, clock, operand, largest))
}

/// The largest value that `expr` can have, as a literal.
fn most(chart: &Chart, expr: &Expr) -> Option<Expr> {
    match expr.kind() {
        ExprKind::Int(_) | ExprKind::Float(_) => Some(expr.clone()),
        // A variable that the chart sets can leave its range within a reaction.
        ExprKind::Var(var)
            if let variable = &chart.variables[*var]
                && !variable.is_written() =>
        {
            let of_range =
                variable.range.filter(|_| variable.is_free()).map(|range| Expr::int(range.hi));
            of_range.or_else(|| variable.fixed_value())
        }
        ExprKind::Cast(Cast::ToFloat, inner) if let Some(whole) = most(chart, inner)?.as_int() => {
            Some(Expr::float(Float::new(whole as f64)))
        }
        ExprKind::Ite(parts) => {
            Some(most(chart, &parts[1])?.max(most(chart, &parts[2])?)).filter(|_| {
                parts[0]
                    .mentions()
                    .iter()
                    .all(|&var| chart.variables[var].purpose != Purpose::Clock)
            })
        }
        ExprKind::Binary(BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div, _) => {
            crate::chart::interpret::constant(expr)
        }
        ExprKind::Bool(_)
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
        | ExprKind::Call(..) => None,
    }
}
