//! The order of a check: can the model run, does it fault, and only then its properties.

#![deny(clippy::wildcard_enum_match_arm)]

use std::sync::{Mutex, PoisonError};

use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;
use semantics::chart::{Interpreter, ROOT, Restriction};
use semantics::logic::{Interval, VarId};
use semantics::spec::Property;
use semantics::system::{GoalId, Runs};

use super::answer::RawAnswer;
use super::backend::Integers;
use super::external::Transcript;
use super::inquiry::{Inquiry, ReachabilityResults, Round, can_happen};
use super::plan::{Plan, PlannedProperty, Scrutiny};
use super::request::Request;
use super::task::{Need, Task};
use super::unknown::{Caveat, Undecided};
use super::verdict::{Decision, Verdict};
use super::{Certificate, certificate, deadlock, needs, tautology, vacuity};

#[derive(Default)]
pub struct Checked {
    /// One for each property.
    pub decisions: Vec<Decision>,
    /// The faults that were not ruled out, and the side claims that do not hold.
    pub faults: Vec<(Property, Decision)>,
    pub inferred: Vec<(VarId, Interval)>,
    pub warnings: Vec<Diagnostic>,
    /// Signs that a checker, or this tool, is not to be trusted.
    pub internal_errors: Vec<String>,
    pub transcripts: Vec<Transcript>,
    pub certificates: Vec<Certificate>,
    /// What their file names start with.
    pub certificate_stem: String,
    /// What no pass needs, if that was looked into.
    pub unneeded: Vec<Restriction>,
}

/// # Errors
/// If the chart cannot be made finite, and every checker needs that.
pub fn check(request: &Request) -> Result<Checked, Diagnostic> {
    let Request { problem, checkers, budget, .. } = *request;
    let chart = problem.chart();
    // Only a chart that was written by hand is worth linting.
    let lint = problem.source().map(|_| problem.vocabulary());
    let plan = Plan::new(chart, problem.claims(), request.scrutiny, lint, budget)?;
    #[cfg(feature = "planted-faults")]
    let plan =
        Plan { systems: super::planted::systems(checkers.planted, plan.systems.exact), ..plan };
    if !checkers.any_takes(Integers::True) {
        plan.systems.require_bounds(chart)?;
    }
    let transcripts = Mutex::default();
    let inquiry = Inquiry {
        chart,
        interpreter: Interpreter::new(chart),
        systems: &plan.systems,
        checkers,
        budget,
        effort: request.effort,
        need: if request.scrutiny == Scrutiny::Witnesses {
            Need::Trace
        } else {
            Need::Reachability
        },
        transcripts: request.keep_transcripts.then_some(&transcripts),
    };
    let mut checked =
        Course { request, plan: &plan, inquiry, caveat: None, checked: Checked::default() }.run();
    checked.internal_errors = checked.internal_errors.into_iter().unique().collect();
    checked.transcripts = transcripts.into_inner().unwrap_or_else(PoisonError::into_inner);
    checked.transcripts.sort();
    if checkers.any_takes(Integers::Finite) {
        checked.inferred = plan.systems.proved_bounds();
    }
    Ok(checked)
}

/// A check under way.
struct Course<'a> {
    request: &'a Request<'a>,
    plan: &'a Plan<'a>,
    inquiry: Inquiry<'a>,
    caveat: Option<Caveat>,
    checked: Checked,
}

impl Course<'_> {
    fn run(mut self) -> Checked {
        let (request, plan) = (self.request, self.plan);
        self.caveat = deadlock::caveat(&self.inquiry).or_else(|| request.caveat.clone());
        let warning = |caveat: &Caveat| {
            Diagnostic::warning(Issue::Suspicious, caveat.to_string()).at(request
                .problem
                .chart()
                .states[ROOT]
                .span)
        };
        self.checked.warnings.extend(self.caveat.iter().map(warning));

        if self.caveat.is_none() {
            self.caveat = self.rounding();
        }
        let runs = self.rule_out_faults();
        let (mut decisions, mut reachability) = self.decide_properties(runs);
        let inquiry = &self.inquiry;
        match request.scrutiny {
            Scrutiny::Nothing => {}
            Scrutiny::Vacuity => {
                vacuity::examine(inquiry, &plan.properties, &mut decisions, &mut reachability)
            }
            Scrutiny::Witnesses => vacuity::find_witnesses(
                inquiry,
                &plan.properties,
                &mut decisions,
                &mut reachability,
            ),
        }
        if request.scrutiny != Scrutiny::Nothing {
            tautology::examine(inquiry, &plan.properties, &mut decisions);
        }
        if self.caveat.is_none() {
            self.checked.warnings.extend(plan.probes.warnings(inquiry, &mut reachability));
        }
        if let Some((solvers, _)) = request.certifier {
            let certified = certificate::certify(request, solvers, plan, &mut decisions);
            self.checked.certificates = certified.certificates;
            self.checked.internal_errors.extend(certified.internal_errors);
        }
        if request.finds_needs {
            self.checked.unneeded = needs::explain(request, &mut decisions);
        }
        let side_claims = request
            .problem
            .premise_claims()
            .iter()
            .cloned()
            .zip(decisions.split_off(request.problem.properties().len()));
        self.checked
            .faults
            .extend(side_claims.filter(|(_, decision)| decision.verdict() != Verdict::Holds));
        Checked { decisions, ..self.checked }
    }

    /// The first checker that has an answer decides.
    fn rounding(&mut self) -> Option<Caveat> {
        let (goal, mut caveat) = (self.plan.systems.exact.rounding?, Caveat::Rounding);
        let task = Task { goals: &[goal], ..self.inquiry.task(Runs::Assumed) };
        for member in self.request.checkers.builtin_first() {
            match member.answers(&task).remove(&goal) {
                Some(RawAnswer::Holds) => return None,
                Some(RawAnswer::Violated(_) | RawAnswer::Reachable) => {
                    return Some(Caveat::Rounding);
                }
                Some(RawAnswer::Unknown(reason)) => {
                    let error =
                        reason.internal_error().map(|error| format!("{}: {error}", member.backend));
                    self.checked.internal_errors.extend(error);
                    if reason.ran_out() {
                        caveat = Caveat::MayRound(reason);
                    }
                }
                None => {}
            }
        }
        Some(caveat)
    }

    /// Gives the runs on which a violation still means something.
    fn rule_out_faults(&mut self) -> Runs {
        let claims = self.plan.faults.iter().map(|(fault, goal)| (fault, *goal)).collect_vec();
        let decisions = self.decide(&claims, &[], Runs::Assumed, &|| {}).0;
        let all = claims.iter().map(|claim| claim.0.clone()).zip(decisions);
        self.checked.faults =
            all.filter(|(_, decision)| decision.verdict() != Verdict::Holds).collect();
        let Some((first, _)) = self.checked.faults.first() else { return Runs::Assumed };
        self.caveat.get_or_insert_with(|| Caveat::Fault(first.id.clone()));
        Runs::Faultless
    }

    fn decide_properties(&mut self, runs: Runs) -> (Vec<Decision>, ReachabilityResults) {
        let properties = &self.plan.properties;
        let claims = properties
            .iter()
            .filter_map(|planned| Some((planned.property, planned.goal?)))
            .collect_vec();
        let wants_probes = self.request.scrutiny != Scrutiny::Nothing && self.caveat.is_none();
        let probes = if wants_probes { vacuity::probes(properties.iter()) } else { Vec::new() };
        let (decided, reachability) = self.decide(&claims, &probes, runs, self.request.progress);
        let mut decided = decided.into_iter();
        let decision = |planned: &PlannedProperty| {
            let unchecked =
                || Decision::unknown(Undecided::Unchecked(planned.property.kind.clone()));
            planned.goal.and_then(|_| decided.next()).unwrap_or_else(unchecked)
        };
        (properties.iter().map(decision).collect(), reachability)
    }

    fn decide(
        &mut self,
        claims: &[(&Property, GoalId)],
        probes: &[GoalId],
        runs: Runs,
        progress: &(dyn Fn() + Sync),
    ) -> (Vec<Decision>, ReachabilityResults) {
        // With no run, even the false property that tests each external checker holds, and a sound
        // checker would be taken for a broken one.
        if let Some(caveat) = &self.caveat
            && self.is_empty(runs)
        {
            return (
                vec![Decision::unknown(Undecided::Caveat(caveat.clone())); claims.len()],
                ReachabilityResults::default(),
            );
        }
        let Round { mut decisions, reachability, internal_errors } =
            self.inquiry.decide(claims, probes, runs, progress);
        self.checked.internal_errors.extend(internal_errors);
        if let Some(caveat) = &self.caveat {
            decisions.iter_mut().for_each(|decision| decision.withhold(caveat));
        }
        (decisions, reachability)
    }

    /// Whether none of `runs` gets through reaction 0.
    fn is_empty(&self, runs: Runs) -> bool {
        if matches!(self.caveat, Some(Caveat::NoRun)) {
            return true;
        }
        let (setup, mut reachability) = (self.plan.faultless_setup, ReachabilityResults::default());
        if runs == Runs::Faultless {
            self.inquiry.ask_reachability(&[setup], Runs::All, &mut reachability);
        }
        matches!(can_happen(&reachability, setup), Ok(false))
    }
}
