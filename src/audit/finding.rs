//! What an audit can find, and how much each kind matters.

use std::fmt;

use clap::ValueEnum;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::results::Place;
use crate::source::printable;

/// These names are stable.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    JsonSchema,
    ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Code {
    /// The model breaks a property
    Violation,
    /// No controller can keep these rules
    Conflict,
    /// A cited id does not exist, or may not be cited there
    BrokenLink,
    /// An evidence bundle is altered, stale or contradicted
    BrokenEvidence,
    /// A property was neither proved nor refuted
    NoVerdict,
    /// A UCA is prose, and has no formula
    NotFormalised,
    /// A rule holds only because the model never puts it to the test
    Vacuous,
    /// Part of the audit could not be done
    Incomplete,
    /// No hazard leads to a loss
    LossWithoutHazard,
    /// A hazard leads to no loss
    HazardWithoutLoss,
    /// No UCA leads to a hazard
    HazardWithoutUca,
    /// No system constraint addresses a hazard
    HazardWithoutConstraint,
    /// A UCA leads to no hazard
    UcaWithoutHazard,
    /// No controller constraint addresses a UCA
    UcaWithoutConstraint,
    /// No loss scenario explains a UCA
    UcaWithoutScenario,
    /// No safety requirement addresses a loss scenario
    ScenarioWithoutRequirement,
    /// A constraint, responsibility, scenario or requirement cites nothing
    CitesNothing,
    /// A control action has no UCA
    ActionWithoutUca,
    /// A variable can have a value that lies in none of its ranges
    RangeGap,
    /// A value can lie in two ranges of its variable
    RangeOverlap,
    /// A warning about the analysis or the model
    InputWarning,
    /// No component is responsible for a system constraint
    ConstraintWithoutResponsibility,
    /// No rule requires or forbids an action in these contexts
    UndecidedContext,
    /// Other rules imply this one
    ImpliedRule,
    /// The verdicts rest on this
    Assumption,
    /// The assumptions can leave a run with no next input
    DeadEnd,
    /// A rule has an exception, where its hazard is not guarded against
    AcceptedRisk,
    /// The model sends an action where no rule asks for it
    UnaskedAction,
    /// Two controllers must send different actions to one process at once
    ContendingControllers,
}

impl Code {
    fn level(self) -> Level {
        match self {
            Self::Violation | Self::Conflict | Self::BrokenLink | Self::BrokenEvidence => {
                Level::Error
            }
            Self::ConstraintWithoutResponsibility
            | Self::UndecidedContext
            | Self::ImpliedRule
            | Self::Assumption
            | Self::AcceptedRisk
            | Self::UnaskedAction
            | Self::ContendingControllers => Level::Note,
            _ => Level::Warning,
        }
    }

    pub fn meaning(self) -> String {
        self.to_possible_value()
            .and_then(|value| value.get_help().map(ToString::to_string))
            .unwrap_or_default()
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Error,
    Warning,
    Note,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Finding {
    pub code: Code,
    pub severity: Level,
    pub ids: Vec<String>,
    pub places: Vec<Place>,
    pub message: String,
}

impl Finding {
    pub fn new<'a>(
        code: Code,
        ids: impl IntoIterator<Item = &'a String>,
        places: impl IntoIterator<Item = Place>,
        message: String,
    ) -> Self {
        Self {
            code,
            severity: code.level(),
            ids: ids.into_iter().cloned().collect(),
            places: places.into_iter().collect(),
            message: printable(&message),
        }
    }
}

/// `--deny` and `--allow`. Neither changes a verdict.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Policy {
    pub deny: Vec<Code>,
    pub allow: Vec<Code>,
}

impl Policy {
    /// The findings that count, gravest first, and those that are set aside. Denying wins.
    pub fn apply(&self, mut findings: Vec<Finding>) -> (Vec<Finding>, Vec<Finding>) {
        findings
            .iter_mut()
            .filter(|finding| self.deny.contains(&finding.code))
            .for_each(|finding| finding.severity = Level::Error);
        findings.sort_by_key(|finding| (finding.severity, finding.code));
        findings.into_iter().partition(|finding| {
            self.deny.contains(&finding.code) || !self.allow.contains(&finding.code)
        })
    }
}
