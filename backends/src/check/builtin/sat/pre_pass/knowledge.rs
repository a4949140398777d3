//! What the stages of the pre-pass share: the gates, and the states of each cone of influence.

use std::sync::Arc;

use itertools::Itertools;
use semantics::circuit::{LeafId, Node, Sort, Term};
use semantics::system::{Cone, Cones, Goal, GoalId};

use super::batch::conjuncts;
use super::states::States;
use crate::budget::{Budget, MILLISECOND, Turn, Work};
use crate::check::builtin::decoder::Decoder;
use crate::check::builtin::finding::Finding;
use crate::check::builtin::invariant::{Invariant, cases};
use crate::check::builtin::scene::Scene;
use crate::symbolic::{Lit, Netlist, Start, Unrolling};

/// Below this many gates, the portfolio is quick too, and its traces change fewer inputs.
const WIDE: usize = 1_500;
/// Arithmetic takes many gates, and those traces have the plainest numbers.
const WIDE_WITH_ARITHMETIC: usize = 20_000;

/// What all solvers of the pre-pass read.
pub(super) struct Bench<'a> {
    pub scene: &'a Scene<'a>,
    pub netlist: Netlist<'a>,
    pub decoder: Decoder<'a>,
    pub assumed: Lit,
    pub is_wide: bool,
    /// It is wide without computing anything.
    pub is_table: bool,
    pub budget: &'a Budget,
}

/// What is known about the states of one cone.
pub(super) struct Knowledge {
    pub reached: States,
    /// All those and perhaps more, of all registers or else of the control alone.
    outline: Option<States>,
    invariant: Arc<Invariant>,
}

/// How a search for states takes the conditions on inputs.
#[derive(Clone, Copy)]
enum Conditions {
    Exact,
    Any,
}

impl Knowledge {
    /// States among which every run stays.
    pub fn bound(&self) -> Option<&States> {
        [&self.reached].into_iter().chain(&self.outline).find(|states| states.is_complete)
    }

    pub fn proof(&self) -> Finding {
        Finding::Holds(Some(self.invariant.clone()))
    }
}

impl<'a> Bench<'a> {
    pub fn new(scene: &'a Scene<'a>, budget: &'a Budget) -> Self {
        let (circuit, bits) = (&scene.system.circuit, &scene.bits);
        let latches = circuit.leaves.indices().flat_map(|leaf| bits.latches(circuit, leaf));
        let (netlist, decoder) = (Netlist::new(&bits.aig, latches), Decoder::new(circuit, bits));
        let is_wide = netlist.gates.len()
            >= if circuit.has_arithmetic() { WIDE_WITH_ARITHMETIC } else { WIDE };
        let is_table = is_wide && !circuit.has_arithmetic();
        Self {
            scene,
            is_wide,
            is_table,
            netlist,
            decoder,
            assumed: bits.lit(scene.assumed),
            budget,
        }
    }

    pub fn goal(&self, goal: GoalId) -> &Goal {
        &self.scene.system.goals[goal]
    }

    /// For one question.
    pub fn share(&self) -> Work {
        MILLISECOND + self.netlist.gates.len() as Work * if self.is_wide { 4_000 } else { 500 }
    }

    pub fn learn(&self, cone: &Cone, cones: &Cones) -> Knowledge {
        let Scene { system, bits, .. } = self.scene;
        let explore = |registers: &[LeafId], conditions: Conditions, at_most: Option<usize>| {
            let latches = registers
                .iter()
                .flat_map(|&register| &bits.sources[register])
                .copied()
                .collect_vec();
            // Where the end is in sight, it is worth getting there.
            let turn = Turn::new(
                self.budget,
                self.share() * at_most.map_or(2, |states| 2 * states as Work),
            );
            let mut step = match conditions {
                Conditions::Exact => Unrolling::new(&self.netlist, Start::Any, &turn),
                Conditions::Any => Unrolling::with_any_conditions(&self.netlist, &latches, &turn),
            };
            step.require_any(0, [self.assumed]);
            States::new(step, &latches, &self.decoder.inputs, at_most)
        };
        let is_control = |&register: &LeafId| {
            let leaf = &system.circuit.leaves[register];
            leaf.term == system.started
                || (leaf.sort != Sort::Int && cones.feeds_back(register, system.started))
        };
        let all = cone.iter().copied().collect_vec();
        let control = all.iter().copied().filter(is_control).collect_vec();
        let outline = |registers| {
            Some(explore(registers, Conditions::Any, None)).filter(|states| states.is_complete)
        };
        // Showing that a whole table leads to no further state is dear, and this mostly spares it.
        let of_all = self.is_wide.then(|| outline(&all)).flatten();
        let reached =
            explore(&all, Conditions::Exact, of_all.as_ref().map(|states| states.cubes().count()));
        let outline =
            of_all.or_else(|| (!reached.is_complete).then(|| outline(&control)).flatten());
        let mut knowledge =
            Knowledge { reached, outline, invariant: Arc::new(Invariant::Outside(Vec::new())) };
        if let Some(states) = knowledge.bound() {
            knowledge.invariant =
                Arc::new(Invariant::Among(cases(&system.circuit, bits, states.cubes())));
        }
        knowledge
    }

    /// What must have happened in the step before one that makes `event` true, if a monitor says so.
    pub fn forerunner(&self, goal: &Goal, event: Term) -> Option<Term> {
        let circuit = &self.scene.system.circuit;
        conjuncts(circuit, event).into_iter().find_map(|term| match circuit.nodes[term] {
            Node::Leaf(leaf) if goal.monitor.contains(&leaf) => circuit.leaves[leaf].next,
            _ => None,
        })
    }

    /// Events without which no run refutes the goal, the likeliest to be impossible first.
    pub fn prerequisites(&self, goal: &Goal) -> Vec<Term> {
        let mut events = Vec::from_iter(goal.shortcut);
        if goal.fair.is_empty() {
            events.extend(self.forerunner(goal, goal.bad).into_iter().chain([goal.bad]));
        }
        events
    }
}
