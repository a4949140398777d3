//! Verified subjects to a [`Report`].

use itertools::Itertools;

use super::{
    Narrator, Place, PropertyResult, Provenance, Report, Vote, assumptions, conflict_reports,
};
use crate::chart::Chart;
use crate::check::{Decision, MergedAnswer, Verdict};
use crate::logic::{Expr, Notation};
use crate::source::{Span, printable};
use crate::spec::{Claim, Origin, Property, RuleClaim};
use crate::stpa::{Controller, Rule, RuleId};
use crate::verify::{Model, Subject, Verified, Verifier};

impl Report {
    /// The report on the subjects of one file.
    pub(crate) fn of_file(verified: &[Verified], verifier: &Verifier) -> Self {
        let mut report = Self::default();
        verified.iter().for_each(|one| report.add(one, verifier));
        let is_filtered = !verifier.options.only.is_empty() || verifier.options.shard.is_some();
        if let Some(first) = verified.first().filter(|_| report.results.is_empty() && !is_filtered)
        {
            report.unchecked.push(first.subject.source.name().into());
        }
        report
    }

    fn add(&mut self, Verified { subject, checked }: &Verified, verifier: &Verifier) {
        let first = self.results.len();
        match (&subject.model, subject.controller()) {
            (Ok(model), _) => {
                let faults = checked.faults.iter().map(|(property, outcome)| (property, outcome));
                let all = model.properties.iter().zip(&checked.decisions).chain(faults);
                self.results.extend(all.map(|(property, outcome)| {
                    decided(subject, model, property, outcome, verifier)
                }));
                if self.results.len() > first {
                    self.assumptions.extend(assumptions::list(subject, model, checked));
                }
                self.warnings.extend(assumptions::warnings(subject, model));
            }
            (Err(why), Some(controller)) => {
                let selected = controller
                    .rules
                    .iter_enumerated()
                    .filter(|(id, rule)| verifier.options.selects(id.index(), &rule.id));
                self.results.extend(selected.map(|(index, _)| PropertyResult {
                    explanation: Some(why.clone()),
                    ..of_rule(subject, controller, index)
                }));
            }
            (Err(_), None) => {}
        }
        if let Some(controller) = subject.controller() {
            for (_, uca) in controller
                .informal
                .iter()
                .enumerate()
                .filter(|(position, uca)| verifier.options.selects(*position, &uca.id))
            {
                let mut result =
                    of_item(subject, &uca.id, uca.kind, Provenance::InformalUca, uca.span);
                result.content = format!(
                    "{} {}: {}",
                    controller.actions[uca.action].name, uca.kind, result.description
                );
                result.explanation = Some(
                    "not formalised: an informal UCA has no formula; state it in a context table"
                        .into(),
                );
                self.results.push(result);
            }
        }
        // Annotations and faults are in another file, and stay last.
        self.results[first..].sort_by_key(|result| match result.origin {
            Provenance::Uca | Provenance::Dca | Provenance::InformalUca => result.place.line,
            Provenance::Annotation | Provenance::Fault => usize::MAX,
        });
        let is_asked = |id: &String| self.results[first..].iter().any(|result| result.id == *id);
        let conflicts = conflict_reports(subject)
            .into_iter()
            .filter(|conflict| conflict.too_early.is_none() || conflict.given_up().any(is_asked))
            .collect_vec();
        self.conflicts.extend(conflicts);
        self.warnings.extend(subject.warnings.iter().cloned());
        self.warnings.extend(
            checked.warnings.iter().map(|warning| warning.one_line(subject.chart_source())),
        );
        self.checker_errors.extend(
            checked.alarms.iter().map(|alarm| format!("{}: {alarm}", subject.source.name())),
        );
    }
}

fn blank(
    subject: &Subject,
    id: &str,
    kind: &str,
    origin: Provenance,
    place: Place,
) -> PropertyResult {
    PropertyResult {
        file: subject.source.name().into(),
        controller: subject.name.clone(),
        id: printable(id),
        kind: kind.into(),
        origin,
        place,
        description: String::new(),
        hazards: Vec::new(),
        losses: Vec::new(),
        verdict: Verdict::Unknown,
        explanation: None,
        backends: Vec::new(),
        counterexample: None,
        witness: None,
        halves: None,
        content: String::new(),
        stakes: Vec::new(),
    }
}

fn of_item(
    subject: &Subject,
    id: &str,
    kind: &str,
    origin: Provenance,
    span: Span,
) -> PropertyResult {
    let mut result = blank(subject, id, kind, origin, Place::new(&subject.source, span));
    if let Some((analysis, _)) = &subject.analysis {
        result.description =
            analysis.item(id).map(|item| printable(&item.description)).unwrap_or_default();
        (result.hazards, result.losses) = (analysis.hazards(id).to_vec(), analysis.losses(id));
        let stakes = result.hazards.iter().chain(&result.losses).filter_map(|id| analysis.item(id));
        result.stakes = stakes
            .map(|item| format!("{} {}: {}", item.kind, item.id, printable(&item.description)))
            .collect();
    }
    result
}

pub(super) fn of_rule(subject: &Subject, controller: &Controller, index: RuleId) -> PropertyResult {
    let rule = &controller.rules[index];
    let origin = if rule.desired { Provenance::Dca } else { Provenance::Uca };
    PropertyResult {
        content: rule_content(controller, rule),
        ..of_item(subject, &rule.id, rule.kind.keyword(), origin, rule.span)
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
    format!(
        "{wanted}{} {} [{}]",
        controller.actions[rule.action].name,
        rule.kind.keyword(),
        context.sorted().dedup().join(", ")
    )
}

fn claim_content(chart: &Chart, property: &Property) -> String {
    let printer = chart.printer(Notation::Paper);
    match &property.claim {
        Claim::Rule(RuleClaim { context, action, .. }) => {
            let parts = context.conjuncts().iter().map(|part: &Expr| printer.expr(part));
            format!("{} {} [{}]", printer.expr(action), property.kind, parts.sorted().join(", "))
        }
        Claim::Formula(formula) => printer.formula(formula),
        Claim::InRange(var) => format!(
            "{} stays in {}",
            chart.variables[*var].name,
            chart.variables[*var].range.iter().join("")
        ),
        Claim::NoDivisionByZero => "no division by zero".into(),
        Claim::Unchecked(_) => format!("{} {}", property.kind, property.id),
    }
}

fn decided(
    subject: &Subject,
    model: &Model,
    property: &Property,
    outcome: &Decision,
    verifier: &Verifier,
) -> PropertyResult {
    let rule = subject.controller().and_then(|controller| {
        if let Origin::Rule(index) = property.origin { Some((controller, index)) } else { None }
    });
    let mut result = match (rule, &property.origin) {
        (Some((controller, index)), _) => of_rule(subject, controller, index),
        (None, origin) => {
            let (span, description) = if let Origin::Chart { span, description } = origin {
                (*span, description.clone())
            } else {
                Default::default()
            };
            let is_fault = matches!(property.claim, Claim::InRange(_) | Claim::NoDivisionByZero);
            let origin = if is_fault { Provenance::Fault } else { Provenance::Annotation };
            let content = printable(&claim_content(&model.chart, property));
            let place = Place::new(subject.chart_source(), span);
            PropertyResult {
                description: description.map_or(content.clone(), |text| printable(&text)),
                content,
                ..blank(subject, &property.id, &property.kind, origin, place)
            }
        }
    };
    let version = |backend| {
        verifier
            .checkers
            .installations()
            .find(|found| found.backend == backend)
            .map(|found| found.version.clone())
    };
    result.backends = outcome
        .votes
        .iter()
        .map(|&(name, verdict)| Vote { name, version: version(name).unwrap_or_default(), verdict })
        .collect();
    result.verdict = outcome.answer.verdict();
    match &outcome.answer {
        MergedAnswer::Holds => {}
        MergedAnswer::Unknown(reason) => result.explanation = Some(printable(reason)),
        MergedAnswer::Violated(counterexample) => {
            let narrator = Narrator::new(&model.chart, &model.vocabulary, model.source.as_ref());
            let context = rule
                .map(|(controller, index)| controller.describe(&controller.rules[index].context));
            result.explanation = Some(narrator.sentence(&property.claim, context, counterexample));
            let violated_at = counterexample
                .run
                .len()
                .checked_sub(1)
                .filter(|_| counterexample.loop_start.is_none());
            result.counterexample = Some(super::Trace {
                violated_at,
                ..narrator.trace(
                    &counterexample.run,
                    counterexample.loop_start,
                    Some(&property.claim),
                )
            });
        }
    }
    result
}
