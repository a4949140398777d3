//! A chart as C or Rust, or the monitors of an analysis as either.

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

use std::collections::BTreeSet;

use grammars::source::{Diagnostic, Source};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::chart::schedule::Schedule;
use semantics::chart::{Chart, Purpose, ROOT, Transition};
use semantics::logic::{Expr, Float, Interval, Type, VarId};
use semantics::problem::Problem;
use semantics::spec::Vocabulary;

use self::bounds::Bounds;
use self::program::Program;
use self::reaction::Reaction;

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

/// What code is made from.
pub(crate) struct Blueprint<'a> {
    chart: &'a Chart,
    /// Where the chart was read from.
    source: Option<&'a Source>,
    /// Paragraphs for the top of the file.
    pub preface: Vec<String>,
    /// What a checker has proved of integers between two reactions.
    pub proved: FxHashMap<VarId, Interval>,
    /// The decimal bounds of the analysis. An input that has the digits of one is taken to be on it.
    decimals: BTreeSet<(VarId, Float)>,
    /// Each rule's id, with the test that a reaction breaks it.
    alarms: Vec<(String, Expr)>,
    remarks: FxHashMap<VarId, String>,
    /// The variables that something reads.
    mentioned: FxHashSet<VarId>,
    has_setup: bool,
}

impl<'a> Blueprint<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        let (chart, Vocabulary { rules, facts, .. }) = (problem.chart(), problem.vocabulary());
        let stated =
            rules.iter().map(|rule| &rule.context).chain(facts.iter().map(|fact| &fact.condition));
        Self { source: problem.source(), decimals: chart.float_bounds(stated), ..Self::new(chart) }
    }

    fn new(chart: &'a Chart) -> Self {
        let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
        let mentioned = chart.watched(chart.expressions().chain(assumed)).into_iter().collect();
        let (preface, proved, decimals, alarms, remarks) = Default::default();
        Self {
            chart,
            source: None,
            preface,
            proved,
            decimals,
            alarms,
            remarks,
            mentioned,
            has_setup: true,
        }
    }

    /// What holds at the end of each reaction, and is checked there.
    fn range(&self, var: VarId) -> Option<Interval> {
        let variable = &self.chart.variables[var];
        let is_stored = variable.ty == Type::Int && !variable.is_free() && !variable.is_transient();
        variable.range.or(self.proved.get(&var).copied().filter(|_| is_stored))
    }

    fn uses(&self, var: VarId) -> bool {
        let variable = &self.chart.variables[var];
        self.mentioned.contains(&var)
            || match variable.purpose {
                Purpose::Observer => false,
                Purpose::Auxiliary => variable.is_written() || variable.is_free(),
                _ => true,
            }
    }

    fn describe(&self, transition: &Transition) -> String {
        let [from, to] =
            [transition.source, transition.target].map(|state| &self.chart.states[state].name);
        let line = self.source.map(|source| format!(" (line {})", source.line(transition.span)));
        let why = transition.comment.as_ref().map(|why| format!(": {why}"));
        format!("{from} -> {to}{}{}", line.unwrap_or_default(), why.unwrap_or_default())
    }

    /// What is known of an integer between two reactions without looking at the code.
    fn known_bounds(&self, var: VarId) -> Option<Bounds> {
        let variable = &self.chart.variables[var];
        // Outside its scope nothing checks it, and nothing resets its past.
        let may_stray = variable.is_free()
            && variable.is_written()
            && !self.chart.locals(ROOT).any(|own| own == var);
        match self.range(var).filter(|_| !may_stray) {
            _ if variable.ty != Type::Int => Some(Bounds::ALL),
            Some(range) => Some(Bounds::from(range).hull(Bounds::ZERO)),
            None => (variable.is_free() || self.chart.setting.is_set_by_hook(var))
                .then_some(Bounds::ALL),
        }
    }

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
