//! As in KIELER, booleans, integers and floats convert into each other, and a member of an enum is
//! the integer of its position.

use grammars::sctx::ast::Node;
use grammars::source::{Diagnostic, Span};

use super::{Expander, Fallible};
use crate::chart::interpret::constant;
use crate::chart::{Type, Typed};
use crate::logic::{BinOp, Cast, EnumId, Expr, Float};

impl Expander<'_> {
    /// The value of `node` for a variable of the type `wanted`.
    pub(super) fn stored(&mut self, node: &Node, wanted: Type) -> Fallible<Expr> {
        let typed = self.infer(node)?;
        self.store(typed, wanted, node.span)
    }

    pub(super) fn store(
        &mut self,
        (expr, found): Typed,
        wanted: Type,
        span: Span,
    ) -> Fallible<Expr> {
        let is_number = matches!(found, Type::Int | Type::Float) && !self.hosts.is_untyped(&expr);
        if is_number && wanted == Type::Bool && !is_zero_or_one(&expr) {
            let message = "a number is stored in a `bool`: here it becomes true or false, but KIELER's C keeps its lowest 8 bits";
            self.diagnostics.push(
                Diagnostic::warning(message)
                    .at(span)
                    .help("compare it with 0, or declare an `int`"),
            );
        }
        let is_from_host = self.hosts.is_untyped(&expr);
        let stored = self.convert((expr, found), wanted, span)?;
        if let (true, Type::Bool, &Expr::Var(result)) = (is_from_host, wanted, &stored) {
            self.hosts.raw.results.insert(result);
        }
        Ok(stored)
    }

    pub(super) fn convert(
        &mut self,
        (expr, found): Typed,
        wanted: Type,
        span: Span,
    ) -> Fallible<Expr> {
        let cast = |cast, expr: Expr| {
            let cast = Expr::Cast(cast, expr.into());
            constant(&cast, wanted).unwrap_or(cast)
        };
        Ok(match (found, wanted) {
            _ if found == wanted => expr,
            _ if let Some(other) = self.host_value_as(&expr, wanted) => other,
            (Type::Int, Type::Float)
                if let Expr::Ite(parts) = &expr
                    && self.hosts.may_be_float(&expr) =>
            {
                let then = self.convert((parts[1].clone(), found), wanted, span)?;
                Expr::ite(
                    parts[0].clone(),
                    then,
                    self.convert((parts[2].clone(), found), wanted, span)?,
                )
            }
            (Type::Int, Type::Bool) => Expr::binary(BinOp::Ne, expr, Expr::Int(0)),
            (Type::Float, Type::Bool) => Expr::binary(BinOp::Ne, expr, Expr::Float(Float::ZERO)),
            (Type::Bool, Type::Int) => self.number_of(expr, span)?,
            (Type::Float, Type::Int) => cast(Cast::ToInt, expr),
            (Type::Enum(id), Type::Int) => self.position(expr, id, span)?,
            (_, Type::Float) => cast(Cast::ToFloat, self.convert((expr, found), Type::Int, span)?),
            (Type::Int, Type::Enum(id)) if let Some(member) = self.member_at(&expr, id) => member,
            _ => {
                let mismatch = Diagnostic::error(format!(
                    "expected {}, found {}",
                    self.describe(wanted),
                    self.describe(found)
                ));
                return Err(match found {
                    Type::Int => {
                        mismatch.at(span).help("an `int` can hold any member, and any other number")
                    }
                    _ => mismatch.at(span),
                });
            }
        })
    }

    /// Two operands, brought to one type.
    pub(super) fn alike(&mut self, left: &Node, right: &Node) -> Fallible<(Expr, Expr, Type)> {
        let (first, second) = (self.infer(left)?, self.infer(right)?);
        let ty = match (first.1, second.1) {
            (Type::Float, _) | (_, Type::Float) => Type::Float,
            (Type::Enum(id), Type::Int) if self.member_at(&second.0, id).is_some() => first.1,
            (Type::Int, Type::Enum(id))
                if self.member_at(&first.0, id).is_some()
                    && !matches!(second.0, Expr::Member(..)) =>
            {
                second.1
            }
            (Type::Int, _) | (_, Type::Int) => Type::Int,
            (Type::Bool, other) | (other, _) => other,
        };
        Ok((self.convert(first, ty, left.span)?, self.convert(second, ty, right.span)?, ty))
    }

    /// Two operands as integers, or as floats if one of them is one.
    pub(super) fn numbers(
        &mut self,
        first: Typed,
        second: Typed,
        span: Span,
    ) -> Fallible<(Expr, Expr, Type)> {
        let ty = if [first.1, second.1].contains(&Type::Float) { Type::Float } else { Type::Int };
        Ok((self.convert(first, ty, span)?, self.convert(second, ty, span)?, ty))
    }

    fn position(&mut self, expr: Expr, id: EnumId, span: Span) -> Fallible<Expr> {
        if let Expr::Member(_, index) = expr {
            return Ok(Expr::Int(index as i64));
        }
        self.spend(expr.size().saturating_mul(self.chart.enums[id].members.len()), span)?;
        let enumeration = &mut self.chart.enums[id];
        enumeration.is_numbered = true;
        Ok((1..enumeration.members.len()).fold(Expr::Int(0), |otherwise, index| {
            let is_it = Expr::binary(BinOp::Eq, expr.clone(), Expr::Member(id, index));
            Expr::ite(is_it, Expr::Int(index as i64), otherwise)
        }))
    }

    fn member_at(&self, position: &Expr, id: EnumId) -> Option<Expr> {
        let &Expr::Int(position) = position else { return None };
        let index = usize::try_from(position)
            .ok()
            .filter(|&index| index < self.chart.enums[id].members.len());
        index.map(|index| Expr::Member(id, index))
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
    Ok(match (op, ty) {
        (BinOp::Add, Type::Float) => BinOp::FloatAdd,
        (BinOp::Sub, Type::Float) => BinOp::FloatSub,
        (BinOp::Mul, Type::Float) => BinOp::FloatMul,
        (BinOp::Div, Type::Float) => BinOp::FloatDiv,
        (
            BinOp::Rem
            | BinOp::BitAnd
            | BinOp::BitOr
            | BinOp::BitXor
            | BinOp::ShiftLeft
            | BinOp::ShiftRight,
            Type::Float,
        ) => {
            return Err(Diagnostic::error(format!("`{}` takes integers", op.symbol())).at(span));
        }
        _ => op,
    })
}

/// What `&`, `|` or `^` is on integers.
pub(super) fn bitwise(op: BinOp) -> BinOp {
    match op {
        BinOp::Both => BinOp::BitAnd,
        BinOp::Either => BinOp::BitOr,
        BinOp::Ne => BinOp::BitXor,
        other => other,
    }
}

pub(super) fn is_zero_or_one(expr: &Expr) -> bool {
    match expr {
        Expr::Ite(parts) => parts[1..].iter().all(is_zero_or_one),
        Expr::Binary(BinOp::BitAnd, sides) => sides.iter().any(is_zero_or_one),
        other => matches!(other, Expr::Int(0 | 1)),
    }
}
