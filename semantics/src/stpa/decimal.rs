//! Bounds with a fraction.

use std::fmt;

use grammars::source::{Diagnostic, Span};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Condition, Controller, Operand};
use crate::logic::Float;

/// A number whose digits survive single precision, which is all that a chart's literals have. So
/// two of them, or one and an integer, are in the same order as floats as they are on paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal(Float);

impl Decimal {
    /// From digits with one point, and perhaps a sign.
    pub fn read(text: &str) -> Option<Self> {
        const LARGEST: f32 = (1 << f32::MANTISSA_DIGITS) as f32;
        let single: f32 = text.parse().ok()?;
        let significant =
            |digits: &str| digits.replace(['-', '.'], "").trim_matches('0').to_owned();
        let survives = significant(&single.to_string()) == significant(text);
        (survives && single.abs() <= LARGEST).then(|| Self(Float::new(single.into())))
    }

    pub(super) fn at(text: &str, span: Span) -> Result<Self, Diagnostic> {
        Self::read(text).ok_or_else(|| {
            let long =
                Diagnostic::error(format!("`{text}` has more digits than a chart's literal holds"));
            long.at(span).help("six significant digits always fit; or use a smaller unit")
        })
    }

    /// What the same digits are in a chart.
    pub fn float(self) -> Float {
        self.0
    }

    pub fn floor(self) -> i64 {
        self.0.value().floor() as i64
    }

    pub fn is_whole(self) -> bool {
        self.0.value().fract() == 0.0
    }

    pub(super) fn negated(self) -> Self {
        Self(Float::new(-self.0.value()))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0.value() as f32, if self.is_whole() { ".0" } else { "" })
    }
}

impl Controller {
    /// The variables and thresholds that meet a decimal, or meet one that does.
    pub(super) fn find_fractional(&self) -> FxHashSet<String> {
        let (mut found, mut meetings) = (FxHashSet::default(), Vec::<Vec<&String>>::new());
        for variable in &self.variables {
            let meeting = meetings.push_mut(vec![&variable.name]);
            for operand in variable.values.iter().flat_map(|value| value.meaning.operands()) {
                match operand {
                    Operand::Symbol(symbol) => meeting.push(symbol),
                    Operand::Decimal(_) => found.extend([&variable.name]),
                    Operand::Constant(_) => {}
                }
            }
        }
        for part in self.stated().flat_map(|stated| stated.condition.parts()) {
            match part {
                Condition::Bounded(name, ..) => found.extend([name]),
                Condition::Compare(_, sides) => meetings
                    .push(sides.iter().flat_map(|side| &side.terms).map(|term| &term.1).collect()),
                _ => {}
            }
        }
        let by_name = meetings
            .iter()
            .enumerate()
            .flat_map(|(at, names)| names.iter().map(move |&name| (name, at)))
            .into_group_map();
        let mut open = found.iter().copied().collect_vec();
        while let Some(name) = open.pop() {
            for &at in by_name.get(name).into_iter().flatten() {
                open.extend(meetings[at].drain(..).filter(|&other| found.insert(other)));
            }
        }
        found.into_iter().cloned().collect()
    }
}
