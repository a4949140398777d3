//! Berkeley ABC: property-directed reachability on an and-inverter graph.

mod aiger;

use rustc_hash::FxHashSet;
use semantics::circuit::Term;
use semantics::system::{Goal, Runs, System};

use super::answer::Trace;
use super::backend::Backend;
use super::external::{Entry, Job, Output, Program, Prover, ProverInput};
use super::sequential::Sequential;
use super::systems::Systems;
use super::unknown::UnknownReason;
use crate::budget::{Budget, Fallible};
use crate::symbolic::{FiniteCircuit, Lit};

const PDR: &str = include_str!("../../../abc/pdr.abc");
const SHORTEST: &str = include_str!("../../../abc/shortest.abc");
/// One input, and one latch that turns true and is the output.
const CANARY: &[u8] = b"aig 2 1 1 1 0\n1\n4\n";
/// A longer counterexample is kept as it is: proving that none is shorter could take long.
const SHORTENED_UP_TO: usize = 200;

pub(super) struct Abc(pub Program);

fn job<'a>(script: &str, model: &[u8]) -> Job<'a> {
    let files = vec![
        ("commands.abc", script.into()),
        ("model.aig", model.into()),
        ("canary.aig", CANARY.into()),
    ];
    // `-s` skips the user's start-up file.
    Job { arguments: &["-s", "-f", "commands.abc"], files, product: Some("trace.cex") }
}

pub(super) fn version(program: &Program, budget: &Budget) -> Option<String> {
    let output = program.run(&job("version\n", &[]), budget).ok()?;
    Some(output.text.split_once("Berkeley, ABC ")?.1.split_whitespace().next()?.to_owned())
}

impl Prover for Abc {
    type Circuit = FiniteCircuit;

    fn system(systems: &Systems) -> Result<&System<FiniteCircuit>, UnknownReason> {
        Ok(&systems.finite()?.system)
    }

    fn reach(
        &self,
        input: &ProverInput<FiniteCircuit>,
        bads: &[Term],
    ) -> Result<Option<Trace>, UnknownReason> {
        let mut model = Sequential::new(input.system, input.assumed, bads.iter().copied())?;
        let output = model.any_of(bads);
        Ok(self
            .ask(input, &model, output)?
            .map(|frames| Trace::finite(frames.iter().map(|set| model.decode(set)).collect())))
    }

    fn cycle(
        &self,
        input: &ProverInput<FiniteCircuit>,
        goal: &Goal,
    ) -> Result<Option<Trace>, UnknownReason> {
        let mut model = Sequential::new(input.system, input.assumed, goal.roots())?;
        let output = model.fair_cycle(goal);
        let Some(frames) = self.ask(input, &model, output)? else { return Ok(None) };
        // The last frame only finds that the loop has closed.
        let frames = frames.split_last().map_or(&[][..], |split| split.1);
        let loop_starts =
            frames.iter().position(|set| set.contains(&model.save)).into_iter().collect();
        Ok(Some(Trace { steps: frames.iter().map(|set| model.decode(set)).collect(), loop_starts }))
    }
}

impl Abc {
    /// The inputs that are set in each frame of a run that makes `output` true.
    fn ask(
        &self,
        input: &ProverInput<FiniteCircuit>,
        model: &Sequential,
        output: Lit,
    ) -> Result<Option<Vec<FxHashSet<Lit>>>, UnknownReason> {
        let file = aiger::write(model, &[(String::from("bad"), output)]);
        let said = self.0.ask(Backend::Abc, job(PDR, &file), &input.allowance)?;
        let verdicts =
            |text: &str| (text.contains("Property proved"), text.contains("was asserted in frame"));
        let (canary, goal) = said.sections()?;
        match (verdicts(canary), verdicts(goal)) {
            ((false, true), (true, false)) => Ok(None),
            ((false, true), (false, true)) => {
                let frames = frames(model, &said)?;
                // `pdr` does not promise a shortest counterexample.
                let script = SHORTEST.replace("{depth}", &frames.len().to_string());
                let shorter = (2..=SHORTENED_UP_TO)
                    .contains(&frames.len())
                    .then(|| self.0.ask(Backend::Abc, job(&script, &file), &input.allowance));
                Ok(Some(
                    shorter
                        .and_then(|said| self::frames(model, &said.ok()?).ok())
                        .unwrap_or(frames),
                ))
            }
            ((false, true), _) => Err(said.failure("it gave no verdict")),
            _ => Err(said.distrust()),
        }
    }
}

/// Reads `write_cex -a`: a line for the latches, then one for the inputs of each frame.
fn frames(model: &Sequential, said: &Output) -> Result<Vec<FxHashSet<Lit>>, UnknownReason> {
    let frame = |line: &str| {
        let set = model
            .inputs
            .iter()
            .zip(line.bytes())
            .filter(|&(_, digit)| digit == b'1')
            .map(|(input, _)| input.1);
        (line.len() == model.inputs.len()).then(|| set.collect())
    };
    let frames = said
        .product
        .as_deref()
        .and_then(|text| text.split_once("# DONE")?.0.lines().skip(1).map(frame).collect());
    frames.ok_or_else(|| said.failure("its counterexample is missing or cut off"))
}

/// A binary AIGER file with an output for each property, true when a run has broken it.
pub(super) fn export(system: &System<FiniteCircuit>, claims: &[Entry]) -> Fallible<Vec<u8>> {
    let goals = || claims.iter().filter_map(|claim| Some((claim.id, &system.goals[claim.goal?])));
    let mut model = Sequential::new(
        system,
        system.condition(Runs::Assumed),
        goals().flat_map(|(_, goal)| goal.roots()),
    )?;
    let mut outputs = Vec::new();
    for (id, goal) in goals() {
        let (finite, infinite) = (model.any_of(&[goal.bad]), model.fair_cycle(goal));
        outputs.push((id.to_owned(), model.bits.aig.or(finite, infinite)));
    }
    Ok(aiger::write(&model, &outputs))
}
