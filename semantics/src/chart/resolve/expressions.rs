//! Typing of expressions and formulas.

use grammars::sctx::ast::{Kind, Node, Op};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span, syntax};
use itertools::Itertools;

use super::conversions::{bitwise, computed, operator};
use super::{Fallible, Resolver, Site};
use crate::chart::Purpose;
use crate::chart::interpret::constant;
use crate::logic::{BinOp, Expr, ExprKind, Float, Infix, Ltl, Prefix, Type};

impl Resolver<'_> {
    pub(super) fn expr(&mut self, node: &Node, wanted: Type) -> Fallible<Expr> {
        let typed = self.infer(node)?;
        self.convert(typed, wanted, node.span)
    }

    pub(super) fn formula(&mut self, node: &Node) -> Fallible<Ltl> {
        let (op, operands) = match &node.kind {
            Kind::Apply(Op::Truth, inner)
                if let [inner] = &inner[..]
                    && inner.has_connective() =>
            {
                return self.formula(inner);
            }
            Kind::Apply(Op::Prefix(_), _) if let Some(letter) = self.ambiguous_letter(node) => {
                let ambiguity = Diagnostic::error(
                    Issue::Ambiguous,
                    format!("`{letter}` could be the variable, or the temporal operator"),
                );
                return Err(ambiguity
                    .at(node.span)
                    .help(format!("write `({letter}) - ...` or `{letter} (-...)`")));
            }
            Kind::Apply(
                op @ (Op::And | Op::Or | Op::Xor | Op::Prefix(_) | Op::Infix(_)),
                operands,
            ) if node.has_connective() => (*op, operands),
            Kind::Number(_)
            | Kind::Float(_)
            | Kind::Bool(_)
            | Kind::Text
            | Kind::Host(_)
            | Kind::Path(_)
            | Kind::Call(_)
            | Kind::Vector(_)
            | Kind::Apply(..) => return self.expr(node, Type::Bool).map(Ltl::Atom),
        };
        let parts: Vec<Ltl> = operands.iter().map(|operand| self.formula(operand)).try_collect()?;
        let infix = match op {
            Op::Infix(infix) => infix,
            Op::Or => Infix::Or,
            Op::Xor => Infix::Iff,
            Op::And
            | Op::Minus
            | Op::Complement
            | Op::Truth
            | Op::Pre
            | Op::Value
            | Op::Init
            | Op::FollowedBy
            | Op::Conditional
            | Op::Binary(_)
            | Op::Prefix(_) => Infix::And,
        };
        let joined = parts.into_iter().tree_reduce(|left, right| left.infix(infix, right));
        let joined = joined.unwrap_or(Ltl::Atom(Expr::TRUE));
        Ok(match op {
            Op::Prefix(prefix) => joined.prefix(prefix),
            Op::Xor => !joined,
            Op::And
            | Op::Or
            | Op::Minus
            | Op::Complement
            | Op::Truth
            | Op::Pre
            | Op::Value
            | Op::Init
            | Op::FollowedBy
            | Op::Conditional
            | Op::Binary(_)
            | Op::Infix(_) => joined,
        })
    }

    /// The `X` of `X - 1 < 5`, if that is a name too.
    fn ambiguous_letter(&self, node: &Node) -> Option<&str> {
        let letter = self.source.slice(node.span).split_once('-')?.0.trim_end();
        (self.scopes.get(letter).is_some() || self.chart.global(letter).is_some()).then_some(letter)
    }

    /// An annotation can write it in capitals, which a chart can also have as a name.
    fn truth_value(&self, value: bool, span: Span) -> Fallible<Expr> {
        let (plain, capitals) = if value { ("true", "TRUE") } else { ("false", "FALSE") };
        let is_a_name = || {
            self.scopes.get(capitals).is_some()
                || self.chart.variables.iter().any(|variable| variable.name == capitals)
                || self.chart.states.iter().any(|state| state.name == capitals)
                || self.chart.enums.iter().flat_map(|own| &own.members).any(|own| own == capitals)
        };
        if self.site == Site::Annotation && self.source.slice(span) != plain && is_a_name() {
            let message = format!("`{capitals}` could be the truth value, or a name of the chart");
            let help = format!("write `{plain}` for the truth value, or choose another name");
            return Err(Diagnostic::error(Issue::Ambiguous, message).at(span).help(help));
        }
        Ok(Expr::bool(value))
    }

    pub(super) fn infer(&mut self, node: &Node) -> Fallible<Expr> {
        self.spend(1, node.span)?;
        match &node.kind {
            Kind::Bool(value) => self.truth_value(*value, node.span),
            Kind::Number(digits) => syntax::integer(digits.text, digits.span).map(Expr::int),
            // KIELER keeps literals in single precision.
            Kind::Float(digits) => match digits.text.parse::<f32>() {
                Ok(value) if value.is_finite() => Ok(Expr::float(Float::new(value.into()))),
                _ => Err(Diagnostic::error(Issue::Limit, "this number is too large").at(node.span)),
            },
            Kind::Path(path) => self.read(path),
            Kind::Call(call) => self.call(call),
            Kind::Host(code) => self.host_text(*code),
            Kind::Apply(op, operands) => self.apply(*op, operands, node.span),
            Kind::Text => {
                Err(unsupported("strings, except for host code", node.span).help("use an enum"))
            }
            Kind::Vector(_) => {
                Err(Diagnostic::error(Issue::Type, "a vector can only be given to an array")
                    .at(node.span))
            }
        }
    }

    fn apply(&mut self, op: Op, operands: &[Node], span: Span) -> Fallible<Expr> {
        if let [.., _, last @ Node { kind: Kind::Apply(Op::Conditional, _), .. }] = operands
            && last.span.end == span.end
            && self.site != Site::Annotation
        {
            let trap = Diagnostic::warning(
                Issue::Kieler,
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
                Ok(if op == Op::And { Expr::and(parts.into()) } else { Expr::or(parts.into()) })
            }
            (Op::Prefix(Prefix::Not), [inner]) => Ok(Expr::negation(self.expr(inner, Type::Bool)?)),
            (Op::Infix(Infix::Implies), [left, right]) => Ok(Expr::any([
                self.expr(left, Type::Bool)?.negated(),
                self.expr(right, Type::Bool)?,
            ])),
            (Op::Infix(Infix::Iff), [left, right]) => Ok(Expr::binary(
                BinOp::Eq,
                self.expr(left, Type::Bool)?,
                self.expr(right, Type::Bool)?,
            )),
            (Op::Truth, [inner]) => {
                Some(self.infer(inner)?).filter(|test| test.ty() == Type::Bool).ok_or_else(|| {
                    unsupported("bitwise arithmetic in an annotation", span).help(
                        "compute it in the chart; `&&` and `||` take any number but 0 for true",
                    )
                })
            }
            (Op::Binary(op), [left, right])
                if op.is_comparison() && left.is_comparison() && left.span.start == span.start =>
            {
                self.chained(op, left, right)
            }
            (Op::Minus, [inner]) => self.negative(inner, span),
            (Op::Complement, [inner]) => {
                let value = self.infer(inner)?;
                let [all_ones, value] = self.numbers(Expr::int(-1), value, span)?;
                operator(BinOp::BitXor, value.ty(), span)
                    .map(|_| Expr::binary(BinOp::Sub, all_ones, value))
            }
            (Op::Pre, [inner]) => self.pre(inner),
            (Op::Value, [inner]) => self.signal_value(inner, false),
            (Op::Init | Op::FollowedBy, _) => self.stream(op, operands, span),
            (Op::Conditional, [condition, then, otherwise]) => {
                self.check_condition(condition);
                let [then, otherwise] = self.alike(then, otherwise)?;
                Ok(Expr::ite(self.expr(condition, Type::Bool)?, then, otherwise))
            }
            (Op::Xor, [left, right]) => self.logical(BinOp::Ne, left, right),
            (Op::Binary(op), [left, right]) => self.binary(op, left, right),
            _ => Err(Diagnostic::error(Issue::Structure, "a temporal operator cannot stand here")
                .at(span)),
        }
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    fn binary(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Expr> {
        match op {
            BinOp::Both | BinOp::Either => self.logical(op, left, right),
            BinOp::Eq | BinOp::Ne => {
                let [first, second] = self.alike(left, right)?;
                if first.ty() == Type::Bool {
                    self.on_booleans(op, [first, second], left.span.to(right.span))
                } else {
                    Ok(Expr::binary(op, first, second))
                }
            }
            _ => self.arithmetic(op, left, right),
        }
    }

    /// `a < b == c` compares two truth values. `0 <= x <= 5` would compare one with 5.
    fn chained(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Expr> {
        match (op, self.alike(left, right)?) {
            (BinOp::Eq | BinOp::Ne, [left, right]) if left.ty() == Type::Bool => {
                Ok(Expr::binary(op, left, right))
            }
            _ => Err(Diagnostic::error(Issue::Syntax, "comparisons cannot be chained")
                .at(left.span.to(right.span))
                .help("write each by itself, as in `0 <= x && x <= 5`")),
        }
    }

    /// Or an ordering comparison.
    fn arithmetic(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Expr> {
        let (span, first, second) =
            (left.span.to(right.span), self.infer(left)?, self.infer(right)?);
        if op == BinOp::Sub {
            self.check_subtrahend(right, &second);
        }
        if self.is_any_value(op, [&first, &second]) {
            return self.host_value(span, None);
        }
        let (first, second) = (self.operand(op, first, span)?, self.operand(op, second, span)?);
        let [first, second] = self.numbers(first, second, span)?;
        let ty = first.ty();
        let is_safe_divisor = constant(&second).is_some_and(|divisor| divisor != ty.literal(0));
        if self.site == Site::Annotation && op.risk().is_some() && !is_safe_divisor {
            let refusal = unsupported(
                "dividing in an annotation by anything but a non-zero constant",
                right.span,
            );
            return Err(refusal.help("compute the quotient in the chart"));
        }
        let is_claimed = self.site == Site::Annotation && op.is_comparison();
        let sides =
            [first, second].map(|side| if is_claimed { self.chart.comparable(side) } else { side });
        let result = computed(op, sides, span)?;
        // No checker could work a float out.
        Ok(if result.ty() == Type::Float { constant(&result).unwrap_or(result) } else { result })
    }

    fn negative(&mut self, inner: &Node, span: Span) -> Fallible<Expr> {
        let value = self.infer(inner)?;
        self.check_subtrahend(inner, &value);
        self.check_double_minus(inner);
        if self.can_be_anything(&value) {
            return self.host_value(span, None);
        }
        let value = self.operand(BinOp::Sub, value, span)?;
        let ty = if value.ty() == Type::Float { Type::Float } else { Type::Int };
        Ok(self.convert(value, ty, inner.span)?.sign_flipped())
    }

    /// `&`, `|` or `^`, which work bit by bit unless both operands are booleans.
    fn logical(&mut self, op: BinOp, left: &Node, right: &Node) -> Fallible<Expr> {
        let (span, first, second) =
            (left.span.to(right.span), self.infer(left)?, self.infer(right)?);
        if (first.ty(), second.ty()) == (Type::Bool, Type::Bool) {
            return self.on_booleans(op, [first, second], span);
        }
        computed(bitwise(op), self.numbers(first, second, span)?, span)
    }

    fn pre(&mut self, inner: &Node) -> Fallible<Expr> {
        let now = if let Kind::Apply(Op::Value, signal) = &inner.kind
            && let [signal] = &signal[..]
        {
            Some(self.signal_value(signal, true)?)
        } else if matches!(inner.kind, Kind::Path(_) | Kind::Apply(Op::Pre, _)) {
            Some(self.infer(inner)?)
        } else {
            None
        };
        now.and_then(|now| self.earlier(&now)).ok_or_else(|| {
            Diagnostic::error(Issue::Type, "`pre` takes a variable or another `pre`").at(inner.span)
        })
    }

    /// For an element of an array, the index stays the present one.
    fn earlier(&mut self, now: &Expr) -> Option<Expr> {
        let (var, depth) = match now.kind() {
            ExprKind::Var(var) => (*var, 1),
            ExprKind::Pre(var, depth) => (*var, depth + 1),
            ExprKind::Cast(cast, inner) => return Some(Expr::cast(*cast, self.earlier(inner)?)),
            ExprKind::Ite(parts) => {
                return Some(Expr::ite(
                    parts[0].clone(),
                    self.earlier(&parts[1])?,
                    self.earlier(&parts[2])?,
                ));
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..) => return None,
        };
        let variable = &mut self.chart.variables[var];
        variable.history = depth.max(variable.history);
        let has_past = !self.code.is_local(var) && !matches!(variable.purpose, Purpose::Host(_));
        has_past.then_some(self.chart.past_of(var, depth))
    }
}
