//! One property's result, in the analyst's terms.

use std::sync::Arc;

use backends::check::{Decision, MergedAnswer, Relevance, Verdict};
use grammars::source::{Span, printable};
use semantics::problem::Problem;
use semantics::spec::{Claim, Origin, Property};
use semantics::statement::Demand;
use semantics::stpa::{Controller, InformalUca, Rule};

use super::{
    Condition, Grounds, Narrator, Place, PropertyResult, Provenance, Remarks, Trace, Vote,
};
use crate::verify::{Subject, Verifier, describe};

const TAUTOLOGY: &str = "it would also hold if the actions were free, so a binding, an assumption or its own context makes it a tautology";
const NO_FORMULA: &str =
    "an informal UCA has no formula; give it one with `//@ when`, or state it in a context table";

impl PropertyResult {
    fn blank(subject: &Subject, demand: Demand, origin: Provenance, place: Place) -> Self {
        let Demand { id, kind, asks, content, in_every_reaction, intent } = demand;
        Self {
            file: subject.source.name().into(),
            controller: subject.name.clone(),
            demand: asks.as_ref().map(|asks| format!("{id} {asks}")),
            id,
            kind,
            origin,
            place,
            description: String::new(),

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
            content,
            asks,
            intent,
            model: Arc::default(),
            is_tautology: false,
            ran_out: false,
            vacuity_unknown: None,
            in_every_reaction,
            content_in_version_1: None,
            stakes: Vec::new(),
        }
    }

    fn of_item(
        subject: &Subject,
        id: &str,
        demand: Demand,
        origin: Provenance,
        span: Span,
    ) -> Self {
        let mut result = Self::blank(subject, demand, origin, Place::new(&subject.source, span));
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

    pub(super) fn of_informal(
        subject: &Subject,
        controller: &Controller,
        uca: &InformalUca,
    ) -> Self {
        let demand = describe::of_informal(subject, controller, uca);
        let result = Self::of_item(subject, &uca.id, demand, Provenance::InformalUca, uca.span);
        let action = &controller.actions[uca.action].name;
        let why = match &uca.obstacle {
            Some(variable) => format!("the values of `{variable}` have no meaning"),
            None => NO_FORMULA.into(),
        };
        Self {
            action: Some(action.clone()),
            explanation: Some(format!("not formalised: {why}")),
            ..result
        }
    }

    pub(super) fn of_rule(
        subject: &Subject,
        controller: &Controller,
        rule: &Rule,
        demand: Demand,
    ) -> Self {
        let origin = if rule.desired { Provenance::Dca } else { Provenance::Uca };
        Self {
            action: Some(controller.actions[rule.action].name.clone()),
            context: Some(Condition::of(controller, rule)),
            remarks: Remarks::of(controller, rule),
            ..Self::of_item(subject, &rule.id, demand, origin, rule.span)
        }
    }

    /// For a property that is no row of the analysis.
    fn of_claim(subject: &Subject, model: &Problem, property: &Property, demand: Demand) -> Self {
        let exclusions = subject.controller().map_or(&[][..], |own| &own.directives.exclusions);
        let (origin, source, span) = match property.origin {
            Origin::Annotation { span, .. } => {
                (Provenance::Annotation, subject.chart_source(), span)
            }
            Origin::Fault(span) => (Provenance::Fault, subject.chart_source(), span),
            Origin::Premise(span) => (Provenance::Fault, &subject.source, span),
            Origin::Exclusion(number) => {
                (Provenance::Fault, &subject.source, exclusions[number].span)
            }
            Origin::Rule(_) => (Provenance::Annotation, &subject.source, Span::default()),
        };
        let description = demand.intent.sentence.clone().unwrap_or_else(|| demand.content.clone());
        let mut result =
            Self { description, ..Self::blank(subject, demand, origin, Place::new(source, span)) };
        match &property.claim {
            Claim::Rule(rule) => {
                result.action = Some(model.vocabulary().action_name(model.chart(), &rule.action))
            }
            Claim::Formula(formula) if origin == Provenance::Annotation => {
                result.content_in_version_1 = describe::formula_content(model, formula);
            }
            Claim::Formula(_)
            | Claim::Premise(_)
            | Claim::InRange(_)
            | Claim::Defined(_)
            | Claim::Unchecked => {}
        }
        result
    }

    pub(super) fn decided(
        subject: &Subject,
        model: &Problem,
        (property, demand): (&Property, Demand),
        decision: &Decision,
        verifier: &Verifier,
    ) -> Self {
        let (mut result, context) = match (&property.origin, subject.controller()) {
            (Origin::Rule(id), Some(controller)) => {
                let rule = &controller.rules[*id];
                let result = Self::of_rule(subject, controller, rule, demand);
                (
                    Self { given_up: model.given_up().contains(id), ..result },
                    Some(controller.situation(rule)),
                )
            }
            _ => (Self::of_claim(subject, model, property, demand), None),
        };
        let vote = |&(name, verdict)| {
            let found = verifier.checkers.installations().find(|found| found.backend == name)?;
            Some(Vote { name, version: found.version.clone(), verdict })
        };
        result.backends = decision.votes.iter().filter_map(vote).collect();
        result.verdict = decision.verdict();

        let narrator = || {
            Narrator::new(model.chart(), model.vocabulary(), model.source()).with_supplied_inputs()
        };
        match &decision.answer {
            MergedAnswer::Holds => {}
            MergedAnswer::Unknown(reason) => {
                result.explanation = Some(printable(&reason.to_string()));
                result.ran_out = reason.ran_out();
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
            Some(Relevance::Vacuous(condition)) => {
                result.vacuous = Some(condition.absence().into())
            }
            Some(Relevance::Tautology) => {
                (result.vacuous, result.is_tautology) = (Some(TAUTOLOGY.into()), true)
            }
            Some(Relevance::Open(reason)) => result.vacuity_unknown = Some(reason.to_string()),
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
