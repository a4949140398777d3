//! A core chart as `.sctx` text that reads back as the same chart.
//!
//! The text opens with `@Core`. Its names are unique in the whole chart, every conversion is written out, and annotations say
//! what the language has no words for. Its reader shares nothing with the resolver and the passes but the parser.

mod expressions;
mod read;
mod write;

pub(super) use self::read::{read, written};
pub use self::write::write;

const VERSION: &str = "1";
/// The turn of an effect that comes before all concurrent writes.
const FIRST: &str = "first";
