//! Input sequences that put an implementation to the test. They expect no outputs: `monitor`
//! judges the run, so any safe controller passes.

mod edges;
mod files;
mod goals;
mod mutants;
mod score;
mod tour;
mod walk;

use std::collections::BTreeMap;

use backends::check::Verdict;
use grammars::source::{Diagnostic, Error};
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::chart::{Chart, Interpreter, Reaction, ktrace};
use semantics::logic::Expr;
use semantics::problem::Problem;
use semantics::spec::{FileNames, Monitor, MonitorBuilder};
use semantics::statement::Model;
use semantics::stpa::{Analysis, Controller};
use serde::Serialize;

use self::goals::{Goal, Planner};
use self::score::Examiner;
use self::tour::{Reach, Tour};
use crate::verify::{Verified, Verifier};

pub(crate) use self::goals::Criterion;
pub(crate) use self::score::Score;

pub(crate) const INDEX: &str = "suite.json";
const MATRIX: &str = "matrix.csv";
const FORMAT: &str = "stpacheck-suite";
const VERSION: u32 = 1;

/// The JSON of `tests`, which is also the index of its folder.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Suites {
    schema: u32,
    format: &'static str,
    version: u32,
    pub suites: Vec<Suite>,
    /// The other files in the folder.
    #[serde(serialize_with = "names")]
    #[schemars(with = "Vec<String>")]
    pub files: BTreeMap<String, String>,
    pub warnings: Vec<String>,
}

/// For one controller.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Suite {
    pub controller: String,
    /// What its tests were made from.
    pub model: Model,
    pub tests: Vec<TestEntry>,
    pub rules: Vec<RuleEntry>,
    pub coverage: Vec<Coverage>,
    pub mutants: Score,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct TestEntry {
    /// Of its `.csv` and its `.ktrace`.
    pub name: String,
    pub rows: usize,
    /// For each rule, the first row that puts it to the test on the model.
    pub exercises: BTreeMap<String, usize>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct RuleEntry {
    pub id: String,
    pub hazards: Vec<String>,
    pub losses: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Coverage {
    pub criterion: Criterion,
    pub reached: usize,
    /// Proved to be out of the model's reach.
    pub impossible: usize,
    /// Neither, each in words.
    pub unknown: Vec<String>,
}

fn names<S: serde::Serializer>(
    files: &BTreeMap<String, String>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(files.keys())
}

/// The files that an index lists, if it is one that this release can read.
pub(crate) fn listed_files(index: &[u8]) -> Option<Vec<String>> {
    let mut document: serde_json::Value = serde_json::from_slice(index).ok()?;
    let is_known =
        document["format"] == FORMAT && (1..=VERSION).any(|version| document["version"] == version);
    serde_json::from_value(document.get_mut("files")?.take()).ok().filter(|_| is_known)
}

/// A model with what is known of it.
struct Job<'a> {
    analysis: &'a Analysis,
    controller: &'a Controller,
    model: &'a Problem,
    verified: &'a Verified,
    /// What the names of its tests start with.
    stem: String,
}

impl Suites {
    /// One for each of `verified` that has rules and a model. Each is scored on so many `mutants`.
    pub fn new<'v>(
        verified: &'v [Verified],
        mutants: usize,
        verifier: &Verifier,
    ) -> Result<Self, Error> {
        let mut stems = FileNames::default();
        let job = |verified: &'v Verified| {
            let subject = &verified.subject;
            let (analysis, index) = subject.analysis.as_ref()?;
            let controller = Some(&analysis.controllers[*index])
                .filter(|controller| !controller.rules.is_empty())?;
            Some(Job {
                analysis,
                controller,
                model: subject.problem.as_ref().ok()?,
                verified,
                stem: stems.fresh(&controller.name),
            })
        };
        let mut jobs = verified.iter().filter_map(job).collect_vec();
        if let [only] = &mut jobs[..] {
            only.stem = "test".into();
        }
        let (suites, files, warnings) = Default::default();
        let mut all = Self {
            schema: crate::results::SCHEMA,
            format: FORMAT,
            version: VERSION,
            suites,
            files,
            warnings,
        };
        for job in jobs {
            all.add(&job, mutants, verifier)
                .map_err(|problem| job.verified.subject.chart_source().error(problem))?;
        }
        all.files.insert(MATRIX.into(), files::matrix(&all.suites));
        Ok(all)
    }

    pub fn has_unknown_goals(&self) -> bool {
        self.suites
            .iter()
            .flat_map(|suite| &suite.coverage)
            .any(|coverage| !coverage.unknown.is_empty())
    }

    fn add(&mut self, job: &Job, mutants: usize, verifier: &Verifier) -> Result<(), Diagnostic> {
        let (Job { controller, model, .. }, options) = (job, &verifier.options);
        let mut chart = Chart::clone(model.chart());
        let contexts = model.vocabulary().rules.iter().map(|rule| &rule.context);
        chart
            .assumptions
            .extend(edges::shun_rounding(model.chart(), contexts.chain(model.chart().triggers())));
        let mut monitors =
            MonitorBuilder::new(&mut chart).all(controller, model.vocabulary(), options.reading());
        monitors.retain(|(id, _)| options.parameters().selects(0, id));

        let mut marked = chart.clone();
        let mut planner = Planner::new(&mut marked);
        let rules = controller.rules.iter().zip(&model.vocabulary().rules);
        rules
            .filter(|(rule, _)| options.parameters().selects(0, &rule.id))
            .for_each(|(rule, bound)| planner.rule(rule, bound, options.reading()));
        let goals = planner.finish();
        let Tour { reach, mut tests, .. } = Tour::of(&marked, &goals, verifier)?;
        let mutants = job.score(&chart, &monitors, mutants, &mut tests, verifier);

        let mut entries = Vec::new();
        for (number, test) in (1..).zip(&tests) {
            let mut interpreter = Interpreter::new(&chart);
            let run = test.iter().map(|inputs| interpreter.react(inputs)).collect_vec();
            let name = format!(
                "{}-{number:0width$}",
                job.stem,
                width = tests.len().to_string().len().max(2)
            );
            self.files.insert(
                format!("{name}.csv"),
                files::rows(controller, &chart, model.vocabulary(), &run),
            );
            self.files.insert(format!("{name}.ktrace"), ktrace::write(&chart, &run, None));
            entries.push(TestEntry {
                name,
                rows: run.len() - 1,
                exercises: exercises(&monitors, &run),
            });
        }
        self.warnings.extend(job.warning());
        let rules = monitors.iter().map(|(id, _)| job.rule(id)).collect();
        self.suites.push(Suite {
            controller: controller.name.clone(),
            model: job.verified.statement.model.clone(),
            tests: entries,
            rules,
            coverage: coverage(&goals, &reach),
            mutants,
        });
        Ok(())
    }
}

impl Job<'_> {
    fn rule(&self, id: &str) -> RuleEntry {
        RuleEntry {
            id: id.into(),
            hazards: self.analysis.hazards(id).to_vec(),
            losses: self.analysis.losses(id),
        }
    }

    /// Only what holds on the model can tell a mutant from it.
    fn score(
        &self,
        chart: &Chart,
        monitors: &[(String, Monitor)],
        count: usize,
        tests: &mut Vec<walk::Test>,
        verifier: &Verifier,
    ) -> Score {
        let monitors: BTreeMap<&String, &Monitor> =
            monitors.iter().map(|(id, monitor)| (id, monitor)).collect();
        let decided = self.model.properties().iter().zip(&self.verified.checked.decisions);
        let held = decided.filter(|(property, decision)| {
            decision.verdict() == Verdict::Holds && monitors.contains_key(&property.id)
        });
        let properties = held
            .map(|(property, _)| property.clone())
            .unique_by(|property| property.id.clone())
            .collect_vec();
        let is_broken =
            Expr::any(properties.iter().map(|property| monitors[&property.id].is_broken()));
        Examiner { chart, properties: &properties, is_broken, verifier }.score(count, tests)
    }

    fn warning(&self) -> Option<String> {
        let (chart, vocabulary) = (self.model.chart(), self.model.vocabulary());
        let actions = chart.support(vocabulary.actions.iter().map(|(_, sent)| sent));
        let reacts = !chart
            .support(vocabulary.facts.iter().map(|fact| &fact.condition))
            .is_disjoint(&actions);
        reacts.then(|| {
            format!(
                "an assumption of {} depends on its actions, so a controller that acts otherwise than the model may break it on these inputs",
                self.controller.name
            )
        })
    }
}

fn exercises(monitors: &[(String, Monitor)], run: &[Reaction]) -> BTreeMap<String, usize> {
    let first = |(id, monitor): &(String, Monitor)| {
        let is_at_stake = Expr::any([monitor.is_tested.clone(), monitor.is_broken()]);
        Some((id.clone(), (1..run.len()).find(|&row| run[row].holds(&is_at_stake))?))
    };
    monitors.iter().filter_map(first).collect()
}

fn coverage(goals: &[Goal], reach: &[Reach]) -> Vec<Coverage> {
    let of = |criterion| {
        let with = |wanted| {
            goals
                .iter()
                .zip(reach)
                .filter(move |(goal, reach)| goal.criterion == criterion && **reach == wanted)
        };
        Coverage {
            criterion,
            reached: with(Reach::Reached).count(),
            impossible: with(Reach::Impossible).count(),
            unknown: with(Reach::Unknown).map(|(goal, _)| goal.aim.clone()).collect(),
        }
    };
    [Criterion::States, Criterion::Conditions, Criterion::Transitions].map(of).into()
}
