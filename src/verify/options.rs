//! What a user can choose about a check.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use backends::budget::Budget;
use backends::check::{Backend, Panel};
use grammars::source::{Diagnostic, Error, Issue, Source, printable};
use itertools::Itertools;
use semantics::chart::{DELTA_T, Environment};
use semantics::problem::{Parameters, Problem, Shard};
use semantics::spec::Sense;
use semantics::stpa::{self, Controller};
use serde::{Deserialize, Serialize};

use super::Subject;
use super::choices::{Actions, Construction, NotProvided};

/// How to build and check models. Start from [`Options::default`] and set what you need.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Check this controller only, rather than every one that has UCAs or DCAs.
    pub controller: Option<String>,
    /// Read this chart only, whatever the file's other charts contain.
    pub chart: Option<String>,
    /// How a model is synthesised.
    pub construction: Construction,
    /// Whether a synthesised model sends one action at a time. The directives `actions concurrent`
    /// and `exclusive` lift that.
    pub actions: Actions,
    /// Synthesise a model even if rules conflict, by giving up as few as possible and no ban.
    pub partial: bool,
    /// The formula for rules that require an action.
    pub not_provided: NotProvided,
    /// Apply the rules in reaction 0 too.
    pub check_setup: bool,
    /// Assume `lower <= upper` for each range with a symbolic bound.
    pub range_assumptions: bool,
    /// Ranges for integer variables, by name. They replace those in the chart.
    pub ranges: BTreeMap<String, RangeInclusive<i32>>,
    /// What words of the analysis are in the chart: an expression for each variable or threshold,
    /// and a condition for each action or `variable.value`.
    pub bindings: BTreeMap<String, String>,
    /// Values for names in host code, which are otherwise free.
    pub host_values: BTreeMap<String, String>,
    /// The time between two reactions of a chart with clocks.
    pub tick: Option<f64>,
    /// Write a synthesised chart with inputs and outputs that another chart can refer to.
    pub interface: bool,
    /// Check these ids only; all if empty.
    pub only: Vec<String>,
    /// All of these must agree. The built-in engine if empty.
    pub backends: Vec<Backend>,
    /// Take the first decisive answer instead of waiting for every back end.
    pub race: bool,
    /// Make NuSMV search for counterexamples up to this reaction, and prove nothing.
    pub bmc: Option<usize>,
    /// Threads and checker processes at once; 0 for one on each core.
    pub jobs: usize,
    /// For each synthesis, each property in the built-in engine, and each checker process.
    pub timeout: Duration,
    /// For the whole run. What is decided by then is kept, and the rest is `unknown`.
    #[serde(skip)]
    pub deadline: Option<Duration>,
    /// The most BDD nodes that one job may use.
    pub max_nodes: usize,
    /// Check every `count`th property only, starting with number `index` (from 0).
    pub(crate) shard: Option<Shard>,
    /// The back ends are all that were found, so one that cannot take a model need not prove it.
    pub(crate) may_abstain: bool,
    /// `actions` was asked for, and so counts for more than a directive.
    pub(crate) overrides_actions: bool,
    /// Charts are read to be exported as code.
    #[serde(skip)]
    pub(crate) keeps_host_calls: bool,
}

impl Default for Options {
    fn default() -> Self {
        let budget = Budget::default();
        Self {
            controller: None,
            chart: None,
            construction: Construction::default(),
            actions: Actions::default(),
            not_provided: NotProvided::default(),
            check_setup: false,
            range_assumptions: true,
            ranges: BTreeMap::new(),
            bindings: BTreeMap::new(),
            host_values: BTreeMap::new(),
            tick: None,
            interface: false,
            only: Vec::new(),
            backends: Vec::new(),
            race: false,
            bmc: None,
            jobs: 0,
            timeout: budget.time,
            deadline: None,
            max_nodes: budget.nodes,
            shard: None,
            may_abstain: false,
            overrides_actions: false,
            keeps_host_calls: false,
            partial: false,
        }
    }
}

impl Options {
    /// An id or a range that matches nothing is a mistake, and ignoring it would check less than was asked.
    pub(crate) fn check_names<'a>(
        &self,
        subjects: impl Iterator<Item = &'a Subject> + Clone,
    ) -> Result<(), Error> {
        let applied =
            subjects.clone().flat_map(Subject::named_entries).map(|entry| entry.name).collect_vec();
        let is_idle = |name: String| !applied.contains(&printable(&name));
        if let Some(name) = self.ranges.keys().find(|name| is_idle(format!("--range {name}"))) {
            return Err(Error::about(
                Issue::Setting,
                "--range",
                format!("no model has an integer variable `{name}`"),
            ));
        } else if let Some(word) = self.bindings.keys().find(|&word| is_idle(word.clone())) {
            let idle = Error::about(
                Issue::Setting,
                "--bind",
                format!("`{word}` is no word of an analysis that is checked against a chart"),
            );
            return Err(idle.help("a variable, threshold, action or `variable.value` of the analysis comes before the `=`"));
        } else if let Some(name) =
            self.host_values.keys().find(|name| is_idle(format!("--host {name}")))
        {
            return Err(Error::about(
                Issue::Setting,
                "--host",
                format!("no model has `{name}` between backticks"),
            ));
        } else if self.tick.is_some() && is_idle("--tick".into()) {
            return Err(Error::about(Issue::Setting, "--tick", "no model has a clock"));
        }
        self.check_ids(subjects.flat_map(Subject::ids))
    }

    /// As flags, the choices that change the question and are not the usual ones, but for those that name
    /// something in a model.
    pub(crate) fn choices(&self) -> Vec<String> {
        let usual = Self::default();
        let choices = [
            self.controller.as_ref().map(|name| format!("--controller {name}")),
            self.chart.as_ref().map(|name| format!("--chart {name}")),
            (!self.only.is_empty()).then(|| format!("--only {}", self.only.join(","))),
            self.shard.map(|shard| format!("--shard {}/{}", shard.index + 1, shard.count)),
            (self.construction != usual.construction)
                .then(|| format!("--construction {}", keyword(self.construction))),
            (self.overrides_actions || self.actions != usual.actions)
                .then(|| format!("--actions {}", keyword(self.actions))),
            (self.not_provided != usual.not_provided)
                .then(|| format!("--not-provided {}", keyword(self.not_provided))),
            self.partial.then(|| "--partial".into()),
            self.check_setup.then(|| "--check-setup".into()),
            (!self.range_assumptions).then(|| "--no-range-assumptions".into()),
        ];
        choices.into_iter().flatten().collect()
    }

    /// Without what says only how, and for how long, it is checked.
    pub(crate) fn question(&self) -> Self {
        let Self { backends, race, bmc, jobs, timeout, deadline, max_nodes, may_abstain, .. } =
            Self::default();
        Self {
            backends,
            race,
            bmc,
            jobs,
            timeout,
            deadline,
            max_nodes,
            may_abstain,
            ..self.clone()
        }
    }

    /// `controller` is the name of the chart that an analysis is about.
    pub(crate) fn environment(&self, controller: Option<&str>) -> Result<Environment, Error> {
        let has_whole_ticks = self.ranges.contains_key(DELTA_T);
        if has_whole_ticks && self.tick.is_some() {
            return Err(Error::about(
                Issue::Setting,
                "--tick",
                "`deltaT` cannot have both a value and a range",
            ));
        }
        Ok(Environment {
            bindings: self.bindings.clone(),
            host_values: self.host_values.clone(),
            tick: self.tick,
            has_whole_ticks,
            keeps_host_calls: self.keeps_host_calls,
            controller: controller.map(Into::into),
            rule_ids: Default::default(),
        })
    }

    pub(crate) fn check_ids<'a>(&self, ids: impl Iterator<Item = &'a str>) -> Result<(), Error> {
        let ids: Vec<&str> = ids.flat_map(|id| id.split(',').chain([id])).unique().collect();
        let Some(unknown) = self.only.iter().find(|wanted| !ids.contains(&wanted.as_str())) else {
            return Ok(());
        };
        let problem =
            Diagnostic::error(Issue::UnknownName, format!("nothing has the id `{unknown}`"))
                .suggest(unknown, ids);
        Err(Source::new("--only", "").error(problem))
    }

    /// The ranges, each by the word of the analysis that is bound to its variable, if there is one.
    pub(crate) fn ranges_by_word(&self) -> BTreeMap<String, RangeInclusive<i32>> {
        let bound = self.bindings.iter().filter_map(|(word, name)| {
            Some((word.trim_start_matches(&Sense::Variable.qualify("")), self.ranges.get(name)?))
        });
        let own = self.ranges.iter().filter(|(name, _)| !self.bindings.values().contains(name));
        own.map(|(name, range)| (name.as_str(), range))
            .chain(bound)
            .map(|(word, range)| (word.into(), range.clone()))
            .collect()
    }

    pub(crate) fn actions_of(&self, controller: &Controller) -> Actions {
        if controller.directives.is_concurrent && !self.overrides_actions {
            Actions::Concurrent
        } else {
            self.actions
        }
    }

    /// A given model with a boolean for each action can send several at once.
    pub(crate) fn actions_in(&self, problem: &Problem, controller: &Controller) -> Actions {
        if problem.vocabulary().has_boolean_actions() {
            Actions::Concurrent
        } else {
            self.actions_of(controller)
        }
    }

    pub(crate) fn panel(&self) -> Panel {
        match (self.race, self.may_abstain) {
            (true, _) => Panel::Fastest,
            (false, true) => Panel::Capable,
            (false, false) => Panel::Everyone,
        }
    }

    /// The formula for rules that require an action.
    pub(crate) fn reading(&self) -> stpa::NotProvided {
        self.not_provided.into()
    }

    pub(crate) fn parameters(&self) -> Parameters<'_> {
        Parameters {
            not_provided: self.reading(),
            check_setup: self.check_setup,
            range_assumptions: self.range_assumptions,
            ranges: &self.ranges,
            only: &self.only,
            shard: self.shard,
        }
    }
}

/// As flags and project files spell it.
pub(super) fn keyword(choice: impl serde::Serialize) -> String {
    let value = serde_json::to_value(choice).unwrap_or_default();
    value.as_str().unwrap_or_default().into()
}
