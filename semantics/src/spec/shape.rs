//! Recognises the formula of a rule in an annotation.

use crate::logic::{BinOp, Expr, ExprKind, Infix, Ltl, Prefix};
use crate::stpa::{NotProvided, Pattern, RuleType};

pub(super) struct Shape {
    pub kind: RuleType,
    pub patterns: &'static [Pattern],
    pub context: Expr,
    pub action: Expr,
}

pub(super) fn without_outer_next(formula: &Ltl) -> &Ltl {
    match formula {
        Ltl::Prefix(Prefix::Next, inner) => inner,
        other @ (Ltl::Atom(_) | Ltl::Prefix(..) | Ltl::Infix(..)) => other,
    }
}

/// Guesses context and action from where a rule's formula would have them, and keeps a guess only
/// if building that rule's formula gives this one back.
pub(super) fn recognise(formula: &Ltl, is_action: impl Fn(&Expr) -> bool) -> Option<Shape> {
    let mut actions = Vec::new();
    for atom in formula.atoms() {
        atom.walk(&mut |part| {
            let positive = if matches!(part.kind(), ExprKind::Binary(BinOp::Ne, _)) {
                part.negated()
            } else {
                part.clone()
            };
            actions.extend(is_action(&positive).then_some(positive));
        });
    }
    let action = actions.pop()?;
    let premise = first_premise(formula)?;
    let mut contexts: Vec<Expr> =
        next_operand(premise).and_then(Ltl::propositional).into_iter().collect();
    if let Some(whole) = premise.propositional() {
        let sent = action.canonical();
        let rest = Expr::all(
            Expr::all([whole.clone()])
                .conjuncts()
                .iter()
                .filter(|part| part.canonical() != sent)
                .cloned(),
        );
        contexts.extend([whole, rest]);
    }
    let wanted = formula.canonical();
    let readings = RuleType::ALL
        .map(|kind| (kind, NotProvided::Once))
        .into_iter()
        .chain([(RuleType::NotProvided, NotProvided::Always)]);
    for (kind, reading) in readings {
        let patterns = kind.patterns(reading);
        if let Some(context) = contexts.iter().find(|context| {
            Pattern::conjoin(patterns, *context, &action)
                .is_some_and(|own| own.canonical() == wanted)
        }) {
            return Some(Shape { kind, patterns, context: context.clone(), action });
        }
    }
    None
}

fn first_premise(formula: &Ltl) -> Option<&Ltl> {
    match formula {
        Ltl::Infix(Infix::Implies, operands) => Some(&operands[0]),
        other @ (Ltl::Atom(_) | Ltl::Prefix(..) | Ltl::Infix(..)) => {
            other.operands().iter().find_map(first_premise)
        }
    }
}

fn next_operand(formula: &Ltl) -> Option<&Ltl> {
    match formula {
        Ltl::Prefix(Prefix::Next, inner) => Some(inner),
        other @ (Ltl::Atom(_) | Ltl::Prefix(..) | Ltl::Infix(..)) => {
            other.operands().iter().find_map(next_operand)
        }
    }
}
