//! Conflicts in the analyst's terms.

use itertools::Itertools;

use super::{ConflictReport, ConflictingRule, Narrator, PropertyResult, Step, Trace};
use crate::chart::Interpreter;
use crate::stpa::{Controller, NotProvided, Pattern, RuleId};
use crate::synth::{Conflict, WitnessStep};
use crate::verify::{Conflicts, Subject};

pub(crate) fn conflict_reports(subject: &Subject, reading: NotProvided) -> Vec<ConflictReport> {
    let (Some(conflicts), Some(controller)) = (&subject.conflicts, subject.controller()) else {
        return Vec::new();
    };
    conflicts
        .found
        .iter()
        .map(|conflict| report(subject, controller, conflicts, conflict, reading))
        .collect()
}

fn report(
    subject: &Subject,
    controller: &Controller,
    conflicts: &Conflicts,
    conflict: &Conflict,
    reading: NotProvided,
) -> ConflictReport {
    let Conflicts { interface, vocabulary, .. } = conflicts;
    let narrator = Narrator::new(interface, vocabulary, None);
    let columns =
        narrator.names_in(conflict.rules.iter().map(|&rule| &vocabulary.rules[rule].context));
    let demand = |&(rule, pattern): &(RuleId, Pattern)| {
        let rule = &controller.rules[rule];
        format!(
            "{} {}",
            rule.id,
            pattern
                .demand(&controller.actions[rule.action].name, &controller.describe(&rule.context))
        )
    };
    let step = |step: &WitnessStep| {
        let mut shown = narrator.step(&Interpreter::new(interface).react(&step.inputs));
        shown.values.retain(|name, _| columns.contains(name));
        shown.labels.retain(|name, _| columns.contains(name));
        let actions =
            step.sent.iter().map(|&action| controller.actions[action].name.clone()).collect();
        Step { actions, demands: step.demands.iter().map(demand).collect(), ..shown }
    };
    // Reaction 0 sets the system up, so any input will do; the first one reads best.
    let setup = conflict.witness.first().map(|first| Step {
        actions: Vec::new(),
        demands: Vec::new(),
        ..step(first)
    });
    let reactions: Vec<Step> = setup.into_iter().chain(conflict.witness.iter().map(step)).collect();
    let last = reactions.len().saturating_sub(1);
    let loop_start = conflict.loop_start.map(|start| start + 1);
    let demands = reactions.last().map(|step| step.demands.join(", but ")).unwrap_or_default();
    let explanation = match loop_start {
        Some(start) => {
            format!("The environment can repeat reactions {start} to {last} for ever: {demands}.")
        }
        None => format!("No action is left in reaction {last}: {demands}."),
    };
    let rule = |&index: &RuleId| {
        let rule = &controller.rules[index];
        let asks = controller.demand(rule, reading);
        let result = PropertyResult::of_rule(subject, controller, rule, reading);
        ConflictingRule {
            id: result.id,
            place: result.place,
            description: result.description,
            demand: format!("{} {asks}", rule.id),
            asks,
            content: result.content,
        }
    };
    let rules = conflict.rules.iter().map(rule).collect_vec();
    ConflictReport {
        file: subject.source.name().into(),
        controller: subject.name.clone(),
        ids: rules.iter().map(|rule| rule.id.clone()).collect(),
        rules,
        witness: Trace { reactions, violated_at: loop_start.is_none().then_some(last), loop_start, columns },
        explanation,
        too_early: conflict.too_early.map(|rule| controller.rules[rule].id.clone()),
companions: conflict.companions.iter().map(|&rule| controller.rules[rule].id.clone()).collect(),
        suggestion: conflict.needs_concurrency.then(|| "`--actions concurrent` resolves this, if the controller can send several actions at once".into()),
    }
}
