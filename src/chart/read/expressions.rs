//! Typing of expressions and formulas. As in KIELER, bool and int convert into each other.

use std::sync::Arc;

use itertools::Itertools;

use super::ast::{Kind, Node, Op};
use super::scopes::{Binding, Scopes};
use super::tokens::unsupported;
use crate::chart::{Chart, ROOT, Type};
use crate::logic::{BinOp, Expr, Infix, Ltl, Prefix, StateId, VarId};
use crate::source::{Diagnostic, Diagnostics, Name, Span, syntax};

type Typed = Result<(Expr, Type), Diagnostic>;

pub(super) struct Typer<'a, 's> {
    pub chart: &'a mut Chart,
    pub scopes: &'a Scopes<'s>,
    /// States may be named, and only constants may divide.
    pub in_annotation: bool,
    pub warnings: &'a mut Diagnostics,
}

/// The name under which a member is stored: PASTA's hyphens are not legal in a chart.
pub(super) fn member_name(written: &str) -> String {
    written.replace('-', "_")
}

impl Typer<'_, '_> {
    pub fn expr(&mut self, node: &Node, wanted: Type) -> Result<Expr, Diagnostic> {
        let typed = self.infer(node)?;
        self.convert(typed, wanted, node.span)
    }

    /// The value of `node` for a variable of the type `wanted`.
    pub fn stored(&mut self, node: &Node, wanted: Type) -> Result<Expr, Diagnostic> {
        let (expr, found) = self.infer(node)?;
        if (found, wanted) == (Type::Int, Type::Bool) && !is_zero_or_one(&expr) {
            self.warn_of_number_in_flag(node.span);
        }
        self.convert((expr, found), wanted, node.span)
    }

    /// The value of a boolean after an arithmetic update.
    pub fn updated_flag(&mut self, flag: VarId, op: BinOp, operand: Expr, span: Span) -> Expr {
        self.warn_of_number_in_flag(span);
        let number = Expr::ite(Expr::Var(flag), Expr::Int(1), Expr::Int(0));
        Expr::binary(BinOp::Ne, Expr::binary(op, number, operand), Expr::Int(0))
    }

    fn warn_of_number_in_flag(&mut self, span: Span) {
        let message = "a number is stored in a `bool`: here it becomes true or false, but KIELER's C keeps its lowest 8 bits";
        self.warnings.push(
            Diagnostic::warning(message).at(span).help("compare it with 0, or declare an `int`"),
        );
    }

    pub fn formula(&mut self, node: &Node) -> Result<Ltl, Diagnostic> {
        let (op, operands) = match &node.kind {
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

    fn convert(
        &self,
        (expr, found): (Expr, Type),
        wanted: Type,
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        let name = |ty| match ty {
            Type::Bool => "a boolean".into(),
            Type::Int => "an integer".into(),
            Type::Enum(id) => format!("a member of `{}`", self.chart.enums[id].name),
        };
        match (found, wanted) {
            _ if found == wanted => Ok(expr),
            (Type::Int, Type::Bool) => Ok(Expr::binary(BinOp::Ne, expr, Expr::Int(0))),
            (Type::Bool, Type::Int) => Ok(Expr::ite(expr, Expr::Int(1), Expr::Int(0))),
            _ => {
                Err(Diagnostic::error(format!("expected {}, found {}", name(wanted), name(found)))
                    .at(span))
            }
        }
    }

    fn infer(&mut self, node: &Node) -> Typed {
        match &node.kind {
            Kind::Bool(value) => Ok((Expr::Bool(*value), Type::Bool)),
            Kind::Number(digits) => {
                Ok((Expr::Int(syntax::integer(digits.text, digits.span)?), Type::Int))
            }
            Kind::Path(path) => self.path(path, node.span),
            Kind::Apply(op, operands) => self.apply(*op, operands, node.span),
        }
    }

    fn apply(&mut self, op: Op, operands: &[Node], span: Span) -> Typed {
        let boolean = |expr| Ok((expr, Type::Bool));
        if let [.., _, last @ Node { kind: Kind::Apply(Op::Conditional, _), .. }] = operands
            && last.span.end == span.end
            && !self.in_annotation
        {
            let trap = Diagnostic::warning(
                "as in KIELER, `? :` binds tighter than the operator before it",
            )
            .at(last.span);
            self.warnings.push(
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
            (Op::Minus, [inner]) => match self.expr(inner, Type::Int)? {
                Expr::Int(value) => Ok((Expr::Int(-value), Type::Int)),
                other => Ok((Expr::Neg(Arc::new(other)), Type::Int)),
            },
            (Op::Pre, [inner]) => self.pre(inner),
            (Op::Conditional, [condition, then, otherwise]) => {
                let (then, otherwise, ty) = self.alike(then, otherwise)?;
                Ok((Expr::ite(self.expr(condition, Type::Bool)?, then, otherwise), ty))
            }
            (Op::Xor, [left, right]) => self.logical(BinOp::Ne, left, right),
            (Op::Binary(op), [left, right]) => self.binary(op, left, right),
            _ => Err(Diagnostic::error("a temporal operator cannot stand here").at(span)),
        }
    }

    fn binary(&mut self, op: BinOp, left: &Node, right: &Node) -> Typed {
        match op {
            BinOp::Both | BinOp::Either => self.logical(op, left, right),
            BinOp::Eq | BinOp::Ne => self
                .alike(left, right)
                .map(|(left, right, _)| (Expr::binary(op, left, right), Type::Bool)),
            _ => {
                let (first, second) = (self.expr(left, Type::Int)?, self.expr(right, Type::Int)?);
                if self.in_annotation
                    && matches!(op, BinOp::Div | BinOp::Rem)
                    && !matches!(second, Expr::Int(divisor) if divisor != 0)
                {
                    let refusal = unsupported(
                        "dividing in an annotation by anything but a non-zero constant",
                        right.span,
                    );
                    return Err(refusal.help("compute the quotient in the chart"));
                }
                Ok((
                    Expr::binary(op, first, second),
                    if op.is_comparison() { Type::Bool } else { Type::Int },
                ))
            }
        }
    }

    fn logical(&mut self, op: BinOp, left: &Node, right: &Node) -> Typed {
        Ok((
            Expr::binary(op, self.strictly_boolean(left)?, self.strictly_boolean(right)?),
            Type::Bool,
        ))
    }

    /// An operand of `&`, `|` or `^`, which would work bit by bit on an integer.
    pub fn strictly_boolean(&mut self, node: &Node) -> Result<Expr, Diagnostic> {
        match self.infer(node)? {
            (_, Type::Int) => Err(unsupported("bitwise arithmetic", node.span)),
            typed => self.convert(typed, Type::Bool, node.span),
        }
    }

    /// Two operands, brought to one type.
    fn alike(&mut self, left: &Node, right: &Node) -> Result<(Expr, Expr, Type), Diagnostic> {
        let (first, second) = (self.infer(left)?, self.infer(right)?);
        let ty = if first.1 == Type::Bool { second.1 } else { first.1 };
        Ok((self.convert(first, ty, left.span)?, self.convert(second, ty, right.span)?, ty))
    }

    fn pre(&mut self, inner: &Node) -> Typed {
        let (var, depth, ty) = match self.infer(inner)? {
            (Expr::Var(var), ty) => (var, 1, ty),
            (Expr::Pre(var, depth), ty) => (var, depth + 1, ty),
            _ => {
                return Err(
                    Diagnostic::error("`pre` takes a variable or another `pre`").at(inner.span)
                );
            }
        };
        let history = &mut self.chart.variables[var].history;
        *history = depth.max(*history);
        Ok((Expr::Pre(var, depth), ty))
    }

    fn path(&self, path: &[Name], span: Span) -> Typed {
        let variable = |var| Ok((Expr::Var(var), self.chart.variables[var].ty));
        if self.in_annotation && self.scopes.get(path[0].text).is_none() {
            if let [name] = path
                && let Some(var) = self.chart.global(name.text)
            {
                return variable(var);
            }
            match self.states_at(path).as_slice() {
                [] => {}
                [state] => return Ok((Expr::Active(*state), Type::Bool)),
                _ => {
                    return Err(Diagnostic::error("several states have this name")
                        .at(span)
                        .help("write `Superstate.State`"));
                }
            }
        }
        match (self.scopes.lookup(path[0])?, &path[1..]) {
            (Binding::Variable(var), []) => variable(*var),
            (Binding::Constant(value, ty), []) => Ok((value.clone(), *ty)),
            (Binding::Enum(id), [member]) => {
                let enumeration = &self.chart.enums[*id];
                let name = member_name(member.text);
                let index =
                    enumeration.members.iter().position(|known| *known == name).ok_or_else(
                        || {
                            let unknown = Diagnostic::error(format!(
                                "`{}` has no member `{name}`",
                                enumeration.name
                            ));
                            unknown
                                .at(member.span)
                                .suggest(&name, enumeration.members.iter().map(String::as_str))
                        },
                    )?;
                Ok((Expr::Member(*id, index), Type::Enum(*id)))
            }
            (Binding::Enum(_), _) => Err(Diagnostic::error("expected `Enum.member`").at(span)),
            _ => Err(unsupported("references to other charts", span)),
        }
    }

    /// The states that `path` names, whether its dots are part of a name or lead inwards.
    fn states_at(&self, path: &[Name]) -> Vec<StateId> {
        let wanted = path.iter().map(|name| name.text).join(".");
        let chart = &*self.chart;
        let is_named = |&state: &StateId| {
            let upwards = std::iter::successors(Some(state), |&inner| {
                Some(chart.regions[chart.states[inner].parent?].parent)
            });
            let mut rest = wanted.as_str();
            for name in upwards.map(|outer| chart.states[outer].name.as_str()) {
                match rest.strip_suffix(name).map(|left| (left, left.strip_suffix('.'))) {
                    Some(("", _)) => return true,
                    Some((_, Some(outer))) => rest = outer,
                    _ => break,
                }
            }
            false
        };
        chart.states.indices().filter(|&state| state != ROOT).filter(is_named).collect()
    }
}

fn is_zero_or_one(expr: &Expr) -> bool {
    match expr {
        Expr::Ite(parts) => parts[1..].iter().all(is_zero_or_one),
        other => matches!(other, Expr::Int(0 | 1)),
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
