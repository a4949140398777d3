//! Conditions on the inputs of one reaction, as terms over finite integers.

use index_vec::IndexVec;

use crate::budget::{Budget, Exhausted, Fallible};
use crate::chart::Chart;
use crate::logic::{Expr, VarId};
use crate::symbolic::{Bits, Circuit, Encoding, FiniteCircuit, Read, Role, Term};

/// Every variable of the chart is an input here, with the number that it has there.
pub(super) struct Conditions {
    circuit: FiniteCircuit,
    bits: Bits,
    /// One for each condition.
    pub terms: Vec<Term>,
}

impl Conditions {
    pub fn new<'e>(
        chart: &Chart,
        conditions: impl IntoIterator<Item = &'e Expr>,
    ) -> Fallible<Self> {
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
            Read::Value(..) | Read::Active(_) => {
                Err(Exhausted::Internal("a condition on inputs reads the past"))
            }
        };
        let terms: Vec<Term> = conditions
            .into_iter()
            .map(|condition| Ok(circuit.translate(condition, &lookup)?.value))
            .collect::<Fallible<_>>()?;
        let bounded =
            circuit.bound(&terms).ok().filter(|bounded| bounded.wrong_root == Term::FALSE);
        let bounded = bounded
            .ok_or(Exhausted::Internal("a condition computes with an input that has no range"))?;
        let terms: Vec<Term> = terms.into_iter().map(|term| bounded.images[term]).collect();
        let bits = Bits::new(&bounded.circuit, terms.iter().copied())?;
        Ok(Self { circuit: bounded.circuit, bits, terms })
    }

    pub fn encoding(&self, budget: &Budget) -> Fallible<Encoding<'_>> {
        Encoding::new(&self.circuit, &self.bits, budget)
    }
}

/// For each of `conditions`, whether some input that keeps `assumed` makes it true.
pub(crate) fn are_possible(
    chart: &Chart,
    assumed: &Expr,
    conditions: &[&Expr],
    budget: &Budget,
) -> Fallible<Vec<bool>> {
    let all = Conditions::new(chart, std::iter::once(assumed).chain(conditions.iter().copied()))?;
    let mut encoding = all.encoding(budget)?;
    let allowed = encoding.term(all.terms[0])?;
    let is_possible =
        |&term| encoding.term(term).and_then(|set| encoding.manager.meets(&set, &allowed));
    all.terms[1..].iter().map(is_possible).collect()
}
