//! What the logs showed. A log is one run among many, so nothing here ever "holds".

use std::collections::BTreeMap;
use std::fmt;

use grammars::source::counted;
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::logic::{Float, Type};
use semantics::spec::Column;
use semantics::stpa::{Controller, InformalUca};
use serde::Serialize;

use super::judge::{Breach, Judge, Snapshot, Tally};
use super::{Checklist, Item, Monitor, Topic, number};
use crate::results::{Place, SCHEMA, Status, breach};

/// The JSON of `monitor`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Monitoring {
    schema: u32,
    pub logs: Vec<LogSummary>,
    /// One for each UCA, DCA and `exclusive` directive.
    pub results: Vec<Observation>,
    pub assumptions: Vec<Observation>,
    /// The variables that had a value in none of their ranges.
    pub gaps: Vec<Observation>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct LogSummary {
    pub file: String,
    pub controller: String,
    pub runs: u64,
    pub rows: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outcome {
    Violated,
    /// A run ends while the action is still owed.
    Pending,
    /// It was put to the test, and never broken.
    Kept,
    NotExercised,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Observation {
    pub id: String,
    pub controller: String,
    pub place: Place,
    /// What it asks for, to follow the id.
    pub demand: String,
    pub hazards: Vec<String>,
    pub verdict: Outcome,
    /// The rows that put it to the test.
    pub exercised: u64,
    /// The rows that break it.
    pub violations: u64,
    pub explanation: Option<String>,
    /// The first violation.
    pub first: Option<Excerpt>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Excerpt {
    pub file: String,
    /// The reaction, from 1.
    pub row: u64,
    pub line: u64,
    /// The variables that matter, in order.
    pub columns: Vec<String>,
    /// That row, and those just before it.
    pub rows: Vec<Row>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Row {
    pub row: u64,
    pub line: u64,
    pub values: BTreeMap<String, String>,
    pub actions: Vec<String>,
}

impl LogSummary {
    pub(super) fn new(file: &str, controller: &str) -> Self {
        Self { file: file.into(), controller: controller.into(), runs: 0, rows: 0 }
    }
}

impl Outcome {
    pub const ALL: [Self; 4] = [Self::Violated, Self::Kept, Self::Pending, Self::NotExercised];

    pub fn status(self) -> Status {
        match self {
            Self::Violated => Status::Failed,
            Self::Kept => Status::Passed,
            Self::Pending | Self::NotExercised => Status::Undecided,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Violated => "violated",
            Self::Pending => "pending",
            Self::Kept => "kept",
            Self::NotExercised => "not-exercised",
        })
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {}", self.id, self.verdict.to_string().replace('-', " "))?;
        self.first.iter().try_for_each(|first| write!(f, " at {}", first.place()))?;
        write!(f, ": it {}.", self.demand)?;
        self.explanation.iter().try_for_each(|why| write!(f, " {why}"))
    }
}

impl Excerpt {
    pub fn place(&self) -> Place {
        Place::of_line(&self.file, self.line as usize)
    }
}

impl Row {
    pub fn sent(&self) -> String {
        if self.actions.is_empty() { "-".into() } else { self.actions.join(", ") }
    }
}

impl Monitoring {
    pub fn count(&self, outcome: Outcome) -> usize {
        self.results.iter().filter(|result| result.verdict == outcome).count()
    }

    pub fn broken_assumptions(&self) -> impl Iterator<Item = &Observation> {
        self.assumptions.iter().filter(|assumption| assumption.verdict == Outcome::Violated)
    }

    /// All that has rows to show.
    pub fn problems(&self) -> impl Iterator<Item = (&Observation, &Excerpt)> {
        let all = self.results.iter().chain(&self.assumptions).chain(&self.gaps);
        all.filter_map(|found| Some((found, found.first.as_ref()?)))
    }

    pub fn summary(&self) -> String {
        let broken = self.broken_assumptions().count();
        let of_rules = Outcome::ALL
            .map(|outcome| (self.count(outcome), outcome.to_string().replace('-', " ")));
        let others = [
            (broken, "of the assumptions broken"),
            (self.gaps.len(), "of the variables in no range"),
        ];
        let counts = of_rules.into_iter().chain(others.map(|(count, words)| (count, words.into())));
        let shown = counts.enumerate().filter(|(position, (count, _))| *count > 0 || *position < 2);
        let rows: u64 = self.logs.iter().map(|log| log.rows).sum();
        let counts = shown.map(|(_, (count, words))| format!("{count} {words}")).join(", ");
        format!("{counts} (in {})", counted(rows as usize, "row"))
    }

    pub fn status(&self) -> Status {
        if self.count(Outcome::Violated) > 0 || self.broken_assumptions().next().is_some() {
            Status::Failed
        } else if self.count(Outcome::NotExercised) == self.results.len() {
            Status::Undecided
        } else {
            Status::Passed
        }
    }
}

impl Monitor<'_> {
    pub fn finish(self) -> Monitoring {
        let (mut results, mut assumptions, mut gaps) = (Vec::new(), Vec::new(), Vec::new());
        for &(controller, ref judge) in &self.judges {
            for (item, tally) in judge.list.items.iter().zip(&judge.tallies) {
                let found = self.observation(controller, judge, item, tally);
                match item.topic {
                    Topic::Rule(_) | Topic::Exclusion => results.push(found),
                    Topic::Assumption(_) => assumptions.push(found),
                    Topic::Gap(_) => gaps.extend(found.first.is_some().then_some(found)),
                }
            }
            let prose = controller
                .informal
                .iter()
                .filter(|uca| self.options.parameters().selects(0, &uca.id));
            results.extend(prose.map(|uca| self.of_prose(controller, uca)));
        }
        let (logs, warnings) = (self.logs, self.warnings);
        Monitoring { schema: SCHEMA, logs, results, assumptions, gaps, warnings }
    }

    fn of_prose(&self, controller: &Controller, uca: &InformalUca) -> Observation {
        Observation {
            id: uca.id.clone(),
            controller: controller.name.clone(),
            place: Place::new(&self.analysis.source, uca.span),
            demand: "is not formalised".into(),
            hazards: self.analysis.hazards(&uca.id).to_vec(),
            verdict: Outcome::NotExercised,
            exercised: 0,
            violations: 0,
            explanation: Some("Without a formula, no log can be held to it.".into()),
            first: None,
        }
    }

    fn observation(
        &self,
        controller: &Controller,
        judge: &Judge,
        item: &Item,
        tally: &Tally,
    ) -> Observation {
        let first = tally.first.as_ref().map(|breach| self.excerpt(&judge.list, tally, breach));
        let (verdict, explanation) =
            match (tally.first.as_ref().zip(first.as_ref()), tally.pending_in) {
                (Some(breach), _) => (Outcome::Violated, Some(sentence(controller, item, breach))),
                (None, Some(log)) => {
                    let file = &self.logs[log].file;
                    (Outcome::Pending, Some(format!("{file} ends while the action is still owed.")))
                }
                (None, None) if tally.tests > 0 => (Outcome::Kept, None),
                (None, None) => (Outcome::NotExercised, Some(self.why_idle(controller, item))),
            };
        let is_rule = matches!(item.topic, Topic::Rule(_));
        Observation {
            id: item.id.clone(),
            controller: controller.name.clone(),
            place: Place::new(&self.analysis.source, item.span),
            demand: item.demand.clone(),
            hazards: if is_rule { self.analysis.hazards(&item.id).to_vec() } else { Vec::new() },
            verdict,
            exercised: tally.tests,
            violations: tally.violations,
            explanation,
            first,
        }
    }

    fn why_idle(&self, controller: &Controller, item: &Item) -> String {
        if !self.logs.iter().any(|log| log.controller == controller.name && log.rows > 0) {
            format!("No log has a row of {}.", controller.name)
        } else if item.topic.is_guarantee() {
            "No row puts it to the test.".into()
        } else {
            "No log has all the columns that it takes.".into()
        }
    }

    fn excerpt(&self, list: &Checklist, tally: &Tally, breach: &Breach) -> Excerpt {
        let matters = |column: &&Column| tally.variables.contains(&column.var);
        let columns = list.vocabulary.columns.iter().filter(matters).collect_vec();
        let row = |snapshot: &Snapshot| {
            let is_sent = |sent: &semantics::logic::Expr| {
                sent.reads().iter().all(|var| snapshot.cells[var.index()] != 0)
            };
            let sent = list.vocabulary.actions.iter().filter(|(_, sent)| is_sent(sent));
            let value = |column: &&Column| (column.name.clone(), shown(list, column, snapshot));
            Row {
                row: snapshot.row,
                line: snapshot.line,
                values: columns.iter().map(value).collect(),
                actions: sent.map(|(name, _)| name.clone()).collect(),
            }
        };
        let (row_number, line) = breach.rows.last().map_or((0, 0), |last| (last.row, last.line));
        Excerpt {
            file: self.logs[breach.log].file.clone(),
            row: row_number,
            line,
            columns: columns.iter().map(|column| column.name.clone()).collect(),
            rows: breach.rows.iter().map(row).collect(),
        }
    }
}

fn shown(list: &Checklist, column: &Column, snapshot: &Snapshot) -> String {
    let cell = snapshot.cells[column.var.index()];
    match list.chart.variables[column.var].ty {
        Type::Int => number::show(cell),
        Type::Float => Float::numbered(cell as i64).brief(),
        Type::Bool => (cell != 0).to_string(),
        Type::Enum(_) => {
            column.values.get(cell as usize).map(|value| value.0.clone()).unwrap_or_default()
        }
    }
}

fn sentence(controller: &Controller, item: &Item, (found, excerpt): (&Breach, &Excerpt)) -> String {
    let (number, last) = (excerpt.row, excerpt.rows.last());
    match (&item.topic, found.demand) {
        (Topic::Rule(id), Some(demand)) => {
            let rule = &controller.rules[*id];
            let action = &controller.actions[rule.action].name;
            breach(demand, action, &controller.situation(rule), number as usize, false)
        }
        (Topic::Assumption(words), _) => {
            format!(
                "In reaction {number}, {words} is false, so no proof that assumes it covers this run."
            )
        }
        (Topic::Gap(name), _) => {
            let value = last.and_then(|row| row.values.get(name)).into_iter().join("");
            format!("In reaction {number}, {name} is {value}, which lies in none of its ranges.")
        }
        _ => format!(
            "In reaction {number}, {} are sent at once.",
            last.map(Row::sent).unwrap_or_default()
        ),
    }
}
