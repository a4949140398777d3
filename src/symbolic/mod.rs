//! From words to bits, and on to BDDs or clauses, for synthesis and for the checkers.
//!
//! A [`Circuit`] is over true integers, [`Circuit::bound`] makes a [`FiniteCircuit`] of it, [`Bits`]
//! turns that into an and-inverter graph, and on demand an [`Encoding`] gives the BDD of any term, or
//! an [`Unrolling`] its clauses.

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
mod netlist;
mod offsets;
mod order;
mod points;
mod sat;
mod stand_in;
mod translate;
mod union_find;
mod unrolling;

pub(crate) use aig::{Gate, Lit};
pub(crate) use arithmetic::Arithmetic;
pub(crate) use bdd::{Bdd, Manager, Substitution, WORK_OF_A_NODE};
pub(crate) use bits::Bits;
pub(crate) use circuit::{Circuit, Leaf, LeafId, Node, Role, Sort, Term};
pub(crate) use encoding::{Assignment, Encoding};
pub(crate) use finite::{Bounded, FiniteCircuit, Unbounded};
#[cfg(test)]
pub(crate) use inference::Guess;
pub(crate) use netlist::Netlist;
pub(crate) use order::order;
pub(crate) use points::Points;
pub(crate) use sat::{Sat, SatLit};
pub(crate) use translate::{Faults, Read, Translated};
pub(crate) use union_find::UnionFind;
pub(crate) use unrolling::{Start, Unrolling};
