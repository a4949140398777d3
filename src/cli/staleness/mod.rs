//! Whether a bundle is still about what the user has now.

mod case;
mod sources;

pub(super) use self::case::of_case;
pub(super) use self::sources::of_sources;
