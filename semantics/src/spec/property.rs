//! One thing to check.

use std::fmt;

use grammars::source::Span;

use super::{BoundRule, Deadline, Event};
use crate::logic::{Expr, Ltl, Undefined, VarId};
use crate::stpa::{Demand, NotProvided, Pattern, Rule, RuleId, RuleType};

#[derive(Clone, Debug)]
pub struct Property {
    pub id: String,
    pub kind: Kind,
    pub claim: Claim,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Rule(RuleType),
    Invariant,
    Ltl,
    /// Such as `@CTL`.
    Other(String),
    Range,
    Assumption,
    Exclusive,
    Undefined(Undefined),
}

impl Kind {
    /// As a chart would state it.
    pub fn annotation(&self) -> String {
        match self {
            Self::Other(annotation) => annotation.clone(),
            known @ (Self::Rule(_)
            | Self::Invariant
            | Self::Ltl
            | Self::Range
            | Self::Assumption
            | Self::Exclusive
            | Self::Undefined(_)) => format!("@{known}"),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rule(kind) => f.write_str(kind.keyword()),
            Self::Invariant => f.write_str("invariant"),
            Self::Ltl => f.write_str("ltl"),
            Self::Other(annotation) => f.write_str(&annotation[1..].to_lowercase()),
            Self::Range => f.write_str("range"),
            Self::Assumption => f.write_str("assumption"),
            Self::Exclusive => f.write_str("exclusive"),
            Self::Undefined(Undefined::Division) => f.write_str("division"),
            Self::Undefined(Undefined::Index) => f.write_str("index"),
            Self::Undefined(Undefined::Shift) => f.write_str("shift"),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Origin {
    Rule(RuleId),
    Annotation {
        span: Span,
        description: Option<String>,
    },
    /// The declaration in the chart that a fault would concern.
    Fault(Span),
    /// What was to be assumed, but is up to the chart: in the analysis, or else in the chart.
    Premise(Span),
    /// The `exclusive` directive with this number.
    Exclusion(usize),
}

#[derive(Clone, Debug)]
pub enum Claim {
    Rule(RuleClaim),
    /// Checked as written, from reaction 0.
    Formula(Ltl),
    Premise(PremiseClaim),
    /// The variable stays in its declared range.
    InRange(VarId),
    /// No operation of this kind goes wrong.
    Defined(Undefined),
    /// Stated, but beyond this tool.
    Unchecked,
}

#[derive(Clone, Debug)]
pub struct RuleClaim {
    pub patterns: &'static [Pattern],
    pub context: Expr,
    pub action: Expr,
    /// There is one if there are no patterns.
    pub deadline: Option<Deadline>,
    /// The rule applies in reaction 0 too.
    pub from_setup: bool,
}

impl RuleClaim {
    pub fn new(rule: &Rule, bound: &BoundRule, reading: NotProvided, from_setup: bool) -> Self {
        let BoundRule { context, action, deadline, .. } = bound.clone();
        Self { patterns: rule.patterns(reading), context, action, deadline, from_setup }
    }

    pub fn formula(&self) -> Option<Ltl> {
        self.over(&self.context, &self.action, self.deadline.as_ref().map(|deadline| &deadline.due))
    }

    /// The formula over other atoms for its context, its action and the test of its deadline.
    pub fn over<A: Clone>(&self, context: &A, action: &A, due: Option<&A>) -> Option<Ltl<A>> {
        let in_time = due.map(|due| Pattern::Always.formula(due, action));
        let formula = Pattern::conjoin(self.patterns, context, action)
            .into_iter()
            .chain(in_time)
            .reduce(Ltl::and)?;
        Some(if self.from_setup { formula } else { formula.next() })
    }

    /// A claim for each of its demands.
    pub fn halves(&self) -> impl Iterator<Item = (Demand, Self)> {
        let of_patterns = self.patterns.chunks(1).map(|patterns| {
            (Demand::Pattern(patterns[0]), Self { patterns, deadline: None, ..self.clone() })
        });
        let in_time = self.deadline.iter().map(|deadline| {
            (Demand::Within(deadline.reactions), Self { patterns: &[], ..self.clone() })
        });
        of_patterns.chain(in_time)
    }
}

/// An assumption about something that the chart sets. It must hold whenever the rules apply.
#[derive(Clone, Debug)]
pub struct PremiseClaim {
    pub condition: Expr,
    /// Those of its `assume` directive. `None` for the order of a range's bounds.
    pub words: Option<String>,
    pub from_setup: bool,
}

impl PremiseClaim {
    pub fn breach(&self) -> Event {
        Event { now: self.condition.negated(), then: None, from_setup: self.from_setup }
    }
}

impl Claim {
    pub fn formula(&self) -> Option<Ltl> {
        match self {
            Self::Rule(rule) => rule.formula(),
            Self::Formula(formula) => Some(formula.clone()),
            Self::Premise(claim) => Some(claim.breach().never()),
            Self::InRange(_) | Self::Defined(_) | Self::Unchecked => None,
        }
    }

    /// The expressions that the claim is about.
    pub fn atoms(&self) -> Vec<&Expr> {
        match self {
            Self::Rule(rule) => {
                let due = rule.deadline.iter().map(|deadline| &deadline.due);
                [&rule.context, &rule.action].into_iter().chain(due).collect()
            }
            Self::Formula(formula) => formula.atoms(),
            Self::Premise(claim) => vec![&claim.condition],
            Self::InRange(_) | Self::Defined(_) | Self::Unchecked => Vec::new(),
        }
    }
}
