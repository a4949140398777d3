//! A chart with the properties to check on it.

use itertools::Itertools;

use super::{Model, Options};
use crate::chart::Chart;
use crate::logic::{Expr, Ltl};
use crate::source::{Diagnostic, Source};
use crate::spec::{
    Claim, Kind, Origin, Property, RuleClaim, Vocabulary, annotation_properties, apart,
};
use crate::stpa::Controller;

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

impl Model {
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
