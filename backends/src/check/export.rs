//! A chart and its properties as input for a checker that the user runs.

use grammars::source::{Diagnostic, Issue};
use semantics::chart::{Chart, Interpreter, ROOT};
use semantics::problem::Problem;
use semantics::spec::Kind;
use semantics::statement::Statement;

use super::checkers::Checkers;
use super::external::Entry;
use super::inquiry::Inquiry;
use super::plan::{Plan, Scrutiny};
use super::task::{Effort, Need};
use super::unknown::UnknownReason;
use super::{abc, deadlock, smv, z3};
use crate::budget::Budget;

#[derive(Clone, Copy)]
pub enum Format {
    Nusmv,
    Nuxmv,
    Aiger,
    Smt2,
}

pub struct Export<'a> {
    chart: &'a Chart,
    plan: Plan<'a>,
    statement: &'a Statement,
    budget: &'a Budget,
}

impl<'a> Export<'a> {
    /// The faults that the chart could have come after the claims of `problem`.
    pub fn new(
        problem: &'a Problem,
        statement: &'a Statement,
        budget: &'a Budget,
    ) -> Result<Self, Diagnostic> {
        let chart = problem.chart();
        Ok(Self {
            chart,
            plan: Plan::new(chart, problem.claims(), Scrutiny::Nothing, None, budget)?,
            statement,
            budget,
        })
    }

    /// A checker that is given a model with no run proves everything, and hardly says so.
    pub fn warning(&self, checkers: &Checkers) -> Option<String> {
        let inquiry = Inquiry {
            chart: self.chart,
            interpreter: Interpreter::new(self.chart),
            systems: &self.plan.systems,
            checkers,
            budget: self.budget,
            effort: Effort::Whole,
            need: Need::Reachability,
            transcripts: None,
        };
        deadlock::caveat(&inquiry)
            .map(|caveat| format!("{caveat}, so a checker's \"true\" may mean nothing"))
    }

    /// # Errors
    /// If the format's integers cannot hold the chart's.
    pub fn write(&self, format: Format) -> Result<Vec<u8>, Diagnostic> {
        let (title, systems) = (self.chart.name(), &self.plan.systems);
        let faults = self.plan.faults.iter().map(|(fault, goal)| (fault, Some(*goal)));
        let stated = self.plan.properties.iter().map(|planned| (planned.property, planned.goal));
        let mut claims: Vec<Entry> = stated
            .chain(faults)
            .map(|(property, goal)| Entry { id: &property.id, kind: &property.kind, goal })
            .collect();
        let rounding = systems.exact.rounding;
        claims.extend(rounding.map(|_| Entry {
            id: "unrounded-floats",
            kind: &Kind::Range,
            goal: rounding,
        }));
        let refusal = |reason: UnknownReason| {
            Diagnostic::error(
                Issue::Unsupported,
                format!("cannot export for this checker: {reason}"),
            )
            .at(self.chart.states[ROOT].span)
        };
        let mut finite = || {
            systems.require_bounds(self.chart)?;
            let finite = systems.finite().map_err(refusal)?;
            claims.extend(finite.bounds.iter().map(|bound| Entry {
                id: "inferred-bound",
                kind: &Kind::Range,
                goal: Some(bound.goal),
            }));
            Ok::<_, Diagnostic>(&finite.system)
        };
        let written = match format {
            Format::Nusmv => smv::export(title, finite()?, &claims).map(String::into_bytes),
            Format::Aiger => abc::export(finite()?, &claims).map_err(UnknownReason::from),
            Format::Nuxmv => smv::export(title, &systems.exact, &claims).map(String::into_bytes),
            Format::Smt2 => Ok(z3::export(title, &systems.exact, &claims).into_bytes()),
        };
        Ok(self.with_statement(written.map_err(refusal)?, format))
    }

    /// In comments after its first line, or in the comment section with which an AIGER file ends.
    fn with_statement(&self, mut file: Vec<u8>, format: Format) -> Vec<u8> {
        let past_title = file.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let (at, opening, mark) = match format {
            Format::Nusmv | Format::Nuxmv => (past_title, "", "-- "),
            Format::Smt2 => (past_title, "", "; "),
            Format::Aiger => (file.len(), "c\n", ""),
        };
        let lines = self.statement.lines(|_| true).into_iter();
        let comments: String =
            lines.map(|line| format!("{mark}{}\n", line.replace(char::is_control, " "))).collect();
        file.splice(at..at, opening.bytes().chain(comments.bytes()));
        file
    }
}
