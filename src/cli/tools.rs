//! The small commands.

use std::path::Path;

use backends::budget::{Budget, Cancel};
use backends::check::{Backend, Solver};
use clap::CommandFactory;
use grammars::source::{Error, Issue};
use itertools::Itertools;
use semantics::chart::DELTA_T;
use serde_json::json;

use super::arguments::{self, Cli, Document, PlainFormat};
use super::cases::{Case, case_choice};
use super::charts::Charts;
use super::files::{self, Language};
use super::output;
use crate::audit::Audit;
use crate::audit::recheck::Recheck;
use crate::conflicts::Overview;
use crate::monitor::Monitoring;
use crate::project;
use crate::report::{self, text};
use crate::results::{Report, SCHEMA, Status};
use crate::simulate::Simulation;
use crate::suite::Suites;
use crate::theorem::TheoremReport;
use crate::verify::Options;

const STARTER: &str = include_str!("../../models/starter.stpa");

pub(super) fn simulate(arguments: &arguments::Simulate) -> Result<Status, Error> {
    let flags = Options {
        chart: arguments.chart.clone(),
        ranges: arguments.range.iter().cloned().collect(),
        range_assumptions: !arguments.no_range_assumptions,
        ..arguments.surroundings.options()?
    };
    let chart = Charts::read(&arguments.model, &[])?.source;
    let trace = files::read(&arguments.trace)?;
    let Options { host_values, tick, chart: chosen, .. } = surroundings(arguments)?;
    let says_the_time = trace.text().contains(DELTA_T) || flags.ranges.contains_key(DELTA_T);
    let options = Options {
        host_values: host_values.into_iter().chain(flags.host_values.clone()).collect(),
        tick: flags.tick.or(tick.filter(|_| !says_the_time)),
        chart: flags.chart.clone().or(chosen),
        ..flags.clone()
    };
    let simulation = crate::simulate::run(&chart, &trace, &options, &flags)?;
    output::warnings(&simulation.warnings);
    match arguments.format {
        PlainFormat::Text => output::streamed(|out| text::simulation(&simulation, out)),
        PlainFormat::Json => output::streamed_json(&simulation),
    }?;
    Ok(simulation.status())
}

/// What the cases that name the chart say about its host code and its time, if they agree.
/// A trace is written for one chart, so only `--case` picks another than the usual.
fn surroundings(arguments: &arguments::Simulate) -> Result<Options, Error> {
    let cases = arguments.project.cases_about(&arguments.model)?;
    let said = cases.iter().map(Case::options).map(|options| (options.host_values, options.tick));
    let (host_values, tick) = { said }.all_equal_value().unwrap_or_else(|_| {
        output::warnings([&format!(
            "the cases differ in `host` or `tick`, so neither is used; {}",
            case_choice(&cases)
        )]);
        Default::default()
    });
    let chosen =
        cases.first().filter(|case| arguments.project.case.is_some() && case.charts.len() == 1);
    let chart = chosen.and_then(|case| case.options().chart);
    Ok(Options { host_values, tick, chart, ..Options::default() })
}

pub(super) fn backends(format: PlainFormat, cancel: &Cancel) -> Result<Status, Error> {
    let budget = Budget { cancel: cancel.clone(), ..Budget::default() };
    let (mut rows, mut entries) = (Vec::new(), Vec::new());
    for backend in Backend::ALL {
        match backend.installation(&budget) {
            Ok(found) => {
                let path = found.path.map(|path| path.display().to_string());
                entries.push(json!({ "name": backend, "found": true, "version": found.version, "path": path }));
                rows.push(vec![
                    backend.to_string(),
                    text::coloured(Status::Passed, found.version),
                    path.unwrap_or_else(|| "part of stpacheck".into()),
                ]);
            }
            Err(help) => {
                entries.push(json!({ "name": backend, "found": false, "version": null, "path": null, "help": help }));
                rows.push(vec![
                    backend.to_string(),
                    text::coloured(Status::Undecided, "not found"),
                    help,
                ]);
            }
        }
    }
    let mut solvers = Vec::new();
    for solver in Solver::ALL {
        let found = solver.find(&budget);
        let (version, path) = found
            .as_ref()
            .ok()
            .map(|found| (&found.version, found.path().display().to_string()))
            .unzip();
        solvers.push(json!({ "name": solver.to_string(), "found": found.is_ok(), "version": version, "path": path }));
        rows.extend((solver == Solver::Cvc5).then(|| match &found {
            Ok(found) => vec![
                solver.to_string(),
                text::coloured(Status::Passed, &found.version),
                format!("{}, for certificates only", found.path().display()),
            ],
            Err(help) => vec![
                solver.to_string(),
                text::coloured(Status::Undecided, "not found"),
                format!("for certificates only; {help}"),
            ],
        }));
    }
    match format {
        PlainFormat::Text => output::styled(&text::aligned(&rows)),
        PlainFormat::Json => output::raw(report::json(
            &json!({ "schema": SCHEMA, "backends": entries, "certificate_solvers": solvers }),
        )),
    }?;
    Ok(Status::Passed)
}

pub(super) fn init(path: &Path, cancel: &Cancel) -> Result<Status, Error> {
    let path = match files::language(path) {
        _ if path.is_dir() => path.join("analysis.stpa"),
        Ok(Language::Analysis) => path.into(),
        _ => path.with_added_extension("stpa"),
    };
    if path.symlink_metadata().is_ok() {
        return Err(files::failure(&path, "create", "it exists already"));
    }
    files::write(&path, STARTER.as_bytes(), cancel)?;
    let project = path.with_file_name(project::FILE);
    let also = if project.symlink_metadata().is_ok() {
        String::new()
    } else {
        files::write(
            &project,
            project::starter(&path.file_name().unwrap_or_default().to_string_lossy()).as_bytes(),
            cancel,
        )?;
        format!(" and `{}`", project.display())
    };
    output::note(&format!("wrote `{0}`{also}; next: stpacheck verify {0}", path.display()));
    Ok(Status::Passed)
}

pub(super) fn schema(document: Document) -> Result<Status, Error> {
    let generator =
        schemars::generate::SchemaSettings::draft2020_12().for_serialize().into_generator();
    let schema = match document {
        Document::Verify => generator.into_root_schema_for::<Report>(),
        Document::Conflicts => generator.into_root_schema_for::<Overview>(),
        Document::Theorem => generator.into_root_schema_for::<TheoremReport>(),
        Document::Audit => generator.into_root_schema_for::<Audit>(),
        Document::Recheck => generator.into_root_schema_for::<Recheck>(),
        Document::Monitor => generator.into_root_schema_for::<Monitoring>(),
        Document::Tests => generator.into_root_schema_for::<Suites>(),
        Document::Simulate => generator.into_root_schema_for::<Simulation>(),
    };
    output::raw(report::json(&schema)).map(|()| Status::Passed)
}

pub(super) fn completions(shell: clap_complete::Shell) -> Result<Status, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "stpacheck", &mut script);
    output::raw(script).map(|()| Status::Passed)
}

/// One page for all commands, so that `stpacheck man | man -l -` needs nothing installed.
pub(super) fn man() -> Result<Status, Error> {
    let render = || {
        let mut command = Cli::command().disable_help_subcommand(true);
        command.build();
        let mut page = Vec::new();
        clap_mangen::Man::new(command.clone()).render(&mut page)?;
        for subcommand in command.get_subcommands() {
            let (man, mut part) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
            man.render_synopsis_section(&mut part)?;
            man.render_description_section(&mut part)?;
            man.render_options_section(&mut part)?;
            page.extend(
                format!(".SH \"STPACHECK {}\"\n", subcommand.get_name().to_uppercase()).bytes(),
            );
            page.extend(String::from_utf8_lossy(&part).replace("\n.SH ", "\n.SS ").bytes());
        }
        Ok::<_, std::io::Error>(page)
    };
    output::raw(render().map_err(|error| Error::about(Issue::File, "man", error.to_string()))?)
        .map(|()| Status::Passed)
}
