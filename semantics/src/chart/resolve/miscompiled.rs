//! Expressions that KIELER 1.3.0 turns into C with another meaning. As with the
//! departures of control, each draws a warning.

use grammars::sctx::ast::{Kind, Node, Op, Path, Step};
use grammars::source::{Diagnostic, Issue, Span};

use super::conversions::is_zero_or_one;
use super::scopes::Binding;
use super::{Resolver, Site};
use crate::chart::interpret::constant_int;
use crate::logic::{BinOp, Expr, ExprKind, Interval, Prefix, Type};

/// A `char` is 0 for none of these but 0.
const NARROW: Interval = Interval { lo: -255, hi: 255 };

impl Resolver<'_> {
    fn depart(&mut self, what: &str, place: Span, help: &str) {
        if !matches!(self.site, Site::Annotation | Site::Constant) {
            let departure = Diagnostic::warning(Issue::Kieler, format!("KIELER's code {what}"));
            self.diagnostics.push(departure.at(place).help(help));
        }
    }

    /// Also once a method's argument or result has been put in the place of `node`.
    pub(super) fn is_difference(&self, node: &Node, value: &Expr) -> bool {
        match &node.kind {
            Kind::Apply(op, _) => *op == Op::Binary(BinOp::Sub),
            Kind::Call(_) => {
                matches!(value.kind(), ExprKind::Binary(BinOp::Sub | BinOp::FloatSub, _))
            }
            Kind::Path(path) => matches!(
                self.scopes.get(path.head.text),
                Some(Binding::Variable(var)) if self.code.differences.contains(var)
            ),
            Kind::Number(_)
            | Kind::Float(_)
            | Kind::Bool(_)
            | Kind::Text
            | Kind::Host(_)
            | Kind::Vector(_) => false,
        }
    }

    /// For what follows a minus sign.
    pub(super) fn check_subtrahend(&mut self, node: &Node, value: &Expr) {
        if self.is_difference(node, value) {
            self.depart(
                "drops the brackets around a difference that follows a minus sign",
                node.span,
                "write `a - b + c` for `a - (b - c)`, or keep the difference in a variable",
            );
        }
    }

    pub(super) fn check_double_minus(&mut self, operand: &Node) {
        if let Kind::Apply(Op::Minus, _) = operand.kind {
            self.depart("turns `-(-a)` into `--a`", operand.span, "leave out both signs");
        }
    }

    /// For what stands before a `?`.
    pub(super) fn check_condition(&mut self, node: &Node) {
        if let Kind::Apply(Op::Conditional, _) = node.kind {
            self.depart(
                "drops the brackets around a conditional that is the condition of another",
                node.span,
                "write `((c && d) || (!c && e)) ? a : b`, or keep it in a variable",
            );
        }
    }

    /// For a whole trigger, or the condition of an `if`.
    pub(super) fn check_width(&mut self, value: &Expr, place: Span) {
        let fits = match value.ty() {
            Type::Bool | Type::Enum(_) => true,
            // What the host gives may be anything anyway.
            Type::Int => self.hosts.is_untyped(value) || self.is_narrow(value),
            Type::Float => false,
        };
        if !fits {
            self.depart(
                "keeps this condition in a `char`, so fractions and multiples of 256 can be false",
                place,
                "compare it with 0, as in `(x & 256) != 0`",
            );
        }
    }

    fn is_narrow(&self, value: &Expr) -> bool {
        let is_within = |range: Interval| NARROW.hull(range) == NARROW;
        let up_to = |side: &Expr, most: i64| {
            constant_int(side).is_some_and(|known| (0..=most).contains(&known))
        };
        match value.kind() {
            _ if let Some(known) = constant_int(value) => known == 0 || known % 256 != 0,
            ExprKind::Var(var) | ExprKind::Pre(var, _) => {
                self.chart.domain(*var).is_some_and(is_within)
            }
            ExprKind::Binary(BinOp::BitAnd, sides) if sides.iter().any(|side| up_to(side, 255)) => {
                true
            }
            ExprKind::Binary(BinOp::Rem, sides) => up_to(&sides[1], 256),
            ExprKind::Ite(parts) => parts[1..].iter().all(|branch| self.is_narrow(branch)),
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..) => is_zero_or_one(value),
        }
    }

    /// For a trigger, in which the optimiser rewrites the operands.
    pub(super) fn check_indices(&mut self, node: &Node) {
        let Kind::Apply(op, operands) = &node.kind else { return };
        for operand in operands {
            let Kind::Path(path) = &operand.kind else {
                self.check_indices(operand);
                continue;
            };
            let is_lost = match computed_indices(self, path) {
                0 => false,
                1 => matches!(op, Op::And | Op::Or | Op::Prefix(Prefix::Not)),
                _ => true,
            };
            if is_lost {
                self.depart(
                    "can lose or mix up the indices of this element, unless its optimisers are off",
                    path.span,
                    "copy the element to a variable in a during action, and test that",
                );
            }
        }
    }
}

/// How many of its indices are variables.
fn computed_indices(resolver: &Resolver, path: &Path) -> usize {
    let is_variable = |step: &&Step| match step {
        Step::Index(Node { kind: Kind::Path(index), .. }) => !matches!(
            resolver.scopes.get(index.head.text),
            Some(Binding::Constant(..) | Binding::Enum(_))
        ),
        Step::Index(index) => !matches!(index.kind, Kind::Number(_)),
        Step::Member(_) => false,
    };
    path.steps.iter().filter(is_variable).count()
}
