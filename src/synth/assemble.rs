//! Machines to a chart in the shape of the paper's listing.

use itertools::Itertools;

use super::space::Space;
use super::{Actions, Machine, MachineState};
use crate::chart::{Action, Chart, Effect, ROOT, Region, State, Transition, Type, When};
use crate::logic::{Expr, Notation, StateId, VarId};
use crate::source::Span;
use crate::spec::Namespace;
use crate::stpa::ActionId;

/// With concurrent actions there is one machine for each action, in order.
pub(super) fn assemble(space: &Space, machines: &[Machine], actions: Actions) -> Chart {
    let mut chart = space.interface.clone();
    let outputs: Vec<VarId> =
        chart.variables.indices().filter(|&var| !chart.variables[var].free).collect();
    // States that are named apart across regions can be told apart in formulas and traces.
    let mut names = Namespace::default();
    for (machine, &output) in machines.iter().zip(&outputs) {
        let name = (actions == Actions::Concurrent).then(|| chart.variables[output].name.clone());
        let idle = name.as_ref().map_or("NoAction".into(), |name| format!("{name}_off"));
        let first = chart.states.next_idx();
        let states = (0..machine.states.len()).map(|index| first + index).collect();
        let region = chart.regions.push(Region {
            name,
            parent: ROOT,
            locals: Vec::new(),
            states,
            initial: first,
            is_final: false,
        });
        chart.states[ROOT].regions.push(region);
        for planned in &machine.states {
            let source = chart.states.next_idx();
            let transitions = planned
                .moves
                .iter()
                .map(|(guard, target)| {
                    chart.transitions.push(transition(source, guard, first + *target))
                })
                .collect();
            let (name, label) = title(space, planned, &idle, actions);
            let actions = vec![entry_action(&chart, output, planned.action)];
            chart.states.push(State {
                name: names.fresh(&name),
                label,
                parent: Some(region),
                actions,
                transitions,
                ..State::default()
            });
        }
    }
    chart
}

fn transition(source: StateId, guard: &Expr, target: StateId) -> Transition {
    let trigger = Some(guard.clone()).filter(|guard| *guard != Expr::Bool(true));
    Transition::new(source, trigger, target, Span::default())
}

fn entry_action(chart: &Chart, target: VarId, action: Option<ActionId>) -> Action {
    let value = match chart.variables[target].ty {
        Type::Enum(id) => {
            Expr::Member(id, action.map_or(chart.enums[id].members.len() - 1, ActionId::index))
        }
        Type::Bool | Type::Int | Type::Float => Expr::Bool(action.is_some()),
    };
    let effects = vec![Effect::new(target, None, value, Span::default())];
    Action { when: When::Entry, trigger: None, effects, span: Span::default() }
}

/// A state that remembers a context is named after its values, and labelled with it.
fn title(
    space: &Space,
    state: &MachineState,
    idle: &str,
    actions: Actions,
) -> (String, Option<String>) {
    let controller = space.controller;
    let Some(action) = state.action.map(|action| &controller.actions[action].name) else {
        return (idle.into(), None);
    };
    if state.remembers.is_empty() {
        return (
            if actions == Actions::Concurrent { format!("{action}_on") } else { action.clone() },
            None,
        );
    }
    let literals = state
        .remembers
        .iter()
        .flat_map(|&rule| &controller.rules[rule].context)
        .unique()
        .collect_vec();
    let context =
        Expr::all(literals.iter().map(|&literal| space.vocabulary.literals[literal].clone()));
    let name = format!(
        "{action}_{}",
        literals.iter().map(|&&literal| &controller.value(literal).name).join("_")
    );
    (name, Some(format!("{action} ({})", space.interface.printer(Notation::Paper).expr(&context))))
}
