//! `sleepT`: each state that runs lowers it to the time that is left until a bound on its transitions.

use itertools::Itertools;

use crate::chart::resolved::Timing;
use crate::chart::{Chart, Effect, When};
use crate::logic::{BinOp, Expr, ExprKind, StateId, VarId};

/// `clock op bound`, or its mirror image, and the expression that it is an operand of.
struct Constraint<'c> {
    op: BinOp,
    bound: &'c Expr,
    is_mirrored: bool,
    around: Option<&'c Expr>,
}

pub(super) fn shorten(
    chart: &mut Chart,
    state: StateId,
    clock: VarId,
    wake_up: VarId,
    timing: &Timing,
) {
    let span = chart.variables[clock].span;
    for bound in bounds(chart, state, clock, timing) {
        let is_ahead = Expr::binary(BinOp::Lt, chart.value_of(clock), bound.clone());
        let left = Expr::binary(timing.ty.operator(BinOp::Sub), bound, chart.value_of(clock));
        chart.add_action(
            state,
            When::ImmediateDuring,
            Some(is_ahead),
            Effect::new(wake_up, Some(BinOp::Min), left, span),
        );
    }
}

fn bounds(chart: &Chart, state: StateId, clock: VarId, timing: &Timing) -> Vec<Expr> {
    let (mut constant, mut bounds) = (Vec::new(), Vec::new());
    for trigger in chart.outgoing(state).flat_map(|transition| &transition.trigger) {
        let mut own = Vec::new();
        constraints(trigger, None, clock, &mut own);
        let (fixed, computed): (Vec<_>, Vec<_>) = own
            .into_iter()
            .partition(|one| matches!(one.bound.kind(), ExprKind::Int(_) | ExprKind::Float(_)));
        let is_lower =
            |one: &&Constraint| one.op == if one.is_mirrored { BinOp::Le } else { BinOp::Ge };
        bounds.extend(computed.iter().filter(is_lower).map(|one| one.bound.clone()));
        constant.extend((!fixed.is_empty()).then_some(fixed));
    }
    if let [first, second] = &constant[..]
        && cancel(first, second)
    {
        return bounds;
    }
    // KIELER reads the operator of a constant as it stands, on whichever side the clock is.
    let lower = |one: &Constraint| match (one.op, one.bound.kind()) {
        (BinOp::Ge, _) => Some(one.bound.clone()),
        (BinOp::Gt, ExprKind::Int(bound)) => Some(Expr::int(bound + 1)),
        (BinOp::Gt, ExprKind::Float(bound)) => Some(timing.time(bound.value() + 1.0)),
        _ => None,
    };
    for own in &constant {
        match &own[..] {
            [a, b]
                if a.around == b.around
                    && matches!(a.around.map(Expr::kind), Some(ExprKind::Or(_))) =>
            {
                bounds.extend(own.iter().filter_map(lower).max())
            }
            _ => bounds.extend(own.iter().filter_map(lower)),
        }
    }
    bounds.into_iter().unique().collect()
}

fn constraints<'c>(
    expr: &'c Expr,
    around: Option<&'c Expr>,
    clock: VarId,
    found: &mut Vec<Constraint<'c>>,
) {
    if let ExprKind::Binary(op, sides) = expr.kind()
        && op.is_comparison()
        && let Some(side) = sides.iter().position(|side| side.as_var() == Some(clock))
    {
        return found.push(Constraint {
            op: *op,
            bound: &sides[1 - side],
            is_mirrored: side == 1,
            around,
        });
    }
    expr.operands().iter().for_each(|operand| constraints(operand, Some(expr), clock, found));
}

/// `c && x >= n` beside `c && x < n` only tells two cases apart, so nothing waits for `n`.
fn cancel(first: &[Constraint], second: &[Constraint]) -> bool {
    let rest = |one: &Constraint| match one.around.map(Expr::kind) {
        Some(ExprKind::And(parts)) => {
            parts.iter().find(|part| !part.operands().contains(one.bound)).cloned()
        }
        _ => None,
    };
    let ([a], [b]) = (first, second) else { return false };
    a.bound == b.bound
        && matches!((a.op, b.op), (BinOp::Ge, BinOp::Lt) | (BinOp::Lt, BinOp::Ge))
        && rest(a).is_some()
        && rest(a) == rest(b)
}
