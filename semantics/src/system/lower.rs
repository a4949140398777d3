//! Executes a chart's schedule symbolically: each step becomes a guarded assignment of terms.

use std::convert::Infallible;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fixed_point::FixedPoint;
use crate::chart::schedule::{Edge, Op, Schedule, StepId};
use crate::chart::{Chart, Effect, ROOT, RegionId, TransitionId};
use crate::circuit::{Circuit, Faults, LeafId, Read, Role, Sort, Term, Translated};
use crate::logic::{BinOp, Expr, Interval, StateId, VarId};

/// Something that a reaction can assign.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    /// The variable's value this many reactions ago, so 0 is the variable itself.
    Value(VarId, usize),
    /// 0 while inactive, else the position of the active state, from 1.
    Region(RegionId),
    Count(TransitionId),
    Stopped,
}

/// The terms at some point of a reaction; after [`lower`], at its end.
pub(super) struct Reaction<'c> {
    chart: &'c Chart,
    encoding: FixedPoint,
    pub circuit: Circuit,
    slots: FxHashMap<Slot, Term>,
    /// Each region when the reaction began.
    resumed: IndexVec<RegionId, Term>,
    /// The region of each state but the root, and its value while the state is active.
    codes: FxHashMap<StateId, (RegionId, Term)>,
    /// The input of each free variable.
    supplied: FxHashMap<VarId, Term>,
    /// Each register, and the slot whose last value it keeps.
    registers: Vec<(LeafId, Slot)>,
    pub started: Term,
    /// `started` or its negation, if the present step implies one. Reading in that light frees a
    /// variable that every reaction assigns from its register.
    phase: Term,
    /// The inputs and registers of each variable.
    pub owners: Vec<(VarId, LeafId)>,
    pub out_of_range: IndexVec<VarId, Term>,
    pub faults: Faults,
    /// Each number of steps that stands for a float, with when it is worked out.
    pub float_steps: Vec<(Term, Term)>,
    pub entered: IndexVec<StateId, Term>,
    pub taken: IndexVec<TransitionId, Term>,
    pub labels: Vec<(Term, String)>,
}

pub(super) fn lower<'c>(chart: &'c Chart, schedule: &Schedule) -> Reaction<'c> {
    let mut reaction = Reaction::begin(chart);
    // When each step runs, and whether it then passes.
    let mut outcomes: IndexVec<StepId, (Term, Term)> =
        index_vec![(Term::TRUE, Term::TRUE); schedule.steps.len()];
    let mut phases: IndexVec<StepId, Term> = index_vec![Term::TRUE; schedule.steps.len()];
    for &id in &schedule.order {
        let step = &schedule.steps[id];
        let phase_after = |edge: &Edge| match schedule.steps[edge.step].op {
            Op::IsSetup if edge.passed => outcomes[edge.step].1,
            Op::IsSetup => reaction.started,
            Op::Skip
            | Op::IsRunning
            | Op::WasIn(_)
            | Op::IsIn(_)
            | Op::IsTerminated(_)
            | Op::Test(..)
            | Op::Count(_)
            | Op::Assign(_)
            | Op::Initialise(_)
            | Op::Start(_)
            | Op::Enter(_)
            | Op::Take(_)
            | Op::Stop => phases[edge.step],
        };
        phases[id] = step.from.iter().map(phase_after).all_equal_value().unwrap_or(Term::TRUE);
        reaction.phase = phases[id];
        let circuit = &mut reaction.circuit;
        let ways: Vec<Term> = step
            .from
            .iter()
            .map(|edge| {
                let (runs, passes) = outcomes[edge.step];
                if edge.passed { circuit.and([runs, passes]) } else { circuit.unless(runs, passes) }
            })
            .collect();
        let runs = if ways.is_empty() { Term::TRUE } else { circuit.or(ways) };
        outcomes[id] = (runs, reaction.execute(step.op, runs));
    }
    reaction.phase = Term::TRUE;
    reaction.finish();
    reaction
}

/// Whether `region`, the term of the state's region, says that `state` is active.
fn is_in(
    codes: &FxHashMap<StateId, (RegionId, Term)>,
    circuit: &mut Circuit,
    region: impl Fn(RegionId) -> Term,
    state: StateId,
) -> Term {
    if state == ROOT {
        return Term::TRUE;
    }
    let (parent, code) = codes[&state];
    circuit.equal(region(parent), code)
}

impl<'c> Reaction<'c> {
    fn begin(chart: &'c Chart) -> Self {
        let states = |region: &crate::chart::Region| {
            std::iter::once("(inactive)".into())
                .chain(region.states.iter().map(|&state| chart.states[state].name.clone()))
                .collect()
        };
        let mut circuit = Circuit::new(
            chart
                .enums
                .iter()
                .map(|declared| declared.members.clone())
                .chain(chart.regions.iter().map(states))
                .collect(),
        );
        let (flag, started) = circuit.leaf("started".into(), Sort::Bool, None, Role::Model);
        circuit.leaves[flag].next = Some(Term::TRUE);
        let mut reaction = Self {
            chart,
            encoding: FixedPoint::new(chart),
            circuit,
            slots: FxHashMap::default(),
            resumed: IndexVec::new(),
            codes: FxHashMap::default(),
            supplied: FxHashMap::default(),
            registers: Vec::new(),
            started,
            phase: Term::TRUE,
            owners: Vec::new(),
            out_of_range: index_vec![Term::FALSE; chart.variables.len()],
            faults: Faults::NONE,
            float_steps: Vec::new(),
            entered: index_vec![Term::FALSE; chart.states.len()],
            taken: index_vec![Term::FALSE; chart.transitions.len()],
            labels: Vec::new(),
        };
        for region in chart.regions.indices() {
            let sort = Sort::Enum(chart.enums.len() + region.index());
            let resumed = reaction.register(
                Slot::Region(region),
                format!("last_{}", reaction.region_name(region)),
                sort,
                None,
            );
            reaction.resumed.push(resumed);
            for (code, &state) in (1..).zip(&chart.regions[region].states) {
                reaction.codes.insert(state, (region, reaction.circuit.constant(sort, code)));
            }
        }
        for (id, transition) in
            chart.transitions.iter_enumerated().filter(|(_, transition)| transition.count > 1)
        {
            let range = Interval::new(0, i64::from(transition.count) - 1);
            reaction.register(
                Slot::Count(id),
                format!("count_{}", chart.states[transition.source].name),
                Sort::Int,
                Some(range),
            );
        }
        if chart.can_terminate(ROOT) {
            reaction.register(Slot::Stopped, "stopped".into(), Sort::Bool, None);
        }
        chart.variables.indices().for_each(|var| reaction.declare(var));
        reaction
    }

    fn region_name(&self, region: RegionId) -> String {
        let region = &self.chart.regions[region];
        let owner = region
            .name
            .as_ref()
            .or((region.parent != ROOT).then(|| &self.chart.states[region.parent].name));
        owner.map_or("state".into(), |owner| format!("{owner}_state"))
    }

    /// Adds a register for `slot`, and lets the slot start from it.
    fn register(&mut self, slot: Slot, name: String, sort: Sort, range: Option<Interval>) -> Term {
        let (leaf, term) = self.circuit.leaf(name, sort, range, Role::Model);
        self.registers.push((leaf, slot));
        self.slots.insert(slot, term);
        if let Slot::Value(var, _) = slot {
            self.owners.push((var, leaf));
        }
        term
    }

    fn declare(&mut self, var: VarId) {
        let variable = &self.chart.variables[var];
        let stored = self.chart.resting_range(var);
        // Once the chart has stopped, nothing clears its signals.
        let stopped = self.slots.get(&Slot::Stopped).copied().filter(|_| variable.freezes());
        let persists = !variable.is_free() && (!variable.is_transient() || stopped.is_some());
        let depths = variable.history.max(usize::from(persists));
        let earlier: Vec<Term> = (0..depths)
            .map(|depth| {
                let name = if depth == 0 {
                    format!("last_{}", variable.name)
                } else {
                    format!("last{}_{}", depth + 1, variable.name)
                };
                self.register(Slot::Value(var, depth), name, variable.ty.into(), stored)
            })
            .collect();
        // What was the value `depth` reactions ago is now one further back.
        self.slots.extend(
            earlier
                .into_iter()
                .enumerate()
                .map(|(depth, term)| (Slot::Value(var, depth + 1), term)),
        );
        if variable.is_free() {
            let (leaf, term) = self.circuit.leaf(
                variable.name.clone(),
                variable.ty.into(),
                variable.range,
                Role::Model,
            );
            self.owners.push((var, leaf));
            self.slots.insert(Slot::Value(var, 0), term);
            self.supplied.insert(var, term);
        } else if variable.is_transient() {
            let rest = self.initial_value(var).value;
            self.note_floats(Term::TRUE);
            let value = stopped.map_or(rest, |stopped| {
                self.circuit.ite(stopped, self.slots[&Slot::Value(var, 0)], rest)
            });
            self.slots.insert(Slot::Value(var, 0), value);
        }
    }

    fn initial_value(&mut self, var: VarId) -> Translated {
        let variable = &self.chart.variables[var];
        let value = variable.initial.clone().unwrap_or_else(|| variable.ty.literal(0));
        self.translate_as_it_is(&self.encoding.stored(var, &value))
    }

    fn assign(&mut self, slot: Slot, value: Term, runs: Term) {
        let merged = self.circuit.ite(runs, value, self.slots[&slot]);
        self.slots.insert(slot, merged);
    }

    fn clear(&mut self, slot: Slot, runs: Term) {
        let zero = self.circuit.constant(self.circuit.sorts[self.slots[&slot]], 0);
        self.assign(slot, zero, runs);
    }

    fn translate(&mut self, expr: &Expr) -> Translated {
        self.translate_as_it_is(&self.encoding.read(expr))
    }

    fn translate_as_it_is(&mut self, expr: &Expr) -> Translated {
        let Self { circuit, slots, codes, supplied, phase, .. } = self;
        let lookup = |circuit: &mut Circuit, read| {
            Ok::<_, Infallible>(match read {
                Read::Value(var, depth) => circuit.given(*phase, slots[&Slot::Value(var, depth)]),
                Read::Supplied(var) => supplied[&var],
                Read::Active(state) => {
                    is_in(codes, circuit, |region| slots[&Slot::Region(region)], state)
                }
            })
        };
        let Ok(translated) = circuit.translate(expr, &lookup);
        translated
    }

    /// The value of a claim's or an assumption's expression, which the reader keeps free of faults.
    pub fn observe(&mut self, expr: &Expr) -> Term {
        let value = self.translate(expr).value;
        self.note_floats(Term::TRUE);
        value
    }

    fn note_floats(&mut self, runs: Term) {
        self.float_steps.extend(self.circuit.unrounded.drain(..).map(|steps| (steps, runs)));
    }

    fn evaluated(&mut self, translated: Translated, runs: Term) -> Term {
        self.faults = self.circuit.also(self.faults, runs, translated.faults);
        self.note_floats(runs);
        translated.value
    }

    fn evaluate(&mut self, expr: &Expr, runs: Term) -> Term {
        let translated = self.translate(expr);
        self.evaluated(translated, runs)
    }

    /// Performs `op` under the condition `runs`, and gives the outcome of a test.
    fn execute(&mut self, op: Op, runs: Term) -> Term {
        let chart = self.chart;
        match op {
            Op::Skip => {}
            Op::IsSetup => return self.circuit.not(self.started),
            Op::IsRunning => {
                return self
                    .circuit
                    .not(self.slots.get(&Slot::Stopped).copied().unwrap_or(Term::FALSE));
            }
            Op::WasIn(state) => {
                return is_in(&self.codes, &mut self.circuit, |region| self.resumed[region], state);
            }
            Op::IsIn(state) => return self.observe(&Expr::active(state)),
            Op::IsTerminated(state) => return self.observe(&chart.is_terminated(state)),
            Op::Test(trigger, _) => return self.evaluate(trigger, runs),
            Op::Count(id) => return self.count(id, runs),
            Op::Assign(effect) => self.effect(effect, runs),
            Op::Initialise(var) => {
                let initial = self.initial_value(var);
                let value = self.evaluated(initial, runs);
                self.assign(Slot::Value(var, 0), value, runs);
                (1..=chart.variables[var].history)
                    .for_each(|depth| self.clear(Slot::Value(var, depth), runs));
            }
            Op::Start(region) => self.activate(chart.regions[region].initial, runs),
            Op::Enter(state) => {
                self.entered[state] = self.circuit.or([self.entered[state], runs]);
                self.labels.push((runs, format!("enter_{}", chart.states[state].name)));
                for &id in chart.states[state]
                    .transitions
                    .iter()
                    .filter(|&&id| chart.transitions[id].count > 1)
                {
                    self.clear(Slot::Count(id), runs);
                }
            }
            Op::Take(id) => {
                let (source, target) = (chart.transitions[id].source, chart.transitions[id].target);
                self.taken[id] = self.circuit.or([self.taken[id], runs]);
                self.labels.push((
                    runs,
                    format!("{}_to_{}", chart.states[source].name, chart.states[target].name),
                ));
                for &region in
                    chart.subtree(source).into_iter().flat_map(|state| &chart.states[state].regions)
                {
                    self.clear(Slot::Region(region), runs);
                }
                self.activate(target, runs);
            }
            Op::Stop => self.assign(Slot::Stopped, Term::TRUE, runs),
        }
        Term::TRUE
    }

    fn activate(&mut self, state: StateId, runs: Term) {
        if let Some(&(region, code)) = self.codes.get(&state) {
            self.assign(Slot::Region(region), code, runs);
        }
    }

    fn count(&mut self, id: TransitionId, runs: Term) -> Term {
        let seen = self.slots[&Slot::Count(id)];
        let (one, enough) = (
            self.circuit.int(1),
            self.circuit.int(i64::from(self.chart.transitions[id].count) - 1),
        );
        let goes_on = self.circuit.less(seen, enough);
        let more = self.circuit.apply(BinOp::Add, seen.into(), one.into()).value;
        let counted = self.circuit.ite(goes_on, more, enough);
        self.assign(Slot::Count(id), counted, runs);
        self.circuit.not(goes_on)
    }

    fn effect(&mut self, effect: &Effect, mut runs: Term) {
        if let Some(guard) = &effect.guard {
            let passes = self.evaluate(guard, runs);
            runs = self.circuit.and([runs, passes]);
        }
        let result =
            self.translate_as_it_is(&self.encoding.stored(effect.target, &effect.result()));
        let value = self.evaluated(result, runs);
        self.assign(Slot::Value(effect.target, 0), value, runs);
    }

    /// Whether `var`, a variable of `state`, ends the reaction outside its range.
    fn leaves_range(&mut self, state: StateId, var: VarId) -> Term {
        let (chart, value) = (self.chart, self.slots[&Slot::Value(var, 0)]);
        let is_as_supplied = self.supplied.get(&var) == Some(&value);
        let Some(range) = chart.variables[var].range.filter(|_| !is_as_supplied) else {
            return Term::FALSE;
        };
        let parts = [self.observe(&Expr::active(state)), self.circuit.outside(value, range)];
        let in_scope = self.circuit.and(parts);
        // A finite register does not keep such a value, which only matters if something can read it.
        let afterwards = chart.resting_range(var).filter(|_| chart.setting.exposed.contains(&var));
        let afterwards = afterwards.map(|range| self.circuit.outside(value, range));
        self.circuit.or(afterwards.into_iter().chain([in_scope]))
    }

    fn finish(&mut self) {
        let chart = self.chart;
        for observer in &chart.observers {
            let runs = if chart.observes_in_setup(observer) { Term::TRUE } else { self.started };
            let value = self.observe(&observer.value);
            self.assign(Slot::Value(observer.var, 0), value, runs);
        }
        for state in chart.states.indices() {
            for var in chart.locals(state) {
                let value = self.slots[&Slot::Value(var, 0)];
                self.labels.push((value, chart.variables[var].name.clone()));
                self.out_of_range[var] = self.leaves_range(state, var);
            }
        }
        for region in chart.regions.indices() {
            self.labels.push((self.slots[&Slot::Region(region)], self.region_name(region)));
        }
        for (leaf, slot) in std::mem::take(&mut self.registers) {
            self.circuit.leaves[leaf].next = Some(self.slots[&slot]);
        }
    }
}
