//! NuSMV and nuXmv.

mod model;
mod names;
mod output;
mod terms;

use itertools::Itertools;
use model::Model;
use names::Names;
use output::Said;

use super::external::{Job, Program, Prover};
use super::{Backend, Doubt, Task, Trace};
use crate::budget::{Budget, Fallible};
use crate::spec::{Claim, Property};
use crate::symbolic::Term;
use crate::system::{Goal, System};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Unbounded inputs get their finite stand-in.
    Nusmv,
    /// Unbounded inputs are `integer`.
    Nuxmv,
}

pub(super) struct Smv {
    pub program: Program,
    pub dialect: Dialect,
    /// Only look for counterexamples up to this reaction.
    pub bmc: Option<usize>,
}

macro_rules! script {
    ($path:literal) => {
        include_str!(concat!("../../../backends/", $path, ".cmd"))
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

impl Prover for Smv {
    fn reach(&self, task: &Task, bads: &[Term]) -> Result<Option<Trace>, Doubt> {
        let model = Model::new(task.system, task.assumed, bads, self.dialect, true)?;
        let safe = bads.iter().map(|&bad| model.terms.negated(bad)).join("\n  & ");
        self.ask(task, &model, &self.invariant("goal", &safe), false)
    }

    fn cycle(&self, task: &Task, goal: &Goal) -> Result<Option<Trace>, Doubt> {
        let atoms: Vec<Term> = goal.formula.atoms().into_iter().copied().collect();
        let model = Model::new(task.system, task.assumed, &atoms, self.dialect, true)?;
        self.ask(
            task,
            &model,
            &format!("LTLSPEC NAME goal := {};", model.terms.formula(&goal.formula)),
            true,
        )
    }

    /// A free-form formula always goes to the checker as written, so that its "holds" does not
    /// rest on our own tableau.
    fn needs_cycle(&self, goal: &Goal) -> bool {
        goal.is_free_form || !goal.fair.is_empty()
    }
}

impl Smv {
    fn invariant(&self, name: &str, condition: &str) -> String {
        // Bounded checking of an `INVARSPEC` is induction, whose failures are no counterexamples.
        if self.bmc.is_some() {
            format!("LTLSPEC NAME {name} := G ({condition});")
        } else {
            format!("INVARSPEC NAME {name} := {condition};")
        }
    }

    fn ask(
        &self,
        task: &Task,
        model: &Model,
        goal: &str,
        is_ltl: bool,
    ) -> Result<Option<Trace>, Doubt> {
        let (backend, script) = match (self.dialect, model.has_integers, is_ltl) {
            (Dialect::Nusmv, ..) if self.bmc.is_some() => (Backend::Nusmv, script!("nusmv/bmc")),
            (Dialect::Nusmv, _, false) => (Backend::Nusmv, script!("nusmv/invariant")),
            (Dialect::Nusmv, _, true) => (Backend::Nusmv, script!("nusmv/ltl")),
            (Dialect::Nuxmv, false, false) => (Backend::Nuxmv, script!("nuxmv/finite-invariant")),
            (Dialect::Nuxmv, false, true) => (Backend::Nuxmv, script!("nuxmv/finite-ltl")),
            (Dialect::Nuxmv, true, false) => (Backend::Nuxmv, script!("nuxmv/integer-invariant")),
            (Dialect::Nuxmv, true, true) => (Backend::Nuxmv, script!("nuxmv/integer-ltl")),
        };
        let depth = self.bmc.unwrap_or(0);
        let canary = self.invariant("canary", model.terms.text(task.system.started));
        let text = format!("{}\n{canary}\n{goal}\n", model.text);
        let output = self.program.ask(
            backend,
            job(&script.replace("{depth}", &depth.to_string()), Some(text)),
            task,
        )?;
        let (canary, goal) = output.sections()?;
        if !matches!(output::read(canary, "canary"), Ok(Said::False(_))) {
            return Err(output.distrust());
        }
        match output::read(goal, "goal").map_err(|problem| output.failure(problem))? {
            Said::True => Ok(None),
            Said::False(run) => model
                .names
                .trace(&task.system.circuit, &run)
                .map(Some)
                .map_err(|problem| output.failure(&problem)),
            Said::Nothing if self.bmc.is_some() && goal.contains("no counterexample found") => {
                Err(Doubt::NoBugFound(format!(
                    "no counterexample up to reaction {depth}, which proves nothing"
                )))
            }
            Said::Unknown => Err(Doubt::Limit("it gave up".into())),
            Said::Nothing => Err(output.failure("it gave no verdict")),
        }
    }
}

/// A model for people to read and run: declared ranges stay as they are, and each property is one
/// `LTLSPEC` with its own formula. `properties` are those of the system's goals.
pub(crate) fn export(
    title: &str,
    system: &System,
    properties: &[Property],
    dialect: Dialect,
) -> Fallible<String> {
    let atoms: Vec<Term> =
        system.goals.iter().flat_map(|goal| goal.formula.atoms()).copied().collect();
    let model = Model::new(system, system.assumed, &atoms, dialect, false)?;
    let comment = |text: &str| format!("-- {}\n", text.replace(|c: char| c.is_control(), " "));
    let mut text =
        comment(&format!("{title}, written by stpacheck {}.", env!("CARGO_PKG_VERSION")));
    text += &comment(
        "One state is one reaction: its inputs, and in last_* what the reaction before it left.",
    );
    text += &comment(match (dialect, model.has_integers) {
        (Dialect::Nusmv, _) => "Run: NuSMV FILE",
        (Dialect::Nuxmv, false) => "Run: nuXmv FILE",
        (Dialect::Nuxmv, true) => "Run: nuXmv -int FILE, then go_msat; check_ltlspec_ic3 -i",
    });
    text += &model.text;
    let mut names = Names::namespace();
    for (property, goal) in properties.iter().zip(&system.goals) {
        text += &format!("\n{}", comment(&format!("{}: {}", property.id, property.kind)));
        text += &match &property.claim {
            Claim::Unchecked(why) => comment(why),
            _ => format!(
                "LTLSPEC NAME {} := {};\n",
                names.fresh(&property.id),
                model.terms.formula(&goal.formula)
            ),
        };
    }
    Ok(text)
}
