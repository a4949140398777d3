//! A value from host code is one free variable, so it is the same whenever a reaction needs it.
//! A chart in which the real values could differ is refused.

use grammars::sctx::unsupported;
use grammars::source::Diagnostic;
use itertools::Itertools;

use crate::chart::resolved::Steady;
use crate::chart::schedule::{Op, Schedule, StepId};
use crate::chart::{Chart, Purpose};
use crate::logic::Expr;

type Evaluation<'c> = (&'c Expr, StepId);

pub(in crate::chart) fn check_repeats(
    chart: &Chart,
    schedule: &Schedule,
    steady: &Steady,
) -> Result<(), Diagnostic> {
    // With calls kept, the chart has been read without them before.
    if !chart.setting.has_host_code || !chart.setting.calls.is_empty() {
        return Ok(());
    }
    let evaluations = evaluations(chart, schedule);
    called_once(chart, schedule, &evaluations, steady)?;
    unchanged_between_readers(chart, schedule, &evaluations, steady)
}

fn evaluations<'c>(chart: &'c Chart, schedule: &Schedule<'c>) -> Vec<Evaluation<'c>> {
    let of_each_step = schedule.steps.iter_enumerated().flat_map(|(id, step)| {
        let evaluated = match step.op {
            Op::Test(trigger, _) => vec![trigger],
            Op::Assign(effect) => effect.expressions().collect(),
            Op::Initialise(var) => chart.variables[var].initial.iter().collect(),
            Op::Skip
            | Op::IsSetup
            | Op::IsRunning
            | Op::WasIn(_)
            | Op::IsIn(_)
            | Op::IsTerminated(_)
            | Op::Count(_)
            | Op::Start(_)
            | Op::Enter(_)
            | Op::Take(_)
            | Op::Stop => Vec::new(),
        };
        evaluated.into_iter().map(move |expr| (expr, id))
    });
    of_each_step.collect()
}

fn called_once(
    chart: &Chart,
    schedule: &Schedule,
    evaluations: &[Evaluation],
    steady: &Steady,
) -> Result<(), Diagnostic> {
    let host_place = |expr: &Expr| {
        let unsteady = expr.reads().into_iter().filter(|var| !steady.contains_key(var));
        let mut variables = unsteady.map(|var| &chart.variables[var]);
        variables
            .find(|variable| matches!(variable.purpose, Purpose::Host(_)))
            .map(|host| host.span)
    };
    let calls = evaluations
        .iter()
        .filter_map(|&(expr, step)| Some(((host_place(expr)?, std::ptr::from_ref(expr)), step)));
    let mut groups = calls.into_group_map().into_iter().sorted_by_key(|((place, _), _)| *place);
    let repeated = groups.find(|(_, steps)| steps.len() > 1 && schedule.can_follow(steps, steps));
    let Some(((place, _), _)) = repeated else { return Ok(()) };
    let help = "keep its value in a variable, by a during action of the chart; or fix a name with `--host`";
    Err(unsupported("host code whose value can be needed twice in one reaction", place).help(help))
}

fn unchanged_between_readers(
    chart: &Chart,
    schedule: &Schedule,
    evaluations: &[Evaluation],
    steady: &Steady,
) -> Result<(), Diagnostic> {
    for (&var, subjects) in steady {
        let reading = evaluations.iter().filter(|(expr, _)| expr.reads().contains(&var));
        let readers = reading.map(|&(_, step)| step).collect_vec();
        let is_between = |write: StepId| {
            let follows_one = readers.contains(&write) || schedule.can_follow(&readers, &[write]);
            follows_one && schedule.can_follow(&[write], &readers)
        };
        if subjects.iter().flat_map(|&subject| schedule.writes(subject)).any(is_between) {
            let what = "a `bool` from host code whose number is needed before and after an assignment to it";
            return Err(unsupported(what, chart.variables[var].span).help("store `f() != 0`"));
        }
    }
    Ok(())
}
