//! Whether a bundle is still about what the user has now.

mod case;
mod sources;

pub(super) use case::of_case;
pub(super) use sources::of_sources;
