//! The fields and inputs of a chart's code, and their names.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{Chart, Purpose, ROOT, RegionId, TransitionId, Variable};
use semantics::logic::{BinOp, Interval, StateId, Type, VarId};

use super::Blueprint;
use super::bounds::Bounds;
use super::names::{self, Names};
use super::program::{EnumId, Enumeration, Field, Place, Program, Scalar, Value, Width};

pub(super) struct Storage<'c> {
    chart: &'c Chart,
    pub program: Program,
    pub names: Names,
    pub variables: IndexVec<VarId, Slot>,
    pub regions: IndexVec<RegionId, (String, EnumId)>,
    /// Each state's region, and its member there.
    members: FxHashMap<StateId, (RegionId, usize)>,
    pub counts: FxHashMap<TransitionId, (Place, Width)>,
}

pub(super) struct Slot {
    pub ty: Scalar,
    /// Its value now, and then those of earlier reactions.
    pub names: Vec<String>,
    /// The type that the caller gives it in.
    pub input: Option<Scalar>,
}

impl Slot {
    pub fn place(&self, depth: usize) -> Place {
        Place::Field(self.names[depth].clone())
    }
}

impl<'c> Storage<'c> {
    /// `extents` are all the values that each integer takes, in the midst of a reaction too.
    pub fn new(blueprint: &Blueprint<'c>, extents: &IndexVec<VarId, Bounds>) -> Self {
        let chart = blueprint.chart;
        let enumeration = |name: &str, members: &mut dyn Iterator<Item = &str>| {
            let mut own = names::members();
            Enumeration {
                name: name.into(),
                members: members.map(|member| own.fresh(member)).collect(),
            }
        };
        let enums = chart
            .enums
            .iter()
            .map(|own| enumeration(&own.name, &mut own.members.iter().map(String::as_str)));
        let mut storage = Self {
            chart,
            program: Program { enums: enums.collect(), ..Program::default() },
            names: names::namespace(),
            variables: IndexVec::new(),
            regions: IndexVec::new(),
            members: FxHashMap::default(),
            counts: FxHashMap::default(),
        };
        storage.add_variables(blueprint, extents);
        for (id, region) in chart.regions.iter_enumerated() {
            let owner = region
                .name
                .as_ref()
                .or((region.parent != ROOT).then(|| &chart.states[region.parent].name));
            let name = owner.map_or("state".into(), |owner| format!("{owner}_state"));
            let states = region.states.iter().map(|&state| chart.states[state].name.as_str());
            let states = storage
                .program
                .enums
                .push(enumeration(&name, &mut ["inactive"].into_iter().chain(states)));
            let field = storage.add(&name, Scalar::Enum(states), region.parent == ROOT);
            storage.regions.push((field, states));
            storage.members.extend(
                region.states.iter().zip(1..).map(|(&state, member)| (state, (id, member))),
            );
        }
        for (id, transition) in chart.transitions.iter_enumerated().filter(|(_, own)| own.count > 1)
        {
            let width = Bounds::point(transition.count.into()).width().unwrap_or(Width::Long);
            let name = storage.add(
                &format!("count_in_{}", chart.states[transition.source].name),
                Scalar::Int(width),
                false,
            );
            storage.counts.insert(id, (Place::Field(name), width));
        }
        storage
    }

    pub fn add(&mut self, wanted: &str, ty: Scalar, is_public: bool) -> String {
        let name = self.names.fresh(wanted);
        self.program.fields.push(Field { name: name.clone(), ty, remark: None, is_public });
        name
    }

    /// Those of the chart's top choose their names first.
    fn add_variables(&mut self, blueprint: &Blueprint, extents: &IndexVec<VarId, Bounds>) {
        let chart = self.chart;
        let globals: rustc_hash::FxHashSet<VarId> = chart.globals().collect();
        let in_order = chart.variables.indices().sorted_by_key(|var| !globals.contains(var));
        let mut slots = in_order
            .map(|var| (var, self.slot(blueprint, var, extents[var], globals.contains(&var))))
            .collect_vec();
        slots.sort_by_key(|slot| slot.0);
        self.variables = slots.into_iter().map(|slot| slot.1).collect();
        for (var, variable) in
            chart.variables.iter_enumerated().filter(|(var, _)| blueprint.uses(*var))
        {
            for depth in 1..=variable.history {
                let (Slot { ty, names, .. }, ago) = (
                    &self.variables[var],
                    if depth > 1 { depth.to_string() } else { String::new() },
                );
                let name = self.add(&format!("pre{ago}_{}", names[0]), *ty, false);
                self.variables[var].names.push(name);
            }
        }
    }

    fn slot(&mut self, blueprint: &Blueprint, var: VarId, extent: Bounds, is_global: bool) -> Slot {
        let variable = &self.chart.variables[var];
        let wanted = self.chart.observer(var).map_or(&variable.name, |observer| &observer.stem);
        let (name, ty) = (self.names.fresh(wanted), scalar(variable.ty, extent));
        let is_input = variable.is_free() && !self.chart.setting.is_set_by_hook(var);
        // A narrow type would cut a wrong input short before it could be refused.
        let input = is_input.then(|| {
            let allowed = variable.range.map_or(Bounds::ALL, Bounds::from);
            scalar(variable.ty, allowed.hull(Bounds::of(Width::Word)))
        });
        let remark = remark(variable, blueprint.range(var));
        self.program.inputs.extend(input.map(|ty| Field {
            name: name.clone(),
            ty,
            remark: remark.clone(),
            is_public: true,
        }));
        let is_used = blueprint.uses(var);
        let is_public = is_global
            && (variable.is_written() || !variable.is_free())
            && variable.purpose != Purpose::Memory;
        let remark = blueprint.remarks.get(&var).cloned().or(remark).filter(|_| is_public);
        self.program.fields.extend(is_used.then(|| Field {
            name: name.clone(),
            ty,
            remark,
            is_public,
        }));
        Slot { ty, names: vec![name], input }
    }

    /// The field of the state's region, and its value while the state is active.
    pub fn state(&self, state: StateId) -> Option<(RegionId, Value)> {
        let &(region, member) = self.members.get(&state)?;
        Some((region, Value::Member(self.regions[region].1, member)))
    }

    pub fn region(&self, region: RegionId) -> Place {
        Place::Field(self.regions[region].0.clone())
    }

    /// `place` gives a region's field, or a copy of it.
    pub fn is_in(&self, state: StateId, place: impl Fn(RegionId) -> Place) -> Value {
        let test =
            |(region, member)| Value::Infix(BinOp::Eq, [Value::Read(place(region)), member].into());
        self.state(state).map_or(Value::Bool(true), test)
    }
}

pub(super) fn scalar(ty: Type, bounds: Bounds) -> Scalar {
    match ty {
        Type::Bool => Scalar::Bool,
        Type::Int => Scalar::Int(bounds.width().unwrap_or(Width::Long)),
        Type::Float => Scalar::Float,
        Type::Enum(id) => Scalar::Enum(EnumId::new(id.index())),
    }
}

fn remark(variable: &Variable, range: Option<Interval>) -> Option<String> {
    match &variable.purpose {
        Purpose::Host(code) => Some(format!("The value of `{code}`")),
        _ => range.filter(|_| variable.ty == Type::Int).map(|range| range.to_string()),
    }
}
