//! KIELER takes a call of host code that is given an array for a read of it, so nothing holds a
//! concurrent reader back until the call has filled the array. Such a reader may see the elements
//! from before the call, or those after it.

use grammars::source::{Diagnostic, Issue, Source, Span};
use rustc_hash::FxHashMap;

use super::Context;
use crate::chart::resolved::Resolved;
use crate::chart::schedule::{Schedule, Wait};
use crate::chart::{Chart, Driver, Effect, Purpose, ROOT, Variable};
use crate::logic::{Expr, Type, VarId};

/// What a reaction keeps of an element that a call overwrites.
#[derive(Clone, Copy)]
struct Saved {
    is_overwritten: VarId,
    before: VarId,
}

pub(super) fn expand(Resolved { chart, nodes, steady, .. }: &mut Resolved, context: &mut Context) {
    let writes = std::mem::take(&mut nodes.unordered_writes);
    let waits = Schedule::held_back(chart, &writes);
    let (mut saved, mut orders) = (FxHashMap::default(), FxHashMap::default());
    let mut readings: FxHashMap<Span, FxHashMap<VarId, Expr>> = FxHashMap::default();
    for &Wait { var, write, later } in &waits {
        let Saved { is_overwritten, before } =
            *saved.entry(var).or_insert_with(|| declare_saved(chart, var, write));
        let is_first = *orders.entry(later).or_insert_with(|| {
            context.diagnostics.push(warning(write, later));
            declare_order(chart, later, context.source)
        });
        let is_stale = Expr::all([chart.value_of(is_first), chart.value_of(is_overwritten)]);
        let reading = Expr::ite(is_stale, chart.value_of(before), chart.value_of(var));
        readings.entry(later).or_default().insert(var, reading);
    }
    chart.visit_expressions(|expr, place| {
        if let Some(own) = readings.get(&place) {
            *expr = expr.substituted(&|part| own.get(&part.as_var()?).cloned());
        }
    });
    for effects in chart.effect_lists_mut().filter(|_| !saved.is_empty()) {
        let with_saving = |effect: Effect| {
            let is_call = writes.contains(&(effect.target, effect.span));
            let saving =
                saved.get(&effect.target).filter(|_| is_call).map(|&one| save(&effect, one));
            saving.into_iter().flatten().chain([effect])
        };
        *effects = std::mem::take(effects).into_iter().flat_map(with_saving).collect();
    }
    steady.extend(orders.into_values().map(|order| (order, Vec::new())));
}

fn declare_saved(chart: &mut Chart, element: VarId, span: Span) -> Saved {
    let ty = chart.variables[element].ty;
    Saved {
        is_overwritten: chart.variables.push(Variable::transient(
            "is_overwritten",
            Type::Bool,
            span,
        )),
        before: chart.variables.push(Variable::transient("before", ty, span)),
    }
}

fn declare_order(chart: &mut Chart, reader: Span, source: &Source) -> VarId {
    let variable = Variable {
        driver: Driver::Environment,
        span: reader,
        purpose: Purpose::Host("whether this is read before the host's call".into()),
        ..Variable::new(format!("reads_first_{}", source.line(reader)), Type::Bool)
    };
    chart.add_local(ROOT, variable)
}

fn save(write: &Effect, Saved { is_overwritten, before }: Saved) -> [Effect; 2] {
    let copy = Effect::new(before, None, Expr::var(write.target, write.value.ty()), write.span);
    [copy, Effect::emit(is_overwritten, write.span)]
        .map(|effect| Effect { guard: write.guard.clone(), ..effect })
}

fn warning(call: Span, reader: Span) -> Diagnostic {
    Diagnostic::warning(
        Issue::Kieler,
        "KIELER's code may read the array here before the call fills it, so both orders are checked",
    )
    .at(reader)
    .related(call, "the call")
    .help("read it in the caller's region, or after something that is set after the call")
}
