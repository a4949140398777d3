//! A chart with what is assumed and claimed of it.

use itertools::Itertools;

use super::Options;
use crate::budget::Budget;
use crate::chart::Chart;
use crate::check::{Caveat, Export};
use crate::logic::{Expr, Ltl};
use crate::source::{Diagnostic, Source};
use crate::spec::{
    Claim, Kind, Origin, Property, RuleClaim, Vocabulary, annotation_properties, apart,
};
use crate::statement::Statement;
use crate::stpa::{Controller, RuleId};
use crate::synth::Actions;
use crate::system::{Setter, Setters};

/// All that a checker, an export or a test suite gets. A subject has it behind an `Arc`, so nothing can change it once
/// it has been stated.
#[derive(Clone)]
pub(crate) struct Problem {
    pub chart: Chart,
    /// `None` for a synthesised chart.
    pub source: Option<Source>,
    pub vocabulary: Vocabulary,
    pub(super) setters: Setters,
    /// Those that the options select.
    pub properties: Vec<Property>,
    /// The ids of the others.
    pub unselected: Vec<String>,
    /// The assumptions about what the chart sets. They are checked instead.
    pub premise_claims: Vec<Property>,
    /// What is wrong with the assumptions of the analysis.
    pub caveat: Option<Caveat>,
    /// The rules that synthesis gave up to resolve conflicts.
    pub given_up: Vec<RuleId>,
}

/// A property for each of the controller's rules.
fn rule_properties(
    controller: &Controller,
    vocabulary: &Vocabulary,
    options: &Options,
) -> Vec<Property> {
    let rules = controller.rules.iter_enumerated().zip(&vocabulary.rules);
    rules
        .map(|((id, rule), bound)| Property {
            id: rule.id.clone(),
            kind: Kind::Rule(rule.kind),
            claim: Claim::Rule(RuleClaim::new(
                rule,
                bound,
                options.not_provided,
                options.check_setup,
            )),
            origin: Origin::Rule(id),
        })
        .collect()
}

/// A property for each `exclusive` directive.
fn exclusion_properties(controller: &Controller, vocabulary: &Vocabulary) -> Vec<Property> {
    let exclusions =
        controller.directives.exclusions.iter().zip(&vocabulary.exclusions).enumerate();
    let properties = exclusions.map(|(number, (exclusion, sent))| Property {
        id: controller.exclusion_id(exclusion),
        kind: Kind::Exclusive,
        claim: Claim::Formula(Ltl::Atom(apart(sent)).globally()),
        origin: Origin::Exclusion(number),
    });
    properties.unique_by(|property| property.id.clone()).collect()
}

impl Problem {
    /// A given model with a boolean for each action can send several at once.
    pub fn actions(&self, controller: &Controller, options: &Options) -> Actions {
        if self.vocabulary.has_boolean_actions() {
            Actions::Concurrent
        } else {
            options.actions_of(controller)
        }
    }

    /// Everything that is checked, apart from faults.
    pub fn claims(&self) -> impl Iterator<Item = &Property> {
        self.properties.iter().chain(&self.premise_claims)
    }

    /// Of a word, or of something that an assumption reads.
    pub fn setter(&self, expr: &Expr) -> Setter {
        self.setters.of(&self.chart, expr)
    }

    /// The same chart and assumptions, with other properties.
    pub fn asking(&self, properties: Vec<Property>) -> Self {
        Self { properties, ..self.clone() }
    }

    pub fn export<'a>(
        &'a self,
        statement: &'a Statement,
        budget: &'a Budget,
    ) -> Result<Export<'a>, Diagnostic> {
        Export::new(&self.chart, self.claims(), statement, budget)
    }

    /// With warnings, whose places are in the chart.
    pub(super) fn new(
        chart: Chart,
        source: Option<&Source>,
        controller: Option<&Controller>,
        mut vocabulary: Vocabulary,
        options: &Options,
    ) -> (Self, Vec<Diagnostic>) {
        let mut all = controller
            .map(|controller| rule_properties(controller, &vocabulary, options))
            .unwrap_or_default();
        let exclusions = controller
            .map(|controller| exclusion_properties(controller, &vocabulary))
            .unwrap_or_default();
        let (mut of_chart, mut warnings) =
            annotation_properties(&chart, &vocabulary, controller, options.check_setup);
        let said = |property: &Property| {
            (property.id.clone(), property.claim.formula().map(|formula| formula.canonical()))
        };
        of_chart.retain(|own| exclusions.iter().all(|exclusion| said(exclusion) != said(own)));
        all.extend(exclusions);
        // On its own, a chart shows its boolean actions only through its rules.
        for property in &of_chart {
            if let Claim::Rule(RuleClaim { action: action @ Expr::Var(var), .. }) = &property.claim
                && !vocabulary.actions.iter().any(|known| known.1 == *action)
            {
                vocabulary.actions.push((chart.variables[*var].name.clone(), action.clone()));
            }
        }
        all.extend(of_chart);
        warnings.extend(all.iter().duplicates_by(|property| &property.id).filter_map(namesake));

        let (mut properties, mut unselected) = (Vec::new(), Vec::new());
        for (position, property) in all.into_iter().enumerate() {
            if options.selects(position, &property.id) {
                properties.push(property)
            } else {
                unselected.push(property.id)
            }
        }
        (
            Self {
                chart,
                source: source.cloned(),
                vocabulary,
                setters: Setters::default(),
                properties,
                unselected,
                premise_claims: Vec::new(),
                caveat: None,
                given_up: Vec::new(),
            },
            warnings,
        )
    }
}

fn namesake(property: &Property) -> Option<Diagnostic> {
    let Origin::Annotation { span, .. } = property.origin else { return None };
    let twice = Diagnostic::warning(format!("another property is called `{}` too", property.id));
    Some(twice.at(span).help("give each its own id, so that their results can be told apart"))
}
