//! The monitors of an analysis, as a chart that reads a controller's inputs and actions.

use grammars::source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use semantics::chart::{
    Action, Assumption, Basis, Driver, Effect, Enumeration, Fact, Purpose, ROOT, Variable, When,
};
use semantics::logic::{BinOp, Expr, ExprKind, Type};

use super::{Blueprint, Code};
use crate::monitor::{Checklist, Topic};

/// The members of a rule's verdict. The first is where it starts.
#[derive(Clone, Copy)]
enum Verdict {
    NotExercised,
    Kept,
    Pending,
    Violated,
}

const VERDICTS: [&str; 4] = ["not_exercised", "kept", "pending", "violated"];

/// `expr`, in which `a > b + 5` is decided without the sum if that would not fit 64 bits. Proofs and
/// logs take such a comparison exactly for every `b`, since it needs no range.
fn without_overflow(expr: &Expr) -> Expr {
    if let ExprKind::Binary(op, sides) = expr.kind()
        && op.is_comparison()
        && let ExprKind::Binary(sign @ (BinOp::Add | BinOp::Sub), terms) = sides[1].kind()
        && let [base, offset] = &**terms
        && base.as_var().is_some()
        && let Some(offset @ 1..) = offset.as_int()
    {
        let (fits, is_true_beyond) = if *sign == BinOp::Add {
            let fits = Expr::binary(BinOp::Le, base.clone(), Expr::int(i64::MAX - offset));
            (fits, matches!(op, BinOp::Lt | BinOp::Le | BinOp::Ne))
        } else {
            let fits = Expr::binary(BinOp::Ge, base.clone(), Expr::int(i64::MIN + offset));
            (fits, matches!(op, BinOp::Gt | BinOp::Ge | BinOp::Ne))
        };
        return if is_true_beyond {
            Expr::any([fits.negated(), expr.clone()])
        } else {
            Expr::all([fits, expr.clone()])
        };
    }
    expr.map_operands(without_overflow)
}

pub(crate) fn of_monitors(list: Checklist, file: &str) -> Result<Code, Diagnostic> {
    let preface = super::preface::of_monitors(&list, file);
    let Checklist { mut chart, items, .. } = list;
    chart.states[ROOT].name += "_monitor";
    for var in chart.states[ROOT].locals.clone() {
        chart.variables[var].driver = Driver::Environment;
    }
    // As in a log, whatever reaction comes first is judged.
    chart.judges_setup = true;
    for observer in &mut chart.observers {
        observer.value = without_overflow(&observer.value);
    }
    let ty = Type::Enum(
        chart.enums.push(Enumeration::new("Verdict".into(), VERDICTS.map(String::from).into())),
    );
    let verdict = |verdict: Verdict| ty.literal(verdict as i64);
    let (mut effects, mut violation_tests, mut remarks) =
        (Vec::new(), Vec::new(), FxHashMap::default());
    for item in items {
        let monitor = &item.monitor.map(without_overflow);
        if let Topic::Assumption(words) = item.topic {
            let basis = Basis::Fact(Fact { words, ..Fact::default() });
            chart.assumptions.push(Assumption {
                condition: monitor.is_broken().negated(),
                basis,
                span: item.span,
            });
        } else if item.topic.is_guarantee() {
            let own = Variable { driver: Driver::Chart, ..Variable::new(&item.id, ty) };
            let memory = Variable {
                purpose: Purpose::Memory,
                ty: Type::Bool,
                name: format!("tested_{}", item.id),
                ..own.clone()
            };
            let [own, was_tested] = [own, memory].map(|variable| chart.variables.push(variable));
            chart.states[ROOT].locals.push(own);
            let was_broken =
                Expr::binary(BinOp::Eq, chart.value_of(own), verdict(Verdict::Violated));
            let at_rest = Expr::ite(
                chart.value_of(was_tested),
                verdict(Verdict::Kept),
                verdict(Verdict::NotExercised),
            );
            let unbroken =
                Expr::ite(monitor.is_pending.clone(), verdict(Verdict::Pending), at_rest);
            let now = Expr::ite(
                Expr::any([was_broken, monitor.is_broken()]),
                verdict(Verdict::Violated),
                unbroken,
            );
            effects.push(Effect::new(
                was_tested,
                Some(BinOp::Either),
                monitor.is_tested.clone(),
                item.span,
            ));
            effects.push(Effect::new(own, None, now, item.span));
            remarks.insert(own, format!("{} {}", item.id, item.demand));
            violation_tests.push((item.id, monitor.is_broken()));
        }
    }
    chart.states[ROOT].actions.push(Action {
        when: When::ImmediateDuring,
        trigger: None,
        effects,
        span: Span::default(),
    });
    let decimals = chart.float_bounds(
        chart.expressions().chain(chart.assumptions.iter().map(|assumed| &assumed.condition)),
    );
    Blueprint {
        preface,
        decimals,
        violation_tests,
        remarks,
        has_setup: false,
        ..Blueprint::new(&chart)
    }
    .build()
}
