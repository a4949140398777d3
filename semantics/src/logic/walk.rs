//! Looks through an expression, and rebuilds it.

use super::{Expr, ExprKind, VarId};

impl Expr {
    pub fn operands(&self) -> &[Expr] {
        match self.kind() {
            ExprKind::Not(inner) | ExprKind::Neg(inner) | ExprKind::Cast(_, inner) => {
                std::slice::from_ref(inner)
            }
            ExprKind::And(parts) | ExprKind::Or(parts) | ExprKind::Call(_, parts) => parts,
            ExprKind::Binary(_, operands) => operands.as_slice(),
            ExprKind::Ite(parts) => parts.as_slice(),
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Var(_)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_) => &[],
        }
    }

    /// The same expression, reading each variable that `is_input` as it was supplied.
    pub fn as_supplied(&self, is_input: &impl Fn(VarId) -> bool) -> Self {
        match self.as_var() {
            Some(var) if is_input(var) => Self::supplied(var, self.ty()),
            _ => self.map_operands(|operand| operand.as_supplied(is_input)),
        }
    }

    /// With `with` wherever it had `part`.
    pub fn replaced(&self, part: &Self, with: &Self) -> Self {
        self.substituted(&|own| (own == part).then(|| with.clone()))
    }

    /// With each outermost part replaced for which `substitute` gives something.
    pub fn substituted(&self, substitute: &impl Fn(&Self) -> Option<Self>) -> Self {
        substitute(self)
            .unwrap_or_else(|| self.map_operands(|operand| operand.substituted(substitute)))
    }

    pub fn map_operands(&self, mut convert: impl FnMut(&Self) -> Self) -> Self {
        match self.kind() {
            ExprKind::Cast(cast, inner) => Self::cast(*cast, convert(inner)),
            ExprKind::Not(inner) => Self::negation(convert(inner)),
            ExprKind::Neg(inner) => Self::minus(convert(inner)),
            ExprKind::And(parts) => Self::and(parts.iter().map(convert).collect()),
            ExprKind::Or(parts) => Self::or(parts.iter().map(convert).collect()),
            ExprKind::Call(var, parts) => {
                Self::call(*var, self.ty(), parts.iter().map(convert).collect())
            }
            ExprKind::Binary(op, sides) => {
                Self::binary(*op, convert(&sides[0]), convert(&sides[1]))
            }
            ExprKind::Ite(parts) => {
                Self::ite(convert(&parts[0]), convert(&parts[1]), convert(&parts[2]))
            }
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Var(_)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Active(_) => self.clone(),
        }
    }

    /// Calls `visit` on this expression and everything in it.
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
    }

    /// The number of its operators and operands, shared or not.
    pub fn size(&self) -> usize {
        1 + self.operands().iter().map(Self::size).sum::<usize>()
    }

    /// Whether `test` holds of this expression or of something in it.
    pub fn contains(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.contains(test))
    }

    /// Whether it has an operation that can be undefined.
    pub fn is_risky(&self) -> bool {
        self.contains(&|part| matches!(part.kind(), ExprKind::Binary(op, _) if op.risk().is_some()))
    }

    /// The variables whose present value is read, once for each mention.
    pub fn reads(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            if let ExprKind::Var(var) = part.kind() {
                found.push(*var);
            }
        });
        found
    }

    /// The variables whose present or past value is read, once for each mention.
    pub fn mentions(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            if let ExprKind::Var(var)
            | ExprKind::Pre(var, _)
            | ExprKind::Supplied(var)
            | ExprKind::Call(var, _) = part.kind()
            {
                found.push(*var);
            }
        });
        found
    }
}
