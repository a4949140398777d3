//! When the past of an analysis begins, and what a chart's observers watch.

use std::collections::BTreeSet;

use super::{Assumption, Chart, Observer, Role};
use crate::logic::{Expr, ExprKind, Float, VarId};

impl Chart {
    /// The first reaction that the analysis is about: its rules apply there, and its past begins.
    pub fn first_judged(&self) -> usize {
        usize::from(!self.judges_setup)
    }

    /// Whether `observer` is set in reaction 0. The chart's own past always begins there.
    pub fn observes_in_setup(&self, observer: &Observer) -> bool {
        self.judges_setup || observer.role == Role::State
    }

    /// What is assumed about the past applies from the reaction in which the past begins.
    pub fn assumes_in_setup(&self, assumption: &Assumption) -> bool {
        self.judges_setup || assumption.is_timeless()
    }

    /// Observers are in the order of their variables.
    pub fn observer(&self, var: VarId) -> Option<&Observer> {
        let found = self.observers.binary_search_by_key(&var, |observer| observer.var);
        found.ok().map(|index| &self.observers[index])
    }

    /// `expr`, reading the shadow variables of observers in their place.
    pub fn in_own_terms(&self, expr: &Expr) -> Expr {
        match *expr.kind() {
            _ if self.observers.is_empty() => expr.clone(),
            ExprKind::Pre(var, depth)
                if let Some(shadow) = self.observer(var).and_then(|observer| observer.shadow) =>
            {
                self.past_of(shadow, depth)
            }
            ExprKind::Bool(_)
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
            | ExprKind::Call(..)
            | ExprKind::Ite(_) => expr.map_operands(|operand| self.in_own_terms(operand)),
        }
    }

    /// Each float input that `exprs` compare with a literal, with that literal.
    pub fn float_bounds<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> BTreeSet<(VarId, Float)> {
        let mut found = BTreeSet::new();
        let mut note = |part: &Expr| {
            if let ExprKind::Binary(op, operands) = part.kind()
                && let [ExprKind::Var(var) | ExprKind::Supplied(var), ExprKind::Float(bound)] =
                    operands.each_ref().map(Expr::kind)
                && op.is_comparison()
                && self.variables[*var].is_free()
            {
                found.insert((*var, *bound));
            }
        };
        exprs.into_iter().for_each(|expr| expr.walk(&mut note));
        self.observers.iter().for_each(|observer| observer.value.walk(&mut note));
        found
    }

    /// The variables that `exprs` mention, and those that the observers among them watch.
    pub fn support<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> BTreeSet<VarId> {
        let mut open: Vec<VarId> = exprs.into_iter().flat_map(Expr::mentions).collect();
        let mut found = BTreeSet::new();
        while let Some(var) = open.pop() {
            if found.insert(var) {
                open.extend(
                    self.observer(var).iter().flat_map(|observer| observer.value.mentions()),
                );
            }
        }
        found
    }
}
