//! KIELER's `.ktrace` and `.eso` files: inputs and expected outputs, tick by tick.

use std::collections::BTreeMap;
use std::sync::Arc;

use grammars::limits;
use grammars::sctx;
use grammars::sctx::ast::{self, Kind, Node, Op, Path, Step};
use grammars::source::{Diagnostic, Diagnostics, Error, Issue, Name, Source, Span, syntax};
use index_vec::IndexVec;
use itertools::Itertools;

use super::{Chart, Purpose, ROOT, Reaction};
use crate::logic::{Float, Notation, Type, VarId};

#[derive(Clone)]
pub struct Tick {
    /// Any other input keeps its value, even one that the chart has written.
    pub stated: Arc<[(VarId, i64)]>,
    /// What earlier ticks expected of other outputs still stands.
    pub expected: Arc<[(VarId, (i64, Span))]>,
}

/// One trace as it is written.
#[derive(Default)]
struct Written<'s> {
    ticks: Vec<Tick>,
    labels: BTreeMap<&'s str, usize>,
    /// By the position of their tick.
    jumps: BTreeMap<usize, Name<'s>>,
}

/// The traces in `source`, each as the ticks to run, and its warnings. A loop is run twice.
pub fn read(source: &Source, chart: &Chart) -> Result<(Vec<Vec<Tick>>, Vec<Diagnostic>), Error> {
    let (mut traces, mut current, mut count) = (Vec::new(), Written::default(), 0);
    let mut diagnostics = Diagnostics::default();
    let take = |tick| {
        match tick {
            Some(_) if count == limits::REACTIONS => {
                return Err(Diagnostic::error(
                    Issue::Limit,
                    format!("the trace is past the limit of {count} reactions"),
                ));
            }
            Some(tick) => {
                count += 1;
                current.push(&tick, chart, &mut diagnostics);
            }
            None => traces.push(std::mem::take(&mut current).unroll(&mut diagnostics)),
        }
        Ok(())
    };
    sctx::ticks(source, take).map_err(|error| source.error(error))?;
    traces.push(current.unroll(&mut diagnostics));
    traces.retain(|trace| !trace.is_empty());
    if traces.is_empty() {
        diagnostics.push(
            Diagnostic::error(Issue::Syntax, "the file has no tick")
                .help("a tick is `input = 1 => output = true;`"),
        );
    }
    diagnostics.finish(source).map(|warnings| (traces, warnings))
}

impl<'s> Written<'s> {
    fn push(&mut self, tick: &ast::Tick<'s>, chart: &Chart, diagnostics: &mut Diagnostics) {
        let mut resolve = |settings: &[(Path, Node)], is_input| -> Vec<_> {
            let parts = settings
                .iter()
                .flat_map(|(path, value)| parts(chart, name(path), path.span, value));
            parts.filter_map(|part| diagnostics.keep(setting(chart, &part, is_input))).collect()
        };
        self.jumps.extend(tick.goto.map(|label| (self.ticks.len(), label)));
        let stated =
            resolve(&tick.inputs, true).into_iter().map(|(var, (value, _))| (var, value)).collect();
        let expected = resolve(&tick.outputs, false).into();
        if let Some(label) = tick.label
            && self.labels.insert(label.text, self.ticks.len()).is_some()
        {
            diagnostics.push(
                Diagnostic::warning(
                    Issue::Duplicate,
                    "another tick has this label, and a `goto` leads to the last",
                )
                .at(label.span),
            );
        }
        self.ticks.push(Tick { stated, expected });
    }

    fn unroll(self, diagnostics: &mut Diagnostics) -> Vec<Tick> {
        let Self { ticks, labels, jumps } = self;
        if jumps.is_empty() {
            return ticks;
        }
        for unknown in jumps.values().filter(|label| !labels.contains_key(label.text)) {
            let error = Diagnostic::error(
                Issue::UnknownName,
                format!("no tick is labelled `{}`", unknown.text),
            );
            diagnostics.push(error.at(unknown.span).suggest(unknown.text, labels.keys().copied()));
        }
        let (mut visits, mut unrolled, mut at) = (vec![0_u8; ticks.len()], Vec::new(), 0);
        while visits.get(at).is_some_and(|&count| count < 2) {
            visits[at] += 1;
            unrolled.push(ticks[at].clone());
            at = jumps.get(&at).and_then(|label| labels.get(label.text).copied()).unwrap_or(at + 1);
        }
        let skipped = ticks.iter().zip(visits).filter(|(_, visits)| *visits == 0);
        if let Some((_, (_, span))) = skipped.flat_map(|(tick, _)| tick.expected.iter()).next() {
            diagnostics.push(
                Diagnostic::warning(
                    Issue::Ignored,
                    "a `goto` leads past this tick, so what it expects is not compared",
                )
                .at(*span),
            );
        }
        unrolled
    }
}

/// A tick as a log has it: each value as text, without a chart to give it a type.
pub struct Recorded {
    pub values: Vec<(String, String)>,
    pub span: Span,
    pub jumps: bool,
}

/// `None` stands for `reset`.
pub fn recorded(source: &Source) -> Result<Vec<Option<Recorded>>, Diagnostic> {
    fn text(source: &Source, node: &Node) -> String {
        match &node.kind {
            Kind::Bool(truth) => truth.to_string(),
            Kind::Apply(Op::Value, inner) => {
                inner.first().map_or("true".into(), |node| text(source, node))
            }
            Kind::Apply(Op::Minus, inner) if let [node] = &inner[..] => {
                format!("-{}", text(source, node))
            }
            Kind::Number(_)
            | Kind::Float(_)
            | Kind::Text
            | Kind::Host(_)
            | Kind::Path(_)
            | Kind::Call(_)
            | Kind::Vector(_)
            | Kind::Apply(..) => source.slice(node.span).into(),
        }
    }
    let (mut ticks, mut span) = (Vec::new(), Span::default());
    let mut record = |tick: ast::Tick| {
        let settings = || tick.inputs.iter().chain(&tick.outputs);
        span = settings().next().map_or(span, |(path, _)| path.span);
        let values = settings().map(|(path, node)| (name(path), text(source, node))).collect();
        Recorded { values, span, jumps: tick.goto.is_some() }
    };
    sctx::ticks(source, |tick| {
        ticks.push(tick.map(&mut record));
        Ok(())
    })?;
    Ok(ticks)
}

/// As a chart calls that variable.
fn name(path: &Path) -> String {
    let step = |step: &Step| match step {
        Step::Member(name) => format!(".{}", name.text),
        Step::Index(Node { kind: Kind::Number(digits), .. }) => format!("[{}]", digits.text),
        Step::Index(_) => "[?]".into(),
    };
    format!("{}{}", path.head.text, path.steps.iter().map(step).format(""))
}

/// The value that a trace gives to one variable.
struct Part<'n, 's> {
    name: String,
    /// `None` says only that a signal is present.
    value: Option<&'n Node<'s>>,
    span: Span,
}

/// A vector sets each element. In an ESO trace, `s(3)` sets a signal and its value.
fn parts<'n, 's>(
    chart: &Chart,
    name: String,
    place: Span,
    node: &'n Node<'s>,
) -> Vec<Part<'n, 's>> {
    let span = place.to(node.span);
    match &node.kind {
        Kind::Vector(items) => {
            let element = |(index, item)| parts(chart, format!("{name}[{index}]"), place, item);
            items.iter().enumerate().flat_map(element).collect()
        }
        Kind::Apply(Op::Value, inner) => match format!("{name}_val") {
            of_value if chart.global(&of_value).is_some() => {
                vec![
                    Part { name, value: None, span },
                    Part { name: of_value, value: inner.first(), span },
                ]
            }
            _ => vec![Part { name, value: inner.first(), span }],
        },
        Kind::Number(_)
        | Kind::Float(_)
        | Kind::Bool(_)
        | Kind::Text
        | Kind::Host(_)
        | Kind::Path(_)
        | Kind::Call(_)
        | Kind::Apply(..) => vec![Part { name, value: Some(node), span }],
    }
}

fn setting(chart: &Chart, part: &Part, is_input: bool) -> Result<(VarId, (i64, Span)), Diagnostic> {
    let Part { name, value, span } = part;
    let error = |message: String| Diagnostic::error(Issue::UnknownName, message).at(*span);
    let var = chart.global(name).ok_or_else(|| {
        let known = chart.globals().map(|var| chart.variables[var].name.as_str());
        error(format!("the chart has no variable `{name}`")).suggest(name, known)
    })?;
    let variable = &chart.variables[var];
    if is_input && !variable.is_free() && !variable.is_input() {
        return Err(
            error(format!("`{name}` is not an input")).help("expected outputs come after `=>`")
        );
    }
    let value = match (value.map_or(Ok(1), |node| literal(chart, variable.ty, node))?, variable.ty)
    {
        (value, Type::Bool) => i64::from(value != 0),
        (value, _) => value,
    };
    match (variable.range, variable.fixed_value()) {
        (Some(range), _) if is_input && !range.contains(value) => {
            Err(error(format!("`{name}` is assumed to lie in {range}")))
        }
        (_, Some(fixed)) if is_input && fixed != variable.ty.literal(value) => {
            Err(error(format!("`{name}` is fixed by `--tick`")))
        }
        _ => Ok((var, (value, *span))),
    }
}

/// An enum value may be an index past the last member: PASTA's enums lack values that no rule
/// mentions, and a counterexample can use those.
fn literal(chart: &Chart, ty: Type, node: &Node) -> Result<i64, Diagnostic> {
    let error = |message: &str| Diagnostic::error(Issue::Type, message).at(node.span);
    match (&node.kind, ty) {
        (Kind::Bool(truth), Type::Bool | Type::Int)
        | (Kind::Bool(truth @ false), Type::Enum(_)) => Ok(i64::from(*truth)),
        (Kind::Bool(false), Type::Float) => Ok(0),
        (Kind::Number(digits) | Kind::Float(digits), Type::Float) => {
            let value = digits.text.parse().ok().filter(|value: &f64| value.is_finite());
            Ok(Float::new(value.ok_or_else(|| error("this number is too large"))?).number())
        }
        (Kind::Number(digits), _) => {
            digits.text.parse().or_else(|_| syntax::integer(digits.text, digits.span))
        }
        (Kind::Apply(Op::Minus, operands), Type::Int | Type::Float)
            if let [inner] = &operands[..] =>
        {
            Ok(-literal(chart, ty, inner)?)
        }
        (Kind::Path(path), Type::Enum(id))
            if let Some(name) = path.names().and_then(|mut names| names.pop()) =>
        {
            let members = &chart.enums[id].members;
            let index = members.iter().position(|member| member == name);
            index.map(|index| index as i64).ok_or_else(|| {
                error("unknown member").suggest(name, members.iter().map(String::as_str))
            })
        }
        (_, Type::Bool) => {
            Err(error("expected `true` or `false`").help("keywords are case-sensitive"))
        }
        (_, Type::Int) => Err(error("expected an integer")),
        (_, Type::Float) => Err(error("expected a number")),
        (_, Type::Enum(_)) => Err(error("expected a member of the enum, or its index")),
    }
}

/// A counterexample as a trace that states every input in every tick. The outputs are comments,
/// since a fixed chart will not give them.
pub fn write(chart: &Chart, run: &[Reaction], loop_start: Option<usize>) -> String {
    let printer = chart.printer(Notation::Chart);
    // A clock stops counting where no check can tell, and that depends on the check.
    let is_shown = |var: &VarId| {
        !matches!(
            chart.variables[*var].purpose,
            Purpose::Auxiliary | Purpose::Observer | Purpose::Clock
        )
    };
    let globals = || chart.states[ROOT].locals.iter().copied().filter(is_shown);
    let is_input = |var: VarId| chart.variables[var].is_free() || chart.variables[var].is_input();
    let settings = |values: &IndexVec<VarId, i64>, free: bool| {
        let setting = |var: VarId| {
            let name = &chart.variables[var].name;
            let (head, rest) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
            let name = printer.name(head) + rest;
            match chart.variables[var].ty {
                Type::Enum(_) => {
                    format!("{name} = {} /* {} */", values[var], chart.show(var, values[var]))
                }
                Type::Bool | Type::Int | Type::Float => {
                    format!("{name} = {}", chart.show(var, values[var]))
                }
            }
        };
        globals().filter(|&var| is_input(var) == free).map(setting).join(" ")
    };
    let mut text = "// The comments show what the chart did when this was saved.\n".to_owned();
    for (at, reaction) in run.iter().enumerate() {
        let outputs = settings(&reaction.values, false);
        let parts = [
            if loop_start == Some(at) { "loop_start:".into() } else { String::new() },
            settings(&reaction.inputs, true),
            if loop_start.is_some() && at + 1 == run.len() {
                "goto loop_start".into()
            } else {
                String::new()
            },
        ];
        let remark = if outputs.is_empty() { outputs } else { format!(" // => {outputs}") };
        text += &format!("{};{remark}\n", parts.iter().filter(|part| !part.is_empty()).format(" "));
    }
    text
}
