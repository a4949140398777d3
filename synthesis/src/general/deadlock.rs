//! Deadlocks: assumptions that can leave a run with no next input. A controller could keep any
//! rule by steering into one, so nothing may rest on such assumptions.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use semantics::chart::Assumption;

use crate::space::Space;
use crate::witness::{Deadlock, WitnessStep};

/// For any behaviour of the controller.
pub fn find_deadlock(space: &Space, with_past: &[&Assumption]) -> Fallible<Option<Deadlock>> {
    if with_past.is_empty() || space.board.observers.is_empty() {
        return Ok(None);
    }
    let manager = space.manager();
    let assumed = allowed(space, with_past)?;
    let reactions = manager.and(&assumed, &space.legal()?)?;
    let mut position = space.encoding.zeros();
    // The positions from which the end is at most so many reactions away.
    let mut rings = vec![manager.not(&space.for_some_input(&assumed, &manager.top)?)?];
    while let Some(near) = rings.last().filter(|near| !near.contains(&position)) {
        let situations = space.for_some_actions(&reactions, &space.leading_to(near)?)?;
        let wider = manager.or(near, &space.for_some_input(&situations, &manager.top)?)?;
        if wider == *near {
            return Ok(None);
        }
        rings.push(wider);
    }
    let mut steps = Vec::new();
    for nearer in rings.iter().rev().skip(1) {
        let here = space.fixing(space.board.memory(), &position)?;
        let reaction =
            space.quietest(manager.all([&here, &reactions, &space.leading_to(nearer)?])?)?;
        let sent = space.sent_at(&reaction, space.controller.actions.indices())?;
        steps.push(WitnessStep { inputs: space.inputs(&reaction), demands: Vec::new(), sent });
        position = space.board.after(&reaction);
    }
    let (end, mut culprits) = (space.fixing(space.board.memory(), &position)?, with_past.to_vec());
    for at in (0..culprits.len()).rev() {
        let spared = culprits.remove(at);
        if manager.meets(&end, &allowed(space, &culprits)?)? {
            culprits.insert(at, spared);
        }
    }
    let reaction = space.chart.first_judged() + steps.len();
    Ok(Some(Deadlock { steps, reaction, assumptions: culprits.into_iter().cloned().collect() }))
}

fn allowed(space: &Space, assumptions: &[&Assumption]) -> Fallible<Bdd> {
    let sets = assumptions.iter().map(|assumption| space.set(&assumption.condition));
    space.manager().all(sets.collect::<Fallible<Vec<_>>>()?.into_iter().chain([&space.all]))
}
