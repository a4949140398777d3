//! The SAT pre-pass: cheap queries about many goals at once. Each query gets little work, and a goal
//! that it does not settle is left to the portfolio.
//!
//! The states are listed once for each cone of influence. If that list is complete it is an inductive
//! invariant, and most rules follow from it in one step, or by induction over two.

mod batch;
mod knowledge;
mod stages;
mod states;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use semantics::system::{Cone, Cones, GoalId};

use self::knowledge::{Bench, Knowledge};
use self::stages::Stages;
use crate::budget::Budget;
use crate::check::builtin::finding::Conclude;
use crate::check::builtin::scene::Scene;
use crate::check::task::{Effort, Need};

pub(in crate::check::builtin) struct PrePass<'a> {
    bench: Bench<'a>,
    cones: Cones<'a>,
    knowledge: FxHashMap<Cone, Knowledge>,
}

impl<'a> PrePass<'a> {
    pub fn new(scene: &'a Scene<'a>, budget: &'a Budget) -> Self {
        Self {
            bench: Bench::new(scene, budget),
            cones: Cones::new(&scene.system.circuit),
            knowledge: FxHashMap::default(),
        }
    }

    /// Tells `listener` of the goals that it settles, and gives the others.
    pub fn run(
        &mut self,
        goals: &[GoalId],
        need: Need,
        effort: Effort,
        listener: Conclude,
    ) -> Vec<GoalId> {
        let (bench, scene) = (&self.bench, self.bench.scene);
        let by_cone = goals
            .iter()
            .copied()
            .into_group_map_by(|&goal| self.cones.of(&scene.system.goals[goal], scene.assumed));
        let new = by_cone.keys().filter(|cone| !self.knowledge.contains_key(*cone)).collect_vec();
        let learnt: Vec<_> = new
            .into_par_iter()
            .map(|cone| (cone.clone(), bench.learn(cone, &self.cones)))
            .collect();
        self.knowledge.extend(learnt);
        let settle = |(cone, goals): (Cone, Vec<GoalId>)| {
            Stages { bench, knowledge: &self.knowledge[&cone], need, effort, listener }.run(goals)
        };
        let left: FxHashSet<GoalId> = by_cone.into_par_iter().flat_map_iter(settle).collect();
        goals.iter().copied().filter(|goal| left.contains(goal)).collect()
    }
}
