//! The commands and their arguments.

mod shared;
mod values;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use semantics::problem::Shard;

use self::shared::{seconds, shard};
use crate::audit::Code;

pub(super) use self::shared::{
    BackendChoice, Checking, Expecting, Format, Meaning, PlainFormat, Project, Reporting,
    Surroundings, definition, range,
};

/// Check STPA analyses and their Safe Behavior Models, and get verdicts by UCA id
#[derive(Parser)]
#[command(
    name = "stpacheck",
    version,
    after_help = "\
Examples:
  stpacheck init tank.stpa
  stpacheck verify tank.stpa
  stpacheck synth tank.stpa -o tank.sctx
  stpacheck audit tank.stpa --model tank.sctx --out evidence

Exit status: 0 everything holds; 1 a violation, a conflict or a failed expectation;
2 bad input or usage; 3 undecided, or nothing was checked."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Check analyses and charts, and show a counterexample for each violation
    #[command(after_help = "\
Examples:
  stpacheck verify acc.stpa
  stpacheck verify acc.stpa --model acc.sctx --watch
  stpacheck verify acc.stpa --backend builtin --backend nusmv --format json
  stpacheck verify acc.stpa --certify proofs --deny uncertified
  stpacheck verify models --expect models/expected.json")]
    Verify(Verify),
    /// Write the Safe Behavior Model of an analysis, after checking it
    #[command(
        after_help = "Examples:\n  stpacheck synth acc.stpa -o acc.sctx\n  stpacheck synth acc.stpa --construction paper"
    )]
    Synth(Synth),
    /// List every conflict among the rules, by cause and with directives that mend it
    #[command(
        after_help = "Examples:\n  stpacheck conflicts pump.stpa\n  stpacheck conflicts pump.stpa --only UCA3 --format json"
    )]
    Conflicts(Conflicts),
    /// Print the formula of each rule, and what it demands
    #[command(after_help = "Example:\n  stpacheck ltl acc.stpa --not-provided always")]
    Ltl(Ltl),
    /// Make an analysis from spreadsheets, Markdown tables or an XSTAMPP project
    #[command(after_help = "\
Examples:
  stpacheck import kiln.xlsx -o kiln.stpa
  stpacheck import ucas.md hazards.md -o car.stpa
  stpacheck import table.csv --column Status=note --values 'Door=open, closed'")]
    Import(super::import::Arguments),
    /// Write a model as code, as checker input or as a drawing, or a context table with its verdicts
    #[command(
        after_help = "Examples:\n  stpacheck export acc.stpa --to c -o acc.c\n  stpacheck export acc.stpa --to rust --monitor -o watch.rs\n  stpacheck export acc.stpa --to nusmv -o acc.smv\n  stpacheck export acc.sctx --to svg -o acc.svg\n  stpacheck export acc.stpa --to xlsx -o acc.xlsx"
    )]
    Export(Export),
    /// Test the construction theorem, on given or random analyses
    #[command(after_help = "\
Examples:
  stpacheck theorem acc.stpa
  stpacheck theorem --sweep 1000 --seed 1 --keep refutations
  stpacheck theorem --sweep 1000 --construction complete")]
    Theorem(Theorem),
    /// Run a chart on a trace, and compare the outputs that it expects
    #[command(after_help = "Example:\n  stpacheck simulate acc.sctx --trace UCA3.ktrace")]
    Simulate(Simulate),
    /// Check recorded runs of a controller against the rules and assumptions
    #[command(after_help = "\
Examples:
  stpacheck monitor acc.stpa --log drive.csv
  stpacheck monitor acc.stpa --log runs/*.csv --bind speed=v_ego --format junit
  ./controller | stpacheck monitor acc.stpa

Exit status: 0 what was put to the test was kept; 1 a rule or an assumption is broken;
2 bad input or usage; 3 nothing was put to the test.")]
    Monitor(super::monitor::Arguments),
    /// Write input sequences that put a controller's code to the test
    #[command(
        after_help = "Examples:\n  stpacheck tests acc.stpa -o suite\n  stpacheck tests acc.stpa --model acc.sctx -o suite --mutants 1000"
    )]
    Tests(super::suite::Arguments),
    /// Audit a safety case, write its evidence, or recheck that
    #[command(after_help = "\
Examples:
  stpacheck audit acc.stpa --html report.html
  stpacheck audit acc.stpa --model acc.sctx --deny vacuous --out evidence
  stpacheck audit --recheck evidence --backend nusmv")]
    Audit(Audit),
    /// Serve an editor: errors, verdicts and fixes as you type
    Lsp {
        /// Talk on standard input and output, as it does anyway
        #[arg(long)]
        stdio: bool,
    },
    /// List the checkers that were found, and how to get the others
    Backends {
        /// How to print the list
        #[arg(long, value_enum, default_value = "text")]
        format: PlainFormat,
    },
    /// Write a commented starter analysis, and a project file for it
    Init {
        /// The file to create, or a folder for it
        #[arg(default_value = "analysis.stpa")]
        file: PathBuf,
    },
    /// Print the JSON Schema of a command's output
    Schema {
        /// The command
        #[arg(value_enum, default_value = "verify")]
        document: Document,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
}

impl Command {
    /// From `--range`.
    pub fn ranges(&self) -> &[(String, RangeInclusive<i32>)] {
        match self {
            Self::Verify(Verify { meaning, .. })
            | Self::Synth(Synth { meaning, .. })
            | Self::Conflicts(Conflicts { meaning, .. })
            | Self::Theorem(Theorem { meaning, .. })
            | Self::Export(Export { meaning, .. })
            | Self::Tests(super::suite::Arguments { meaning, .. })
            | Self::Audit(Audit { meaning, .. }) => &meaning.range,
            Self::Simulate(Simulate { range, .. })
            | Self::Monitor(super::monitor::Arguments { range, .. }) => range,
            _ => &[],
        }
    }

    pub fn checking(&self) -> Option<&Checking> {
        match self {
            Self::Verify(Verify { checking, .. })
            | Self::Synth(Synth { checking, .. })
            | Self::Theorem(Theorem { checking, .. })
            | Self::Export(Export { checking, .. })
            | Self::Tests(super::suite::Arguments { checking, .. })
            | Self::Audit(Audit { checking, .. }) => Some(checking),
            _ => None,
        }
    }
}

#[derive(Args)]
pub(super) struct Verify {
    /// `.stpa` files, `.sctx` files, and folders of them [default: the cases of stpacheck.toml]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Check this chart against the analysis, instead of synthesising one; repeatable
    #[arg(long, value_name = "M.sctx")]
    pub model: Vec<PathBuf>,
    /// Check again whenever an input changes
    #[arg(long, conflicts_with = "update_expect")]
    pub watch: bool,
    /// Check part I of N of the properties, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with = "expect")]
    pub shard: Option<Shard>,
    /// Write a certificate for each pass here, and check it with z3 and cvc5 if they are found
    #[arg(long, value_name = "DIR")]
    pub certify: Option<PathBuf>,
    /// Exit 1 if a pass has no certificate that a solver accepts
    #[arg(long, value_enum, value_name = "CODE")]
    pub deny: Option<Denial>,
    /// Say which assumptions each pass needs; --certify does too
    #[arg(long)]
    pub why: bool,
    /// Print the whole question: the sources, the model, what each word is in it, the assumptions and the demands
    #[arg(long)]
    pub explain: bool,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub checking: Checking,
    #[command(flatten)]
    pub reporting: Reporting,
    #[command(flatten)]
    pub expecting: Expecting,
}

#[derive(Args)]
pub(super) struct Synth {
    /// The analysis
    #[arg(value_name = "A.stpa")]
    pub analysis: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "M.sctx")]
    pub output: Option<PathBuf>,
    /// Overwrite the file even if it was edited since it was generated
    #[arg(long)]
    pub force: bool,
    /// Declare the process model as inputs and the action as an output, so that KIELER can use the chart
    #[arg(long)]
    pub interface: bool,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
pub(super) struct Conflicts {
    /// The analysis
    #[arg(value_name = "A.stpa")]
    pub analysis: PathBuf,
    /// How to print the conflicts
    #[arg(long, value_enum, default_value = "text")]
    pub format: PlainFormat,
    /// For the search in each controller [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
}

#[derive(Args)]
pub(super) struct Ltl {
    /// The analysis
    #[arg(value_name = "A.stpa")]
    pub analysis: PathBuf,
    /// How to print the formulas
    #[arg(long, value_enum, default_value = "text")]
    pub format: PlainFormat,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
}

#[derive(Args)]
pub(super) struct Export {
    /// An analysis or a chart
    pub path: PathBuf,
    /// What to write
    #[arg(long, value_enum)]
    pub to: ExportFormat,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Export this chart with the analysis's rules, instead of synthesising one; repeatable
    #[arg(long, value_name = "M.sctx")]
    pub model: Vec<PathBuf>,
    /// Write code even for a chart that is not proved to keep its rules
    #[arg(long)]
    pub force: bool,
    /// Write the rules' monitors as code, to run beside any controller
    #[arg(long, conflicts_with_all = ["model", "force", "bind"])]
    pub monitor: bool,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
pub(super) struct Theorem {
    /// `.stpa` files, and folders of them
    #[arg(required_unless_present = "sweep", conflicts_with = "sweep", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Test this many random analyses
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000), conflicts_with_all = ["expect", "only", "controller"])]
    pub sweep: Option<u32>,
    /// Names the series of random analyses
    #[arg(long, value_name = "S", default_value_t = 1, requires = "sweep")]
    pub seed: u64,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub checking: Checking,
    #[command(flatten)]
    pub reporting: Reporting,
    #[command(flatten)]
    pub expecting: Expecting,
}

#[derive(Args)]
pub(super) struct Simulate {
    /// The chart
    #[arg(value_name = "M.sctx")]
    pub model: PathBuf,
    /// The inputs and expected outputs
    #[arg(long, value_name = "T.ktrace")]
    pub trace: PathBuf,
    /// The chart to run [default: the first]
    #[arg(long, value_name = "NAME")]
    pub chart: Option<String>,
    /// Give an integer a range; repeatable
    #[arg(long, value_name = "NAME=LO..HI", value_parser = range)]
    pub range: Vec<(String, RangeInclusive<i32>)>,
    /// Do not hold the trace to the assumptions that ranges are in order
    #[arg(long)]
    pub no_range_assumptions: bool,
    #[command(flatten)]
    pub surroundings: Surroundings,
    #[command(flatten)]
    pub project: Project,
    /// How to print the run
    #[arg(long, value_enum, default_value = "text")]
    pub format: PlainFormat,
}

/// A recheck takes these from the bundle. Clap makes no group of [`Meaning`], since that holds another.
const FIXED_BY_A_BUNDLE: [&str; 21] = [
    "out",
    "html",
    "certify",
    "deny",
    "allow",
    "keep",
    "log",
    "Project",
    "controller",
    "chart",
    "only",
    "construction",
    "actions",
    "partial",
    "not_provided",
    "check_setup",
    "no_range_assumptions",
    "range",
    "bind",
    "host",
    "tick",
];

#[derive(Args)]
pub(super) struct Audit {
    /// The analysis; with --recheck, where it is now [default: the cases of stpacheck.toml]
    #[arg(value_name = "A.stpa")]
    pub analysis: Option<PathBuf>,
    /// Audit this chart, instead of synthesising one; repeatable
    #[arg(long, value_name = "M.sctx")]
    pub model: Vec<PathBuf>,
    /// Write an evidence bundle, with the HTML report and the certificates in it
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write the HTML report alone
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the certificates alone
    #[arg(long, value_name = "DIR")]
    pub certify: Option<PathBuf>,
    /// Check a bundle's hashes, compare it with the present sources, and run it again
    #[arg(long, value_name = "DIR", conflicts_with_all = FIXED_BY_A_BUNDLE)]
    pub recheck: Option<PathBuf>,
    /// Make findings with these codes errors
    #[arg(long, value_enum, value_delimiter = ',', value_name = "CODE")]
    pub deny: Vec<Code>,
    /// Set findings with these codes aside; verdicts still decide the exit status
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        value_name = "CODE",
        hide_possible_values = true
    )]
    pub allow: Vec<Code>,
    #[command(flatten)]
    pub logs: super::monitor::LogArguments,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub checking: Checking,
    #[command(flatten)]
    pub reporting: Reporting,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Denial {
    Uncertified,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum ExportFormat {
    Nusmv,
    Nuxmv,
    Aiger,
    Smt2,
    Core,
    Dot,
    Svg,
    Xlsx,
    Csv,
    C,
    Rust,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Document {
    Verify,
    Conflicts,
    Theorem,
    Audit,
    Recheck,
    Simulate,
    Monitor,
    Tests,
}
