//! Where a model sends an action that no rule asks for. That breaks no rule, and is seldom meant.

use backends::check::{self, Checkers, Counterexample, MergedAnswer, Request, Undecided};
use semantics::chart::Chart;
use semantics::logic::{Expr, Ltl};
use semantics::problem::Problem;
use semantics::spec::{Claim, Kind, Origin, Property};
use semantics::stpa::{ActionId, Controller, RuleType};

use super::{Subject, Verifier};

pub(crate) struct Unasked {
    pub action: ActionId,
    /// A run whose last reaction shows it, or why it is not known whether there is one.
    pub run: Result<Counterexample, Undecided>,
}

impl Verifier {
    pub fn unasked(&self, subject: &Subject) -> Vec<Unasked> {
        let (Ok(model), Some(controller)) = (&subject.problem, subject.controller()) else {
            return Vec::new();
        };
        let claims = controller
            .actions
            .indices()
            .filter_map(|action| Some((action, only_when_asked(controller, model, action)?)));
        let (actions, properties): (Vec<_>, Vec<_>) = claims.unzip();
        let Ok(problem) = Problem::derived(Chart::clone(model.chart()), properties) else {
            return Vec::new();
        };
        let check = |checkers| check::check(&Request::aside(&problem, checkers, &self.budget)).ok();
        // A run is replayed, so one engine is enough, and ours needs no process.
        let own = Checkers::own();
        let checked = [&own, &self.checkers].into_iter().find_map(check);
        let decisions = checked.into_iter().flat_map(|checked| checked.decisions);
        let unasked = |(action, decision): (ActionId, check::Decision)| match decision.answer {
            MergedAnswer::Violated(run) => Some(Unasked { action, run: Ok(run) }),
            MergedAnswer::Unknown(reason @ Undecided::NoAnswer(_)) => {
                Some(Unasked { action, run: Err(reason) })
            }
            // A fault or a dead end has been reported, and matters more.
            MergedAnswer::Holds | MergedAnswer::Unknown(_) => None,
        };
        actions.into_iter().zip(decisions).filter_map(unasked).collect()
    }
}

/// `None` if the model lacks the action, or the analysis has no formula about it.
fn only_when_asked(controller: &Controller, model: &Problem, action: ActionId) -> Option<Property> {
    let declared = &controller.actions[action];
    let (_, sent) = model.vocabulary().actions.iter().find(|known| known.0 == declared.name)?;
    let rules = controller
        .rules
        .iter()
        .zip(&model.vocabulary().rules)
        .filter(|(rule, _)| rule.action == action);
    let is_generated = model.source().is_none();
    let asking = rules
        .clone()
        .filter(|(rule, _)| rule.requires_action() || rule.kind == RuleType::StoppedTooSoon);
    let is_asked = Expr::any(asking.map(|(_, bound)| bound.context.clone()));
    (is_generated || rules.count() > 0).then(|| Property {
        id: declared.name.clone(),
        kind: Kind::Invariant,
        claim: Claim::Formula(Ltl::Atom(Expr::any([sent.negated(), is_asked])).globally().next()),
        origin: Origin::Premise(declared.span),
    })
}
