//! A chart as C or Rust, or the monitors of an analysis as either.

mod blueprint;
mod bounds;
mod c;
#[cfg(test)]
mod driver;
mod hooks;
mod monitors;
mod names;
mod nesting;
pub(crate) mod preface;
mod program;
mod reaction;
mod rust;
mod storage;
mod syntax;
mod values;

use grammars::source::Diagnostic;
use index_vec::IndexVec;
use semantics::chart::schedule::Schedule;
use semantics::logic::VarId;

use self::bounds::Bounds;
use self::program::Program;
use self::reaction::Reaction;

pub(crate) use self::blueprint::Blueprint;
pub(crate) use self::monitors::of_monitors;

#[cfg(test)]
pub(crate) use driver::Driver;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    C,
    /// Only the declarations.
    CHeader,
    Rust,
}

pub(crate) struct Code(Program);

impl Blueprint<'_> {
    /// Bounds that a reaction keeps, and the values that each integer takes within one.
    fn bounds(&self, schedule: &Schedule) -> [IndexVec<VarId, Bounds>; 2] {
        /// After so many rounds, a bound that still grows is given up; after twice as many, all are.
        const PATIENCE: usize = 3;
        let known: IndexVec<VarId, _> =
            self.chart.variables.indices().map(|var| self.known_bounds(var)).collect();
        let mut stored: IndexVec<VarId, _> =
            known.iter().map(|bounds| bounds.unwrap_or(Bounds::ZERO)).collect();
        let widest = index_vec::index_vec![Bounds::ALL; known.len()];
        let mut round = 0;
        loop {
            let reached = Reaction::lower(self, schedule, [&stored, &widest]).1;
            let extents: IndexVec<VarId, _> =
                reached.iter().zip(&stored).map(|(a, b)| a.hull(*b)).collect();
            let open = || known.indices().filter(|&var| known[var].is_none());
            if open().all(|var| extents[var] == stored[var]) {
                return [stored, extents];
            }
            round += 1;
            for var in open() {
                let is_hopeless =
                    round > 2 * PATIENCE || (round > PATIENCE && extents[var] != stored[var]);
                stored[var] = if is_hopeless { Bounds::ALL } else { extents[var] };
            }
        }
    }

    /// # Errors
    /// If the chart cannot be scheduled.
    pub fn build(self) -> Result<Code, Diagnostic> {
        let schedule = Schedule::new(self.chart)?;
        let [stored, extents] = self.bounds(&schedule);
        let program = Reaction::lower(&self, &schedule, [&stored, &extents]).0;
        let name = names::namespace().fresh(self.chart.name());
        Ok(Code(Program { name, preface: self.preface, has_setup: self.has_setup, ..program }))
    }
}

impl Code {
    pub fn write(&self, language: Language) -> String {
        match language {
            Language::C => c::source(&self.0),
            Language::CHeader => c::header(&self.0),
            Language::Rust => rust::source(&self.0),
        }
    }
}
