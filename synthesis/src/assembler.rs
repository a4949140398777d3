//! A chart under construction: its states, transitions and memory.

use backends::budget::Fallible;
use grammars::source::Span;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{
    Action, Chart, Driver, Effect, Purpose, ROOT, RegionId, State, Transition, Variable, When,
};
use semantics::logic::{Expr, Notation, StateId, Type, VarId};
use semantics::spec::Namespace;
use semantics::stpa::ActionId;

use super::cover::Guards;
use super::general::remembers_setup;
use super::machine::{Machine, MachineState, Move};
use super::purposes::Change;
use super::space::Space;
use super::specification::Actions;

pub(super) struct Assembler<'a> {
    pub space: &'a Space<'a>,
    pub chart: Chart,
    /// States that are named apart across regions can be told apart in formulas and traces.
    pub states: Namespace,
    /// The names of variables and enums.
    pub globals: Namespace,
    /// The conditions that have a name.
    pub definitions: FxHashMap<VarId, Expr>,
    pub has_comments: bool,
}

impl<'a> Assembler<'a> {
    pub fn new(space: &'a Space<'a>, has_comments: bool) -> Self {
        let mut chart = space.chart.clone();
        let monitors = space.groups.iter().flat_map(|group| &group.1);
        // Only the games take orders as inputs.
        for order in monitors.flat_map(|one| one.orders.values()).flat_map(|orders| orders.both()) {
            chart.variables[order].driver = Driver::Chart;
        }
        let declared = chart.globals().map(|var| chart.variables[var].name.as_str());
        let enums = chart.enums.iter().map(|known| known.name.as_str());
        let globals = Namespace::reserving(declared.chain(enums));
        let (states, definitions) = Default::default();
        Self { space, chart, states, globals, definitions, has_comments }
    }

    pub fn region_name(&self, machine: &Machine) -> Option<String> {
        let name = |&action: &ActionId| &self.chart.variables[self.output(action)].name;
        let is_concurrent = self.space.specification.actions == Actions::Concurrent;
        is_concurrent.then(|| machine.actions.iter().map(name).join("_"))
    }

    fn output(&self, action: ActionId) -> VarId {
        self.space.sent(action).reads()[0]
    }

    pub fn add_state(&mut self, region: RegionId, name: &str, state: State) -> StateId {
        self.chart.regions[region].states.push(self.chart.states.next_idx());
        self.chart.states.push(State {
            name: self.states.fresh(name),
            parent: Some(region),
            ..state
        })
    }

    /// Its name starts with `prefix`.
    pub fn state(
        &mut self,
        region: RegionId,
        machine: &Machine,
        planned: &MachineState,
        prefix: &str,
    ) -> StateId {
        let (name, label) = self.title(machine, planned);
        let actions = vec![action(When::Entry, self.sending(&machine.actions, planned.action))];
        self.add_state(
            region,
            &format!("{prefix}{name}"),
            State { label, actions, ..State::default() },
        )
    }

    /// The effects that send `sent`, and no other of `actions`.
    pub fn sending(&self, actions: &[ActionId], sent: Option<ActionId>) -> Vec<Effect> {
        let effect = |&action: &ActionId| {
            let target = self.output(action);
            let value = match self.chart.variables[target].ty {
                Type::Enum(id) => Expr::member(
                    id,
                    sent.map_or(self.chart.enums[id].members.len() - 1, ActionId::index),
                ),
                Type::Bool | Type::Int | Type::Float => Expr::bool(sent == Some(action)),
            };
            Effect::new(target, None, value, Span::default())
        };
        actions.iter().map(effect).unique_by(|effect| effect.target).collect()
    }

    /// Of a move out of any of `sources`, if comments are wanted.
    pub fn purpose<'s>(
        &self,
        guards: &Guards,
        machine: &Machine,
        sources: impl IntoIterator<Item = &'s MachineState> + Clone,
        planned: &Move,
    ) -> Fallible<Option<String>> {
        let target = &machine.states[planned.target];
        let from = sources.clone().into_iter().filter_map(|source| source.action).collect_vec();
        let remembered = sources
            .into_iter()
            .flat_map(|source| &source.remembers)
            .chain(&target.remembers)
            .copied()
            .collect();
        let change = Change { from: &from, to: target.action, remembered, inputs: &planned.inputs };
        self.has_comments.then(|| guards.purpose(&change)).transpose()
    }

    /// It gets the lowest priority.
    pub fn transition(
        &mut self,
        source: StateId,
        guard: &Expr,
        target: StateId,
        comment: Option<String>,
    ) -> &mut Transition {
        let trigger = Some(guard.clone()).filter(|guard| *guard != Expr::TRUE);
        let immediate = self.chart.states[source].connector;
        let transition = Transition {
            comment,
            immediate,
            ..Transition::new(source, trigger, target, Span::default())
        };
        let id = self.chart.transitions.push(transition);
        self.chart.states[source].transitions.push(id);
        &mut self.chart.transitions[id]
    }

    /// A state that remembers a context is named after its values, and labelled with it.
    pub fn title(&self, machine: &Machine, state: &MachineState) -> (String, Option<String>) {
        let (space, region) = (self.space, self.region_name(machine));
        let controller = space.controller;
        let Some(action) = state.action.map(|action| &controller.actions[action].name) else {
            return (region.map_or("NoAction".into(), |name| format!("{name}_off")), None);
        };
        if state.remembers.is_empty() {
            return (if region.is_some() { format!("{action}_on") } else { action.clone() }, None);
        }
        let words = state.remembers.iter().map(|&rule| &controller.rules[rule]).flat_map(|rule| {
            let values = rule
                .context
                .iter()
                .map(|&literal| (Some(literal), &controller.value(literal).name));
            values.chain(rule.stated().next().map(|_| (None, &rule.id)))
        });
        let name = format!("{action}_{}", words.unique().map(|word| word.1).join("_"));
        let tests = state.remembers.iter().flat_map(|&rule| space.tests(rule)).unique();
        let context = Expr::all(tests.map(|test| test.expr(space.vocabulary)));
        (name, Some(format!("{action} ({})", self.chart.printer(Notation::Paper).expr(&context))))
    }

    /// A variable that only the chart sets, and that it reads through `pre`.
    pub fn memory(&mut self, stem: &str, like: Variable) -> VarId {
        let name = self.globals.fresh(stem);
        let var = self.chart.variables.push(Variable {
            name,
            purpose: Purpose::Memory,
            driver: Driver::Chart,
            history: 1,
            ..like
        });
        self.chart.states[ROOT].locals.push(var);
        var
    }

    /// Gives the chart a shadow variable of each observer that its guards, rules or assumptions read. The
    /// observers of the analysis stay, since the chart is checked against those.
    pub fn with_memory(mut self) -> Chart {
        let of_analysis = &self.space.specification.interface.observers;
        if self.chart.observers.is_empty() {
            return self.chart;
        }
        let mut needed = self.chart.support(self.chart.expressions());
        needed.extend(of_analysis.iter().map(|observer| observer.var));
        for at in 0..self.chart.observers.len() {
            let observer = self.chart.observers[at].clone();
            if needed.contains(&observer.var) {
                let shadow =
                    self.memory(&observer.stem, self.chart.variables[observer.var].clone());
                self.chart.observers[at].shadow = Some(shadow);
            }
        }
        let (watching, mut chart) = (&self.chart, self.chart.clone());
        for effect in chart.states[ROOT].actions.iter_mut().flat_map(|action| &mut action.effects) {
            effect.value = watching.in_own_terms(&effect.value);
        }
        for observer in &watching.observers {
            let update = observer.shadow.map(|shadow| {
                Effect::new(shadow, None, watching.in_own_terms(&observer.value), Span::default())
            });
            let when = if remembers_setup(watching, observer) {
                When::ImmediateDuring
            } else {
                When::During
            };
            chart.states[ROOT].actions.extend(update.map(|update| action(when, vec![update])));
        }
        for trigger in chart.transitions.iter_mut().flat_map(|transition| &mut transition.trigger) {
            *trigger = watching.in_own_terms(trigger);
        }
        chart.observers.truncate(of_analysis.len());
        chart
    }
}

pub(super) fn action(when: When, effects: Vec<Effect>) -> Action {
    Action { when, trigger: None, effects, span: Span::default() }
}
