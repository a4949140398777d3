//! The engine on BDDs: backward search for shortest counterexamples, and fair cycles.

mod cases;
mod engine;
mod machine;
mod search;

use std::sync::Arc;
use std::time::Instant;

use self::engine::{Engine, TooLarge};
use super::finding::{Attempt, Finding, Open};
use super::scene::Scene;
use crate::budget::{Budget, Fallible, Turn, Work};
use crate::check::task::Need;
use crate::symbolic::WORK_OF_A_NODE;

/// What the engine may use in one round.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub for_each: Work,
    /// Goals have much in common, which the first one has to build. It draws on this.
    pub pool: Work,
    /// After so many, the other goals wait for the next round.
    pub failures: usize,
}

impl Share {
    /// One operation can fill all the room that there is, so that must not exceed the work.
    fn within(self, budget: &Budget) -> Budget {
        const FEWEST: usize = 1 << 14;
        let nodes = usize::try_from(self.for_each.saturating_add(self.pool) / WORK_OF_A_NODE)
            .unwrap_or(usize::MAX);
        Budget { nodes: nodes.max(FEWEST).min(budget.usable_nodes()), ..budget.clone() }
    }
}

/// Tries each goal in turn, and gives `listener` its position and what came of it.
pub(super) fn attempt(
    scene: &Scene,
    open: &[Open],
    need: Need,
    mut share: Share,
    budget: &Budget,
    mut listener: impl FnMut(usize, Attempt),
) {
    let (mut engine, mut too_large, mut failures) = (None, TooLarge::default(), 0);
    for (at, open) in open.iter().enumerate().filter(|(_, open)| open.suits_bdds) {
        let started = Instant::now();
        let current = match &mut engine {
            Some(engine) => engine,
            none => match Engine::new(scene, &share.within(budget)) {
                Ok(engine) => none.insert(engine),
                Err(exhausted) => {
                    return listener(
                        at,
                        Attempt { outcome: Err(exhausted), time: started.elapsed() },
                    );
                }
            },
        };
        std::mem::swap(&mut current.too_large, &mut too_large);
        current.begin(Turn::new(&open.budget(budget), share.for_each.saturating_add(share.pool)));
        let outcome = find(current, scene, open, need);
        std::mem::swap(&mut current.too_large, &mut too_large);
        share.pool =
            share.pool.saturating_sub(current.manager().turn.done().saturating_sub(share.for_each));
        engine.take_if(|engine| engine.manager().has_run_out());
        failures += usize::from(outcome.is_err());
        listener(at, Attempt { outcome, time: started.elapsed() });
        if failures == share.failures {
            return;
        }
    }
}

fn find(engine: &mut Engine, scene: &Scene, open: &Open, need: Need) -> Fallible<Finding> {
    let goal = &scene.system.goals[open.goal];
    match need {
        Need::Reachability if engine.probe(goal)? => Ok(Finding::Reachable),
        Need::Reachability => Ok(Finding::Holds(None)),
        Need::Invariant => Ok(engine
            .invariant(goal)?
            .map_or(Finding::Reachable, |found| Finding::Holds(Some(Arc::new(found))))),
        Need::Trace => Ok(engine.decide(goal)?.map_or(Finding::Holds(None), Finding::Shortest)),
    }
}

/// As [`crate::check::task::Checker::find_deadlock`].
pub(super) fn find_deadlock(scene: &Scene, budget: &Budget, work: Work) -> Fallible<Option<usize>> {
    const FIRST_ROOM: usize = 1 << 16;
    budget.with_growing_room(FIRST_ROOM, |budget| {
        let mut engine = Engine::new(scene, budget)?;
        engine.begin(Turn::new(budget, work));
        engine.find_deadlock()
    })
}
