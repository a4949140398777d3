//! Verified subjects to a [`Report`].

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use semantics::statement::Statement;

use super::{
    DeadEndReport, Grounds, Place, PropertyResult, Provenance, Report, Unselected,
    conflict_reports, premises,
};
use crate::verify::{NoModel, Verified, Verifier, describe};

/// With more vacuous passes than this in one model, the rest share a warning.
const SPELT_OUT: usize = 10;

impl Report {
    /// The report on one file. The rules of controllers that are not among its subjects are open.
    pub(crate) fn of_file(verified: &[Verified], verifier: &Verifier) -> Self {
        let mut report = Self::of_subjects(verified, verifier);
        let Some((analysis, _)) = verified.first().and_then(|one| one.subject.analysis.as_ref())
        else {
            return report;
        };
        let subjects =
            verified.iter().filter_map(|one| Some(one.subject.analysis.as_ref()?.1)).collect_vec();
        for (_, other) in
            analysis.controllers.iter().enumerate().filter(|(index, _)| !subjects.contains(index))
        {
            let ids = other.rules.iter().map(|rule| &rule.id);
            let ids = ids.chain(other.informal.iter().map(|uca| &uca.id));
            report
                .unselected
                .extend(ids.map(|id| Unselected::new(analysis.source.name(), &other.name, id)));
        }
        report
    }

    /// The report on some subjects of one file, whatever else it has.
    pub(crate) fn of_subjects(verified: &[Verified], verifier: &Verifier) -> Self {
        let mut report = Self::default();
        verified.iter().for_each(|one| report.add(one, verifier));
        // Whoever names ids does not expect every file to have one.
        let is_empty = report.results.is_empty()
            && report.unselected.is_empty()
            && verifier.options.only.is_empty();
        report.unchecked.extend(
            verified.first().filter(|_| is_empty).map(|first| first.subject.source.name().into()),
        );
        report
    }

    fn add(&mut self, verified: &Verified, verifier: &Verifier) {
        let Verified { subject, statement, checked } = verified;
        let (mut results, unselected) = results(verified, verifier);
        let model = Arc::new(statement.model.clone());
        results.iter_mut().for_each(|result| result.model = model.clone());
        // A case's name may have been added to the subject's since.
        self.statement.push(Statement { controller: subject.name.clone(), ..statement.clone() });
        // Annotations and faults are in another file, and stay last.
        results.sort_by_key(|result| match result.origin {
            Provenance::Uca | Provenance::Dca | Provenance::InformalUca => result.place.line,
            Provenance::Annotation | Provenance::Fault => usize::MAX,
        });
        let is_asked = |id: &String| results.iter().any(|result| result.id == *id);
        let conflicts = conflict_reports(subject, verifier.options.reading());
        self.conflicts.extend(
            conflicts.into_iter().filter(|conflict| {
                conflict.too_early.is_none() || conflict.given_up().any(is_asked)
            }),
        );

        self.dead_ends.extend(DeadEndReport::of(subject));
        let mut warnings = Vec::new();
        if let Ok(model) = &subject.problem {
            if results.iter().any(|result| result.origin != Provenance::InformalUca) {
                let premises = premises::list(verified, model);
                self.assumptions.extend(premises.iter().map(ToString::to_string));
                self.premises.extend(premises);
            }
            warnings = premises::warnings(model);
        }
        let in_chart = |warning| (subject.chart_source(), warning);
        let of_input = subject.warnings.iter().map(|(source, warning)| (source, warning));
        for (source, warning) in warnings
            .iter()
            .map(in_chart)
            .chain(of_input)
            .chain(checked.warnings.iter().map(in_chart))
        {
            self.warnings.push(warning.one_line(source));
            self.input_warnings.push((Place::of(source, warning), warning.advice()));
        }
        self.warnings.extend(vacuity_warnings(&results));
        self.checker_errors.extend(
            checked
                .internal_errors
                .iter()
                .map(|error| format!("{}: {error}", subject.source.name())),
        );
        self.results.extend(results);
        self.unselected.extend(
            unselected
                .into_iter()
                .map(|id| Unselected::new(subject.source.name(), &subject.name, id)),
        );
    }
}

/// With the ids of what the options leave out.
fn results<'v>(
    Verified { subject, statement, checked }: &'v Verified,
    verifier: &Verifier,
) -> (Vec<PropertyResult>, Vec<&'v String>) {
    let options = &verifier.options;
    let (mut results, mut unselected) = (Vec::new(), Vec::new());
    if let Ok(model) = &subject.problem {
        let faults = checked.faults.par_iter().map(|(fault, decision)| {
            ((fault, describe::of_property(subject, model, fault, options.reading())), decision)
        });
        let stated = model.properties().par_iter().zip(statement.demands.par_iter().cloned());
        results.par_extend(stated.zip(&checked.decisions).chain(faults).map(
            |(asked, decision)| {
                let result = PropertyResult::decided(subject, model, asked, decision, verifier);
                PropertyResult { grounds: Grounds::of(model, checked, decision), ..result }
            },
        ));
        unselected.extend(model.unselected());
    }
    let Some(controller) = subject.controller() else { return (results, unselected) };
    if let Err(why) = &subject.problem {
        for (position, rule) in controller.rules.iter().enumerate() {
            if options.parameters().selects(position, &rule.id) {
                let demand = describe::of_rule(subject, controller, rule, options.reading());
                results.push(PropertyResult {
                    explanation: Some(why.to_string()),
                    ran_out: matches!(why, NoModel::GaveUp(_)),
                    ..PropertyResult::of_rule(subject, controller, rule, demand)
                });
            } else {
                unselected.push(&rule.id);
            }
        }
    }
    for (position, uca) in controller.informal.iter().enumerate() {
        if options.parameters().selects(position, &uca.id) {
            results.push(PropertyResult::of_informal(subject, controller, uca));
        } else {
            unselected.push(&uca.id);
        }
    }
    (results, unselected)
}

fn vacuity_warnings(results: &[PropertyResult]) -> Vec<String> {
    let vacuous =
        results.iter().filter_map(|result| Some((result, result.vacuous.as_ref()?))).collect_vec();
    let (first, rest) = vacuous.split_at(vacuous.len().min(SPELT_OUT));
    let mut warnings = first
        .iter()
        .map(|(result, why)| format!("{}: {} holds vacuously: {why}", result.place, result.id))
        .collect_vec();
    warnings.extend(
        rest.first()
            .map(|(result, _)| format!("{}: {} more hold vacuously", result.file, rest.len())),
    );
    let open = results
        .iter()
        .filter_map(|result| Some((result, result.vacuity_unknown.as_ref()?)))
        .collect_vec();
    warnings.extend(open.first().map(|(result, why)| {
        let others = if open.len() > 1 { format!(", or {} more,", open.len() - 1) } else { String::new() };
        format!("{}: it is not known whether {}{others} holds vacuously: {why} (`audit` searches for longer)", result.place, result.id)
    }));
    warnings
}
