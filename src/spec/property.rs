//! One thing to check.

use crate::logic::{Expr, Ltl, VarId};
use crate::source::Span;
use crate::stpa::{Pattern, RuleId};

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub id: String,
    /// The rule's type, or the kind of annotation or fault.
    pub kind: String,
    pub claim: Claim,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Rule(RuleId),
    /// A place in the chart.
    Chart {
        span: Span,
        description: Option<String>,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Rule(RuleClaim),
    /// Checked as written, from reaction 0.
    Formula(Ltl),
    /// The variable stays in its range, declared or inferred.
    InRange(VarId),
    NoDivisionByZero,
    /// Stated, but beyond this tool; the text says why.
    Unchecked(String),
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
    pub fn formula(&self) -> Ltl {
        self.over(self.patterns, &self.context, &self.action)
    }

    /// The formula of some of the rule's patterns, over other atoms for its context and action.
    pub fn over<A: Clone>(&self, patterns: &[Pattern], context: &A, action: &A) -> Ltl<A> {
        let formula = Pattern::conjoin(patterns, context, action);
        if self.from_setup { formula } else { formula.next() }
    }
}

impl Claim {
    pub fn formula(&self) -> Option<Ltl> {
        match self {
            Self::Rule(rule) => Some(rule.formula()),
            Self::Formula(formula) => Some(formula.clone()),
            Self::InRange(_) | Self::NoDivisionByZero | Self::Unchecked(_) => None,
        }
    }

    /// The expressions that the claim is about.
    pub fn atoms(&self) -> Vec<&Expr> {
        match self {
            Self::Rule(rule) => vec![&rule.context, &rule.action],
            Self::Formula(formula) => formula.atoms(),
            Self::InRange(_) | Self::NoDivisionByZero | Self::Unchecked(_) => Vec::new(),
        }
    }
}
