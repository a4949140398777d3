//! Runs a chart on a `.ktrace` and compares the outputs that it expects.

use index_vec::IndexVec;
use schemars::JsonSchema;
use serde::Serialize;

use crate::chart::{Interpreter, Type, ktrace};
use crate::logic::{Float, Notation, VarId};
use crate::results::{Narrator, Place, SCHEMA, Status, Trace};
use crate::source::{Error, Source};
use crate::verify::Model;

/// What a chart did on each trace of a `.ktrace`.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Simulation {
    schema: u32,
    pub(crate) traces: Vec<Simulated>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct Simulated {
    /// Its `violated_at` is the first reaction with a failure.
    #[serde(flatten)]
    pub trace: Trace,
    /// How many expected values were compared.
    pub compared: usize,
    /// Outputs that differ, faults, and broken assumptions.
    pub failures: Vec<String>,
}

impl Simulation {
    pub(crate) fn new(
        model: &Model,
        source: &Source,
        warnings: Vec<String>,
    ) -> Result<Self, Error> {
        let traces = ktrace::read(source, &model.chart)?
            .iter()
            .map(|ticks| run(model, source, ticks))
            .collect();
        Ok(Self { schema: SCHEMA, traces, warnings })
    }

    /// A sentence for each output that differs, each fault and each broken assumption.
    pub fn failures(&self) -> impl Iterator<Item = &str> {
        self.traces.iter().flat_map(|one| &one.failures).map(String::as_str)
    }

    pub(crate) fn status(&self) -> Status {
        if self.failures().next().is_none() { Status::Passed } else { Status::Failed }
    }
}

/// Floats need only agree in single precision, since a trace seldom has all their digits.
fn agree(ty: Type, actual: i64, expected: i64) -> bool {
    let single = |number| Float::numbered(number).value() as f32;
    actual == expected
        || (ty == Type::Float && single(actual).is_finite() && single(actual) == single(expected))
}

fn run(model: &Model, source: &Source, ticks: &[ktrace::Tick]) -> Simulated {
    let chart = &model.chart;
    let narrator = Narrator::new(chart, &model.vocabulary, model.source.as_ref());
    let mut interpreter = Interpreter::new(chart);
    let (mut reactions, mut failures, mut violated_at, mut compared) =
        (Vec::new(), Vec::new(), None, 0);
    let mut inputs: IndexVec<VarId, i64> = chart
        .variables
        .iter()
        .map(|variable| variable.range.map_or(0, |range| range.nearest_zero()))
        .collect();
    for (number, tick) in ticks.iter().enumerate() {
        tick.stated.iter().for_each(|&(var, value)| inputs[var] = value);
        let reaction = interpreter.react(&inputs);
        inputs.clone_from(&reaction.values);
        compared += tick.expected.len();
        for (&var, &(expected, span)) in tick.expected.iter().filter(|(var, expected)| {
            !agree(chart.variables[**var].ty, reaction.values[**var], expected.0)
        }) {
            let (name, actual, expected) = (
                &chart.variables[var].name,
                chart.show(var, reaction.values[var]),
                chart.show(var, expected),
            );
            failures.push(format!(
                "In reaction {number}, {name} is {actual}, but {} expects {expected}.",
                Place::new(source, span)
            ));
        }
        let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
        let claimed = model.premise_claims.iter().flat_map(|property| property.claim.atoms());
        for broken in assumed.chain(claimed).filter(|condition| !reaction.holds(condition)) {
            failures.push(format!(
                "Reaction {number} breaks the assumption {}.",
                chart.printer(Notation::Paper).expr(broken)
            ));
        }
        failures
            .extend(reaction.faults.iter().map(|&fault| narrator.fault(fault, &reaction, number)));
        violated_at = violated_at.or((!failures.is_empty()).then_some(number));
        let has_fault = !reaction.faults.is_empty();
        reactions.push(reaction);
        if has_fault {
            break;
        }
    }
    Simulated {
        trace: Trace { violated_at, ..narrator.trace(&reactions, None, None) },
        compared,
        failures,
    }
}
