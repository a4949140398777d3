//! The account of a check's inputs. One that is refused ends the check, and so has no entry.

use grammars::source::{Place, printable};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Entry {
    pub kind: InputKind,
    pub name: String,
    /// For an annotation or a directive.
    pub place: Option<Place>,
    pub fate: Fate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum InputKind {
    File,
    Option,
    Binding,
    Directive,
    Annotation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Fate {
    Applied,
    /// It has no effect, or not the one that it asks for, and a warning says so.
    Warned,
}

impl Entry {
    pub fn new(kind: InputKind, name: &str, fate: Fate) -> Self {
        Self { kind, name: printable(name), place: None, fate }
    }

    pub fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }
}
