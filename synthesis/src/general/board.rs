//! The BDD variables of inputs, actions and observers, and how a reaction changes the last.

use std::collections::BTreeMap;

use backends::budget::Fallible;
use backends::symbolic::{Bdd, Encoding, Manager, Substitution};
use itertools::Itertools;
use semantics::chart::Chart;
use semantics::logic::VarId;

use crate::inputs::{Conditions, leaf};

/// A bit of an observer. The variable after its own holds its next value.
#[derive(Clone)]
pub(super) struct Latch {
    pub variable: usize,
    pub next: Bdd,
}

pub struct Board {
    inputs: BTreeMap<VarId, Vec<usize>>,
    /// Lowest bit first.
    pub(super) observers: BTreeMap<VarId, Vec<Latch>>,
    /// Sets to quantify over.
    pub(super) input_set: Bdd,
    pub(super) action_set: Bdd,
    pub(super) memory_set: Bdd,
    pub(super) step: Substitution,
    pub(super) to_present: Substitution,
}

impl Board {
    pub fn new(chart: &Chart, conditions: &Conditions, encoding: &mut Encoding) -> Fallible<Self> {
        let (mut inputs, mut actions, mut observers) =
            (BTreeMap::new(), Vec::new(), BTreeMap::new());
        for (var, variable) in chart.variables.iter_enumerated() {
            if chart.observer(var).is_some() {
                let latch = |(now, next)| {
                    Ok(Latch { variable: encoding.variable(now), next: encoding.lit(next)? })
                };
                let latches = conditions.bits.latches(&conditions.circuit, leaf(var)).map(latch);
                observers.insert(var, latches.collect::<Fallible<Vec<_>>>()?);
            } else {
                let own = conditions.bits.sources[leaf(var)]
                    .iter()
                    .map(|&source| encoding.variable(source));
                if variable.is_free() {
                    inputs.insert(var, own.collect_vec());
                } else {
                    actions.extend(own);
                }
            }
        }
        let manager = &encoding.manager;
        let set =
            |variables: &[usize]| manager.cube(variables.iter().map(|&variable| (variable, true)));
        let latches = || observers.values().flatten();
        let to_present =
            latches().map(|latch| Ok((latch.variable + 1, manager.var(latch.variable)?)));
        Ok(Self {
            input_set: set(&inputs.values().flatten().copied().collect_vec())?,
            action_set: set(&actions)?,
            memory_set: set(&latches().map(|latch| latch.variable).collect_vec())?,
            step: Substitution::new(latches().map(|latch| (latch.variable, latch.next.clone()))),
            to_present: Substitution::new(to_present.collect::<Fallible<Vec<_>>>()?),
            inputs,
            observers,
        })
    }

    pub fn value(&self, observer: VarId, point: &[bool]) -> i64 {
        let bits = self.observers[&observer].iter().rev();
        bits.fold(0, |higher, latch| 2 * higher + i64::from(point[latch.variable]))
    }

    /// The first number that a counter has no bits for.
    pub fn capacity(&self, counter: VarId) -> i64 {
        1 << self.observers[&counter].len()
    }

    pub fn at_least(&self, manager: &Manager, counter: VarId, count: i64) -> Fallible<Bdd> {
        let mut enough = if count < self.capacity(counter) {
            manager.top.clone()
        } else {
            return Ok(manager.bottom.clone());
        };
        for (bit, latch) in self.observers[&counter].iter().enumerate() {
            let is_set = manager.var(latch.variable)?;
            enough = if count >> bit & 1 == 1 {
                manager.and(&is_set, &enough)?
            } else {
                manager.or(&is_set, &enough)?
            };
        }
        Ok(enough)
    }

    pub(super) fn latches(&self, observers: impl IntoIterator<Item = VarId>) -> Vec<Latch> {
        observers
            .into_iter()
            .filter_map(|var| self.observers.get(&var))
            .flatten()
            .cloned()
            .collect()
    }

    /// The position after the reaction at `point`.
    pub(super) fn after(&self, point: &[bool]) -> Vec<bool> {
        let mut next = vec![false; point.len()];
        self.observers
            .values()
            .flatten()
            .for_each(|latch| next[latch.variable] = latch.next.contains(point));
        next
    }

    /// The inputs and observers among `vars`, as a set to quantify over.
    pub(super) fn bits(
        &self,
        manager: &Manager,
        vars: impl Iterator<Item = VarId>,
    ) -> Fallible<Bdd> {
        let of = |var| {
            let remembered = self.latches([var]).into_iter().map(|latch| latch.variable);
            self.inputs.get(&var).into_iter().flatten().copied().chain(remembered)
        };
        manager.cube(vars.flat_map(of).map(|variable| (variable, true)))
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = usize> {
        self.inputs.values().flatten().copied()
    }

    pub(super) fn memory(&self) -> impl Iterator<Item = usize> {
        self.observers.values().flatten().map(|latch| latch.variable)
    }
}
