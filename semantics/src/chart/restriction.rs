//! The assumptions about inputs, each of which a model can be checked without.

use super::{Assumption, Chart, Purpose, Setting};
use crate::logic::{BinOp, Expr, ExprKind, Interval, Notation, VarId};

/// An assumption about inputs that a model can be checked without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Restriction {
    Range(VarId),
    /// By its position among the chart's.
    Assumption(usize),
}

impl Chart {
    /// A range that only repeats what `assume` directives say is none of its own.
    pub fn restrictions(&self) -> Vec<Restriction> {
        let is_assumed = |&var: &VarId| {
            let variable = &self.variables[var];
            variable.is_free()
                && variable.range.is_some()
                && !self.setting.derived_ranges.contains(&var)
                && !matches!(variable.purpose, Purpose::Observer | Purpose::Memory)
        };
        let ranges = self.variables.indices().filter(is_assumed).map(Restriction::Range);
        ranges.chain((0..self.assumptions.len()).map(Restriction::Assumption)).collect()
    }

    /// On an input that the chart writes to, a range is a claim as well, which must stay. So must what
    /// the chart has been simplified for.
    pub fn can_lift(&self, restriction: Restriction) -> bool {
        let Setting { built_in_ranges, built_in_time, derived_ranges, .. } = &self.setting;
        let is_built_in = |var: &VarId| {
            *built_in_time == Some(*var)
                || (built_in_ranges.contains(var) && derived_ranges.contains(var))
        };
        match restriction {
            Restriction::Range(var) => {
                !self.variables[var].is_written() && !built_in_ranges.contains(&var)
            }
            Restriction::Assumption(at) => {
                !self.assumptions[at].condition.mentions().iter().any(is_built_in)
            }
        }
    }

    pub fn without(&self, lifted: &[Restriction]) -> Self {
        let kept = self
            .assumptions
            .iter()
            .enumerate()
            .filter(|(at, _)| !lifted.contains(&Restriction::Assumption(*at)));
        let mut chart =
            Self { assumptions: kept.map(|(_, known)| known.clone()).collect(), ..self.clone() };
        let facts: Vec<_> = chart
            .assumptions
            .iter()
            .filter(|known| known.basis.fact().is_some())
            .cloned()
            .collect();
        for (var, variable) in chart.variables.iter_mut_enumerated() {
            if lifted.contains(&Restriction::Range(var)) {
                variable.range = None;
            } else if self.setting.derived_ranges.contains(&var) {
                variable.range = assumed_range(&facts, var);
            }
        }
        chart
    }
}

/// What `facts` say outright about both ends of `var`.
#[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
pub fn assumed_range(facts: &[Assumption], var: VarId) -> Option<Interval> {
    let mut range = Interval::ALL;
    for part in
        facts.iter().filter(|fact| fact.is_timeless()).flat_map(|fact| fact.condition.conjuncts())
    {
        let ExprKind::Binary(op, sides) = part.kind() else { continue };
        let (op, bound) = match sides.each_ref().map(Expr::kind) {
            [&ExprKind::Var(own), &ExprKind::Int(bound)] if own == var => (*op, bound),
            [&ExprKind::Int(bound), &ExprKind::Var(own)] if own == var => (op.mirrored(), bound),
            _ => continue,
        };
        range = range.meet(match op {
            BinOp::Le | BinOp::Lt => {
                Interval { hi: bound - i64::from(op == BinOp::Lt), ..Interval::ALL }
            }
            BinOp::Ge | BinOp::Gt => {
                Interval { lo: bound + i64::from(op == BinOp::Gt), ..Interval::ALL }
            }
            BinOp::Eq => Interval::point(bound),
            _ => Interval::ALL,
        })?;
    }
    range.is_bounded().then_some(range)
}

impl Assumption {
    /// The analyst's, if there are any.
    pub fn words(&self, chart: &Chart) -> String {
        let printed = || chart.printer(Notation::Paper).expr(&self.condition);
        self.basis.fact().map_or_else(printed, |fact| fact.words.clone())
    }
}
