//! Runs a chart on concrete inputs.
//!
//! This is the reference semantics that counterexamples are replayed on. It schedules threads as
//! it goes and shares only the chart, and what each effect reads and writes, with the
//! static schedule or the lowering that it checks.

mod evaluate;
mod pending;
mod reaction;
mod task;
mod threads;

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use self::pending::Accesses;
use super::{Chart, ROOT};
use crate::logic::{StateId, VarId};

pub(super) use self::evaluate::{constant, constant_int};
pub use self::reaction::{Fault, Reaction};

#[derive(Clone)]
pub struct Interpreter<'c> {
    pub chart: &'c Chart,
    accesses: Arc<Accesses>,
    instantaneous: IndexVec<StateId, bool>,
    now: Reaction,
    started: bool,
}

impl<'c> Interpreter<'c> {
    pub fn new(chart: &'c Chart) -> Self {
        let zeros = index_vec![0; chart.variables.len()];
        let now = Reaction {
            inputs: zeros.clone(),
            values: zeros,
            past: chart.variables.iter().map(|variable| vec![0; variable.history]).collect(),
            active: index_vec![None; chart.regions.len()],
            counts: Default::default(),
            stopped: false,
            taken: Vec::new(),
            faults: Vec::new(),
        };
        Self {
            chart,
            accesses: Accesses::new(chart).into(),
            instantaneous: chart.instantaneous(),
            now,
            started: false,
        }
    }

    /// Runs one reaction. Only the entries of free variables in `inputs` are read.
    pub fn react(&mut self, inputs: &IndexVec<VarId, i64>) -> Reaction {
        let chart = self.chart;
        self.now.taken.clear();
        self.now.faults.clear();
        for (var, variable) in chart.variables.iter_enumerated() {
            self.now.past[var].insert(0, self.now.values[var]);
            self.now.past[var].pop();
            if variable.is_free() {
                (self.now.inputs[var], self.now.values[var]) = (inputs[var], inputs[var]);
            } else if variable.is_transient() && !(self.now.stopped && variable.freezes()) {
                let rest = variable.initial.as_ref();
                self.now.values[var] = rest.map_or(0, |value| self.now.value(value));
            }
        }
        let fresh = !std::mem::replace(&mut self.started, true);
        if !self.now.stopped {
            self.run_chart(fresh);
        }
        self.check_ranges(ROOT);
        self.check_exposed();
        for observer in
            chart.observers.iter().filter(|observer| !fresh || chart.observes_in_setup(observer))
        {
            self.now.values[observer.var] = self.now.value(&observer.value);
        }
        for var in chart
            .locals(ROOT)
            .filter(|&var| chart.variables[var].is_input() && !chart.variables[var].is_free())
        {
            self.now.inputs[var] = self.now.values[var];
        }
        self.now.clone()
    }

    /// A rule may go on reading a variable whose state has been left.
    fn check_exposed(&mut self) {
        for &var in &self.chart.setting.exposed {
            let is_outside = self
                .chart
                .resting_range(var)
                .is_some_and(|range| !range.contains(self.now.values[var]));
            if is_outside && !self.now.faults.contains(&Fault::OutOfRange(var)) {
                self.now.faults.push(Fault::OutOfRange(var));
            }
        }
    }

    /// For the variables in scope. The chart initialises the others before it uses them again.
    fn check_ranges(&mut self, state: StateId) {
        let chart = self.chart;
        let outside = |var: &VarId| {
            chart.variables[*var].range.is_some_and(|range| !range.contains(self.now.values[*var]))
        };
        let faults: Vec<Fault> =
            chart.locals(state).filter(outside).map(Fault::OutOfRange).collect();
        self.now.faults.extend(faults);
        for &region in &chart.states[state].regions {
            if let Some(inner) = self.now.active[region] {
                self.check_ranges(inner);
            }
        }
    }
}
