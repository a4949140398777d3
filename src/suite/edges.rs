//! The inputs at which one condition decides a context: modified condition/decision coverage,
//! at the edges of ranges.

use grammars::source::Span;
use itertools::Itertools;
use semantics::chart::{Assumption, Basis, Chart};
use semantics::logic::{BinOp, Expr, ExprKind, Float, Notation, Type, VarId};

/// Other members of an enum than the one that a context names are tried up to this many.
const MEMBERS: usize = 8;
/// How far a number goes into its range.
const FAR: i64 = 300;

pub(super) struct Side {
    pub words: String,
    /// The context holds there.
    pub is_inside: bool,
    pub test: Expr,
}

pub(super) fn sides(chart: &Chart, context: &Expr) -> Vec<Side> {
    let mut found = Vec::new();
    visit(chart, context, &Expr::TRUE, true, &mut found);
    found
}

/// While `enabling` holds, the context is `part`, or else its negation.
fn visit(chart: &Chart, part: &Expr, enabling: &Expr, is_positive: bool, found: &mut Vec<Side>) {
    match part.kind() {
        ExprKind::Bool(_) => {}
        ExprKind::Not(inner) => visit(chart, inner, enabling, !is_positive, found),
        ExprKind::And(parts) | ExprKind::Or(parts) => {
            let neutral = |other: &Expr| {
                if matches!(part.kind(), ExprKind::And(_)) {
                    other.clone()
                } else {
                    other.negated()
                }
            };
            for (position, own) in parts.iter().enumerate() {
                let others = parts
                    .iter()
                    .enumerate()
                    .filter(|other| other.0 != position)
                    .map(|other| neutral(other.1));
                visit(chart, own, &Expr::all(others.chain([enabling.clone()])), is_positive, found);
            }
        }
        _ => {
            for (value, is_true) in [(part.clone(), true), (part.negated(), false)] {
                // The plain value comes last, for where no edge can be reached.
                let edges = edges(chart, &value);
                let further = elsewhere(chart, &value, &edges);
                for test in edges.into_iter().chain(further).chain([value]).unique() {
                    let words = chart.printer(Notation::Paper).expr(&test);
                    found.push(Side {
                        words,
                        is_inside: is_true == is_positive,
                        test: Expr::all([test, enabling.clone()]),
                    });
                }
            }
        }
    }
}

/// The ways in which `comparison` is only just true.
fn edges(chart: &Chart, comparison: &Expr) -> Vec<Expr> {
    let ExprKind::Binary(op, operands) = comparison.kind() else { return Vec::new() };
    let [left, right] = &**operands;
    let steps: &[i64] = match op {
        BinOp::Le | BinOp::Ge | BinOp::Eq => &[0],
        BinOp::Lt => &[-1],
        BinOp::Gt => &[1],
        _ => &[-1, 1],
    };
    let beside = |&step: &i64| match (right.kind(), step) {
        (ExprKind::Float(bound), 0) if bound.lookalike().is_some() => {
            Some(Expr::float(near(*bound, if *op == BinOp::Le { -1 } else { 1 })))
        }
        (_, 0) => Some(right.clone()),
        (ExprKind::Int(bound), _) => bound.checked_add(step).map(Expr::int),
        (ExprKind::Float(bound), _) => Some(Expr::float(near(*bound, step))),
        _ => (right.ty() == Type::Int)
            .then(|| Expr::binary(BinOp::Add, right.clone(), Expr::int(step))),
    };
    let values = match (left.ty(), right.kind()) {
        (Type::Enum(id), ExprKind::Member(_, own)) if *op == BinOp::Ne => {
            let others = (0..chart.enums[id].members.len()).filter(|other| other != own);
            others.take(MEMBERS).map(|other| Expr::member(id, other)).collect_vec()
        }
        (Type::Int | Type::Float, _) => steps.iter().filter_map(beside).collect(),
        _ => Vec::new(),
    };
    let only_just = |value| Expr::binary(BinOp::Eq, left.clone(), value);
    let is_true = |value: &Expr| *op != BinOp::Eq || value == right;
    values.into_iter().filter(is_true).map(only_just).collect()
}

/// The ways in which a comparison of integers is true far from where the shortest runs have it: well
/// inside its range, and at its `edges` with another threshold.
fn elsewhere(chart: &Chart, comparison: &Expr, edges: &[Expr]) -> Vec<Expr> {
    let ExprKind::Binary(op, operands) = comparison.kind() else { return Vec::new() };
    let [left, right] = &**operands;
    let distance = match op {
        _ if left.ty() != Type::Int || left.reads().is_empty() => return Vec::new(),
        BinOp::Lt | BinOp::Le => -FAR,
        BinOp::Gt | BinOp::Ge => FAR,
        _ => return Vec::new(),
    };
    let beyond = match right.kind() {
        ExprKind::Int(bound) => Expr::int(bound.saturating_add(distance)),
        _ => Expr::binary(BinOp::Add, right.clone(), Expr::int(distance)),
    };
    let moved = right.reads().first().map(|&threshold| {
        let least = chart.variables[threshold].range.map_or(FAR, |range| range.hi);
        Expr::binary(BinOp::Ge, chart.value_of(threshold), Expr::int(least))
    });
    let at_moved = moved
        .iter()
        .cartesian_product(edges)
        .map(|(moved, edge)| Expr::all([edge.clone(), moved.clone()]));
    at_moved.chain([Expr::binary(*op, left.clone(), beyond)]).collect()
}

/// A number beside `bound` that single precision can tell from it.
fn near(bound: Float, step: i64) -> Float {
    let distance = if bound == Float::ZERO { 1e-4 } else { bound.value().abs() * 1e-4 };
    let rounded = format!("{:.5e}", bound.value() + step as f64 * distance);
    rounded.parse::<f32>().map_or(bound, |near| Float::new(near.into()))
}

/// Keeps float inputs away from where a controller's precision, and not its logic, would decide.
pub(super) fn shun_rounding<'e>(
    chart: &Chart,
    contexts: impl Iterator<Item = &'e Expr>,
) -> Vec<Assumption> {
    let apart = |(var, bound): &(VarId, Float)| {
        let input = chart.as_supplied(&chart.value_of(*var));
        let test = |op, value| Expr::binary(op, input.clone(), Expr::float(value));
        let clear = [test(BinOp::Le, near(*bound, -1)), test(BinOp::Ge, near(*bound, 1))];
        let condition = Expr::any(
            clear.into_iter().chain(bound.lookalike().is_none().then(|| test(BinOp::Eq, *bound))),
        );
        Assumption { condition, basis: Basis::Author(None), span: Span::default() }
    };
    chart.float_bounds(contexts).iter().map(apart).collect()
}
