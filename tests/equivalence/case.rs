//! A question as data, and as the files and flags that ask it.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use itertools::Itertools;
use stpacheck::{NotProvided, Options};

use crate::analysis::{self, Controller};
use crate::chart::Chart;
use crate::names::Renaming;

pub const ANALYSIS: &str = "a.stpa";
pub const MODEL: &str = "m.sctx";
pub const IMPORTED: &str = "inner";
pub const DELTA_T: &str = "deltaT";

#[derive(Clone, Default)]
pub struct Case {
    /// The controller that most rewrites are about.
    pub controller: Controller,
    pub chart: Chart,
    /// A second controller with its chart, in the same files.
    pub neighbour: Option<(Controller, Chart)>,
    /// Charts that model no controller.
    pub others: Vec<Chart>,
    /// Writes the controllers and the charts last to first.
    pub is_reversed: bool,
    pub flags: Flags,
    /// All names that are free to be changed.
    pub names: Vec<String>,
    /// The chart has float arithmetic that is checked only by replay.
    pub is_inexact: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Flags {
    pub check_setup: bool,
    pub requires_always: bool,
    pub tick: Option<i32>,
    pub ranges: BTreeMap<String, RangeInclusive<i32>>,
    pub bindings: BTreeMap<String, String>,
}

#[derive(Clone, PartialEq)]
pub struct Input {
    pub analysis: String,
    pub model: String,
    /// The text of a file that the model imports.
    pub imported: Option<String>,
    pub flags: Flags,
    /// What the names in its results were called in the case.
    pub former_names: Renaming,
}

impl Case {
    pub fn input(&self) -> Input {
        let (mut controllers, mut charts) = (vec![self.controller.clone()], vec![&self.chart]);
        if let Some((controller, chart)) = &self.neighbour {
            controllers.push(controller.clone());
            charts.push(chart);
        }
        charts.extend(&self.others);
        if self.is_reversed {
            controllers.reverse();
            charts.reverse();
        }
        Input {
            analysis: analysis::text(&controllers),
            model: charts.iter().join("\n"),
            imported: None,
            flags: self.flags.clone(),
            former_names: Renaming::new(),
        }
    }
}

impl Flags {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.jobs = 1;
        options.check_setup = self.check_setup;
        options.tick = self.tick.map(f64::from);
        options.ranges = self.ranges.clone();
        options.bindings = self.bindings.clone();
        if self.requires_always {
            options.not_provided = NotProvided::Always;
        }
        options
    }

    /// Those that are about the rules alone, and so also for `monitor`.
    pub fn rule_arguments(&self) -> Vec<String> {
        let setup = self.check_setup.then_some("--check-setup");
        let always = self.requires_always.then_some("--not-provided=always");
        setup.into_iter().chain(always).map(String::from).collect()
    }

    pub fn arguments(&self) -> Vec<String> {
        let mut all = self.rule_arguments();
        all.extend(self.tick.map(|tick| format!("--tick={tick}")));
        all.extend(
            self.ranges
                .iter()
                .map(|(name, range)| format!("--range={name}={}..{}", range.start(), range.end())),
        );
        all.extend(self.bindings.iter().map(|(word, meaning)| format!("--bind={word}={meaning}")));
        all
    }

    pub fn project(&self) -> String {
        let mut text =
            format!("version = 1\n[[case]]\nanalysis = {ANALYSIS:?}\nmodels = [{MODEL:?}]\n");
        text.extend(self.check_setup.then_some("check-setup = true\n"));
        text.extend(self.requires_always.then_some("not-provided = \"always\"\n"));
        text.extend(self.tick.map(|tick| format!("tick = {tick}\n")));
        for (name, range) in &self.ranges {
            text += &format!("ranges.{name} = [{}, {}]\n", range.start(), range.end());
        }
        for (word, meaning) in &self.bindings {
            text += &format!("bind.{word:?} = {meaning:?}\n");
        }
        text
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let flags = self.flags.arguments().iter().map(|flag| format!(" '{flag}'")).join("");
        writeln!(f, "```stpa {ANALYSIS}\n{}```\n", self.analysis)?;
        writeln!(f, "```sctx {MODEL}\n{}```\n", self.model)?;
        if let Some(imported) = &self.imported {
            writeln!(f, "```sctx {IMPORTED}.sctx\n{imported}```\n")?;
        }
        writeln!(f, "```console\n$ stpacheck verify {ANALYSIS} --model {MODEL}{flags}\n```")
    }
}
