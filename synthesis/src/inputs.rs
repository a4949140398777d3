//! Conditions on the inputs of one reaction, as terms over finite integers.

use backends::budget::{Budget, Exhausted, Fallible, Turn};
use backends::symbolic::{
    Bits, Encoding, FiniteCircuit, Netlist, Start, Unbounded, Unrolling, bound, order,
};
use index_vec::IndexVec;
use semantics::chart::Chart;
use semantics::circuit::{Circuit, LeafId, Read, Role, Term};
use semantics::logic::{Expr, VarId};

use super::obstacle::Obstacle;

/// Every variable of the chart is a leaf here, with the number that it has there. The leaf of an
/// observer has its value of the last reaction.
pub(super) struct Conditions {
    pub circuit: FiniteCircuit,
    pub bits: Bits,
    /// One for each condition.
    pub terms: Vec<Term>,
    /// Where each leaf stands in the order of BDD variables.
    ranks: IndexVec<LeafId, Rank>,
}

/// Each rule has observers of its own, which depend on the input and the action. Only in this order
/// do they add to the size of a set, rather than multiply it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Input,
    Action,
    Observer(VarId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Observers {
    /// They may have any value.
    Free,
    /// They are registers.
    Updated,
}

pub(super) fn leaf(var: VarId) -> LeafId {
    LeafId::new(var.index())
}

impl Conditions {
    pub fn new<'e>(
        chart: &Chart,
        observers: Observers,
        conditions: impl IntoIterator<Item = &'e Expr>,
        budget: &Budget,
    ) -> Result<Self, Obstacle> {
        let mut circuit =
            Circuit::new(chart.enums.iter().map(|declared| declared.members.clone()).collect());
        let leaves: IndexVec<VarId, Term> = chart
            .variables
            .iter()
            .map(|variable| {
                circuit
                    .leaf(variable.name.clone(), variable.ty.into(), variable.range, Role::Model)
                    .1
            })
            .collect();
        let lookup = |_: &mut Circuit, read| match read {
            Read::Value(var, 0) | Read::Supplied(var) => Ok(leaves[var]),
            Read::Value(var, 1) if chart.observer(var).is_some() => Ok(leaves[var]),
            Read::Value(..) | Read::Active(_) => {
                Err(Exhausted::Internal("a condition on inputs reads the chart"))
            }
        };
        let mut terms = Vec::new();
        for condition in conditions {
            terms.push(circuit.translate(condition, &lookup)?.value);
        }
        let mut roots = terms.clone();
        for observer in chart.observers.iter().filter(|_| observers == Observers::Updated) {
            circuit.leaves[leaf(observer.var)].next =
                Some(circuit.translate(&observer.value, &lookup)?.value);
            roots.push(leaves[observer.var]);
        }
        let bounded = bound(&circuit, &roots, budget).map_err(|unbounded| match unbounded {
            Unbounded::Leaf(leaf) if leaf.index() < leaves.len() => {
                Obstacle::Unbounded(VarId::new(leaf.index()))
            }
            Unbounded::Leaf(_) | Unbounded::Overflow => Exhausted::Size(63, "bits in a sum").into(),
            Unbounded::Exhausted(exhausted) => exhausted.into(),
        })?;
        if bounded.wrong_root != Term::FALSE || !bounded.wrong_registers.is_empty() {
            return Err(
                Exhausted::Internal("a condition needs a bound that was only guessed").into()
            );
        }
        let bits = Bits::new(&bounded.circuit, roots.iter().map(|&root| bounded.images[root]))?;
        let rank = |leaf: LeafId| match VarId::new(leaf.index()) {
            var if chart.observer(var).is_some() => Rank::Observer(var),
            var if chart.variables.get(var).is_some_and(|variable| !variable.is_free()) => {
                Rank::Action
            }
            _ => Rank::Input,
        };
        let ranks = circuit.leaves.indices().map(rank).collect();
        let terms = terms.into_iter().map(|term| bounded.images[term]).collect();
        Ok(Self { circuit: bounded.circuit, bits, terms, ranks })
    }

    pub fn encoding(&self, budget: &Budget) -> Fallible<Encoding<'_>> {
        let mut order = order(&self.circuit, &self.bits);
        order.sort_by_key(|&(leaf, _)| self.ranks[leaf]);
        Encoding::in_order(&self.circuit, &self.bits, order, budget)
    }
}

/// For each of `conditions`, whether some input that keeps `assumed` makes it true.
pub fn are_possible(
    chart: &Chart,
    assumed: &Expr,
    conditions: &[&Expr],
    budget: &Budget,
) -> Result<Vec<bool>, Obstacle> {
    let all = Conditions::new(
        chart,
        Observers::Free,
        std::iter::once(assumed).chain(conditions.iter().copied()),
        budget,
    )?;
    let (netlist, turn) = (Netlist::new(&all.bits.aig, []), Turn::open_ended(budget));
    let mut inputs = Unrolling::new(&netlist, Start::Any, &turn);
    inputs.require_any(0, [all.bits.lit(all.terms[0])]);
    let is_possible = |&term| {
        let condition = inputs.lit(0, all.bits.lit(term));
        inputs.sat.solve(&[condition])
    };
    Ok(all.terms[1..].iter().map(is_possible).collect::<Fallible<_>>()?)
}
