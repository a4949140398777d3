//! Conflicts and dead ends in the analyst's terms.

use grammars::source::printable;
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::chart::Interpreter;
use semantics::logic::Expr;
use semantics::stpa::{Controller, NotProvided, RuleId};
use serde::Serialize;
use synthesis::{Conflict, Guarantee, WitnessStep};

use super::{Narrator, Place, PropertyResult, Remarks, Step, Trace};
use crate::verify::{Conflicts, Interface, Subject, describe};

/// A minimal set of rules that no controller can keep.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct ConflictReport {
    pub file: String,
    pub controller: String,
    pub ids: Vec<String>,
    pub rules: Vec<ConflictingRule>,
    pub witness: Trace,
    pub explanation: String,
    /// The too-early rule that a model has to give up; null if that would not be enough.
    pub too_early: Option<String>,
    /// Rules that clash with what is left once the too-early half of a `wrong-time` rule is given
    /// up. If `too_early` is set, they are too-early rules that a model gives up as well.
    pub companions: Vec<String>,
    pub suggestion: Option<String>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct ConflictingRule {
    pub id: String,
    pub place: Place,
    pub description: String,
    pub demand: String,
    #[serde(flatten)]
    pub remarks: Remarks,
    /// The demand without the id.
    #[serde(skip)]
    pub asks: String,
    pub content: String,
}

/// A run after which the assumptions allow no input.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct DeadEndReport {
    pub file: String,
    pub controller: String,
    /// The `assume` directives that cannot then be kept.
    pub places: Vec<Place>,
    pub witness: Trace,
    pub explanation: String,
}

pub(crate) fn conflict_reports(subject: &Subject, reading: NotProvided) -> Vec<ConflictReport> {
    let (Some(Conflicts { found, interface }), Some(controller)) =
        (&subject.conflicts, subject.controller())
    else {
        return Vec::new();
    };
    found
        .iter()
        .map(|conflict| ConflictReport::new(subject, controller, interface, conflict, reading))
        .collect()
}

/// A run from reaction 0, with the variables that `about` concerns.
fn trace<'e>(
    controller: &Controller,
    interface: &Interface,
    about: impl Iterator<Item = &'e Expr>,
    steps: &[WitnessStep],
) -> Trace {
    let narrator = Narrator::new(&interface.chart, &interface.vocabulary, None);
    let columns = narrator.inputs_in(about);
    let demand = |guarantee: &Guarantee| {
        let rule = &controller.rules[guarantee.rule];
        format!(
            "{} {}",
            rule.id,
            guarantee
                .demand
                .words(&controller.actions[rule.action].name, &controller.situation(rule))
        )
    };
    let step = |step: &WitnessStep| {
        let mut shown = narrator.step(&Interpreter::new(&interface.chart).react(&step.inputs));
        shown.values.retain(|name, _| columns.contains(name));
        shown.labels.retain(|name, _| columns.contains(name));
        let actions =
            step.sent.iter().map(|&action| controller.actions[action].name.clone()).collect();
        Step { actions, demands: step.demands.iter().map(demand).collect(), ..shown }
    };
    // Where reaction 0 is not judged, any input will do for it; the first one reads best.
    let unjudged = steps.first().filter(|_| !interface.chart.judges_setup);
    let setup =
        unjudged.map(|first| Step { actions: Vec::new(), demands: Vec::new(), ..step(first) });
    let reactions = setup.into_iter().chain(steps.iter().map(step)).collect();
    Trace { reactions, violated_at: None, loop_start: None, columns }
}

impl ConflictReport {
    /// The rules whose too-early demand a model gives up for this conflict.
    pub fn given_up(&self) -> impl Iterator<Item = &String> {
        self.too_early.iter().flat_map(|first| std::iter::once(first).chain(&self.companions))
    }

    pub fn new(
        subject: &Subject,
        controller: &Controller,
        interface: &Interface,
        conflict: &Conflict,
        reading: NotProvided,
    ) -> Self {
        let contexts = conflict.rules.iter().map(|&rule| &interface.vocabulary.rules[rule].context);
        let witness = trace(controller, interface, contexts, &conflict.witness.steps);
        let last = witness.reactions.len().saturating_sub(1);
        let loop_start =
            conflict.witness.loop_start.map(|start| start + interface.chart.first_judged());
        let demands =
            witness.reactions.last().map(|step| step.demands.join(", but ")).unwrap_or_default();
        let explanation = match loop_start {
            Some(start) => format!(
                "The environment can repeat reactions {start} to {last} for ever: {demands}."
            ),
            None => format!("No action is left in reaction {last}: {demands}."),
        };
        let rule = |&index: &RuleId| {
            let rule = &controller.rules[index];
            let asks = controller.demand(rule, reading);
            let PropertyResult { id, place, description, content, remarks, .. } =
                PropertyResult::of_rule(
                    subject,
                    controller,
                    rule,
                    describe::of_rule(subject, controller, rule, reading),
                );
            ConflictingRule {
                demand: format!("{id} {asks}"),
                id,
                place,
                description,
                remarks,
                asks,
                content,
            }
        };
        let id = |&rule: &RuleId| controller.rules[rule].id.clone();
        Self {
            file: subject.source.name().into(),
            controller: subject.name.clone(),
            ids: conflict.rules.iter().map(id).collect(),
            rules: conflict.rules.iter().map(rule).collect(),
            witness: Trace {
                violated_at: loop_start.is_none().then_some(last),
                loop_start,
                ..witness
            },
            explanation,
            too_early: conflict.too_early.as_ref().map(id),
            companions: conflict.companions.iter().map(id).collect(),
            suggestion: suggestion(controller, conflict),
        }
    }
}

fn suggestion(controller: &Controller, conflict: &Conflict) -> Option<String> {
    let actions = conflict.rules.iter().map(|&rule| controller.rules[rule].action).sorted().dedup();
    let together = actions.map(|action| &controller.actions[action].name).join(" and ");
    if conflict.needs_concurrency {
        let others = if controller.actions.len() > 2 {
            ", and any others can be unless `//@ exclusive` keeps them apart"
        } else {
            ""
        };
        Some(format!(
            "`--actions concurrent` resolves this, but then {together} are on together{others}"
        ))
    } else {
        conflict
            .is_competition
            .then(|| format!("`//@ exclusive` keeps {together} from being on together"))
    }
}

impl DeadEndReport {
    pub fn of(subject: &Subject) -> Option<Self> {
        let ((dead_end, interface), controller) =
            (subject.dead_end.as_ref()?, subject.controller()?);
        let conditions = dead_end.assumptions.iter().map(|assumption| &assumption.condition);
        let facts = dead_end.assumptions.iter().filter_map(|assumption| assumption.basis.fact());
        let words =
            facts.map(|fact| format!("`{}`", printable(&fact.words))).join(" together with ");
        Some(Self {
            file: subject.source.name().into(),
            controller: subject.name.clone(),
            places: dead_end
                .assumptions
                .iter()
                .map(|assumption| Place::new(&subject.source, assumption.span))
                .collect(),
            witness: trace(controller, interface, conditions, &dead_end.steps),
            explanation: format!(
                "In reaction {}, no input is left that keeps {words}.",
                dead_end.reaction
            ),
        })
    }
}
