//! What code is made from: a chart, and what is known about its variables.

use std::collections::BTreeSet;

use grammars::source::Source;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::chart::{Chart, Purpose, ROOT, Transition};
use semantics::logic::{Expr, Float, Interval, Type, VarId};
use semantics::problem::Problem;
use semantics::spec::Vocabulary;

use super::bounds::Bounds;

pub(crate) struct Blueprint<'a> {
    pub(super) chart: &'a Chart,
    /// Where the chart was read from.
    pub(super) source: Option<&'a Source>,
    /// Paragraphs for the top of the file.
    pub preface: Vec<String>,
    /// What a checker has proved of integers between two reactions.
    pub proved: FxHashMap<VarId, Interval>,
    /// The decimal bounds of the analysis. An input that has the digits of one is taken to be on it.
    pub(super) decimals: BTreeSet<(VarId, Float)>,
    /// Each rule's id, with the test that a reaction breaks it.
    pub(super) violation_tests: Vec<(String, Expr)>,
    pub(super) remarks: FxHashMap<VarId, String>,
    /// The variables that something reads.
    pub(super) mentioned: FxHashSet<VarId>,
    pub(super) has_setup: bool,
}

impl<'a> Blueprint<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        let (chart, Vocabulary { rules, facts, .. }) = (problem.chart(), problem.vocabulary());
        let stated =
            rules.iter().map(|rule| &rule.context).chain(facts.iter().map(|fact| &fact.condition));
        Self { source: problem.source(), decimals: chart.float_bounds(stated), ..Self::new(chart) }
    }

    pub(super) fn new(chart: &'a Chart) -> Self {
        let assumed = chart.assumptions.iter().map(|assumption| &assumption.condition);
        let mentioned = chart.support(chart.expressions().chain(assumed)).into_iter().collect();
        let (preface, proved, decimals, violation_tests, remarks) = Default::default();
        Self {
            chart,
            source: None,
            preface,
            proved,
            decimals,
            violation_tests,
            remarks,
            mentioned,
            has_setup: true,
        }
    }

    /// What holds at the end of each reaction, and is checked there.
    pub(super) fn range(&self, var: VarId) -> Option<Interval> {
        let variable = &self.chart.variables[var];
        let is_stored = variable.ty == Type::Int && !variable.is_free() && !variable.is_transient();
        variable.range.or(self.proved.get(&var).copied().filter(|_| is_stored))
    }

    pub(super) fn uses(&self, var: VarId) -> bool {
        let variable = &self.chart.variables[var];
        self.mentioned.contains(&var)
            || match variable.purpose {
                Purpose::Observer => false,
                Purpose::Auxiliary => variable.is_written() || variable.is_free(),
                _ => true,
            }
    }

    pub(super) fn describe(&self, transition: &Transition) -> String {
        let [from, to] =
            [transition.source, transition.target].map(|state| &self.chart.states[state].name);
        let line = self.source.map(|source| format!(" (line {})", source.line(transition.span)));
        let why = transition.comment.as_ref().map(|why| format!(": {why}"));
        format!("{from} -> {to}{}{}", line.unwrap_or_default(), why.unwrap_or_default())
    }

    /// What is known of an integer between two reactions without looking at the code.
    pub(super) fn known_bounds(&self, var: VarId) -> Option<Bounds> {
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
}
