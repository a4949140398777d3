//! What a proof rests on: a set of states that holds the initial one, and that no step leaves.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::circuit::LeafId;
use semantics::logic::Interval;

use super::decoder::Cube;
use crate::symbolic::{Bits, FiniteCircuit, Lit};

/// It speaks of registers whose values lie in their domains.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Invariant {
    /// The state passes all tests of one of these.
    Among(Vec<Case>),
    /// It passes all tests of none.
    Outside(Vec<Case>),
}

pub type Case = Vec<(LeafId, Test)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Within(Interval),
    /// In two's complement, the bits of `mask` are those of `value`.
    Bits {
        mask: i64,
        value: i64,
    },
}

/// A cube is left out if it needs a latch that is no register's. Such a latch stays false on the
/// runs that count.
pub(super) fn cases<'c>(
    circuit: &FiniteCircuit,
    bits: &Bits,
    cubes: impl Iterator<Item = &'c Cube> + Clone,
) -> Vec<Case> {
    let mut places: FxHashMap<usize, Option<(LeafId, usize)>> =
        cubes.clone().flatten().map(|lit| (lit.gate(), None)).collect();
    for (register, sources) in bits.sources.iter_enumerated() {
        for (position, source) in sources.iter().enumerate() {
            places.entry(source.gate()).and_modify(|place| *place = Some((register, position)));
        }
    }
    let digit = |lit: &Lit| {
        let (register, position) = places[&lit.gate()]?;
        Some((register, (position, !lit.is_negated())))
    };
    let case = |cube: &Cube| {
        let by_register = cube.iter().filter_map(digit).into_group_map().into_iter().sorted();
        let tests = by_register.map(|(register, digits)| {
            let is_signed = circuit.domains[register].lo < 0;
            (register, Test::of(&digits, bits.sources[register].len(), is_signed))
        });
        tests.collect()
    };
    let is_possible =
        |cube: &&Cube| cube.iter().all(|lit| lit.is_negated() || digit(lit).is_some());
    cubes.filter(is_possible).map(case).collect()
}

impl Test {
    /// That a number of `width` bits has these `digits`, each with its position.
    fn of(digits: &[(usize, bool)], width: usize, is_signed: bool) -> Self {
        let mask = digits.iter().fold(0_i64, |mask, digit| mask | 1 << digit.0);
        let value = digits.iter().fold(0, |value, digit| value | i64::from(digit.1) << digit.0);
        let free = mask.trailing_zeros() as usize;
        if free + mask.count_ones() as usize != width {
            return Self::Bits { mask, value };
        }
        let unsigned = i128::from(value.cast_unsigned());
        let is_negative = is_signed && unsigned >> (width - 1) == 1;
        Self::Within(aligned(if is_negative { unsigned - (1 << width) } else { unsigned }, free))
    }
}

/// The numbers that differ from `base` in their lowest `free` bits only, as far as they have 64 bits.
pub(super) fn aligned(base: i128, free: usize) -> Interval {
    let [lo, hi] = [base, base + (1 << free) - 1]
        .map(|end| end.clamp(i64::MIN.into(), i64::MAX.into()) as i64);
    Interval::new(lo, hi)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leading_digits_are_an_interval() {
        let within = |lo, hi| Test::Within(Interval::new(lo, hi));
        assert_eq!(Test::of(&[(3, true), (2, false)], 4, false), within(8, 11));
        assert_eq!(Test::of(&[(3, true), (2, false)], 4, true), within(-8, -5));
        assert_eq!(Test::of(&[(63, true)], 64, true), within(i64::MIN, -1));
        assert_eq!(Test::of(&[(0, true)], 1, true), within(-1, -1));
        assert_eq!(Test::of(&[(3, true), (1, false)], 4, true), Test::Bits { mask: 10, value: 8 });
    }
}
