//! What an audit can find, and how much each kind matters.

use std::fmt;

use grammars::source::printable;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::results::Place;

/// Declares [`Code`] so that each has its name and its meaning in one place.
macro_rules! codes {
    ($(#[doc = $meaning:literal] $code:ident = $name:literal,)*) => {
        /// These names are stable.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
        pub(crate) enum Code {
            $(#[doc = $meaning] #[serde(rename = $name)] $code,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$code),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$code => $name,)* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Self::$code => $meaning.trim(),)* }
            }
        }
    };
}

codes! {
    /// The model breaks a property
    Violation = "violation",
    /// No controller can keep these rules
    Conflict = "conflict",
    /// A cited id does not exist, or may not be cited there
    BrokenLink = "broken-link",
    /// An evidence bundle is altered, stale or contradicted
    BrokenEvidence = "broken-evidence",
    /// A recorded run breaks a rule
    LogViolation = "log-violation",
    /// A recorded run breaks an assumption
    BrokenAssumption = "broken-assumption",
    /// A property was neither proved nor refuted
    NoVerdict = "no-verdict",
    /// A UCA is prose, and has no formula
    NotFormalised = "not-formalised",
    /// A rule holds only because the model never puts it to the test
    Vacuous = "vacuous",
    /// Part of the audit could not be done
    Incomplete = "incomplete",
    /// A pass has no certificate that a solver accepts
    Uncertified = "uncertified",
    /// No hazard leads to a loss
    LossWithoutHazard = "loss-without-hazard",
    /// A hazard leads to no loss
    HazardWithoutLoss = "hazard-without-loss",
    /// No UCA leads to a hazard
    HazardWithoutUca = "hazard-without-uca",
    /// No system constraint addresses a hazard
    HazardWithoutConstraint = "hazard-without-constraint",
    /// A UCA leads to no hazard
    UcaWithoutHazard = "uca-without-hazard",
    /// No controller constraint addresses a UCA
    UcaWithoutConstraint = "uca-without-constraint",
    /// No loss scenario explains a UCA
    UcaWithoutScenario = "uca-without-scenario",
    /// No safety requirement addresses a loss scenario
    ScenarioWithoutRequirement = "scenario-without-requirement",
    /// A constraint, responsibility, scenario or requirement cites nothing
    CitesNothing = "cites-nothing",
    /// A control action has no UCA
    ActionWithoutUca = "action-without-uca",
    /// A variable can have a value that lies in none of its ranges
    RangeGap = "range-gap",
    /// A value can lie in two ranges of its variable
    RangeOverlap = "range-overlap",
    /// A recorded value lies in none of its variable's ranges
    UnnamedValue = "unnamed-value",
    /// A warning about the analysis or the model
    InputWarning = "input-warning",
    /// No component is responsible for a system constraint
    ConstraintWithoutResponsibility = "constraint-without-responsibility",
    /// No rule requires or forbids an action in these contexts
    UndecidedContext = "undecided-context",
    /// Other rules imply this one
    ImpliedRule = "implied-rule",
    /// The verdicts rest on this
    Assumption = "assumption",
    /// Every pass has been proved without this
    UnneededAssumption = "unneeded-assumption",
    /// The assumptions can leave a run with no next input
    DeadEnd = "dead-end",
    /// A rule has an exception, where its hazard is not guarded against
    AcceptedRisk = "accepted-risk",
    /// The model sends an action where no rule asks for it
    UnaskedAction = "unasked-action",
    /// Two controllers must send different actions to one process at once
    ContendingControllers = "contending-controllers",
    /// A recorded run ends while an action is still owed
    Pending = "pending",
    /// No recorded run puts a rule to the test
    NotExercised = "not-exercised",
}

/// As a pattern, so that matches stay exhaustive.
macro_rules! missing_link {
    () => {
        Self::LossWithoutHazard
            | Self::HazardWithoutLoss
            | Self::HazardWithoutUca
            | Self::HazardWithoutConstraint
            | Self::UcaWithoutHazard
            | Self::UcaWithoutConstraint
            | Self::UcaWithoutScenario
            | Self::ScenarioWithoutRequirement
            | Self::CitesNothing
            | Self::ActionWithoutUca
            | Self::ConstraintWithoutResponsibility
    };
}

impl Code {
    fn level(self) -> Level {
        match self {
            Self::Violation
            | Self::Conflict
            | Self::BrokenLink
            | Self::BrokenEvidence
            | Self::LogViolation
            | Self::BrokenAssumption => Level::Error,
            Self::ConstraintWithoutResponsibility
            | Self::UndecidedContext
            | Self::ImpliedRule
            | Self::Assumption
            | Self::UnneededAssumption
            | Self::AcceptedRisk
            | Self::UnaskedAction
            | Self::ContendingControllers
            | Self::Pending
            | Self::NotExercised => Level::Note,
            _ => Level::Warning,
        }
    }

    /// Whether it says the same of each id, so that a long list needs only those.
    pub fn is_repetitive(self) -> bool {
        matches!(
            self,
            missing_link!()
                | Self::NotFormalised
                | Self::NoVerdict
                | Self::NotExercised
                | Self::Pending
        )
    }

    /// What to do about it.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Violation => {
                "Follow the counterexample in `stpacheck verify`, then mend the model or the rule."
            }
            Self::Conflict => "`stpacheck conflicts` gives the cause, and directives that mend it.",
            Self::BrokenLink => "Cite an id that exists, and is of a kind that may stand there.",
            Self::BrokenEvidence => "Do not rely on this bundle. Audit the present sources again.",
            Self::LogViolation => {
                "Follow the rows that `stpacheck monitor` shows, then mend the controller."
            }
            Self::BrokenAssumption => {
                "Mend the environment, or drop the assumption and verify again."
            }
            Self::Pending | Self::NotExercised => {
                "Record more. `stpacheck tests` writes inputs that reach each rule."
            }
            Self::NoVerdict | Self::Incomplete => {
                "The message says what was in the way. Until that is mended, nothing is known."
            }
            Self::NotFormalised => {
                "Give it a context with `//@ when`, or state it in a context table."
            }
            Self::Vacuous => {
                "See whether the context can arise, and whether the model ever sends the action."
            }
            Self::Uncertified => "Install z3 or cvc5, or have a second back end confirm the pass.",
            missing_link!() => "Add the missing entry or citation to the analysis.",
            Self::RangeGap | Self::RangeOverlap | Self::UnnamedValue => {
                "Move the bounds so that each number lies in exactly one range."
            }
            Self::InputWarning => "See whether the input says what was meant.",
            Self::UndecidedContext | Self::UnaskedAction => {
                "Decide whether the action is safe there, and add a rule if it is not."
            }
            Self::ImpliedRule => "It can be removed, unless it records a hazard of its own.",
            Self::Assumption | Self::AcceptedRisk => "The safety case must justify it.",
            Self::UnneededAssumption => {
                "The passes stand even if it is false, so they need no justification of it."
            }
            Self::DeadEnd => {
                "Weaken an assumption, so that some input is left whatever the controller does."
            }
            Self::ContendingControllers => "Decide which controller the process obeys.",
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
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
    /// Why the project file accepts it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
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
            reason: None,
        }
    }
}

/// A finding that a project lives with.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Acceptance {
    pub code: Code,
    /// If there are any, it is only about findings that name no others.
    #[serde(default)]
    pub ids: Vec<String>,
    pub reason: String,
}

impl Acceptance {
    pub fn covers(&self, finding: &Finding) -> bool {
        let names_no_other =
            || !finding.ids.is_empty() && finding.ids.iter().all(|id| self.ids.contains(id));
        self.code == finding.code && (self.ids.is_empty() || names_no_other())
    }
}

/// `--deny`, `--allow` and a project's `accept`. None changes a verdict.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Policy {
    pub deny: Vec<Code>,
    pub allow: Vec<Code>,
    #[serde(default)]
    pub accept: Vec<Acceptance>,
}

impl Policy {
    pub fn demands_certificates(&self) -> bool {
        self.deny.contains(&Code::Uncertified)
    }

    /// Makes it an error if it is denied.
    pub fn raise(&self, finding: &mut Finding) {
        if self.deny.contains(&finding.code) {
            finding.severity = Level::Error;
        }
    }

    /// The findings that count, gravest first, and those that are set aside. Denying wins.
    pub fn apply(&self, mut findings: Vec<Finding>) -> (Vec<Finding>, Vec<Finding>) {
        findings.iter_mut().for_each(|finding| self.raise(finding));
        findings.sort_by_key(|finding| (finding.severity, finding.code));
        for finding in findings.iter_mut().filter(|finding| !self.deny.contains(&finding.code)) {
            finding.reason = self
                .accept
                .iter()
                .find(|entry| entry.covers(finding))
                .map(|entry| printable(&entry.reason));
        }
        findings.into_iter().partition(|finding| {
            self.deny.contains(&finding.code)
                || !(self.allow.contains(&finding.code) || finding.reason.is_some())
        })
    }
}
