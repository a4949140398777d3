//! The two systems of a chart. The finite one is made only if a checker asks for it.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::{Chart, DELTA_T, ROOT};
use semantics::logic::{Interval, Type, VarId};
use semantics::system::{GoalId, System};

use super::backend::Backend;
use super::unknown::{Beyond, UnknownReason};
use crate::budget::Budget;
use crate::symbolic::{FiniteSystem, Unbounded};

type Standings = FxHashMap<(Backend, GoalId), Result<(), UnknownReason>>;

pub(super) struct Systems {
    pub exact: System,
    finite: OnceLock<Result<FiniteSystem, Unbounded>>,
    /// For making that.
    budget: Budget,
    /// What each back end has made of each inferred bound.
    bounds: Mutex<Standings>,
}

impl Systems {
    pub fn new(exact: System, budget: &Budget) -> Self {
        Self { exact, finite: OnceLock::new(), budget: budget.clone(), bounds: Mutex::default() }
    }

    #[cfg(feature = "planted-faults")]
    pub fn with_finite(exact: System, finite: FiniteSystem) -> Self {
        Self { finite: Ok(finite).into(), ..Self::new(exact, &Budget::default()) }
    }

    fn bounded(&self) -> &Result<FiniteSystem, Unbounded> {
        self.finite.get_or_init(|| FiniteSystem::new(&self.exact, &self.budget))
    }

    pub fn finite(&self) -> Result<&FiniteSystem, UnknownReason> {
        self.bounded().as_ref().map_err(|unbounded| match unbounded {
            Unbounded::Leaf(_) => Beyond::UnboundedIntegers.into(),
            Unbounded::Overflow => Beyond::Overflow.into(),
            Unbounded::Exhausted(exhausted) => (*exhausted).into(),
        })
    }

    /// An error that tells the author of `chart` what to do, if the chart is why there is no finite system.
    pub fn require_bounds(&self, chart: &Chart) -> Result<(), Diagnostic> {
        match self.bounded() {
            Ok(_) | Err(Unbounded::Exhausted(_)) => Ok(()),
            Err(unbounded) => Err(self.explain(chart, *unbounded)),
        }
    }

    fn explain(&self, chart: &Chart, unbounded: Unbounded) -> Diagnostic {
        let is_culprit =
            |owner: &&(VarId, _)| matches!(unbounded, Unbounded::Leaf(leaf) if leaf == owner.1);
        let culprit = self.exact.owners.iter().find(is_culprit);
        let is_guess = culprit.is_none() && matches!(unbounded, Unbounded::Leaf(_));
        let float = culprit
            .map(|owner| &chart.variables[owner.0])
            .filter(|variable| variable.ty == Type::Float);
        let delta = chart.global(DELTA_T).map(|var| &chart.variables[var]);
        if delta
            .is_some_and(|delta| delta.is_free() && !delta.is_written() && delta.range.is_none())
        {
            return Diagnostic::error(
                Issue::NeedsRange,
                "the chart has clocks, so `deltaT` needs a value or a range",
            )
            .at(chart.states[ROOT].span)
            .help("pass `--tick N`, or `--range deltaT=LO..HI`");
        } else if is_guess || float.is_some() {
            let message = "a float is stored or computed with, and has no bound";
            return Diagnostic::error(Issue::NeedsRange, message)
                .at(float.map_or(chart.states[ROOT].span, |variable| variable.span))
                .help("use `--backend z3`, or integers of a smaller unit; for clocks, a `--tick` that is a multiple of 1/1024");
        }
        let Some(&(var, leaf)) = culprit else {
            return Diagnostic::error(Issue::Limit, "an intermediate result can pass 63 bits")
                .at(chart.states[ROOT].span)
                .help("narrow the ranges of the operands, or use `--backend z3`");
        };
        let (name, span) = (&chart.variables[var].name, chart.variables[var].span);
        let why = if self.exact.circuit.leaves[leaf].is_input() {
            "is stored or computed with"
        } else {
            "has no bound that could be inferred"
        };
        let message = format!("`{name}` {why}, so it needs a range");
        Diagnostic::error(Issue::NeedsRange, message).at(span).help(format!(
            "write `@AssumeRange LO, HI` before its declaration, pass `--range {name}=LO..HI`, or use `--backend z3`, which needs none"
        ))
    }

    fn standings(&self) -> MutexGuard<'_, Standings> {
        self.bounds.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if the back end has not been asked.
    pub fn bound(&self, backend: Backend, goal: GoalId) -> Option<Result<(), UnknownReason>> {
        self.standings().get(&(backend, goal)).cloned()
    }

    pub fn record_bound(
        &self,
        backend: Backend,
        goal: GoalId,
        standing: Result<(), UnknownReason>,
    ) {
        self.standings().insert((backend, goal), standing);
    }

    /// The inferred bounds that are known to be right: by plain arithmetic, or by a checker's proof.
    pub fn proved_bounds(&self) -> Vec<(VarId, Interval)> {
        let Ok(finite) = self.finite() else { return Vec::new() };
        let is_proved = |goal| {
            Backend::ALL.iter().any(|&backend| matches!(self.bound(backend, goal), Some(Ok(()))))
        };
        let sure = finite.inferred().filter(|&(_, register, range)| {
            let mut own = finite.bounds.iter().filter(|bound| bound.register == Some(register));
            range != Interval::point(0) && own.all(|bound| is_proved(bound.goal))
        });
        sure.map(|(var, _, range)| (var, range)).unique_by(|bound| bound.0).collect()
    }
}
