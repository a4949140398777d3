//! What each rule, annotation and directive asks for.

use grammars::source::printable;
use itertools::Itertools;
use rayon::prelude::*;
use semantics::chart::Chart;
use semantics::logic::{Expr, LONGEST_SHIFT, Ltl, Notation, Undefined};
use semantics::problem::Problem;
use semantics::spec::{Claim, Kind, Origin, Property, resemblance};
use semantics::statement::{Demand, Intent};
use semantics::stpa::{Analysis, Controller, InformalUca, ItemKind, NotProvided, Pattern, Rule};

use crate::verify::{Options, Subject};

/// It starts with one for each of the problem's properties, in their order.
pub(super) fn list(subject: &Subject, options: &Options) -> Vec<Demand> {
    let (reading, mut demands) = (options.reading(), Vec::new());
    if let Ok(problem) = &subject.problem {
        let claims = problem.properties().par_iter().chain(problem.premise_claims());
        demands.par_extend(claims.map(|claim| of_property(subject, problem, claim, reading)));
    }
    let Some(controller) = subject.controller() else { return demands };
    let rules = controller.rules.iter().enumerate().filter(|_| subject.problem.is_err());
    let selected =
        rules.filter(|(position, rule)| options.parameters().selects(*position, &rule.id));
    demands.extend(selected.map(|(_, rule)| of_rule(subject, controller, rule, reading)));
    let informal = controller.informal.iter().enumerate();
    let selected =
        informal.filter(|(position, uca)| options.parameters().selects(*position, &uca.id));
    demands.extend(selected.map(|(_, uca)| of_informal(subject, controller, uca)));
    demands
}

pub(crate) fn of_rule(
    subject: &Subject,
    controller: &Controller,
    rule: &Rule,
    reading: NotProvided,
) -> Demand {
    let sentence = (!rule.text.is_empty()).then(|| printable(&rule.text.join(" ")));
    Demand {
        id: printable(&rule.id),
        kind: rule.kind.keyword().into(),
        asks: Some(printable(&controller.demand(rule, reading))),
        content: rule_content(controller, rule),
        in_every_reaction: rule.patterns(reading) == [Pattern::Always],
        intent: Intent { sentence, hazards: hazards(subject, &rule.id) },
    }
}

pub(crate) fn of_informal(subject: &Subject, controller: &Controller, uca: &InformalUca) -> Demand {
    let item = subject.analysis.as_ref().and_then(|(analysis, _)| analysis.item(&uca.id));
    let sentence = item.map(|item| printable(&item.description)).unwrap_or_default();
    let (action, kind) = (&controller.actions[uca.action].name, uca.kind.keyword());
    Demand {
        id: printable(&uca.id),
        kind: kind.into(),
        asks: None,
        content: format!("{action} {kind}: {sentence}"),
        in_every_reaction: false,
        intent: Intent { sentence: Some(sentence), hazards: hazards(subject, &uca.id) },
    }
}

pub(crate) fn of_property(
    subject: &Subject,
    problem: &Problem,
    property: &Property,
    reading: NotProvided,
) -> Demand {
    let of_claim = || Demand {
        id: printable(&property.id),
        kind: property.kind.to_string(),
        asks: asks(problem, &property.claim).map(|asks| printable(&asks)),
        content: printable(&claim_content(problem.chart(), property)),
        in_every_reaction: matches!(&property.claim, Claim::Rule(rule) if rule.patterns == [Pattern::Always]),
        intent: Intent::default(),
    };
    match (&property.origin, subject.controller()) {
        (&Origin::Rule(rule), Some(controller)) => {
            of_rule(subject, controller, &controller.rules[rule], reading)
        }
        (&Origin::Exclusion(number), Some(controller)) => {
            let actions = &controller.directives.exclusions[number].actions;
            let names = || actions.iter().map(|&action| &controller.actions[action].name);
            Demand {
                asks: Some(format!("forbids any two of {} at once", names().join(", "))),
                content: format!("exclusive {}", names().sorted().join(", ")),
                ..of_claim()
            }
        }
        (Origin::Annotation { description, .. }, _) => {
            let sentence = description.as_deref().map(printable);
            Demand { intent: Intent { sentence, hazards: Vec::new() }, ..of_claim() }
        }
        _ => of_claim(),
    }
}

fn hazards(subject: &Subject, id: &str) -> Vec<String> {
    let Some((analysis, _)) = &subject.analysis else { return Vec::new() };
    analysis.hazards(id).iter().map(|hazard| hazard_text(analysis, hazard)).sorted().collect()
}

/// With its id, if its text does not tell it from the others.
fn hazard_text(analysis: &Analysis, id: &str) -> String {
    let Some(hazard) = analysis.item(id) else { return printable(id) };
    // Hazards stand before the UCAs, of which there can be very many.
    let before_ucas = analysis.items.iter().take_while(|item| item.kind != ItemKind::Uca);
    let mut others = before_ucas.filter(|item| item.kind == ItemKind::Hazard && item.id != id);
    if others.any(|other| other.description == hazard.description) {
        printable(&format!("{} ({id})", hazard.description))
    } else {
        printable(&hazard.description)
    }
}

/// What a claim asks for in the chart's words, to follow its id.
fn asks(problem: &Problem, claim: &Claim) -> Option<String> {
    let (chart, vocabulary) = (problem.chart(), problem.vocabulary());
    let printer = chart.printer(Notation::Paper);
    Some(match claim {
        Claim::Rule(rule) => Pattern::demands(
            rule.patterns,
            &vocabulary.action_name(chart, &rule.action),
            &printer.expr(&rule.context),
        ),
        Claim::Formula(formula) => format!("requires {}", printer.sentence(formula)),
        Claim::Premise(claim) => {
            let words = claim.words.clone().unwrap_or_else(|| printer.expr(&claim.condition));
            format!("requires the model to keep {words}")
        }
        Claim::InRange(var) => {
            let variable = &chart.variables[*var];
            format!("requires {} to stay in {}", variable.name, variable.range?)
        }
        Claim::Defined(Undefined::Division) => "forbids dividing by zero".into(),
        Claim::Defined(Undefined::Index) => "forbids an index outside its array".into(),
        Claim::Defined(Undefined::Shift) => {
            format!("forbids a shift count outside 0..{LONGEST_SHIFT}")
        }
        Claim::Unchecked => return None,
    })
}

/// A value's definition is part of the rule: moving a bound changes what is checked.
fn rule_content(controller: &Controller, rule: &Rule) -> String {
    let context = rule.context.iter().map(|&literal| {
        let value = controller.value(literal);
        format!(
            "{}: {}{}",
            controller.variables[literal.variable].name,
            value.name,
            value.meaning.definition()
        )
    });
    let wanted = if rule.desired { "desired " } else { "" };
    let [when, unless] = [("when", &rule.when), ("unless", &rule.unless)].map(|(word, all)| {
        all.iter()
            .map(|stated| format!(" {word} {}", controller.content(&stated.condition)))
            .sorted()
            .join("")
    });
    let within = rule.within.map(|reactions| format!(" within {reactions}")).unwrap_or_default();
    format!(
        "{wanted}{} {} [{}]{when}{unless}{within}",
        controller.actions[rule.action].name,
        rule.kind.keyword(),
        context.sorted().dedup().join(", ")
    )
}

fn shape_content(chart: &Chart, kind: &Kind, context: &Expr, action: &Expr) -> String {
    let printer = chart.printer(Notation::Paper);
    let parts = context.conjuncts().iter().map(|part| printer.expr(part));
    format!("{} {kind} [{}]", printer.expr(action), parts.sorted().join(", "))
}

/// What version 1 of expectation files has for a formula with a rule's shape.
pub(crate) fn formula_content(problem: &Problem, formula: &Ltl) -> Option<String> {
    let (kind, rule) = resemblance(problem.chart(), problem.vocabulary(), formula)?;
    Some(shape_content(problem.chart(), &Kind::Rule(kind), &rule.context, &rule.action))
}

fn claim_content(chart: &Chart, property: &Property) -> String {
    let printer = chart.printer(Notation::Paper);
    match &property.claim {
        Claim::Rule(rule) => shape_content(chart, &property.kind, &rule.context, &rule.action),
        Claim::Formula(formula) => printer.formula(formula),
        Claim::Premise(claim) => {
            claim.words.clone().unwrap_or_else(|| printer.expr(&claim.condition))
        }
        Claim::InRange(var) => format!(
            "{} stays in {}",
            chart.variables[*var].name,
            chart.variables[*var].range.iter().join("")
        ),
        Claim::Defined(Undefined::Division) => "no division by zero".into(),
        Claim::Defined(Undefined::Index) => "no index out of range".into(),
        Claim::Defined(Undefined::Shift) => "no shift out of range".into(),
        Claim::Unchecked => format!("{} {}", property.kind, property.id),
    }
}
