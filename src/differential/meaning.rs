//! The interpreter against the lowering, and the writer against the reader.

use backends::symbolic::{Bits, FiniteCircuit, FiniteSystem, Gate, Lit};
use index_vec::IndexVec;
use itertools::Itertools;
use semantics::chart::{Chart, Core, Interpreter, ROOT, Reaction};
use semantics::circuit::{LeafId, Sort, Term};
use semantics::logic::{Expr, ExprKind, Interval, VarId};
use semantics::system::{Builder, Runs, System};

use super::charts::{self, Reach};
use super::{for_seeds, formulas, read};

pub(super) fn run(chart: &Chart, rng: &mut fastrand::Rng) -> Vec<Reaction> {
    let mut interpreter = Interpreter::new(chart);
    let mut react = |_| {
        let value = |var| {
            let domain = chart.domain(var).unwrap_or(Interval::new(0, 7));
            rng.i64(domain.lo..=domain.hi)
        };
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

type Values = IndexVec<Term, Option<i64>>;

fn assert_matches<'a, C>(
    system: &System<C>,
    values: &Values,
    watched: impl Iterator<Item = (&'a Term, &'a i64)>,
    reaction: &Reaction,
    place: &str,
) {
    let is_faultless = values[system.condition(Runs::Faultless)];
    assert_eq!(
        is_faultless,
        Some(reaction.faults.is_empty().into()),
        "{:?} at {place}",
        reaction.faults
    );
    for (&term, &expected) in watched {
        assert_eq!(values[term], Some(expected), "{term:?} at {place}");
    }
    for (id, &term) in system.taken.iter().enumerate() {
        assert_eq!(
            values[term],
            Some(reaction.taken.contains(&id.into()).into()),
            "transition {id} at {place}"
        );
    }
}

fn assert_gates_match(circuit: &FiniteCircuit, bits: &Bits, values: &Values, place: &str) {
    let gate = gates(bits, |leaf| values[circuit.leaves[leaf].term].unwrap());
    for term in
        circuit.nodes.indices().filter(|&term| bits.has(term) && circuit.sorts[term] == Sort::Bool)
    {
        assert_eq!(Some(gate(bits.lit(term)).into()), values[term], "{place}");
    }
    for (leaf, next) in
        circuit.leaves.iter_enumerated().filter_map(|(id, leaf)| Some((id, leaf.next?)))
    {
        for (bit, (_, latch)) in bits.latches(circuit, leaf).enumerate() {
            assert_eq!(gate(latch), (values[next].unwrap() >> bit) & 1 == 1, "{place}");
        }
    }
}

#[test]
fn the_interpreter_the_terms_and_the_gates_agree_tick_by_tick() {
    agree_tick_by_tick(Reach::Core);
}

#[test]
fn they_agree_on_expanded_charts_too() {
    agree_tick_by_tick(Reach::Expanded);
}

fn agree_tick_by_tick(reach: Reach) {
    let compared = for_seeds(1500, |seed, rng| {
        let text = charts::chart_with(reach, rng).0;
        let chart = read(&text)?;
        let watched = chart
            .locals(ROOT)
            .map(|var| chart.value_of(var))
            .chain(chart.states.indices().skip(1).map(Expr::active))
            .collect_vec();
        let core = Core::new(chart.clone()).unwrap();
        let mut builder = Builder::new(&core).unwrap();
        let terms = watched.iter().map(|expr| builder.observe(expr)).collect_vec();
        let exact = builder.finish().unwrap();
        let bounded = backends::symbolic::bound(
            &exact.circuit,
            &[exact.roots(), terms.clone()].concat(),
            &Default::default(),
        )
        .unwrap();
        let images = terms.iter().map(|&term| bounded.images[term]).collect_vec();
        let finite = FiniteSystem::of(&exact, bounded).system;
        let bits = Bits::new(
            &finite.circuit,
            images.iter().chain(&finite.taken).copied().chain([finite.condition(Runs::Faultless)]),
        )
        .unwrap();
        let run = run(&chart, rng);
        let inputs = |reaction: &Reaction| {
            let mut leaves = exact.circuit.defaults();
            exact.inputs().for_each(|(var, leaf)| leaves[leaf] = reaction.inputs[var]);
            leaves
        };
        let steps = run.iter().map(inputs).collect_vec();
        let both = exact.circuit.simulate(&steps).zip(finite.circuit.simulate(&steps));
        for (tick, ((true_values, finite_values), reaction)) in both.zip(&run).enumerate() {
            let place = format!("seed {seed}, tick {tick}\n{text}");
            let expected = watched.iter().map(|expr| match expr.kind() {
                ExprKind::Var(var) => reaction.values[*var],
                _ => reaction.holds(expr).into(),
            });
            let expected = expected.collect_vec();
            assert_matches(&exact, &true_values, terms.iter().zip(&expected), reaction, &place);
            assert_matches(&finite, &finite_values, images.iter().zip(&expected), reaction, &place);
            assert_gates_match(&finite.circuit, &bits, &finite_values, &place);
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

/// The whole chart, but for what only describes its text.
fn structure(chart: &Chart) -> String {
    // The state that stands for a region with actions is written as an ordinary one.
    let chart = Chart { as_written: None, annotation_ledger: Vec::new(), ..chart.clone() };
    let text = format!("{chart:?}").replace("is_auxiliary: true", "is_auxiliary: false");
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
        // The writer is for the core, and KIELER's order of inner exit actions is an expansion.
        if chart.variables.iter().any(|one| one.purpose == semantics::chart::Purpose::Auxiliary) {
            return None;
        }
        let written = chart.to_string();
        let again = read(&written).unwrap();
        assert_eq!(again.to_string(), read(&again.to_string()).unwrap().to_string(), "seed {seed}");
        let [before, after] = [chart, again].map(|mut chart| {
            let meanings =
                chart.annotations.drain(..).map(|annotation| match annotation.statement {
                    semantics::chart::Statement::Ltl(formula) => {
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
