//! What a proof rests on: a set of states that holds the initial one, and that no step leaves.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::decoder::Cube;
use crate::symbolic::{Bits, Circuit, LeafId, Lit};

/// One bit of a register has one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Digit {
    register: LeafId,
    position: usize,
    value: bool,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Invariant {
    /// The state has all digits of one of these.
    Among(Vec<Vec<Digit>>),
    /// It has all digits of none.
    Outside(Vec<Vec<Digit>>),
}

/// A cube is left out if it needs a latch that is no register's. Such a latch stays false on the
/// runs that count.
pub(super) fn in_digits<'c>(
    bits: &Bits,
    cubes: impl Iterator<Item = &'c Cube> + Clone,
) -> Vec<Vec<Digit>> {
    let mut places: FxHashMap<usize, Option<(LeafId, usize)>> =
        cubes.clone().flatten().map(|lit| (lit.gate(), None)).collect();
    for (register, sources) in bits.sources.iter_enumerated() {
        for (position, source) in sources.iter().enumerate() {
            places.entry(source.gate()).and_modify(|place| *place = Some((register, position)));
        }
    }
    let digit = |lit: &Lit| {
        let (register, position) = places[&lit.gate()]?;
        Some(Digit { register, position, value: !lit.is_negated() })
    };
    let possible =
        cubes.filter(|cube| cube.iter().all(|lit| lit.is_negated() || digit(lit).is_some()));
    possible.map(|cube| cube.iter().filter_map(digit).collect()).collect()
}

impl Invariant {
    pub fn text(&self, circuit: &Circuit) -> String {
        let (how_many, cubes) = match self {
            Self::Among(cubes) => ("one", cubes),
            Self::Outside(cubes) => ("none", cubes),
        };
        let digit = |digit: &Digit| {
            format!(
                "{}[{}]={}",
                circuit.leaves[digit.register].name,
                digit.position,
                u8::from(digit.value)
            )
        };
        let lines = cubes.iter().map(|cube| cube.iter().map(digit).join(" ") + "\n").join("");
        format!(
            "Before each reaction, the bits of the model's memory match {how_many} of these {} lines.\n{lines}",
            cubes.len()
        )
    }
}
