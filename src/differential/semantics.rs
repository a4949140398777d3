//! The interpreter against the lowering, and the writer against the reader.

use index_vec::IndexVec;
use itertools::Itertools;

use super::{charts, for_seeds, formulas, read};
use crate::chart::{Chart, Interpreter, ROOT, Reaction};
use crate::logic::{Expr, VarId};
use crate::symbolic::{Bits, Gate, LeafId, Lit, Term};
use crate::system::System;

fn run(chart: &Chart, rng: &mut fastrand::Rng) -> Vec<Reaction> {
    let mut interpreter = Interpreter::new(chart);
    let mut react = |_| {
        let value = |var| chart.domain(var).map_or(0, |domain| rng.i64(domain.lo..=domain.hi));
        interpreter.react(&chart.variables.indices().map(value).collect::<IndexVec<VarId, i64>>())
    };
    (0..25).map(&mut react).take_while_inclusive(|reaction| reaction.faults.is_empty()).collect()
}

/// The value of each gate when the leaves have these values.
fn gates(bits: &Bits, leaves: impl Fn(LeafId) -> i64) -> impl Fn(Lit) -> bool {
    let mut values = vec![false; bits.aig.gates.len()];
    for (leaf, sources) in bits.sources.iter_enumerated() {
        sources
            .iter()
            .enumerate()
            .for_each(|(bit, source)| values[source.gate()] = (leaves(leaf) >> bit) & 1 == 1);
    }
    for (index, gate) in bits.aig.gates.iter().enumerate() {
        if let Gate::And(a, b) = gate {
            values[index] =
                (values[a.gate()] != a.is_negated()) && (values[b.gate()] != b.is_negated());
        }
    }
    move |lit| values[lit.gate()] != lit.is_negated()
}

#[test]
fn the_interpreter_the_terms_and_the_gates_agree_tick_by_tick() {
    let compared = for_seeds(1500, |seed, rng| {
        let text = charts::chart(rng).0;
        let chart = read(&text)?;
        let watched = chart
            .locals(ROOT)
            .map(Expr::Var)
            .chain(chart.states.indices().skip(1).map(Expr::Active))
            .collect_vec();
        let system = System::new(&chart, [].iter(), &watched.iter().collect_vec()).unwrap();
        let circuit = &system.circuit;
        let bits = Bits::new(
            circuit,
            system.watched.iter().chain(&system.taken).copied().chain([system.faultless]),
        )
        .unwrap();
        let run = run(&chart, rng);
        let inputs = |reaction: &Reaction| {
            let mut leaves = circuit.defaults();
            system.inputs.iter().for_each(|&(var, leaf)| leaves[leaf] = reaction.inputs[var]);
            leaves
        };
        for (tick, (values, reaction)) in
            circuit.simulate(&run.iter().map(inputs).collect_vec()).zip(&run).enumerate()
        {
            let place = format!("seed {seed}, tick {tick}\n{text}");
            assert_eq!(
                values[system.faultless] != 0,
                reaction.faults.is_empty(),
                "{:?} at {place}",
                reaction.faults
            );
            for (expr, &term) in watched.iter().zip(&system.watched) {
                let expected = if let Expr::Var(var) = expr {
                    reaction.values[*var]
                } else {
                    reaction.holds(expr).into()
                };
                assert_eq!(values[term], expected, "{expr:?} at {place}");
            }
            for (id, &term) in system.taken.iter_enumerated() {
                assert_eq!(values[term] != 0, reaction.taken.contains(&id), "{id:?} at {place}");
            }
            let gate = gates(&bits, |leaf| values[circuit.leaves[leaf].term]);
            let is_condition =
                |&term: &Term| bits.has(term) && circuit.sorts[term] == crate::symbolic::Sort::Bool;
            assert!(
                circuit
                    .nodes
                    .indices()
                    .filter(is_condition)
                    .all(|term| gate(bits.lit(term)) == (values[term] != 0)),
                "{place}"
            );
            for (leaf, next) in
                circuit.leaves.iter_enumerated().filter_map(|(id, leaf)| Some((id, leaf.next?)))
            {
                assert!(
                    bits.latches(circuit, leaf)
                        .enumerate()
                        .all(|(bit, latch)| gate(latch.1) == ((values[next] >> bit) & 1 == 1)),
                    "{place}"
                );
            }
        }
        Some((run.len(), chart.regions.len() > 2))
    });
    let ticks: usize = compared.iter().flatten().map(|found| found.0).sum();
    let nested = compared.iter().flatten().filter(|found| found.1).count();
    assert!(
        ticks > 10_000 && nested > 100,
        "too little was compared: {ticks} ticks, {nested} charts with three regions"
    );
}

/// The whole chart, but for places in the text.
fn structure(chart: &Chart) -> String {
    let text = format!("{chart:?}");
    text.split("Span {")
        .map(|part| {
            part.split_once('}')
                .filter(|_| part.starts_with(" start"))
                .map_or(part, |split| split.1)
        })
        .collect()
}

#[test]
fn writing_a_chart_and_reading_it_back_changes_nothing() {
    let checked = for_seeds(600, |seed, rng| {
        let annotations = formulas::annotations(rng, &charts::ATOMS, 2)
            + "@Assume \"a -> n > 0\", \"a \\\"quoted\\\" name\"\n";
        let chart = read(&(annotations + &charts::chart(rng).0))?;
        let written = chart.to_string();
        let again = read(&written).unwrap();
        assert_eq!(again.to_string(), read(&again.to_string()).unwrap().to_string(), "seed {seed}");
        let [before, after] = [chart, again].map(|mut chart| {
            let meanings =
                chart.annotations.drain(..).map(|annotation| match annotation.statement {
                    crate::chart::Statement::Ltl(formula) => {
                        (formula.canonical(), annotation.labels)
                    }
                    other => panic!("{other:?}"),
                });
            (meanings.collect_vec(), structure(&chart))
        });
        assert_eq!(before, after, "seed {seed}\n{written}");
        Some(())
    });
    assert!(checked.iter().flatten().count() > 200);
}
