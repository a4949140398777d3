//! Conditions, which charts, annotations and directives spell alike.

use std::fmt;

#[derive(Clone)]
pub enum Condition {
    False,
    Flag(String),
    Compare(String, &'static str, String),
    /// A variable of the analysis, and one of its values.
    Is(String, String),
    /// A clock and its bound. This very form decides `sleepT`, so no rewrite may change it.
    Due(String, String),
    Not(Box<Self>),
    Binary(Box<Self>, Connective, Box<Self>),
    Pre(Box<Self>),
    Held(u32, Box<Self>),
    Since(Box<Self>, Box<Self>),
}

#[derive(Clone, Copy)]
pub enum Connective {
    And,
    Or,
    Implies,
}

impl Condition {
    pub fn flag(name: &str) -> Self {
        Self::Flag(name.into())
    }

    pub fn compare(left: &str, operator: &'static str, right: impl ToString) -> Self {
        Self::Compare(left.into(), operator, right.to_string())
    }

    pub fn not(self) -> Self {
        Self::Not(self.into())
    }

    pub fn pre(self) -> Self {
        Self::Pre(self.into())
    }

    pub fn and(self, other: Self) -> Self {
        Self::Binary(self.into(), Connective::And, other.into())
    }

    pub fn or(self, other: Self) -> Self {
        Self::Binary(self.into(), Connective::Or, other.into())
    }

    pub fn implies(self, other: Self) -> Self {
        Self::Binary(self.into(), Connective::Implies, other.into())
    }

    /// Replaces each part by what `rewrite` makes of it, from the inside out. A chart's `pre` takes
    /// only a name, so a name directly under `pre` stays.
    pub fn rewrite(&mut self, rewrite: &mut impl FnMut(Self) -> Self) {
        match self {
            Self::Due(..) => return,
            Self::False | Self::Flag(_) | Self::Compare(..) | Self::Is(..) => {}
            Self::Pre(inner) if matches!(**inner, Self::Flag(_)) => {}
            Self::Not(inner) | Self::Pre(inner) | Self::Held(_, inner) => inner.rewrite(rewrite),
            Self::Binary(left, _, right) | Self::Since(left, right) => {
                left.rewrite(rewrite);
                right.rewrite(rewrite);
            }
        }
        *self = rewrite(std::mem::replace(self, Self::False));
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::False => write!(f, "false"),
            Self::Flag(name) => write!(f, "{name}"),
            Self::Compare(left, operator, right) => write!(f, "({left} {operator} {right})"),
            Self::Is(variable, value) => write!(f, "({variable} = {value})"),
            Self::Due(clock, bound) => write!(f, "{clock} >= {bound}"),
            Self::Not(inner) => write!(f, "!{inner}"),
            Self::Binary(left, Connective::And, right) => write!(f, "({left} && {right})"),
            Self::Binary(left, Connective::Or, right) => write!(f, "({left} || {right})"),
            Self::Binary(left, Connective::Implies, right) => write!(f, "({left} -> {right})"),
            Self::Pre(inner) => write!(f, "pre({inner})"),
            Self::Held(count, inner) => write!(f, "held({count}, {inner})"),
            Self::Since(start, end) => write!(f, "since({start}, {end})"),
        }
    }
}
