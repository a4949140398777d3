//! Arguments to [`Options`].

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use backends::check::Backend;
use grammars::source::{Error, Issue};
use itertools::Itertools;

use super::arguments::{BackendChoice, Checking, Meaning, Surroundings};
use super::{memory, output};
use crate::verify::Options;

impl Meaning {
    /// `options`, changed by what was given here.
    pub(super) fn apply(&self, mut options: Options) -> Result<Options, Error> {
        let surroundings = self.surroundings.options()?;
        options.ranges.extend(self.range.iter().cloned());
        options.bindings.extend(each_once("--bind", &self.bind)?);
        options.host_values.extend(surroundings.host_values);
        Ok(Options {
            controller: self.controller.clone().or(options.controller),
            chart: self.chart.clone().or(options.chart),
            construction: self.construction.unwrap_or(options.construction),
            actions: self.actions.unwrap_or(options.actions),
            overrides_actions: self.actions.is_some() || options.overrides_actions,
            partial: self.partial || options.partial,
            not_provided: self.not_provided.unwrap_or(options.not_provided),
            check_setup: self.check_setup || options.check_setup,
            range_assumptions: !self.no_range_assumptions && options.range_assumptions,
            only: if self.only.is_empty() { options.only } else { self.only.clone() },
            tick: surroundings.tick.or(options.tick),
            ..options
        })
    }
}

/// A flag that some commands take, but have no use for.
#[derive(Clone, Copy)]
pub(super) enum Flag {
    Chart,
    Bind,
    Host,
    Tick,
    Range,
    Construction,
    Partial,
    Actions,
}

impl Meaning {
    /// Warns of each of `idle` that was given.
    pub(super) fn warn_of(&self, command: &str, idle: &[Flag]) {
        let given = idle.iter().filter_map(|flag| match flag {
            Flag::Chart => self.chart.is_some().then_some("--chart"),
            Flag::Bind => (!self.bind.is_empty()).then_some("--bind"),
            Flag::Host => (!self.surroundings.host.is_empty()).then_some("--host"),
            Flag::Tick => self.surroundings.tick.is_some().then_some("--tick"),
            Flag::Range => (!self.range.is_empty()).then_some("--range"),
            Flag::Construction => self.construction.is_some().then_some("--construction"),
            Flag::Partial => self.partial.then_some("--partial"),
            Flag::Actions => self.actions.is_some().then_some("--actions"),
        });
        output::warnings(
            &given.map(|flag| format!("`{flag}` has no effect on `{command}`")).collect_vec(),
        );
    }
}

impl Surroundings {
    pub(super) fn options(&self) -> Result<Options, Error> {
        Ok(Options {
            host_values: each_once("--host", &self.host)?,
            tick: self.tick,
            ..Options::default()
        })
    }
}

pub(super) fn each_once(
    option: &str,
    definitions: &[(String, String)],
) -> Result<BTreeMap<String, String>, Error> {
    match definitions.iter().duplicates_by(|definition| &definition.0).next() {
        Some((name, _)) => {
            Err(Error::about(Issue::Setting, option, format!("`{name}` is given twice")))
        }
        None => Ok(definitions.iter().cloned().collect()),
    }
}

impl Checking {
    /// `options`, changed by what was given here.
    pub(super) fn apply(&self, options: Options) -> Result<Options, Error> {
        let mut backends: Vec<Backend> =
            self.backend.iter().flat_map(|choice| choice.backends()).collect();
        if self.bmc.is_some() && backends.is_empty() {
            backends.push(Backend::Nusmv);
        } else if self.bmc.is_some() && !backends.contains(&Backend::Nusmv) {
            return Err(Error::about(
                Issue::Setting,
                "--bmc",
                "only NuSMV does bounded checking; add `--backend nusmv`",
            ));
        }
        let jobs = memory::affordable_jobs(
            self.jobs.map_or_else(rayon::current_num_threads, |jobs| jobs.get().into()),
        );
        let is_chosen = !backends.is_empty();
        Ok(Options {
            backends: if is_chosen { backends } else { options.backends },
            race: self.race || (options.race && !is_chosen),
            may_abstain: if is_chosen {
                self.backend == [BackendChoice::All]
            } else {
                options.may_abstain
            },
            bmc: self.bmc.or(options.bmc.filter(|_| !is_chosen)),
            jobs,
            timeout: self.timeout.unwrap_or(options.timeout),
            deadline: self.deadline,
            max_nodes: memory::affordable_nodes(self.max_nodes.unwrap_or(options.max_nodes), jobs),
            ..options
        })
    }
}

impl BackendChoice {
    fn backends(self) -> Vec<Backend> {
        match self {
            Self::One(backend) => vec![backend],
            Self::All => Backend::ALL.into_iter().filter(|backend| backend.is_present()).collect(),
        }
    }
}

/// Of two ranges for one name, the later counts.
pub(super) fn warn_of_repeats(ranges: &[(String, RangeInclusive<i32>)]) {
    let repeated = ranges.iter().unique().duplicates_by(|(name, _)| name);
    let warning = |(name, _): &(String, _)| {
        format!("`--range {name}` is given more than once, and only the last counts")
    };
    output::warnings(&repeated.map(warning).collect_vec());
}
