//! What an analysis remembers of a run. Observers watch a chart, and the chart cannot read them.

use std::collections::BTreeSet;

use super::Chart;
use crate::logic::{Expr, Float, VarId};

/// A variable that gets `value` at the end of each reaction from reaction 1 on. It starts at 0,
/// and is only ever read through `pre`, so the order of observers does not matter.
#[derive(Clone, Debug)]
pub(crate) struct Observer {
    pub var: VarId,
    pub value: Expr,
    /// It is set in reaction 0 too.
    pub from_setup: bool,
    /// What a chart that keeps the same value for itself could call it.
    pub stem: String,
    /// The variable in which a generated chart does so.
    pub twin: Option<VarId>,
}

impl Chart {
    /// Observers are in the order of their variables.
    pub fn observer(&self, var: VarId) -> Option<&Observer> {
        let found = self.observers.binary_search_by_key(&var, |observer| observer.var);
        found.ok().map(|index| &self.observers[index])
    }

    /// `expr`, reading the twins of observers in their place.
    pub fn in_own_terms(&self, expr: &Expr) -> Expr {
        match *expr {
            _ if self.observers.is_empty() => expr.clone(),
            Expr::Pre(var, depth)
                if let Some(twin) = self.observer(var).and_then(|observer| observer.twin) =>
            {
                Expr::Pre(twin, depth)
            }
            _ => expr.map_operands(|operand| self.in_own_terms(operand)),
        }
    }

    /// Each float input that `exprs` compare with a literal, with that literal.
    pub fn float_bounds<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> BTreeSet<(VarId, Float)> {
        let mut found = BTreeSet::new();
        let mut note = |part: &Expr| {
            if let Expr::Binary(op, operands) = part
                && let [Expr::Var(var) | Expr::Supplied(var), Expr::Float(bound)] = **operands
                && op.is_comparison()
                && self.variables[var].free
            {
                found.insert((var, bound));
            }
        };
        exprs.into_iter().for_each(|expr| expr.walk(&mut note));
        self.observers.iter().for_each(|observer| observer.value.walk(&mut note));
        found
    }

    /// The variables that `exprs` mention, and those that the observers among them watch.
    pub fn watched<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> BTreeSet<VarId> {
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
