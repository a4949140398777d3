//! The order of a check: can the model run, does it fault, and only then its properties.

use std::sync::{Mutex, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::verdict::{ReplayedAnswer, merge};
use super::{
    Checkers, Decision, Doubt, MergedAnswer, RawAnswer, Task, Transcript, Verdict, lint, replay,
};
use crate::budget::Budget;
use crate::chart::{Chart, ROOT};
use crate::limits;
use crate::logic::{Expr, Interval, VarId};
use crate::source::Diagnostic;
use crate::spec::{Claim, Origin, Property};
use crate::symbolic::Term;
use crate::system::{System, fault_claims};

pub(crate) struct Request<'a> {
    pub chart: &'a Chart,
    pub properties: &'a [Property],
    pub checkers: &'a Checkers,
    pub budget: &'a Budget,
    /// Look for states and transitions that no run uses.
    pub lint: bool,
    /// Warn if one of these named actions can be sent in reaction 0.
    pub setup_actions: &'a [(String, Expr)],
    pub keep_transcripts: bool,
    /// Called once for each property and back end.
    pub progress: &'a (dyn Fn() + Sync),
}

#[derive(Default)]
pub(crate) struct Checked {
    /// One for each property.
    pub decisions: Vec<Decision>,
    /// The faults that were not ruled out.
    pub faults: Vec<(Property, Decision)>,
    pub inferred: Vec<(VarId, Interval)>,
    pub warnings: Vec<Diagnostic>,
    /// Signs that a checker, or this tool, is not to be trusted.
    pub alarms: Vec<String>,
    pub transcripts: Vec<Transcript>,
}

/// The system of `chart`, with a goal for each of `properties` and then for each fault that the
/// chart could have. Those faults come with it.
pub(crate) fn system(
    chart: &Chart,
    properties: &[Property],
    watched: &[&Expr],
) -> Result<(System, Vec<Property>), Diagnostic> {
    let claims = fault_claims(chart);
    let mut system = System::new(
        chart,
        properties.iter().map(|property| &property.claim).chain(&claims),
        watched,
    )?;
    let mut faults = Vec::new();
    for (claim, goal) in claims
        .into_iter()
        .zip(system.goals.split_off(properties.len()))
        .filter(|(_, goal)| goal.bad != Term::FALSE)
    {
        let (id, kind, span) = match claim {
            Claim::InRange(var) => {
                (format!("range:{}", chart.variables[var].name), "range", chart.variables[var].span)
            }
            _ => ("division-by-zero".into(), "division", chart.states[ROOT].span),
        };
        faults.push(Property {
            id,
            kind: kind.into(),
            claim,
            origin: Origin::Chart { span, description: None },
        });
        system.goals.push(goal);
    }
    Ok((system, faults))
}

/// # Errors
/// If the chart cannot be made finite.
pub(crate) fn check(request: &Request) -> Result<Checked, Diagnostic> {
    let watched = request.setup_actions.iter().map(|action| &action.1).collect_vec();
    let (system, faults) = system(request.chart, request.properties, &watched)?;
    let properties: Vec<&Property> = request.properties.iter().chain(&faults).collect();
    let mut run = Inquiry {
        request,
        system: &system,
        properties,
        transcripts: Mutex::default(),
        alarms: Vec::new(),
        caveat: None,
    };
    let mut checked = Checked { inferred: system.inferred.clone(), ..Checked::default() };

    run.caveat = lint::stranding(&system, request.budget);
    checked.warnings.extend(
        run.caveat
            .clone()
            .map(|caveat| Diagnostic::warning(caveat).at(request.chart.states[ROOT].span)),
    );
    let fault_goals = (request.properties.len()..system.goals.len()).collect_vec();
    let fault_outcomes = run.decide(&fault_goals, system.assumed, &|| {});
    let open = faults
        .iter()
        .cloned()
        .zip(fault_outcomes)
        .filter(|(_, outcome)| outcome.answer.verdict() != Verdict::Holds);
    checked.faults = open.collect();
    if let (Some((fault, _)), None) = (checked.faults.first(), &run.caveat) {
        run.caveat =
            Some(format!("no violation before a fault, but `{}` is not ruled out", fault.id));
    }

    let assumed = if checked.faults.is_empty() { system.assumed } else { system.faultless };
    let is_checkable =
        |&goal: &usize| !matches!(request.properties[goal].claim, Claim::Unchecked(_));
    let mut decided = run
        .decide(
            &(0..request.properties.len()).filter(is_checkable).collect_vec(),
            assumed,
            request.progress,
        )
        .into_iter();
    let outcome = |property: &Property| match &property.claim {
        Claim::Unchecked(why) => Some(Decision::unknown(why)),
        _ => decided.next(),
    };
    checked.decisions = request.properties.iter().filter_map(outcome).collect();
    checked.warnings.extend(lint::sent_in_setup(
        request.chart,
        &system,
        request.setup_actions,
        request.budget,
    ));
    if request.lint && run.caveat.is_none() {
        checked.warnings.extend(lint::unused(request.chart, &system, request.budget));
    }
    checked.alarms = run.alarms.into_iter().unique().collect();
    checked.transcripts = run.transcripts.into_inner().unwrap_or_else(PoisonError::into_inner);
    checked.transcripts.sort();
    Ok(checked)
}

struct Inquiry<'a> {
    request: &'a Request<'a>,
    system: &'a System,
    /// One for each goal.
    properties: Vec<&'a Property>,
    transcripts: Mutex<Vec<Transcript>>,
    alarms: Vec<String>,
    /// Why a proof is no pass.
    caveat: Option<String>,
}

/// What each back end has said about each goal.
#[derive(Default)]
struct Board {
    opinions: FxHashMap<(usize, usize), ReplayedAnswer>,
    decided: rustc_hash::FxHashSet<usize>,
}

impl Inquiry<'_> {
    fn decide(
        &mut self,
        goals: &[usize],
        assumed: Term,
        progress: &(dyn Fn() + Sync),
    ) -> Vec<Decision> {
        // With no run even the canary holds, and a sound checker would look like a liar.
        if let Some(caveat) = &self.caveat
            && lint::has_no_run(self.system, assumed, self.request.budget)
        {
            return vec![Decision::unknown(caveat); goals.len()];
        }
        let Checkers { members, race } = self.request.checkers;
        let mut board = self.ask(goals, assumed, progress);
        let mut outcomes = Vec::new();
        for &goal in goals {
            let mut opinion = |member| {
                board
                    .opinions
                    .remove(&(goal, member))
                    .unwrap_or_else(|| Err(Doubt::Failure("gave no answer".into())))
            };
            let opinions = members
                .iter()
                .enumerate()
                .map(|(member, (found, _))| (found.backend, opinion(member)))
                .collect();
            let mut outcome = merge(&self.properties[goal].id, opinions, *race, &mut self.alarms);
            if let (MergedAnswer::Holds, Some(caveat)) = (&outcome.answer, &self.caveat) {
                outcome = Decision {
                    votes: outcome.votes.iter().map(|vote| (vote.0, Verdict::Unknown)).collect(),
                    ..Decision::unknown(caveat)
                };
            }
            outcomes.push(outcome);
        }
        outcomes
    }

    fn ask(&self, goals: &[usize], assumed: Term, progress: &(dyn Fn() + Sync)) -> Board {
        let Request { chart, checkers, keep_transcripts, .. } = *self.request;
        let budget =
            Budget { cancel: self.request.budget.cancel.child(), ..self.request.budget.clone() };
        let board = Mutex::new(Board::default());
        let work = |member: usize| {
            let report = |goal: usize, answer| {
                let opinion = match answer {
                    RawAnswer::Holds => Ok(None),
                    RawAnswer::Unknown(doubt) => Err(doubt),
                    RawAnswer::Violated(trace) => {
                        replay::replay(chart, self.system, self.properties[goal], &trace).map(Some)
                    }
                };
                let mut board = board.lock().unwrap_or_else(PoisonError::into_inner);
                board.decided.extend(opinion.is_ok().then_some(goal));
                board.opinions.insert((goal, member), opinion);
                if checkers.race && board.decided.len() == goals.len() {
                    budget.cancel.set();
                }
                progress();
            };
            let transcripts = keep_transcripts.then_some(&self.transcripts);
            checkers.members[member].1.check(&Task {
                system: self.system,
                goals,
                assumed,
                budget: &budget,
                report: &report,
                transcripts,
            });
        };
        if !goals.is_empty() {
            std::thread::scope(|scope| {
                for member in 1..checkers.members.len() {
                    if std::thread::Builder::new()
                        .stack_size(limits::STACK_BYTES)
                        .spawn_scoped(scope, move || work(member))
                        .is_err()
                    {
                        work(member);
                    }
                }
                work(0);
            });
        }
        board.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
