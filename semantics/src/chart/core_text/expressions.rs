//! The expressions of a core chart. Nothing is converted, so each has just the type that its text gives it.

use grammars::sctx::ast::{Argument, Call, Kind, Node, Op, Path};
use grammars::source::{Diagnostic, Issue, Name, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::chart::Chart;
use crate::logic::{BinOp, Cast, EnumId, Expr, ExprKind, Float, Infix, Ltl, Prefix, Type};

pub(super) type Fallible<T> = Result<T, Diagnostic>;

pub(super) fn not_core(span: Span) -> Diagnostic {
    Diagnostic::error(Issue::Unsupported, "a chart under `@Core` cannot have this")
        .at(span)
        .help("edit the chart that it was exported from")
}

pub(super) enum Meaning<'s> {
    /// A variable, a state or a named condition.
    Value(Expr),
    /// With its members as they are written.
    Enum(EnumId, Vec<&'s str>),
}

/// The one scope of a core chart.
#[derive(Default)]
pub(super) struct Names<'s>(FxHashMap<&'s str, Meaning<'s>>);

impl<'s> Names<'s> {
    pub fn declare(&mut self, name: Name<'s>, meaning: Meaning<'s>) -> Fallible<()> {
        let twice = || {
            Diagnostic::error(
                Issue::Duplicate,
                format!("`{}` is declared twice in this core chart", name.text),
            )
            .at(name.span)
        };
        self.0.insert(name.text, meaning).map_or(Ok(()), |_| Err(twice()))
    }

    pub fn get(&self, name: Name) -> Fallible<&Meaning<'s>> {
        self.0.get(name.text).ok_or_else(|| {
            Diagnostic::error(Issue::UnknownName, format!("unknown name `{}`", name.text))
                .at(name.span)
        })
    }

    pub fn path(&self, path: &Path) -> Fallible<Expr> {
        let found = match (
            self.get(path.head)?,
            path.names().as_deref().filter(|_| path.chart.is_none()),
        ) {
            (Meaning::Value(value), Some([_])) => Some(value.clone()),
            (Meaning::Enum(id, members), Some([_, member])) => {
                members.iter().position(|own| own == member).map(|index| Expr::member(*id, index))
            }
            _ => None,
        };
        found.ok_or_else(|| not_core(path.span))
    }

    /// It gives each variable of `chart` that stands under a `pre` the history that this takes.
    pub fn typed(&self, node: &Node, wanted: Type, chart: &mut Chart) -> Fallible<Expr> {
        let expr = self.expr(node)?;
        if !expr.is_well_typed() || expr.ty() != wanted {
            return Err(Diagnostic::error(Issue::Type, "the types in this do not fit")
                .at(node.span)
                .help("a core chart converts only with `to_int` and `to_float`"));
        }
        expr.walk(&mut |part| {
            if let ExprKind::Pre(var, depth) = *part.kind() {
                chart.variables[var].history = depth.max(chart.variables[var].history);
            }
        });
        Ok(expr)
    }

    pub fn formula(&self, node: &Node, chart: &mut Chart) -> Fallible<Ltl> {
        let (Kind::Apply(op, operands), true) = (&node.kind, node.has_connective()) else {
            return self.typed(node, Type::Bool, chart).map(Ltl::Atom);
        };
        let parts: Vec<Ltl> = operands.iter().map(|one| self.formula(one, chart)).try_collect()?;
        let joined = |op| parts.iter().cloned().tree_reduce(|left, right| left.infix(op, right));
        let formula = match *op {
            Op::Prefix(prefix) => parts.first().map(|inner| inner.clone().prefix(prefix)),
            Op::Infix(op) => joined(op),
            Op::And => joined(Infix::And),
            Op::Or => joined(Infix::Or),
            Op::Xor
            | Op::Minus
            | Op::Complement
            | Op::Truth
            | Op::Pre
            | Op::Value
            | Op::Init
            | Op::FollowedBy
            | Op::Conditional
            | Op::Binary(_) => None,
        };
        formula.ok_or_else(|| not_core(node.span))
    }

    fn expr(&self, node: &Node) -> Fallible<Expr> {
        let read = match &node.kind {
            Kind::Bool(value) => Some(Expr::bool(*value)),
            Kind::Number(digits) => {
                digits.text.parse::<u32>().ok().map(|value| Expr::int(value.into()))
            }
            Kind::Float(digits) => digits
                .text
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
                .map(|value| Expr::float(Float::new(value))),
            Kind::Path(path) => Some(self.path(path)?),
            Kind::Call(call) => self.call(call)?,
            Kind::Apply(op, operands) => {
                apply(*op, operands.iter().map(|one| self.expr(one)).try_collect()?)
            }
            Kind::Text | Kind::Host(_) | Kind::Vector(_) => None,
        };
        read.ok_or_else(|| not_core(node.span))
    }

    fn call(&self, call: &Call) -> Fallible<Option<Expr>> {
        let argument = |argument: &Argument| match argument {
            Argument::Value(node) => self.expr(node),
            Argument::Reference(path) => Err(not_core(path.span)),
        };
        let arguments: Vec<Expr> = call.arguments.iter().map(argument).try_collect()?;
        let binary = |name: &str| {
            [BinOp::Min, BinOp::Max, BinOp::Index].into_iter().find(|op| op.symbol() == name)
        };
        Ok(match (call.callee.names().as_deref().filter(|_| !call.is_extern), &arguments[..]) {
            (Some(["to_int"]), [value]) => Some(Expr::cast(Cast::ToInt, value.clone())),
            (Some(["to_float"]), [value]) => Some(Expr::cast(Cast::ToFloat, value.clone())),
            (Some([name]), [left, right]) => {
                binary(name).map(|op| Expr::binary(op, left.clone(), right.clone()))
            }
            _ => None,
        })
    }
}

fn apply(op: Op, operands: Vec<Expr>) -> Option<Expr> {
    Some(match (op, &operands[..]) {
        (Op::And, _) => Expr::and(operands.into()),
        (Op::Or, _) => Expr::or(operands.into()),
        (Op::Prefix(Prefix::Not), [inner]) => Expr::negation(inner.clone()),
        (Op::Minus, [inner]) => inner.sign_flipped(),
        (Op::Pre, [inner]) if let ExprKind::Pre(var, depth) = *inner.kind() => {
            Expr::pre(var, inner.ty(), depth + 1)
        }
        (Op::Pre, [inner]) => Expr::pre(inner.as_var()?, inner.ty(), 1),
        (Op::Conditional, [test, then, otherwise]) => {
            Expr::ite(test.clone(), then.clone(), otherwise.clone())
        }
        (Op::Xor, [left, right]) => Expr::binary(BinOp::BitXor, left.clone(), right.clone()),
        (Op::Binary(op), [left, right]) => {
            Expr::binary(left.ty().operator(op), left.clone(), right.clone())
        }
        _ => return None,
    })
}
