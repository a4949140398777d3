//! Why rules conflict. Few conflicts are trade-offs: most come from how the table was filled in.

use itertools::Itertools;
use schemars::JsonSchema;
use semantics::stpa::{Controller, Rule, RuleId, RuleType};
use serde::Serialize;
use synthesis::Conflict;

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
pub(crate) struct Cause {
    kind: Kind,
    /// Conflicts with one title belong together.
    pub title: String,
    pub advice: &'static str,
}

/// In the order in which they are best fixed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    TickedRow,
    RequiredAndForbidden,
    TooEarly,
    Duration,
    Deadline,
    CompetingActions,
    Past,
}

/// A ban, and the rules about timing or duration whose context it covers.
pub(super) struct Row {
    pub ban: RuleId,
    pub ticks: Vec<RuleId>,
}

impl Row {
    pub fn all(controller: &Controller) -> Vec<Self> {
        let rules = || {
            controller
                .rules
                .iter_enumerated()
                .filter(|(_, rule)| !rule.desired && rule.within.is_none())
        };
        let bans = rules().filter(|(_, rule)| rule.kind == RuleType::Provided);
        let bans =
            bans.map(|(id, ban)| (ban.action, (id, ban.condition().conjuncts()))).into_group_map();
        let covering = |(id, tick): (RuleId, &Rule)| {
            let own = tick.condition().conjuncts();
            let covering = bans
                .get(&tick.action)?
                .iter()
                .filter(|(_, ban)| ban.iter().all(|part| own.contains(part)));
            Some((covering.min_by_key(|(_, ban)| own.len().abs_diff(ban.len()))?.0, id))
        };
        let ticks = rules().filter(|(_, rule)| !rule.kind.is_plain()).filter_map(covering);
        ticks
            .into_group_map()
            .into_iter()
            .sorted()
            .map(|(ban, ticks)| Self { ban, ticks })
            .collect()
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        std::iter::once(self.ban).chain(self.ticks.iter().copied())
    }

    pub fn takes_part_in(&self, conflict: &Conflict) -> bool {
        self.ticks.iter().any(|tick| conflict.rules.contains(tick))
    }
}

impl Cause {
    pub(super) fn new(controller: &Controller, conflict: &Conflict, rows: &[Row]) -> Self {
        let rules = || conflict.rules.iter().map(|&rule| &controller.rules[rule]);
        let actions = rules().map(|rule| rule.action).sorted().dedup();
        let actions = actions.map(|action| &controller.actions[action].name).join(" and ");
        let (kind, title) = if let Some(row) = rows.iter().find(|row| row.takes_part_in(conflict)) {
            let ban = &controller.rules[row.ban];
            let (action, context) =
                (&controller.actions[ban.action].name, controller.situation(ban));
            (
                Kind::TickedRow,
                format!("The row of {action} for {context} is ticked in several columns"),
            )
        } else if conflict.is_competition {
            (Kind::CompetingActions, format!("{actions} are needed at once"))
        } else if conflict.too_early.is_some() {
            (
                Kind::TooEarly,
                format!("{actions}: required before the context that it must wait for"),
            )
        } else if rules().any(|rule| rule.deadline().is_some()) {
            (Kind::Deadline, format!("{actions}: a deadline cannot be met"))
        } else if rules().any(|rule| rule.kind.is_about_duration()) {
            (Kind::Duration, format!("{actions}: it must go on, or stop, against another rule"))
        } else if conflict.witness.steps.len() == 1 || !rules().any(Rule::has_past) {
            (Kind::RequiredAndForbidden, format!("{actions}: required and forbidden at once"))
        } else {
            (Kind::Past, format!("{actions}: earlier reactions leave no choice"))
        };
        Self { kind, title, advice: kind.advice() }
    }
}

impl Kind {
    fn advice(self) -> &'static str {
        match self {
            Self::TickedRow => {
                "Beside a ban, such ticks mostly mean \"never, whatever the timing\". As rules, they mean something else."
            }
            Self::RequiredAndForbidden => {
                "If the contexts cannot meet, assume so. If they can, it is a trade-off: say which rule gives way."
            }
            Self::TooEarly => {
                "A too-early rule allows its action only inside its context, since that could begin in any reaction."
            }
            Self::Duration => {
                "Once the action is sent, the environment can change the input so that two rules bind."
            }
            Self::Deadline => {
                "Allow more reactions, lift a ban sooner, or say what cannot happen meanwhile."
            }
            Self::CompetingActions => {
                "The controller cannot send these together. Say which rule gives way, or let it: with `exclusive`, name just the actions that must stay apart."
            }
            Self::Past => {
                "Each reaction of the run is allowed, and together they lead to one with no action left."
            }
        }
    }
}
