//! Results as plain data. Every output format is written from these, and they are the JSON.

mod build;
mod conflicts;
mod grounds;
mod premises;
mod property;
mod remarks;
mod trace;
mod unasked;

use std::collections::BTreeMap;
use std::sync::Arc;

use backends::check::{Backend, Verdict};
use grammars::source::{Error, Issue, Severity};
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::statement::{self, Intent, Statement};
use serde::{Deserialize, Serialize};

pub(crate) use self::conflicts::{ConflictReport, DeadEndReport, conflict_reports};
pub(crate) use self::grounds::Grounds;
pub(crate) use self::premises::Premise;
pub(crate) use self::remarks::Remarks;
pub(crate) use self::trace::{Narrator, breach};
pub(crate) use self::unasked::unasked_actions;
pub(crate) use grammars::source::Place;

/// The version of every JSON document.
pub(crate) const SCHEMA: u32 = 1;

/// How a run ended. Later variants take precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Something was checked, and all of it holds.
    Passed,
    /// Something is undecided, or nothing was checked.
    Undecided,
    /// There is a violation, a conflict or a failed expectation.
    Failed,
    /// Some input could not be used.
    BadInput,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Passed,
            Verdict::Violated => Self::Failed,
            Verdict::Unknown => Self::Undecided,
        }
    }
}

/// The verdicts of a run, with its conflicts and the assumptions that they rest on.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Report {
    pub(crate) schema: u32,
    /// What was asked, for each controller or chart.
    pub(crate) statement: Vec<Statement>,
    pub(crate) results: Vec<PropertyResult>,
    pub(crate) conflicts: Vec<ConflictReport>,
    /// Runs that the assumptions leave with no next input. Nothing passes under those.
    pub(crate) dead_ends: Vec<DeadEndReport>,
    pub(crate) assumptions: Vec<String>,
    /// The assumptions again, in parts.
    pub(crate) premises: Vec<Premise>,
    pub(crate) warnings: Vec<String>,
    /// The warnings that are not about vacuous passes, which the results show too.
    #[serde(skip)]
    pub(crate) input_warnings: Vec<(Place, String)>,
    /// What `--only` or `--shard` left out. It has no verdict.
    pub(crate) unselected: Vec<Unselected>,
    /// Files in which there was nothing to check.
    pub(crate) unchecked: Vec<String>,
    /// Files that could not be used.
    pub(crate) errors: Vec<InputError>,
    /// Checkers that failed, disagreed, or gave a trace that does not replay.
    pub(crate) checker_errors: Vec<String>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Unselected {
    pub file: String,
    pub controller: String,
    pub id: String,
}

impl Unselected {
    pub fn new(file: &str, controller: &str, id: &str) -> Self {
        Self {
            file: file.into(),
            controller: controller.into(),
            id: grammars::source::printable(id),
        }
    }
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct InputError {
    pub file: String,
    pub line: Option<usize>,
    pub code: Issue,
    pub message: String,
    #[serde(skip)]
    column: usize,
}

impl InputError {
    pub fn place(&self) -> Place {
        Place { column: self.column, ..Place::of_line(&self.file, self.line.unwrap_or(1)) }
    }
}

/// The verdict on one UCA, DCA, annotation or fault.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct PropertyResult {
    pub(crate) file: String,
    pub(crate) controller: String,
    pub(crate) id: String,
    #[serde(rename = "type")]
    pub(crate) kind: String,
    pub(crate) origin: Provenance,
    pub(crate) place: Place,
    pub(crate) description: String,
    /// What must be so for it to hold, as a sentence. Null if it has no formula.
    pub(crate) demand: Option<String>,
    /// The control action that a rule or an informal UCA is about.
    pub(crate) action: Option<String>,
    /// For a row of a context table, what must all be so for its context to hold.
    pub(crate) context: Option<Vec<Condition>>,
    #[serde(flatten)]
    pub(crate) remarks: Remarks,
    /// Synthesis gave it up to resolve a conflict.
    pub(crate) given_up: bool,
    pub(crate) hazards: Vec<String>,
    pub(crate) losses: Vec<String>,
    pub(crate) verdict: Verdict,
    /// What went wrong, or why there is no verdict.
    pub(crate) explanation: Option<String>,
    /// If a rule holds only because no run puts it to the test: why.
    pub(crate) vacuous: Option<String>,
    pub(crate) backends: Vec<Vote>,
    #[serde(flatten)]
    pub(crate) grounds: Grounds,
    pub(crate) counterexample: Option<Trace>,
    /// From `audit`: a run in which the rule has something to say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) witness: Option<Trace>,
    /// From `theorem`: the verdict on each half of a `wrong-time` rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) halves: Option<BTreeMap<String, Verdict>>,
    /// What the property says, whatever its id and the order of its context.
    pub(crate) content: String,
    /// The demand without the id.
    #[serde(skip)]
    pub(crate) asks: Option<String>,
    #[serde(skip)]
    pub(crate) intent: Intent,
    #[serde(skip)]
    pub(crate) model: Arc<statement::Model>,
    /// That is why it is `vacuous`.
    #[serde(skip)]
    pub(crate) is_tautology: bool,
    /// More time or memory might have given it a verdict.
    #[serde(skip)]
    pub(crate) ran_out: bool,
    /// Why it is not known whether a pass is vacuous.
    #[serde(skip)]
    #[serde(rename = "vacuity_doubt")]
    pub(crate) vacuity_unknown: Option<String>,
    /// It requires its action in every reaction of its context, which `content` does not say.
    #[serde(skip)]
    pub(crate) in_every_reaction: bool,
    /// Expectation files of version 1 have a formula with a rule's shape as that rule.
    #[serde(skip)]
    pub(crate) content_in_version_1: Option<String>,
    /// Each hazard and loss, with its description.
    #[serde(skip)]
    pub(crate) stakes: Vec<String>,
}

/// A variable of the process model has this value.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Condition {
    pub variable: String,
    pub value: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Provenance {
    Uca,
    Dca,
    InformalUca,
    Annotation,
    Fault,
}

impl Provenance {
    /// Whether it is a UCA or a DCA. Only their ids are sure to differ within a file.
    pub fn is_row(self) -> bool {
        matches!(self, Self::Uca | Self::Dca | Self::InformalUca)
    }
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Vote {
    pub name: Backend,
    pub version: String,
    pub verdict: Verdict,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Trace {
    pub reactions: Vec<Step>,
    /// The reaction that breaks the property; null if it takes the whole loop.
    pub violated_at: Option<usize>,
    /// The reaction that follows the last, for ever.
    pub loop_start: Option<usize>,
    /// The variables worth showing, in order.
    pub columns: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub(crate) struct Step {
    pub values: BTreeMap<String, Value>,
    /// For a variable with named ranges, those that its value lies in.
    pub labels: BTreeMap<String, Vec<String>>,
    pub states: Vec<String>,
    pub actions: Vec<String>,
    pub transitions: Vec<Move>,
    /// In a conflict's witness, what the rules ask of this reaction.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(default)]
    pub demands: Vec<String>,
    /// For drawing: the chart's own numbers of `states`.
    #[serde(skip)]
    pub state_numbers: Vec<usize>,
    /// For drawing: whether the rule's context holds, and whether its action is sent.
    #[serde(skip)]
    pub signals: Option<[bool; 2]>,
}

impl Step {
    /// Its actions as one cell of a table.
    pub fn sent(&self) -> String {
        if self.actions.is_empty() { "-".into() } else { self.actions.join(", ") }
    }

    /// `3 (lessSafetyTimeGap)`
    pub fn reading(&self, column: &str) -> String {
        let value = self.values.get(column).map(Value::to_string).unwrap_or_default();
        self.labels
            .get(column)
            .map_or(value.clone(), |labels| format!("{value} ({})", labels.join(", ")))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    Member(String),
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => semantics::logic::Float::new(*value).fmt(f),
            Self::Member(value) => value.fmt(f),
        }
    }
}

/// A transition that was taken.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Move {
    pub from: String,
    pub to: String,
    /// Null in a synthesised chart.
    pub place: Option<Place>,
    #[serde(skip)]
    pub number: usize,
}

impl Default for Report {
    fn default() -> Self {
        let (results, conflicts, errors) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            schema: SCHEMA,
            results,
            conflicts,
            errors,
            statement: Vec::new(),
            dead_ends: Vec::new(),
            assumptions: Vec::new(),
            premises: Vec::new(),
            warnings: Vec::new(),
            input_warnings: Vec::new(),
            unselected: Vec::new(),
            unchecked: Vec::new(),
            checker_errors: Vec::new(),
        }
    }
}

impl Report {
    /// One for each property, in file order.
    pub fn results(&self) -> &[PropertyResult] {
        &self.results
    }

    /// The ids of each minimal set of rules that no controller can keep.
    pub fn conflicts(&self) -> impl Iterator<Item = &[String]> {
        self.conflicts.iter().map(|conflict| conflict.ids.as_slice())
    }

    /// What the verdicts rest on, in words.
    pub fn assumptions(&self) -> &[String] {
        &self.assumptions
    }

    /// Things to look at that change no verdict, each with its place.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The one thing to test in a gate: an empty list of violations is not a pass.
    pub fn status(&self) -> Status {
        let conflict = (!self.conflicts.is_empty()).then_some(Status::Failed);
        let verdicts = self.results.iter().map(|result| result.verdict.into());
        verdicts.chain(conflict).fold(self.soundness(), Status::max)
    }

    /// The status apart from verdicts and conflicts: was everything read, and something checked?
    pub(crate) fn soundness(&self) -> Status {
        if !self.errors.is_empty() {
            Status::BadInput
        } else if self.results.is_empty()
            || !self.unchecked.is_empty()
            || !self.dead_ends.is_empty()
            || !self.checker_errors.is_empty()
        {
            Status::Undecided
        } else {
            Status::Passed
        }
    }

    /// How many passes are certified, if certificates were asked for.
    pub(crate) fn certified(&self) -> Option<usize> {
        let grounds = || self.results.iter().map(|result| &result.grounds);
        grounds()
            .any(|grounds| grounds.certificate.is_some())
            .then(|| grounds().filter(|grounds| grounds.certified).count())
    }

    /// The passes that lack a certificate which was asked for, by the reason.
    pub(crate) fn uncertified(&self) -> Vec<(&str, Vec<&PropertyResult>)> {
        let passes = self.results.iter().filter(|result| result.verdict == Verdict::Holds);
        let reasons = passes.filter_map(|result| {
            Some((result.grounds.certificate.as_ref()?.reason.as_deref()?, result))
        });
        reasons.into_group_map().into_iter().sorted_by_key(|group| group.0).collect()
    }

    pub(crate) fn count(&self, verdict: Verdict) -> usize {
        self.results.iter().filter(|result| result.verdict == verdict).count()
    }

    pub(crate) fn add_error(&mut self, error: &Error) {
        let errors = error.diagnostics().filter(|(_, found)| found.severity == Severity::Error);
        self.errors.extend(errors.map(|(source, found)| {
            let place = Place::of(source, found);
            InputError {
                file: found.file(source).into(),
                line: found.span.map(|_| place.line),
                code: found.code,
                message: found.message.clone(),
                column: place.column,
            }
        }));
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.statement.extend(other.statement);
        self.results.extend(other.results);
        self.conflicts.extend(other.conflicts);
        self.dead_ends.extend(other.dead_ends);
        self.assumptions.extend(other.assumptions);
        self.premises.extend(other.premises);
        self.warnings.extend(other.warnings);
        self.input_warnings.extend(other.input_warnings);
        self.unselected.extend(other.unselected);
        self.unchecked.extend(other.unchecked);
        self.errors.extend(other.errors);
        self.checker_errors.extend(other.checker_errors);
    }
}

impl PropertyResult {
    /// What to show after the id: the demand, or else whatever the author wrote.
    pub(crate) fn statement(&self) -> &str {
        self.asks.as_deref().unwrap_or(&self.description)
    }

    /// To follow a message that stands alone.
    pub(crate) fn model_note(&self) -> String {
        match &*self.model {
            statement::Model::Missing => String::new(),
            model => format!(" [model: {model}]"),
        }
    }

    /// Such as `UCA3`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The controller, or the chart, that the property is about.
    pub fn controller(&self) -> &str {
        &self.controller
    }

    /// What must be so for the property to hold, such as `UCA2 forbids fill while level = high`.
    /// `None` if it has no formula.
    pub fn demand(&self) -> Option<&str> {
        self.demand.as_deref()
    }

    /// Whether the model keeps the property.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// One sentence on what went wrong, or on why there is no verdict.
    pub fn explanation(&self) -> Option<&str> {
        self.explanation.as_deref()
    }
}
