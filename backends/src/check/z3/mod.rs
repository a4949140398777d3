//! Z3 on the system over true integers. It shares no bounds, abstractions or bits with the others.
//!
//! Its Horn engine looks for an inductive invariant, which its plain solver then checks.
//! Counterexamples come from unrolling the step.

mod export;
pub(super) mod output;
mod questions;
mod relation;
mod solver;

use semantics::certificate::Definition;
use semantics::circuit::{Circuit, Term};
use semantics::system::{Goal, System};

use self::relation::{Query, Relation, Time};
use self::solver::{Attempt, Solver, gave_up};
use super::answer::{Proof, Trace};
use super::external::{Job, Program, Prover, ProverInput, Whereabouts};
use super::systems::Systems;
use super::unknown::{Beyond, UnknownReason};
use crate::budget::Budget;
use crate::symbolic::relax;

pub(super) use self::export::export;

/// How many reactions are searched for a counterexample when the Horn engine gives up.
const BLIND_DEPTH: usize = 10;
/// For a goal about infinite runs: how long a wait to rule out, then how long a loop to look for.
const PATIENCE: [(i64, usize); 3] = [(1, 8), (8, 24), (48, 72)];

pub(super) const WHEREABOUTS: Whereabouts = Whereabouts {
    variable: "STPACHECK_Z3",
    executables: &["z3"],
    how_to_get: "on Debian or Ubuntu, install the package `z3`",
};

pub(super) struct Z3(pub Program);

pub(super) fn version(program: &Program, budget: &Budget) -> Option<String> {
    let job = Job { arguments: &["-version"], files: Vec::new(), product: None };
    output::version(&program.run(&job, budget).ok()?.text)
}

impl Prover for Z3 {
    type Circuit = Circuit;

    fn system(systems: &Systems) -> Result<&System, UnknownReason> {
        Ok(&systems.exact)
    }

    fn reach(
        &self,
        input: &ProverInput<Circuit>,
        bads: &[Term],
    ) -> Result<Option<Trace>, UnknownReason> {
        let solver = self.solver(input);
        let relation = Relation::new(input.system, input.assumed, bads.iter().copied());
        let query = relation.query(bads);
        let attempt = if relation.is_nonlinear {
            prove_relaxed(solver, input.system, input.assumed, bads)?
        } else {
            solver.prove(&query, &query)?
        };
        match attempt {
            Attempt::Proved(_) => Ok(None),
            Attempt::Refuted(depth) if !relation.is_nonlinear => {
                counterexample(solver, &query, depth).map(Some)
            }
            Attempt::Refuted(_) | Attempt::Unknown => match solver.search(&query, BLIND_DEPTH) {
                Ok(Some(trace)) => Ok(Some(trace)),
                Ok(None) | Err(UnknownReason::Beyond(_)) if relation.is_nonlinear => {
                    match solver.prove(&query, &query)? {
                        Attempt::Proved(_) => Ok(None),
                        Attempt::Refuted(depth) => counterexample(solver, &query, depth).map(Some),
                        Attempt::Unknown => Err(gave_up(&relation)),
                    }
                }
                Ok(None) => Err(gave_up(&relation)),
                Err(reason) => Err(reason),
            },
        }
    }

    fn cycle(
        &self,
        input: &ProverInput<Circuit>,
        goal: &Goal,
    ) -> Result<Option<Trace>, UnknownReason> {
        let (solver, mut system) = (self.solver(input), input.system.clone());
        let lasso = system.lasso(goal, input.assumed);
        let waits = PATIENCE.map(|(rounds, _)| system.more_rounds_than(goal, rounds));
        let relation = Relation::new(&system, input.assumed, [lasso.closed]);
        for (waits_longer, (_, depth)) in waits.into_iter().zip(PATIENCE) {
            if let Attempt::Proved(_) =
                prove_relaxed(solver, &system, input.assumed, &[waits_longer])?
            {
                return Ok(None);
            } else if let Some(mut trace) =
                solver.search(&relation.query(&[lasso.closed]), depth)?
            {
                // The last step only finds that the loop has closed.
                trace.steps.pop();
                trace.loop_starts.extend(trace.steps.iter().position(|step| step[lasso.save] != 0));
                return Ok(Some(trace));
            } else if relation.is_nonlinear {
                return Err(Beyond::Nonlinear.into());
            }
        }
        Err(Beyond::Liveness.into())
    }

    fn find_deadlock(&self, input: &ProverInput<Circuit>) -> Result<Option<usize>, UnknownReason> {
        let relation = Relation::new(input.system, input.assumed, []);
        let solver = self.solver(input);
        if solver.search(&relation.query(&[Term::TRUE]), 1)?.is_none() {
            return Ok(Some(0));
        } else if !input.system.circuit.has_memory(input.assumed) {
            return Ok(None);
        }
        let (registers, admissible) =
            (&relation.leaves.registers, relation.admissible(input.assumed));
        let inputs = relation.variables(&relation.leaves.inputs, Time::Now).parameters();
        let has_input = if inputs.is_empty() {
            admissible
        } else {
            format!("(exists ({inputs}) {admissible})")
        };
        let [now, next] = [Time::Now, Time::Next].map(|time| relation.variables(registers, time));
        let lacks_next = |has_input: &str| {
            relation.query_of(format!("(not {})", now.renamed(&next, has_input)), [].into())
        };
        // The Horn engine takes no quantifier, but its invariant is held to the one that was there.
        let without_quantifier = solver.eliminate(&relation, &now.declarations(), &has_input)?;
        let query = lacks_next(&without_quantifier);
        match solver.prove(&query, &lacks_next(&has_input))? {
            Attempt::Proved(_) => Ok(None),
            Attempt::Refuted(depth) => Ok(Some(counterexample(solver, &query, depth)?.steps.len())),
            Attempt::Unknown => Err(gave_up(&relation)),
        }
    }
}

impl Z3 {
    /// One that excludes all of `bads`.
    pub fn invariant(&self, input: &ProverInput<Circuit>, bads: &[Term]) -> Proof<Definition> {
        let ProverInput { system, assumed, .. } = *input;
        let is_nonlinear = || Relation::new(system, assumed, bads.iter().copied()).is_nonlinear;
        match prove_relaxed(self.solver(input), system, assumed, bads) {
            Ok(Attempt::Proved(definition)) => Proof::Found(definition),
            Ok(_) if is_nonlinear() => Proof::Open(Beyond::Nonlinear.into()),
            Ok(Attempt::Refuted(_)) => Proof::Refuted,
            Ok(Attempt::Unknown) => Proof::Open(UnknownReason::GaveUp),
            Err(reason) => Proof::Open(reason),
        }
    }

    fn solver<'a>(&'a self, input: &'a ProverInput<Circuit>) -> Solver<'a> {
        Solver { program: &self.0, allowance: &input.allowance }
    }
}

/// Tries a proof in which products and quotients of variables may have nearly any value. Most
/// rules hold whatever is computed, and the Horn engine is at home in linear arithmetic.
fn prove_relaxed(
    solver: Solver,
    system: &System,
    assumed: Term,
    bads: &[Term],
) -> Result<Attempt, UnknownReason> {
    let mut system = system.clone();
    let relaxed = relax(&mut system.circuit, bads.iter().copied().chain([assumed]));
    let assumed = system.circuit.and([relaxed.images[assumed], relaxed.facts]);
    let bads: Vec<Term> = bads.iter().map(|&bad| relaxed.images[bad]).collect();
    let relation = Relation::new(&system, assumed, bads.iter().copied());
    let query = relation.query(&bads);
    solver.prove(&query, &query)
}

/// The run that the Horn engine has found to exist.
fn counterexample(
    solver: Solver,
    query: &Query,
    depth: Option<usize>,
) -> Result<Trace, UnknownReason> {
    let trace = solver.search(query, depth.map_or(BLIND_DEPTH, |depth| depth + 1))?;
    trace.ok_or_else(|| {
        UnknownReason::failure("it refuted the property, but found no counterexample")
    })
}
