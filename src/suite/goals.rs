//! What the tests must get the model to do.

use index_vec::IndexVec;
use itertools::Itertools;
use schemars::JsonSchema;
use semantics::chart::{
    Chart, Driver, Effect, Purpose, ROOT, Role, Storage, Transition, TransitionId, Variable,
};
use semantics::logic::{Expr, StateId, Type};
use semantics::spec::{BoundRule, Event, MonitorBuilder, Title, observe};
use semantics::stpa::{Demand, NotProvided, Pattern, Rule};
use serde::Serialize;

use super::edges::{Side, sides};

/// A context is kept up to its deadline from every state, unless that is further away than this.
const LONGEST_WAIT: u32 = 1_000;
/// An action that must go on is watched so long, in case something cuts it short.
const STRETCH: u32 = 10;
/// The conditions of a trigger get goals of their own only up to these sizes of it and of the plan.
const LARGEST_TRIGGER: usize = 100;
const MOST_GOALS: usize = 10_000;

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
    builder: MonitorBuilder<'c>,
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
            let was_active =
                observe(chart, Role::State, Title::of("in", &name), None, |_| Expr::active(state));
            origins.push((state, chart.past_of(was_active, 1)));
        }
        Self { builder: MonitorBuilder::new(chart), origins, goals: Vec::new() }
    }

    pub fn rule(&mut self, rule: &Rule, bound: &BoundRule, reading: NotProvided) {
        let was_outside = self.builder.was_inside(rule, bound).negated();
        let (context, id) = (&bound.context, &rule.id);
        for demand in rule.demands(reading) {
            let script = Script { demand, context, sent: &bound.action, was_outside: &was_outside };
            let wait = match demand {
                Demand::Within(reactions) => {
                    let lasts = self.builder.held(reactions, context.clone(), id);
                    self.add(
                        Criterion::Conditions,
                        format!("{id} up to its deadline"),
                        (lasts, None),
                        0,
                    );
                    if reactions <= LONGEST_WAIT { reactions } else { 0 }
                }
                Demand::Pattern(Pattern::Hold | Pattern::Always) => {
                    let lasts = self.builder.held(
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
                let state = self.builder.chart.states[state].name.clone();
                for (now, then) in script.trials(context, None) {
                    let trial = (Expr::all([was_active.clone(), now]), then);
                    self.add(Criterion::States, format!("{id} from {state}"), trial, wait);
                }
            }
            for Side { words, is_inside, test } in sides(self.builder.chart, context) {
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

    pub fn finish(mut self) -> Vec<Goal> {
        let flags = mark_transitions(self.builder.chart);
        for id in flags.indices() {
            self.transition(id, &flags);
        }
        let identity = |goal: &Goal| (goal.event.now.clone(), goal.event.then.clone(), goal.wait);
        self.goals.into_iter().unique_by(identity).collect()
    }

    /// It is taken, from each state inside its source too, and each condition of its trigger decides.
    fn transition(&mut self, id: TransitionId, taken: &IndexVec<TransitionId, Expr>) {
        let chart = &*self.builder.chart;
        let Transition { source, target, trigger, .. } = &chart.transitions[id];
        let name = format!("{} -> {}", chart.states[*source].name, chart.states[*target].name);
        let mut aims = vec![(name.clone(), taken[id].clone())];
        for (state, was_active) in
            self.origins.iter().filter(|(state, _)| chart.lineage(*state).contains(source))
        {
            if state != source {
                aims.push((
                    format!("{name} from {}", chart.states[*state].name),
                    Expr::all([taken[id].clone(), was_active.clone()]),
                ));
                continue;
            }
            let before = chart.states[*source].transitions.iter().take_while(|&&other| other != id);
            let has_its_turn =
                Expr::all(before.map(|&other| taken[other].negated()).chain([was_active.clone()]));
            let is_small = |trigger: &&Expr| {
                trigger.size() <= LARGEST_TRIGGER
                    && !trigger.is_risky()
                    && self.goals.len() < MOST_GOALS
            };
            for side in trigger
                .iter()
                .filter(is_small)
                .flat_map(|trigger| sides(chart, &chart.as_supplied(trigger)))
            {
                aims.push((
                    format!("{name} where {} decides", side.words),
                    Expr::all([has_its_turn.clone(), side.test]),
                ));
            }
        }
        let goal = |(aim, now)| Goal {
            criterion: Criterion::Transitions,
            aim,
            event: Event { now, then: None, from_setup: true },
            wait: 0,
        };
        self.goals.extend(aims.into_iter().map(goal));
    }
}

/// Lets each transition emit a signal of its own, and gives those.
fn mark_transitions(chart: &mut Chart) -> IndexVec<TransitionId, Expr> {
    let flag = Variable {
        storage: Storage::Transient,
        driver: Driver::Chart,
        purpose: Purpose::Auxiliary,
        ..Variable::new("taken", Type::Bool)
    };
    let mark = |transition: &mut Transition| {
        let own = chart.variables.push(flag.clone());
        transition.effects.push(Effect::emit(own, transition.span));
        Expr::var(own, Type::Bool)
    };
    chart.transitions.iter_mut().map(mark).collect()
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
