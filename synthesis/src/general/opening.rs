//! What a generated chart remembers when reaction 1 begins.
//!
//! It sends nothing in reaction 0. If that reaction is judged, the conditions of the analysis look
//! back on it, so the chart must too. It takes up each demand in reaction 1, as it does otherwise.
//! Whether the rules conflict is another question, since some controller could act in reaction 0.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::chart::{Chart, Observer, Role};

use super::board::Latch;
use super::game::Game;

/// Whether a generated chart sets its shadow variable of `observer` in reaction 0.
pub fn remembers_setup(chart: &Chart, observer: &Observer) -> bool {
    chart.observes_in_setup(observer) && observer.role != Role::Demand
}

impl Game<'_> {
    /// The values that `latches` can have when reaction 1 begins.
    pub(super) fn openings(&self, latches: &[Latch]) -> Fallible<Bdd> {
        let (space, manager) = (self.space, self.space.manager());
        let observers = space.chart.observers.iter();
        let early = observers.filter(|observer| remembers_setup(space.chart, observer));
        let early = space.board.latches(early.map(|observer| observer.var));
        let (set, unset): (Vec<_>, Vec<_>) = latches
            .iter()
            .cloned()
            .partition(|latch| early.iter().any(|own| own.variable == latch.variable));
        let at_rest = manager.cube(unset.iter().map(|latch| (latch.variable, false)))?;
        if set.is_empty() {
            return Ok(at_rest);
        }
        let actions = space.controller.actions.indices();
        let sent: Vec<_> = actions.map(|action| space.set(space.sent(action))).try_collect()?;
        let silent = manager.minus(&self.assumed, &manager.any(sent)?)?;
        let no_past = space.fixing(space.board.memory(), &space.encoding.zeros())?;
        manager.and(&at_rest, &space.successors(&no_past, &space.relation(&silent, &set)?)?)
    }
}
