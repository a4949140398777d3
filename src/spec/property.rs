//! One thing to check.

use std::fmt;

use super::{BoundRule, Event};
use crate::logic::{Expr, Ltl, Undefined, VarId};
use crate::source::Span;
use crate::stpa::{NotProvided, Pattern, Rule, RuleId, RuleType};

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub id: String,
    pub kind: Kind,
    pub claim: Claim,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Rule(RuleType),
    Invariant,
    Ltl,
    /// Such as `@CTL`.
    Other(String),
    Range,
    Undefined(Undefined),
}

impl Kind {
    /// As a chart would state it.
    pub fn annotation(&self) -> String {
        match self {
            Self::Other(annotation) => annotation.clone(),
            known => format!("@{known}"),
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
            Self::Undefined(Undefined::Division) => f.write_str("division"),
            Self::Undefined(Undefined::Index) => f.write_str("index"),
            Self::Undefined(Undefined::Shift) => f.write_str("shift"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Rule(RuleId),
    Annotation {
        span: Span,
        description: Option<String>,
    },
    /// The declaration in the chart that a fault would concern.
    Fault(Span),
    /// The range whose bounds the chart sets: in the analysis, or else in the chart.
    Range(Span),
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Rule(RuleClaim),
    /// Checked as written, from reaction 0.
    Formula(Ltl),
    InOrder(OrderClaim),
    /// The variable stays in its declared range.
    InRange(VarId),
    /// No operation of this kind goes wrong.
    Defined(Undefined),
    /// Stated, but beyond this tool.
    Unchecked,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleClaim {
    pub patterns: &'static [Pattern],
    pub context: Expr,
    pub action: Expr,
    /// The rule applies in reaction 0 too.
    pub from_setup: bool,
}

impl RuleClaim {
    pub fn new(rule: &Rule, bound: &BoundRule, reading: NotProvided, from_setup: bool) -> Self {
        let BoundRule { context, action } = bound.clone();
        Self { patterns: rule.patterns(reading), context, action, from_setup }
    }

    pub fn formula(&self) -> Ltl {
        self.over(self.patterns, &self.context, &self.action)
    }

    /// The formula of some of the rule's patterns, over other atoms for its context and action.
    pub fn over<A: Clone>(&self, patterns: &[Pattern], context: &A, action: &A) -> Ltl<A> {
        let formula = Pattern::conjoin(patterns, context, action);
        if self.from_setup { formula } else { formula.next() }
    }
}

/// `lower <= upper` for a range with a bound that the chart sets, whenever the rules apply.
#[derive(Clone, Debug)]
pub(crate) struct OrderClaim {
    pub condition: Expr,
    pub from_setup: bool,
}

impl OrderClaim {
    pub fn breach(&self) -> Event {
        Event { now: self.condition.negated(), then: None, from_setup: self.from_setup }
    }
}

impl Claim {
    pub fn formula(&self) -> Option<Ltl> {
        match self {
            Self::Rule(rule) => Some(rule.formula()),
            Self::Formula(formula) => Some(formula.clone()),
            Self::InOrder(claim) => Some(claim.breach().never()),
            Self::InRange(_) | Self::Defined(_) | Self::Unchecked => None,
        }
    }

    /// The expressions that the claim is about.
    pub fn atoms(&self) -> Vec<&Expr> {
        match self {
            Self::Rule(rule) => vec![&rule.context, &rule.action],
            Self::Formula(formula) => formula.atoms(),
            Self::InOrder(claim) => vec![&claim.condition],
            Self::InRange(_) | Self::Defined(_) | Self::Unchecked => Vec::new(),
        }
    }
}
