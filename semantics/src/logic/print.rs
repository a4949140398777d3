//! Expressions and formulas as SCCharts text.

use itertools::Itertools;

use super::{BinOp, Cast, EnumId, Expr, ExprKind, Infix, Ltl, Prefix, StateId, VarId};

/// What the ids in an expression are called.
pub trait Names {
    fn variable(&self, var: VarId) -> &str;
    fn member(&self, enumeration: EnumId, index: usize) -> (&str, &str);
    fn state(&self, state: StateId) -> &str;
    /// Whether a chart must write `^` before this name.
    fn is_reserved(&self, name: &str) -> bool;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// Triggers and effects: reserved words are escaped.
    Chart,
    /// The strings of annotations, which KIELER hands to SMV: release is `V`.
    Annotation,
    /// For people: release is `R`, as in the paper.
    Paper,
}

pub struct Printer<'n> {
    pub names: &'n dyn Names,
    pub notation: Notation,
}

/// How tightly an expression binds. Where KIELER and SMV differ, it gets brackets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Loose,
    Or,
    And,
    Comparison,
    Not,
    Sum,
    Product,
    Minus,
    Atom,
}

fn binding(expr: &Expr) -> Binding {
    match expr.kind() {
        ExprKind::Ite(_)
        | ExprKind::Binary(BinOp::Both | BinOp::Either | BinOp::Min | BinOp::Max, _) => {
            Binding::Loose
        }
        ExprKind::Binary(
            BinOp::BitAnd | BinOp::BitOr | BinOp::BitXor | BinOp::ShiftLeft | BinOp::ShiftRight,
            _,
        ) => Binding::Loose,
        ExprKind::Or(_) => Binding::Or,
        ExprKind::And(_) => Binding::And,
        ExprKind::Not(_) => Binding::Not,
        ExprKind::Binary(BinOp::Index, _)
        | ExprKind::Cast(Cast::ToFloat | Cast::Unrounded | Cast::ToOrdinal, _) => {
            binding(&expr.operands()[0])
        }
        ExprKind::Binary(BinOp::Add | BinOp::Sub | BinOp::FloatAdd | BinOp::FloatSub, _) => {
            Binding::Sum
        }
        ExprKind::Binary(BinOp::FloatMul | BinOp::FloatDiv, _) => Binding::Product,
        ExprKind::Float(value) if value.number() < 0 => Binding::Minus,
        ExprKind::Binary(BinOp::Mul | BinOp::Div | BinOp::Rem, _) => Binding::Product,
        ExprKind::Binary(..) => Binding::Comparison,
        ExprKind::Neg(_) | ExprKind::Int(..0) => Binding::Minus,
        ExprKind::Bool(_)
        | ExprKind::Int(_)
        | ExprKind::Float(_)
        | ExprKind::Member(..)
        | ExprKind::Var(_)
        | ExprKind::Pre(..)
        | ExprKind::Supplied(_)
        | ExprKind::Active(_)
        | ExprKind::Cast(..)
        | ExprKind::Call(..) => Binding::Atom,
    }
}

impl Printer<'_> {
    pub fn name(&self, name: &str) -> String {
        let escape = self.notation == Notation::Chart && self.names.is_reserved(name);
        if escape { format!("^{name}") } else { name.to_owned() }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        match expr.kind() {
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Float(value) => value.literal(),
            ExprKind::Cast(Cast::ToInt, inner) => format!("int({})", self.expr(inner)),
            ExprKind::Binary(BinOp::Index, _)
            | ExprKind::Cast(Cast::ToFloat | Cast::Unrounded | Cast::ToOrdinal, _) => {
                self.expr(&expr.operands()[0])
            }
            ExprKind::Member(enumeration, index) => {
                let (enumeration, member) = self.names.member(*enumeration, *index);
                format!("{}.{}", self.name(enumeration), self.name(member))
            }
            ExprKind::Var(var) | ExprKind::Supplied(var) | ExprKind::Call(var, _) => {
                self.name(self.names.variable(*var))
            }
            ExprKind::Pre(var, depth) => {
                format!(
                    "{}{}{}",
                    "pre(".repeat(*depth),
                    self.name(self.names.variable(*var)),
                    ")".repeat(*depth)
                )
            }
            ExprKind::Active(state) => self.name(self.names.state(*state)),
            ExprKind::Not(inner) => format!("!{}", self.operand(inner, Binding::Atom)),
            ExprKind::Neg(inner) => format!("-{}", self.operand(inner, Binding::Atom)),
            ExprKind::And(parts) => {
                parts.iter().map(|part| self.operand(part, Binding::Comparison)).join(" && ")
            }
            ExprKind::Or(parts) => self.disjuncts(parts).join(" || "),
            ExprKind::Binary(op, operands) => {
                let (left, right) = match binding(expr) {
                    Binding::Sum => (Binding::Sum, Binding::Product),
                    Binding::Product => (Binding::Product, Binding::Minus),
                    Binding::Loose
                    | Binding::Or
                    | Binding::And
                    | Binding::Comparison
                    | Binding::Not
                    | Binding::Minus
                    | Binding::Atom => (Binding::Sum, Binding::Sum),
                };
                format!(
                    "{} {} {}",
                    self.operand(&operands[0], left),
                    op.symbol(),
                    self.operand(&operands[1], right)
                )
            }
            ExprKind::Ite(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.operand(part, Binding::Atom));
                format!("{condition} ? {then} : {otherwise}")
            }
        }
    }

    pub fn disjuncts(&self, parts: &[Expr]) -> impl Iterator<Item = String> {
        parts.iter().map(|part| self.operand(part, Binding::And))
    }

    fn operand(&self, expr: &Expr, least: Binding) -> String {
        if binding(expr) < least { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    pub fn formula(&self, formula: &Ltl) -> String {
        match formula {
            Ltl::Atom(atom) => self.expr(atom),
            Ltl::Prefix(Prefix::Not, inner) => format!("!({})", self.formula(inner)),
            Ltl::Prefix(op, inner) => format!("{} ({})", op.symbol(), self.formula(inner)),
            Ltl::Infix(op, operands) => {
                let symbol = match op {
                    Infix::And => "&&",
                    Infix::Or => "||",
                    Infix::Release if self.notation == Notation::Paper => "R",
                    other @ (Infix::Implies
                    | Infix::Iff
                    | Infix::Until
                    | Infix::Release
                    | Infix::Since
                    | Infix::Triggered) => other.symbol(),
                };
                let [left, right] = operands.each_ref().map(|operand| match operand {
                    Ltl::Atom(atom) => self.operand(atom, Binding::Not),
                    Ltl::Prefix(..) => self.formula(operand),
                    Ltl::Infix(..) => format!("({})", self.formula(operand)),
                });
                format!("{left} {symbol} {right}")
            }
        }
    }
}
