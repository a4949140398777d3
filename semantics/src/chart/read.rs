//! The way through the stages: written, resolved, expanded by the passes, and validated.

use grammars::sctx::Unit;
use grammars::source::{Diagnostic, Diagnostics, Error};

use super::passes::{self, Context};
use super::resolve::{Foresight, Resolver};
use super::resolved::Resolved;
use super::schedule::Schedule;
use super::{Chart, Core, Environment, core_text, validate};

/// The core chart of `unit`, which can be scheduled, with its warnings.
pub fn read(unit: &Unit, environment: &Environment) -> Result<(Core, Vec<Diagnostic>), Error> {
    let mut diagnostics = unit.source.diagnostics();
    let core = match core_text::written(unit) {
        Some(written) => {
            let chart = core_text::read(unit.source, written, environment);
            diagnostics.keep(chart.and_then(scheduled))
        }
        None => expand(unit, environment, &mut diagnostics),
    };
    match core {
        Some(core) => Ok((core, diagnostics.finish(unit.source)?)),
        None => Err(diagnostics.into_error(unit.source)),
    }
}

fn expand(unit: &Unit, environment: &Environment, diagnostics: &mut Diagnostics) -> Option<Core> {
    let mut resolver = Resolver::new(unit, environment, Foresight::default());
    let mut expanded = behaviour(&mut resolver, unit, environment);
    let foresight = expanded.as_ref().map(|stage| resolver.foresee(stage)).unwrap_or_default();
    if foresight != Foresight::default() {
        resolver = Resolver::new(unit, environment, foresight);
        expanded = behaviour(&mut resolver, unit, environment);
    }
    let claimed = expanded
        .and_then(|stage| Some((resolver.claims(stage.chart, &stage.timing)?, stage.steady)));
    diagnostics.extend(resolver.diagnostics.into_vec());
    let (chart, steady) = claimed?;
    let core = diagnostics.keep(Core::new(chart))?;
    let checked =
        Schedule::new(&core).and_then(|schedule| passes::check_repeats(&core, &schedule, &steady));
    diagnostics.keep(checked).map(|()| core)
}

fn behaviour(resolver: &mut Resolver, unit: &Unit, environment: &Environment) -> Option<Resolved> {
    let resolved = resolver.behaviour()?;
    let diagnostics = &mut resolver.diagnostics;
    diagnostics.keep(
        validate::shape(&resolved.chart).map_err(|flaw| flaw.after("its names are resolved")),
    )?;
    passes::run(resolved, &mut Context { source: unit.source, environment, diagnostics })
}

fn scheduled(chart: Chart) -> Result<Core, Diagnostic> {
    let core = Core::new(chart)?;
    Schedule::new(&core)?;
    Ok(core)
}
