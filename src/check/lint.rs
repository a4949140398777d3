//! Questions about the model itself, which the built-in engine answers for every back end.

use std::time::Duration;

use super::builtin::Engine;
use crate::budget::{Budget, Fallible};
use crate::chart::{Chart, ROOT};
use crate::logic::Expr;
use crate::source::Diagnostic;
use crate::symbolic::Term;
use crate::system::System;

/// Warnings are not worth a long wait.
const PATIENCE: Duration = Duration::from_secs(2);

/// Says why the assumptions make a proof worthless, if they do: with no run, or with runs that
/// end, a checker finds that everything holds.
pub(crate) fn stranding(system: &System, budget: &Budget) -> Option<String> {
    if system.assumed == Term::TRUE {
        return None;
    }
    match Engine::with(system, system.assumed, [], budget, |engine| engine.dead_end()) {
        Ok(None) => None,
        Ok(Some(0)) => Some("the assumptions leave no run at all".into()),
        Ok(Some(reaction)) => Some(format!(
            "the assumptions can strand a run: in reaction {reaction}, no input may satisfy them"
        )),
        Err(exhausted) => {
            Some(format!("it is not known whether the assumptions can strand a run: {exhausted}"))
        }
    }
}

/// Whether every run breaks `assumed` in reaction 0.
pub(super) fn has_no_run(system: &System, assumed: Term, budget: &Budget) -> bool {
    Engine::with(system, assumed, [], budget, |engine| engine.can_start_with(Term::TRUE))
        == Ok(false)
}

/// The `actions`, which `system` watches, that can be sent before any rule applies.
pub(super) fn sent_in_setup(
    chart: &Chart,
    system: &System,
    actions: &[(String, Expr)],
    budget: &Budget,
) -> Option<Diagnostic> {
    let search = |engine: &mut Engine| {
        let mut sent = Vec::new();
        for ((name, _), &term) in actions.iter().zip(&system.watched) {
            sent.extend(engine.can_start_with(term)?.then_some(name.as_str()));
        }
        Ok(sent)
    };
    let budget = Budget { time: budget.time.min(PATIENCE), ..budget.clone() };
    let message = match (!actions.is_empty()).then(|| {
        Engine::with(system, system.assumed, system.watched.iter().copied(), &budget, search)
    })? {
        Ok(sent) if sent.is_empty() => return None,
        Ok(sent) => format!(
            "the model can send {} in reaction 0, where no rule is checked",
            sent.join(", ")
        ),
        Err(exhausted) => format!(
            "it is not known whether the model sends an action in the unchecked reaction 0: {exhausted}"
        ),
    };
    Some(
        Diagnostic::warning(message)
            .at(chart.states[ROOT].span)
            .help("`--check-setup` checks that reaction too"),
    )
}

/// The states that are never entered and the transitions that never fire.
pub(super) fn unused(chart: &Chart, system: &System, budget: &Budget) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let budget = Budget { time: budget.time.min(PATIENCE), ..budget.clone() };
    let probes = system.entered.iter().chain(&system.taken).copied();
    let search = |engine: &mut Engine| -> Fallible<()> {
        let mut open = vec![ROOT];
        while let Some(state) = open.pop() {
            if !engine.can_reach(system.entered[state])? {
                let message = format!("the state `{}` is unreachable", chart.states[state].name);
                warnings.push(Diagnostic::warning(message).at(chart.states[state].span));
                continue;
            }
            open.extend(chart.children(state));
            for &id in &chart.states[state].transitions {
                if !engine.can_reach(system.taken[id])? {
                    let (source, target) = (
                        &chart.states[state].name,
                        &chart.states[chart.transitions[id].target].name,
                    );
                    let message =
                        format!("the transition from `{source}` to `{target}` can never fire");
                    warnings.push(Diagnostic::warning(message).at(chart.transitions[id].span));
                }
            }
        }
        Ok(())
    };
    if let Err(exhausted) = Engine::with(system, system.assumed, probes, &budget, search) {
        warnings.push(Diagnostic::warning(format!(
            "the search for unreachable states and transitions was cut short: {exhausted}"
        )));
    }
    warnings.sort_by_key(|warning| warning.span);
    warnings
}
