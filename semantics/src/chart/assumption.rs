//! What is assumed of a chart's environment, and on whose word.

use grammars::source::Span;

use super::{Chart, Purpose, Setting};
use crate::logic::{BinOp, Expr, ExprKind, Interval, Notation, VarId};

/// Runs on which it is ever false are not considered.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub condition: Expr,
    pub basis: Basis,
    pub span: Span,
}

/// Where an assumption comes from.
#[derive(Clone, Debug)]
pub enum Basis {
    /// The chart's author, who may have named it.
    Author(Option<String>),
    /// That the bounds of this `variable.value` of an analysis are in order.
    Range(String),
    /// An `assume` directive.
    Fact(Fact),
    /// A generated chart's copy of an `assume` directive with these words.
    CopiedFact(String),
}

#[derive(Clone, Debug, Default)]
pub struct Fact {
    /// Its position among the controller's, from 0.
    pub number: usize,
    pub words: String,
    /// The words, with the definitions of their values.
    pub content: String,
    pub reason: Option<String>,
    pub has_past: bool,
    /// What it tests in the present reaction. A threshold that only defines a value is none of these.
    pub subjects: Vec<Expr>,
}

impl Assumption {
    /// The analyst's, if there are any.
    pub fn words(&self, chart: &Chart) -> String {
        let printed = || chart.printer(Notation::Paper).expr(&self.condition);
        self.basis.fact().map_or_else(printed, |fact| fact.words.clone())
    }

    /// It is no `assume` directive about the past.
    pub fn is_timeless(&self) -> bool {
        !matches!(self.basis, Basis::Fact(Fact { has_past: true, .. }))
    }
}

impl Basis {
    /// These start the labels in a generated chart.
    const RANGE: &str = "range of ";
    const FACT: &str = "the analysis assumes ";

    pub fn from_label(label: Option<String>) -> Self {
        let after = |start| label.as_deref()?.strip_prefix(start).map(String::from);
        let known =
            after(Self::RANGE).map(Self::Range).or_else(|| after(Self::FACT).map(Self::CopiedFact));
        known.unwrap_or(Self::Author(label))
    }

    pub fn label(&self) -> Option<String> {
        match self {
            Self::Author(name) => name.clone(),
            Self::Range(value) => Some(format!("{}{value}", Self::RANGE)),
            Self::Fact(Fact { words, .. }) | Self::CopiedFact(words) => {
                Some(format!("{}{words}", Self::FACT))
            }
        }
    }

    /// Its id where it is checked, on a model or on a log.
    pub fn id(&self) -> String {
        match self {
            Self::Range(value) => format!("range:{value}"),
            Self::Fact(fact) => format!("assume:{}", fact.number + 1),
            Self::Author(_) | Self::CopiedFact(_) => self.label().unwrap_or("@Assume".into()),
        }
    }

    pub fn fact(&self) -> Option<&Fact> {
        if let Self::Fact(fact) = self { Some(fact) } else { None }
    }
}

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
