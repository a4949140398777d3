//! What every chart must satisfy, checked after each pass and before lowering, in release builds too.
//! No input can break it, so a flaw is a fault of this tool. It then gives no verdict.

use std::ops::Deref;

use grammars::source::{Diagnostic, Issue, Span};
use itertools::Itertools;

use super::{Chart, Purpose, ROOT, Statement, TransitionId};
use crate::logic::{Expr, ExprKind, StateId, Type, VarId};

/// A chart that the validator has accepted. Only such a one is lowered.
#[derive(Clone, Debug)]
pub struct Core(Chart);

impl Core {
    pub fn new(chart: Chart) -> Result<Self, Diagnostic> {
        shape(&chart).and_then(|()| roles(&chart)).map_err(|flaw| flaw.after("it is complete"))?;
        Ok(Self(chart))
    }

    /// For whoever has more to add, and will have it validated again.
    pub fn into_chart(self) -> Chart {
        self.0
    }

    /// Holds a condition that is asked of the chart to the same rules as its own.
    pub fn accept(&self, condition: &Expr) -> Result<(), Diagnostic> {
        typed(self, condition, Type::Bool, self.states[ROOT].span)
            .map_err(|flaw| flaw.after("a claim is made of it"))
    }
}

impl Deref for Core {
    type Target = Chart;

    fn deref(&self) -> &Chart {
        &self.0
    }
}

pub(super) struct Flaw {
    what: &'static str,
    place: Span,
}

type Checked = Result<(), Flaw>;

impl Flaw {
    pub fn after(self, step: &str) -> Diagnostic {
        Diagnostic::error(
            Issue::Internal,
            format!("internal error: the chart has {} after {step}", self.what),
        )
        .at(self.place)
        .help("please report it, with the chart and the options")
    }
}

fn require(holds: bool, what: &'static str, place: Span) -> Checked {
    holds.then_some(()).ok_or(Flaw { what, place })
}

/// Ids and types, which are right at every stage.
pub(super) fn shape(chart: &Chart) -> Checked {
    hierarchy(chart)?;
    behaviour(chart)?;
    claims(chart)
}

fn hierarchy(chart: &Chart) -> Checked {
    for (id, region) in chart.regions.iter_enumerated() {
        let parent = chart.states.get(region.parent);
        let place = parent.map_or(Span::default(), |parent| parent.span);
        require(
            parent.is_some_and(|parent| parent.regions.contains(&id)),
            "a region outside its state",
            place,
        )?;
        require(
            region.states.contains(&region.initial),
            "a region without its initial state",
            place,
        )?;
        let is_inside = |&state: &StateId| {
            state > region.parent
                && chart.states.get(state).is_some_and(|own| own.parent == Some(id))
        };
        require(region.states.iter().all(is_inside), "a state outside its region", place)?;
    }
    for (id, state) in chart.states.iter_enumerated() {
        let leads_to_a_sibling = |&transition: &TransitionId| {
            chart.transitions.get(transition).is_some_and(|own| {
                own.source == id
                    && chart
                        .states
                        .get(own.target)
                        .is_some_and(|target| target.parent == state.parent)
            })
        };
        require(
            state.transitions.iter().all(leads_to_a_sibling),
            "a transition out of its region",
            state.span,
        )?;
    }
    let locals = || chart.states.indices().flat_map(|state| chart.locals(state));
    let is_sound = locals().all_unique() && locals().all(|var| var < chart.variables.len_idx());
    require(is_sound, "a variable that is declared twice, or not at all", chart.states[ROOT].span)
}

fn behaviour(chart: &Chart) -> Checked {
    let actions = chart.states.iter().flat_map(|state| &state.actions);
    let of_transitions = chart.transitions.iter().map(|one| (&one.trigger, one.span));
    let triggers = actions.map(|one| (&one.trigger, one.span)).chain(of_transitions);
    for (condition, place) in
        triggers.chain(chart.effects().map(|effect| (&effect.guard, effect.span)))
    {
        condition.iter().try_for_each(|condition| typed(chart, condition, Type::Bool, place))?;
    }
    for effect in chart.effects() {
        let target = chart
            .variables
            .get(effect.target)
            .ok_or(Flaw { what: "a write to nothing", place: effect.span })?;
        typed(chart, &effect.result(), target.ty, effect.span)?;
    }
    for variable in &chart.variables {
        variable
            .initial
            .iter()
            .try_for_each(|value| typed(chart, value, variable.ty, variable.span))?;
    }
    Ok(())
}

fn claims(chart: &Chart) -> Checked {
    for assumption in &chart.assumptions {
        typed(chart, &assumption.condition, Type::Bool, assumption.span)?;
    }
    for annotation in &chart.annotations {
        let conditions = match &annotation.statement {
            Statement::Ltl(formula) => formula.atoms(),
            Statement::Invariant(condition) => vec![condition],
            Statement::Unchecked { .. } => Vec::new(),
        };
        conditions
            .into_iter()
            .try_for_each(|one| typed(chart, one, Type::Bool, annotation.span))?;
    }
    for observer in &chart.observers {
        let place = chart.states[ROOT].span;
        let own = chart
            .variables
            .get(observer.var)
            .ok_or(Flaw { what: "an observer without a variable", place })?;
        typed(chart, &observer.value, own.ty, place)?;
    }
    Ok(())
}

fn typed(chart: &Chart, expr: &Expr, wanted: Type, place: Span) -> Checked {
    require(expr.is_well_typed() && expr.ty() == wanted, "operands of the wrong type", place)?;
    require(
        !expr.contains(&|part| !is_declared(chart, part)),
        "a read of something that is declared otherwise",
        place,
    )
}

fn is_declared(chart: &Chart, part: &Expr) -> bool {
    let variable = |var: VarId| chart.variables.get(var).filter(|own| own.ty == part.ty());
    match *part.kind() {
        ExprKind::Var(var) | ExprKind::Call(var, _) => variable(var).is_some(),
        ExprKind::Supplied(var) => variable(var).is_some_and(|own| own.is_free()),
        ExprKind::Pre(var, depth) => {
            variable(var).is_some_and(|own| (1..=own.history).contains(&depth))
        }
        ExprKind::Member(id, index) => {
            chart.enums.get(id).is_some_and(|own| index < own.members.len())
        }
        ExprKind::Active(state) => chart.states.get(state).is_some(),
        ExprKind::Bool(_)
        | ExprKind::Int(_)
        | ExprKind::Float(_)
        | ExprKind::Not(_)
        | ExprKind::Neg(_)
        | ExprKind::Cast(..)
        | ExprKind::And(_)
        | ExprKind::Or(_)
        | ExprKind::Binary(..)
        | ExprKind::Ite(_) => true,
    }
}

/// Who sets what, which is settled by the last pass.
fn roles(chart: &Chart) -> Checked {
    let is_observer = |var: VarId| chart.variables[var].purpose == Purpose::Observer;
    for effect in chart.effects() {
        let is_own = chart.variables[effect.target].is_written() && !is_observer(effect.target);
        require(is_own, "a write to a variable that is not the chart's to set", effect.span)?;
    }
    let place = chart.states[ROOT].span;
    let reads_observer = |expr: &Expr| {
        expr.contains(&|part| matches!(*part.kind(), ExprKind::Var(var) | ExprKind::Pre(var, _) if is_observer(var)))
    };
    require(
        chart.observers.is_empty() || !chart.expressions().any(reads_observer),
        "a read of an observer",
        place,
    )?;
    require(
        chart.observers.is_sorted_by_key(|observer| observer.var),
        "observers out of order",
        place,
    )
}

#[cfg(test)]
mod tests {
    use grammars::sctx::File;
    use grammars::source::Source;

    use super::*;
    use crate::chart::{Driver, Environment, read};
    use crate::logic::BinOp;

    #[test]
    fn each_kind_of_flaw_is_found() {
        let text = "scchart M { input float f output int n = 0 initial state A if f > 1.0 do n = pre(n) + 1 go to A }";
        let source = Source::new("m.sctx", text);
        let (sound, _) =
            read(&File::split(&source).unwrap().unit(0), &Environment::default()).unwrap();
        let [f, n] = ["f", "n"].map(|name| sound.global(name).unwrap());
        type Damage<'a> = &'a dyn Fn(&mut Chart);
        let flaws: [(&str, Damage); 7] = [
            ("operands of the wrong type", &|chart| {
                chart.transitions[0].trigger =
                    Some(Expr::binary(BinOp::Gt, chart.value_of(f), Expr::int(1)))
            }),
            ("operands of the wrong type", &|chart| chart.transitions[0].effects[0].target = f),
            ("declared otherwise", &|chart| chart.variables[f].ty = Type::Int),
            ("declared otherwise", &|chart| chart.variables[n].history = 0),
            ("out of its region", &|chart| chart.transitions[0].target = ROOT),
            ("declared twice", &|chart| chart.states[StateId::new(1)].locals.push(n)),
            ("not the chart's to set", &|chart| chart.variables[n].driver = Driver::Environment),
        ];
        for (expected, spoil) in flaws {
            let mut chart = sound.clone().into_chart();
            spoil(&mut chart);
            let message = Core::new(chart).unwrap_err().message;
            assert!(
                message.starts_with("internal error") && message.contains(expected),
                "{message}"
            );
        }
    }
}
