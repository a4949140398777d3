//! The declarations and assumptions of a controller's generated chart.

use grammars::source::{Diagnostic, Diagnostics, Error, Issue};
use itertools::Itertools;
use semantics::chart::Chart;
use semantics::logic::VarId;
use semantics::problem::{Authority, Parameters, Problem, Provenance, constrain};
use semantics::spec::{Vocabulary, chart_names};
use semantics::stpa::{Analysis, Condition, Controller};
use synthesis::{Actions, Route, Specification};

use super::Options;

pub(crate) struct Interface {
    pub chart: Chart,
    pub vocabulary: Vocabulary,
    pub actions: Actions,
    /// The names in `--range` that went into it.
    pub ranged: Vec<String>,
}

impl Interface {
    pub fn of(analysis: &Analysis, index: usize, options: &Options) -> Result<Self, Error> {
        let (name, controller) =
            (&chart_names(&analysis.controllers)[index], &analysis.controllers[index]);
        Self::new(name, controller, options.actions_of(controller), options)
            .map_err(|errors| unbound(analysis, errors))
    }

    pub fn new(
        name: &str,
        controller: &Controller,
        actions: super::Actions,
        options: &Options,
    ) -> Result<Self, Vec<Diagnostic>> {
        let actions = actions.into();
        let mut chart = synthesis::declare(name, controller, actions);
        let vocabulary = Vocabulary::bind(controller, &mut chart, options.check_setup)?;
        let ranged =
            constrain(&mut chart, &vocabulary, Authority::Analysis, options.parameters()).ranged;
        Ok(Self { chart, vocabulary, actions, ranged })
    }

    pub fn specification<'a>(
        &'a self,
        controller: &'a Controller,
        options: &Options,
    ) -> Specification<'a> {
        Specification {
            controller,
            interface: &self.chart,
            vocabulary: &self.vocabulary,
            reading: options.reading(),
            actions: self.actions,
            route: Route::Fastest,
        }
    }

    /// What to tell the analyst if synthesis finds no bound for `var`.
    pub fn needs_range(&self, controller: &Controller, var: VarId) -> Diagnostic {
        let column = self.vocabulary.columns.iter().find(|column| column.var == var);
        let name = column.map_or(&self.chart.variables[var].name, |column| &column.name);
        let computes_with_it = |part: &&Condition| {
            let Condition::Compare(_, sides) = part else { return false };
            let terms = || sides.iter().flat_map(|side| &side.terms);
            terms().any(|term| term.1 == *name)
                && (terms().count() > 1 || terms().any(|term| term.0 != 1))
        };
        let culprit = controller
            .stated()
            .find(|stated| stated.condition.parts().iter().any(computes_with_it));
        let message =
            format!("`{name}` is added to another variable or multiplied, so it needs a range");
        Diagnostic::error(Issue::NeedsRange, message)
            .at(culprit.map_or(controller.span, |stated| stated.span))
            .help(format!("add `//@ assume LO <= {name} && {name} <= HI \"reason\"`, or pass `--range {name}=LO..HI`"))
    }
}

/// What is asked of a controller whose runs are observed, in a log or by an exported monitor.
pub(crate) fn observed(
    analysis: &Analysis,
    controller: &Controller,
    options: &Options,
) -> Result<Problem, Error> {
    let mut chart = synthesis::declare(&controller.name, controller, Actions::Concurrent);
    // The past begins with the first reaction that is judged, whichever that is.
    let vocabulary = Vocabulary::bind(controller, &mut chart, false)
        .map_err(|errors| unbound(analysis, errors))?;
    let parameters = Parameters { ranges: &options.ranges_by_word(), ..options.parameters() };
    let posed =
        Problem::pose(chart, Provenance::Observed, Some(controller), vocabulary, parameters);
    posed.map(|posed| posed.problem).map_err(|flaw| analysis.source.error(flaw))
}

/// The error for words of `analysis` that a chart lacks.
pub(crate) fn unbound(analysis: &Analysis, errors: Vec<Diagnostic>) -> Error {
    let mut diagnostics = Diagnostics::default();
    diagnostics.extend(errors.into_iter().unique_by(|error| error.message.clone()));
    diagnostics.into_error(&analysis.source)
}
