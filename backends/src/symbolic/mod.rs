//! From words to bits, and on to BDDs or clauses, for synthesis and for the checkers.
//!
//! A circuit is over true integers, [`bound`] makes a [`FiniteCircuit`] of it, [`Bits`]
//! turns that into an and-inverter graph, and on demand an [`Encoding`] gives the BDD of any term, or
//! an [`Unrolling`] its clauses.

mod aig;
mod bdd;
mod bits;
mod encoding;
mod finite;
mod finite_system;
mod inference;
mod linear;
mod netlist;
mod offsets;
mod order;
mod points;
mod sat;
mod small_domain;
mod union_find;
mod unrolling;

pub use self::aig::{Gate, Lit};
pub use self::bdd::{Bdd, Manager, Substitution, WORK_OF_A_NODE};
pub use self::bits::Bits;
pub use self::encoding::{Assignment, Encoding};
pub use self::finite::{Bounded, FiniteCircuit, Unbounded, bound, bound_by};
pub use self::finite_system::FiniteSystem;
pub use self::inference::Guess;
pub use self::linear::{is_nonlinear, relax};
pub use self::netlist::Netlist;
pub use self::order::order;
pub use self::points::Points;
pub use self::sat::{Sat, SatLit};
pub use self::union_find::UnionFind;
pub use self::unrolling::{Start, Unrolling};
