//! What a chart's floats can hold.

use super::Chart;
use crate::logic::{Expr, Type, VarId};

impl Chart {
    /// Each value that a float variable is given.
    pub fn float_writes(&self) -> Vec<(VarId, Expr)> {
        let is_float = |var: &VarId| self.variables[*var].ty == Type::Float;
        let assigned = self.effects().filter(|effect| is_float(&effect.target));
        let floats = self.variables.indices().filter(is_float);
        let initial = floats.filter_map(|var| Some((var, self.variables[var].initial.clone()?)));
        assigned.map(|effect| (effect.target, effect.result())).chain(initial).collect()
    }

    /// `value`, marked as a number if no run can make it NaN. A negated comparison of it then reads as its opposite.
    pub fn comparable(&self, value: Expr) -> Expr {
        if self.setting.float_risks.may_be_nan(&value) { value } else { value.never_nan() }
    }
}
