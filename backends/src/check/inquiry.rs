//! Puts goals to the checkers, replays what they answer, and merges it.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use grammars::limits;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::chart::{Chart, Interpreter};
use semantics::spec::Property;
use semantics::system::{GoalId, Runs};

use super::answer::RawAnswer;
use super::backend::Backend;
use super::builtin::Builtin;
use super::checkers::Checkers;
use super::external::Transcript;
use super::member::Member;
use super::replay::{self, ReplayedAnswer};
use super::systems::Systems;
use super::task::{Effort, Need, Task};
use super::unknown::UnknownReason;
use super::verdict::{Decision, Panel, merge};
use crate::budget::{Budget, Exhausted};

/// Warnings are not worth a longer wait for an external checker than this.
const PATIENCE: Duration = Duration::from_secs(2);

/// For each probe, whether a run can reach its event.
pub(super) type ReachabilityResults = FxHashMap<GoalId, RawAnswer>;

pub(super) struct Inquiry<'a> {
    pub chart: &'a Chart,
    /// Each replay starts from a copy of it.
    pub interpreter: Interpreter<'a>,
    pub systems: &'a Systems,
    pub checkers: &'a Checkers,
    pub budget: &'a Budget,
    pub effort: Effort,
    /// For probes.
    pub need: Need,
    pub transcripts: Option<&'a Mutex<Vec<Transcript>>>,
}

#[derive(Default)]
pub(super) struct Round {
    /// One for each claim.
    pub decisions: Vec<Decision>,
    /// The probes that were answered on the way.
    pub reachability: ReachabilityResults,
    /// Signs that a checker, or this tool, is not to be trusted.
    pub internal_errors: Vec<String>,
}

/// What each back end has said about each goal.
#[derive(Default)]
struct Board {
    answers: FxHashMap<(GoalId, Backend), ReplayedAnswer>,
    decided: FxHashSet<GoalId>,
    reachability: ReachabilityResults,
}

impl<'a> Inquiry<'a> {
    /// A task without goals.
    pub fn task(&self, runs: Runs) -> Task<'a> {
        let Self { systems, budget, effort, need, transcripts, .. } = *self;
        Task { systems, goals: &[], effort, probes: &[], need, runs, budget, transcripts }
    }

    /// The built-in engine takes `probes` along, since it then knows the states.
    pub fn decide(
        &self,
        claims: &[(&Property, GoalId)],
        probes: &[GoalId],
        runs: Runs,
        progress: &(dyn Fn() + Sync),
    ) -> Round {
        let Board { answers, reachability, .. } = self.ask(claims, probes, runs, progress);
        let mut round = Round { reachability, ..Round::default() };
        for &(property, goal) in claims {
            let answer = |member: &Member| {
                let silence = || ReplayedAnswer::Open(UnknownReason::failure("it gave no answer"));
                (
                    member.backend,
                    answers.get(&(goal, member.backend)).cloned().unwrap_or_else(silence),
                )
            };
            let answers = self.checkers.members.iter().map(answer).collect();
            round.decisions.push(merge(
                &property.id,
                answers,
                self.checkers.panel,
                &mut round.internal_errors,
            ));
        }
        round
    }

    fn ask(
        &self,
        claims: &[(&Property, GoalId)],
        probes: &[GoalId],
        runs: Runs,
        progress: &(dyn Fn() + Sync),
    ) -> Board {
        let properties: FxHashMap<GoalId, &Property> =
            claims.iter().map(|&(property, goal)| (goal, property)).collect();
        let goals = claims.iter().map(|claim| claim.1).unique().collect_vec();
        let probes =
            probes.iter().copied().filter(|probe| !properties.contains_key(probe)).collect_vec();
        let budget = Budget { cancel: self.budget.cancel.child(), ..self.budget.clone() };
        let board = Mutex::new(Board::default());
        let lock = || board.lock().unwrap_or_else(PoisonError::into_inner);
        let work = |member: &Member| {
            let report = |goal: GoalId, answer| {
                let Some(property) = properties.get(&goal) else {
                    lock().reachability.insert(goal, answer);
                    return;
                };
                let answer =
                    replay::replayed(&self.interpreter, &self.systems.exact, property, answer);
                let mut board = lock();
                board.decided.extend((!matches!(answer, ReplayedAnswer::Open(_))).then_some(goal));
                board.answers.insert((goal, member.backend), answer);
                if self.checkers.panel == Panel::Fastest && board.decided.len() == goals.len() {
                    budget.cancel.set();
                }
                progress();
            };
            // A race is over before the probes would have their turn.
            let takes_probes =
                member.backend == Backend::Builtin && self.checkers.panel != Panel::Fastest;
            let probes = if takes_probes { probes.as_slice() } else { &[] };
            member.check(
                &Task { goals: &goals, probes, budget: &budget, ..self.task(runs) },
                &report,
            );
        };
        if !goals.is_empty() {
            side_by_side(&self.checkers.members, &work);
        }
        board.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Answers the `probes` that `reachability` lacks. Only warnings depend on them, so the built-in
    /// engine goes first, chosen or not: it needs no process for each. The others take what it leaves.
    pub fn ask_reachability(
        &self,
        probes: &[GoalId],
        runs: Runs,
        reachability: &mut ReachabilityResults,
    ) {
        let new = probes
            .iter()
            .copied()
            .filter(|probe| !reachability.contains_key(probe))
            .unique()
            .collect_vec();
        if !new.is_empty() {
            let task = Task { probes: &new, need: Need::Reachability, ..self.task(runs) };
            reachability.extend(Builtin::member().answers(&task));
        }
        for member in self.checkers.external() {
            let open = probes
                .iter()
                .copied()
                .filter(|probe| can_happen(reachability, *probe).is_err())
                .unique()
                .collect_vec();
            let budget = Budget {
                time: self.budget.time.min(PATIENCE),
                cancel: self.budget.cancel.child(),
                ..self.budget.clone()
            };
            let (started, found) = (Instant::now(), Mutex::new(&mut *reachability));
            let task =
                Task { probes: &open, budget: &budget, transcripts: None, ..self.task(runs) };
            member.check(&task, &|probe, answer| {
                let answer = if budget.cancel.is_set() {
                    RawAnswer::Unknown(Exhausted::Time(budget.time).into())
                } else {
                    answer
                };
                found.lock().unwrap_or_else(PoisonError::into_inner).insert(probe, answer);
                if started.elapsed() > PATIENCE {
                    budget.cancel.set();
                }
            });
        }
    }
}

/// Whether the event of `probe` can happen.
pub(super) fn can_happen(
    reachability: &ReachabilityResults,
    probe: GoalId,
) -> Result<bool, UnknownReason> {
    match reachability.get(&probe) {
        Some(RawAnswer::Holds) => Ok(false),
        Some(RawAnswer::Violated(_) | RawAnswer::Reachable) => Ok(true),
        Some(RawAnswer::Unknown(reason)) => Err(reason.clone()),
        None => Err(UnknownReason::GaveUp),
    }
}

/// The built-in engine works on this thread, whose pool it shares its work with. So does any other
/// member that cannot get one.
fn side_by_side(members: &[Member], work: &(dyn Fn(&Member) + Sync)) {
    let members = members.iter().sorted_by_key(|member| member.backend).collect_vec();
    std::thread::scope(|scope| {
        for &member in members.iter().skip(1) {
            let thread = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
            if thread.spawn_scoped(scope, move || work(member)).is_err() {
                work(member);
            }
        }
        members.iter().copied().take(1).for_each(work);
    });
}
