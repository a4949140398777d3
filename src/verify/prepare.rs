//! Finds or builds the model of each subject, and the properties to check on it.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Conflicts, Model, Options, Subject, Verifier};
use crate::chart::{Assumption, Chart, File, Type, Variable};
use crate::logic::{Expr, Interval};
use crate::source::{Diagnostic, Diagnostics, Error, Source};
use crate::spec::{
    BoundRule, Claim, Naming, Origin, Property, RuleClaim, Vocabulary, annotation_properties,
    is_range_assumption,
};
use crate::stpa::{Analysis, Controller, Rule, RuleId};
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
        model: Err("there is no context table".into()),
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
    controller: &Controller,
    options: &Options,
) -> Result<(Chart, Vocabulary, Vec<String>), Error> {
    let mut chart = synth::declare(controller, options.actions);
    let vocabulary = bind(analysis, controller, &mut chart)?;
    let ranged = constrain(&mut chart, &vocabulary, options);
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

/// Applies the options' ranges and range assumptions, and returns the names that it found.
fn constrain(chart: &mut Chart, vocabulary: &Vocabulary, options: &Options) -> Vec<String> {
    let states_range = |known: &Assumption| {
        vocabulary
            .range_assumptions
            .iter()
            .any(|own| own.condition.canonical() == known.condition.canonical())
    };
    chart.assumptions.retain(|known| {
        !states_range(known) && (options.range_assumptions || !is_range_assumption(known))
    });
    chart
        .assumptions
        .extend(vocabulary.range_assumptions.iter().filter(|_| options.range_assumptions).cloned());
    let mut found = Vec::new();
    for (name, range) in &options.ranges {
        let by_analysis =
            vocabulary.columns.iter().find(|column| column.name == *name).map(|column| column.var);
        for (var, variable) in chart.variables.iter_mut_enumerated() {
            if variable.ty == Type::Int
                && by_analysis.map_or(variable.name == *name, |named| named == var)
                && !range.is_empty()
            {
                variable.range =
                    Some(Interval::new((*range.start()).into(), (*range.end()).into()));
                found.push(name.clone());
            }
        }
    }
    found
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
        let (interface, vocabulary, ranged) = interface(analysis, controller, options)?;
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
                let model = synthesis
                    .chart
                    .map(|chart| subject.model(chart, None, vocabulary.clone(), options));
                subject.conflicts =
                    Some(Conflicts { found: synthesis.conflicts, interface, vocabulary });
                model.ok_or_else(|| "no model was built, since the rules conflict".into())
            }
            Ok(None) => {
                Err("the assumptions leave no run at all: the ranges contradict each other".into())
            }
            Err(exhausted) => Err(format!("synthesis gave up: {exhausted}")),
        };
        Ok(subject)
    };
    blank_subjects(analysis, options)?.into_par_iter().map(synthesise).collect()
}

/// Pairs each controller with its chart in `source`: `SBM_<Controller>`, or the only one.
pub(crate) fn with_model(
    analysis: &Arc<Analysis>,
    source: &Source,
    options: &Options,
) -> Result<Vec<Subject>, Error> {
    let file = File::split(source)?;
    let names = file.names();
    let candidates: Vec<usize> = options
        .chart
        .as_ref()
        .map_or(Ok((0..names.len()).collect()), |name| file.find(name).map(|index| vec![index]))?;
    let mut subjects = blank_subjects(analysis, options)?;
    let own_chart = |subject: &Subject| {
        let name = Naming::new(subject.controller()?).chart;
        candidates.iter().copied().find(|&index| names[index] == name)
    };
    let are_named = subjects.iter().any(|subject| own_chart(subject).is_some());
    if !are_named && candidates.len() > 1 {
        let which =
            Diagnostic::error("the file has several charts, and none is named after a controller");
        return Err(
            source.error(which.help(format!("pick one with `--chart`: {}", names.join(", "))))
        );
    }
    for subject in &mut subjects {
        let Some(controller) =
            subject.analysis.as_ref().map(|&(_, index)| &analysis.controllers[index])
        else {
            continue;
        };
        let index = if are_named { own_chart(subject) } else { candidates.first().copied() };
        let Some(index) = index else {
            subject.model = Err(format!(
                "`{}` has no chart for this controller; `--controller` picks one to check",
                source.name()
            ));
            continue;
        };
        let (mut chart, warnings) = file.read(index)?;
        subject.warn(source, &warnings);
        let vocabulary = bind(analysis, controller, &mut chart)?;
        subject.ranged = constrain(&mut chart, &vocabulary, options);
        subject.model = Ok(subject.model(chart, Some(source), vocabulary, options));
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
        let (mut chart, warnings) = file.read(index).map_err(|error| {
            if chosen.is_none() && names.len() > 1 { error.help(&hint) } else { error }
        })?;
        let vocabulary = Vocabulary::of_chart(&chart);
        let name = chart.name().strip_prefix("SBM_").unwrap_or(chart.name()).to_owned();
        let ranged = constrain(&mut chart, &vocabulary, options);
        let mut subject = Subject {
            source: source.clone(),
            name,
            analysis: None,
            model: Err(String::new()),
            conflicts: None,
            warnings: Vec::new(),
            ranged,
        };
        subject.warn(source, &warnings);
        subject.warn(source, &truncated_enums(&chart));
        subject.model = Ok(subject.model(chart, Some(source), vocabulary, options));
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
    fn warn(&mut self, source: &Source, warnings: &[Diagnostic]) {
        self.warnings.extend(warnings.iter().map(|warning| warning.one_line(source)));
    }

    fn model(
        &mut self,
        chart: Chart,
        source: Option<&Source>,
        vocabulary: Vocabulary,
        options: &Options,
    ) -> Model {
        let none = index_vec::IndexVec::new();
        let rules = self.controller().map_or(&none, |controller| &controller.rules);
        let property =
            |((index, rule), BoundRule { context, action }): ((RuleId, &Rule), &BoundRule)| {
                let patterns = rule.patterns(options.not_provided);
                let claim = RuleClaim {
                    patterns,
                    context: context.clone(),
                    action: action.clone(),
                    from_setup: options.check_setup,
                };
                Property {
                    id: rule.id.clone(),
                    kind: rule.kind.keyword().into(),
                    claim: Claim::Rule(claim),
                    origin: Origin::Rule(index),
                }
            };
        let of_rules = rules.iter_enumerated().zip(&vocabulary.rules).map(property);
        let mut actions = vocabulary.actions.clone();
        let (of_chart, warnings) =
            annotation_properties(&chart, &vocabulary, rules, options.check_setup);
        // On its own, a chart shows its boolean actions only through its rules.
        for property in of_chart.iter().filter(|_| rules.is_empty()) {
            if let Claim::Rule(RuleClaim { action: action @ Expr::Var(var), .. }) = &property.claim
                && !actions.iter().any(|known| known.1 == *action)
            {
                actions.push((chart.variables[*var].name.clone(), action.clone()));
            }
        }
        let selected = of_rules
            .chain(of_chart)
            .enumerate()
            .filter(|(position, property)| options.selects(*position, &property.id));
        let properties = selected.map(|(_, property)| property).collect();
        self.warn(source.unwrap_or(&self.source.clone()), &warnings);
        Model {
            chart,
            source: source.cloned(),
            vocabulary: Vocabulary { actions, ..vocabulary },
            properties,
        }
    }
}
