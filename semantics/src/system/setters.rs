//! Who decides the value of an expression. It is read from the lowered chart, so it does not matter
//! how many bindings, instances or `pre`s lie between a word and what sets it.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lower::lower;
use crate::chart::schedule::Schedule;
use crate::chart::{Chart, Interpreter, ROOT};
use crate::circuit::{Circuit, LeafId, Node, Term};
use crate::logic::{Expr, ExprKind};

#[derive(Clone, Debug, PartialEq)]
pub enum Setter {
    /// It varies, and only with what the environment supplies or has seen.
    Environment,
    /// It has this value in every reaction of every run.
    Fixed(Expr),
    /// It varies, and the chart has a say in that. So it has in a mere copy of an input.
    Model,
}

/// What is known to be constant in one chart.
#[derive(Clone, Default)]
pub struct Setters {
    constants: FxHashMap<Expr, Expr>,
}

impl Setters {
    /// Able to tell who sets each of `wanted`, and each variable or state that those read.
    pub fn new<'e>(chart: &Chart, wanted: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut open = Vec::new();
        for expr in wanted {
            let own = reads(expr).into_iter().filter(|read| !is_given(chart, read));
            let known = open.len();
            open.extend(own);
            if open.len() > known || reads(expr).is_empty() {
                open.push(expr.clone());
            }
        }
        Self {
            constants: if open.is_empty() { Default::default() } else { constants(chart, open) },
        }
    }

    /// An expression that was not wanted is the model's, unless it reads only inputs.
    pub fn of(&self, chart: &Chart, expr: &Expr) -> Setter {
        let is_outside = |read: &Expr| is_given(chart, read) || self.constants.contains_key(read);
        match self.constants.get(expr) {
            Some(value) => Setter::Fixed(value.clone()),
            None if reads(expr).iter().all(is_outside) => Setter::Environment,
            None => Setter::Model,
        }
    }
}

fn reads(expr: &Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    expr.walk(&mut |part| {
        if matches!(
            part.kind(),
            ExprKind::Var(_) | ExprKind::Pre(..) | ExprKind::Supplied(_) | ExprKind::Active(_)
        ) {
            found.push(part.clone());
        }
    });
    found
}

/// Whether the chart has no say in `read` in this reaction. An observer has only the past of a run, to
/// which an environment may react.
fn is_given(chart: &Chart, read: &Expr) -> bool {
    let is_untouched = |var| {
        let variable: &crate::chart::Variable = &chart.variables[var];
        variable.is_free() && !variable.is_written()
    };
    match *read.kind() {
        ExprKind::Supplied(_) => true,
        ExprKind::Var(var) => is_untouched(var),
        ExprKind::Pre(var, _) => is_untouched(var) || chart.observer(var).is_some(),
        ExprKind::Bool(_)
        | ExprKind::Int(_)
        | ExprKind::Float(_)
        | ExprKind::Member(..)
        | ExprKind::Active(_)
        | ExprKind::Not(_)
        | ExprKind::Neg(_)
        | ExprKind::Cast(..)
        | ExprKind::And(_)
        | ExprKind::Or(_)
        | ExprKind::Binary(..)
        | ExprKind::Call(..)
        | ExprKind::Ite(_) => false,
    }
}

/// Those of `exprs` that have one value for good, with that value.
fn constants(chart: &Chart, exprs: Vec<Expr>) -> FxHashMap<Expr, Expr> {
    let has_reads = exprs.iter().any(|expr| !reads(expr).is_empty());
    let lowered =
        if has_reads { constant_when_lowered(chart, &exprs) } else { FxHashSet::default() };
    // Lowering only guesses at arithmetic on floats, even in an initial value.
    let is_declared_constant = |expr: &Expr| {
        reads(expr).iter().all(|read| {
            matches!(*read.kind(), ExprKind::Var(var) if chart.variables[var].fixed_value().is_some()
                && chart.locals(ROOT).any(|own| own == var))
        })
    };
    let setup = Interpreter::new(chart).react(&index_vec![0; chart.variables.len()]);
    let constant = exprs.iter().filter(|expr| lowered.contains(expr) || is_declared_constant(expr));
    constant.map(|expr| (expr.clone(), expr.ty().literal(setup.value(expr)))).collect()
}

fn constant_when_lowered<'e>(chart: &Chart, exprs: &'e [Expr]) -> FxHashSet<&'e Expr> {
    let Ok(schedule) = Schedule::new(chart) else { return FxHashSet::default() };
    let mut reaction = lower(chart, &schedule);
    let terms: Vec<Term> = exprs.iter().map(|expr| reaction.observe(expr)).collect();
    let known = constant_terms(&reaction.circuit);
    exprs
        .iter()
        .zip(terms)
        .filter(|(_, term)| known[*term].is_some())
        .map(|(expr, _)| expr)
        .collect()
}

/// The value of each term that is the same in all steps, by three-valued simulation to a fixed point.
fn constant_terms(circuit: &Circuit) -> IndexVec<Term, Option<i64>> {
    let after = |terms: &IndexVec<Term, Option<i64>>| -> IndexVec<LeafId, Option<i64>> {
        circuit.leaves.iter().map(|leaf| terms[leaf.next?]).collect()
    };
    let at_first = circuit.leaves.iter().map(|leaf| leaf.next.map(|_| 0)).collect();
    let in_setup = evaluate(circuit, &at_first);
    let mut registers = after(&in_setup);
    loop {
        let later = evaluate(circuit, &registers);
        let widened = common(&registers, &after(&later));
        if widened == registers {
            return common(&in_setup, &later);
        }
        registers = widened;
    }
}

fn common<I: index_vec::Idx>(
    first: &IndexVec<I, Option<i64>>,
    second: &IndexVec<I, Option<i64>>,
) -> IndexVec<I, Option<i64>> {
    first.iter().zip(second).map(|(a, b)| a.filter(|_| a == b)).collect()
}

/// `None` is any value.
fn evaluate(
    circuit: &Circuit,
    leaves: &IndexVec<LeafId, Option<i64>>,
) -> IndexVec<Term, Option<i64>> {
    let mut values: IndexVec<Term, Option<i64>> = IndexVec::with_capacity(circuit.nodes.len());
    for node in &circuit.nodes {
        let pair = |[a, b]: [Term; 2]| values[a].zip(values[b]);
        let value = match *node {
            Node::Constant(_, value) => Some(value),
            Node::Leaf(leaf) => leaves[leaf],
            Node::Not(inner) => values[inner].map(|value| 1 - value),
            Node::And(ref parts) if parts.iter().any(|&part| values[part] == Some(0)) => Some(0),
            Node::And(ref parts) => parts.iter().all(|&part| values[part].is_some()).then_some(1),
            Node::Equal(sides) => pair(sides).map(|(a, b)| i64::from(a == b)),
            Node::Less(sides) => pair(sides).map(|(a, b)| i64::from(a < b)),
            Node::Arithmetic(op, sides) => pair(sides).and_then(|(a, b)| op.apply(a, b)),
            Node::Ite([condition, then, otherwise]) => match values[condition] {
                Some(0) => values[otherwise],
                Some(_) => values[then],
                None => values[then].filter(|_| values[then] == values[otherwise]),
            },
        };
        values.push(value);
    }
    values
}
