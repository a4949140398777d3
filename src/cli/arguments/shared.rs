//! The options that several commands have, and the forms of their values.

use std::num::{NonZeroU16, NonZeroUsize};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use backends::check::Backend;
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use semantics::problem::Shard;

use crate::verify::{Actions, Construction, NotProvided};

#[derive(Args, Default)]
#[command(next_help_heading = "Project")]
pub(crate) struct Project {
    /// The project file [default: the stpacheck.toml beside or above the file, or else in or above this folder]
    #[arg(long, value_name = "FILE")]
    pub project: Option<PathBuf>,
    /// This case of it only, by name or position
    #[arg(long, value_name = "NAME")]
    pub case: Option<String>,
    /// Read no project file
    #[arg(long, conflicts_with_all = ["project", "case"])]
    pub no_project: bool,
}

#[derive(Args, Default)]
#[command(next_help_heading = "What is checked")]
pub(crate) struct Meaning {
    /// This controller only [default: every one that has rules]
    #[arg(long, value_name = "NAME")]
    pub controller: Option<String>,
    /// This chart of a file only, whatever the others contain
    #[arg(long, value_name = "NAME")]
    pub chart: Option<String>,
    /// These ids only
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    pub only: Vec<String>,
    /// How to synthesise [default: complete; for `theorem`, paper]
    #[arg(long, value_enum)]
    pub construction: Option<Construction>,
    /// How many actions a synthesised model sends at once [default: as the directives say, or one]
    #[arg(long, value_enum)]
    pub actions: Option<Actions>,
    /// Synthesise past conflicts, giving up as few rules as possible and no ban
    #[arg(long)]
    pub partial: bool,
    /// What a rule that requires an action asks for [default: once]
    #[arg(long, value_enum)]
    pub not_provided: Option<NotProvided>,
    /// Apply the rules in reaction 0 too
    #[arg(long)]
    pub check_setup: bool,
    /// Do not assume lower <= upper for ranges with a symbolic bound
    #[arg(long)]
    pub no_range_assumptions: bool,
    /// Give an integer a range; repeatable
    #[arg(long, value_name = "NAME=LO..HI", value_parser = range)]
    pub range: Vec<(String, RangeInclusive<i32>)>,
    /// Say what a variable, threshold, action or variable.value is in the chart; repeatable
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition)]
    pub bind: Vec<(String, String)>,
    #[command(flatten)]
    pub surroundings: Surroundings,
}

#[derive(Args, Default)]
pub(crate) struct Surroundings {
    /// Give a name in host code a value; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = definition)]
    pub host: Vec<(String, String)>,
    /// The time between two reactions, for a chart with clocks
    #[arg(long, value_name = "TIME")]
    pub tick: Option<f64>,
}

pub(crate) fn definition(text: &str) -> Result<(String, String), String> {
    let parts =
        text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts
        .filter(|(name, value)| !name.is_empty() && !value.is_empty())
        .ok_or_else(|| "expected a name, `=` and what it stands for".into())
}

#[derive(Args, Default)]
#[command(next_help_heading = "How it is checked")]
pub(crate) struct Checking {
    /// The checkers, which must all agree; repeatable [default: builtin]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "NAME")]
    pub backend: Vec<BackendChoice>,
    /// Take the first decisive answer instead of waiting for every checker
    #[arg(long)]
    pub race: bool,
    /// Make NuSMV only search for counterexamples, up to this reaction
    #[arg(long, value_name = "DEPTH")]
    pub bmc: Option<usize>,
    /// Jobs at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroU16>,
    /// For each synthesis, built-in property or checker process [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// For the whole run; what is decided by then is kept
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub deadline: Option<Duration>,
    /// BDD nodes for one job, about 30 bytes each [default: 33554432]
    #[arg(long, value_name = "N")]
    pub max_nodes: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Reporting {
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Save counterexamples, synthesised charts and checker files here
    #[arg(long, value_name = "DIR")]
    pub keep: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Baseline")]
pub(crate) struct Expecting {
    /// Exit 0 if the results are those in FILE, and 1 if not
    #[arg(long, value_name = "FILE")]
    pub expect: Option<PathBuf>,
    /// Write the results to the file that --expect names
    #[arg(long, requires = "expect")]
    pub update_expect: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BackendChoice {
    One(Backend),
    All,
}

impl ValueEnum for BackendChoice {
    fn value_variants<'a>() -> &'a [Self] {
        static CHOICES: LazyLock<Vec<BackendChoice>> = LazyLock::new(|| {
            Backend::ALL.into_iter().map(BackendChoice::One).chain([BackendChoice::All]).collect()
        });
        &CHOICES
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::One(backend) => PossibleValue::new(backend.name()),
            Self::All => {
                PossibleValue::new("all").help("Every one that is found and can take the model")
            }
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
    Junit,
    Sarif,
    /// One `file:line:column: message` line for each result
    Short,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum PlainFormat {
    Text,
    Json,
}

pub(crate) fn range(text: &str) -> Result<(String, RangeInclusive<i32>), String> {
    let parse = || {
        let (name, bounds) = text.split_once('=')?;
        let (lo, hi) = bounds.split_once("..")?;
        Some((name.trim().to_owned(), lo.trim().parse().ok()?..=hi.trim().parse().ok()?))
    };
    parse().filter(|(_, range)| !range.is_empty()).ok_or_else(|| {
        "expected a name and two 32-bit integers in order, such as speed=-5..100".into()
    })
}

pub(super) fn shard(text: &str) -> Result<Shard, String> {
    let parse = || {
        let (index, count) = text.split_once('/')?;
        let (index, count): (NonZeroUsize, NonZeroUsize) =
            (index.parse().ok()?, count.parse().ok()?);
        (index <= count).then_some(Shard { index: index.get() - 1, count })
    };
    parse().ok_or_else(|| "expected I/N with I from 1 to N, such as 2/4".into())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds".into())
}
