//! The declarations of a generated chart.

use semantics::chart::{Chart, Driver, Enumeration, Port, ROOT, Variable};
use semantics::logic::Type;
use semantics::spec::{ACTION_VARIABLE, NO_ACTION, Naming};
use semantics::stpa::{Controller, VariableKind};

use super::specification::Actions;

/// A chart with the controller's variables, thresholds and actions, and no states.
pub fn declare(name: &str, controller: &Controller, actions: Actions) -> Chart {
    let naming = Naming::new(controller);
    let mut chart = Chart::new(name);
    let outputs: Vec<Variable> = match actions {
        Actions::One => {
            let members = naming.action_members.iter().cloned().chain([NO_ACTION.into()]).collect();
            let id = chart.enums.push(Enumeration::new(naming.action_enum, members));
            // KIELER's released grammar has no `output ref`.
            vec![Variable::new(ACTION_VARIABLE, Type::Enum(id))]
        }
        Actions::Concurrent => naming
            .action_outputs
            .iter()
            .map(|name| Variable { port: Port::Output, ..Variable::new(name, Type::Bool) })
            .collect(),
    };
    let number =
        |word: &str| if controller.fractional.contains(word) { Type::Float } else { Type::Int };
    for (index, variable) in controller.variables.iter().enumerate() {
        let ty = match variable.kind {
            VariableKind::Bool => Type::Bool,
            VariableKind::Int => number(&variable.name),
            VariableKind::Enum => Type::Enum(chart.enums.push(Enumeration::new(
                naming.enums[index].clone(),
                naming.members[index].clone(),
            ))),
        };
        chart.variables.push(Variable {
            driver: Driver::Environment,
            ..Variable::new(&naming.variables[index], ty)
        });
    }
    chart.variables.extend(naming.thresholds.iter().map(|(word, name)| Variable {
        port: Port::Input,
        driver: Driver::Environment,
        ..Variable::new(name, number(word))
    }));
    chart
        .variables
        .extend(outputs.into_iter().map(|output| Variable { driver: Driver::Chart, ..output }));
    chart.states[ROOT].locals = chart.variables.indices().collect();
    chart.export_declarations();
    chart
}
