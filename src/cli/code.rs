//! `export --to c` and `--to rust`.

use std::path::Path;

use backends::budget::Cancel;
use backends::check::{Scrutiny, Verdict};
use grammars::source::{Error, Issue};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{Chart, ROOT};
use semantics::logic::{Interval, VarId};

use super::arguments::Export;
use super::export::{ChartContext, asked_about, no_model, only_model, prepare};
use super::selection::Flag;
use super::{files, output};
use crate::codegen::{self, Blueprint, Code, Language, preface};
use crate::monitor::Checklist;
use crate::report::text;
use crate::results::{Provenance, Report, Status};
use crate::verify::{self, Audience, Options, Subject, Verified, Verifier, stamp};

enum Outcome {
    Made(Code),
    Refused(Status),
}

pub(super) fn export(
    arguments: &Export,
    language: Language,
    cancel: &Cancel,
) -> Result<Status, Error> {
    let header = arguments
        .output
        .as_ref()
        .filter(|path| language == Language::C && path.extension().is_some_and(|end| end == "c"));
    let header = header.map(|path| path.with_extension("h"));
    let protect = || {
        let mut paths = arguments.output.iter().chain(&header);
        paths.try_for_each(|path| files::protect_edits(path, "move it away, or name another file"))
    };
    protect()?;
    let outcome = if arguments.monitor {
        Outcome::Made(monitors(arguments)?)
    } else {
        controller(arguments, ChartContext::InItsCase, None, cancel)?
    };
    let code = match outcome {
        Outcome::Made(code) => code,
        Outcome::Refused(status) => return Ok(status),
    };
    // The check may have taken long enough for someone to edit the file.
    protect()?;
    let write = |path: Option<&Path>, language| {
        output::emit(path, stamp(&code.write(language)).as_bytes(), cancel)
    };
    header.iter().try_for_each(|path| write(Some(path), Language::CHeader))?;
    write(arguments.output.as_deref(), language).map(|()| Status::Passed)
}

fn monitors(arguments: &Export) -> Result<Code, Error> {
    arguments.meaning.warn_of(
        "export --monitor",
        &[Flag::Chart, Flag::Host, Flag::Tick, Flag::Construction, Flag::Partial, Flag::Actions],
    );
    let options = &arguments.meaning.apply(arguments.project.rule_options(&arguments.path)?)?;
    let analysis = files::analysis(&arguments.path)?;
    output::warnings(&analysis.warning_lines());
    let chosen = verify::controllers(&analysis, options)?
        .into_iter()
        .map(|index| &analysis.controllers[index]);
    let with_rules = chosen.filter(|controller| !controller.rules.is_empty()).collect_vec();
    let [controller] = with_rules[..] else {
        let names = with_rules.iter().map(|controller| &controller.name).join(", ");
        return Err(match with_rules.len() {
            0 => files::failure(&arguments.path, "export", "it has no rule to monitor"),
            _ => files::failure(&arguments.path, "export", "it has several controllers")
                .help(&format!("pick one with `--controller`: {names}")),
        });
    };
    let problem = verify::observed(&analysis, controller, options)?;
    let list = Checklist::new(&problem, controller, options.reading());
    options.check_ids(list.items.iter().map(|item| item.id.as_str()))?;
    codegen::of_monitors(list, &file_name(&arguments.path))
        .map_err(|problem| analysis.source.error(problem))
}

/// Without its folders, so that the code is the same wherever it is made.
fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// `of_loop` has the verdicts on the case of which the chart is a part.
fn controller(
    arguments: &Export,
    context: ChartContext,
    of_loop: Option<Report>,
    cancel: &Cancel,
) -> Result<Outcome, Error> {
    let (case, verifier) = &prepare(arguments, context, cancel)?;
    if !verifier.options.only.is_empty() {
        return Err(Error::about(
            Issue::Setting,
            "--only",
            "every rule is checked before code is written",
        ));
    }
    let read = |verifier: &Verifier| case.subjects_for(Audience::Reader, verifier);
    let mut subjects = read(verifier)?;
    verifier.options.check_names(subjects.iter())?;
    let asked = asked_about(case, &subjects, &verifier.options);
    if asked.is_empty() && context == ChartContext::InItsCase {
        let report = Report::of_file(&verifier.verify(subjects, Scrutiny::Vacuity)?, verifier);
        return match refusal(&report, arguments.force) {
            Some(status) => Ok(Outcome::Refused(status)),
            None => controller(arguments, ChartContext::OnItsOwn, Some(report), cancel),
        };
    }
    let Some(position) = only_model(&subjects, &asked, &arguments.path)? else {
        return Ok(Outcome::Refused(no_model(subjects, verifier)));
    };
    let checked = match verifier.verify(vec![subjects.swap_remove(position)], Scrutiny::Vacuity) {
        Ok(checked) => checked,
        Err(error) if arguments.force => {
            output::error(&error);
            output::warnings([
                &"the chart could not be checked, and its code says so at its top".to_owned()
            ]);
            Vec::new()
        }
        Err(error) => return Err(error),
    };
    let report = (!checked.is_empty()).then(|| Report::of_file(&checked, verifier));
    if let Some(status) = report.as_ref().and_then(|report| refusal(report, arguments.force)) {
        return Ok(Outcome::Refused(status));
    }
    let is_exportable = |one: &&Verified| {
        one.subject.problem.as_ref().is_ok_and(|model| !model.chart().setting.has_host_code)
    };
    let read_again;
    let subject = if let Some(one) = checked.first().filter(is_exportable) {
        &one.subject
    } else {
        let options = Options { keeps_host_calls: true, ..verifier.options.clone() };
        read_again = read(&Verifier::new(options, cancel.clone())?)?.swap_remove(position);
        let known = report.as_ref().map_or(&[][..], |report| &report.warnings);
        output::warnings(read_again.warning_lines().iter().filter(|line| !known.contains(line)));
        &read_again
    };
    let reports = of_loop.iter().chain(&report).collect_vec();
    build(subject, checked.first(), &reports, &verifier.options, &arguments.path).map(Outcome::Made)
}

/// Tells what the check found. A UCA in prose is no obstacle, since no chart could fix it.
fn refusal(report: &Report, is_forced: bool) -> Option<Status> {
    output::diagnostics(report);
    let mut formal =
        report.results.iter().filter(|result| result.origin != Provenance::InformalUca);
    let is_sound =
        report.checker_errors.is_empty() && formal.all(|result| result.verdict == Verdict::Holds);
    output::note(&if is_sound { text::summary(report) } else { text::report(report) });
    match (is_sound, is_forced) {
        (true, _) => return None,
        (false, true) => output::warnings([
            &"the code is of a chart that is not proved safe, and says so at its top".to_owned(),
        ]),
        (false, false) => output::note("No code was written; `--force` writes it all the same."),
    }
    (!is_forced).then(|| report.status().max(Status::Undecided))
}

fn build(
    subject: &Subject,
    checked: Option<&Verified>,
    reports: &[&Report],
    options: &Options,
    path: &Path,
) -> Result<Code, Error> {
    let model = subject.problem.as_ref().map_err(|why| files::failure(path, "export", why))?;
    let mut blueprint = Blueprint::of(model);
    blueprint.preface = preface::of_chart(
        model.chart().name(),
        &file_name(Path::new(
            subject.chart_source().locate(model.chart().states[ROOT].span).0.name(),
        )),
        &subject.model(options),
        reports,
    );
    blueprint.proved =
        checked.map(|checked| proved_bounds(checked, model.chart())).unwrap_or_default();
    blueprint.build().map_err(|problem| subject.chart_source().error(problem))
}

/// For the variables of `chart`, which may be another reading of the one that was checked.
fn proved_bounds(checked: &Verified, chart: &Chart) -> FxHashMap<VarId, Interval> {
    let Ok(model) = &checked.subject.problem else { return FxHashMap::default() };
    let counterpart = |&(var, range): &(VarId, Interval)| {
        let own = &model.chart().variables[var];
        let alike = chart
            .variables
            .iter_enumerated()
            .filter(|(_, other)| (&other.name, other.span) == (&own.name, own.span));
        Some((alike.exactly_one().ok()?.0, range))
    };
    checked.checked.inferred.iter().filter_map(counterpart).collect()
}
