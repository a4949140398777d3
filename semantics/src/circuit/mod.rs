//! Word-level circuits over true integers, and the translation of expressions to them.

mod arithmetic;
mod bitwise;
mod evaluate;
mod graph;
mod translate;

pub use self::arithmetic::Arithmetic;
pub use self::graph::{Circuit, Leaf, LeafId, Node, Role, Sort, Term};
pub use self::translate::{Faults, Read, Translated};
