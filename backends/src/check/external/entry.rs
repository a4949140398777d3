//! What each format of export is told about a property.

use semantics::spec::Kind;
use semantics::system::GoalId;

/// One property of an export.
pub(in crate::check) struct Entry<'a> {
    pub id: &'a str,
    pub kind: &'a Kind,
    /// `None` if it cannot be checked.
    pub goal: Option<GoalId>,
}
