//! A chart's annotations as properties.

use grammars::source::{Diagnostic, Issue};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::shape::{Shape, recognise, without_outer_next};
use super::{BoundRule, Claim, Kind, Origin, Property, RuleClaim, Vocabulary};
use crate::chart::{Annotation, Chart, Statement};
use crate::logic::{Expr, ExprKind, Ltl, Type};
use crate::stpa::{Controller, NotProvided, Pattern, Rule, RuleId, RuleType};

/// The properties that the annotations add to those of `controller`. An `@LTL` with a rule's id adds none, and
/// draws a warning if it says something else.
pub fn annotation_properties(
    chart: &Chart,
    vocabulary: &Vocabulary,
    controller: Option<&Controller>,
    from_setup: bool,
) -> (Vec<Property>, Vec<Diagnostic>) {
    let none = IndexVec::new();
    let rules = controller.map_or(&none, |controller| &controller.rules);
    let by_id: FxHashMap<&str, RuleId> =
        rules.iter_enumerated().map(|(index, rule)| (rule.id.as_str(), index)).collect();
    let (mut properties, mut warnings) = (Vec::new(), Vec::new());
    for annotation in &chart.annotations {
        let rule = annotation.labels.last().and_then(|id| by_id.get(id.as_str()));
        match (&annotation.statement, rule) {
            (Statement::Ltl(_), Some(&rule)) if rules[rule].has_past() => {
                let is_current =
                    controller.is_some_and(|known| has_label(annotation, known, &rules[rule]));
                warnings
                    .extend((!is_current).then(|| outdated(&rules[rule].id).at(annotation.span)));
            }
            (Statement::Ltl(formula), Some(&rule)) => {
                let search = warnings.len() < grammars::limits::DIAGNOSTICS;
                warnings.extend(
                    compare(
                        &formula.map(&mut |atom| chart.as_supplied(atom)),
                        rule,
                        rules,
                        vocabulary,
                        search,
                    )
                    .map(|warning| warning.at(annotation.span)),
                );
            }
            _ => properties.push(property(
                chart,
                vocabulary,
                annotation,
                rules.is_empty(),
                from_setup,
            )),
        }
    }
    (properties, warnings)
}

fn compare(
    formula: &Ltl,
    own: RuleId,
    rules: &IndexVec<RuleId, Rule>,
    vocabulary: &Vocabulary,
    search: bool,
) -> Option<Diagnostic> {
    let written = without_outer_next(formula).canonical();
    let states = |rule: RuleId| {
        let BoundRule { context, action, .. } = &vocabulary.rules[rule];
        let matches = |reading| {
            Pattern::conjoin(rules[rule].patterns(reading), context, action)
                .is_some_and(|own| own.canonical() == written)
        };
        matches(NotProvided::Once) || matches(NotProvided::Always)
    };
    if states(own) {
        return None;
    }
    let id = &rules[own].id;
    let Some(other) = rules.indices().filter(|_| search).find(|&other| states(other)) else {
        return Some(outdated(id));
    };
    let message = format!(
        "the annotation {id} states the analysis's {}: the ids are swapped or out of date",
        rules[other].id
    );
    Some(Diagnostic { message, ..outdated(id) })
}

fn outdated(id: &str) -> Diagnostic {
    let message = format!("the annotation {id} says something else than the analysis's {id}");
    Diagnostic::warning(Issue::Ignored, message).help("the analysis's rule is checked")
}

/// A chart states the past with variables of its own, so only the words can be compared.
fn has_label(annotation: &Annotation, controller: &Controller, rule: &Rule) -> bool {
    let labels =
        [NotProvided::Once, NotProvided::Always].map(|reading| label(controller, rule, reading));
    annotation.labels.first().is_some_and(|written| labels.contains(written))
}

/// What a generated chart says beside a rule's formula. KIELER names a property after this text,
/// and needs the names to differ.
pub fn label(controller: &Controller, rule: &Rule, reading: NotProvided) -> String {
    let text =
        if rule.text.is_empty() { String::new() } else { format!(": {}", rule.text.join(" ")) };
    format!("{} {}{text}", rule.id, controller.bare_demand(rule, reading))
}

fn property(
    chart: &Chart,
    vocabulary: &Vocabulary,
    annotation: &Annotation,
    stands_alone: bool,
    from_setup: bool,
) -> Property {
    let id = annotation.labels.last();
    let names_rule = id.is_some_and(|id| id.starts_with("UCA") || id.starts_with("DCA"));
    let (kind, claim) = match &annotation.statement {
        Statement::Invariant(condition) => {
            (Kind::Invariant, Claim::Formula(Ltl::Atom(condition.clone()).globally()))
        }
        Statement::Unchecked { name, .. } => (Kind::Other(name.clone()), Claim::Unchecked),
        // Any `G (request -> grant)` has a rule's shape, and reading it as one would excuse reaction 0.
        Statement::Ltl(formula)
            if stands_alone
                && names_rule
                && let Some(shape) = shape(chart, vocabulary, formula) =>
        {
            let Shape { kind, patterns, context, action } = shape;
            let context = chart.as_supplied(&context);
            (
                Kind::Rule(kind),
                Claim::Rule(RuleClaim { patterns, context, action, deadline: None, from_setup }),
            )
        }
        Statement::Ltl(formula) => (Kind::Ltl, Claim::Formula(formula.clone())),
    };
    let id = id.cloned().unwrap_or_else(|| chart.statement_text(&annotation.statement));
    let description = annotation.labels.first().filter(|_| annotation.labels.len() > 1).cloned();
    Property { id, kind, claim, origin: Origin::Annotation { span: annotation.span, description } }
}

fn shape(chart: &Chart, vocabulary: &Vocabulary, formula: &Ltl) -> Option<Shape> {
    let is_action = |test: &Expr| {
        if let ExprKind::Var(var) = test.kind() {
            let variable = &chart.variables[*var];
            variable.is_output() && !variable.is_free() && variable.ty == Type::Bool
        } else {
            vocabulary.actions.iter().any(|(_, known)| known == test)
        }
    };
    recognise(without_outer_next(formula), is_action)
}

/// The type, context and action of the rule that `formula` looks like.
pub fn resemblance(
    chart: &Chart,
    vocabulary: &Vocabulary,
    formula: &Ltl,
) -> Option<(RuleType, BoundRule)> {
    let Shape { kind, context, action, .. } = shape(chart, vocabulary, formula)?;
    Some((kind, BoundRule { context, action, qualifiers: Vec::new(), deadline: None }))
}
