//! `export`, except for code.

use std::path::Path;

use backends::budget::Cancel;
use backends::check::{self, Format, Scrutiny};
use grammars::source::{Error, Issue};
use itertools::Itertools;
use semantics::problem::Problem;
use semantics::statement::Model;

use super::arguments::{self, ExportFormat};
use super::cases::{Case, Selection};
use super::{code, files, output};
use crate::codegen::Language;
use crate::report::{dot, drawing, sheets, text};
use crate::results::{Report, Status};
use crate::verify::{Options, Subject, Verified, Verifier};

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
            ExportFormat::Core => Self::Model(Rendering::Core),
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
    let is_core = matches!(arguments.to, ExportFormat::Core);
    let protect = if is_core { files::protect_all_but_cores } else { files::protect_sources };
    arguments.output.as_deref().map_or(Ok(()), protect)?;

    match Product::from(arguments.to) {
        Product::Code(language) => code::export(arguments, language, cancel),
        _ if arguments.force || arguments.monitor => Err(Error::about(
            Issue::Setting,
            "--to",
            "`--force` and `--monitor` go with `c` and `rust`",
        )),
        Product::Table(write) => export_table(arguments, write, cancel),
        // These have no rules.
        Product::Model(to @ (Rendering::Core | Rendering::Dot | Rendering::Svg)) => {
            export_model(arguments, to, ChartContext::OnItsOwn, cancel)
        }
        Product::Model(to) => export_model(arguments, to, ChartContext::InItsCase, cancel),
    }
}

/// Whether a chart that a case names is taken with the analysis of that case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ChartContext {
    InItsCase,
    OnItsOwn,
}

/// What is exported, and what checks it.
pub(super) fn prepare(
    arguments: &arguments::Export,
    context: ChartContext,
    cancel: &Cancel,
) -> Result<(Case, Verifier), Error> {
    let selection = Selection {
        chart: arguments.meaning.chart.as_deref(),
        on_their_own: Vec::from_iter(
            (context == ChartContext::OnItsOwn).then(|| files::identity(&arguments.path)),
        ),
        ..arguments.project.select(vec![Ok(arguments.path.clone())], &arguments.model)
    };
    let case = selection.case()?;
    let options = arguments.meaning.apply(Options { only: Vec::new(), ..case.options() })?;
    Ok((case, Verifier::new(arguments.checking.apply(options)?, cancel.clone())?))
}

/// Those of a case's subjects that the command is about. There is none if the chart that it names is only a part of
/// the case's model.
pub(super) fn asked_about(case: &Case, subjects: &[Subject], options: &Options) -> Vec<usize> {
    let is_named = |subject: &Subject| match subject.model(options) {
        _ if case.named.is_empty() => true,
        Model::Given { file, .. } => {
            case.named.iter().any(|path| files::identity(path) == files::identity(Path::new(&file)))
        }
        Model::Synthesised { .. } | Model::Missing => false,
    };
    subjects.iter().positions(is_named).collect()
}

fn export_model(
    arguments: &arguments::Export,
    to: Rendering,
    context: ChartContext,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (case, verifier) = prepare(arguments, context, cancel)?;
    let subjects = case.subjects(&verifier)?;
    verifier.options.check_names(subjects.iter())?;
    let asked = asked_about(&case, &subjects, &verifier.options);
    if asked.is_empty() && context == ChartContext::InItsCase {
        return export_model(arguments, to, ChartContext::OnItsOwn, cancel);
    }
    for subject in &subjects {
        output::warnings(&subject.warning_lines());
    }
    match only_model(&subjects, &asked, &arguments.path)?.map(|position| &subjects[position]) {
        Some(subject @ Subject { problem: Ok(model), .. }) => {
            let content = render(subject, model, to, &verifier)?;
            output::emit(arguments.output.as_deref(), &content, cancel)?;
            Ok(Status::Passed)
        }
        _ => Ok(no_model(subjects, &verifier)),
    }
}

/// Of the positions that are `asked` about, that of the one subject that is to have a model, if it has.
pub(super) fn only_model(
    subjects: &[Subject],
    asked: &[usize],
    path: &Path,
) -> Result<Option<usize>, Error> {
    let modelled = asked
        .iter()
        .copied()
        .filter(|&at| subjects[at].problem.is_ok() || subjects[at].conflicts.is_some());
    let only = modelled.at_most_one().map_err(|_| {
        let names = subjects.iter().map(|subject| &subject.name).join(", ");
        files::failure(path, "export", "it has several models")
            .help(&format!("pick one with `--controller` or `--chart`: {names}"))
    })?;
    Ok(only.filter(|&position| subjects[position].problem.is_ok()))
}

/// Tells why there is none.
pub(super) fn no_model(subjects: Vec<Subject>, verifier: &Verifier) -> Status {
    let unchecked =
        subjects.into_iter().map(|subject| Verified::unchecked(subject, &verifier.options));
    let report = Report::of_file(&unchecked.collect_vec(), verifier);
    output::note(&format!("{}There is no model to export.", text::report(&report)));
    report.status()
}

fn export_table(
    arguments: &arguments::Export,
    write: TableWriter,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let (case, verifier) = prepare(arguments, ChartContext::InItsCase, cancel)?;
    let subjects = case.subjects(&verifier)?;
    verifier.options.check_names(subjects.iter())?;
    let failure = |why: &str| files::failure(&arguments.path, "export", why);
    let analysis = subjects.iter().find_map(|subject| Some(subject.analysis.as_ref()?.0.clone()));
    let analysis =
        analysis.ok_or_else(|| failure("a context table needs an analysis with UCAs"))?;
    let report = Report::of_file(&verifier.verify(subjects, Scrutiny::Vacuity)?, &verifier);
    output::diagnostics(&report);
    let content = write(&sheets::of(&analysis, &report, verifier.options.reading()))
        .map_err(|why| failure(&why))?;
    output::emit(arguments.output.as_deref(), &content, cancel)?;
    output::note(&text::summary(&report));
    Ok(report.status())
}

/// What can be made of one model.
enum Rendering {
    Core,
    Dot,
    Svg,
    Checker(Format),
}

fn render(
    subject: &Subject,
    model: &Problem,
    to: Rendering,
    verifier: &Verifier,
) -> Result<Vec<u8>, Error> {
    let statement = subject.statement(&verifier.options);
    let name = statement.model.without_folders();
    let format = match to {
        Rendering::Core if subject.analysis.is_some() => {
            let refusal = Error::about(
                Issue::Setting,
                "--to",
                "`core` goes with a chart, and not with an analysis",
            );
            return Err(refusal.help("name the chart, which `stpacheck synth` can write"));
        }
        Rendering::Core => return Ok(model.core_text().into_bytes()),
        Rendering::Dot => return Ok(dot::write(model.chart(), &name).into_bytes()),
        Rendering::Svg => return Ok(drawing::svg(model.chart(), &name).into_bytes()),
        Rendering::Checker(format) => format,
    };
    let locate = |problem| subject.chart_source().error(problem);
    let export = check::Export::new(model, &statement, &verifier.budget).map_err(locate)?;
    let content = export.write(format).map_err(locate)?;
    output::warnings(&export.warning(&verifier.checkers));
    Ok(content)
}
