//! From words to bits to BDDs, for synthesis and for the checkers.
//!
//! A [`Circuit`] is over true integers, [`Circuit::bound`] makes a [`FiniteCircuit`] of it, [`Bits`]
//! turns that into an and-inverter graph, and an [`Encoding`] gives the BDD of any term on demand.

mod aig;
mod arithmetic;
mod bdd;
mod bits;
mod bitwise;
mod circuit;
mod encoding;
mod evaluate;
mod finite;
mod inference;
mod linear;
mod offsets;
mod order;
mod stand_in;
mod translate;
mod union_find;

pub(crate) use aig::{Gate, Lit};
pub(crate) use arithmetic::Arithmetic;
pub(crate) use bdd::{Bdd, Manager, Substitution};
pub(crate) use bits::Bits;
pub(crate) use circuit::{Circuit, Leaf, LeafId, Node, Role, Sort, Term};
pub(crate) use encoding::{Assignment, Encoding};
pub(crate) use finite::{Bounded, FiniteCircuit, Unbounded};
#[cfg(test)]
pub(crate) use inference::Guess;
pub(crate) use order::order;
pub(crate) use translate::{Faults, Read, Translated};
pub(crate) use union_find::UnionFind;
