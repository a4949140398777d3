//! Bounds with a fraction.

use std::fmt;

use grammars::source::{Diagnostic, Issue, Span};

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
            let long = Diagnostic::error(
                Issue::Limit,
                format!("`{text}` has more digits than a chart's literal holds"),
            );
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
