//! The values that an integer can have at some point of a reaction.

use itertools::Itertools;
use semantics::logic::{BinOp, Interval, LONGEST_SHIFT};

use super::program::Width;

/// Unlike an [`Interval`], it has room for a result that overflows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Bounds {
    pub lo: i128,
    pub hi: i128,
}

impl From<Interval> for Bounds {
    fn from(range: Interval) -> Self {
        Self { lo: range.lo.into(), hi: range.hi.into() }
    }
}

impl Bounds {
    pub const ZERO: Self = Self::point(0);
    pub const ALL: Self = Self::of(Width::Long);

    pub const fn point(value: i128) -> Self {
        Self { lo: value, hi: value }
    }

    pub const fn of(width: Width) -> Self {
        let half = 1 << (width as u32 - 1);
        Self { lo: -half, hi: half - 1 }
    }

    /// The narrowest type that has them all.
    pub fn width(self) -> Option<Width> {
        let all = [Width::Byte, Width::Short, Width::Word, Width::Long];
        all.into_iter().find(|&width| Self::of(width).covers(self))
    }

    pub fn covers(self, other: Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// After a check. One that fails gives 0.
    pub fn checked(self) -> Self {
        Self { lo: self.lo.clamp(Self::ALL.lo, 0), hi: self.hi.clamp(0, Self::ALL.hi) }
    }

    fn corners(self, other: Self, op: fn(i128, i128) -> i128) -> Self {
        let edge = |own| Self::point(op(own, other.lo)).hull(Self::point(op(own, other.hi)));
        edge(self.lo).hull(edge(self.hi))
    }

    fn magnitude(self) -> i128 {
        self.lo.abs().max(self.hi.abs())
    }

    /// Of `self op other`, wherever that has a result.
    pub fn apply(self, op: BinOp, other: Self) -> Self {
        let counts = Self {
            lo: other.lo.clamp(0, LONGEST_SHIFT.into()),
            hi: other.hi.clamp(0, LONGEST_SHIFT.into()),
        };
        match op {
            BinOp::Add => self.corners(other, |a, b| a + b),
            BinOp::Sub => self.corners(other, |a, b| a - b),
            BinOp::Mul => self.corners(other, |a, b| a * b),
            BinOp::Min => self.corners(other, i128::min),
            BinOp::Max => self.corners(other, i128::max),
            BinOp::Div if other.covers(Self::ZERO) => {
                Self { lo: -self.magnitude(), hi: self.magnitude() }
            }
            BinOp::Div => self.corners(other, |a, b| a / b),
            BinOp::Rem => {
                let largest = (other.magnitude() - 1).max(0);
                Self { lo: self.lo.clamp(-largest, 0), hi: self.hi.clamp(0, largest) }
            }
            BinOp::ShiftLeft => self.corners(counts, |a, b| a << b),
            BinOp::ShiftRight => self.corners(counts, |a, b| a >> b),
            BinOp::BitAnd if self.lo >= 0 => Self { lo: 0, ..self },
            BinOp::BitAnd if other.lo >= 0 => Self { lo: 0, ..other },
            BinOp::BitAnd | BinOp::BitOr | BinOp::BitXor => {
                let both = self.hull(other);
                let power = (both.hi.max(-both.lo - 1).unsigned_abs() + 1)
                    .next_power_of_two()
                    .cast_signed();
                Self { lo: if both.lo < 0 { -power } else { 0 }, hi: power - 1 }
            }
            BinOp::Index => self,
            _ => Self::ALL,
        }
    }

    /// The outcome of a comparison, if it is always the same.
    pub fn decide(self, op: BinOp, other: Self) -> Option<bool> {
        let differences = self.apply(BinOp::Sub, other);
        let signs = differences.lo.signum()..=differences.hi.signum();
        let outcome = |sign| match op {
            BinOp::Eq => sign == 0,
            BinOp::Ne => sign != 0,
            BinOp::Lt => sign < 0,
            BinOp::Le => sign <= 0,
            BinOp::Gt => sign > 0,
            _ => sign >= 0,
        };
        signs.map(outcome).all_equal_value().ok()
    }
}
