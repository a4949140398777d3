//! Typing of expressions and formulas.

use std::sync::Arc;

use grammars::sctx::ast::{Kind, Node, Op};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Span, syntax};
use itertools::Itertools;

use super::conversions::{bitwise, operator};
use super::{Expander, Fallible, Site};
use crate::chart::interpret::constant;
use crate::chart::{Purpose, Type, Typed};
use crate::logic::{BinOp, Expr, Float, Infix, Ltl, Prefix};

/// The name under which a member is stored: PASTA's hyphens are not legal in a chart.
pub(super) fn member_name(written: &str) -> String {
    written.replace('-', "_")
}

impl Expander<'_> {
    pub(super) fn expr(&mut self, node: &Node, wanted: Type) -> Fallible<Expr> {
        let typed = self.infer(node)?;
        self.convert(typed, wanted, node.span)
    }

    pub(super) fn formula(&mut self, node: &Node) -> Fallible<Ltl> {
        let (op, operands) = match &node.kind {
            Kind::Apply(Op::Truth, inner)
                if let [inner] = &inner[..]
                    && has_connective(inner) =>
            {
                return self.formula(inner);
            }
            Kind::Apply(Op::Prefix(_), _) if let Some(letter) = self.doubtful_letter(node) => {
                let doubt = Diagnostic::error(format!(
                    "`{letter}` could be the variable, or the temporal operator"
                ));
                return Err(doubt
                    .at(node.span)
                    .help(format!("write `({letter}) - ...` or `{letter} (-...)`")));
            }
            Kind::Apply(
                op @ (Op::And | Op::Or | Op::Xor | Op::Prefix(_) | Op::Infix(_)),
                operands,
            ) if has_connective(node) => (*op, operands),
            _ => return self.expr(node, Type::Bool).map(Ltl::Atom),
        };
        let parts: Vec<Ltl> = operands.iter().map(|operand| self.formula(operand)).try_collect()?;
        let infix = match op {
            Op::Infix(infix) => infix,
            Op::Or => Infix::Or,
            Op::Xor => Infix::Iff,
            _ => Infix::And,
        };
        let joined = parts.into_iter().tree_reduce(|left, right| left.infix(infix, right));
        let joined = joined.unwrap_or(Ltl::Atom(Expr::Bool(true)));
        Ok(match op {
            Op::Prefix(prefix) => joined.prefix(prefix),
            Op::Xor => !joined,
            _ => joined,
        })
    }

    /// The `X` of `X - 1 < 5`, if that is a name too.
    fn doubtful_letter(&self, node: &Node) -> Option<&str> {
        let letter = self.source.slice(node.span).split_once('-')?.0.trim_end();
        (self.scopes.get(letter).is_some() || self.chart.global(letter).is_some()).then_some(letter)
    }

    pub(super) fn infer(&mut self, node: &Node) -> Fallible<Typed> {
        self.spend(1, node.span)?;
        match &node.kind {
            Kind::Bool(value) => Ok((Expr::Bool(*value), Type::Bool)),
            Kind::Number(digits) => {
                Ok((Expr::Int(syntax::integer(digits.text, digits.span)?), Type::Int))
            }
            // KIELER keeps literals in single precision.
            Kind::Float(digits) => match digits.text.parse::<f32>() {
                Ok(value) if value.is_finite() => {
                    Ok((Expr::Float(Float::new(value.into())), Type::Float))
                }
                _ => Err(Diagnostic::error("this number is too large").at(node.span)),
            },
            Kind::Path(path) => self.read(path),
            Kind::Call(call) => self.call(call),
            Kind::Host(code) => self.host_text(*code),
            Kind::Apply(op, operands) => self.apply(*op, operands, node.span),
            Kind::Text => {
                Err(unsupported("strings, except for host code", node.span).help("use an enum"))
            }
            Kind::Vector(_) => {
                Err(Diagnostic::error("a vector can only be given to an array").at(node.span))
            }
        }
    }

    fn apply(&mut self, op: Op, operands: &[Node], span: Span) -> Fallible<Typed> {
        let boolean = |expr| Ok((expr, Type::Bool));
        if let [.., _, last @ Node { kind: Kind::Apply(Op::Conditional, _), .. }] = operands
            && last.span.end == span.end
            && self.site != Site::Annotation
        {
            let trap = Diagnostic::warning(
                "as in KIELER, `? :` binds tighter than the operator before it",
            )
            .at(last.span);
            self.diagnostics.push(
                trap.help(
                    "bracket the condition, as in `(a > 2) ? a : 0`, or the whole conditional",
                ),
            );
        }
        match (op, operands) {
            (Op::And | Op::Or, _) => {
                let parts: Vec<Expr> =
                    operands.iter().map(|operand| self.expr(operand, Type::Bool)).try_collect()?;
                boolean(if op == Op::And {
                    Expr::And(parts.into())
                } else {
                    Expr::Or(parts.into())
                })
            }
            (Op::Prefix(Prefix::Not), [inner]) => {
                boolean(Expr::Not(Arc::new(self.expr(inner, Type::Bool)?)))
            }
            (Op::Infix(Infix::Implies), [left, right]) => boolean(Expr::any([
                self.expr(left, Type::Bool)?.negated(),
                self.expr(right, Type::Bool)?,
            ])),
            (Op::Infix(Infix::Iff), [left, right]) => boolean(Expr::binary(
                BinOp::Eq,
                self.expr(left, Type::Bool)?,
                self.expr(right, Type::Bool)?,
            )),
            (Op::Truth, [inner]) => match self.infer(inner)? {
                (expr, Type::Bool) => boolean(expr),
                _ => Err(unsupported("bitwise arithmetic in an annotation", span)
                    .help("compute it in the chart; `&&` and `||` take any number but 0 for true")),
            },
            (Op::Binary(op), [left, right])
                if op.is_comparison() && left.is_comparison() && left.span.start == span.start =>
            {
                self.chained(op, left, right)
            }
            (Op::Minus, [inner]) => self.negative(inner, span),
            (Op::Complement, [inner]) => {
                let typed = self.infer(inner)?;
                let (all_ones, inner, ty) =
                    self.numbers((Expr::Int(-1), Type::Int), typed, span)?;
                operator(BinOp::BitXor, ty, span)
                    .map(|_| (Expr::binary(BinOp::Sub, all_ones, inner), ty))
            }
            (Op::Pre, [inner]) => self.pre(inner),
            (Op::Value, [inner]) => self.signal_value(inner, false),
            (Op::Init | Op::FollowedBy, _) => self.stream(op, operands, span),
            (Op::Conditional, [condition, then, otherwise]) => {
                self.check_condition(condition);
                let (then, otherwise, ty) = self.alike(then, otherwise)?;
                Ok((Expr::ite(self.expr(condition, Type::Bool)?, then, otherwise), ty))
            }
            (Op::Xor, [left, right]) => self.logical(BinOp::Ne, left, right),
            (Op::Binary(op), [left, right]) => self.binary(op, left, right),
            _ => Err(Diagnostic::error("a temporal operator cannot stand here").at(span)),
        }
    }

    fn binary(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Typed> {
        match op {
            BinOp::Both | BinOp::Either => self.logical(op, left, right),
            BinOp::Eq | BinOp::Ne => {
                let (first, second, ty) = self.alike(left, right)?;
                let test = match ty {
                    Type::Bool => {
                        self.on_booleans(op, [first, second], left.span.to(right.span))?
                    }
                    Type::Int | Type::Float | Type::Enum(_) => Expr::binary(op, first, second),
                };
                Ok((test, Type::Bool))
            }
            _ => self.arithmetic(op, left, right),
        }
    }

    /// `a < b == c` compares two truth values. `0 <= x <= 5` would compare one with 5.
    fn chained(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Typed> {
        match (op, self.alike(left, right)?) {
            (BinOp::Eq | BinOp::Ne, (left, right, Type::Bool)) => {
                Ok((Expr::binary(op, left, right), Type::Bool))
            }
            _ => Err(Diagnostic::error("comparisons cannot be chained")
                .at(left.span.to(right.span))
                .help("write each by itself, as in `0 <= x && x <= 5`")),
        }
    }

    /// Or an ordering comparison.
    fn arithmetic(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Typed> {
        let (span, first, second) =
            (left.span.to(right.span), self.infer(left)?, self.infer(right)?);
        if op == BinOp::Sub {
            self.check_subtrahend(right, &second.0);
        }
        if self.is_any_value(op, [&first.0, &second.0]) {
            return self.host_value(span, None);
        }
        let (first, second) = (self.operand(op, first, span)?, self.operand(op, second, span)?);
        let (first, second, ty) = self.numbers(first, second, span)?;
        let is_safe_divisor = constant(&second, ty).is_some_and(|divisor| divisor != ty.literal(0));
        if self.site == Site::Annotation && op.risk().is_some() && !is_safe_divisor {
            let refusal = unsupported(
                "dividing in an annotation by anything but a non-zero constant",
                right.span,
            );
            return Err(refusal.help("compute the quotient in the chart"));
        }
        let is_claimed = self.site == Site::Annotation && op.is_comparison();
        let [first, second] =
            [first, second].map(|side| if is_claimed { self.chart.comparable(side) } else { side });
        let result = Expr::binary(operator(op, ty, span)?, first, second);
        Ok(match ty {
            _ if op.is_comparison() => (result, Type::Bool),
            // No checker could work this out.
            Type::Float => (constant(&result, ty).unwrap_or(result), ty),
            _ => (result, ty),
        })
    }

    fn negative(&mut self, inner: &Node, span: Span) -> Fallible<Typed> {
        let typed = self.infer(inner)?;
        self.check_subtrahend(inner, &typed.0);
        self.check_double_minus(inner);
        if self.can_be_anything(&typed.0) {
            return self.host_value(span, None);
        }
        let typed = self.operand(BinOp::Sub, typed, span)?;
        let ty = if typed.1 == Type::Float { Type::Float } else { Type::Int };
        Ok(match self.convert(typed, ty, inner.span)? {
            Expr::Int(value) => (Expr::Int(-value), ty),
            Expr::Float(value) => (Expr::Float(Float::new(-value.value())), ty),
            other => (Expr::Neg(Arc::new(other)), ty),
        })
    }

    /// `&`, `|` or `^`, which work bit by bit unless both operands are booleans.
    fn logical(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Typed> {
        let (span, first, second) =
            (left.span.to(right.span), self.infer(left)?, self.infer(right)?);
        if (first.1, second.1) == (Type::Bool, Type::Bool) {
            return Ok((self.on_booleans(op, [first.0, second.0], span)?, Type::Bool));
        }
        let (first, second, ty) = self.numbers(first, second, span)?;
        Ok((Expr::binary(operator(bitwise(op), ty, span)?, first, second), ty))
    }

    fn pre(&mut self, inner: &Node) -> Fallible<Typed> {
        let (now, ty) = match &inner.kind {
            Kind::Apply(Op::Value, signal) if let [signal] = &signal[..] => {
                self.signal_value(signal, true)?
            }
            Kind::Path(_) | Kind::Apply(Op::Pre, _) => self.infer(inner)?,
            _ => (Expr::Bool(false), Type::Bool),
        };
        let earlier = self.earlier(&now).ok_or_else(|| {
            Diagnostic::error("`pre` takes a variable or another `pre`").at(inner.span)
        })?;
        Ok((earlier, ty))
    }

    /// For an element of an array, the index stays the present one.
    fn earlier(&mut self, now: &Expr) -> Option<Expr> {
        let (var, depth) = match now {
            Expr::Var(var) => (*var, 1),
            Expr::Pre(var, depth) => (*var, depth + 1),
            Expr::Cast(cast, inner) => return Some(Expr::Cast(*cast, self.earlier(inner)?.into())),
            Expr::Ite(parts) => {
                return Some(Expr::ite(
                    parts[0].clone(),
                    self.earlier(&parts[1])?,
                    self.earlier(&parts[2])?,
                ));
            }
            _ => return None,
        };
        let variable = &mut self.chart.variables[var];
        variable.history = depth.max(variable.history);
        let has_past = !self.code.is_local(var) && !matches!(variable.purpose, Purpose::Host(_));
        has_past.then_some(Expr::Pre(var, depth))
    }
}

/// Whether `node` has an operator that only formulas have.
fn has_connective(node: &Node) -> bool {
    match &node.kind {
        Kind::Apply(Op::Infix(_), _) => true,
        Kind::Apply(Op::Prefix(prefix), _) if *prefix != Prefix::Not => true,
        Kind::Apply(_, operands) => operands.iter().any(has_connective),
        _ => false,
    }
}
