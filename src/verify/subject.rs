//! One controller, or one chart on its own, ready to be checked.

use std::sync::Arc;

use crate::budget::Exhausted;
use crate::chart::{Annotation, Chart, Statement};
use crate::source::{Diagnostic, Source, Span};
use crate::spec::{Claim, Origin, Property, Vocabulary};
use crate::stpa::{Analysis, Controller, Pattern};
use crate::synth::Conflict;

pub(crate) struct Subject {
    /// The analysis, or else the chart's file.
    pub source: Source,
    pub name: String,
    /// The analysis, and which of its controllers this is.
    pub analysis: Option<(Arc<Analysis>, usize)>,
    pub model: Result<Model, NoModel>,
    pub conflicts: Option<Conflicts>,
    /// Each with its place.
    pub warnings: Vec<String>,
    /// The names in `--range` that apply here.
    pub ranged: Vec<String>,
}

pub(crate) struct Model {
    pub chart: Chart,
    /// `None` for a synthesised chart.
    pub source: Option<Source>,
    pub vocabulary: Vocabulary,
    /// Those that the options select.
    pub properties: Vec<Property>,
    /// The ids of the others.
    pub unselected: Vec<String>,
    /// The range assumptions whose bounds the chart sets. They are checked instead.
    pub range_claims: Vec<Property>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum NoModel {
    #[error("there is no context table")]
    NoTable,
    #[error("no model was built, since the rules conflict")]
    Conflict,
    #[error("the assumptions leave no run at all: the ranges contradict each other")]
    NoInput,
    #[error("synthesis gave up: {0}")]
    GaveUp(Exhausted),
    /// With the name of the file.
    #[error("`{0}` has no chart for this controller; `--controller` picks one to check")]
    NoChart(String),
}

impl Model {
    /// Everything that is checked, apart from faults.
    pub fn claims(&self) -> impl Iterator<Item = &Property> {
        self.properties.iter().chain(&self.range_claims)
    }
}

/// Conflicts, with the declarations that their witnesses refer to.
pub(crate) struct Conflicts {
    pub found: Vec<Conflict>,
    pub interface: Chart,
    pub vocabulary: Vocabulary,
}

impl Subject {
    pub fn controller(&self) -> Option<&Controller> {
        self.analysis.as_ref().map(|(analysis, index)| &analysis.controllers[*index])
    }

    pub(super) fn warn(&mut self, source: &Source, warnings: &[Diagnostic]) {
        self.warnings.extend(warnings.iter().map(|warning| warning.one_line(source)));
    }

    /// The ids that `--only` can name, selected or not.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        let of_rules = self.controller().into_iter().flat_map(|controller| {
            controller
                .rules
                .iter()
                .map(|rule| &rule.id)
                .chain(controller.informal.iter().map(|uca| &uca.id))
        });
        let of_chart = self.model.iter().flat_map(|model| {
            model.properties.iter().map(|property| &property.id).chain(&model.unselected)
        });
        of_rules.chain(of_chart).map(String::as_str)
    }

    /// Where problems of the model are reported.
    pub fn chart_source(&self) -> &Source {
        self.model.as_ref().ok().and_then(|model| model.source.as_ref()).unwrap_or(&self.source)
    }

    /// A synthesised chart as it is written out, with an `@LTL` for each rule.
    pub fn annotated_chart(&self) -> Option<Chart> {
        let (model, controller) =
            (self.model.as_ref().ok().filter(|model| model.source.is_none())?, self.controller()?);
        let annotation = |property: &Property| {
            let (Claim::Rule(claim), Origin::Rule(rule)) = (&property.claim, &property.origin)
            else {
                return None;
            };
            let rule = &controller.rules[*rule];
            let (action, context) =
                (&controller.actions[rule.action].name, controller.describe(&rule.context));
            let demand = Pattern::demands(claim.patterns, action, &context);
            // KIELER names a property after this text, and needs the names to differ.
            let labels = vec![format!("{} {demand}", rule.id), rule.id.clone()];
            let formula = crate::spec::RuleClaim { from_setup: false, ..claim.clone() }.formula();
            Some(Annotation { statement: Statement::Ltl(formula), labels, span: Span::default() })
        };
        Some(Chart {
            annotations: model.properties.iter().filter_map(annotation).collect(),
            ..model.chart.clone()
        })
    }
}
