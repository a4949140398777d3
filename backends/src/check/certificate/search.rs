//! The search for the invariants of certificates, with the built-in engine and else with z3.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use semantics::certificate::Lemma;
use semantics::circuit::{LeafId, Sort, Term};
use semantics::system::{Cone, Cones, Goal, GoalId, Runs, System};

use super::lemma::Translator;
use crate::check::answer::Proof;
use crate::check::backend::Integers;
use crate::check::builtin::Invariant;
use crate::check::external::{Allowance, ProverInput};
use crate::check::request::Request;
use crate::check::systems::Systems;
use crate::check::task::{Effort, Need, Task};
use crate::check::unknown::{Beyond, UnknownReason};
use crate::check::z3::Z3;

/// That z3 seeks one invariant for.
const BATCH: usize = 8;

/// It may add terms and goals to the system, and changes none that are there.
pub(super) struct Search<'a> {
    pub request: &'a Request<'a>,
    pub deadline: i64,
    pub system: &'a mut System,
    pub targets: &'a [Target],
}

/// One obligation, as goals of the system.
pub(super) struct Target {
    /// It has no shortcut and no fair runs.
    pub goal: GoalId,
    /// A goal without a monitor that implies it, with the registers that then stay false.
    pub shortcut: Option<(GoalId, Vec<Term>)>,
    pub has_deadline: bool,
}

/// The finite system does what the true one does as long as no value is cut. This rules one cut out.
struct Support {
    goal: GoalId,
    /// The register that the cut would spoil; `None` for everything else.
    register: Option<LeafId>,
    runs: Runs,
}

impl Search<'_> {
    fn assumed(&self) -> Term {
        self.system.condition(Runs::Assumed)
    }

    /// For each target, lemmas that together are inductive and exclude its violation.
    pub fn proofs(&mut self, z3: Option<&Z3>) -> Vec<Proof<Vec<Lemma>>> {
        let mut proofs = self.on_bits();
        let Some(z3) = z3 else { return proofs };
        // A solver on integers is poor at single bits of wide numbers.
        let is_wanting = |proof: &Proof<Vec<Lemma>>| match proof {
            Proof::Found(lemmas) => {
                lemmas.iter().any(|lemma| lemma.is_bitwise(&self.system.circuit))
            }
            Proof::Refuted => false,
            Proof::Open(_) => true,
        };
        let wanting = proofs.iter().positions(is_wanting).collect_vec();
        let found: Vec<_> =
            wanting.par_chunks(BATCH).flat_map(|batch| self.on_integers(z3, batch)).collect();
        for (at, proof) in wanting.into_iter().zip(found) {
            if !matches!((&proofs[at], &proof), (Proof::Found(_), Proof::Open(_))) {
                proofs[at] = proof;
            }
        }
        proofs
    }

    fn on_integers(&self, z3: &Z3, batch: &[usize]) -> Vec<Proof<Vec<Lemma>>> {
        let Request { checkers, budget, .. } = *self.request;
        // Only if z3 may have proved the claim itself is it likely to get there.
        let is_hopeful = self.deadline == 0 && checkers.any_takes(Integers::True);
        let budget = &if is_hopeful { budget.clone() } else { budget.for_a_moment() };
        let allowance = Allowance { budget, transcripts: None };
        let input = ProverInput { system: &*self.system, assumed: self.assumed(), allowance };
        let bads =
            batch.iter().map(|&at| self.system.goals[self.targets[at].goal].bad).collect_vec();
        match z3.invariant(&input, &bads) {
            Proof::Found(definition) => {
                vec![Proof::Found(vec![Lemma::Text(Arc::new(definition))]); batch.len()]
            }
            _ if batch.len() > 1 => {
                batch.chunks(1).flat_map(|one| self.on_integers(z3, one)).collect()
            }
            Proof::Refuted => vec![Proof::Refuted],
            Proof::Open(reason) => vec![Proof::Open(reason)],
        }
    }

    /// The goals that each register with a declared range stays in it.
    fn declared_ranges(&mut self) -> Vec<Support> {
        let live = self
            .system
            .circuit
            .cone(self.system.goals.iter().map(|goal| goal.bad).chain(self.system.roots()));
        let mut supports = Vec::new();
        for register in self.system.circuit.leaves.indices() {
            let leaf = &self.system.circuit.leaves[register];
            if let (Some(next), Some(range), Sort::Int, true) =
                (leaf.next, leaf.range, leaf.sort, live[leaf.term])
            {
                let escapes = self.system.circuit.outside(next, range);
                let goal = self.system.goals.push(Goal::never(escapes));
                supports.push(Support { goal, register: Some(register), runs: Runs::Assumed });
            }
        }
        supports
    }

    fn systems(&self) -> Systems {
        #[cfg(feature = "planted-faults")]
        return crate::check::planted::systems(self.request.checkers.planted, self.system.clone());
        #[cfg(not(feature = "planted-faults"))]
        Systems::new(self.system.clone(), self.request.budget)
    }

    fn invariants(
        &self,
        systems: &Systems,
        goals: &[GoalId],
        runs: Runs,
        effort: Effort,
    ) -> FxHashMap<GoalId, Proof<Arc<Invariant>>> {
        let Request { checkers, budget, .. } = *self.request;
        let task = Task {
            systems,
            goals,
            effort,
            probes: &[],
            need: Need::Reachability,
            runs,
            budget,
            transcripts: None,
        };
        let proofs = checkers.prover.invariants(&task);
        #[cfg(feature = "planted-faults")]
        let proofs = proofs
            .into_iter()
            .map(|(goal, proof)| {
                (goal, crate::check::planted::proof(checkers.planted, self.system, proof))
            })
            .collect();
        proofs
    }

    /// The proof of each target, by way of its shortcut if that will do, and those of `supports`.
    fn search(
        &self,
        systems: &Systems,
        supports: &[Support],
    ) -> FxHashMap<GoalId, Proof<Arc<Invariant>>> {
        let shortcuts = self
            .targets
            .iter()
            .filter_map(|target| Some(target.shortcut.as_ref()?.0))
            .collect_vec();
        let mut proofs = self.invariants(systems, &shortcuts, Runs::Assumed, Effort::Little);
        proofs.retain(|_, proof| matches!(proof, Proof::Found(_)));
        let is_proved = |target: &&Target| {
            target.shortcut.as_ref().is_some_and(|short| proofs.contains_key(&short.0))
        };
        let goals = self
            .targets
            .iter()
            .filter(|target| !is_proved(target))
            .map(|target| target.goal)
            .collect_vec();
        let effort = if self.deadline == 0 { Effort::Whole } else { Effort::Little };
        for (runs, own) in [(Runs::Assumed, goals), (Runs::All, Vec::new())] {
            let supporting =
                supports.iter().filter(|support| support.runs == runs).map(|support| support.goal);
            proofs.extend(self.invariants(
                systems,
                &supporting.chain(own).collect_vec(),
                runs,
                effort,
            ));
        }
        proofs
    }

    fn on_bits(&mut self) -> Vec<Proof<Vec<Lemma>>> {
        let mut supports = self.declared_ranges();
        let systems = self.systems();
        let finite = match systems.finite() {
            Ok(finite) => finite,
            Err(reason) => return vec![Proof::Open(reason); self.targets.len()],
        };
        // An assumption may itself be wrong where a value is cut, so it must not excuse that.
        supports.extend(finite.bounds.iter().map(|bound| Support {
            goal: bound.goal,
            register: bound.register,
            runs: Runs::All,
        }));
        let proofs = self.search(&systems, &supports);

        let assumed = self.assumed();
        let (mut cones, mut finite_cones) =
            (Cones::new(&systems.exact.circuit), Cones::new(&finite.system.circuit));
        let own_cones =
            supports.iter().map(|support| match systems.exact.goals.get(support.goal) {
                Some(goal) => cones.of(goal, assumed),
                None => finite_cones.of(&finite.system.goals[support.goal], Term::TRUE),
            });
        let supports = supports.iter().zip(own_cones.collect_vec()).collect_vec();
        let mut translator =
            Translator::new(&mut self.system.circuit, &finite.system.circuit.domains);
        let mut grounds = FxHashMap::default();
        let mut lemmas = |target: &Target| {
            let shortcut = target.shortcut.as_ref().filter(|short| proofs.contains_key(&short.0));
            let (goal, dormant) =
                shortcut.map_or((target.goal, &[][..]), |short| (short.0, &short.1));
            let cone = cones.of(&systems.exact.goals[target.goal], assumed);
            let ground = grounds
                .entry(cone)
                .or_insert_with_key(|cone| ground(cone, &supports, &proofs, &mut translator));
            match (proofs.get(&goal), &*ground) {
                (Some(Proof::Found(invariant)), Ok(ground)) => {
                    let own = [translator.invariant(invariant), translator.all_false(dormant)];
                    Proof::Found(ground.iter().cloned().chain(own).collect())
                }
                (Some(Proof::Refuted), Ok(_)) => Proof::Refuted,
                // The counter for a deadline leaves its range when that is missed.
                (Some(Proof::Refuted), Err(_)) if target.has_deadline => Proof::Refuted,
                (Some(Proof::Open(reason)), _) | (_, Err(reason)) => Proof::Open(reason.clone()),
                (None, Ok(_)) => Proof::Open(UnknownReason::GaveUp),
            }
        };
        self.targets.iter().map(&mut lemmas).collect()
    }
}

/// The lemmas that tie a proof about the registers in `cone` to the system over true integers.
fn ground(
    cone: &Cone,
    supports: &[(&Support, Cone)],
    proofs: &FxHashMap<GoalId, Proof<Arc<Invariant>>>,
    translator: &mut Translator,
) -> Result<Vec<Lemma>, UnknownReason> {
    let (mut registers, mut unused) = (BTreeSet::clone(cone), supports.iter().collect_vec());
    let mut lemmas = Vec::new();
    while let Some(at) = unused
        .iter()
        .position(|(support, _)| support.register.is_none_or(|own| registers.contains(&own)))
    {
        let (support, own_cone) = unused.remove(at);
        registers.extend(own_cone.iter());
        lemmas.push(match proofs.get(&support.goal) {
            Some(Proof::Found(invariant)) => translator.invariant(invariant),
            Some(Proof::Open(reason)) => {
                return Err(UnknownReason::UnprovedBound(Box::new(reason.clone())));
            }
            Some(Proof::Refuted) if support.runs == Runs::Assumed => {
                return Err(Beyond::Escape.into());
            }
            Some(Proof::Refuted) | None => {
                return Err(UnknownReason::UnprovedBound(Box::new(UnknownReason::GaveUp)));
            }
        });
    }
    lemmas.insert(0, translator.domains(registers));
    Ok(lemmas)
}
