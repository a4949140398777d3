//! KIELER's `.ktrace` and `.eso` files: inputs and expected outputs, tick by tick.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::read::ast::{self, Kind, Node};
use super::{Chart, Interpreter, ROOT, Reaction, Type, read};
use crate::limits;
use crate::logic::{Notation, VarId};
use crate::source::{Diagnostic, Diagnostics, Error, Name, Source, Span, syntax};

/// One tick, with what earlier ticks expected carried over.
#[derive(Clone)]
pub(crate) struct Tick {
    /// Any other input keeps its value, even one that the chart has written.
    pub stated: Vec<(VarId, i64)>,
    pub expected: BTreeMap<VarId, (i64, Span)>,
}

/// The traces in `source`, each as the ticks to run. A loop is run twice.
pub(crate) fn read(source: &Source, chart: &Chart) -> Result<Vec<Vec<Tick>>, Error> {
    let written = read::ticks(source).map_err(|error| source.error(error))?;
    if written.len().saturating_mul(chart.variables.len().max(16)) > 16 * limits::REACTIONS {
        return Err(source.error(Diagnostic::error("the trace is past the limit on reactions")));
    }
    let mut diagnostics = Diagnostics::default();
    let traces = written.split(Option::is_none).filter(|trace| !trace.is_empty());
    let traces: Vec<_> = traces
        .map(|trace| unroll(&trace.iter().flatten().collect_vec(), chart, &mut diagnostics))
        .collect();
    if traces.is_empty() {
        diagnostics.push(
            Diagnostic::error("the file has no tick")
                .help("a tick is `input = 1 => output = true;`"),
        );
    }
    diagnostics.finish(source).map(|_| traces)
}

fn unroll(written: &[&ast::Tick], chart: &Chart, diagnostics: &mut Diagnostics) -> Vec<Tick> {
    let mut resolve = |settings: &[(Name, Node)], is_input| -> Vec<_> {
        settings
            .iter()
            .filter_map(|(name, value)| diagnostics.keep(setting(chart, *name, value, is_input)))
            .collect()
    };
    let settings: Vec<_> = written
        .iter()
        .map(|tick| (resolve(&tick.inputs, true), resolve(&tick.outputs, false)))
        .collect();
    let labels: BTreeMap<&str, usize> =
        written.iter().enumerate().filter_map(|(at, tick)| Some((tick.label?.text, at))).collect();
    for unknown in
        written.iter().filter_map(|tick| tick.goto).filter(|label| !labels.contains_key(label.text))
    {
        let error = Diagnostic::error(format!("no tick is labelled `{}`", unknown.text));
        diagnostics.push(error.at(unknown.span).suggest(unknown.text, labels.keys().copied()));
    }
    let mut current = Tick { stated: Vec::new(), expected: BTreeMap::new() };
    let mut visits = vec![0; written.len()];
    let (mut ticks, mut at) = (Vec::new(), 0);
    while visits.get(at).is_some_and(|&count| count < 2) {
        visits[at] += 1;
        let (inputs, outputs) = &settings[at];
        current.stated = inputs.iter().map(|&(var, (value, _))| (var, value)).collect();
        current.expected.extend(outputs.iter().copied());
        ticks.push(current.clone());
        at = written[at].goto.and_then(|label| labels.get(label.text).copied()).unwrap_or(at + 1);
    }
    ticks
}

fn setting(
    chart: &Chart,
    name: Name,
    node: &Node,
    is_input: bool,
) -> Result<(VarId, (i64, Span)), Diagnostic> {
    let error = |message: String| Diagnostic::error(message).at(name.span.to(node.span));
    let var = chart.global(name.text).ok_or_else(|| {
        let known = chart.locals(ROOT).map(|var| chart.variables[var].name.as_str());
        error(format!("the chart has no variable `{}`", name.text)).suggest(name.text, known)
    })?;
    let variable = &chart.variables[var];
    if is_input && !variable.free {
        return Err(error(format!("`{}` is not an input", name.text))
            .help("expected outputs come after `=>`"));
    }
    let value = match (literal(chart, variable.ty, node)?, variable.ty) {
        (value, Type::Bool) => i64::from(value != 0),
        (value, _) => value,
    };
    match variable.range {
        Some(range) if is_input && !range.contains(value) => {
            Err(error(format!("`{}` is assumed to lie in {range}", name.text)))
        }
        _ => Ok((var, (value, name.span.to(node.span)))),
    }
}

/// An enum value may be an index past the last member: PASTA's enums lack values that no rule
/// mentions, and a counterexample can use those.
fn literal(chart: &Chart, ty: Type, node: &Node) -> Result<i64, Diagnostic> {
    let error = |message: &str| Diagnostic::error(message).at(node.span);
    match (&node.kind, ty) {
        (Kind::Bool(truth), Type::Bool | Type::Int)
        | (Kind::Bool(truth @ false), Type::Enum(_)) => Ok(i64::from(*truth)),
        (Kind::Number(digits), _) => {
            digits.text.parse().or_else(|_| syntax::integer(digits.text, digits.span))
        }
        (Kind::Apply(_, operands), Type::Int) if let [inner] = &operands[..] => {
            Ok(-literal(chart, ty, inner)?)
        }
        (Kind::Path(path), Type::Enum(id)) if let Some(name) = path.last() => {
            let members = &chart.enums[id].members;
            let index = members.iter().position(|member| member == name.text);
            index.map(|index| index as i64).ok_or_else(|| {
                error("unknown member").suggest(name.text, members.iter().map(String::as_str))
            })
        }
        (_, Type::Bool) => {
            Err(error("expected `true` or `false`").help("keywords are case-sensitive"))
        }
        (_, Type::Int) => Err(error("expected an integer")),
        (_, Type::Enum(_)) => Err(error("expected a member of the enum, or its index")),
    }
}

/// A run as a trace that states every input and output in every tick.
pub(crate) fn write(chart: &Chart, run: &[Reaction], loop_start: Option<usize>) -> String {
    let printer = chart.printer(Notation::Chart);
    let globals = || chart.states[ROOT].locals.iter().copied();
    let drifting = drifting(chart, run, loop_start);
    let settings = |values: &IndexVec<VarId, i64>, free: bool| {
        let setting = |var: VarId| {
            let name = printer.name(&chart.variables[var].name);
            match chart.variables[var].ty {
                Type::Enum(_) => {
                    format!("{name} = {} /* {} */", values[var], chart.show(var, values[var]))
                }
                _ => format!("{name} = {}", chart.show(var, values[var])),
            }
        };
        globals()
            .filter(|&var| chart.variables[var].free == free && (free || !drifting[var]))
            .map(setting)
            .join(" ")
    };
    let mut text = String::new();
    for (at, reaction) in run.iter().enumerate() {
        let outputs = settings(&reaction.values, false);
        let parts = [
            if loop_start == Some(at) { "loop_start:".into() } else { String::new() },
            settings(&reaction.inputs, true),
            if outputs.is_empty() { outputs } else { format!("=> {outputs}") },
            if loop_start.is_some() && at + 1 == run.len() {
                "goto loop_start".into()
            } else {
                String::new()
            },
        ];
        text += &(parts.iter().filter(|part| !part.is_empty()).join(" ") + ";\n");
    }
    text
}

/// The variables that differ in the loop's second turn. They have no bearing on the lasso, and
/// stating them would make the trace fail.
fn drifting(chart: &Chart, run: &[Reaction], loop_start: Option<usize>) -> IndexVec<VarId, bool> {
    let mut drifting = index_vec![false; chart.variables.len()];
    if let Some(start) = loop_start {
        let mut interpreter = Interpreter::new(chart);
        for first in run.iter().chain(&run[start..]) {
            let again = interpreter.react(&first.inputs);
            chart
                .variables
                .indices()
                .for_each(|var| drifting[var] |= again.values[var] != first.values[var]);
        }
    }
    drifting
}
