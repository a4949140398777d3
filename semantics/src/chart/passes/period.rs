//! `period p`: a clock raises a flag, which guards all that the state does.

use grammars::source::{Diagnostic, Issue};

use super::Context;
use crate::chart::auxiliary::restrict;
use crate::chart::resolved::{Period, Resolved, Suspension, Timing};
use crate::chart::{Chart, Effect, Transition, Variable, When};
use crate::logic::{BinOp, Expr, Type, VarId};

pub(super) fn expand(Resolved { chart, nodes, timing, .. }: &mut Resolved, context: &mut Context) {
    let periods = std::mem::take(&mut nodes.periods);
    // No period of a state guards the region of another.
    for of_one_state in periods.chunk_by(|a, b| a.state == b.state) {
        context
            .diagnostics
            .extend(of_one_state.iter().filter_map(|period| lost_entry(chart, period)));
        let flags: Vec<VarId> = of_one_state
            .iter()
            .map(|period| guard(chart, period, &mut nodes.suspensions))
            .collect();
        for (period, flag) in of_one_state.iter().zip(flags) {
            nodes.clocks.push((period.state, add_timer(chart, period, flag, timing)));
        }
    }
}

fn guard(chart: &mut Chart, period: &Period, suspensions: &mut [Suspension]) -> VarId {
    let initial = Some(Expr::bool(period.immediate));
    let flag = chart.add_local(
        period.state,
        Variable { initial, ..Variable::auxiliary("is_due", Type::Bool, period.span) },
    );
    let is_due = chart.value_of(flag);
    for state in chart.subtree(period.state) {
        // To KIELER a suspension is one more action. One that freezes the timer cannot wait for it.
        let own = suspensions
            .iter_mut()
            .filter(|one| one.state == state && (one.is_weak || state != period.state));

        own.for_each(|suspension| restrict(&mut suspension.trigger, &is_due));
        let state = &mut chart.states[state];
        state.actions.iter_mut().for_each(|action| restrict(&mut action.trigger, &is_due));
        state
            .transitions
            .iter()
            .for_each(|&id| restrict(&mut chart.transitions[id].trigger, &is_due));
    }
    flag
}

fn add_timer(
    chart: &mut Chart,
    &Period { state, ref length, is_hard, span, .. }: &Period,
    flag: VarId,
    timing: &Timing,
) -> VarId {
    let clock = chart.add_local(state, Variable::auxiliary("elapsed", timing.ty, span));
    let (_, timer) = chart.add_region(state, Some("period".into()), "period", span);
    let restart = if is_hard {
        Effect::new(clock, None, timing.time(0.0), span)
    } else {
        Effect::new(clock, Some(timing.ty.operator(BinOp::Sub)), length.clone(), span)
    };
    let set = |is_due| Effect::new(flag, None, Expr::bool(is_due), span);
    let is_over = Expr::binary(BinOp::Ge, chart.value_of(clock), length.clone());
    chart.add_transition(Transition {
        effects: vec![restart, set(true)],
        ..Transition::new(timer, Some(is_over), timer, span)
    });
    chart.add_transition(Transition {
        effects: vec![set(false)],
        ..Transition::new(timer, None, timer, span)
    });
    clock
}

fn lost_entry(chart: &Chart, period: &Period) -> Option<Diagnostic> {
    let mut first = chart.entered_with(period.state).into_iter().filter(|_| !period.immediate);
    let action = first.find_map(|state| chart.states[state].actions(When::Entry).next())?;
    let lost = Diagnostic::warning(
        Issue::Kieler,
        "as in KIELER, this entry action does not run at the start, since the period is not yet due",
    );
    Some(lost.at(action.span).help("write `immediate period`"))
}
