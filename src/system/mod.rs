//! A chart and its claims as a transition system.
//!
//! One step is one reaction. Registers hold what the last reaction left and start at 0; every
//! value of the present reaction is a term over registers and inputs.

mod cones;
mod lower;
mod monitor;
mod tableau;

use std::ops::Range;

pub(crate) use cones::{Cone, Cones};
use index_vec::IndexVec;

use crate::chart::schedule::Schedule;
use crate::chart::{Chart, TransitionId};
use crate::logic::{Expr, Interval, Ltl, StateId, VarId};
use crate::source::Diagnostic;
use crate::spec::Claim;
use crate::symbolic::{Circuit, LeafId, Term, Unbounded};

pub(crate) struct System {
    pub circuit: Circuit,
    /// The input of each free variable.
    pub inputs: Vec<(VarId, LeafId)>,
    /// False in reaction 0 only.
    pub started: Term,
    /// The chart's assumptions. A run ends before a reaction in which this is false.
    pub assumed: Term,
    /// `assumed`, and the reaction has no fault.
    pub faultless: Term,
    /// Names for the terms that a reader of an export would look for.
    pub labels: Vec<(Term, String)>,
    pub entered: IndexVec<StateId, Term>,
    pub taken: IndexVec<TransitionId, Term>,
    /// The value of each expression that was asked to be watched.
    pub watched: Vec<Term>,
    /// The bounds that were inferred for stored integers.
    pub inferred: Vec<(VarId, Interval)>,
    /// One for each claim.
    pub goals: Vec<Goal>,
}

/// A claim as questions about runs. It holds if no run reaches `bad` and none is `fair`.
#[derive(Clone)]
pub(crate) struct Goal {
    /// The claim itself, for checkers that take LTL.
    pub formula: Ltl<Term>,
    /// If no run reaches this, the claim holds. It needs no monitor, so it is tried first.
    pub shortcut: Option<Term>,
    /// The reactions so far refute the claim.
    pub bad: Term,
    /// A run on which each of these is true again and again refutes the claim. Empty if every
    /// refutation is finite.
    pub fair: Vec<Term>,
    /// The registers and inputs that belong to this goal alone.
    pub monitor: Range<LeafId>,
    /// It is no rule, so only [`Goal::formula`] says what its author wrote.
    pub is_free_form: bool,
}

impl Goal {
    /// The claim that `bad` never happens.
    pub fn never(bad: Term) -> Self {
        let none = LeafId::new(0);
        Self {
            formula: (!Ltl::Atom(bad)).globally(),
            shortcut: None,
            bad,
            fair: Vec::new(),
            monitor: none..none,
            is_free_form: false,
        }
    }

    pub fn roots(&self) -> impl Iterator<Item = Term> {
        self.shortcut.into_iter().chain([self.bad]).chain(self.fair.iter().copied())
    }

    pub fn monitor(&self) -> impl Iterator<Item = LeafId> + use<> {
        (self.monitor.start.index()..self.monitor.end.index()).map(LeafId::new)
    }
}

/// The claims without which a run has no meaning: that it stays in range and never divides by zero.
pub(crate) fn fault_claims(chart: &Chart) -> Vec<Claim> {
    let assigned: rustc_hash::FxHashSet<VarId> =
        chart.effects().map(|effect| effect.target).collect();
    let is_checked = |var: &VarId| {
        chart.variables[*var].range.is_some()
            && (!chart.variables[*var].free || assigned.contains(var))
    };
    chart
        .variables
        .indices()
        .filter(is_checked)
        .map(Claim::InRange)
        .chain([Claim::NoDivisionByZero])
        .collect()
}

impl System {
    /// # Errors
    /// If an integer needs a range that it lacks.
    pub fn new<'a>(
        chart: &Chart,
        claims: impl Iterator<Item = &'a Claim> + Clone,
        watched: &[&Expr],
    ) -> Result<Self, Diagnostic> {
        let mut reaction = lower::lower(chart, &Schedule::new(chart)?);
        let conditions = chart.assumptions.iter().map(|assumption| assumption.condition.clone());
        let assumed = reaction.observe(&Expr::all(conditions));
        let atoms: Vec<Vec<Term>> = claims
            .clone()
            .map(|claim| claim.atoms().into_iter().map(|atom| reaction.observe(atom)).collect())
            .collect();
        let watched: Vec<Term> = watched.iter().map(|expr| reaction.observe(expr)).collect();
        let lower::Reaction {
            mut circuit,
            started,
            out_of_range,
            divides_by_zero,
            owners,
            labels,
            entered,
            taken,
            ..
        } = reaction;

        let faults = || out_of_range.iter().copied().chain([divides_by_zero]);
        let roots = atoms
            .iter()
            .flatten()
            .chain(&taken)
            .chain(&watched)
            .copied()
            .chain(faults())
            .chain([assumed]);
        circuit.bound(roots).map_err(|unbounded| explain(chart, &circuit, &owners, unbounded))?;
        let any_fault = circuit.or(faults());
        let faultless = circuit.unless(assumed, any_fault);
        let first_fault = monitor::FirstFault::new(&mut circuit, any_fault);

        let goal = |(claim, atoms): (&Claim, &Vec<Term>)| match claim {
            Claim::Rule(rule) => monitor::rule(&mut circuit, started, rule, atoms[0], atoms[1]),
            Claim::Formula(formula) => {
                let mut atoms = atoms.iter().copied();
                monitor::formula(
                    &mut circuit,
                    started,
                    formula.map(&mut |_| atoms.next().unwrap_or(Term::FALSE)),
                )
            }
            Claim::InRange(var) => first_fault.goal(&mut circuit, out_of_range[*var]),
            Claim::NoDivisionByZero => first_fault.goal(&mut circuit, divides_by_zero),
            Claim::Unchecked(_) => Goal::never(Term::TRUE),
        };
        let goals = claims.zip(&atoms).map(goal).collect();
        let owned = || owners.iter().map(|&(var, leaf)| (var, leaf, &circuit.leaves[leaf]));
        let inputs = owned()
            .filter(|(.., leaf)| leaf.next.is_none())
            .map(|(var, id, _)| (var, id))
            .collect();
        let is_inferred = |leaf: &crate::symbolic::Leaf| {
            leaf.unbounded && leaf.next.is_some() && leaf.domain != Interval::point(0)
        };
        let inferred =
            owned().filter(|(.., leaf)| is_inferred(leaf)).map(|(var, _, leaf)| (var, leaf.domain));
        let inferred = itertools::Itertools::unique_by(inferred, |bound| bound.0).collect();
        Ok(Self {
            circuit,
            inputs,
            started,
            assumed,
            faultless,
            labels,
            entered,
            taken,
            watched,
            inferred,
            goals,
        })
    }
}

fn explain(
    chart: &Chart,
    circuit: &Circuit,
    owners: &[(VarId, LeafId)],
    unbounded: Unbounded,
) -> Diagnostic {
    let culprit = owners
        .iter()
        .find(|(_, leaf)| matches!(unbounded, Unbounded::Leaf(culprit) if culprit == *leaf));
    let Some(&(var, leaf)) = culprit else {
        return Diagnostic::error("an intermediate result can pass 63 bits")
            .at(chart.states[crate::chart::ROOT].span)
            .help("narrow the ranges of the operands");
    };
    let variable = &chart.variables[var];
    let why = if circuit.leaves[leaf].next.is_none() {
        "is stored or computed with"
    } else {
        "has no bound that could be inferred"
    };
    Diagnostic::error(format!("`{}` {why}, so it needs a range", variable.name))
        .at(variable.span)
        .help(format!(
            "write `@AssumeRange LO, HI` before its declaration, or pass `--range {}=LO..HI`",
            variable.name
        ))
}
