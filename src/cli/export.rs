//! `export`, except for code.

use std::path::Path;

use itertools::Itertools;

use super::arguments::{self, ExportFormat};
use super::targets::Target;
use super::{code, files, output};
use crate::budget::Cancel;
use crate::check::{Checked, Export, Format, Scrutiny};
use crate::codegen::Language;
use crate::report::{dot, drawing, sheets, text};
use crate::results::{Report, Status};
use crate::source::Error;
use crate::verify::{Model, Options, Subject, Verified, Verifier};

/// What `--to` asks for, by how it is made.
enum Product {
    Code(Language),
    Table(TableWriter),
    Model(Rendering),
}

type TableWriter = fn(&[sheets::Sheet]) -> Result<Vec<u8>, String>;

impl From<ExportFormat> for Product {
    fn from(format: ExportFormat) -> Self {
        match format {
            ExportFormat::C => Self::Code(Language::C),
            ExportFormat::Rust => Self::Code(Language::Rust),
            ExportFormat::Xlsx => Self::Table(sheets::xlsx),
            ExportFormat::Csv => Self::Table(sheets::csv),
            ExportFormat::Dot => Self::Model(Rendering::Dot),
            ExportFormat::Svg => Self::Model(Rendering::Svg),
            ExportFormat::Nusmv => Self::Model(Rendering::Checker(Format::Nusmv)),
            ExportFormat::Nuxmv => Self::Model(Rendering::Checker(Format::Nuxmv)),
            ExportFormat::Aiger => Self::Model(Rendering::Checker(Format::Aiger)),
            ExportFormat::Smt2 => Self::Model(Rendering::Checker(Format::Smt2)),
        }
    }
}

pub(super) fn export(arguments: &arguments::Export, cancel: &Cancel) -> Result<Status, Error> {
    arguments.output.as_deref().map_or(Ok(()), files::protect_sources)?;
    match Product::from(arguments.to) {
        Product::Code(language) => code::export(arguments, language, cancel),
        _ if arguments.force || arguments.monitor => {
            Err(Error::about("--to", "`--force` and `--monitor` go with `c` and `rust`"))
        }
        Product::Table(write) => export_table(arguments, write, cancel),
        Product::Model(to) => export_model(arguments, to, cancel),
    }
}

/// What is exported, and what checks it.
pub(super) fn prepare(
    arguments: &arguments::Export,
    cancel: &Cancel,
) -> Result<(Target, Verifier), Error> {
    let target = arguments.project.target(&arguments.path, &arguments.model)?;
    let options = arguments.meaning.apply(Options { only: Vec::new(), ..target.options() })?;
    Ok((target, Verifier::new(arguments.checking.apply(options)?, cancel.clone())?))
}

fn export_model(
    arguments: &arguments::Export,
    to: Rendering,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (target, verifier) = prepare(arguments, cancel)?;
    let subjects = target.subjects(&verifier)?;
    verifier.options.check_names(subjects.iter())?;
    for subject in &subjects {
        output::warnings(&subject.warning_lines());
    }
    match only_model(&subjects, &arguments.path)?.map(|position| &subjects[position]) {
        Some(subject @ Subject { model: Ok(model), .. }) => {
            let content = render(subject, model, to, &verifier)?;
            output::emit(arguments.output.as_deref(), &content, cancel)?;
            Ok(Status::Passed)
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
    write: TableWriter,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (target, verifier) = prepare(arguments, cancel)?;
    let subjects = target.subjects(&verifier)?;
    verifier.options.check_names(subjects.iter())?;
    let failure = |why: &str| files::failure(&arguments.path, "export", why);
    let analysis = subjects.iter().find_map(|subject| Some(subject.analysis.as_ref()?.0.clone()));
    let analysis =
        analysis.ok_or_else(|| failure("a context table needs an analysis with UCAs"))?;
    let report = Report::of_file(&verifier.verify(subjects, Scrutiny::Vacuity)?, &verifier);
    output::diagnostics(&report);
    let content = write(&sheets::of(&analysis, &report, verifier.options.not_provided))
        .map_err(|why| failure(&why))?;
    output::emit(arguments.output.as_deref(), &content, cancel)?;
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
    let export = Export::new(&model.chart, model.claims(), &verifier.budget).map_err(locate)?;
    let content = export.write(format).map_err(locate)?;
    output::warnings(&export.warning(&verifier.checkers));
    Ok(content)
}
