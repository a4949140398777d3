//! Does a pass depend on the model? If a rule would also hold with the actions left free, a binding or an
//! assumption has made it a tautology.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use semantics::chart::{Chart, Core, Driver, Interpreter, Purpose, ROOT, Storage, Variable};
use semantics::logic::{Expr, ExprKind, StateId, Type, VarId};
use semantics::spec::{Claim, Property, RuleClaim};
use semantics::system::Runs;

use super::evidence::Relevance;
use super::inquiry::{Inquiry, ReachabilityResults, can_happen};
use super::plan::{Plan, PlannedProperty, Scrutiny};
use super::task::{Effort, Need};
use super::verdict::{Decision, Verdict};

/// How much of the model is replaced by free choice.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Freedom {
    /// All of it. This needs no bound on what a plant stores, and so is always decided.
    Everything,
    /// What sends the actions. The rest still reacts to them.
    Actions,
}

/// Marks the passes among `decisions` that would stand whatever the model sent. One that is not quickly
/// shown to be such is left as it is.
pub(super) fn examine(
    inquiry: &Inquiry,
    properties: &[PlannedProperty],
    decisions: &mut [Decision],
) {
    let rules = properties.iter().filter_map(|planned| rule(planned.property));
    let sent = rules.map(|rule| &rule.action).unique().collect_vec();
    let facts = Facts::new(inquiry.chart, &sent);
    for freedom in [Freedom::Everything, Freedom::Actions] {
        let is_suspect = |(planned, decision): &(&PlannedProperty, &mut Decision)| {
            decision.verdict() == Verdict::Holds
                && !matches!(decision.relevance, Some(Relevance::Vacuous(_) | Relevance::Tautology))
                && rule(planned.property).is_some_and(|rule| facts.may_suffice(rule, freedom))
        };
        let (suspects, decisions): (Vec<_>, Vec<_>) =
            properties.iter().zip(&mut *decisions).filter(is_suspect).unzip();
        if suspects.is_empty() {
            continue;
        }
        let holds = hold_anyway(inquiry, &suspects, &sent, freedom);
        for (decision, _) in decisions.into_iter().zip(holds).filter(|(_, holds)| *holds) {
            decision.relevance = Some(Relevance::Tautology);
        }
    }
}

fn rule(property: &Property) -> Option<&RuleClaim> {
    if let Claim::Rule(rule) = &property.claim { Some(rule) } else { None }
}

/// What spares most rules the question. A free action breaks any rule that is not vacuous, unless something
/// ties the action to the context.
struct Facts<'a> {
    chart: &'a Chart,
    action_variables: BTreeSet<VarId>,
    assumed: Reach,
}

/// What some expressions read besides present inputs.
#[derive(Clone, Copy, Default)]
struct Reach {
    the_past: bool,
    actions: bool,
    rest_of_the_model: bool,
}

impl<'a> Facts<'a> {
    fn new(chart: &'a Chart, sent: &[&Expr]) -> Self {
        let action_variables = sent.iter().flat_map(|sent| sent.mentions()).collect();
        let facts = Self { chart, action_variables, assumed: Reach::default() };
        let assumed = facts.reach(chart.assumptions.iter().map(|known| &known.condition).collect());
        Self { assumed, ..facts }
    }

    fn reach(&self, exprs: Vec<&Expr>) -> Reach {
        let mut reach = Reach::default();
        let mut open = exprs;
        let mut seen = BTreeSet::new();
        while let Some(expr) = open.pop() {
            reach.the_past |= expr.contains(&|part| matches!(part.kind(), ExprKind::Pre(..)));
            let has_state = expr.contains(&|part| matches!(part.kind(), ExprKind::Active(_)));
            reach.actions |= has_state;
            reach.rest_of_the_model |= has_state;
            for var in expr.mentions() {
                match self.chart.observer(var) {
                    Some(observer) => open.extend(seen.insert(var).then_some(&observer.value)),
                    None if self.action_variables.contains(&var) => reach.actions = true,
                    None => reach.rest_of_the_model |= !self.chart.variables[var].is_free(),
                }
            }
        }
        reach
    }

    fn may_suffice(&self, rule: &RuleClaim, freedom: Freedom) -> bool {
        let (own, assumed) = (self.reach(vec![&rule.context]), self.assumed);
        let is_plain_action = match rule.action.kind() {
            ExprKind::Var(_) => true,
            ExprKind::Binary(_, sides) => {
                matches!(sides.each_ref().map(Expr::kind), [&ExprKind::Var(var), ExprKind::Member(..)] if !self.chart.variables[var].is_free())
            }
            _ => false,
        };
        match freedom {
            // A context that cannot last never reaches its deadline.
            Freedom::Everything => {
                own.actions
                    || assumed.actions
                    || !is_plain_action
                    || (rule.deadline.is_some() && (own.the_past || assumed.the_past))
            }
            Freedom::Actions => own.rest_of_the_model || assumed.rest_of_the_model,
        }
    }
}

fn hold_anyway(
    inquiry: &Inquiry,
    suspects: &[&PlannedProperty],
    sent: &[&Expr],
    freedom: Freedom,
) -> Vec<bool> {
    let mut properties = suspects.iter().map(|planned| planned.property.clone()).collect_vec();
    let chart = freed(inquiry.chart, &mut properties, sent, freedom);
    let budget = &inquiry.budget.for_a_moment();
    let Ok(chart) = Core::new(chart) else { return Vec::new() };
    let Ok(plan) = Plan::new(&chart, properties.iter(), Scrutiny::Nothing, None, budget) else {
        return Vec::new();
    };
    let inquiry = Inquiry {
        chart: &chart,
        interpreter: Interpreter::new(&chart),
        systems: &plan.systems,
        checkers: inquiry.checkers,
        budget,
        effort: Effort::Little,
        need: Need::Reachability,
        transcripts: None,
    };
    let goals = plan.properties.iter().filter_map(|planned| planned.goal).collect_vec();
    let mut reachability = ReachabilityResults::default();
    inquiry.ask_reachability(&goals, Runs::Assumed, &mut reachability);
    let holds = |goal| matches!(can_happen(&reachability, goal), Ok(false));
    plan.properties.iter().map(|planned| planned.goal.is_some_and(holds)).collect()
}

/// `chart` with inputs in the place of what is set free. `properties` are changed to read those.
fn freed(chart: &Chart, properties: &mut [Property], sent: &[&Expr], freedom: Freedom) -> Chart {
    let mut chart = chart.clone();
    let free: BTreeSet<VarId> = match freedom {
        Freedom::Everything => chart.variables.indices().collect(),
        Freedom::Actions => sent.iter().flat_map(|sent| sent.mentions()).collect(),
    };
    free_variables(&mut chart, &free);
    let is_freed = |state: StateId| {
        freedom == Freedom::Everything
            || sent.iter().any(|sent| sent.contains(&|part| *part == Expr::active(state)))
    };
    let mut state_inputs = BTreeMap::new();
    for state in chart.states.indices().filter(|&state| state != ROOT && is_freed(state)) {
        let variable = Variable::new(chart.states[state].name.clone(), Type::Bool);
        let var = chart.variables.push(Variable { driver: Driver::Environment, ..variable });
        chart.states[ROOT].locals.push(var);
        state_inputs.insert(state, var);
    }
    if freedom == Freedom::Everything {
        for state in &mut chart.states {
            (state.actions, state.transitions) = Default::default();
        }
    }
    let assumed = chart.assumptions.iter_mut().map(|assumption| &mut assumption.condition);
    let observed = chart.observers.iter_mut().map(|observer| &mut observer.value);
    let claimed = properties.iter_mut().flat_map(|property| conditions(&mut property.claim));
    for expr in assumed.chain(observed).chain(claimed) {
        *expr = without_states(expr, &state_inputs);
    }
    chart
}

fn free_variables(chart: &mut Chart, free: &BTreeSet<VarId>) {
    let of_actions = chart.states.iter_mut().flat_map(|state| &mut state.actions);
    let of_actions = of_actions.map(|action| &mut action.effects);
    for effects in of_actions.chain(chart.transitions.iter_mut().map(|one| &mut one.effects)) {
        effects.retain(|effect| !free.contains(&effect.target));
    }
    for &var in free {
        let variable = &mut chart.variables[var];
        if variable.purpose != Purpose::Observer && variable.fixed_value().is_none() {
            (variable.driver, variable.storage) = (Driver::Environment, Storage::Kept);
            variable.initial = None;
        }
    }
}

fn conditions(claim: &mut Claim) -> Vec<&mut Expr> {
    let Claim::Rule(RuleClaim { context, action, deadline, .. }) = claim else { return Vec::new() };
    [context, action].into_iter().chain(deadline.iter_mut().map(|own| &mut own.due)).collect()
}

fn without_states(expr: &Expr, state_inputs: &BTreeMap<StateId, VarId>) -> Expr {
    match expr.kind() {
        ExprKind::Active(state) if let Some(&var) = state_inputs.get(state) => {
            Expr::var(var, expr.ty())
        }
        _ => expr.map_operands(|operand| without_states(operand, state_inputs)),
    }
}
