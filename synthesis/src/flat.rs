//! A region whose transitions are known by their guards.

use backends::budget::Fallible;
use itertools::Itertools;
use semantics::chart::ROOT;
use semantics::logic::Expr;

use super::assembler::Assembler;
use super::machine::{Machine, MachineState, Move, Part};

pub(super) struct Flat {
    /// Its own moves do not count.
    pub machine: Machine,
    /// For each state, in priority order.
    pub arrows: Vec<Vec<Arrow>>,
}

#[derive(Clone)]
pub(super) struct Arrow {
    pub guard: Expr,
    pub target: usize,
    pub comment: Option<String>,
}

impl Assembler<'_> {
    pub fn flats(&self, Part { machines, guards, .. }: Part) -> Fallible<Vec<Flat>> {
        let flat = |machine: Machine| {
            let arrows = |state: &MachineState| {
                let arrow = |planned: &Move| {
                    let comment = self.purpose(&guards, &machine, [state], planned)?;
                    Ok(Arrow { guard: planned.guard.clone(), target: planned.target, comment })
                };
                state.moves.iter().map(arrow).collect()
            };
            let arrows = machine.states.iter().map(arrows).collect::<Fallible<_>>()?;
            Ok(Flat { machine, arrows })
        };
        machines.into_iter().map(flat).collect()
    }

    pub fn region(&mut self, Flat { machine, arrows }: Flat) {
        let region = self.chart.open_region(ROOT, self.region_name(&machine));
        let states = machine.states.iter().map(|state| self.state(region, &machine, state, ""));
        let states = states.collect_vec();
        for (&source, leaving) in states.iter().zip(arrows) {
            for Arrow { guard, target, comment } in leaving {
                self.transition(source, &guard, states[target], comment);
            }
        }
    }
}
