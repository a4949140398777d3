//! The control structure: components with their variables and actions.

use grammars::limits;
use grammars::source::{Diagnostic, Diagnostics, Issue, Name, Severity, Span};
use grammars::stpa::ast;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{
    Action, Channel, Component, Controller, Directives, Operand, Variable, VariableKind, values,
};

/// Every component with its place, parents before their children.
pub(super) fn controllers(
    top: &[&ast::Component],
    diagnostics: &mut Diagnostics,
) -> Vec<(Controller, Span)> {
    let mut all = Vec::new();
    top.iter().for_each(|component| flatten(component, &mut all));
    let names = declare(
        "component",
        all.iter().map(|component| component.name),
        Severity::Error,
        diagnostics,
    );
    for part in all.iter().flat_map(|component| &component.parts) {
        if let ast::Part::Actions(edges) | ast::Part::Feedback(edges) = part {
            for edge in edges.iter().filter(|edge| !names.contains_key(edge.target.text)) {
                diagnostics.push(unknown(
                    "component",
                    edge.target,
                    all.iter().map(|known| known.name.text),
                ));
            }
        }
    }
    all.iter().map(|component| (controller(component, diagnostics), component.span)).collect()
}

/// `written`, which is part of `whole`, and all inside it.
pub(super) fn components(written: &ast::Component, whole: Option<&str>) -> Vec<Component> {
    let words = |commands: &[ast::Command]| {
        let said = |command: &ast::Command| match command.label.split_whitespace().join(" ") {
            label if label.is_empty() => command.name.text.into(),
            label => label,
        };
        commands.iter().map(said).collect_vec()
    };
    let channel = |edge: &ast::Edge| Channel {
        target: edge.target.text.into(),
        signals: words(&edge.commands),
    };
    let mut own = Component {
        name: written.name.text.into(),
        whole: whole.map(Into::into),
        ..Component::default()
    };
    let mut inside = Vec::new();
    for part in &written.parts {
        match part {
            ast::Part::Level(digits) => own.level = digits.parse().ok(),
            ast::Part::Label(label) => own.label = Some((*label).into()),
            ast::Part::Inputs(commands) => own.inputs.extend(words(commands)),
            ast::Part::Outputs(commands) => own.outputs.extend(words(commands)),
            ast::Part::Actions(edges) => own.control.extend(edges.iter().map(channel)),
            ast::Part::Feedback(edges) => own.feedback.extend(edges.iter().map(channel)),
            ast::Part::Child(child) => inside.extend(components(child, Some(written.name.text))),
            ast::Part::Variables(_) => {}
        }
    }
    inside.insert(0, own);
    inside
}

fn flatten<'a, 's>(component: &'a ast::Component<'s>, all: &mut Vec<&'a ast::Component<'s>>) {
    all.push(component);
    for part in &component.parts {
        if let ast::Part::Child(child) = part {
            flatten(child, all);
        }
    }
}

fn controller(component: &ast::Component, diagnostics: &mut Diagnostics) -> Controller {
    let (mut written, mut actions, mut feedback) = (Vec::new(), Vec::new(), Vec::new());
    for part in &component.parts {
        match part {
            ast::Part::Variables(variables) => written.extend(variables),
            ast::Part::Actions(edges) => actions.extend(
                edges
                    .iter()
                    .flat_map(|edge| edge.commands.iter().map(|command| (command, edge.target))),
            ),
            ast::Part::Feedback(edges) => feedback.extend(
                edges.iter().flat_map(|edge| edge.commands.iter().map(|command| command.name)),
            ),
            ast::Part::Level(_)
            | ast::Part::Label(_)
            | ast::Part::Inputs(_)
            | ast::Part::Outputs(_)
            | ast::Part::Child(_) => {}
        }
    }
    let by_name = declare(
        "variable",
        written.iter().map(|variable| variable.name),
        Severity::Error,
        diagnostics,
    );
    declare(
        "control action",
        actions.iter().map(|action| action.0.name),
        Severity::Error,
        diagnostics,
    );
    // Neither makes a verdict ambiguous: as in PASTA, a row means the first value of its name.
    declare("feedback", feedback, Severity::Warning, diagnostics);
    for variable in &written {
        declare(
            "value",
            variable.values.iter().map(|value| value.name),
            Severity::Warning,
            diagnostics,
        );
    }
    let mut variables: Vec<_> =
        written.iter().map(|variable| values::variable(variable, diagnostics)).collect();
    let is_no_number = |variables: &[Variable], symbol: &str| {
        by_name.get(symbol).is_some_and(|&(index, _)| variables[index].kind != VariableKind::Int)
    };
    // A variable that is disabled is no number any longer, so one defect can lead to another.
    while let Some((index, defect)) = variables.iter().enumerate().find_map(|(index, variable)| {
        Some((index, unfit_bound(variable, |symbol| is_no_number(&variables, symbol))?))
    }) {
        variables[index].disable(defect, diagnostics);
    }
    let actions = actions
        .iter()
        .map(|(ast::Command { name, label }, target)| Action {
            label: label.split_whitespace().join(" "),
            name: name.text.into(),
            target: target.text.into(),
            span: name.span,
        })
        .collect();
    Controller {
        name: component.name.text.into(),
        span: component.name.span,
        variables,
        actions,
        rules: index_vec::IndexVec::new(),
        informal: Vec::new(),
        directives: Directives::default(),
        fractional: Default::default(),
    }
}

fn unfit_bound(variable: &Variable, is_unfit: impl Fn(&str) -> bool) -> Option<Diagnostic> {
    let mut bounds = variable
        .values
        .iter()
        .flat_map(|value| value.meaning.operands().into_iter().map(move |bound| (value, bound)));
    let (value, bound) =
        bounds.find(|(_, bound)| matches!(bound, Operand::Symbol(symbol) if is_unfit(symbol)))?;
    Some(
        Diagnostic::warning(
            Issue::Type,
            format!("`{bound}` is not a number, and cannot bound `{}`", value.name),
        )
        .at(value.span),
    )
}

/// Checks that `names` differ and are not too many, and gives the position of each.
fn declare<'s>(
    what: &str,
    names: impl IntoIterator<Item = Name<'s>>,
    of_repeats: Severity,
    diagnostics: &mut Diagnostics,
) -> FxHashMap<&'s str, (usize, Name<'s>)> {
    let mut seen = FxHashMap::default();
    for (index, name) in names.into_iter().enumerate() {
        if index == limits::DECLARATIONS {
            let message = format!("this {what} is past the limit of {}", limits::DECLARATIONS);
            diagnostics.push(Diagnostic::error(Issue::Limit, message).at(name.span));
        }
        if let Some((_, first)) = seen.insert(name.text, (index, name)) {
            let message = format!("the {what} `{}` is declared twice", name.text);
            let repeat =
                Diagnostic { severity: of_repeats, ..Diagnostic::error(Issue::Duplicate, message) };
            diagnostics.push(repeat.at(name.span).related(first.span, "first declared here"));
        }
    }
    seen
}

pub(super) fn unknown<'a>(
    what: &str,
    name: Name,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    Diagnostic::error(Issue::UnknownName, format!("unknown {what} `{}`", name.text))
        .at(name.span)
        .suggest(name.text, known)
}
