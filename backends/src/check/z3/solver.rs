//! Processes of z3, one for each question.

use rustc_hash::FxHashMap;
use semantics::certificate::Definition;
use semantics::smtlib;

use super::output::{self, Said};
use super::relation::{Query, Relation, Time};
use crate::check::answer::Trace;
use crate::check::backend::Backend;
use crate::check::external::{Allowance, Job, Output, Program};
use crate::check::unknown::{Beyond, UnknownReason};

const HORN: &str = include_str!("../../../z3/horn.smt2");
const PLAIN: &str = include_str!("../../../z3/plain.smt2");
/// In z3's own units of work. Nonlinear arithmetic is undecidable, so it is tried only briefly.
const NONLINEAR_EFFORT: usize = 1_000_000;
/// What comes of the search for a proof.
pub(super) enum Attempt {
    Proved(Definition),
    /// A run of about this many reactions gets to `bad`, if z3 says how many.
    Refuted(Option<usize>),
    Unknown,
}

#[derive(Clone, Copy)]
pub(super) struct Solver<'a> {
    pub program: &'a Program,
    pub allowance: &'a Allowance<'a>,
}

pub(super) fn gave_up(relation: &Relation) -> UnknownReason {
    if relation.is_nonlinear { Beyond::Nonlinear.into() } else { UnknownReason::GaveUp }
}

impl Solver<'_> {
    /// Runs `script` on `question`, and gives what z3 printed for it once the canary is as it must be.
    fn ask(
        &self,
        relation: &Relation,
        script: &str,
        canary: Said,
        question: &str,
    ) -> Result<(Output, String), UnknownReason> {
        let effort = if relation.is_nonlinear { NONLINEAR_EFFORT } else { 0 };

        let text = script
            .replace("{effort}", &effort.to_string())
            .replace("{question}", question.trim_end());
        let job = Job {
            arguments: &["-smt2", "model.smt2"],
            files: vec![("model.smt2", text.into_bytes())],
            product: None,
        };
        let output = self.program.ask(Backend::Z3, job, self.allowance)?;
        let (about_canary, about_goal) = output.sections()?;
        if output::answers(about_canary) != [canary] {
            return Err(output.distrust());
        }
        let about_goal = about_goal.to_owned();
        Ok((output, about_goal))
    }

    /// The Horn engine looks for an invariant of `query`, and the plain solver holds that to
    /// `original`, which says the same, perhaps in other words.
    pub fn prove(&self, query: &Query, original: &Query) -> Result<Attempt, UnknownReason> {
        let (output, said) =
            self.ask(query.relation, HORN, Said::Unsat, &(query.clauses() + "(check-sat)"))?;
        let model = match output::answers(&said)[..] {
            [Said::Sat(model)] => model,
            [Said::Unsat] => return Ok(Attempt::Refuted(output::depth(&said))),
            [Said::Unknown] => return Ok(Attempt::Unknown),
            _ => return Err(output.failure("it gave no verdict")),
        };
        let invariant = model
            .and_then(|model| output::definitions(model).find(|found| found.name == "reachable"));
        let invariant =
            invariant.ok_or_else(|| output.failure("its proof comes without an invariant"))?;
        let (output, said) =
            self.ask(query.relation, PLAIN, Said::Sat(None), &original.flaw_in(invariant.whole))?;
        match output::answers(&said)[..] {
            [Said::Unsat] => Ok(Attempt::Proved(Definition {
                text: output::parts(invariant.whole)[2..].join(" "),
                parameters: query.leaves.registers.clone(),
            })),
            [Said::Sat(_)] => Err(UnknownReason::failure(
                "the invariant of its proof does not stand up to a check",
            )),
            [Said::Unknown] => Ok(Attempt::Unknown),
            _ => Err(output.failure("it gave no verdict")),
        }
    }

    /// A shortest run of up to `depth` reactions that gets to `bad`.
    pub fn search(&self, query: &Query, depth: usize) -> Result<Option<Trace>, UnknownReason> {
        let (output, said) =
            self.ask(query.relation, PLAIN, Said::Sat(None), &query.search(depth))?;
        let answers = output::answers(&said);
        let found = answers.iter().enumerate().find_map(|(last, said)| match said {
            Said::Sat(model) => Some((last, model)),
            Said::Unsat | Said::Unknown => None,
        });
        match found {
            Some((last, Some(model))) => self.trace(query, model, last, &output).map(Some),
            None if answers.contains(&Said::Unknown) => Err(gave_up(query.relation)),
            None if answers.len() == depth => Ok(None),
            _ => Err(output.failure("its counterexample is missing or cut off")),
        }
    }

    /// A model leaves out the inputs that make no difference.
    fn trace(
        &self,
        query: &Query,
        model: &str,
        last: usize,
        output: &Output,
    ) -> Result<Trace, UnknownReason> {
        let values: FxHashMap<&str, &str> =
            output::definitions(model).map(|found| (found.name, found.value)).collect();
        let mut steps = vec![query.relation.circuit.defaults(); last + 1];
        for (reaction, step) in steps.iter_mut().enumerate() {
            for &input in &query.leaves.inputs {
                let name = query.relation.name(input, Time::Reaction(reaction));
                let Some(&text) = values.get(name.as_str()) else { continue };
                let impossible = || {
                    output.failure(&format!(
                        "its counterexample gives `{name}` the impossible value `{text}`"
                    ))
                };
                step[input] = output::number(text)
                    .ok_or_else(impossible)?
                    .ok_or(UnknownReason::TooWideToReplay)?;
            }
        }
        Ok(Trace::finite(steps))
    }

    /// `formula` without its quantifier.
    pub fn eliminate(
        &self,
        relation: &Relation,
        declarations: &str,
        formula: &str,
    ) -> Result<String, UnknownReason> {
        if relation.is_nonlinear {
            return Err(gave_up(relation));
        }
        let question =
            format!("{declarations}(assert {formula})\n(apply (then simplify qe simplify))");
        let (_, said) = self.ask(relation, PLAIN, Said::Sat(None), &question)?;
        Ok(smtlib::all(
            output::goal(&said).ok_or(UnknownReason::GaveUp)?.into_iter().map(Into::into),
            " ",
        ))
    }
}
