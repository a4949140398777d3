//! A system's cone of influence as an SMV module.

use itertools::Itertools;

use super::Dialect;
use super::names::Names;
use super::terms::Terms;
use crate::budget::Fallible;
use crate::symbolic::{Bits, Leaf, LeafId, Sort, Term, order};
use crate::system::System;

pub(super) struct Model {
    /// Everything but the properties.
    pub text: String,
    pub names: Names,
    pub terms: Terms,
    pub has_integers: bool,
}

impl Model {
    /// With `thin`, an input that has a range gets its stand-in too: NuSMV's time grows with the
    /// number of values.
    pub fn new(
        system: &System,
        assumed: Term,
        subjects: &[Term],
        dialect: Dialect,
        thin: bool,
    ) -> Fallible<Self> {
        let circuit = &system.circuit;
        let mut roots = [subjects, &[assumed, system.started]].concat();
        let live = circuit.cone(roots.iter().copied());
        // NuSMV orders its BDD variables as they are declared. Monitors come last: at the top,
        // each would double all that follows.
        let ordered = order(circuit, &Bits::new(circuit, roots.iter().copied())?)
            .into_iter()
            .map(|(leaf, _)| leaf);
        let used = || circuit.leaves.indices().filter(|&leaf| live[circuit.leaves[leaf].term]);

        let leaves: Vec<LeafId> = ordered.chain(used()).unique().collect();
        let registers =
            || leaves.iter().filter_map(|&leaf| Some((leaf, circuit.leaves[leaf].next?)));
        roots.extend(registers().map(|(_, next)| next));

        let mut names = Names::new(circuit, &leaves);
        let terms = Terms::new(circuit, &live, &roots, &system.labels, &mut names);
        let is_integer =
            |leaf: &Leaf| dialect == Dialect::Nuxmv && leaf.unbounded && leaf.next.is_none();
        let mut text = "MODULE main\n\nVAR\n".to_owned();
        for &id in &leaves {
            let leaf = &circuit.leaves[id];
            let ty =
                if is_integer(leaf) { "integer".into() } else { finite_type(leaf, &names, thin) };
            let remark = if leaf.unbounded && leaf.next.is_none() && !is_integer(leaf) {
                " -- stands in exactly for all integers"
            } else {
                ""
            };
            text += &format!("  {} : {ty};{remark}\n", names.leaves[id]);
        }
        // NuSMV works a definition out again for each property and monitor, so
        // it is far faster if the state and the action are variables.
        let stored = |term: Term| {
            registers().find(|&(leaf, next)| next == term && circuit.leaves[leaf].sort != Sort::Int)
        };
        let (assigned, defined): (Vec<_>, Vec<_>) =
            terms.definitions.iter().partition(|(term, _)| stored(*term).is_some());
        for (register, term) in assigned.iter().filter_map(|(term, _)| stored(*term)) {
            let declaration = format!(
                "VAR\n  {} : {};\n",
                terms.text(term),
                finite_type(&circuit.leaves[register], &names, thin)
            );
            text = text.replacen("VAR\n", &declaration, 1);
        }
        let equation =
            |(term, body): &(Term, String)| format!("  {} := {body};\n", terms.text(*term));
        // A constant is known to SMV only through a type or this list.
        let sorts = circuit
            .sorts
            .iter_enumerated()
            .filter(|&(term, _)| live[term])
            .map(|(_, sort)| *sort)
            .unique();
        let untyped =
            sorts.filter(|&sort| !leaves.iter().any(|&leaf| circuit.leaves[leaf].sort == sort));
        let constants = untyped
            .flat_map(
                |sort| if let Sort::Enum(id) = sort { names.members[id].as_slice() } else { &[] },
            )
            .unique()
            .join(", ");
        if !constants.is_empty() {
            text += &format!("\nCONSTANTS {constants};\n");
        }
        if !defined.is_empty() {
            text += "\nDEFINE\n";
            text.extend(defined.into_iter().map(equation));
        }
        text += "\nASSIGN\n";
        text.extend(assigned.into_iter().map(equation));
        for (leaf, next) in registers() {
            let (name, zero) = (&names.leaves[leaf], names.constant(circuit.leaves[leaf].sort, 0));
            text +=
                &format!("  init({name}) := {zero};\n  next({name}) := {};\n", terms.text(next));
        }
        if assumed != Term::TRUE {
            text += &format!("\nINVAR {};\n", terms.text(assumed));
        }
        Ok(Self {
            text,
            has_integers: leaves.iter().any(|&leaf| is_integer(&circuit.leaves[leaf])),
            names,
            terms,
        })
    }
}

fn finite_type(leaf: &Leaf, names: &Names, thin: bool) -> String {
    match (leaf.sort, leaf.stand_in.as_deref().filter(|_| thin || leaf.unbounded)) {
        (Sort::Bool, _) => "boolean".into(),
        (Sort::Enum(id), _) => format!("{{{}}}", names.members[id].join(", ")),
        (Sort::Int, Some(values @ [first, .., last])) if last - first < values.len() as i64 => {
            format!("{first}..{last}")
        }
        (Sort::Int, Some(values)) => format!("{{{}}}", values.iter().join(", ")),
        (Sort::Int, None) => leaf.domain.to_string(),
    }
}
