//! A clock is a variable to which during actions add `deltaT`.

use grammars::sctx::{Lexeme, Tag, unsupported};
use grammars::source::{Diagnostic, Diagnostics, Name, Span};
use itertools::Itertools;

use super::ledger::Ledger;
use super::scopes::Binding;
use super::{Expander, Fallible, sleep};
use crate::chart::{
    Assumption, Basis, Chart, Effect, Fate, Purpose, ROOT, RegionId, Type, Typed, Variable, When,
};
use crate::logic::{BinOp, Cast, Expr, Float, StateId, VarId};

pub const DELTA_T: &str = "deltaT";
const SLEEP_T: &str = "sleepT";
const SHARED: &str = "put `@ClocksUseSD` before the chart";

/// What the annotations say about time. Each acts on the whole chart, in whichever of its parts it stands.
pub(super) struct Timing {
    pub ty: Type,
    /// `@ClocksUseSD`: the state that declares a clock advances it, before anything else.
    is_shared: bool,
    /// `None` under `@NoSleep`.
    longest_sleep: Option<f64>,
    simulates_sleep: bool,
    /// `deltaT`, if the chart has clocks.
    delta: Option<VarId>,
    first_clock: Span,
}

impl Timing {
    pub fn new(ledger: &mut Ledger, diagnostics: &mut Diagnostics) -> Self {
        let number = |tag: &Tag| match tag.arguments.first().filter(|first| !first.negative)?.lexeme
        {
            Lexeme::Number(text) | Lexeme::Float(text) | Lexeme::String(text) => {
                text.parse().ok().filter(|&time: &f64| (0.0..2e9).contains(&time))
            }
            _ => None,
        };
        let never_sleeps = ledger.apply_all("@NoSleep");
        let mut longest = None;
        for tag in ledger.called("@DefaultSleep") {
            let malformed =
                || Diagnostic::error("expected `@DefaultSleep number`").at(tag.name.span);
            let time = diagnostics.keep(number(tag).ok_or_else(malformed));
            longest = longest.or(time);
            if time == longest && !never_sleeps {
                ledger.mark(tag, Fate::Applied);
            }
        }
        let is_whole =
            ledger.apply_all("@IntegerClockType") | ledger.apply_all("@IntegralClockType");
        Self {
            ty: if is_whole { Type::Int } else { Type::Float },
            is_shared: ledger.apply_all("@ClocksUseSD"),
            longest_sleep: (!never_sleeps).then(|| longest.unwrap_or(1000.0)),
            simulates_sleep: !never_sleeps && ledger.apply_all("@SimulateSleep"),
            delta: None,
            first_clock: Span::default(),
        }
    }

    pub fn time(&self, value: f64) -> Expr {
        if self.ty == Type::Int { Expr::Int(value as i64) } else { Expr::Float(Float::new(value)) }
    }

    /// Adding and subtracting times.
    pub fn operators(&self) -> (BinOp, BinOp) {
        if self.ty == Type::Int {
            (BinOp::Add, BinOp::Sub)
        } else {
            (BinOp::FloatAdd, BinOp::FloatSub)
        }
    }
}

impl Expander<'_> {
    pub(super) fn expand_clocks(&mut self, clocks: &[(StateId, VarId)]) {
        let Some(span) = clocks.first().map(|&(_, clock)| self.chart.variables[clock].span) else {
            return;
        };
        self.timing.first_clock = span;
        let done = self.delta(span).and_then(|(input, delta)| {
            self.timing.delta = Some(input);
            let wake_up = self.wake_up(input, span)?;
            clocks
                .iter()
                .try_for_each(|&(owner, clock)| self.run_clock(owner, clock, &delta, wake_up))
        });
        self.diagnostics.keep(done);
    }

    /// Says what `deltaT` can be. That may change how it is kept, so no expression of the chart may
    /// be left outside the chart by now.
    pub(super) fn constrain_time(&mut self) {
        let Some(delta) = self.timing.delta.filter(|&delta| self.chart.variables[delta].free)
        else {
            return;
        };
        let variable = &self.chart.variables[delta];
        if self.environment.has_whole_ticks && variable.ty == Type::Float && !variable.written {
            self.chart.variables[delta].ty = Type::Int;
            self.chart.visit_expressions(|expr, _| *expr = read_as_float(expr, delta));
        }
        if !self.timing.simulates_sleep {
            let zero = self.chart.variables[delta].ty.literal(0);
            self.chart.assumptions.push(Assumption {
                condition: Expr::binary(BinOp::Ge, Expr::Var(delta), zero),
                basis: Basis::Author(Some("time runs forwards".into())),
                span: self.timing.first_clock,
            });
        }
    }

    /// A float `deltaT` stays one for its readers, also where it is kept as a whole number.
    pub(super) fn read_variable(&self, var: VarId) -> Typed {
        let ty = self.chart.variables[var].ty;
        if self.timing.delta == Some(var) && ty != self.timing.ty {
            (read_as_float(&Expr::Var(var), var), Type::Float)
        } else {
            (Expr::Var(var), ty)
        }
    }

    /// `deltaT`, and its value as a time.
    fn delta(&mut self, span: Span) -> Fallible<(VarId, Expr)> {
        let ty = self.timing.ty;
        let var = match self.chart.global(DELTA_T) {
            Some(var) if self.chart.variables[var].input && self.chart.variables[var].ty == ty => {
                var
            }
            Some(var) => {
                let clash = Diagnostic::error("with clocks, `deltaT` is an input of their type");
                return Err(clash.at(self.chart.variables[var].span));
            }
            None => self.declare_time(
                Variable { input: true, free: true, span, ..Variable::new(DELTA_T, ty) },
                DELTA_T,
            ),
        };
        if let Some(tick) = self.environment.tick {
            if !(f64::MIN_POSITIVE..2e9).contains(&tick) || (ty == Type::Int && tick.fract() != 0.0)
            {
                return Err(Diagnostic::error(format!(
                    "these clocks cannot advance by `--tick {tick}`"
                ))
                .at(span));
            }
            if let Some(write) = self.chart.effects().find(|effect| effect.target == var) {
                let clash = Diagnostic::error("the chart sets `deltaT`, so `--tick` cannot fix it");
                return Err(clash.at(write.span).help("use `--range deltaT=LO..HI`"));
            }
            let variable = &mut self.chart.variables[var];
            (variable.free, variable.written, variable.initial) =
                (false, false, Some(self.timing.time(tick)));
            self.chart.setting.fixed.insert(DELTA_T.into(), tick.to_string());
            return Ok((var, self.timing.time(tick)));
        }
        Ok((var, Expr::Var(var)))
    }

    fn declare_time(&mut self, variable: Variable, text: &'static str) -> VarId {
        let name = Name { text, span: variable.span };
        let var = self.chart.add_local(ROOT, variable);
        self.diagnostics
            .extend(self.scopes.declare(self.scopes.current, name, Binding::Variable(var)).err());
        var
    }

    /// `sleepT`, unless there is to be none.
    fn wake_up(&mut self, delta: VarId, span: Span) -> Fallible<Option<VarId>> {
        let Some(longest) = self.timing.longest_sleep else { return Ok(None) };
        if let Some(own) = self.chart.global(SLEEP_T) {
            let clash = unsupported(
                "a `sleepT` of one's own in a chart with clocks",
                self.chart.variables[own].span,
            );
            return Err(clash.help("remove it, or put `@NoSleep` before the chart"));
        }
        let variable = Variable {
            output: true,
            span,
            purpose: Purpose::WakeUp,
            ..Variable::new(SLEEP_T, self.timing.ty)
        };
        let var = self.declare_time(variable, SLEEP_T);
        self.chart.add_action(
            ROOT,
            When::ImmediateDuring,
            None,
            Effect::new(var, None, self.timing.time(longest), span),
        );
        if self.timing.simulates_sleep {
            if self.environment.tick.is_some() || self.environment.has_whole_ticks {
                return Err(Diagnostic::error(
                    "under `@SimulateSleep` the chart sets `deltaT` itself",
                )
                .at(span)
                .help("leave out `--tick` and its `--range`"));
            }
            let slept = Effect::new(delta, None, self.chart.previous(var), span);
            self.chart.add_action(ROOT, When::During, None, slept);
            self.chart.variables[delta].initial = Some(self.timing.time(0.0));
        }
        Ok(Some(var))
    }

    fn run_clock(
        &mut self,
        owner: StateId,
        clock: VarId,
        delta: &Expr,
        wake_up: Option<VarId>,
    ) -> Fallible<()> {
        let (chart, is_shared) = (&mut self.chart, self.timing.is_shared);
        let (counting, sleeping) = if is_shared {
            (vec![owner], chart.subtree(owner))
        } else {
            let states = chart.regions[timed_region(chart, owner, clock)?].states.clone();
            (states.clone(), states)
        };
        let advance = Effect::new(
            clock,
            Some(self.timing.operators().0),
            delta.clone(),
            chart.variables[clock].span,
        );
        for state in counting {
            chart.add_action(
                state,
                When::During,
                None,
                Effect { is_early: is_shared, ..advance.clone() },
            );
        }
        if let Some(wake_up) = wake_up {
            sleeping
                .into_iter()
                .for_each(|state| sleep::shorten(chart, state, clock, wake_up, &self.timing));
        }
        Ok(())
    }
}

fn read_as_float(expr: &Expr, whole: VarId) -> Expr {
    match *expr {
        Expr::Var(var) | Expr::Pre(var, _) if var == whole => {
            Expr::Cast(Cast::ToFloat, expr.clone().into())
        }
        _ => expr.map_operands(|operand| read_as_float(operand, whole)),
    }
}

/// The one region whose states advance `clock`.
fn timed_region(chart: &Chart, owner: StateId, clock: VarId) -> Fallible<RegionId> {
    let refusal =
        |message: &str| Diagnostic::error(message).at(chart.variables[clock].span).help(SHARED);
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
