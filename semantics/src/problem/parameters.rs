//! The choices of a user that shape a problem.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::stpa::NotProvided;

/// Those options that say what is asked of a chart, rather than how it is built or checked.
#[derive(Clone, Copy)]
pub struct Parameters<'a> {
    pub not_provided: NotProvided,
    pub check_setup: bool,
    pub range_assumptions: bool,
    pub ranges: &'a BTreeMap<String, RangeInclusive<i32>>,
    /// The ids to check; all if empty.
    pub only: &'a [String],
    pub shard: Option<Shard>,
}

/// Every `count`th property, starting with number `index` (from 0).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: NonZeroUsize,
}

impl Parameters<'_> {
    /// Whether the property with this id, at this position in its problem, is to be checked.
    pub fn selects(&self, position: usize, id: &str) -> bool {
        let is_named = |id: &str| self.only.iter().any(|only| only == id);
        // The command line cuts an id such as `exclusive:a,b` at its commas.
        (self.only.is_empty() || is_named(id) || id.split(',').all(is_named))
            && self.shard.is_none_or(|shard| position % shard.count == shard.index)
    }
}
