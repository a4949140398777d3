//! Two controllers that must send different actions to one process at once. Each keeps its own
//! rules, so no verdict shows it. Variables of one name are taken to be the same.

use itertools::Itertools;
use semantics::chart::{Assumption, Chart};
use semantics::logic::Expr;
use semantics::spec::Vocabulary;
use semantics::stpa::{ActionId, Analysis, Controller, Rule};
use synthesis::Actions;

use super::{Code, Finding};
use crate::results::Place;
use crate::verify::Verifier;

pub(super) fn findings(analysis: &Analysis, verifier: &Verifier) -> Vec<Finding> {
    let busy = analysis
        .controllers
        .iter()
        .filter(|controller| controller.rules.iter().any(Rule::requires_action));
    let mut findings = Vec::new();
    for (first, second) in busy.tuple_combinations() {
        let pairs =
            first.actions.iter_enumerated().cartesian_product(second.actions.iter_enumerated());
        let rivals = pairs.filter(|((_, a), (_, b))| a.target == b.target && a.name != b.name);
        let rivals = rivals.map(|(a, b)| [a.0, b.0]).collect_vec();
        if rivals.is_empty() {
            continue;
        }
        let Some(clashes) =
            Pair::new([first, second], verifier).and_then(|pair| pair.clashes(&rivals))
        else {
            let message = format!(
                "it is not known whether {} and {} contend for one process",
                first.name, second.name
            );
            findings.push(Finding::new(Code::Incomplete, [&first.name, &second.name], [], message));
            continue;
        };
        for [a, b] in clashes {
            let demand = |controller: &Controller, rule: &Rule| {
                let action = &controller.actions[rule.action].name;
                format!(
                    "{} must send {action} when {} ({})",
                    controller.name,
                    controller.situation(rule),
                    rule.id
                )
            };
            let target = &first.actions[a.action].target;
            let message = format!(
                "{}, and {}: {target} can get both at once",
                demand(first, a),
                demand(second, b)
            );
            let places = [a, b].map(|rule| Place::new(&analysis.source, rule.span));
            findings.push(Finding::new(
                Code::ContendingControllers,
                [&a.id, &b.id],
                places,
                message,
            ));
        }
    }
    findings
}

/// Two controllers over one set of declarations.
struct Pair<'a> {
    sides: [(&'a Controller, Vocabulary); 2],
    chart: Chart,
    verifier: &'a Verifier,
}

impl<'a> Pair<'a> {
    /// `None` if they use one name for different kinds of thing.
    fn new([first, second]: [&'a Controller; 2], verifier: &'a Verifier) -> Option<Self> {
        let mut chart = synthesis::declare("", &merged(first, second), Actions::Concurrent);
        let mut bind =
            |controller| Some((controller, Vocabulary::bind(controller, &mut chart, false).ok()?));
        Some(Self { sides: [bind(first)?, bind(second)?], chart, verifier })
    }

    /// For each pair of actions that can be required at once, two rules that do so.
    fn clashes(&self, rivals: &[[ActionId; 2]]) -> Option<Vec<[&'a Rule; 2]>> {
        let mut clashes = Vec::new();
        for actions in rivals {
            let [ours, theirs] = [0, 1].map(|side| self.requiring(side, actions[side]));
            let any_of_theirs = Expr::any(theirs.iter().map(|rule| rule.1.clone()));
            if let Some((first, context)) = self.first_beside(&ours, &any_of_theirs)? {
                clashes
                    .extend(self.first_beside(&theirs, context)?.map(|second| [first, second.0]));
            }
        }
        Some(clashes)
    }

    fn requiring(&self, side: usize, action: ActionId) -> Vec<(&'a Rule, &Expr)> {
        let (controller, vocabulary) = &self.sides[side];
        let rules =
            controller.rules.iter().zip(vocabulary.rules.iter().map(|bound| &bound.context));
        rules.filter(|(rule, _)| rule.action == action && rule.requires_action()).collect()
    }

    /// The first of `rules` whose context can hold together with `other`. The outer `None` is for
    /// a question that cannot be answered.
    fn first_beside<'e>(
        &self,
        rules: &[(&'a Rule, &'e Expr)],
        other: &Expr,
    ) -> Option<Option<(&'a Rule, &'e Expr)>> {
        let ranges = self
            .sides
            .iter()
            .flat_map(|side| &side.1.range_assumptions)
            .filter(|_| self.verifier.options.range_assumptions);
        let facts = self.sides.iter().flat_map(|side| &side.1.facts);
        let conditions = ranges.chain(facts).map(|Assumption { condition, .. }| condition.clone());
        let (assumed, contexts) = (
            Expr::all(conditions.chain([other.clone()])),
            rules.iter().map(|rule| rule.1).collect_vec(),
        );
        let possible =
            synthesis::are_possible(&self.chart, &assumed, &contexts, &self.verifier.budget)
                .ok()?;
        Some(rules.iter().zip(possible).find(|found| found.1).map(|found| *found.0))
    }
}

/// A controller that declares all that either does.
fn merged(first: &Controller, second: &Controller) -> Controller {
    let mut both = Controller { rules: Default::default(), ..first.clone() };
    for variable in &second.variables {
        match both.variables.iter_mut().find(|known| known.name == variable.name) {
            Some(known) => {
                let all = known.values.iter().chain(&variable.values);
                known.values = all.unique_by(|value| &value.name).cloned().collect();
            }
            None => both.variables.push(variable.clone()),
        }
    }
    both.actions = first
        .actions
        .iter()
        .chain(&second.actions)
        .unique_by(|action| &action.name)
        .cloned()
        .collect();
    both.fractional.extend(second.fractional.iter().cloned());
    both.directives.thresholds.extend(second.thresholds().map(|(name, span)| (name.into(), span)));
    both
}
