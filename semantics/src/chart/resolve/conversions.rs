//! As in KIELER, booleans, integers and floats convert into each other, and a member of an enum is
//! the integer of its position.

use grammars::sctx::ast::Node;
use grammars::source::{Diagnostic, Issue, Span};

use super::{Fallible, Resolver};
use crate::chart::interpret::constant;
use crate::logic::{BinOp, Cast, EnumId, Expr, ExprKind, Type};

impl Resolver<'_> {
    /// The value of `node` for a variable of the type `wanted`.
    pub(super) fn stored(&mut self, node: &Node, wanted: Type) -> Fallible<Expr> {
        let value = self.infer(node)?;
        self.store(value, wanted, node.span)
    }

    pub(super) fn store(&mut self, value: Expr, wanted: Type, span: Span) -> Fallible<Expr> {
        let is_from_host = self.hosts.is_untyped(&value);
        if value.ty().is_number()
            && !is_from_host
            && wanted == Type::Bool
            && !is_zero_or_one(&value)
        {
            let message = "a number is stored in a `bool`: here it becomes true or false, but KIELER's C keeps its lowest 8 bits";
            self.diagnostics.push(
                Diagnostic::warning(Issue::Kieler, message)
                    .at(span)
                    .help("compare it with 0, or declare an `int`"),
            );
        }
        let stored = self.convert(value, wanted, span)?;
        if is_from_host && wanted == Type::Bool {
            self.hosts.raw.results.extend(stored.as_var());
        }
        Ok(stored)
    }

    pub(super) fn convert(&mut self, expr: Expr, wanted: Type, span: Span) -> Fallible<Expr> {
        let cast = |cast, expr: Expr| {
            let cast = Expr::cast(cast, expr);
            constant(&cast).unwrap_or(cast)
        };
        let found = expr.ty();
        Ok(match (found, wanted) {
            _ if found == wanted => expr,
            _ if let Some(other) = self.host_value_as(&expr, wanted) => other,
            (Type::Int, Type::Float)
                if let ExprKind::Ite(parts) = expr.kind()
                    && self.hosts.may_be_float(&expr) =>
            {
                let then = self.convert(parts[1].clone(), wanted, span)?;
                Expr::ite(parts[0].clone(), then, self.convert(parts[2].clone(), wanted, span)?)
            }
            (Type::Int | Type::Float, Type::Bool) => {
                Expr::binary(BinOp::Ne, expr, found.literal(0))
            }
            (Type::Bool, Type::Int) => self.number_of(expr, span)?,
            (Type::Float, Type::Int) => cast(Cast::ToInt, expr),
            (Type::Enum(id), Type::Int) => self.position(expr, id, span)?,
            (_, Type::Float) => cast(Cast::ToFloat, self.convert(expr, Type::Int, span)?),
            (Type::Int, Type::Enum(id)) if let Some(member) = self.member_at(&expr, id) => member,
            _ => {
                let mismatch = Diagnostic::error(
                    Issue::Type,
                    format!("expected {}, found {}", self.describe(wanted), self.describe(found)),
                );
                let help = (found == Type::Int)
                    .then(|| "an `int` can hold any member, and any other number".into());
                return Err(Diagnostic { help, ..mismatch.at(span) });
            }
        })
    }

    /// Two operands, brought to one type.
    pub(super) fn alike(&mut self, left: &Node, right: &Node) -> Fallible<[Expr; 2]> {
        let (first, second) = (self.infer(left)?, self.infer(right)?);
        let ty = match (first.ty(), second.ty()) {
            (Type::Float, _) | (_, Type::Float) => Type::Float,
            (Type::Enum(id), Type::Int) if self.member_at(&second, id).is_some() => first.ty(),
            (Type::Int, Type::Enum(id))
                if self.member_at(&first, id).is_some()
                    && !matches!(second.kind(), ExprKind::Member(..)) =>
            {
                second.ty()
            }
            (Type::Int, _) | (_, Type::Int) => Type::Int,
            (Type::Bool, other) | (other, _) => other,
        };
        Ok([self.convert(first, ty, left.span)?, self.convert(second, ty, right.span)?])
    }

    /// Two operands as integers, or as floats if one of them is one.
    pub(super) fn numbers(&mut self, first: Expr, second: Expr, span: Span) -> Fallible<[Expr; 2]> {
        let ty =
            if [first.ty(), second.ty()].contains(&Type::Float) { Type::Float } else { Type::Int };
        Ok([self.convert(first, ty, span)?, self.convert(second, ty, span)?])
    }

    fn position(&mut self, expr: Expr, id: EnumId, span: Span) -> Fallible<Expr> {
        if let ExprKind::Member(_, index) = *expr.kind() {
            return Ok(Expr::int(index as i64));
        }
        self.spend(expr.size().saturating_mul(self.chart.enums[id].members.len()), span)?;
        let enumeration = &mut self.chart.enums[id];
        enumeration.is_numbered = true;
        Ok((1..enumeration.members.len()).fold(Expr::int(0), |otherwise, index| {
            let is_it = Expr::binary(BinOp::Eq, expr.clone(), Expr::member(id, index));
            Expr::ite(is_it, Expr::int(index as i64), otherwise)
        }))
    }

    fn member_at(&self, position: &Expr, id: EnumId) -> Option<Expr> {
        let &ExprKind::Int(position) = position.kind() else { return None };
        let index = usize::try_from(position)
            .ok()
            .filter(|&index| index < self.chart.enums[id].members.len());
        index.map(|index| Expr::member(id, index))
    }

    fn describe(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "a boolean".into(),
            Type::Int => "an integer".into(),
            Type::Float => "a float".into(),
            Type::Enum(id) => format!("a member of `{}`", self.chart.enums[id].name),
        }
    }
}

/// `op` for operands of that type.
pub(super) fn operator(op: BinOp, ty: Type, span: Span) -> Fallible<BinOp> {
    let own = ty.operator(op);
    if ty.suits(own) {
        Ok(own)
    } else {
        Err(Diagnostic::error(Issue::Type, format!("`{}` takes integers", op.symbol())).at(span))
    }
}

/// `left op right` for two numbers of one type.
pub(super) fn computed(op: BinOp, [left, right]: [Expr; 2], span: Span) -> Fallible<Expr> {
    Ok(Expr::binary(operator(op, left.ty(), span)?, left, right))
}

/// What `&`, `|` or `^` is on integers.
#[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
pub(super) fn bitwise(op: BinOp) -> BinOp {
    match op {
        BinOp::Both => BinOp::BitAnd,
        BinOp::Either => BinOp::BitOr,
        BinOp::Ne => BinOp::BitXor,
        other => other,
    }
}

pub(super) fn is_zero_or_one(expr: &Expr) -> bool {
    match expr.kind() {
        ExprKind::Ite(parts) => parts[1..].iter().all(is_zero_or_one),
        ExprKind::Binary(BinOp::BitAnd, sides) => sides.iter().any(is_zero_or_one),
        other @ (ExprKind::Bool(_)
        | ExprKind::Int(_)
        | ExprKind::Float(_)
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
        | ExprKind::Call(..)) => matches!(other, ExprKind::Int(0 | 1)),
    }
}
