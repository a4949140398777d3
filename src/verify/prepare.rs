//! Finds or builds the model of each subject, and the properties to check on it.

use std::sync::Arc;

use backends::check::Caveat;
use grammars::sctx::File;
use grammars::source::{Diagnostic, Error, Issue, Source};
use rayon::prelude::*;
use semantics::chart::{self, Chart, Variable};
use semantics::logic::Type;
use semantics::problem::{Posed, Problem, Provenance};
use semantics::spec::{Vocabulary, chart_names};
use semantics::statement::InputKind;
use semantics::stpa::{Analysis, Controller};
use synthesis::{Obstacle, Space};

use super::model_finder::ModelFinder;
use super::values::{chosen_bounds, impossible_values};
use super::{Audience, Interface, NoModel, Options, Subject, Verifier, unbound};

/// The controllers that have UCAs or DCAs, or the one that the options name.
pub(crate) fn controllers(analysis: &Analysis, options: &Options) -> Result<Vec<usize>, Error> {
    let all = analysis.controllers.iter().enumerate();
    let busy = all.clone().filter(|(_, controller)| controller.has_ucas());
    let Some(name) = &options.controller else { return Ok(busy.map(|(index, _)| index).collect()) };
    let found =
        all.clone().find(|(_, controller)| controller.name == *name).map(|(index, _)| vec![index]);
    found.ok_or_else(|| {
        let unknown =
            Diagnostic::error(Issue::UnknownName, format!("no controller is called `{name}`"));
        analysis
            .source
            .error(unknown.suggest(name, busy.map(|(_, controller)| controller.name.as_str())))
    })
}

/// A subject without a model for each of the [`controllers`], and at least one.
pub(crate) fn blank_subjects(
    analysis: &Arc<Analysis>,
    options: &Options,
) -> Result<Vec<Subject>, Error> {
    let subject = |name: &str, index: Option<usize>| Subject {
        analysis: index.map(|index| (analysis.clone(), index)),
        ..Subject::new(&analysis.source, name, NoModel::NoTable)
    };
    let mut subjects: Vec<Subject> = controllers(analysis, options)?
        .into_iter()
        .map(|index| subject(&analysis.controllers[index].name, Some(index)))
        .collect();
    subjects.extend(subjects.is_empty().then(|| subject("", None)));
    subjects[0].warn(&analysis.source, &analysis.warnings);
    Ok(subjects)
}

/// Synthesises a model for each controller.
pub(crate) fn of_analysis(
    analysis: &Arc<Analysis>,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    of_analysis_for(verifier.audience(), analysis, verifier)
}

pub(crate) fn of_analysis_for(
    audience: Audience,
    analysis: &Arc<Analysis>,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    let synthesise = |mut subject: Subject| {
        if let Some((_, index)) = subject.analysis
            && !analysis.controllers[index].rules.is_empty()
        {
            subject.synthesise(analysis, index, audience, verifier)?;
        }
        Ok(subject)
    };
    blank_subjects(analysis, &verifier.options)?.into_par_iter().map(synthesise).collect()
}

/// Pairs each controller of the analysis that `read` gives with its chart in `source`. The two are
/// parsed side by side.
/// `is_checked_alone` tells whether the other charts of a file get subjects of their own.
pub(super) fn with_model(
    read: impl FnOnce() -> Result<Arc<Analysis>, Error> + Send,
    source: &Source,
    is_checked_alone: &dyn Fn(&Source) -> bool,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    let options = &verifier.options;
    let (file, analysis) = rayon::join(|| File::split(source).inspect(File::parse_ahead), read);
    let (analysis, file) = (&analysis?, file?);
    let mut subjects = blank_subjects(analysis, options)?;
    let wanted = chart_names(&analysis.controllers);
    let chosen = ModelFinder { file: &file, source, options }.charts(&mut subjects, &wanted)?;
    if options.controller.is_none() {
        subjects[0].warn(&analysis.source, &unchecked_exclusions(analysis));
    }
    if options.controller.is_none() && options.chart.is_none() {
        subjects[0].pass_over_other_charts(&file, source, &chosen, is_checked_alone);
    }
    for (subject, chosen) in subjects.iter_mut().zip(chosen) {
        let Some((_, index)) = subject.analysis else { continue };
        let controller = &analysis.controllers[index];
        let Some(chosen) = chosen else {
            subject.problem = Err(NoModel::NoChart(source.name().into()));
            continue;
        };
        let mut environment = options.environment(Some(&wanted[index]))?;
        environment.rule_ids.extend(controller.rules.iter().map(|rule| rule.id.clone()));
        let exclusions = controller.directives.exclusions.iter();
        environment.rule_ids.extend(exclusions.map(|one| controller.exclusion_id(one)));
        let (core, warnings) = chart::read(&file.unit(chosen), &environment)?;
        let mut chart = core.into_chart();
        subject.warn(source, &warnings);
        let vocabulary = Vocabulary::bind(controller, &mut chart, options.check_setup);
        let vocabulary = vocabulary.map_err(|errors| unbound(analysis, errors))?;
        subject.warn(&analysis.source, &vocabulary.warnings);
        let problem = subject.pose(chart, source, vocabulary, options)?;
        subject.caveat = subject.examine_facts(&problem, analysis, controller, verifier)?;
        let mut warnings =
            impossible_values(controller, problem.chart(), problem.vocabulary(), &verifier.budget);
        warnings.extend(chosen_bounds(controller, &problem));
        subject.warn(&analysis.source, &warnings);
        subject.problem = Ok(Arc::new(problem));
    }
    Ok(subjects)
}

/// A controller without UCAs gets no subject unless it is named.
fn unchecked_exclusions(analysis: &Analysis) -> Vec<Diagnostic> {
    let warning = |controller: &Controller| {
        let unchecked = Diagnostic::warning(
            Issue::Ignored,
            "this is not checked, since its controller has no rules",
        );
        let help = format!("`--controller {}` checks it", controller.name);
        Some(unchecked.at(controller.directives.exclusions.first()?.span).help(help))
    };
    analysis
        .controllers
        .iter()
        .filter(|controller| !controller.has_ucas())
        .filter_map(warning)
        .collect()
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
        on_its_own(&file, index, source, options).map_err(|error| {
            if chosen.is_none() && names.len() > 1 { error.help(&hint) } else { error }
        })
    };
    (0..names.len())
        .filter(|&index| chosen.is_none_or(|chosen| chosen == index))
        .map(subject)
        .collect()
}

/// The charts of `source` that claim something for themselves, and that none of `subjects` has as its model.
pub(super) fn other_charts(
    source: &Source,
    subjects: &[Subject],
    options: &Options,
) -> Result<Vec<Subject>, Error> {
    let file = File::split(source)?;
    let models = subjects.iter().flat_map(|subject| &subject.problem);
    let taken: Vec<usize> =
        models.filter_map(|problem| file.find(problem.chart().name()).ok()).collect();
    let others = file.other_claimants(&taken).into_iter();
    others.map(|other| on_its_own(&file, other.index, source, options)).collect()
}

fn on_its_own(
    file: &File,
    index: usize,
    source: &Source,
    options: &Options,
) -> Result<Subject, Error> {
    let (chart, warnings) = chart::read(&file.unit(index), &options.environment(None)?)?;
    let vocabulary = Vocabulary::of_chart(&chart);
    let name = chart.name().strip_prefix("SBM_").unwrap_or(chart.name());
    let mut subject = Subject::new(source, name, NoModel::NoChart(source.name().into()));
    subject.warn(source, &warnings);
    subject.warn(source, &truncated_enums(&chart));
    subject.problem =
        Ok(Arc::new(subject.pose(chart.into_chart(), source, vocabulary, options)?));
    Ok(subject)
}

fn truncated_enums(chart: &Chart) -> Vec<Diagnostic> {
    let is_stuck = |variable: &&Variable| {
        variable.is_free()
            && matches!(variable.ty, Type::Enum(id) if chart.enums[id].members.len() == 1)
    };
    let warning = |variable: &Variable| {
        let stuck = Diagnostic::warning(
            Issue::Suspicious,
            format!("`{}` has one value only, so it never changes", variable.name),
        )
        .at(variable.span);
        stuck.help("PASTA leaves out values that no rule mentions; check with `verify A.stpa --model M.sctx`")
    };
    chart.variables.iter().filter(is_stuck).map(warning).collect()
}

impl Subject {
    /// The reader has accounted for the annotations of the charts that a model is made from.
    fn pass_over_other_charts(
        &mut self,
        file: &File,
        source: &Source,
        chosen: &[Option<usize>],
        is_checked_alone: &dyn Fn(&Source) -> bool,
    ) {
        let chosen: Vec<usize> = chosen.iter().flatten().copied().collect();
        for other in file.other_claimants(&chosen).into_iter().filter(|other| !other.is_part) {
            let chart = file.names()[other.index];
            let message =
                format!("this is not checked, since `{chart}` is no part of a controller's model");
            for (name, span) in other.claims {
                let home = source.locate(span).0;
                let help = format!("`stpacheck verify {}` checks it", home.name());
                if !is_checked_alone(home) {
                    self.pass_over(
                        InputKind::Annotation,
                        &name,
                        source,
                        Diagnostic::warning(Issue::Ignored, &message).at(span).help(help),
                    );
                }
            }
        }
    }

    /// Why a given model gets no pass, if some controller could deadlock under the `assume` directives
    /// that it rests on.
    fn examine_facts(
        &mut self,
        model: &Problem,
        analysis: &Analysis,
        controller: &Controller,
        verifier: &Verifier,
    ) -> Result<Option<Caveat>, Error> {
        let Verifier { options, budget, .. } = verifier;
        let facts =
            || model.chart().assumptions.iter().filter_map(|assumption| assumption.basis.fact());
        if !facts().any(|fact| fact.has_past) {
            return Ok(None);
        }
        let mut bare = Controller { rules: Default::default(), ..controller.clone() };
        bare.directives.assumptions =
            facts().map(|fact| controller.directives.assumptions[fact.number].clone()).collect();
        let actions = options.actions_in(model, controller);
        let interface = Interface::new("", &bare, actions, options)
            .map_err(|errors| unbound(analysis, errors))?;
        Ok(match Space::with(&interface.specification(&bare, options), budget, |_| Ok(())) {
            Ok(()) | Err(Obstacle::NoInput) => None,
            Err(Obstacle::Unbounded(var)) => {
                return Err(analysis.source.error(interface.needs_range(&bare, var)));
            }
            Err(Obstacle::Exhausted(exhausted)) => Some(Caveat::MayDeadlock(exhausted.into())),
            Err(Obstacle::Deadlock(dead_end)) => {
                let caveat = Caveat::Deadlock(dead_end.reaction);
                self.dead_end = Some((dead_end, interface));
                Some(caveat)
            }
        })
    }

    /// The problem about a chart that was read from `source`.
    fn pose(
        &mut self,
        chart: Chart,
        source: &Source,
        vocabulary: Vocabulary,
        options: &Options,
    ) -> Result<Problem, Error> {
        let given = Provenance::Given(source.clone());
        let Posed { problem, ranged, overruled, warnings } =
            Problem::pose(chart, given, self.controller(), vocabulary, options.parameters())
                .map_err(|flaw| source.error(flaw))?;
        for (name, winner) in overruled {
            let flag = format!("--range {name}");
            let idle = format!(
                "`{flag}` has no effect, since `--range {winner}` is about the same variable"
            );
            self.pass_over(
                InputKind::Option,
                &flag,
                source,
                Diagnostic::warning(Issue::Ignored, idle),
            );
        }
        self.warn(source, &warnings);
        self.ranged = ranged;
        Ok(problem)
    }
}
