//! The reachable states, by images through a partitioned transition relation.

use rustc_hash::FxHashSet;

use super::search::Machine;
use crate::budget::Fallible;
use crate::symbolic::{Bdd, Manager, Substitution};

/// Parts of the relation are conjoined up to this many nodes.
const CLUSTER: usize = 2_000;

pub(super) fn reachable(manager: &Manager, machine: &Machine) -> Fallible<Bdd> {
    let parts = schedule(manager, machine)?;
    // The variable after a latch's own holds its next value.
    let shift =
        machine.latches.iter().map(|latch| Ok((latch.variable + 1, manager.var(latch.variable)?)));
    let shift = Substitution::new(shift.collect::<Fallible<Vec<_>>>()?);
    let mut reached = manager.cube(machine.latches.iter().map(|latch| (latch.variable, false)))?;
    let mut frontier = reached.clone();
    while frontier != manager.bottom {
        let image = parts
            .iter()
            .try_fold(frontier, |product, (part, done)| manager.and_exists(&product, part, done))?;
        frontier = manager.minus(&manager.substitute(&image, &shift)?, &reached)?;
        reached = manager.or(&reached, &frontier)?;
    }
    Ok(reached)
}

/// The relation in parts, each with the variables that no later part needs.
fn schedule(manager: &Manager, machine: &Machine) -> Fallible<Vec<(Bdd, Bdd)>> {
    let (mut clusters, mut cluster) = (Vec::new(), machine.assumed.clone());
    for latch in &machine.latches {
        let part = manager.iff(&manager.var(latch.variable + 1)?, &latch.next)?;
        if cluster.size() > CLUSTER {
            clusters.push(std::mem::replace(&mut cluster, part));
        } else {
            cluster = manager.and(&cluster, &part)?;
        }
    }
    clusters.push(cluster);

    let mut needed: FxHashSet<usize> =
        machine.latches.iter().map(|latch| latch.variable + 1).collect();
    let mut parts = Vec::new();
    for (index, cluster) in clusters.into_iter().enumerate().rev() {
        let mut mentioned = cluster.support();
        mentioned.extend(machine.latches.iter().map(|latch| latch.variable).filter(|_| index == 0));
        let done = mentioned.into_iter().filter(|&variable| needed.insert(variable));
        parts.push((cluster, manager.cube(done.map(|variable| (variable, true)))?));
    }
    parts.reverse();
    Ok(parts)
}
