//! One reaction of a chart as statements, in the order of its schedule.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Blueprint;
use super::bounds::Bounds;
use super::nesting::{ALWAYS, Meeting, Nesting, WayId, conditional};
use super::program::{self, Field, Helper, Place, Problem, Program, Scalar, Statement, Value};
use super::storage::Storage;
use super::values::{Typed, Values};
use crate::chart::schedule::{Op, Schedule, StepId};
use crate::chart::{Chart, Effect, Purpose, ROOT, RegionId, TransitionId};
use crate::logic::{BinOp, Expr, Notation, StateId, VarId};

pub(super) struct Reaction<'c> {
    blueprint: &'c Blueprint<'c>,
    chart: &'c Chart,
    values: Values<'c>,
    nesting: Nesting,
    /// The copy of each region's state when the reaction began.
    resumed: IndexVec<RegionId, String>,
}

/// Compilers limit how deeply an `else if` may be nested.
const LONGEST_CHAIN: usize = 100;
const IS_SETUP: &str = "is_setup";

fn field(name: &str) -> Place {
    Place::Field(name.into())
}

fn is_setup() -> Value {
    Value::Read(Place::Local(IS_SETUP.into()))
}

fn when(condition: Value, then: Statement) -> Vec<Statement> {
    conditional(condition, [vec![then], Vec::new()])
}

impl<'c> Reaction<'c> {
    /// The program, and the values that each integer takes in it. `stored` holds between
    /// reactions, and `extents` give the types.
    pub fn lower(
        blueprint: &'c Blueprint,
        schedule: &Schedule,
        [stored, extents]: [&'c IndexVec<VarId, Bounds>; 2],
    ) -> (Program, IndexVec<VarId, Bounds>) {
        let (chart, mut storage) = (blueprint.chart, Storage::new(blueprint, extents));
        let resumed = storage
            .regions
            .iter()
            .map(|(name, _)| storage.names.fresh(&format!("last_{name}")))
            .collect();
        let values = Values {
            chart,
            decimals: &blueprint.decimals,
            storage,
            stored,
            present: stored.clone(),
            sites: FxHashMap::default(),
        };
        let mut reaction = Self { blueprint, chart, values, nesting: Nesting::new(), resumed };
        let opening = [reaction.refusals(), reaction.opening()];
        if blueprint.has_setup {
            reaction.follow(schedule);
        } else {
            reaction.perform_actions();
        }
        let closing = reaction.closing();
        reaction.finish(opening.into_iter().flatten().collect(), closing)
    }

    fn finish(
        self,
        mut body: Vec<Statement>,
        closing: Vec<Statement>,
    ) -> (Program, IndexVec<VarId, Bounds>) {
        let Values { mut storage, present, .. } = self.values;
        let flags = storage.program.sites.iter().flat_map(|site| &site.memory);
        body.extend(flags.map(|[_, is_known]| Statement::Set(field(is_known), Value::Bool(false))));
        body.extend(self.nesting.finish(&mut storage.names).into_iter().chain(closing));
        // First the flags go, and then the copies that only those have read.
        for _ in 0..2 {
            let mut read = FxHashSet::default();
            program::walk(&body, &mut |value| {
                if let Value::Read(Place::Local(name)) = value {
                    read.insert(name.clone());
                }
            });
            body = without_unread(body, &read);
        }
        let own =
            ["started"].into_iter().chain(self.chart.can_terminate(ROOT).then_some("stopped"));
        let flag = |name: &str| Field {
            name: name.into(),
            ty: Scalar::Bool,
            remark: None,
            is_public: name == "stopped",
        };
        storage.program.fields.extend(own.map(flag));
        (Program { body, ..storage.program }, present)
    }

    fn refusals(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        for (var, variable) in self.chart.variables.iter_enumerated() {
            let slot = &self.values.storage.variables[var];
            let Some(ty) = slot.input else { continue };
            let refuse = |why: String| {
                Statement::Report(Problem::InputRefused, format!("{} {why}", variable.name))
            };
            if matches!(ty, Scalar::Float | Scalar::Choice(_)) {
                let is_valid = Value::IsValid(Place::Input(slot.names[0].clone()), ty);
                statements
                    .extend(when(is_valid.negated(), refuse("is no value of its type".into())));
            }
            if let Some(range) = variable.range {
                let ends = [range.lo, range.hi].map(|end| variable.ty.literal(end));
                let is_outside = self.values.outside(&self.values.input(var), ends);
                statements
                    .extend(when(is_outside, refuse(format!("is assumed to lie in {range}"))));
            }
        }
        statements
    }

    /// The past moves on, inputs arrive, and signals go to rest.
    fn opening(&mut self) -> Vec<Statement> {
        let constant = |name: &str, ty, value| Statement::Let {
            name: name.into(),
            ty,
            value,
            is_changed: false,
        };
        let mut statements =
            vec![constant(IS_SETUP, Scalar::Bool, Value::Read(field("started")).negated())];
        for ((name, states), copy) in self.values.storage.regions.iter().zip(&self.resumed) {
            statements.push(constant(copy, Scalar::Choice(*states), Value::Read(field(name))));
        }
        statements.push(Statement::Set(field("started"), Value::Bool(true)));
        for (var, variable) in self.chart.variables.iter_enumerated() {
            let slot = &self.values.storage.variables[var];
            let shift =
                |depth| Statement::Set(slot.place(depth), Value::Read(slot.place(depth - 1)));
            statements.extend((1..slot.names.len()).rev().map(shift));
            if slot.input.is_some() {
                let bounds = variable.range.map_or(Bounds::ALL, Bounds::from);
                statements
                    .push(Statement::Set(slot.place(0), self.values.input(var).into(slot.ty)));
                self.values.present[var] = bounds;
            } else if variable.signal && self.blueprint.uses(var) {
                let freezes = variable.freezes() && self.chart.can_terminate(ROOT);
                if !freezes {
                    self.values.present[var] = Bounds::ZERO;
                }
                let rest = self.initialisation(var);
                statements.extend(when(
                    if freezes { self.is_running() } else { Value::Bool(true) },
                    rest,
                ));
            }
        }
        statements
    }

    fn is_running(&self) -> Value {
        if self.chart.can_terminate(ROOT) {
            Value::Read(field("stopped")).negated()
        } else {
            Value::Bool(true)
        }
    }

    fn initialisation(&mut self, var: VarId) -> Statement {
        let variable = &self.chart.variables[var];
        self.assignment(var, &variable.initial.clone().unwrap_or_else(|| variable.ty.literal(0)))
    }

    fn assignment(&mut self, var: VarId, value: &Expr) -> Statement {
        let mut typed = self.values.typed(value);
        if matches!(value, Expr::Var(from) if self.chart.setting.is_set_by_hook(*from))
            && typed.ty == Scalar::Float
        {
            typed = Typed::new(Value::Apply(Helper::FloatFinite, vec![typed.value]), Scalar::Float);
        }
        self.values.present[var] = self.values.present[var].hull(typed.bounds);
        let slot = &self.values.storage.variables[var];
        Statement::Set(slot.place(0), typed.stored(slot.ty))
    }

    fn follow(&mut self, schedule: &Schedule) {
        let mut meetings: FxHashMap<StepId, Meeting> = FxHashMap::default();
        let mut leads_to: FxHashMap<StepId, Vec<(StepId, bool)>> = FxHashMap::default();
        for (id, step) in schedule.steps.iter_enumerated().filter(|(_, step)| step.from.len() > 1) {
            meetings.insert(id, self.nesting.meeting(self.meeting_name(schedule, id)));
            step.from
                .iter()
                .for_each(|edge| leads_to.entry(edge.step).or_default().push((id, edge.passed)));
        }
        // The ways out of each step: if it passes, and if not.
        let mut ways: IndexVec<StepId, [WayId; 2]> = index_vec![[ALWAYS; 2]; schedule.steps.len()];
        // A region was in one state only, so the tests for its states make a chain of `else if`.
        let mut chains = FxHashMap::default();
        for &id in &schedule.order {
            let step = &schedule.steps[id];
            let way = match (meetings.get(&id), step.from.first()) {
                (Some(meeting), _) => self.nesting.beyond(meeting),
                (None, Some(edge)) => ways[edge.step][usize::from(!edge.passed)],
                (None, None) => ALWAYS,
            };
            ways[id] = match step.op {
                Op::WasIn(state) => {
                    let (rest, links) =
                        chains.entry((way, self.chart.states[state].parent)).or_insert((way, 0));
                    let outcomes = self.execute(step.op, *rest);
                    (*rest, *links) =
                        if *links < LONGEST_CHAIN { (outcomes[1], *links + 1) } else { (way, 0) };
                    outcomes
                }
                op => self.execute(op, way),
            };
            for (target, passed) in leads_to.remove(&id).into_iter().flatten() {
                if let Some(meeting) = meetings.get_mut(&target) {
                    self.nesting.reach(ways[id][usize::from(!passed)], meeting);
                }
            }
        }
    }

    /// Without a set-up, each reaction is alike.
    fn perform_actions(&mut self) {
        for effect in self.chart.effects() {
            self.effect(effect)
                .into_iter()
                .for_each(|statement| self.nesting.add(ALWAYS, statement));
        }
    }

    /// After the state that is entered there, if any.
    fn meeting_name(&self, schedule: &Schedule, id: StepId) -> String {
        let back = |step: &StepId| schedule.steps[*step].from.first().map(|edge| edge.step);
        let mut earlier =
            std::iter::successors(back(&id), back).map(|step: StepId| schedule.steps[step].op);
        match earlier.find(|op| !matches!(op, Op::Assign(_))) {
            Some(Op::Take(taken)) => {
                format!("enters_{}", self.chart.states[self.chart.transitions[taken].target].name)
            }
            Some(Op::Start(region)) => {
                format!("enters_{}", self.chart.states[self.chart.regions[region].initial].name)
            }
            _ => "goes_on".into(),
        }
    }

    fn execute(&mut self, op: Op, way: WayId) -> [WayId; 2] {
        let name =
            |prefix: &str, state: StateId| format!("{prefix}_{}", self.chart.states[state].name);
        let (condition, name) = match op {
            Op::IsSetup => (is_setup(), "sets_up".into()),
            Op::IsRunning => (self.is_running(), "is_running".into()),
            Op::WasIn(state) => {
                let copy = |region: RegionId| Place::Local(self.resumed[region].clone());
                (self.values.storage.is_in(state, copy), name("was_in", state))
            }
            Op::IsIn(state) => (self.values.condition(&Expr::Active(state)), name("is_in", state)),
            Op::IsTerminated(state) => {
                (self.values.condition(&self.chart.is_terminated(state)), name("ends", state))
            }
            Op::Test(trigger, _) => (self.values.condition(trigger), "is_triggered".into()),
            Op::Count(id) => return self.count(id, way),
            _ => {
                self.perform(op).into_iter().for_each(|statement| self.nesting.add(way, statement));
                return [way; 2];
            }
        };
        self.nesting.test(way, condition, name)
    }

    fn count(&mut self, id: TransitionId, way: WayId) -> [WayId; 2] {
        let (place, _) = self.values.storage.counts[&id].clone();
        let with = |op, number| {
            Value::Infix(op, [Value::Read(place.clone()), Value::Int(number, None)].into())
        };
        let enough = i64::from(self.chart.transitions[id].count) - 1;
        let ways = self.nesting.test(way, with(BinOp::Ge, enough), "has_waited".into());
        let more =
            Value::Cast(Scalar::Int(self.values.storage.counts[&id].1), with(BinOp::Add, 1).into());
        self.nesting.add(ways[1], Statement::Set(place.clone(), more));
        ways
    }

    fn perform(&mut self, op: Op) -> Vec<Statement> {
        let (chart, storage) = (self.chart, &self.values.storage);
        let activate = |state| {
            storage
                .state(state)
                .map(|(region, member)| Statement::Set(storage.region(region), member))
        };
        match op {
            Op::Assign(effect) => self.effect(effect),
            Op::Initialise(var) if self.blueprint.uses(var) => {
                let slot = &storage.variables[var];
                let forget = (1..slot.names.len())
                    .map(|depth| Statement::Set(slot.place(depth), slot.ty.zero()))
                    .collect_vec();
                std::iter::once(self.initialisation(var)).chain(forget).collect()
            }
            Op::Start(region) => activate(chart.regions[region].initial).into_iter().collect(),
            Op::Enter(state) => {
                let counts =
                    chart.states[state].transitions.iter().filter_map(|id| storage.counts.get(id));
                counts
                    .map(|(place, _)| Statement::Set(place.clone(), Value::Int(0, None)))
                    .collect()
            }
            Op::Take(id) => {
                let transition = &chart.transitions[id];
                let inside = chart
                    .subtree(transition.source)
                    .into_iter()
                    .flat_map(|state| &chart.states[state].regions);
                let clear = |&region: &RegionId| {
                    Statement::Set(
                        storage.region(region),
                        Value::Member(storage.regions[region].1, 0),
                    )
                };
                let remark = Statement::Remark(self.blueprint.describe(transition));
                std::iter::once(remark)
                    .chain(inside.map(clear))
                    .chain(activate(transition.target))
                    .collect()
            }
            Op::Stop => vec![Statement::Set(field("stopped"), Value::Bool(true))],
            _ => Vec::new(),
        }
    }

    fn effect(&mut self, effect: &Effect) -> Vec<Statement> {
        let guard =
            effect.guard.as_ref().map_or(Value::Bool(true), |guard| self.values.condition(guard));
        let is_discarded = self.chart.variables[effect.target].purpose == Purpose::Auxiliary
            && !self.blueprint.mentioned.contains(&effect.target);
        let statement = match &effect.value {
            Expr::Call(var, operands) if is_discarded => {
                Statement::Evaluate(self.values.call(*var, operands, false).value)
            }
            _ => self.assignment(effect.target, &effect.result()),
        };
        when(guard, statement)
    }

    /// Ranges, then observers, then what is reported although the reaction stands.
    fn closing(&mut self) -> Vec<Statement> {
        let (chart, mut statements) = (self.chart, Vec::new());
        let scopes: FxHashMap<VarId, StateId> = chart
            .states
            .indices()
            .flat_map(|state| chart.locals(state).map(move |var| (var, state)))
            .collect();
        for (var, variable) in chart.variables.iter_enumerated() {
            let is_checked =
                (variable.written || !variable.free) && variable.purpose != Purpose::Observer;
            let Some(range) = self.blueprint.range(var).filter(|_| is_checked) else { continue };
            let value = self.values.typed(&Expr::Var(var));
            let is_outside = self
                .values
                .outside(&value, [range.lo, range.hi].map(|end| variable.ty.literal(end)));
            let halt = Statement::Report(
                Problem::Halted,
                format!("{} has left its range {range}", variable.name),
            );
            let in_scope =
                self.values.condition(&Expr::Active(scopes.get(&var).copied().unwrap_or(ROOT)));
            statements.extend(conditional(in_scope, [when(is_outside, halt), Vec::new()]));
        }
        let mut from_reaction_1 = Vec::new();
        for observer in &chart.observers {
            let list = if observer.from_setup { &mut statements } else { &mut from_reaction_1 };
            list.extend(
                self.blueprint
                    .uses(observer.var)
                    .then(|| self.assignment(observer.var, &observer.value)),
            );
        }
        statements.extend(conditional(is_setup().negated(), [from_reaction_1, Vec::new()]));
        for (id, is_broken) in &self.blueprint.alarms {
            statements.extend(when(
                self.values.condition(is_broken),
                Statement::Report(Problem::RuleBroken, id.clone()),
            ));
        }
        for assumption in &chart.assumptions {
            let printed = || chart.printer(Notation::Paper).expr(&assumption.condition);
            let words = assumption.basis.fact().map_or_else(printed, |fact| fact.words.clone());
            let report = when(
                self.values.condition(&assumption.condition).negated(),
                Statement::Report(Problem::AssumptionBroken, words),
            );
            let applies = if assumption.applies_in_setup() {
                Value::Bool(true)
            } else {
                is_setup().negated()
            };
            statements.extend(conditional(applies, [report, Vec::new()]));
        }
        statements
    }
}

/// Without the locals that nothing reads, once constant tests are gone.
fn without_unread(statements: Vec<Statement>, read: &FxHashSet<String>) -> Vec<Statement> {
    let keep = |statement| match statement {
        Statement::Let { name, value, .. } | Statement::Set(Place::Local(name), value)
            if !read.contains(&name) =>
        {
            (!value.is_pure()).then_some(Statement::Evaluate(value))
        }
        Statement::If(condition, then, otherwise) => Some(Statement::If(
            condition,
            without_unread(then, read),
            without_unread(otherwise, read),
        )),
        other => Some(other),
    };
    statements.into_iter().filter_map(keep).collect()
}
