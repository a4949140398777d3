//! The passes that turn a [`Resolved`] chart into a core one, in KIELER's order. [`STEPS`] lists them all, but for
//! [`saturate_clocks`], which has to wait until it is known what is asked of the chart.

mod clocks;
mod departures;
mod drivers;
mod history;
mod host_order;
mod host_repeats;
mod inner_exits;
mod period;
mod quirks;
mod saturation;
mod sleep;
mod suspension;
mod update_order;
mod weak_actions;

use grammars::source::{Diagnostic, Diagnostics, Source};

use super::resolved::Resolved;
use super::{Environment, validate};

pub(super) use self::host_repeats::check_repeats;
pub use self::saturation::saturate_clocks;

type Fallible<T> = Result<T, Diagnostic>;

pub(super) struct Context<'a> {
    pub source: &'a Source,
    pub environment: &'a Environment,
    pub diagnostics: &'a mut Diagnostics,
}

enum Step {
    /// Only looks at the chart.
    Check(fn(&Resolved) -> Vec<Diagnostic>),
    Pass(Pass),
}

struct Pass {
    name: &'static str,
    is_needed: fn(&Resolved) -> bool,
    run: fn(&mut Resolved, &mut Context),
}

const fn pass(
    name: &'static str,
    is_needed: fn(&Resolved) -> bool,
    run: fn(&mut Resolved, &mut Context),
) -> Step {
    Step::Pass(Pass { name, is_needed, run })
}

const STEPS: [Step; 14] = [
    Step::Check(|stage| quirks::structure(&stage.chart)),
    Step::Check(|stage| departures::as_written(&stage.chart)),
    Step::Check(quirks::combined_signals),
    pass("weak-actions", |stage| !stage.nodes.weak_actions.is_empty(), weak_actions::expand),
    pass("periods", |stage| !stage.nodes.periods.is_empty(), period::expand),
    pass("clocks", |stage| !stage.nodes.clocks.is_empty(), clocks::expand),
    Step::Check(|stage| departures::with_clocks(&stage.chart)),
    pass("history", |stage| !stage.nodes.histories.is_empty(), history::expand),
    pass("suspension", |stage| !stage.nodes.suspensions.is_empty(), suspension::expand),
    Step::Check(|stage| quirks::refusals(&stage.chart)),
    pass("update-order", |stage| !stage.nodes.updates.is_empty(), update_order::expand),
    pass("inner-exits", |stage| inner_exits::has_exit_actions(&stage.chart), inner_exits::expand),
    pass("host-order", |stage| !stage.nodes.unordered_writes.is_empty(), host_order::expand),
    pass("drivers", |_| true, drivers::settle),
];

/// `None` once a step has reported an error. The validator follows each pass.
pub(super) fn run(mut stage: Resolved, context: &mut Context) -> Option<Resolved> {
    for step in &STEPS {
        match step {
            Step::Check(check) => context.diagnostics.extend(check(&stage)),
            Step::Pass(pass) if (pass.is_needed)(&stage) => pass.apply(&mut stage, context),
            Step::Pass(_) => {}
        }
        if context.diagnostics.has_errors() {
            return None;
        }
    }
    Some(stage)
}

impl Pass {
    fn apply(&self, stage: &mut Resolved, context: &mut Context) {
        (self.run)(stage, context);
        if !context.diagnostics.has_errors() {
            let flaw = validate::shape(&stage.chart).err();
            context
                .diagnostics
                .extend(flaw.map(|flaw| flaw.after(&format!("the pass `{}`", self.name))));
        }
    }
}

#[cfg(test)]
mod tests;
