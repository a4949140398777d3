//! What an editor shows and offers, apart from any protocol.

mod index;
mod review;

pub(crate) use index::{Index, completions};
pub(crate) use review::{Fix, Note, Review, Weight};
