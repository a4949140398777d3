//! The inputs at which one condition decides a context: modified condition/decision coverage,
//! at the edges of ranges.

use itertools::Itertools;

use crate::chart::{Assumption, Basis, Chart, Type};
use crate::logic::{BinOp, Expr, Float, Notation};
use crate::source::Span;

/// Other members of an enum than the one that a context names are tried up to this many.
const MEMBERS: usize = 8;

pub(super) struct Side {
    pub words: String,
    /// The context holds there.
    pub is_inside: bool,
    pub test: Expr,
}

pub(super) fn sides(chart: &Chart, context: &Expr) -> Vec<Side> {
    let mut found = Vec::new();
    visit(chart, context, &Expr::Bool(true), true, &mut found);
    found
}

/// While `enabling` holds, the context is `part`, or else its negation.
fn visit(chart: &Chart, part: &Expr, enabling: &Expr, is_positive: bool, found: &mut Vec<Side>) {
    match part {
        Expr::Bool(_) => {}
        Expr::Not(inner) => visit(chart, inner, enabling, !is_positive, found),
        Expr::And(parts) | Expr::Or(parts) => {
            let neutral = |other: &Expr| {
                if matches!(part, Expr::And(_)) { other.clone() } else { other.negated() }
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
        atom => {
            for (value, is_true) in [(atom.clone(), true), (atom.negated(), false)] {
                // The plain value comes last, for where no edge can be reached.
                for test in edges(chart, &value).into_iter().chain([value]).unique() {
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
    let Expr::Binary(op, operands) = comparison else { return Vec::new() };
    let [left, right] = &**operands;
    let steps: &[i64] = match op {
        BinOp::Le | BinOp::Ge | BinOp::Eq => &[0],
        BinOp::Lt => &[-1],
        BinOp::Gt => &[1],
        _ => &[-1, 1],
    };
    let beside = |&step: &i64| match (right, step) {
        (Expr::Float(bound), 0) if !is_exact(*bound) => {
            Some(Expr::Float(near(*bound, if *op == BinOp::Le { -1 } else { 1 })))
        }
        (_, 0) => Some(right.clone()),
        (Expr::Int(bound), _) => bound.checked_add(step).map(Expr::Int),
        (Expr::Float(bound), _) => Some(Expr::Float(near(*bound, step))),
        _ => (chart.type_of(right) == Type::Int)
            .then(|| Expr::binary(BinOp::Add, right.clone(), Expr::Int(step))),
    };
    let values = match (chart.type_of(left), right) {
        (Type::Enum(id), Expr::Member(_, own)) if *op == BinOp::Ne => {
            let others = (0..chart.enums[id].members.len()).filter(|other| other != own);
            others.take(MEMBERS).map(|other| Expr::Member(id, other)).collect_vec()
        }
        (Type::Int | Type::Float, _) => steps.iter().filter_map(beside).collect(),
        _ => Vec::new(),
    };
    let only_just = |value| Expr::binary(BinOp::Eq, left.clone(), value);
    let is_true = |value: &Expr| *op != BinOp::Eq || value == right;
    values.into_iter().filter(is_true).map(only_just).collect()
}

/// Whether `float` and `double` agree on it, as they do on 2.5 and not on 0.1.
fn is_exact(bound: Float) -> bool {
    bound.value().fract() == 0.0 || bound.literal().parse() == Ok(bound.value())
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
    let mut pairs = Vec::new();
    let mut note = |part: &Expr| {
        if let Expr::Binary(op, operands) = part
            && let [input @ (Expr::Var(var) | Expr::Supplied(var)), Expr::Float(bound)] =
                &**operands
            && op.is_comparison()
            && chart.variables[*var].free
        {
            pairs.push((chart.as_supplied(input), *bound));
        }
    };
    contexts.for_each(|context| context.walk(&mut note));
    let apart = |(input, bound): &(Expr, Float)| {
        let test = |op, value| Expr::binary(op, input.clone(), Expr::Float(value));
        let clear = [test(BinOp::Le, near(*bound, -1)), test(BinOp::Ge, near(*bound, 1))];
        let condition =
            Expr::any(clear.into_iter().chain(is_exact(*bound).then(|| test(BinOp::Eq, *bound))));
        Assumption { condition, basis: Basis::Author(None), span: Span::default() }
    };
    pairs.iter().unique().map(apart).collect()
}
