//! From a subject to its statement. Nothing here knows a verdict.

mod assumptions;
mod demands;
mod ledger;
mod words;

use grammars::source::Source;
use itertools::Itertools;
use semantics::logic::StateId;
use semantics::problem::Problem;
use semantics::statement::{Model, SourceFile, Statement};

use super::options::keyword;
use super::{Options, Subject};

pub(crate) use self::assumptions::restriction_text;
pub(crate) use self::demands::{formula_content, of_informal, of_property, of_rule};

impl Subject {
    pub fn statement(&self, options: &Options) -> Statement {
        let source_file = |source: &Source| SourceFile {
            name: source.name().into(),
            sha256: source.sha256().into(),
        };
        let mut statement = Statement {
            file: self.source.name().into(),
            controller: self.name.clone(),
            sources: self.sources().map(source_file).collect(),
            model: self.model(options),
            demands: demands::list(self, options),
            ledger: ledger::list(self, options),
            ..Statement::default()
        };
        if let Ok(problem) = &self.problem {
            statement.words = words::list(self, problem);
            statement.assumptions = assumptions::list(self, problem);
            statement.retired = assumptions::retired(problem);
            let chart = problem.chart();
            let with_own = |(&state, long): (&StateId, &String)| {
                (long.clone(), chart.states[state].name.clone())
            };
            statement.qualified = chart.setting.qualified.states.iter().map(with_own).collect();
            statement.compiled_code = compiled_code(problem);
        }
        statement
    }

    fn sources(&self) -> impl Iterator<Item = &Source> {
        let charts = self.chart_source();
        let attached = charts.attached().iter().map(|file| &file.source);
        let all = [&self.source, charts].into_iter().chain(attached).chain(&self.project);
        all.unique_by(|source| source.name())
    }

    pub fn model(&self, options: &Options) -> Model {
        let Ok(problem) = &self.problem else { return Model::Missing };
        let chart = problem.chart().name().into();
        match (problem.source(), self.controller()) {
            (Some(source), _) => Model::Given {
                chart,
                file: source
                    .locate(problem.chart().states[semantics::chart::ROOT].span)
                    .0
                    .name()
                    .into(),
                instance: problem.chart().setting.controller.as_ref().map(|own| own.name.clone()),
            },
            (None, Some(controller)) => Model::Synthesised {
                chart,
                construction: keyword(options.construction),
                actions: keyword(options.actions_of(controller)),
            },
            (None, None) => Model::Missing,
        }
    }
}

fn compiled_code(problem: &Problem) -> Option<String> {
    let features = &problem.chart().features;
    (!features.is_empty()).then(|| {
        format!(
            "A verdict is about the chart. Code that KIELER compiles from it may differ, since it uses {}. \
             Check that code itself, with `tests` and `monitor`, or take the code from `export`.",
            features.iter().join(", ")
        )
    })
}
