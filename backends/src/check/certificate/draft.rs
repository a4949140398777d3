//! Writes the files. This decides which goal a file gives for each obligation, so it is trusted,
//! unlike the [search](super::search) for the invariants.

use itertools::Itertools;
use rayon::prelude::*;
use semantics::certificate::{self, Exclusion, Lemma, Obligation};
use semantics::system::{Cones, Goal, Runs, System};

use super::search::{Search, Target};
use super::solvers::Solvers;
use crate::check::answer::Proof;
use crate::check::request::Request;

/// An invariant cannot say "some time". It says "within so many reactions", for the least that will do.
const DEADLINES: [i64; 3] = [0, 16, 512];
/// In one file. A solver's time for each question grows with the file.
const CLAIMS: usize = 200;

pub(super) struct Draft {
    pub text: String,
    pub obligations: Vec<Obligation>,
}

pub(super) enum Failure {
    /// It does not hold after all.
    Refuted,
    Open(String),
}

pub(super) fn drafts(
    request: &Request,
    solvers: &Solvers,
    system: &System,
    mut open: Vec<Obligation>,
) -> (Vec<Draft>, Vec<(Obligation, Failure)>) {
    let (mut drafts, mut failures) = (Vec::new(), Vec::new());
    for deadline in DEADLINES {
        if open.is_empty() {
            break;
        }
        let mut round = Round::new(request, system, &open, deadline);
        let (extended, targets) = (&mut round.system, &round.targets);
        let proofs = Search { request, deadline, system: extended, targets }.proofs(solvers.horn());
        let mut proved = Vec::new();
        for (at, (obligation, proof)) in
            std::mem::take(&mut open).into_iter().zip(proofs).enumerate()
        {
            let waits = !system.goals[obligation.goal].fair.is_empty();
            match proof {
                Proof::Found(lemmas) => proved.push((at, obligation, lemmas)),
                Proof::Refuted if waits => open.push(obligation),
                Proof::Refuted => failures.push((obligation, Failure::Refuted)),
                Proof::Open(reason) => failures
                    .push((obligation, Failure::Open(format!("no invariant was found: {reason}")))),
            }
        }
        drafts.extend(round.drafts(proved));
    }
    let longest = DEADLINES[DEADLINES.len() - 1];
    let endless = || {
        format!("its proof is about endless runs: a wait can be longer than {longest} reactions")
    };
    failures.extend(open.into_iter().map(|obligation| (obligation, Failure::Open(endless()))));
    (drafts, failures)
}

/// The obligations, restated with one deadline.
struct Round<'a> {
    request: &'a Request<'a>,
    deadline: i64,
    system: System,
    /// One for each obligation.
    targets: Vec<Target>,
}

impl<'a> Round<'a> {
    fn new(
        request: &'a Request<'a>,
        original: &System,
        obligations: &[Obligation],
        deadline: i64,
    ) -> Self {
        let mut system = original.without_goals();
        let target = |obligation: &Obligation| {
            let whole = &original.goals[obligation.goal];
            let goal = system.with_deadline(whole, deadline);
            let shortcut = goal
                .shortcut
                .map(|event| (system.goals.push(Goal::never(event)), goal.dormant.clone()));
            let goal = system.goals.push(Goal { shortcut: None, ..goal });
            Target { goal, shortcut, has_deadline: !whole.fair.is_empty() }
        };
        let targets = obligations.iter().map(target).collect();
        Self { request, deadline, system, targets }
    }

    /// Claims about the same part of the model share a file.
    fn drafts(&self, proved: Vec<(usize, Obligation, Vec<Lemma>)>) -> Vec<Draft> {
        let (mut cones, assumed) =
            (Cones::new(&self.system.circuit), self.system.condition(Runs::Assumed));
        let goal = |at: usize| &self.system.goals[self.targets[at].goal];
        let by_cone = proved.into_iter().into_group_map_by(|(at, ..)| cones.of(goal(*at), assumed));
        let mut files = Vec::new();
        for group in by_cone.into_values().sorted_by_key(|group| group[0].0) {
            files.extend(group.into_iter().chunks(CLAIMS).into_iter().map(Itertools::collect_vec));
        }
        let draft = |file: Vec<(usize, Obligation, Vec<Lemma>)>| {
            let exclusions = file.iter().map(|(at, obligation, _)| Exclusion {
                obligation,
                violation: goal(*at).bad,
                monitor: goal(*at).monitor().collect(),
                deadline: self.targets[*at].has_deadline.then_some(self.deadline),
            });
            let lemmas =
                file.iter().flat_map(|entry| &entry.2).filter(|lemma| !lemma.is_trivial()).unique();
            let text = certificate::write(
                self.request.problem.chart(),
                self.request.certifier.map(|(_, statement)| statement),
                &self.system,
                &exclusions.collect_vec(),
                &lemmas.collect_vec(),
            );
            Draft { text, obligations: file.into_iter().map(|entry| entry.1).collect() }
        };
        files.into_par_iter().map(draft).collect()
    }
}
