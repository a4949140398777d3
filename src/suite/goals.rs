//! What the tests must get the model to do.

use index_vec::IndexVec;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::edges::{Side, sides};
use crate::chart::{Chart, Effect, Purpose, ROOT, TransitionId, Type, Variable};
use crate::logic::{Expr, StateId};
use crate::spec::{BoundRule, Event, Title, Watcher, observe};
use crate::stpa::{Demand, NotProvided, Pattern, Rule};

/// A context is kept up to its deadline from every state, unless that is further away than this.
const LONGEST_WAIT: u32 = 1_000;
/// An action that must go on is watched so long, in case something cuts it short.
const STRETCH: u32 = 10;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Criterion {
    /// A rule is put to the test from a state.
    States,
    /// A condition of a context decides, or is at the edge of its range.
    Conditions,
    Transitions,
}

pub(super) struct Goal {
    pub criterion: Criterion,
    /// In words.
    pub aim: String,
    pub event: Event,
    /// The last input is then repeated so many times.
    pub wait: u32,
}

/// The goals, in a chart that has got the observers for them.
pub(super) struct Planner<'c> {
    watcher: Watcher<'c>,
    /// Each state in which the chart can rest, with the test that it just did.
    origins: Vec<(StateId, Expr)>,
    goals: Vec<Goal>,
}

impl<'c> Planner<'c> {
    pub fn new(chart: &'c mut Chart) -> Self {
        let can_rest = |&id: &StateId| {
            let state = &chart.states[id];
            !state.connector && !state.is_auxiliary && (id != ROOT || state.regions.is_empty())
        };
        let mut origins = Vec::new();
        for state in chart.states.indices().filter(can_rest).collect_vec() {
            let name = chart.states[state].name.clone();
            let was_active = observe(chart, Title::of("in", &name), None, |_| Expr::Active(state));
            chart.observers.last_mut().into_iter().for_each(|observer| observer.from_setup = true);
            origins.push((state, Expr::Pre(was_active, 1)));
        }
        Self { watcher: Watcher::new(chart), origins, goals: Vec::new() }
    }

    pub fn rule(&mut self, rule: &Rule, bound: &BoundRule, reading: NotProvided) {
        let was_outside = self.watcher.was_inside(rule, bound).negated();
        let (context, id) = (&bound.context, &rule.id);
        for demand in rule.demands(reading) {
            let script = Script { demand, context, sent: &bound.action, was_outside: &was_outside };
            let wait = match demand {
                Demand::Within(reactions) => {
                    let lasts = self.watcher.held(reactions, context.clone(), id);
                    self.add(
                        Criterion::Conditions,
                        format!("{id} up to its deadline"),
                        (lasts, None),
                        0,
                    );
                    if reactions <= LONGEST_WAIT { reactions } else { 0 }
                }
                Demand::Pattern(Pattern::Hold | Pattern::Always) => {
                    let lasts = self.watcher.held(
                        STRETCH,
                        Expr::all([context.clone(), bound.action.clone()]),
                        id,
                    );
                    self.add(
                        Criterion::Conditions,
                        format!("{id} for {STRETCH} more reactions"),
                        (lasts, None),
                        0,
                    );
                    0
                }
                Demand::Pattern(_) => 0,
            };
            for (state, was_active) in self.origins.clone() {
                let state = self.watcher.chart.states[state].name.clone();
                for (now, then) in script.trials(context, None) {
                    let trial = (Expr::all([was_active.clone(), now]), then);
                    self.add(Criterion::States, format!("{id} from {state}"), trial, wait);
                }
            }
            for Side { words, is_inside, test } in sides(self.watcher.chart, context) {
                let trials = if is_inside {
                    script.trials(&test, None)
                } else {
                    script.trials(context, Some(&test))
                };
                for trial in trials {
                    self.add(
                        Criterion::Conditions,
                        format!("{id} where {words} decides"),
                        trial,
                        wait,
                    );
                }
            }
        }
    }

    fn add(
        &mut self,
        criterion: Criterion,
        aim: String,
        (now, then): (Expr, Option<Expr>),
        wait: u32,
    ) {
        self.goals.push(Goal {
            criterion,
            aim,
            event: Event { now, then, from_setup: false },
            wait,
        });
    }

    /// Adds the transitions, which emit a signal each. One that leaves a superstate is taken from
    /// each state inside.
    pub fn finish(mut self) -> Vec<Goal> {
        let chart = self.watcher.chart;
        let inner_states: IndexVec<TransitionId, _> = chart
            .transitions
            .iter()
            .map(|transition| chart.subtree(transition.source).split_off(1))
            .collect();
        for (id, transition) in chart.transitions.iter_mut_enumerated() {
            let flag = Variable::new("taken", Type::Bool);
            let flag = chart.variables.push(Variable {
                signal: true,
                written: true,
                purpose: Purpose::Auxiliary,
                ..flag
            });
            transition.effects.push(Effect::emit(flag, transition.span));
            let [from, to] =
                [transition.source, transition.target].map(|state| &chart.states[state].name);
            let is_inside = |state: StateId| {
                chart.states[state].regions.is_empty() && inner_states[id].contains(&state)
            };
            let from_inside = self.origins.iter().filter(|(state, _)| is_inside(*state)).map(
                |(state, was_active)| {
                    (
                        format!("{from} -> {to} from {}", chart.states[*state].name),
                        was_active.clone(),
                    )
                },
            );
            for (aim, condition) in
                from_inside.chain([(format!("{from} -> {to}"), Expr::Bool(true))])
            {
                let event = Event {
                    now: Expr::all([Expr::Var(flag), condition]),
                    then: None,
                    from_setup: true,
                };
                self.goals.push(Goal { criterion: Criterion::Transitions, aim, event, wait: 0 });
            }
        }
        self.goals
            .into_iter()
            .unique_by(|goal| (goal.event.now.clone(), goal.event.then.clone(), goal.wait))
            .collect()
    }
}

/// How one demand is put to the test.
struct Script<'a> {
    demand: Demand,
    context: &'a Expr,
    sent: &'a Expr,
    was_outside: &'a Expr,
}

impl Script<'_> {
    /// One or two reactions. Those in the context are `inside`; one that is not has `near_miss`, if
    /// that is given. Another controller may send where the model does not, so both are tried.
    fn trials(&self, inside: &Expr, near_miss: Option<&Expr>) -> Vec<(Expr, Option<Expr>)> {
        let with = |more: &Expr| Expr::all([inside.clone(), more.clone()]);
        let outside = near_miss.cloned().unwrap_or_else(|| self.context.negated());
        match self.demand {
            Demand::Pattern(Pattern::Never | Pattern::Always) => {
                vec![(near_miss.unwrap_or(inside).clone(), None)]
            }
            Demand::Pattern(Pattern::Once) => vec![(with(self.was_outside), Some(outside))],
            Demand::Pattern(Pattern::NotLate) | Demand::Within(_) if near_miss.is_none() => {
                vec![(with(self.was_outside), None)]
            }
            Demand::Pattern(Pattern::NotLate | Pattern::NotEarly) | Demand::Within(_) => {
                vec![(outside, Some(inside.clone()))]
            }
            Demand::Pattern(Pattern::Hold) if near_miss.is_none() => {
                [Expr::all([self.context.clone(), self.sent.clone()]), self.context.clone()]
                    .map(|first| (first, Some(inside.clone())))
                    .into()
            }
            Demand::Pattern(Pattern::Hold | Pattern::Release) => {
                [with(self.sent), inside.clone()].map(|first| (first, Some(outside.clone()))).into()
            }
        }
    }
}
