//! A statechart with every name resolved.

use std::collections::BTreeSet;

use grammars::sctx::ast::{Depth, Preemption, When};
use grammars::source::Span;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{
    Assumption, Effect, Feature, Observer, Purpose, RegionId, Setting, StateSketch, TransitionId,
    Variable,
};
use crate::logic::{
    EnumId, Expr, ExprKind, Float, Interval, Ltl, Names, Notation, Printer, StateId, Type, VarId,
};

/// The chart itself, seen as the state that holds all others.
pub const ROOT: StateId = StateId::from_raw_unchecked(0);

#[derive(Clone, Debug)]
pub struct Chart {
    pub enums: IndexVec<EnumId, Enumeration>,
    pub variables: IndexVec<VarId, Variable>,
    /// Parents come before their children.
    pub states: IndexVec<StateId, State>,
    pub regions: IndexVec<RegionId, Region>,
    pub transitions: IndexVec<TransitionId, Transition>,
    pub annotations: Vec<Annotation>,
    /// What became of each annotation of the charts that this one is made from, in written order.
    pub annotation_ledger: Vec<(Span, String, Fate)>,
    /// What it uses that KIELER's compiler is known to get wrong in some combinations.
    pub features: BTreeSet<Feature>,
    pub assumptions: Vec<Assumption>,
    pub observers: Vec<Observer>,
    /// Reaction 0 counts for the analysis like any other, and so is part of its past.
    pub judges_setup: bool,
    pub setting: Setting,
    /// Comments for the top of a generated chart.
    pub notices: Vec<String>,
    /// `None` for a generated chart.
    pub as_written: Option<std::sync::Arc<StateSketch>>,
}

#[derive(Clone, Debug)]
pub struct Enumeration {
    pub name: String,
    pub members: Vec<String>,
    /// Some expression turns a variable of it into a number, and knows only these members.
    pub is_numbered: bool,
}

impl Enumeration {
    pub fn new(name: String, members: Vec<String>) -> Self {
        Self { name, members, is_numbered: false }
    }
}

#[derive(Clone, Debug, Default)]
pub struct State {
    pub name: String,
    pub label: Option<String>,
    pub span: Span,
    pub parent: Option<RegionId>,
    pub is_final: bool,
    pub connector: bool,
    /// An expansion needs it. Traces and warnings do not mention it.
    pub is_auxiliary: bool,
    pub locals: Vec<VarId>,
    pub actions: Vec<Action>,
    pub regions: Vec<RegionId>,
    /// In priority order; strong aborts come first.
    pub transitions: Vec<TransitionId>,
}

impl State {
    pub fn actions(&self, when: When) -> impl DoubleEndedIterator<Item = &Action> {
        self.actions.iter().filter(move |action| action.when == when)
    }

    /// The during actions that run in the reaction of entry (`fresh`), or in a later one.
    pub fn during(&self, fresh: bool) -> impl Iterator<Item = &Action> {
        self.actions.iter().filter(move |action| {
            action.when == When::ImmediateDuring || (action.when == When::During && !fresh)
        })
    }
}

#[derive(Clone, Debug)]
pub struct Region {
    pub name: Option<String>,
    pub parent: StateId,
    pub locals: Vec<VarId>,
    pub states: Vec<StateId>,
    pub initial: StateId,
    /// Nothing waits for it, so all its states are final.
    pub is_final: bool,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub when: When,
    pub trigger: Option<Expr>,
    pub effects: Vec<Effect>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub source: StateId,
    pub target: StateId,
    pub preemption: Preemption,
    pub immediate: bool,
    /// The trigger must have held in this many reactions.
    pub count: u32,
    /// The target's entry actions are dropped, and what is immediate in it waits. Deep deferral
    /// does the same to the initial states inside.
    pub deferral: Option<Depth>,
    pub trigger: Option<Expr>,
    pub effects: Vec<Effect>,
    /// Why a generated chart has it.
    pub comment: Option<String>,
    pub span: Span,
}

impl Transition {
    /// A delayed `go` without effects.
    pub fn new(source: StateId, trigger: Option<Expr>, target: StateId, span: Span) -> Self {
        Self {
            source,
            target,
            preemption: Preemption::Weak,
            immediate: false,
            count: 1,
            deferral: None,
            trigger,
            effects: Vec::new(),
            comment: None,
            span,
        }
    }

    /// Whether control never gets past it.
    pub fn is_unconditional(&self) -> bool {
        self.trigger.is_none() && self.preemption != Preemption::Join
    }

    /// A `join` without a trigger, which is immediate unless it says otherwise.
    pub fn is_plain_join(&self) -> bool {
        self.trigger.is_none() && self.preemption == Preemption::Join
    }
}

/// A property that the chart claims for itself.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub statement: Statement,
    /// The arguments after the formula; the last is the id.
    pub labels: Vec<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Ltl(Ltl),
    Invariant(Expr),
    /// Such as `@CTL`.
    Unchecked {
        name: String,
        text: String,
    },
}

/// What became of an annotation. One that is refused is an error, and leaves no chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// It concerns KIELER's diagrams or the text of its code, and not what the chart does.
    Cosmetic,
    Applied,
    /// A copy, in the controller's chart, of what the analysis says itself. The analysis counts.
    Superseded,
    /// It is left out, in whole or in part, and a warning says so.
    Warned,
}

impl Chart {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            enums: IndexVec::new(),
            variables: IndexVec::new(),
            states: index_vec![State { name: name.into(), ..State::default() }],
            regions: IndexVec::new(),
            transitions: IndexVec::new(),
            annotations: Vec::new(),
            annotation_ledger: Vec::new(),
            features: BTreeSet::new(),
            assumptions: Vec::new(),
            observers: Vec::new(),
            judges_setup: false,
            setting: Setting::default(),
            notices: Vec::new(),
            as_written: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.states[ROOT].name
    }

    /// The next state that is added must be its initial one.
    pub fn open_region(&mut self, parent: StateId, name: Option<String>) -> RegionId {
        let (initial, locals, states) = (self.states.next_idx(), Vec::new(), Vec::new());
        self.states[parent].regions.push(self.regions.next_idx());
        self.regions.push(Region { name, parent, locals, states, initial, is_final: false })
    }

    pub fn printer(&self, notation: Notation) -> Printer<'_> {
        Printer { names: self, notation }
    }

    /// The variables that entering `state` initialises: its own, then its regions'.
    pub fn locals(&self, state: StateId) -> impl Iterator<Item = VarId> {
        let state = &self.states[state];
        state
            .locals
            .iter()
            .chain(state.regions.iter().flat_map(|&region| &self.regions[region].locals))
            .copied()
    }

    /// The variables that live as long as the chart, and that its author knows of.
    pub fn globals(&self) -> impl Iterator<Item = VarId> {
        self.locals(ROOT).filter(|&var| self.variables[var].purpose != Purpose::Auxiliary)
    }

    /// The variable of that name that lives as long as the chart, if there is just one.
    pub fn global(&self, name: &str) -> Option<VarId> {
        let named = |var: &VarId| {
            self.variables[*var].name == name && self.variables[*var].purpose != Purpose::Auxiliary
        };
        let own = self.states[ROOT].locals.iter().copied().filter(named).at_most_one().ok()?;
        own.or_else(|| self.locals(ROOT).filter(named).exactly_one().ok())
    }

    /// `expr`, reading each input as the environment gave it and not as the chart left it.
    pub fn as_supplied(&self, expr: &Expr) -> Expr {
        expr.as_supplied(&|var| self.variables[var].is_free() && self.variables[var].is_written())
    }

    /// The name of a variable or state that `condition` reads and the chart decides in that reaction.
    pub fn decides(&self, condition: &Expr) -> Option<&str> {
        let mut found = None;
        condition.walk(&mut |part| match *part.kind() {
            ExprKind::Var(var) => {
                let variable = &self.variables[var];
                let is_set = variable.is_written()
                    || (!variable.is_free() && variable.fixed_value().is_none());
                found = found.or(is_set.then_some(variable.name.as_str()));
            }
            ExprKind::Active(state) => found = found.or(Some(&self.states[state].name)),
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Member(..)
            | ExprKind::Pre(..)
            | ExprKind::Supplied(_)
            | ExprKind::Not(_)
            | ExprKind::Neg(_)
            | ExprKind::Cast(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..)
            | ExprKind::Call(..)
            | ExprKind::Ite(_) => {}
        });
        found
    }

    pub fn parent(&self, state: StateId) -> Option<StateId> {
        Some(self.regions[self.states[state].parent?].parent)
    }

    /// `state` and the states around it, from the inside out.
    pub fn lineage(&self, state: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(state), |&inner| self.parent(inner))
    }

    pub fn children(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.states[state]
            .regions
            .iter()
            .flat_map(|&region| self.regions[region].states.iter().copied())
    }

    /// The initial state of each region of `state`.
    pub fn initial_states(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.states[state].regions.iter().map(|&region| self.regions[region].initial)
    }

    /// `state`, and the initial states below it.
    pub fn entered_with(&self, state: StateId) -> Vec<StateId> {
        let below = self.initial_states(state).flat_map(|inner| self.entered_with(inner));
        std::iter::once(state).chain(below).collect()
    }

    /// `state` and every state inside it.
    pub fn subtree(&self, state: StateId) -> Vec<StateId> {
        std::iter::once(state)
            .chain(self.children(state).flat_map(|child| self.subtree(child)))
            .collect()
    }

    pub fn outgoing(&self, state: StateId) -> impl Iterator<Item = &Transition> {
        self.states[state].transitions.iter().map(|&id| &self.transitions[id])
    }

    /// The values that a variable with a range may keep between two reactions. It has 0 until its state
    /// is first entered.
    pub fn resting_range(&self, var: VarId) -> Option<Interval> {
        self.variables[var].range.map(|range| range.hull(Interval::point(0)))
    }

    /// Every effect of every action and transition.
    pub fn effects(&self) -> impl Iterator<Item = &Effect> {
        let of_actions =
            self.states.iter().flat_map(|state| &state.actions).flat_map(|action| &action.effects);
        of_actions.chain(self.transitions.iter().flat_map(|transition| &transition.effects))
    }

    /// The effects of each action and transition.
    pub fn effect_lists_mut(&mut self) -> impl Iterator<Item = &mut Vec<Effect>> {
        let actions = self.states.iter_mut().flat_map(|state| &mut state.actions);
        let of_transitions = self.transitions.iter_mut().map(|transition| &mut transition.effects);
        actions.map(|action| &mut action.effects).chain(of_transitions)
    }

    pub fn triggers(&self) -> impl Iterator<Item = &Expr> {
        let of_actions =
            self.states.iter().flat_map(|state| &state.actions).flat_map(|action| &action.trigger);
        of_actions.chain(self.transitions.iter().flat_map(|transition| &transition.trigger))
    }

    /// Every expression that a reaction evaluates.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let initial = self.variables.iter().flat_map(|variable| &variable.initial);
        self.triggers().chain(self.effects().flat_map(Effect::expressions)).chain(initial)
    }

    /// Gives `visit` every expression that a reaction evaluates, with the place of what it belongs to.
    pub fn visit_expressions(&mut self, mut visit: impl FnMut(&mut Expr, Span)) {
        let actions = self.states.iter_mut().flat_map(|state| &mut state.actions);
        let of_actions = actions.map(|one| (&mut one.trigger, &mut one.effects, one.span));
        let of_transitions =
            self.transitions.iter_mut().map(|one| (&mut one.trigger, &mut one.effects, one.span));
        for (trigger, effects, span) in of_actions.chain(of_transitions) {
            trigger.iter_mut().for_each(|trigger| visit(trigger, span));
            for effect in effects {
                effect.guard.iter_mut().for_each(|guard| visit(guard, effect.span));
                visit(&mut effect.value, effect.span);
            }
        }
        for variable in &mut self.variables {
            variable.initial.iter_mut().for_each(|initial| visit(initial, variable.span));
        }
    }

    /// The test for "every region of `state` is in a final state".
    pub fn is_terminated(&self, state: StateId) -> Expr {
        let is_done = |&region: &RegionId| {
            let states = self.regions[region].states.iter().copied();
            Expr::any(states.filter(|&inner| self.states[inner].is_final).map(Expr::active))
        };
        Expr::all(self.states[state].regions.iter().map(is_done))
    }

    /// Whether `state` has regions and each of them has a final state.
    pub fn can_terminate(&self, state: StateId) -> bool {
        let regions = &self.states[state].regions;
        let has_final = |&region: &RegionId| {
            self.regions[region].states.iter().any(|&inner| self.states[inner].is_final)
        };
        !regions.is_empty() && regions.iter().all(has_final)
    }

    /// For each state, whether all its regions have a path of immediate transitions to a final
    /// state, guards aside. Only then can a `join` follow in the reaction of entry.
    pub fn instantaneous(&self) -> IndexVec<StateId, bool> {
        let mut instantaneous = index_vec![false; self.states.len()];
        let mut seen: IndexVec<StateId, bool> = index_vec![false; self.states.len()];
        for state in self.states.indices().rev() {
            instantaneous[state] = self.states[state].regions.iter().all(|&region| {
                let mut open = vec![self.regions[region].initial];
                while let Some(inner) = open.pop() {
                    if self.states[inner].is_final {
                        return true;
                    }
                    if !std::mem::replace(&mut seen[inner], true) {
                        let usable = |step: &&Transition| {
                            step.immediate
                                && (step.preemption != Preemption::Join || instantaneous[inner])
                        };
                        open.extend(self.outgoing(inner).filter(usable).map(|step| step.target));
                    }
                }
                false
            });
        }
        instantaneous
    }

    /// A value as a chart would write it.
    pub fn show(&self, var: VarId, value: i64) -> String {
        match self.variables[var].ty {
            Type::Bool => (value != 0).to_string(),
            Type::Int => value.to_string(),
            Type::Float => Float::numbered(value).to_string(),
            Type::Enum(id) => {
                let member =
                    usize::try_from(value).ok().and_then(|index| self.enums[id].members.get(index));
                member.cloned().unwrap_or_else(|| format!("#{value}"))
            }
        }
    }

    pub fn value_of(&self, var: VarId) -> Expr {
        Expr::var(var, self.variables[var].ty)
    }

    /// Its value so many reactions ago.
    pub fn past_of(&self, var: VarId, depth: usize) -> Expr {
        Expr::pre(var, self.variables[var].ty, depth)
    }

    /// The values that a variable's type and annotations allow.
    pub fn domain(&self, var: VarId) -> Option<Interval> {
        match self.variables[var].ty {
            Type::Bool => Some(Interval::BOOL),
            Type::Int | Type::Float => self.variables[var].range,
            Type::Enum(id) => Some(Interval::indices(self.enums[id].members.len())),
        }
    }
}

impl Names for Chart {
    fn variable(&self, var: VarId) -> &str {
        self.setting.qualified.variables.get(&var).unwrap_or(&self.variables[var].name)
    }

    fn member(&self, enumeration: EnumId, index: usize) -> (&str, &str) {
        (&self.enums[enumeration].name, &self.enums[enumeration].members[index])
    }

    fn state(&self, state: StateId) -> &str {
        self.setting.qualified.states.get(&state).unwrap_or(&self.states[state].name)
    }

    fn is_reserved(&self, name: &str) -> bool {
        grammars::sctx::is_reserved(name)
    }
}
