//! The ranges that annotations give to integers.

use grammars::sctx::Tag;
use grammars::source::{Diagnostic, Diagnostics, Issue};
use rustc_hash::FxHashMap;

use super::ledger::Ledger;
use crate::chart::Fate;
use crate::chart::tags::range;
use crate::logic::Interval;

/// `@AssumeRange` by the start of its declaration, and `@DefaultAssumeRange`.
#[derive(Default)]
pub(super) struct Ranges<'a> {
    pub declared: FxHashMap<usize, (Interval, &'a Tag<'a>)>,
    pub default: Option<Interval>,
}

impl<'a> Ranges<'a> {
    /// Only the chart's `own` tags set a default.
    pub fn new(own: &'a [Tag<'a>], ledger: &mut Ledger<'a>, diagnostics: &mut Diagnostics) -> Self {
        let mut ranges = Self::default();
        let defaults = own.iter().filter(|tag| tag.is("@DefaultAssumeRange"));
        for tag in ledger.called("@AssumeRange").into_iter().chain(defaults) {
            let Some(range) = diagnostics.keep(range(tag)) else { continue };
            let repeated = if tag.is("@AssumeRange") {
                ranges.declared.insert(tag.subject, (range, tag)).is_some()
            } else {
                ledger.mark(tag, Fate::Applied);
                ranges.default.replace(range).is_some()
            };
            if repeated {
                diagnostics.push(
                    Diagnostic::error(
                        Issue::Duplicate,
                        "this is the second range for the same thing",
                    )
                    .at(tag.name.span),
                );
            }
        }
        ranges
    }
}
