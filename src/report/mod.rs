//! Output formats. Each turns results into text or bytes, and touches no file.

pub(crate) mod artifacts;
pub(crate) mod dot;
pub(crate) mod drawing;
pub(crate) mod html;
pub(crate) mod junit;
pub(crate) mod sarif;
pub(crate) mod sheets;
pub(crate) mod short;
pub(crate) mod text;

use std::fmt;

use crate::results::Report;

pub(crate) fn json(document: &impl serde::Serialize) -> String {
    // Our documents have string keys only, so serialising cannot fail.
    serde_json::to_string_pretty(document).unwrap_or_default() + "\n"
}

/// Text as the content or an attribute of an XML element.
fn escaped(text: &str) -> String {
    let text = grammars::source::printable(text);
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

impl Report {
    /// The document that `stpacheck verify --format json` prints.
    pub fn to_json(&self) -> String {
        json(self)
    }
}

/// What `stpacheck verify` prints, without colour.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        anstream::adapter::strip_str(&grammars::source::directions_shown(&text::report(self)))
            .fmt(f)
    }
}
