//! Actions that a model sends unasked, in the analyst's terms.

use grammars::source::printable;
use itertools::Itertools;
use semantics::stpa::Sending;

use super::{Narrator, Place};
use crate::verify::{Subject, Unasked, Verifier};

/// More values than this make no example that anyone reads.
const SHOWN: usize = 8;

pub(crate) struct UnaskedAction {
    /// `Controller.action`.
    pub id: String,
    pub place: Place,
    pub message: String,
}

pub(crate) fn unasked_actions(subject: &Subject, verifier: &Verifier) -> Vec<UnaskedAction> {
    let (Ok(model), Some(controller)) = (&subject.problem, subject.controller()) else {
        return Vec::new();
    };
    let narrator = Narrator::new(model.chart(), model.vocabulary(), None);
    let can_be_stopped =
        model.source().is_none() && controller.directives.sending == Sending::GoesOn;
    let advice = if can_be_stopped {
        " (`//@ send only-when-required` stops that where it can)"
    } else {
        ""
    };
    let word = |Unasked { action, run }: Unasked| {
        let declared = &controller.actions[action];
        let (id, name) = (format!("{}.{}", controller.name, declared.name), &declared.name);
        let rules = controller.rules.iter().zip(&model.vocabulary().rules);
        let contexts =
            rules.filter(|(rule, _)| rule.action == action).map(|(_, bound)| &bound.context);
        let message = match run {
            Ok(example) => {
                let step = narrator.step(example.run.last()?);
                let values = narrator
                    .inputs_in(contexts)
                    .into_iter()
                    .map(|column| format!("{column} = {}", step.reading(&column)))
                    .collect_vec();
                let more = if values.len() > SHOWN { ", ..." } else { "" };
                let context = if values.is_empty() {
                    String::new()
                } else {
                    format!(", such as {}{more}", values.iter().take(SHOWN).join(", "))
                };
                format!("the model sends {name} where no rule asks for it{context}{advice}")
            }
            Err(reason) => format!(
                "it is not known whether the model sends {name} where no rule asks for it: {reason}"
            ),
        };
        Some(UnaskedAction {
            id,
            place: Place::new(&subject.source, declared.span),
            message: printable(&message),
        })
    };
    verifier.unasked(subject).into_iter().filter_map(word).collect()
}
