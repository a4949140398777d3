//! One property's result, in the analyst's terms.

use itertools::Itertools;

use super::{
    Condition, Grounds, Narrator, Place, PropertyResult, Provenance, Remarks, Trace, Vote,
};
use crate::chart::Chart;
use crate::check::{Decision, MergedAnswer, Relevance, Verdict};
use crate::logic::Undefined;
use crate::logic::{Expr, Notation};
use crate::source::{Span, printable};
use crate::spec::{Claim, Kind, Origin, Property, resemblance};
use crate::stpa::{Controller, InformalUca, NotProvided, Pattern, Rule};
use crate::verify::{Model, Subject, Verifier};

const NO_FORMULA: &str =
    "an informal UCA has no formula; give it one with `//@ when`, or state it in a context table";

impl PropertyResult {
    fn blank(subject: &Subject, id: &str, kind: &str, origin: Provenance, place: Place) -> Self {
        Self {
            file: subject.source.name().into(),
            controller: subject.name.clone(),
            id: printable(id),
            kind: kind.into(),
            origin,
            place,
            description: String::new(),
            demand: None,
            action: None,
            context: None,
            remarks: Remarks::default(),
            given_up: false,
            hazards: Vec::new(),
            losses: Vec::new(),
            verdict: Verdict::Unknown,
            explanation: None,
            vacuous: None,
            backends: Vec::new(),
            grounds: Grounds::default(),
            counterexample: None,
            witness: None,
            halves: None,
            content: String::new(),
            asks: None,
            vacuity_doubt: None,
            in_every_reaction: false,
            content_in_version_1: None,
            stakes: Vec::new(),
        }
    }

    fn of_item(subject: &Subject, id: &str, kind: &str, origin: Provenance, span: Span) -> Self {
        let mut result = Self::blank(subject, id, kind, origin, Place::new(&subject.source, span));
        if let Some((analysis, _)) = &subject.analysis {
            result.description =
                analysis.item(id).map(|item| printable(&item.description)).unwrap_or_default();
            (result.hazards, result.losses) = (analysis.hazards(id).to_vec(), analysis.losses(id));
            let stakes =
                result.hazards.iter().chain(&result.losses).filter_map(|id| analysis.item(id));
            result.stakes = stakes
                .map(|item| format!("{} {}: {}", item.kind, item.id, printable(&item.description)))
                .collect();
        }
        result
    }

    fn asking(self, asks: &str) -> Self {
        let asks = printable(asks);
        Self { demand: Some(format!("{} {asks}", self.id)), asks: Some(asks), ..self }
    }

    pub(super) fn of_informal(
        subject: &Subject,
        controller: &Controller,
        uca: &InformalUca,
    ) -> Self {
        let result =
            Self::of_item(subject, &uca.id, uca.kind.keyword(), Provenance::InformalUca, uca.span);
        let action = &controller.actions[uca.action].name;
        let why = match &uca.obstacle {
            Some(variable) => format!("the values of `{variable}` have no meaning"),
            None => NO_FORMULA.into(),
        };
        Self {
            content: format!("{action} {}: {}", uca.kind.keyword(), result.description),
            action: Some(action.clone()),
            explanation: Some(format!("not formalised: {why}")),
            ..result
        }
    }

    pub(super) fn of_rule(
        subject: &Subject,
        controller: &Controller,
        rule: &Rule,
        reading: NotProvided,
    ) -> Self {
        let origin = if rule.desired { Provenance::Dca } else { Provenance::Uca };
        let result = Self {
            content: rule_content(controller, rule),
            action: Some(controller.actions[rule.action].name.clone()),
            context: Some(Condition::of(controller, rule)),
            remarks: Remarks::of(controller, rule),
            in_every_reaction: rule.patterns(reading) == [Pattern::Always],
            ..Self::of_item(subject, &rule.id, rule.kind.keyword(), origin, rule.span)
        };
        result.asking(&controller.demand(rule, reading))
    }

    /// For a property that is no row of the analysis.
    fn of_claim(
        subject: &Subject,
        model: &Model,
        property: &Property,
        origin: Provenance,
        place: Place,
    ) -> Self {
        let Model { chart, vocabulary, .. } = model;
        let content = printable(&claim_content(chart, property));
        let mut result = Self {
            description: content.clone(),
            content,
            ..Self::blank(subject, &property.id, &property.kind.to_string(), origin, place)
        };
        let narrator = Narrator::new(chart, vocabulary, None);
        match &property.claim {
            Claim::Rule(rule) => {
                result.action = Some(narrator.action(&rule.action));
                result.in_every_reaction = rule.patterns == [Pattern::Always];
            }
            Claim::Formula(formula) => {
                let rule = resemblance(chart, vocabulary, formula);
                result.content_in_version_1 = rule.map(|(kind, rule)| {
                    shape_content(chart, &Kind::Rule(kind), &rule.context, &rule.action)
                });
            }
            Claim::Premise(_) | Claim::InRange(_) | Claim::Defined(_) | Claim::Unchecked => {}
        }
        match narrator.demand(&property.claim) {
            Some(asks) => result.asking(&asks),
            None => result,
        }
    }

    pub(super) fn decided(
        subject: &Subject,
        model: &Model,
        property: &Property,
        decision: &Decision,
        verifier: &Verifier,
    ) -> Self {
        let of_claim = |origin, source, span| {
            Self::of_claim(subject, model, property, origin, Place::new(source, span))
        };
        let (mut result, context) = match (&property.origin, subject.controller()) {
            (Origin::Rule(id), Some(controller)) => {
                let rule = &controller.rules[*id];
                let result =
                    Self::of_rule(subject, controller, rule, verifier.options.not_provided);
                (
                    Self { given_up: model.given_up.contains(id), ..result },
                    Some(controller.situation(rule)),
                )
            }
            (Origin::Rule(_) | Origin::Exclusion(_), None) => {
                (of_claim(Provenance::Annotation, &subject.source, Span::default()), None)
            }
            (Origin::Annotation { span, description }, _) => {
                let result = of_claim(Provenance::Annotation, subject.chart_source(), *span);
                (
                    Self {
                        description: description
                            .as_deref()
                            .map_or(result.description.clone(), printable),
                        ..result
                    },
                    None,
                )
            }
            (&Origin::Fault(span), _) => {
                (of_claim(Provenance::Fault, subject.chart_source(), span), None)
            }
            (&Origin::Exclusion(number), Some(controller)) => {
                let exclusion = &controller.directives.exclusions[number];
                let names = exclusion
                    .actions
                    .iter()
                    .map(|&action| &controller.actions[action].name)
                    .collect_vec();
                let content = format!("exclusive {}", names.iter().sorted().join(", "));
                let result = of_claim(Provenance::Fault, &subject.source, exclusion.span);
                let asks = format!("forbids any two of {} at once", names.iter().join(", "));
                (
                    Self {
                        description: content.clone(),
                        content,
                        content_in_version_1: None,
                        ..result
                    }
                    .asking(&asks),
                    None,
                )
            }
            (&Origin::Premise(span), _) => {
                (of_claim(Provenance::Fault, &subject.source, span), None)
            }
        };
        let vote = |&(name, verdict)| {
            let found = verifier.checkers.installations().find(|found| found.backend == name)?;
            Some(Vote { name, version: found.version.clone(), verdict })
        };
        result.backends = decision.votes.iter().filter_map(vote).collect();
        result.verdict = decision.verdict();

        let narrator = || {
            Narrator::new(&model.chart, &model.vocabulary, model.source.as_ref())
                .with_supplied_inputs()
        };
        match &decision.answer {
            MergedAnswer::Holds => {}
            MergedAnswer::Unknown(reason) => {
                result.explanation = Some(printable(&reason.to_string()))
            }
            MergedAnswer::Violated(found) => {
                let narrator = narrator();
                result.explanation = Some(narrator.sentence(&property.claim, context, found));
                let violated_at =
                    found.run.len().checked_sub(1).filter(|_| found.loop_start.is_none());
                result.counterexample = Some(Trace {
                    violated_at,
                    ..narrator.trace(&found.run, found.loop_start, Some(&property.claim))
                });
            }
        }
        match &decision.relevance {
            None | Some(Relevance::Tested(None)) => {}
            Some(Relevance::Tested(Some(witness))) => {
                result.witness = Some(narrator().trace(&witness.run, None, Some(&property.claim)))
            }
            Some(Relevance::Vacuous(occasion)) => result.vacuous = Some(occasion.absence().into()),
            Some(Relevance::Open(doubt)) => result.vacuity_doubt = Some(doubt.to_string()),
        }
        result
    }
}

impl Condition {
    pub fn of(controller: &Controller, rule: &Rule) -> Vec<Self> {
        let condition = |&literal| Self {
            value: controller.value(literal).name.clone(),
            variable: controller.variables[literal.variable].name.clone(),
        };
        rule.context.iter().map(condition).collect()
    }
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
