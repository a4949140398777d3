//! What an editor shows and offers, apart from any protocol.

mod index;
mod review;

pub(crate) use self::index::{Index, completions};
pub(crate) use self::review::{Note, QuickFix, Review, Weight};
