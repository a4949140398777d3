//! Findings about the context table itself, whatever the model does.

use itertools::Itertools;

use super::{Code, Finding};
use crate::chart::Interpreter;
use crate::results::{Narrator, Place};
use crate::source::Error;
use crate::stpa::Literal;
use crate::synth::{self, Observation, Space};
use crate::verify::{Conflicts, Run, Subject, interface};

/// Also finds the subject's conflicts if synthesis has not.
pub(super) fn examine(subject: &mut Subject, run: &Run) -> Result<Vec<Finding>, Error> {
    let Some((analysis, index)) = subject.analysis.clone() else { return Ok(Vec::new()) };
    let (controller, options) = (&analysis.controllers[index], &run.options);
    let (chart, vocabulary, _) = interface(&analysis, controller, options)?;
    let work = |space: &Space| {
        let conflicts = subject
            .conflicts
            .is_none()
            .then(|| synth::conflicts(space, options.actions))
            .transpose()?;
        Ok((conflicts, synth::observe(space, options.actions)?))
    };
    let (conflicts, observations) =
        match Space::with(controller, &chart, &vocabulary, options.not_provided, &run.budget, work)
        {
            Ok(found) => found.unwrap_or_default(),
            Err(exhausted) => {
                let message = format!(
                    "the context table of {} was not examined: {exhausted}",
                    controller.name
                );
                return Ok(vec![Finding::new(Code::Incomplete, [&controller.name], [], message)]);
            }
        };

    let narrator = Narrator::new(&chart, &vocabulary, None);
    let place = |span| Place::new(&analysis.source, span);
    let example = |variable: usize, inputs| {
        let values = controller.literals().filter(|literal| literal.variable == variable);
        let step = narrator.step(&Interpreter::new(&chart).react(inputs));
        let names = std::iter::once(controller.variables[variable].name.clone())
            .chain(narrator.names_in(values.map(|literal| &vocabulary.literals[&literal])));
        names
            .unique()
            .filter_map(|name| Some(format!("{name} = {}", step.values.get(&name)?)))
            .join(", ")
    };
    let words = |&(literal, truth): &(Literal, bool)| {
        format!(
            "{} {} {}",
            controller.variables[literal.variable].name,
            if truth { "=" } else { "!=" },
            controller.value(literal).name
        )
    };
    let findings = observations.iter().map(|observation| match observation {
        Observation::Gap { variable, example: inputs } => {
            let declared = &controller.variables[*variable];
            let message = format!(
                "the values of {} leave a gap: none covers {}",
                declared.name,
                example(*variable, inputs)
            );
            Finding::new(Code::RangeGap, [&declared.name], [place(declared.span)], message)
        }
        Observation::Overlap { values, example: inputs } => {
            let (name, [a, b]) = (
                &controller.variables[values[0].variable].name,
                values.map(|literal| controller.value(literal)),
            );
            let message = format!(
                "the values {} and {} of {name} overlap: both cover {}",
                a.name,
                b.name,
                example(values[0].variable, inputs)
            );
            Finding::new(
                Code::RangeOverlap,
                [name, &a.name, &b.name],
                [place(a.span), place(b.span)],
                message,
            )
        }
        Observation::Undecided { action, rows, is_complete } => {
            let action = &controller.actions[*action];
            let rows = rows
                .iter()
                .map(|row| {
                    if row.is_empty() {
                        "any context".into()
                    } else {
                        format!("[{}]", row.iter().map(words).join(", "))
                    }
                })
                .join(", ");
            let id = format!("{}.{}", controller.name, action.name);
            let message = format!(
                "no rule requires or forbids {id} in {rows}{}",
                if *is_complete { "" } else { ", among others" }
            );
            Finding::new(Code::UndecidedContext, [&id], [place(action.span)], message)
        }
        Observation::Implied { rule, by } => {
            let (rule, by) =
                (&controller.rules[*rule], by.iter().map(|&other| &controller.rules[other].id));
            let message = format!("{} is implied by {}", rule.id, by.clone().join(", "));
            Finding::new(
                Code::ImpliedRule,
                std::iter::once(&rule.id).chain(by),
                [place(rule.span)],
                message,
            )
        }
    });
    let findings = findings.collect();
    if let Some(found) = conflicts {
        subject.conflicts = Some(Conflicts { found, interface: chart, vocabulary });
    }
    Ok(findings)
}
