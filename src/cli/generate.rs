//! `synth`, `ltl` and `export`: the commands that write something made from the input.

use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::arguments::{self, Checking, PlainFormat, Target};
use super::files::{self, Language};
use super::output::{self, Meter};
use crate::api::Synthesis;
use crate::budget::{Budget, Cancel};
use crate::check::{self, Checked, Dialect};
use crate::logic::Notation;
use crate::report::{self, counted, dot, drawing, text};
use crate::results::{Report, SCHEMA, Status};
use crate::source::Error;
use crate::spec::{BoundRule, RuleClaim};
use crate::stpa;
use crate::verify::{self, Model, Subject, Verified, Verifier};

fn emit(path: Option<&Path>, content: &[u8], cancel: &Cancel) -> Result<(), Error> {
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
    let verifier = Verifier {
        progress: meter.listener(),
        ..Verifier::new(arguments.checking.apply(arguments.meaning.options())?, cancel.clone())?
    };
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

pub(super) fn ltl(arguments: &arguments::Ltl) -> Result<Status, Error> {
    let options = arguments.meaning.options();
    let analysis = stpa::read(&files::read_as(&arguments.analysis, Language::Analysis)?)?;
    output::warnings(
        &analysis.warnings.iter().map(|warning| warning.one_line(&analysis.source)).collect_vec(),
    );
    let (mut formulas, mut informal) = (Vec::new(), Vec::new());
    for controller in verify::controllers(&analysis, &options)?
        .into_iter()
        .map(|index| &analysis.controllers[index])
    {
        let (chart, vocabulary, _) = verify::interface(&analysis, controller, &options)?;
        for (rule, BoundRule { context, action }) in controller
            .rules
            .iter()
            .zip(vocabulary.rules)
            .filter(|(rule, _)| options.selects(0, &rule.id))
        {
            let claim = RuleClaim {
                patterns: rule.patterns(options.not_provided),
                context,
                action,
                from_setup: options.check_setup,
            };
            formulas.push((
                controller,
                rule,
                chart.printer(Notation::Paper).formula(&claim.formula()),
            ));
        }
        informal.extend(
            controller.informal.iter().map(|uca| &uca.id).filter(|id| options.selects(0, id)),
        );
    }
    if let Some(unknown) = options
        .only
        .iter()
        .find(|id| !informal.contains(id) && formulas.iter().all(|found| found.1.id != **id))
    {
        return Err(Error::about("--only", format!("nothing has the id `{unknown}`")));
    }
    match arguments.format {
        PlainFormat::Text => output::raw(
            formulas.iter().map(|(_, rule, formula)| format!("{}: {formula}\n", rule.id)).join(""),
        )?,
        PlainFormat::Json => {
            let entry = |(controller, rule, formula): &(&stpa::Controller, &stpa::Rule, String)| json!({ "controller": controller.name, "id": rule.id, "type": rule.kind.keyword(), "formula": formula });
            output::raw(report::json(
                &json!({ "schema": SCHEMA, "formulas": formulas.iter().map(entry).collect_vec(), "informal": informal }),
            ))?;
        }
    }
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
        Verifier::new(Checking::default().apply(arguments.meaning.options())?, cancel.clone())?;
    let subjects = super::verify::subjects(&arguments.path, arguments.model.as_deref(), &verifier)?;
    verifier.options.check_names(subjects.iter())?;
    output::warnings(subjects.iter().flat_map(|subject| &subject.warnings));
    let mut modelled =
        subjects.iter().filter(|subject| subject.model.is_ok() || subject.conflicts.is_some());
    match (modelled.next(), modelled.next()) {
        (Some(subject), None) if let Ok(model) = &subject.model => emit(
            arguments.output.as_deref(),
            &render(subject, model, arguments.to, &verifier.budget)?,
            cancel,
        )
        .map(|()| Status::Passed),
        (Some(_), Some(_)) => {
            let names = subjects.iter().map(|subject| &subject.name).join(", ");
            Err(files::failure(&arguments.path, "export", "it has several models")
                .help(&format!("pick one with `--controller` or `--chart`: {names}")))
        }
        _ => {
            let unchecked = subjects
                .into_iter()
                .map(|subject| Verified { subject, checked: Checked::default() })
                .collect_vec();
            let report = Report::of_file(&unchecked, &verifier);
            output::note(&format!("{}There is no model to export.", text::report(&report)));
            Ok(report.status())
        }
    }
}

fn render(
    subject: &Subject,
    model: &Model,
    target: Target,
    budget: &Budget,
) -> Result<Vec<u8>, Error> {
    let dialect = match target {
        Target::Dot => return Ok(dot::write(&model.chart).into_bytes()),
        Target::Svg => return Ok(drawing::svg(&model.chart).into_bytes()),
        Target::Nusmv => Some(Dialect::Nusmv),
        Target::Nuxmv => Some(Dialect::Nuxmv),
        Target::Aiger => None,
    };
    let (system, faults) = check::system(&model.chart, &model.properties, &[])
        .map_err(|problem| subject.chart_source().error(problem))?;
    // A checker that is given a model with no run proves everything, and hardly says so.
    if let Some(caveat) = check::stranding(&system, budget) {
        output::warnings([&format!("{caveat}, so a checker's \"true\" may mean nothing")]);
    }
    let properties = [model.properties.as_slice(), &faults].concat();
    let exported = match dialect {
        Some(dialect) => check::export_smv(model.chart.name(), &system, &properties, dialect)
            .map(String::into_bytes),
        None => check::export_aiger(&system, &properties),
    };
    exported.map_err(|exhausted| Error::about(subject.source.name(), exhausted.to_string()))
}
