//! Runs a chart on a `.ktrace` and compares the outputs that it expects.

use std::collections::BTreeMap;
use std::sync::Arc;

use grammars::sctx::File;
use grammars::source::{Error, Issue, Source};
use index_vec::IndexVec;
use schemars::JsonSchema;
use semantics::chart::{Interpreter, Reaction, ktrace};
use semantics::logic::{Float, Notation, Type, VarId};
use semantics::problem::Problem;
use semantics::statement;
use serde::Serialize;

use crate::results::{Narrator, Place, SCHEMA, Status, Step};
use crate::verify::{self, Options};

/// What a chart did on each trace of a `.ktrace`.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Simulation {
    schema: u32,
    pub(crate) model: statement::Model,
    pub(crate) traces: Vec<Simulated>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct Simulated {
    #[schemars(with = "Vec<Step>")]
    pub reactions: Run,
    /// The first reaction with a failure.
    pub violated_at: Option<usize>,
    /// Always null: a loop is run twice.
    loop_start: Option<usize>,
    /// The variables worth showing, in order.
    pub columns: Vec<String>,
    /// How many expected values were compared.
    pub compared: usize,
    /// Outputs that differ, faults, and broken assumptions.
    pub failures: Vec<String>,
}

/// A long run's rows would fill the memory, so they are made again whenever they are written.
pub(crate) struct Run {
    model: Arc<Problem>,
    ticks: Vec<ktrace::Tick>,
}

impl Run {
    pub fn count(&self) -> usize {
        self.ticks.len()
    }

    fn narrator(&self) -> Narrator<'_> {
        Narrator::new(self.model.chart(), self.model.vocabulary(), self.model.source())
    }

    fn reactions(&self) -> impl Iterator<Item = Reaction> {
        let chart = self.model.chart();
        let mut interpreter = Interpreter::new(chart);
        let plain = chart
            .variables
            .iter()
            .map(|variable| variable.range.map_or(0, |range| range.nearest_zero()));
        let mut inputs: IndexVec<VarId, i64> = plain.collect();
        self.ticks.iter().map(move |tick| {
            tick.stated.iter().for_each(|&(var, value)| inputs[var] = value);
            let reaction = interpreter.react(&inputs);
            inputs.clone_from(&reaction.values);
            reaction
        })
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        let narrator = self.narrator();
        self.reactions().map(move |reaction| narrator.step(&reaction))
    }
}

impl Serialize for Run {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.steps())
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.steps()).finish()
    }
}

impl Simulation {
    pub(crate) fn new(
        model: Arc<Problem>,
        name: statement::Model,
        source: &Source,
        mut warnings: Vec<String>,
    ) -> Result<Self, Error> {
        let (traces, of_trace) = ktrace::read(source, model.chart())?;
        warnings.extend(of_trace.iter().map(|warning| warning.one_line(source)));

        let traces = traces
            .into_iter()
            .map(|ticks| judge(Run { model: model.clone(), ticks }, source))
            .collect();
        Ok(Self { schema: SCHEMA, model: name, traces, warnings })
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

/// The run ends with its first fault.
fn judge(mut run: Run, source: &Source) -> Simulated {
    let (model, narrator) = (&run.model, run.narrator());
    let chart = model.chart();
    let (mut failures, mut violated_at, mut compared, mut length) = (Vec::new(), None, 0, 0);
    let mut expected = BTreeMap::new();
    for (number, (tick, reaction)) in run.ticks.iter().zip(run.reactions()).enumerate() {
        expected.extend(tick.expected.iter().copied());
        compared += expected.len();
        for (&var, &(expected, span)) in &expected {
            let (variable, actual) = (&chart.variables[var], reaction.values[var]);
            if !agree(variable.ty, actual, expected) {
                failures.push(format!(
                    "In reaction {number}, {} is {}, but {} expects {}.",
                    variable.name,
                    chart.show(var, actual),
                    Place::new(source, span),
                    chart.show(var, expected),
                ));
            }
        }
        let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
        let claimed = model.premise_claims().iter().flat_map(|property| property.claim.atoms());
        for broken in assumed.chain(claimed).filter(|condition| !reaction.holds(condition)) {
            let broken = chart.printer(Notation::Paper).expr(broken);
            failures.push(format!("Reaction {number} breaks the assumption {broken}."));
        }
        failures
            .extend(reaction.faults.iter().map(|&fault| narrator.fault(fault, &reaction, number)));
        violated_at = violated_at.or((!failures.is_empty()).then_some(number));
        length = number + 1;
        if !reaction.faults.is_empty() {
            break;
        }
    }
    let columns = narrator.value_columns().map(|column| column.name.clone()).collect();
    run.ticks.truncate(length);
    Simulated { reactions: run, violated_at, loop_start: None, columns, compared, failures }
}

/// Only the names in `demanded` must be found in the chart.
pub(crate) fn run(
    chart: &Source,
    trace: &Source,
    options: &Options,
    demanded: &Options,
) -> Result<Simulation, Error> {
    let first = File::split(chart)?.names().first().map(|&name| name.to_owned());
    let options = &Options { chart: options.chart.clone().or(first), ..options.clone() };
    let subjects = verify::of_chart(chart, options)?;
    demanded.check_names(subjects.iter())?;
    let found = subjects.iter().find_map(|subject| Some((subject, subject.problem.clone().ok()?)));
    let (subject, problem) =
        found.ok_or_else(|| Error::about(Issue::Structure, chart.name(), "there is no chart"))?;
    Simulation::new(problem, subject.model(options), trace, subject.warning_lines())
}
