//! Finds or builds the model of each subject, and the properties to check on it.

use std::sync::Arc;

use rayon::prelude::*;

use super::assume::{Authority, Constrained, chosen_bounds, constrain, impossible_values};
use super::{Conflicts, Model, NoModel, Options, Subject, Verifier};
use crate::chart::{Chart, File, Type, Variable, saturate_clocks};
use crate::logic::Expr;
use crate::source::{Diagnostic, Diagnostics, Error, Source};
use crate::spec::{Vocabulary, chart_names};
use crate::stpa::{Analysis, Controller};
use crate::synth::{self, Space};

/// The controllers that have UCAs or DCAs, or the one that the options name.
pub(crate) fn controllers(analysis: &Analysis, options: &Options) -> Result<Vec<usize>, Error> {
    let all = analysis.controllers.iter().enumerate();
    let busy = all
        .clone()
        .filter(|(_, controller)| !controller.rules.is_empty() || !controller.informal.is_empty());
    let Some(name) = &options.controller else { return Ok(busy.map(|(index, _)| index).collect()) };
    let found =
        all.clone().find(|(_, controller)| controller.name == *name).map(|(index, _)| vec![index]);
    found.ok_or_else(|| {
        let unknown = Diagnostic::error(format!("no controller is called `{name}`"));
        analysis
            .source
            .error(unknown.suggest(name, busy.map(|(_, controller)| controller.name.as_str())))
    })
}

fn blank_subjects(analysis: &Arc<Analysis>, options: &Options) -> Result<Vec<Subject>, Error> {
    let subject = |name: &str, index: Option<usize>| Subject {
        source: analysis.source.clone(),
        name: name.into(),
        analysis: index.map(|index| (analysis.clone(), index)),
        model: Err(NoModel::NoTable),
        conflicts: None,
        warnings: Vec::new(),
        ranged: Vec::new(),
    };
    let mut subjects: Vec<Subject> = controllers(analysis, options)?
        .into_iter()
        .map(|index| subject(&analysis.controllers[index].name, Some(index)))
        .collect();
    subjects.extend(subjects.is_empty().then(|| subject("", None)));
    subjects[0].warn(&analysis.source, &analysis.warnings);
    Ok(subjects)
}

/// The declarations and assumptions that a controller's generated chart has, and the `--range`
/// names that went into them.
pub(crate) fn interface(
    analysis: &Analysis,
    index: usize,
    options: &Options,
) -> Result<(Chart, Vocabulary, Vec<String>), Error> {
    let controller = &analysis.controllers[index];
    let mut chart =
        synth::declare(&chart_names(&analysis.controllers)[index], controller, options.actions);
    let vocabulary = bind(analysis, controller, &mut chart)?;
    let ranged = constrain(&mut chart, &vocabulary, Authority::Analysis, options).ranged;
    Ok((chart, vocabulary, ranged))
}

fn bind(
    analysis: &Analysis,
    controller: &Controller,
    chart: &mut Chart,
) -> Result<Vocabulary, Error> {
    Vocabulary::bind(controller, chart).map_err(|errors| {
        let mut diagnostics = Diagnostics::default();
        diagnostics.extend(itertools::Itertools::unique_by(errors.into_iter(), |error| {
            error.message.clone()
        }));
        diagnostics.into_error(&analysis.source)
    })
}

/// Synthesises a model for each controller.
pub(crate) fn of_analysis(
    analysis: &Arc<Analysis>,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    let options = &verifier.options;
    let synthesise = |mut subject: Subject| {
        let Some((_, index)) = subject.analysis else { return Ok(subject) };
        let controller = &analysis.controllers[index];
        if controller.rules.is_empty() {
            return Ok(subject);
        }
        let (interface, vocabulary, ranged) = interface(analysis, index, options)?;
        subject.warn(
            &analysis.source,
            &impossible_values(controller, &interface, &vocabulary, &verifier.budget),
        );
        let work = |space: &Space| synth::synthesise(space, options.construction, options.actions);
        subject.ranged = ranged;
        subject.model = match Space::with(
            controller,
            &interface,
            &vocabulary,
            options.not_provided,
            &verifier.budget,
            work,
        ) {
            Ok(Some(synthesis)) => {
                let model = synthesis.chart.map(|chart| {
                    Model::new(chart, None, Some(controller), vocabulary.clone(), options).0
                });
                subject.conflicts =
                    Some(Conflicts { found: synthesis.conflicts, interface, vocabulary });
                model.ok_or(NoModel::Conflict)
            }
            Ok(None) => Err(NoModel::NoInput),
            Err(exhausted) => Err(NoModel::GaveUp(exhausted)),
        };
        Ok(subject)
    };
    blank_subjects(analysis, options)?.into_par_iter().map(synthesise).collect()
}

/// Pairs each controller with its chart in `source`: `SBM_<Controller>`, the only one, or the
/// outermost one that holds it.
pub(crate) fn with_model(
    analysis: &Arc<Analysis>,
    source: &Source,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    let options = &verifier.options;
    let file = File::split(source)?;
    let names = file.names();
    let candidates: Vec<usize> = options
        .chart
        .as_ref()
        .map_or(Ok((0..names.len()).collect()), |name| file.find(name).map(|index| vec![index]))?;
    let mut subjects = blank_subjects(analysis, options)?;
    let wanted = chart_names(&analysis.controllers);
    let own_chart = |subject: &Subject| {
        let name = &wanted[subject.analysis.as_ref()?.1];
        candidates.iter().copied().find(|&index| names[index] == name)
    };
    let are_named = subjects.iter().any(|subject| own_chart(subject).is_some());
    let closed_loop =
        |subject: &Subject| file.outermost_user(&candidates, &wanted[subject.analysis.as_ref()?.1]);
    let chosen: Vec<Option<usize>> = match candidates[..] {
        [only] if !are_named => vec![Some(only); subjects.len()],
        _ => subjects.iter().map(|one| own_chart(one).or_else(|| closed_loop(one))).collect(),
    };
    if chosen.iter().all(Option::is_none) {
        let which =
            Diagnostic::error("the file has several charts, and none is named after a controller");
        return Err(
            source.error(which.help(format!("pick one with `--chart`: {}", names.join(", "))))
        );
    }
    for (subject, index) in subjects.iter_mut().zip(chosen) {
        let Some(controller) =
            subject.analysis.as_ref().map(|&(_, index)| &analysis.controllers[index])
        else {
            continue;
        };
        let Some(index) = index else {
            subject.model = Err(NoModel::NoChart(source.name().into()));
            continue;
        };
        let own_name = subject.analysis.as_ref().map(|&(_, index)| wanted[index].as_str());
        let (mut chart, warnings) = file.read(index, &options.environment(own_name)?)?;
        subject.warn(source, &warnings);
        let vocabulary = bind(analysis, controller, &mut chart)?;
        subject.adopt(chart, source, vocabulary, options);
        if let Ok(Model { chart, vocabulary, .. }) = &subject.model {
            let mut warnings = impossible_values(controller, chart, vocabulary, &verifier.budget);
            warnings.extend(chosen_bounds(controller, chart, vocabulary));
            subject.warn(&analysis.source, &warnings);
        }
    }
    Ok(subjects)
}

/// Each chart of `source` with its own annotations, or the one that the options name.
pub(crate) fn of_chart(source: &Source, options: &Options) -> Result<Vec<Subject>, Error> {
    let file = File::split(source)?;
    let names = file.names();
    let by_controller = || {
        names.iter().position(|name| {
            name.strip_prefix("SBM_")
                .is_some_and(|rest| Some(rest) == options.controller.as_deref())
        })
    };
    let chosen =
        options.chart.as_ref().map(|name| file.find(name)).transpose()?.or_else(by_controller);
    let subject = |index: usize| {
        let hint = format!(
            "`--chart NAME` reads one chart, whatever the others contain: {}",
            names.join(", ")
        );
        let (chart, warnings) = file.read(index, &options.environment(None)?).map_err(|error| {
            if chosen.is_none() && names.len() > 1 { error.help(&hint) } else { error }
        })?;
        let vocabulary = Vocabulary::of_chart(&chart);
        let name = chart.name().strip_prefix("SBM_").unwrap_or(chart.name()).to_owned();
        let mut subject = Subject {
            source: source.clone(),
            name,
            analysis: None,
            model: Err(NoModel::NoChart(source.name().into())),
            conflicts: None,
            warnings: Vec::new(),
            ranged: Vec::new(),
        };
        subject.warn(source, &warnings);
        subject.warn(source, &truncated_enums(&chart));
        subject.adopt(chart, source, vocabulary, options);
        Ok(subject)
    };
    (0..names.len())
        .filter(|&index| chosen.is_none_or(|chosen| chosen == index))
        .map(subject)
        .collect()
}

fn truncated_enums(chart: &Chart) -> Vec<Diagnostic> {
    let is_stuck = |variable: &&Variable| {
        variable.free && matches!(variable.ty, Type::Enum(id) if chart.enums[id].members.len() == 1)
    };
    let warning = |variable: &Variable| {
        let stuck = Diagnostic::warning(format!(
            "`{}` has one value only, so it never changes",
            variable.name
        ))
        .at(variable.span);
        stuck.help("PASTA leaves out values that no rule mentions; check with `verify A.stpa --model M.sctx`")
    };
    chart.variables.iter().filter(is_stuck).map(warning).collect()
}

impl Subject {
    /// Gives the subject a chart that was read from `source`.
    fn adopt(
        &mut self,
        mut chart: Chart,
        source: &Source,
        vocabulary: Vocabulary,
        options: &Options,
    ) {
        let authority =
            if self.analysis.is_some() { Authority::Analysis } else { Authority::Chart };
        let Constrained { ranged, claims, warnings } =
            constrain(&mut chart, &vocabulary, authority, options);
        self.warn(source, &warnings);
        let (model, warnings) =
            Model::new(chart, Some(source), self.controller(), vocabulary, options);
        self.warn(source, &warnings);
        let mut model = Model { range_claims: claims, ..model };
        let asked = model
            .properties
            .iter()
            .chain(&model.range_claims)
            .flat_map(|property| property.claim.atoms());
        let observed: Vec<&Expr> = asked.chain(model.vocabulary.literals.values()).collect();
        saturate_clocks(&mut model.chart, observed.iter().copied());
        (self.model, self.ranged) = (Ok(model), ranged);
    }
}
