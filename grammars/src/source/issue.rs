//! The codes of diagnostics. Programs match on these, so a released one keeps its name.

use schemars::JsonSchema;
use serde::Serialize;

/// What kind of thing is wrong with an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Issue {
    /// The text does not follow the grammar.
    Syntax,
    /// A name or an id is not declared.
    UnknownName,
    /// Something is declared or said twice.
    Duplicate,
    /// A value is of the wrong type, or is no constant where one is needed.
    Type,
    /// A part is missing, or stands where it cannot.
    Structure,
    /// It can be read in more than one way.
    Ambiguous,
    /// A word of the analysis has no fitting counterpart in the model.
    Binding,
    /// A variable needs a range before it can be checked.
    NeedsRange,
    /// The accesses of one reaction have no valid order.
    Schedule,
    /// It is valid, but cannot be used for this job.
    Unsupported,
    /// It is past a limit on size or time.
    Limit,
    /// An option does not fit the others, or the input.
    Setting,
    /// A file cannot be read or written, or is not of the expected kind.
    File,
    /// It has no effect.
    Ignored,
    /// It is valid, but probably not what was meant.
    Suspicious,
    /// KIELER gives it a surprising meaning, or compiles it otherwise.
    Kieler,
    /// The fault is in this program.
    Internal,
}

impl std::fmt::Display for Issue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}
