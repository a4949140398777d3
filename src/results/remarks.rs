//! What directives say about a rule.

use std::fmt;

use grammars::source::printable;
use schemars::JsonSchema;
use semantics::stpa::{Controller, Rule, Stated};
use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub(crate) struct Remarks {
    /// Conditions that are part of the context, beside the values of its row.
    pub when: Vec<String>,
    /// Where the rule does not apply.
    pub exceptions: Vec<Exception>,
    /// The reactions that the action may take to come.
    pub within: Option<u32>,
    /// The analyst's own sentence.
    pub text: Option<String>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Exception {
    pub condition: String,
    pub reason: Option<String>,
}

impl Remarks {
    pub fn of(controller: &Controller, rule: &Rule) -> Self {
        let exception = |unless: &Stated| Exception {
            condition: controller.say(&unless.condition),
            reason: unless.reason.as_deref().map(printable),
        };
        Self {
            when: rule.when.iter().map(|when| controller.say(&when.condition)).collect(),
            exceptions: rule.unless.iter().map(exception).collect(),
            within: rule.within,
            text: (!rule.text.is_empty()).then(|| printable(&rule.text.join(" "))),
        }
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unless {}", self.condition)?;
        self.reason.iter().try_for_each(|reason| write!(f, ": {reason}"))
    }
}

/// What a demand does not say already, to follow it on its line.
impl fmt::Display for Remarks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.iter().try_for_each(|text| write!(f, " ({text})"))?;
        self.exceptions.iter().try_for_each(|exception| write!(f, " [{exception}]"))
    }
}
