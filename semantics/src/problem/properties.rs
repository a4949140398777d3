//! What is claimed of a chart: the rules and exclusions of its controller, and its own annotations.

use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;

use super::Parameters;
use crate::chart::Chart;
use crate::logic::Ltl;
use crate::spec::{
    Claim, Kind, Origin, Property, RuleClaim, Vocabulary, annotation_properties, apart,
};
use crate::stpa::Controller;

/// Every property, selected or not, with warnings whose places are in the chart.
pub(super) fn all(
    chart: &Chart,
    controller: Option<&Controller>,
    vocabulary: &mut Vocabulary,
    parameters: Parameters,
) -> (Vec<Property>, Vec<Diagnostic>) {
    let rules = controller.map(|controller| rule_properties(controller, vocabulary, parameters));
    let exclusions = controller
        .map(|controller| exclusion_properties(controller, vocabulary))
        .unwrap_or_default();
    let (mut annotations, mut warnings) =
        annotation_properties(chart, vocabulary, controller, parameters.check_setup);
    let said = |property: &Property| {
        (property.id.clone(), property.claim.formula().map(|formula| formula.canonical()))
    };
    annotations.retain(|own| exclusions.iter().all(|exclusion| said(exclusion) != said(own)));
    learn_actions(chart, &annotations, vocabulary);

    let all = [rules.unwrap_or_default(), exclusions, annotations].into_iter().concat();
    warnings.extend(all.iter().duplicates_by(|property| &property.id).filter_map(namesake));
    (all, warnings)
}

/// On its own, a chart shows its boolean actions only through its rules.
fn learn_actions(chart: &Chart, annotations: &[Property], vocabulary: &mut Vocabulary) {
    for property in annotations {
        if let Claim::Rule(RuleClaim { action, .. }) = &property.claim
            && let Some(var) = action.as_var()
            && !vocabulary.actions.iter().any(|known| known.1 == *action)
        {
            vocabulary.actions.push((chart.variables[var].name.clone(), action.clone()));
        }
    }
}

/// A property for each of the controller's rules.
fn rule_properties(
    controller: &Controller,
    vocabulary: &Vocabulary,
    parameters: Parameters,
) -> Vec<Property> {
    let rules = controller.rules.iter_enumerated().zip(&vocabulary.rules);
    rules
        .map(|((id, rule), bound)| Property {
            id: rule.id.clone(),
            kind: Kind::Rule(rule.kind),
            claim: Claim::Rule(RuleClaim::new(
                rule,
                bound,
                parameters.not_provided,
                parameters.check_setup,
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

fn namesake(property: &Property) -> Option<Diagnostic> {
    let Origin::Annotation { span, .. } = property.origin else { return None };
    let twice = Diagnostic::warning(
        Issue::Duplicate,
        format!("another property is called `{}` too", property.id),
    );
    Some(twice.at(span).help("give each its own id, so that their results can be told apart"))
}
