//! The operations on integers.

use crate::logic::Interval;

/// Division truncates towards zero, and a remainder takes the sign of the dividend. A zero divisor
/// counts as 1; whoever divides reports that as a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// On two's complement.
    BitAnd,
}

impl Arithmetic {
    /// `None` if the result does not fit.
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        let divisor = if b == 0 { 1 } else { b };
        match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide => a.checked_div(divisor),
            Self::Remainder => a.checked_rem(divisor),
            Self::BitAnd => Some(a & b),
        }
    }

    /// Holds every result of operands from `a` and `b`.
    pub fn interval(self, a: Interval, b: Interval) -> Interval {
        match self {
            Self::Add => a.corners(b, |a, b| a + b),
            Self::Subtract => a.corners(b, |a, b| a - b),
            Self::Multiply => a.corners(b, |a, b| a * b),
            Self::Divide if b.contains(0) => a.quotient(b).hull(a),
            Self::Divide => a.quotient(b),
            Self::Remainder => a.remainder(b),
            Self::BitAnd => common_bits(a, b),
        }
    }

    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder)
    }
}

/// Clearing a bit lowers a number, unless that bit is the sign.
fn common_bits(a: Interval, b: Interval) -> Interval {
    let hi = match (a.lo >= 0, b.lo >= 0) {
        (true, true) => a.hi.min(b.hi),
        (true, false) => a.hi,
        (false, true) => b.hi,
        (false, false) if a.hi < 0 && b.hi < 0 => a.hi.min(b.hi),
        (false, false) => a.hi.max(b.hi),
    };
    // Two negative numbers keep the leading ones that they share.
    let shared_ones = a.lo.min(b.lo).leading_ones();
    Interval::new(if a.lo >= 0 || b.lo >= 0 { 0 } else { i64::MIN >> (shared_ones - 1) }, hi)
}
