//! Machines to a chart in the shape of the paper's listing.

use backends::budget::Fallible;
use semantics::chart::Chart;

use super::assembler::Assembler;
use super::by_rows::{Outline, Sender};
use super::general::Monitors;
use super::machine::Part;
use super::modes;
use super::space::Space;

/// What a construction makes of one group of actions.
pub(super) enum Design<'a> {
    /// Each move knows exactly where it is taken.
    Sets(Box<Part<'a>>),
    /// The same, under the orders of the rows of each region.
    Split(Box<Part<'a>>, &'a Monitors, Vec<Vec<Sender>>),
    /// Only the guards say exactly where a move is taken.
    Guards(Box<Part<'a>>),
    Rows(Outline),
}

pub(super) fn assemble(space: &Space, designs: Vec<Design>, has_comments: bool) -> Fallible<Chart> {
    let mut assembler = Assembler::new(space, has_comments);
    let (mut parts, mut flats) = (Vec::new(), Vec::new());
    for design in designs {
        match design {
            Design::Sets(part) => parts.push(*part),
            Design::Split(part, monitors, senders) => {
                assembler.give_orders(monitors, &senders);
                parts.push(*part);
            }
            Design::Guards(part) => flats.extend(assembler.flats(*part)?),
            Design::Rows(outline) => flats.push(assembler.outline(outline)),
        }
    }
    for (var, value) in parts.iter_mut().filter_map(|part| part.turn.take()) {
        let turns = assembler.chart.observers.iter_mut().filter(|observer| observer.var == var);
        turns.for_each(|turn| turn.value = value.clone());
    }
    if let Some(variable) = space.controller.directives.mode {
        modes::assemble(&mut assembler, variable, &mut parts, &flats)?;
    } else {
        for part in parts {
            flats.extend(assembler.flats(part)?);
        }
        flats.sort_by_key(|flat| flat.machine.actions[0]);
        flats.into_iter().for_each(|flat| assembler.region(flat));
    }
    Ok(assembler.with_memory())
}
