//! Ranges of integers.

use std::fmt;

/// The integers from `lo` to `hi`, both included. The ends of `i64` stand for "no bound".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lo: i64,
    pub hi: i64,
}

impl Interval {
    pub const ALL: Self = Self::new(-i64::MAX, i64::MAX);
    pub const BOOL: Self = Self::new(0, 1);

    pub const fn new(lo: i64, hi: i64) -> Self {
        Self { lo, hi }
    }

    pub const fn point(value: i64) -> Self {
        Self::new(value, value)
    }

    /// The indices of `count` things.
    pub fn indices(count: usize) -> Self {
        Self::new(0, (count as i64 - 1).max(0))
    }

    pub fn is_bounded(self) -> bool {
        self.lo > Self::ALL.lo && self.hi < Self::ALL.hi
    }

    pub fn contains(self, value: i64) -> bool {
        (self.lo..=self.hi).contains(&value)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        let met = Self::new(self.lo.max(other.lo), self.hi.min(other.hi));
        (met.lo <= met.hi).then_some(met)
    }

    pub fn nearest_zero(self) -> i64 {
        0.max(self.lo).min(self.hi)
    }

    /// Holds `op(a, b)` for every `a` here and `b` there, if `op` is monotone in each operand.
    pub fn corners(self, other: Self, op: fn(i128, i128) -> i128) -> Self {
        if !self.is_bounded() || !other.is_bounded() {
            return Self::ALL;
        }
        let corner = |a: i64, b: i64| {
            let value = op(a.into(), b.into()).clamp(Self::ALL.lo.into(), Self::ALL.hi.into());
            Self::point(value as i64)
        };
        let edge = |a| corner(a, other.lo).hull(corner(a, other.hi));
        edge(self.lo).hull(edge(self.hi))
    }

    /// Holds every quotient by a non-zero member of `divisor`.
    pub fn quotient(self, divisor: Self) -> Self {
        let sides = [Self::new(1, Self::ALL.hi), Self::new(Self::ALL.lo, -1)];
        let parts = sides.into_iter().filter_map(|side| divisor.meet(side));
        parts.map(|part| self.corners(part, |a, b| a / b)).reduce(Self::hull).unwrap_or(self)
    }

    /// Holds every remainder by a non-zero member of `divisor`.
    pub fn remainder(self, divisor: Self) -> Self {
        if !divisor.is_bounded() {
            return self.hull(Self::point(0));
        }
        let largest = (divisor.lo.abs().max(divisor.hi.abs()) - 1).max(0);
        Self::new(self.lo.clamp(-largest, 0), self.hi.clamp(0, largest))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.lo, self.hi)
    }
}
