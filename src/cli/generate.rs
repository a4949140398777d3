//! `synth`, `ltl` and `export`: the commands that write something made from the input.

use std::path::Path;

use itertools::Itertools;
use serde::Serialize;
use serde_json::json;

use super::arguments::{self, PlainFormat, Target};
use super::code;
use super::files::{self, Language};
use super::output::{self, Meter};
use crate::api::Synthesis;
use crate::budget::Cancel;
use crate::check::{Checked, Export, Format, Scrutiny};
use crate::codegen;
use crate::logic::Notation;
use crate::report::{self, counted, dot, drawing, sheets, text};
use crate::results::{Condition, Remarks, Report, SCHEMA, Status};
use crate::source::Error;
use crate::spec::RuleClaim;
use crate::stpa;
use crate::verify::{self, Interface, Model, Options, Subject, Verified, Verifier};

pub(super) fn emit(path: Option<&Path>, content: &[u8], cancel: &Cancel) -> Result<(), Error> {
    path.map_or_else(|| output::raw(content), |path| files::write(path, content, cancel))
}

pub(super) fn synth(arguments: &arguments::Synth, cancel: &Cancel) -> Result<Status, Error> {
    let target = arguments.output.as_deref();
    if !arguments.meaning.only.is_empty() {
        return Err(Error::about("--only", "`synth` checks every rule before it writes a model"));
    } else if let Some(path) = target.filter(|path| Language::of(path) == Some(Language::Analysis))
    {
        return Err(files::failure(path, "write", "that is the name of an analysis"));
    }
    let protect = || {
        target
            .filter(|_| !arguments.force)
            .map_or(Ok(()), |path| files::protect_edits(path, "`--force` overwrites it"))
    };
    protect()?;
    let meter = Meter::start();
    let options = Options { interface: arguments.interface, ..arguments.meaning.options()? };
    let verifier = meter.verifier(arguments.checking.apply(options)?, cancel)?;
    let source = files::read_as(&arguments.analysis, Language::Analysis)?;
    let Synthesis { report, chart } = crate::api::synthesise_with(&source, &verifier)?;
    drop(meter);
    output::diagnostics(&report);
    match report.status() {
        Status::Passed => output::note(&text::summary(&report)),
        _ => output::note(&text::report(&report)),
    }
    match chart {
        Some(text) => protect().and_then(|()| emit(target, text.as_bytes(), cancel))?,
        None => output::note("No model was written."),
    }
    Ok(report.status())
}

/// One rule in the JSON of `ltl`.
#[derive(Serialize)]
struct Formula<'a> {
    controller: &'a str,
    id: &'a str,
    #[serde(rename = "type")]
    kind: &'static str,
    formula: String,
    demand: String,
    action: &'a str,
    context: Vec<Condition>,
    #[serde(flatten)]
    remarks: Remarks,
}

pub(super) fn ltl(arguments: &arguments::Ltl) -> Result<Status, Error> {
    let options = arguments.meaning.options()?;
    let analysis = stpa::read(&files::read_as(&arguments.analysis, Language::Analysis)?)?;
    output::warnings(&analysis.warning_lines());
    let (mut formulas, mut informal, mut assumptions) = (Vec::new(), Vec::new(), Vec::new());
    for index in verify::controllers(&analysis, &options)? {
        let controller = &analysis.controllers[index];
        let Interface { chart, vocabulary, .. } = Interface::of(&analysis, index, &options)?;
        for (rule, bound) in controller.rules.iter().zip(&vocabulary.rules) {
            let claim = RuleClaim::new(rule, bound, options.not_provided, options.check_setup);
            formulas.push(Formula {
                controller: &controller.name,
                id: &rule.id,
                kind: rule.kind.keyword(),
                formula: claim
                    .formula()
                    .iter()
                    .map(|formula| chart.printer(Notation::Paper).formula(formula))
                    .join(""),
                demand: format!("{} {}", rule.id, controller.demand(rule, options.not_provided)),
                action: &controller.actions[rule.action].name,
                context: Condition::of(controller, rule),
                remarks: Remarks::of(controller, rule),
            });
        }
        assumptions.extend(
            controller.directives.assumptions.iter().map(|fact| controller.say(&fact.condition)),
        );
        informal.extend(controller.informal.iter().map(|uca| uca.id.as_str()));
    }
    options.check_ids(formulas.iter().map(|found| found.id).chain(informal.iter().copied()))?;
    formulas.retain(|found| options.selects(0, found.id));
    informal.retain(|id| options.selects(0, id));
    output::raw(match arguments.format {
        PlainFormat::Text => formulas
            .iter()
            .map(|Formula { id, formula, demand, remarks, .. }| {
                format!("{id}: {formula}\n  {demand}{remarks}\n")
            })
            .chain(assumptions.iter().map(|words| format!("assumed: {words}\n")))
            .join(""),
        PlainFormat::Json => report::json(
            &json!({ "schema": SCHEMA, "formulas": formulas, "informal": informal, "assumptions": assumptions }),
        ),
    })?;
    if !informal.is_empty() || formulas.is_empty() {
        output::warnings([&format!(
            "{}, and {} without one",
            counted(formulas.len(), "formula"),
            counted(informal.len(), "informal UCA")
        )]);
    }
    Ok(if formulas.is_empty() { Status::Undecided } else { Status::Passed })
}

pub(super) fn export(arguments: &arguments::Export, cancel: &Cancel) -> Result<Status, Error> {
    arguments.output.as_deref().map_or(Ok(()), files::protect_sources)?;
    let verifier =
        Verifier::new(arguments.checking.apply(arguments.meaning.options()?)?, cancel.clone())?;
    let subjects = || {
        if arguments.force || arguments.monitor {
            return Err(Error::about("--to", "`--force` and `--monitor` go with `c` and `rust`"));
        }
        let subjects = super::verify::subjects(&arguments.path, &arguments.model, &verifier)?;
        verifier.options.check_names(subjects.iter()).map(|()| subjects)
    };
    let to = match arguments.to {
        Target::C => return code::export(arguments, codegen::Language::C, &verifier, cancel),
        Target::Rust => return code::export(arguments, codegen::Language::Rust, &verifier, cancel),
        Target::Xlsx => {
            return export_table(arguments, subjects()?, sheets::xlsx, &verifier, cancel);
        }
        Target::Csv => return export_table(arguments, subjects()?, sheets::csv, &verifier, cancel),
        Target::Dot => Rendering::Dot,
        Target::Svg => Rendering::Svg,
        Target::Nusmv => Rendering::Checker(Format::Nusmv),
        Target::Nuxmv => Rendering::Checker(Format::Nuxmv),
        Target::Aiger => Rendering::Checker(Format::Aiger),
        Target::Smt2 => Rendering::Checker(Format::Smt2),
    };
    let subjects = subjects()?;
    subjects.iter().for_each(|subject| output::warnings(&subject.warning_lines()));
    match only_model(&subjects, &arguments.path)?.map(|position| &subjects[position]) {
        Some(subject @ Subject { model: Ok(model), .. }) => {
            emit(arguments.output.as_deref(), &render(subject, model, to, &verifier)?, cancel)
                .map(|()| Status::Passed)
        }
        _ => Ok(no_model(subjects, &verifier)),
    }
}

/// The position of the one subject that is to have a model, if it has.
pub(super) fn only_model(subjects: &[Subject], path: &Path) -> Result<Option<usize>, Error> {
    let modelled =
        subjects.iter().positions(|subject| subject.model.is_ok() || subject.conflicts.is_some());
    let only = modelled.at_most_one().map_err(|_| {
        let names = subjects.iter().map(|subject| &subject.name).join(", ");
        files::failure(path, "export", "it has several models")
            .help(&format!("pick one with `--controller` or `--chart`: {names}"))
    })?;
    Ok(only.filter(|&position| subjects[position].model.is_ok()))
}

/// Tells why there is none.
pub(super) fn no_model(subjects: Vec<Subject>, verifier: &Verifier) -> Status {
    let unchecked =
        subjects.into_iter().map(|subject| Verified { subject, checked: Checked::default() });
    let report = Report::of_file(&unchecked.collect_vec(), verifier);
    output::note(&format!("{}There is no model to export.", text::report(&report)));
    report.status()
}

fn export_table(
    arguments: &arguments::Export,
    subjects: Vec<Subject>,
    write: fn(&[sheets::Sheet]) -> Result<Vec<u8>, String>,
    verifier: &Verifier,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let failure = |why: &str| files::failure(&arguments.path, "export", why);
    let analysis = subjects.iter().find_map(|subject| Some(subject.analysis.as_ref()?.0.clone()));
    let analysis =
        analysis.ok_or_else(|| failure("a context table needs an analysis with UCAs"))?;
    let report = Report::of_file(&verifier.verify(subjects, Scrutiny::Vacuity)?, verifier);
    output::diagnostics(&report);
    let content = write(&sheets::of(&analysis, &report, verifier.options.not_provided))
        .map_err(|why| failure(&why))?;
    emit(arguments.output.as_deref(), &content, cancel)?;
    output::note(&text::summary(&report));
    Ok(report.status())
}

/// What can be made of one model.
enum Rendering {
    Dot,
    Svg,
    Checker(Format),
}

fn render(
    subject: &Subject,
    model: &Model,
    to: Rendering,
    verifier: &Verifier,
) -> Result<Vec<u8>, Error> {
    let format = match to {
        Rendering::Dot => return Ok(dot::write(&model.chart).into_bytes()),
        Rendering::Svg => return Ok(drawing::svg(&model.chart).into_bytes()),
        Rendering::Checker(format) => format,
    };
    let locate = |problem| subject.chart_source().error(problem);
    let export = Export::new(&model.chart, model.claims()).map_err(locate)?;
    let content = export.write(format).map_err(locate)?;
    output::warnings(&export.warning(&verifier.checkers, &verifier.budget));
    Ok(content)
}
