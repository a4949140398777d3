//! Doubles, numbered in order, so that comparing or copying one is a matter of integers.

use std::fmt;

/// A finite double. Its number is its bit pattern with the sign in front, so both zeros are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Float(i64);

impl Float {
    pub const ZERO: Self = Self(0);
    const LARGEST: i64 = f64::MAX.to_bits().cast_signed();

    /// What is not finite becomes the largest double.
    pub fn new(value: f64) -> Self {
        let magnitude = value.abs().to_bits().cast_signed();
        Self::numbered(if value < 0.0 { -magnitude } else { magnitude })
    }

    pub fn numbered(number: i64) -> Self {
        Self(number.clamp(-Self::LARGEST, Self::LARGEST))
    }

    pub fn number(self) -> i64 {
        self.0
    }

    pub fn value(self) -> f64 {
        let magnitude = f64::from_bits(self.0.unsigned_abs());
        if self.0 < 0 { -magnitude } else { magnitude }
    }

    pub fn is_single(self) -> bool {
        f64::from(self.value() as f32) == self.value()
    }

    /// The double that the digits of this literal stand for, if that is another one, as for 0.1.
    pub fn lookalike(self) -> Option<Self> {
        self.brief().parse().ok().map(Self::new).filter(|&lookalike| lookalike != self)
    }

    /// As a log has it: a fraction as its literal, and a whole number exactly.
    pub fn brief(self) -> String {
        if self.value().fract() == 0.0 { self.to_string() } else { self.literal() }
    }

    /// As its author wrote it, if it is a literal: those have single precision.
    pub fn literal(self) -> String {
        if self.is_single() { with_point(self.value() as f32) } else { self.to_string() }
    }
}

/// A chart or a trace needs the point even before an exponent.
fn with_point(number: impl fmt::Debug) -> String {
    let text = format!("{number:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&with_point(self.value()))
    }
}
