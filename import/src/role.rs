//! What a column of a table of UCAs is for, and the titles that say so.

use semantics::stpa::RuleType;

use super::settings::ColumnRole;
use super::value::Reading;
use super::words::{Kind, fold, is_among, kind, titles};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Id,
    Controller,
    /// The component that gets the action.
    Target,
    Action,
    Type,
    Hazards,
    /// Says whether the row is a UCA at all.
    Hazardous,
    /// Has ticks, or prose, for one type.
    Mark(Kind),
    /// The whole context in one cell.
    Context,
    Text,
    Directives,
    Variable(Reading),
    Note,
    /// What `export` worked out from the rest.
    Result,
    /// It is as likely to be a variable as not.
    Unclear,
}

impl From<ColumnRole> for Role {
    fn from(given: ColumnRole) -> Self {
        let mark = |kind| Self::Mark(Kind::Rule(kind));
        match given {
            ColumnRole::Id => Self::Id,
            ColumnRole::Controller => Self::Controller,
            ColumnRole::Action => Self::Action,
            ColumnRole::Type => Self::Type,
            ColumnRole::Hazards => Self::Hazards,
            ColumnRole::Hazardous => Self::Hazardous,
            ColumnRole::Text => Self::Text,
            ColumnRole::Context => Self::Context,
            ColumnRole::Note => Self::Note,
            ColumnRole::Variable => Self::Variable(Reading::AsWritten),
            ColumnRole::Words => Self::Variable(Reading::Words),
            ColumnRole::Boolean => Self::Variable(Reading::Boolean),
            ColumnRole::Decimal => Self::Variable(Reading::Decimal),
            ColumnRole::Provided => mark(RuleType::Provided),
            ColumnRole::NotProvided => mark(RuleType::NotProvided),
            ColumnRole::TooEarly => mark(RuleType::TooEarly),
            ColumnRole::TooLate => mark(RuleType::TooLate),
            ColumnRole::WrongTime => mark(RuleType::WrongTime),
            ColumnRole::AppliedTooLong => mark(RuleType::AppliedTooLong),
            ColumnRole::StoppedTooSoon => mark(RuleType::StoppedTooSoon),
        }
    }
}

impl Role {
    /// What a column with this title is, unless it is a variable.
    pub fn of_title(text: &str) -> Option<Self> {
        let exported = [
            (titles::DIRECTIVES, Self::Directives),
            (titles::DEMAND, Self::Result),
            (titles::VERDICT, Self::Result),
            (titles::EXPLANATION, Self::Result),
        ];
        let usual = [
            (
                Self::Id,
                "id, no, nr, number, row, rule id, uca id, uca no, uca nr, uca number, test case, ca analysis id",
            ),
            (Self::Controller, "controller, controller name, sent by, regler"),
            (Self::Target, "controlled process, receiver, sent to"),
            (
                Self::Action,
                "control action, control actions, control action ca, action, ca, ca id, command, interaction, aktion, kontrollaktion, steuerungsaktion",
            ),
            (
                Self::Type,
                "type, uca type, type of uca, uca category, kind, guide word, guideword, typ",
            ),
            (
                Self::Hazards,
                "hazard, hazards, hazard id, hazard ids, linked hazard, linked hazards, related hazard, related hazards, associated hazards, \
            link to hazards, links to hazards, hazard link, hazard links, leads to, gefahr, gefahren, gefahrdung, gefahrdungen",
            ),
            (
                Self::Hazardous,
                "hazardous, is hazardous, unsafe, analysis result, hazardous control action, gefahrlich",
            ),
            (
                Self::Context,
                "context, uca context, unsafe context, condition, conditions, when, kontext",
            ),
            (
                Self::Text,
                "description, text, uca, ucas, uca description, uca definition, uca text, unsafe control action, unsafe control actions, \
            unsafe control action uca, unsafe control action summary, statement, beschreibung",
            ),
            (
                Self::Note,
                "comment, comments, note, notes, remark, remarks, rationale, justification, explanation, severity, likelihood, asil, author, \
            reviewer, reviewed by, owner, date, reference, references, verdict, losses, linked losses, mitigation, kommentar, bemerkung, begrundung",
            ),
            (
                Self::Unclear,
                "status, priority, category, class, source, target, from, to, result, reason, risk, name, ok, safe",
            ),
        ];
        let folded = fold(text);
        let mentions = |list: &str| folded.split(' ').any(|word| is_among(word, list));
        let exported = exported.into_iter().find(|known| known.0 == text).map(|known| known.1);
        exported
        .or((text == "#").then_some(Self::Id))
        .or_else(|| usual.into_iter().find(|known| is_among(&folded, known.1)).map(|known| known.0))
        .or_else(|| kind(text).map(Self::Mark))
        .or(mentions("constraint, constraints, scenario, scenarios, requirement, requirements, comment, comments, notes, rationale").then_some(Self::Note))
        .or(mentions("hazard, hazards, hazardous, unsafe, uca, too, provided, providing, id").then_some(Self::Unclear))
    }
}
