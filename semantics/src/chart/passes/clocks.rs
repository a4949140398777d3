//! A clock is a variable to which during actions add `deltaT`.

use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span};
use itertools::Itertools;

use super::{Context, Fallible, sleep};
use crate::chart::resolved::{DELTA_T, Resolved, Timing};
use crate::chart::{
    Chart, Driver, Effect, Environment, Port, Purpose, ROOT, Reason, RegionId, Variable, When,
};
use crate::logic::{BinOp, Cast, Expr, StateId, Type, VarId};

const SLEEP_T: &str = "sleepT";
const SHARED: &str = "put `@ClocksUseSD` before the chart";

struct Clocks<'a> {
    chart: &'a mut Chart,
    timing: &'a mut Timing,
    environment: &'a Environment,
    /// That of the first clock.
    span: Span,
}

pub(super) fn expand(Resolved { chart, nodes, timing, .. }: &mut Resolved, context: &mut Context) {
    let clocks = std::mem::take(&mut nodes.clocks);
    let Some(span) = clocks.first().map(|&(_, clock)| chart.variables[clock].span) else { return };
    let done = Clocks { chart, timing, environment: context.environment, span }.expand(&clocks);
    context.diagnostics.extend(done.err());
}

impl Clocks<'_> {
    fn expand(mut self, clocks: &[(StateId, VarId)]) -> Fallible<()> {
        let delta = self.delta()?;
        self.timing.delta = Some((delta, self.span));
        let elapsed = self.elapsed(delta)?;
        let wake_up = self.wake_up(delta)?;
        clocks.iter().try_for_each(|&(owner, clock)| self.run(owner, clock, &elapsed, wake_up))
    }

    /// The chart's own `deltaT`, or else a new one.
    fn delta(&mut self) -> Fallible<VarId> {
        let ty = if self.timing.is_kept_whole { Type::Int } else { self.timing.ty };
        let Some(own) = self.chart.global(DELTA_T) else {
            let input = Variable {
                port: Port::Input,
                driver: Driver::Environment,
                ..Variable::new(DELTA_T, ty)
            };
            return Ok(self.declare(DELTA_T, input));
        };
        let variable = &self.chart.variables[own];
        if variable.is_input() && variable.ty == ty {
            Ok(own)
        } else {
            Err(Diagnostic::error(Issue::Type, "with clocks, `deltaT` is an input of their type")
                .at(variable.span))
        }
    }

    /// The time of one reaction. `--tick` makes that a constant.
    fn elapsed(&mut self, delta: VarId) -> Fallible<Expr> {
        let Some(tick) = self.environment.tick else {
            let kept = self.chart.value_of(delta);
            return Ok(if self.timing.is_kept_whole {
                Expr::cast(Cast::ToFloat, kept)
            } else {
                kept
            });
        };
        if !(f64::MIN_POSITIVE..2e9).contains(&tick)
            || (self.timing.ty == Type::Int && tick.fract() != 0.0)
        {
            return Err(Diagnostic::error(
                Issue::Setting,
                format!("these clocks cannot advance by `--tick {tick}`"),
            )
            .at(self.span));
        }
        if let Some(write) = self.chart.effects().find(|effect| effect.target == delta) {
            let clash = Diagnostic::error(
                Issue::Setting,
                "the chart sets `deltaT`, so `--tick` cannot fix it",
            );
            return Err(clash.at(write.span).help("use `--range deltaT=LO..HI`"));
        }
        let variable = &mut self.chart.variables[delta];
        (variable.driver, variable.initial) = (Driver::Nobody, Some(self.timing.time(tick)));
        self.chart.setting.fixed.insert(DELTA_T.into(), tick.to_string());
        Ok(self.timing.time(tick))
    }

    fn declare(&mut self, name: &'static str, variable: Variable) -> VarId {
        let var = self.chart.add_local(ROOT, Variable { span: self.span, ..variable });
        self.timing.declared.push((name, var));
        var
    }

    /// `sleepT`, unless there is to be none.
    fn wake_up(&mut self, delta: VarId) -> Fallible<Option<VarId>> {
        let Some(longest) = self.timing.longest_sleep else { return Ok(None) };
        if let Some(own) = self.chart.global(SLEEP_T) {
            let clash = unsupported(
                "a `sleepT` of one's own in a chart with clocks",
                self.chart.variables[own].span,
            );
            return Err(clash.help("remove it, or put `@NoSleep` before the chart"));
        }
        let var = self.declare(
            SLEEP_T,
            Variable {
                port: Port::Output,
                purpose: Purpose::WakeUp,
                ..Variable::new(SLEEP_T, self.timing.ty)
            },
        );
        let reset = Effect::new(var, None, self.timing.time(longest), self.span);
        self.chart.add_action(ROOT, When::ImmediateDuring, None, reset);
        if self.timing.simulates_sleep {
            if self.environment.tick.is_some() || self.environment.has_whole_ticks {
                let clash = Diagnostic::error(
                    Issue::Setting,
                    "under `@SimulateSleep` the chart sets `deltaT` itself",
                );
                return Err(clash.at(self.span).help("leave out `--tick` and its `--range`"));
            }
            let slept = Effect::new(delta, None, self.chart.previous(var), self.span);
            self.chart.add_action(ROOT, When::During, None, slept);
            self.chart.variables[delta].initial = Some(self.timing.time(0.0));
        }
        Ok(Some(var))
    }

    fn run(
        &mut self,
        owner: StateId,
        clock: VarId,
        elapsed: &Expr,
        wake_up: Option<VarId>,
    ) -> Fallible<()> {
        let Self { chart, timing, .. } = self;
        let (counting, sleeping, reason) = if timing.is_shared {
            (vec![owner], chart.subtree(owner), Reason::SharedTime)
        } else {
            let states = chart.regions[timed_region(chart, owner, clock)?].states.clone();
            (states.clone(), states, Reason::Time)
        };
        let advance = Effect::new(
            clock,
            Some(timing.ty.operator(BinOp::Add)),
            elapsed.clone(),
            chart.variables[clock].span,
        );
        for state in counting {
            chart.add_action(state, When::During, None, Effect { reason, ..advance.clone() });
        }
        if let Some(wake_up) = wake_up {
            sleeping
                .into_iter()
                .for_each(|state| sleep::shorten(chart, state, clock, wake_up, timing));
        }
        Ok(())
    }
}

/// The one region whose states advance `clock`.
fn timed_region(chart: &Chart, owner: StateId, clock: VarId) -> Fallible<RegionId> {
    let refusal = |message: &str| {
        Diagnostic::error(Issue::Structure, message).at(chart.variables[clock].span).help(SHARED)
    };
    let uses = |expr: &Expr| expr.mentions().contains(&clock);
    let writes = |effects: &[Effect]| {
        effects.iter().any(|effect| effect.target == clock || effect.expressions().any(uses))
    };
    let moves_by = |state: StateId| {
        chart.outgoing(state).any(|one| {
            one.trigger.as_ref().is_some_and(|trigger| uses(trigger) || writes(&one.effects))
        })
    };
    let is_timed =
        |region: &RegionId| chart.regions[*region].states.iter().any(|&state| moves_by(state));
    let region = match chart.states[owner].regions[..] {
        [only] => only,
        ref regions => {
            let timed = regions.iter().map(|&region| innermost(chart, region)).filter(is_timed);
            timed
                .exactly_one()
                .map_err(|_| refusal("exactly one region of its state must test this clock"))?
        }
    };
    let acts_on = |state: StateId| {
        let actions = chart.states[state].actions.iter();
        let transitions = chart.outgoing(state).map(|one| (&one.trigger, &one.effects));
        actions
            .map(|one| (&one.trigger, &one.effects))
            .chain(transitions)
            .any(|(trigger, effects)| trigger.as_ref().is_some_and(uses) || writes(effects))
    };
    let mut below = chart.regions[region]
        .states
        .iter()
        .flat_map(|&state| chart.subtree(state).into_iter().skip(1));
    if below.any(acts_on) {
        Err(refusal("this clock is used inside a superstate"))
    } else {
        Ok(region)
    }
}

/// Looks through a region that only has one superstate with one region.
fn innermost(chart: &Chart, region: RegionId) -> RegionId {
    match chart.regions[region].states[..] {
        [only]
            if let ([], &[inner]) =
                (&chart.states[only].transitions[..], &chart.states[only].regions[..]) =>
        {
            innermost(chart, inner)
        }
        _ => region,
    }
}
