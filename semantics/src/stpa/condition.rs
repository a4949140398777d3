//! The conditions of directives.

use std::fmt;

use itertools::Itertools;

use super::{ActionId, Controller, Decimal, Literal};
use crate::logic::BinOp;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// One variable has one of these values, of which there is at least one.
    Is(Vec<Literal>),
    /// The boolean variable is true.
    Flag(usize),
    Compare(BinOp, Box<[Sum; 2]>),
    /// A variable or a threshold, against a decimal.
    Bounded(String, BinOp, Decimal),
    /// Only inside [`Condition::Pre`].
    Sent(ActionId),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
    Implies(Box<[Self; 2]>),
    Iff(Box<[Self; 2]>),
    Pre(Box<Self>),
    /// Now, and in so many reactions before.
    Held(u32, Box<Self>),
    /// From a reaction with the first, until one with the second.
    Since(Box<[Self; 2]>),
}

impl Condition {
    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other @ (Self::Is(_)
            | Self::Flag(_)
            | Self::Compare(..)
            | Self::Bounded(..)
            | Self::Sent(_)
            | Self::All(_)
            | Self::Any(_)
            | Self::Implies(_)
            | Self::Iff(_)
            | Self::Pre(_)
            | Self::Held(..)
            | Self::Since(_)) => Self::Not(other.into()),
        }
    }

    /// The conjunction, flat and without repeats.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts.into_iter().flat_map(Self::conjuncts) {
            if !flat.contains(&part) {
                flat.push(part);
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Self::All(flat) }
    }

    pub fn conjuncts(self) -> Vec<Self> {
        if let Self::All(parts) = self { parts } else { vec![self] }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Is(_) | Self::Flag(_) | Self::Compare(..) | Self::Bounded(..) | Self::Sent(_) => {
                &[]
            }
            Self::Not(inner) | Self::Pre(inner) | Self::Held(_, inner) => {
                std::slice::from_ref(inner)
            }
            Self::All(parts) | Self::Any(parts) => parts,
            Self::Implies(pair) | Self::Iff(pair) | Self::Since(pair) => &pair[..],
        }
    }

    /// This condition and all that is in it.
    pub fn parts(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.operands().iter().flat_map(Self::parts)).collect()
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        let own =
            |part: &Self| if let Self::Is(literals) = part { literals.clone() } else { Vec::new() };
        self.parts().into_iter().flat_map(own)
    }

    pub fn has_past(&self) -> bool {
        self.parts()
            .iter()
            .any(|part| matches!(part, Self::Pre(_) | Self::Held(1.., _) | Self::Since(_)))
    }

    fn binding(&self) -> Binding {
        match self {
            Self::Implies(_) | Self::Iff(_) => Binding::Arrow,
            Self::Any(parts) if !parts.is_empty() => Binding::Or,
            Self::All(parts) if !parts.is_empty() => Binding::And,
            Self::Is(_) | Self::Compare(..) | Self::Bounded(..) | Self::Not(_) => Binding::Test,
            Self::Flag(_)
            | Self::Sent(_)
            | Self::All(_)
            | Self::Any(_)
            | Self::Pre(_)
            | Self::Held(..)
            | Self::Since(_) => Binding::Atom,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Arrow,
    Or,
    And,
    Test,
    Atom,
}

impl Controller {
    /// A condition as a directive would write it.
    pub fn say(&self, condition: &Condition) -> String {
        let list = |parts: &[Condition], sign| {
            parts.iter().map(|part| self.say_as(part, Binding::And)).join(sign)
        };
        let name = |literal: &Literal| &self.variables[literal.variable].name;
        let sign = |op: BinOp| if op == BinOp::Eq { "=" } else { op.symbol() };
        match condition {
            Condition::Is(literals) if literals.len() == 1 => self.describe(literals),
            Condition::Is(literals) => {
                let values = literals.iter().map(|&literal| &self.value(literal).name).join(", ");
                format!("{} in {{{values}}}", name(&literals[0]))
            }
            Condition::Not(inner)
                if let Condition::Is(literals) = &**inner
                    && let [only] = &literals[..] =>
            {
                format!("{} != {}", name(only), self.value(*only).name)
            }
            Condition::Not(inner) => format!("!{}", self.say_as(inner, Binding::Atom)),
            Condition::Flag(variable) => self.variables[*variable].name.clone(),
            Condition::Compare(op, sides) => format!("{} {} {}", sides[0], sign(*op), sides[1]),
            Condition::Bounded(name, op, bound) => format!("{name} {} {bound}", sign(*op)),
            Condition::Sent(action) => self.actions[*action].name.clone(),
            Condition::All(parts) if parts.is_empty() => "true".into(),
            Condition::Any(parts) if parts.is_empty() => "false".into(),
            Condition::All(parts) => list(parts, " && "),
            Condition::Any(parts) => list(parts, " || "),
            Condition::Implies(sides) => {
                sides.iter().map(|side| self.say_as(side, Binding::Or)).join(" -> ")
            }
            Condition::Iff(sides) => {
                sides.iter().map(|side| self.say_as(side, Binding::Or)).join(" <-> ")
            }
            Condition::Pre(inner) => format!("pre({})", self.say(inner)),
            Condition::Held(count, inner) => format!("held({count}, {})", self.say(inner)),
            Condition::Since(ends) => {
                format!("since({}, {})", self.say(&ends[0]), self.say(&ends[1]))
            }
        }
    }

    /// In brackets, unless it is a single test.
    pub fn say_briefly(&self, condition: &Condition) -> String {
        self.say_as(condition, Binding::Test)
    }

    fn say_as(&self, condition: &Condition, least: Binding) -> String {
        let words = self.say(condition);
        if condition.binding() < least { format!("({words})") } else { words }
    }

    /// The condition with the definitions of its values: moving a bound changes what it says.
    pub fn content(&self, condition: &Condition) -> String {
        let definitions = condition.literals().sorted().dedup().filter_map(|literal| {
            let (variable, value) = (&self.variables[literal.variable], self.value(literal));
            let definition = value.meaning.definition();
            (!definition.is_empty())
                .then(|| format!(" ({}: {}{definition})", variable.name, value.name))
        });
        self.say(condition) + &definitions.sorted().join("")
    }
}

/// Multiples of variables and thresholds, and a constant. Each number fits 32 bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    /// No factor is 0, and no name comes twice.
    pub terms: Vec<(i64, String)>,
    pub constant: i64,
}

impl Sum {
    pub fn constant(constant: i64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn of(name: &str) -> Self {
        Self { terms: vec![(1, name.into())], constant: 0 }
    }

    fn checked(mut self) -> Option<Self> {
        self.terms.retain(|term| term.0 != 0);
        let mut numbers = self.terms.iter().map(|term| term.0).chain([self.constant]);
        numbers.all(|number| number.abs() <= i32::MAX.into()).then_some(self)
    }

    pub fn times(&self, factor: i64) -> Option<Self> {
        let terms = self.terms.iter().map(|(own, name)| (own * factor, name.clone())).collect();
        Self { terms, constant: self.constant * factor }.checked()
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        let mut sum = Self { terms: self.terms.clone(), constant: self.constant + other.constant };
        for (factor, name) in &other.terms {
            match sum.terms.iter_mut().find(|term| term.1 == *name) {
                Some(term) => term.0 += factor,
                None => sum.terms.push((*factor, name.clone())),
            }
        }
        sum.checked()
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(&other.times(-1)?)
    }

    /// The two sides of a comparison, with no subtraction of a name and the constant on the right.
    /// So `a - b > 5` is `a > b + 5`, which needs no ranges.
    pub fn balanced([left, right]: &[Self; 2]) -> [Self; 2] {
        let Some(difference) = left.minus(right) else { return [left.clone(), right.clone()] };
        let (added, subtracted): (Vec<_>, Vec<_>) =
            difference.terms.into_iter().partition(|term| term.0 > 0);
        let moved = subtracted.into_iter().map(|(factor, name)| (-factor, name)).collect_vec();
        if added.is_empty() {
            [Self::constant(difference.constant), Self { terms: moved, constant: 0 }]
        } else {
            [
                Self { terms: added, constant: 0 },
                Self { terms: moved, constant: -difference.constant },
            ]
        }
    }
}

impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let multiples = self.terms.iter().map(|(factor, name)| match factor.abs() {
            1 => (*factor, name.clone()),
            size => (*factor, format!("{size} * {name}")),
        });
        let constant = (self.constant != 0 || self.terms.is_empty())
            .then(|| (self.constant, self.constant.abs().to_string()));
        multiples.chain(constant).enumerate().try_for_each(|(at, (sign, text))| {
            match (at, sign < 0) {
                (0, false) => f.write_str(&text),
                (0, true) => write!(f, "-{text}"),
                (_, false) => write!(f, " + {text}"),
                (_, true) => write!(f, " - {text}"),
            }
        })
    }
}
