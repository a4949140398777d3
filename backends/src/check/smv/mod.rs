//! NuSMV and nuXmv.

mod dialect;
mod model;
mod names;
mod output;
mod terms;

use std::borrow::Borrow;

use itertools::Itertools;
use semantics::circuit::{Circuit, Term};
use semantics::system::{Goal, Runs, System};

use self::dialect::{Dialect, Ranges};
use self::model::Model;
use self::names::Names;
use self::output::Said;
use super::answer::Trace;
use super::backend::Backend;
use super::external::{Entry, Job, Program, Prover, ProverInput};
use super::systems::Systems;
use super::unknown::UnknownReason;
use crate::budget::Budget;
use crate::symbolic::FiniteCircuit;

pub(super) struct Nusmv {
    pub program: Program,
    /// Only look for counterexamples up to this reaction.
    pub bmc: Option<usize>,
}

pub(super) struct Nuxmv(pub Program);

#[derive(Clone, Copy)]
pub(super) enum Logic {
    Invariant,
    Ltl,
}

/// What sets the two programs apart, besides their [`Dialect`].
pub(super) trait Smv: Send + Sync {
    type Circuit: Dialect + Sync;
    const BACKEND: Backend;

    fn system(systems: &Systems) -> Result<&System<Self::Circuit>, UnknownReason>;
    fn program(&self) -> &Program;
    fn script(&self, logic: Logic, has_integers: bool) -> &'static str;
    fn bmc(&self) -> Option<usize>;
}

macro_rules! script {
    ($path:literal) => {
        include_str!(concat!("../../../", $path, ".cmd"))
    };
}

fn job<'a>(script: &str, model: Option<String>) -> Job<'a> {
    // `-s` skips the user's start-up files.
    const ARGUMENTS: [&str; 4] = ["-s", "-source", "commands.txt", "model.smv"];
    let arguments = &ARGUMENTS[..3 + usize::from(model.is_some())];
    let files = [("commands.txt", script.into())]
        .into_iter()
        .chain(model.map(|model| ("model.smv", model.into_bytes())));
    Job { arguments, files: files.collect(), product: None }
}

pub(super) fn version(program: &Program, budget: &Budget) -> Option<String> {
    output::version(&program.run(&job("quit\n", None), budget).ok()?.text)
}

impl Smv for Nusmv {
    type Circuit = FiniteCircuit;
    const BACKEND: Backend = Backend::Nusmv;

    fn system(systems: &Systems) -> Result<&System<FiniteCircuit>, UnknownReason> {
        Ok(&systems.finite()?.system)
    }

    fn program(&self) -> &Program {
        &self.program
    }

    fn script(&self, logic: Logic, _: bool) -> &'static str {
        match (self.bmc, logic) {
            (Some(_), _) => script!("nusmv/bmc"),
            (None, Logic::Invariant) => script!("nusmv/invariant"),
            (None, Logic::Ltl) => script!("nusmv/ltl"),
        }
    }

    fn bmc(&self) -> Option<usize> {
        self.bmc
    }
}

impl Smv for Nuxmv {
    type Circuit = Circuit;
    const BACKEND: Backend = Backend::Nuxmv;

    fn system(systems: &Systems) -> Result<&System, UnknownReason> {
        Ok(&systems.exact)
    }

    fn program(&self) -> &Program {
        &self.0
    }

    fn script(&self, logic: Logic, has_integers: bool) -> &'static str {
        match (has_integers, logic) {
            (false, Logic::Invariant) => script!("nuxmv/finite-invariant"),
            (false, Logic::Ltl) => script!("nuxmv/finite-ltl"),
            (true, Logic::Invariant) => script!("nuxmv/integer-invariant"),
            (true, Logic::Ltl) => script!("nuxmv/integer-ltl"),
        }
    }

    fn bmc(&self) -> Option<usize> {
        None
    }
}

impl<S: Smv> Prover for S {
    type Circuit = S::Circuit;

    fn system(systems: &Systems) -> Result<&System<S::Circuit>, UnknownReason> {
        S::system(systems)
    }

    fn reach(
        &self,
        input: &ProverInput<S::Circuit>,
        bads: &[Term],
    ) -> Result<Option<Trace>, UnknownReason> {
        let model = Model::new(input.system, input.assumed, bads, Ranges::Thinned)?;
        let safe = bads.iter().map(|&bad| model.terms.negated(bad)).join("\n  & ");
        ask(self, input, &model, &invariant(self, "goal", &safe), Logic::Invariant)
    }

    fn cycle(
        &self,
        input: &ProverInput<S::Circuit>,
        goal: &Goal,
    ) -> Result<Option<Trace>, UnknownReason> {
        let atoms: Vec<Term> = goal.formula.atoms().into_iter().copied().collect();
        let model = Model::new(input.system, input.assumed, &atoms, Ranges::Thinned)?;
        let goal = format!("LTLSPEC NAME goal := {};", model.terms.formula(&goal.formula));
        ask(self, input, &model, &goal, Logic::Ltl)
    }

    /// A free-form formula always goes to the checker as written, so that its "holds" does not
    /// rest on our own tableau.
    fn needs_cycle(&self, goal: &Goal) -> bool {
        goal.is_free_form || !goal.fair.is_empty()
    }
}

fn invariant(smv: &impl Smv, name: &str, condition: &str) -> String {
    // Bounded checking of an `INVARSPEC` is induction, whose failures are no counterexamples.
    if smv.bmc().is_some() {
        format!("LTLSPEC NAME {name} := G ({condition});")
    } else {
        format!("INVARSPEC NAME {name} := {condition};")
    }
}

fn ask<S: Smv>(
    smv: &S,
    input: &ProverInput<S::Circuit>,
    model: &Model,
    goal: &str,
    logic: Logic,
) -> Result<Option<Trace>, UnknownReason> {
    let script = smv
        .script(logic, model.has_integers)
        .replace("{depth}", &smv.bmc().unwrap_or(0).to_string());
    let canary = invariant(smv, "canary", model.terms.text(input.system.started));
    let text = format!("{}\n{canary}\n{goal}\n", model.text);
    let output = smv.program().ask(S::BACKEND, job(&script, Some(text)), &input.allowance)?;
    let (canary, goal) = output.sections()?;
    if !matches!(output::read(canary, "canary"), Ok(Said::False(_))) {
        return Err(output.distrust());
    }
    match (output::read(goal, "goal").map_err(|why| output.failure(why))?, smv.bmc()) {
        (Said::True, _) => Ok(None),
        (Said::False(printed), _) => {
            let trace = model.names.trace(input.system.circuit.borrow(), &printed);
            trace.map(Some).map_err(|why| output.failure(&why))
        }
        (Said::Nothing, Some(depth)) if goal.contains("no counterexample found") => {
            Err(UnknownReason::NoBugFound(depth))
        }
        (Said::Unknown, _) => Err(UnknownReason::GaveUp),
        (Said::Nothing, _) => Err(output.failure("it gave no verdict")),
    }
}

/// A model for people to read and run: declared ranges stay as they are, and each property is one
/// `LTLSPEC` with its own formula.
pub(super) fn export<C: Dialect>(
    title: &str,
    system: &System<C>,
    claims: &[Entry],
) -> Result<String, UnknownReason> {
    let formula = |claim: &Entry| Some(&system.goals[claim.goal?].formula);
    let atoms: Vec<Term> =
        claims.iter().filter_map(formula).flat_map(|formula| formula.atoms()).copied().collect();
    let model = Model::new(system, system.condition(Runs::Assumed), &atoms, Ranges::AsDeclared)?;
    let comment = |text: &str| format!("-- {}\n", text.replace(|c: char| c.is_control(), " "));
    let mut text =
        comment(&format!("{title}, written by stpacheck {}.", env!("CARGO_PKG_VERSION")));
    text += &comment(
        "One state is one reaction: its inputs, and in last_* what the reaction before it left.",
    );
    text += &comment(&format!("Run: {}", C::how_to_run(model.has_integers)));
    text += &model.text;
    let mut names = Names::namespace();
    for claim in claims {
        text += &format!("\n{}", comment(&format!("{}: {}", claim.id, claim.kind)));
        text += &match formula(claim) {
            Some(formula) => format!(
                "LTLSPEC NAME {} := {};\n",
                names.fresh(claim.id),
                model.terms.formula(formula)
            ),
            None => comment("It is not checked."),
        };
    }
    Ok(text)
}
