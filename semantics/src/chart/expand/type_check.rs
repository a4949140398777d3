//! Checks the types of the expanded chart. Floats are kept as integers further on, so an integer
//! in the place of a float would silently be another number.

use grammars::source::{Diagnostic, Span};

use super::Fallible;
use crate::chart::{Chart, Statement, Type};
use crate::logic::{BinOp, Cast, Expr};

pub(super) fn check(chart: &Chart) -> Fallible<()> {
    let expect = |expr: &Expr, wanted: Type, place: Span| {
        (type_of(chart, expr) == Some(wanted)).then_some(()).ok_or_else(|| {
            Diagnostic::error(
                "internal error: this has operands of the wrong type once it is expanded",
            )
            .at(place)
            .help("please report it, with the chart and the options")
        })
    };
    let actions = chart.states.iter().flat_map(|state| &state.actions);
    let of_transitions = chart.transitions.iter().map(|one| (&one.trigger, one.span));
    let triggers = actions.map(|one| (&one.trigger, one.span)).chain(of_transitions);
    let guards = chart.effects().map(|effect| (&effect.guard, effect.span));
    for (condition, place) in triggers.chain(guards) {
        condition.iter().try_for_each(|condition| expect(condition, Type::Bool, place))?;
    }
    for effect in chart.effects() {
        expect(&effect.result(), chart.variables[effect.target].ty, effect.span)?;
    }
    for variable in &chart.variables {
        variable.initial.iter().try_for_each(|value| expect(value, variable.ty, variable.span))?;
    }
    for assumption in &chart.assumptions {
        expect(&assumption.condition, Type::Bool, assumption.span)?;
    }
    for annotation in &chart.annotations {
        let conditions: Vec<&Expr> = match &annotation.statement {
            Statement::Ltl(formula) => formula.atoms().into_iter().collect(),
            Statement::Invariant(condition) => vec![condition],
            Statement::Unchecked { .. } => Vec::new(),
        };
        conditions.into_iter().try_for_each(|one| expect(one, Type::Bool, annotation.span))?;
    }
    Ok(())
}

/// `None` if some operand does not suit its operator.
fn type_of(chart: &Chart, expr: &Expr) -> Option<Type> {
    let operands = expr.operands().iter().map(|operand| type_of(chart, operand));
    let operands: Vec<Type> = operands.collect::<Option<_>>()?;
    let all_are = |wanted: Type| operands.iter().all(|&ty| ty == wanted);
    let is_right = match expr {
        Expr::Bool(_)
        | Expr::Int(_)
        | Expr::Float(_)
        | Expr::Member(..)
        | Expr::Var(_)
        | Expr::Pre(..)
        | Expr::Supplied(_)
        | Expr::Active(_)
        | Expr::Call(..) => true,
        Expr::Not(_) | Expr::And(_) | Expr::Or(_) => all_are(Type::Bool),
        Expr::Neg(_) => all_are(Type::Int) || all_are(Type::Float),
        Expr::Cast(Cast::ToFloat | Cast::Unrounded, _) => all_are(Type::Int),
        Expr::Cast(Cast::ToInt | Cast::MaybeNan, _) => all_are(Type::Float),
        Expr::Ite(_) => operands[0] == Type::Bool && operands[1] == operands[2],
        Expr::Binary(op, _) => all_are(operands[0]) && takes(*op, operands[0]),
    };
    is_right.then(|| chart.type_of(expr))
}

fn takes(op: BinOp, ty: Type) -> bool {
    match op {
        BinOp::Eq | BinOp::Ne => true,
        BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge | BinOp::Min | BinOp::Max => {
            matches!(ty, Type::Int | Type::Float)
        }
        BinOp::Both | BinOp::Either => ty == Type::Bool,
        BinOp::FloatAdd | BinOp::FloatSub | BinOp::FloatMul | BinOp::FloatDiv => ty == Type::Float,
        BinOp::Add
        | BinOp::Sub
        | BinOp::Mul
        | BinOp::Div
        | BinOp::Rem
        | BinOp::BitAnd
        | BinOp::BitOr
        | BinOp::BitXor
        | BinOp::ShiftLeft
        | BinOp::ShiftRight
        | BinOp::Index => ty == Type::Int,
    }
}
