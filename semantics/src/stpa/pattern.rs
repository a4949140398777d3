//! The formulas of "From STPA to Safe Behavior Models" (Petzold and von Hanxleden).

use itertools::Itertools;

use crate::logic::{Infix, Ltl};

/// What a rule that requires an action asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NotProvided {
    /// At least once while the context holds: the paper's formula
    #[default]
    Once,
    /// In every reaction in which the context holds, as PASTA writes it
    Always,
}

/// The `type:` of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RuleType {
    Provided,
    NotProvided,
    TooEarly,
    TooLate,
    WrongTime,
    AppliedTooLong,
    StoppedTooSoon,
}

/// The type of a UCA that has no formula. Two blocks of prose stand for several types each.
#[derive(Clone, Copy)]
pub enum UcaType {
    Exact(RuleType),
    Timing,
    Duration,
}

impl UcaType {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Exact(kind) => kind.keyword(),
            Self::Timing => RuleType::WrongTime.keyword(),
            Self::Duration => "wrong-duration",
        }
    }
}

impl RuleType {
    pub const ALL: [Self; 7] = [
        Self::Provided,
        Self::NotProvided,
        Self::TooEarly,
        Self::TooLate,
        Self::WrongTime,
        Self::AppliedTooLong,
        Self::StoppedTooSoon,
    ];

    /// It is about whether the action is sent, and not about when or how long.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Provided | Self::NotProvided)
    }

    pub fn is_about_duration(self) -> bool {
        matches!(self, Self::AppliedTooLong | Self::StoppedTooSoon)
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Provided => "provided",
            Self::NotProvided => "not-provided",
            Self::TooEarly => "too-early",
            Self::TooLate => "too-late",
            Self::WrongTime => "wrong-time",
            Self::AppliedTooLong => "applied-too-long",
            Self::StoppedTooSoon => "stopped-too-soon",
        }
    }

    /// What excludes a UCA of this type.
    pub fn patterns(self, not_provided: NotProvided) -> &'static [Pattern] {
        match (self, not_provided) {
            (Self::Provided, _) => &[Pattern::Never],
            (Self::NotProvided, NotProvided::Once) => &[Pattern::Once],
            (Self::NotProvided, NotProvided::Always) => &[Pattern::Always],
            (Self::TooEarly, _) => &[Pattern::NotEarly],
            (Self::TooLate, _) => &[Pattern::NotLate],
            (Self::WrongTime, _) => &[Pattern::NotEarly, Pattern::NotLate],
            (Self::AppliedTooLong, _) => &[Pattern::Release],
            (Self::StoppedTooSoon, _) => &[Pattern::Hold],
        }
    }
}

/// One demand that ties an action to a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pattern {
    /// Never send it in the context.
    Never,
    /// Send it at least once in each stretch of the context.
    Once,
    /// Send it in every reaction of the context.
    Always,
    /// Do not send it in the reaction before the context begins.
    NotEarly,
    /// Send it in the reaction in which the context begins.
    NotLate,
    /// If it is sent in the context, stop when the context ends.
    Release,
    /// If it is sent in the context, go on while the context lasts.
    Hold,
}

impl Pattern {
    pub fn requires_action(self) -> bool {
        matches!(self, Self::Once | Self::Always | Self::NotLate)
    }

    /// The formula for context `cv` and action `ca`.
    pub fn formula<A: Clone>(self, context: &A, action: &A) -> Ltl<A> {
        let cv = || Ltl::Atom(context.clone());
        let ca = || Ltl::Atom(action.clone());
        let about_to_begin = || (!cv()).and(cv().next());
        match self {
            Self::Never => cv().implies(!ca()).globally(),
            Self::Always => cv().implies(ca()).globally(),
            Self::Once => {
                let answered = || ca().infix(Infix::Release, cv()).and(ca().finally());
                cv().implies(answered()).and(about_to_begin().implies(answered().next()).globally())
            }
            Self::NotEarly => about_to_begin().implies(!ca()).globally(),
            Self::NotLate => {
                cv().implies(ca()).and((!cv()).implies(cv().implies(ca()).next()).globally())
            }
            Self::Release => cv().and(ca()).implies((!cv()).implies(!ca()).next()).globally(),
            Self::Hold => cv().and(ca()).implies((!ca()).implies(!cv()).next()).globally(),
        }
    }

    /// The conjunction of the formulas of `patterns`, if there are any.
    pub fn conjoin<A: Clone>(patterns: &[Self], context: &A, action: &A) -> Option<Ltl<A>> {
        patterns.iter().map(|pattern| pattern.formula(context, action)).reduce(Ltl::and)
    }

    /// What `patterns` ask for and what they allow, to follow the name of a rule.
    pub fn demands(patterns: &[Self], action: &str, context: &str) -> String {
        let demands = patterns.iter().copied().map(Demand::Pattern).collect_vec();
        Demand::explained(&demands, action, context)
    }

    /// The demand in words, to follow the name of a rule.
    pub fn demand(self, action: &str, context: &str) -> String {
        match self {
            Self::Never => format!("forbids {action} while {context}"),
            Self::Once => format!("requires {action} at least once while {context}"),
            Self::Always => format!("requires {action} whenever {context}"),
            Self::NotEarly => format!("forbids {action} just before {context} begins"),
            Self::NotLate => format!("requires {action} as soon as {context}"),
            Self::Release => format!("requires {action} to stop when {context} ends"),
            Self::Hold => format!("requires {action}, once sent, to go on while {context}"),
        }
    }
}

/// One thing that a rule asks for. A `wrong-time` rule has two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Demand {
    Pattern(Pattern),
    /// Send the action at most so many reactions after the context has begun, if it lasts that long.
    Within(u32),
}

impl Demand {
    pub const NOT_EARLY: Self = Self::Pattern(Pattern::NotEarly);

    pub fn requires_action(self) -> bool {
        match self {
            Self::Pattern(pattern) => pattern.requires_action(),
            Self::Within(_) => true,
        }
    }

    /// To follow the name of a rule.
    pub fn words(self, action: &str, context: &str) -> String {
        match self {
            Self::Pattern(pattern) => pattern.demand(action, context),
            Self::Within(1) => {
                format!("requires {action} at most 1 reaction after {context} begins")
            }
            Self::Within(count) => {
                format!("requires {action} at most {count} reactions after {context} begins")
            }
        }
    }

    /// What it allows, although its type reads as if it did not.
    fn allowance(self, context: &str) -> Option<String> {
        Some(match self {
            Self::Pattern(Pattern::Never | Pattern::Always) => return None,
            Self::Pattern(Pattern::Once) => "start late and stop early".into(),
            Self::Pattern(Pattern::NotEarly) => format!("be sent while {context}"),
            Self::Pattern(Pattern::NotLate) => "stop after that reaction".into(),
            Self::Pattern(Pattern::Release) => format!("go on while {context}"),
            Self::Pattern(Pattern::Hold) => "never start".into(),
            Self::Within(_) => format!("go unsent if {context} ends by then"),
        })
    }

    /// What `demands` ask for, to follow the name of a rule.
    pub(super) fn joined(demands: &[Self], action: &str, context: &str) -> String {
        demands.iter().map(|demand| demand.words(action, context)).join(" and ")
    }

    /// The same, and what they allow. The last demand of a `wrong-time` rule requires the action in
    /// the context, so nobody takes the first for a ban there.
    pub fn explained(demands: &[Self], action: &str, context: &str) -> String {
        let asked = Self::joined(demands, action, context);
        match demands.last().and_then(|last| last.allowance(context)) {
            Some(allowed) => format!("{asked}; lets it {allowed}"),
            None => asked,
        }
    }
}
