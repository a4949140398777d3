//! Directives that remove a conflict. Each is read as the file would read it, and tried.

use std::sync::OnceLock;

use backends::budget::Exhausted;
use grammars::source::Source;
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::stpa::{self, ActionId, Condition, Controller, INTERRUPTS, RuleId, RuleType};
use serde::Serialize;
use synthesis::{Conflict, Obstacle, Space};

use super::cause::Row;
use crate::results::Place;
use crate::verify::{Interface, Verifier};

/// With more rules in a conflict, there are too many pairs to try.
const LARGEST: usize = 6;

#[derive(Clone, PartialEq, Serialize, JsonSchema)]
#[schemars(rename = "Mend")]
pub(crate) struct Fix {
    /// What the analyst accepts with it.
    pub effect: String,
    /// All of these are needed.
    pub edits: Vec<Edit>,
}

#[derive(Clone, PartialEq, Serialize, JsonSchema)]
pub(crate) struct Edit {
    /// The line to paste.
    pub directive: String,
    /// The id of the row that it names, and is best put after. Null if it goes inside the controller's braces.
    pub after: Option<String>,
    /// It takes the place of that row's directive of the same name.
    pub replaces: bool,
    /// Where that row or controller starts.
    pub place: Place,
    #[serde(skip)]
    rule: Option<RuleId>,
}

pub(super) struct Fixer<'a> {
    source: &'a Source,
    controller: &'a Controller,
    /// The same without rules.
    bare: Controller,
    verifier: &'a Verifier,
    pub rows: Vec<Row>,
    /// Why a fix could not be tried, if that has happened.
    pub setback: OnceLock<Exhausted>,
}

impl<'a> Fixer<'a> {
    pub fn new(source: &'a Source, controller: &'a Controller, verifier: &'a Verifier) -> Self {
        let bare = Controller { rules: Default::default(), ..controller.clone() };
        Self {
            source,
            controller,
            bare,
            verifier,
            rows: Row::all(controller),
            setback: OnceLock::new(),
        }
    }

    pub fn fixes(&self, conflict: &Conflict) -> Vec<Fix> {
        let works = |fix: &Fix| self.removes(fix, conflict).unwrap_or(false);
        let rows = self.rows.iter().filter(|row| row.takes_part_in(conflict));
        let mut fixes = rows.map(|row| self.as_bans(row)).filter(works).collect_vec();
        if !fixes.is_empty() {
            return fixes;
        }
        fixes.extend(self.together(conflict).filter(works));
        if conflict.rules.len() <= LARGEST {
            let pairs = || conflict.rules.iter().copied().tuple_combinations();
            let in_turn = || pairs().flat_map(|(a, b)| [(a, b), (b, a)]);
            let at_once =
                pairs().map(|pair| self.apart(pair)).chain(in_turn().map(|pair| self.inside(pair)));
            let sequences = in_turn()
                .filter(|_| conflict.witness.steps.len() > 1)
                .map(|pair| self.not_next(pair));
            fixes.extend(at_once.flatten().find(works));
            fixes.extend(sequences.filter(works).take(2));
            // Giving way is for requirements first.
            let is_ban =
                |&rule: &RuleId| self.controller.rules[rule].hazardous() == RuleType::Provided;
            for rule in conflict.rules.iter().copied().sorted_by_key(is_ban) {
                fixes.extend(self.exceptions(rule, conflict).find(works));
            }
        }
        fixes
    }

    /// Whether the rules of `conflict` can all be kept afterwards, and still mean something.
    fn removes(&self, fix: &Fix, conflict: &Conflict) -> Option<bool> {
        let Verifier { options, budget, .. } = self.verifier;
        let rules =
            conflict.rules.iter().map(|&rule| self.controller.rules[rule].clone()).collect();
        let mut fixed = Controller { rules, ..self.bare.clone() };
        for edit in &fix.edits {
            let position = edit.rule.map(|rule| conflict.rules.iter().position(|&own| own == rule));
            if position != Some(None) {
                stpa::amend(&mut fixed, position.flatten().map(RuleId::new), &edit.directive)?;
            }
        }
        let interface = Interface::new("", &fixed, options.actions_of(&fixed), options).ok()?;
        let is_sound = |space: &Space| Ok(space.has_every_context() && !space.has_conflict()?);
        let outcome = Space::with(&interface.specification(&fixed, options), budget, is_sound);
        if let Err(Obstacle::Exhausted(exhausted)) = outcome {
            self.setback.get_or_init(|| exhausted);
        }
        outcome.ok()
    }

    fn edit(&self, rule: Option<RuleId>, directive: &str) -> Edit {
        let row = rule.map(|rule| &self.controller.rules[rule]);
        Edit {
            directive: match row {
                Some(row) => format!("//@ {}: {directive}", row.id),
                None => format!("//@ {directive}"),
            },
            after: row.map(|row| row.id.clone()),
            replaces: directive.starts_with("means ") && row.is_some_and(|row| row.is_retyped),
            place: Place::new(self.source, row.map_or(self.controller.span, |row| row.span)),
            rule,
        }
    }

    pub fn as_bans(&self, row: &Row) -> Fix {
        let (controller, ban) = (self.controller, &self.controller.rules[row.ban]);
        let ids = row.ticks.iter().map(|&tick| &controller.rules[tick].id).join(", ");
        Fix {
            effect: format!(
                "read {ids} as {}, which {}",
                ban.id,
                controller.demand(ban, Default::default())
            ),
            edits: row.ticks.iter().map(|&tick| self.edit(Some(tick), "means provided")).collect(),
        }
    }

    /// Lets the actions of `conflict` be sent at once, and no others.
    fn together(&self, conflict: &Conflict) -> Option<Fix> {
        let controller = self.controller;
        let name = |action: &ActionId| &controller.actions[*action].name;
        let is_wanted = |action: &ActionId| {
            conflict.rules.iter().any(|&rule| controller.rules[rule].action == *action)
        };
        let (wanted, others): (Vec<_>, Vec<_>) = controller.actions.indices().partition(is_wanted);
        let exclusive = |action| {
            format!("exclusive {}", others.iter().chain([action]).sorted().map(name).join(", "))
        };
        let lines = if others.is_empty() {
            vec!["actions concurrent".into()]
        } else {
            wanted.iter().map(exclusive).collect()
        };
        conflict.needs_concurrency.then(|| Fix {
            effect: format!(
                "let {} be on together, and no other actions",
                wanted.iter().map(name).join(" and ")
            ),
            edits: lines.iter().map(|line| self.edit(None, line)).collect(),
        })
    }

    fn context(&self, rule: RuleId) -> Condition {
        self.controller.rules[rule].condition()
    }

    /// What the context of `rule` says beyond that of `known`.
    fn beyond(&self, rule: RuleId, known: RuleId) -> Option<Condition> {
        let known = self.context(known).conjuncts();
        let rest = self
            .context(rule)
            .conjuncts()
            .into_iter()
            .filter(|part| !known.contains(part))
            .collect_vec();
        (!rest.is_empty()).then(|| Condition::all(rest))
    }

    fn assume(&self, fact: &Condition, effect: String) -> Fix {
        let directive = format!("assume {} \"say why this is so\"", self.controller.say(fact));
        Fix { effect, edits: vec![self.edit(None, &directive)] }
    }

    /// `None` if that would rule out the whole context of some rule.
    fn impossible(&self, condition: Condition) -> Option<Fix> {
        let parts = condition.clone().conjuncts();
        let mut contexts = self.controller.rules.iter().map(|rule| rule.condition().conjuncts());
        let effect = format!("state that {} cannot happen", self.controller.say(&condition));
        let is_needed = contexts.any(|context| parts.iter().all(|part| context.contains(part)));
        (!is_needed).then(|| self.assume(&condition.negated(), effect))
    }

    fn apart(&self, (a, b): (RuleId, RuleId)) -> Option<Fix> {
        self.impossible(Condition::all([self.context(a), self.context(b)]))
    }

    fn inside(&self, (inner, outer): (RuleId, RuleId)) -> Option<Fix> {
        self.impossible(Condition::all([self.context(inner), self.beyond(outer, inner)?.negated()]))
    }

    fn not_next(&self, (first, then): (RuleId, RuleId)) -> Fix {
        let [first, then] = [first, then].map(|rule| self.context(rule));
        let say = |condition| self.controller.say(condition);
        let effect =
            format!("state that {} never follows straight after {}", say(&then), say(&first));
        self.assume(
            &Condition::Implies(
                [Condition::Pre(first.clone().into()), then.clone().negated()].into(),
            ),
            effect,
        )
    }

    /// Ways for `rule` to give way: where the context of another holds, or does not, or of any other.
    fn exceptions(&self, rule: RuleId, conflict: &Conflict) -> impl Iterator<Item = Fix> {
        let others =
            conflict.rules.iter().filter_map(|&other| self.beyond(other, rule)).collect_vec();
        let of_one =
            others.iter().flat_map(|other| [other.clone(), other.clone().negated()]).collect_vec();
        let of_any = (others.len() > 1).then_some(Condition::Any(others));
        of_one.into_iter().chain(of_any).map(move |condition| self.exception(rule, &condition))
    }

    fn exception(&self, rule: RuleId, condition: &Condition) -> Fix {
        let (row, words) = (&self.controller.rules[rule], self.controller.say(condition));
        let mut effect = format!("accept that {} does not apply while {words}", row.id);
        let mut directive = format!("unless {words} \"say why this risk is accepted\"");
        if let Some(added) = self.controller.added_demands(row, condition) {
            effect += &format!("; it then {added}");
            directive += &format!(" {INTERRUPTS}");
        }
        Fix { effect, edits: vec![self.edit(Some(rule), &directive)] }
    }
}
