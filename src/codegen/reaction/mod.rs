//! One reaction of a chart as statements: what comes before its steps, and what after.

mod steps;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::chart::schedule::Schedule;
use semantics::chart::{Chart, Purpose, ROOT, RegionId};
use semantics::logic::{Expr, ExprKind, StateId, VarId};

use super::Blueprint;
use super::bounds::Bounds;
use super::nesting::{Nesting, conditional};
use super::program::{self, Failure, Field, Helper, Place, Program, Scalar, Statement, Value};
use super::storage::Storage;
use super::values::{Typed, Values};

pub(super) struct Reaction<'c> {
    blueprint: &'c Blueprint<'c>,
    chart: &'c Chart,
    values: Values<'c>,
    nesting: Nesting,
    /// The copy of each region's state when the reaction began.
    resumed: IndexVec<RegionId, String>,
}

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
                Statement::Report(Failure::InputRefused, format!("{} {why}", variable.name))
            };
            if matches!(ty, Scalar::Float | Scalar::Enum(_)) {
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
            statements.push(constant(copy, Scalar::Enum(*states), Value::Read(field(name))));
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
            } else if variable.is_transient() && self.blueprint.uses(var) {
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
        if matches!(value.kind(), ExprKind::Var(from) if self.chart.setting.is_set_by_hook(*from))
            && typed.ty == Scalar::Float
        {
            typed = Typed::new(Value::Apply(Helper::FloatFinite, vec![typed.value]), Scalar::Float);
        }
        self.values.present[var] = self.values.present[var].hull(typed.bounds);
        let slot = &self.values.storage.variables[var];
        Statement::Set(slot.place(0), typed.stored(slot.ty))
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
            let is_checked = (variable.is_written() || !variable.is_free())
                && variable.purpose != Purpose::Observer;
            let Some(range) = self.blueprint.range(var).filter(|_| is_checked) else { continue };
            let value = self.values.typed(&chart.value_of(var));
            let is_outside = self
                .values
                .outside(&value, [range.lo, range.hi].map(|end| variable.ty.literal(end)));
            let halt = Statement::Report(
                Failure::Halted,
                format!("{} has left its range {range}", variable.name),
            );
            let in_scope =
                self.values.condition(&Expr::active(scopes.get(&var).copied().unwrap_or(ROOT)));
            statements.extend(conditional(in_scope, [when(is_outside, halt), Vec::new()]));
        }
        let mut from_reaction_1 = Vec::new();
        for observer in &chart.observers {
            let list = if chart.observes_in_setup(observer) {
                &mut statements
            } else {
                &mut from_reaction_1
            };
            list.extend(
                self.blueprint
                    .uses(observer.var)
                    .then(|| self.assignment(observer.var, &observer.value)),
            );
        }
        statements.extend(conditional(is_setup().negated(), [from_reaction_1, Vec::new()]));
        for (id, is_broken) in &self.blueprint.violation_tests {
            statements.extend(when(
                self.values.condition(is_broken),
                Statement::Report(Failure::RuleBroken, id.clone()),
            ));
        }
        for assumption in &chart.assumptions {
            let words = assumption.words(chart);
            let report = when(
                self.values.condition(&assumption.condition).negated(),
                Statement::Report(Failure::AssumptionBroken, words),
            );
            let applies = if chart.assumes_in_setup(assumption) {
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
