//! From words to bits to BDDs, for synthesis and for the checkers.
//!
//! A [`Circuit`] is built freely, [`Circuit::bound`] makes its integers finite, [`Bits`] turns it
//! into an and-inverter graph, and an [`Encoding`] gives the BDD of any term on demand.

mod aig;
mod bdd;
mod bits;
mod bounds;
mod circuit;
mod encoding;
mod order;
mod stand_in;
mod translate;
mod union_find;

pub(crate) use aig::{Gate, Lit};
pub(crate) use bdd::{Bdd, Manager, Substitution};
pub(crate) use bits::Bits;
pub(crate) use circuit::{Circuit, Leaf, LeafId, Node, Role, Sort, Term};
pub(crate) use encoding::{Assignment, Encoding};
pub(crate) use order::order;
pub(crate) use stand_in::Unbounded;
pub(crate) use translate::Translated;
