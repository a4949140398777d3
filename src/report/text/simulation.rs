//! A simulation as text, row by row.

use std::io::{self, Write};

use grammars::source::counted;

use super::style::coloured;
use super::table::{Layout, Widths};
use crate::results::Status;
use crate::simulate::{Simulated, Simulation};

pub(crate) fn simulation(simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
    for (number, run) in simulation.traces.iter().enumerate() {
        if number > 0 {
            writeln!(out)?;
        }
        table(run, out)?;
        writeln!(out)?;
        run.failures.iter().try_for_each(|failure| writeln!(out, "{failure}"))?;
        writeln!(out, "{}; model: {}", outcome(run), simulation.model)?;
    }
    Ok(())
}

fn table(run: &Simulated, out: &mut dyn Write) -> io::Result<()> {
    let layout = Layout {
        columns: &run.columns,
        has_states: run.reactions.steps().any(|step| !step.states.is_empty()),
        loop_start: None,
        mark: run.violated_at.map(|number| (number, "failure")),
    };
    let rows = || {
        let reactions =
            run.reactions.steps().enumerate().map(|(number, step)| layout.row(number, &step));
        std::iter::once(layout.header()).chain(reactions)
    };
    let mut widths = Widths::default();
    rows().for_each(|row| widths.fit(&row));
    rows().try_for_each(|row| out.write_all(widths.line(&row).as_bytes()))
}

fn outcome(run: &Simulated) -> String {
    let ran = format!(
        "{}, {} compared",
        counted(run.reactions.count(), "reaction"),
        counted(run.compared, "expected value")
    );
    match run.failures.len() {
        0 if run.compared == 0 => {
            format!("{}; the trace expects no values", counted(run.reactions.count(), "reaction"))
        }
        0 => coloured(Status::Passed, format!("{ran}, no difference")),
        failures => coloured(Status::Failed, format!("{ran}, {}", counted(failures, "failure"))),
    }
}
