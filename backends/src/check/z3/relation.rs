//! A system's step, and the queries about it, as SMT-LIB formulas.
//!
//! Each is over a *frame*: the registers, the inputs and the registers' next values.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::circuit::{Circuit, LeafId, Node, Role, Term};
use semantics::smtlib::{Terms, all, constant, sort};
use semantics::system::System;

use crate::symbolic::is_nonlinear;

/// The model's part of a cone of influence.
pub(super) struct Relation<'a> {
    pub circuit: &'a Circuit,
    pub terms: Terms<'a>,
    pub leaves: Leaves,
    pub step: String,
    /// It multiplies or divides by something other than a constant.
    pub is_nonlinear: bool,
    /// A register's next value needs no second definition.
    next_values: FxHashMap<Term, String>,
}

/// A condition that must never arise, with the monitors that this takes.
pub(super) struct Query<'a> {
    pub relation: &'a Relation<'a>,
    /// The relation's, and the monitors'.
    pub leaves: Leaves,
    /// The step of the model and the monitors.
    pub step: String,
    pub bad: String,
}

#[derive(Clone, Default)]
pub(super) struct Leaves {
    pub registers: Vec<LeafId>,
    pub inputs: Vec<LeafId>,
}

/// Where in a run a leaf is looked at.
#[derive(Clone, Copy)]
pub(super) enum Time {
    Now,
    Next,
    Reaction(usize),
}

/// Variables, each with its sort.
#[derive(Default)]
pub(super) struct Variables(pub Vec<(String, &'static str)>);

impl Variables {
    pub fn arguments(&self) -> String {
        self.0.iter().map(|variable| &variable.0).join(" ")
    }

    pub fn parameters(&self) -> String {
        self.0.iter().map(|(name, sort)| format!("({name} {sort})")).join(" ")
    }

    /// `formula`, which is over these variables, with `others` in their place.
    pub fn renamed(&self, others: &Self, formula: &str) -> String {
        let bindings =
            self.0.iter().zip(&others.0).map(|(own, other)| format!("({} {})", own.0, other.0));
        format!("(let ({})\n  {formula})", bindings.format(" "))
    }

    pub fn declarations(&self) -> String {
        self.0.iter().map(|(name, sort)| format!("(declare-const {name} {sort})\n")).join("")
    }
}

impl Leaves {
    fn extend(&mut self, circuit: &Circuit, leaves: impl IntoIterator<Item = LeafId>) {
        for leaf in leaves {
            if circuit.leaves[leaf].is_input() {
                self.inputs.push(leaf)
            } else {
                self.registers.push(leaf)
            }
        }
    }
}

impl<'a> Relation<'a> {
    /// All of the model that `roots` depend on, in runs on which `assumed` is always true.
    pub fn new(system: &'a System, assumed: Term, roots: impl IntoIterator<Item = Term>) -> Self {
        let circuit = &system.circuit;
        let live = circuit.cone(roots.into_iter().chain([assumed, system.started]));
        let mut leaves = Leaves::default();
        let of_model = circuit
            .leaves
            .iter_enumerated()
            .filter(|(_, leaf)| live[leaf.term] && leaf.role == Role::Model);
        leaves.extend(circuit, of_model.map(|(id, _)| id));
        let mut relation = Self {
            circuit,
            terms: Terms::new(circuit, &system.labels),
            leaves,
            step: String::new(),
            is_nonlinear: circuit
                .nodes
                .indices()
                .any(|term| live[term] && is_nonlinear(circuit, term)),
            next_values: FxHashMap::default(),
        };
        relation.step = relation.updates(&relation.leaves.registers, Some(assumed));
        for &register in &relation.leaves.registers {
            let next = circuit.leaves[register]
                .next
                .filter(|&next| !circuit.nodes[next].operands().is_empty());
            let name = relation.name(register, Time::Next);
            relation.next_values.extend(next.map(|next| (next, name)));
        }
        relation
    }

    pub fn name(&self, leaf: LeafId, time: Time) -> String {
        let name = &self.terms.names[leaf];
        match time {
            Time::Now => name.clone(),
            Time::Next => format!("{name}.next"),
            Time::Reaction(reaction) => format!("{name}@{reaction}"),
        }
    }

    pub fn variables(&self, leaves: &[LeafId], time: Time) -> Variables {
        Variables(
            leaves
                .iter()
                .map(|&leaf| (self.name(leaf, time), sort(self.circuit.leaves[leaf].sort)))
                .collect(),
        )
    }

    /// For the step from `now` to `next`.
    pub fn frame(&self, leaves: &Leaves, now: Time, next: Time) -> Variables {
        let parts = [(&leaves.registers, now), (&leaves.inputs, now), (&leaves.registers, next)];
        Variables(
            parts.into_iter().flat_map(|(leaves, time)| self.variables(leaves, time).0).collect(),
        )
    }

    pub fn zeros(&self, registers: &[LeafId]) -> Vec<String> {
        registers.iter().map(|&register| constant(self.circuit.leaves[register].sort, 0)).collect()
    }

    /// Makes the step a function, and gives its definition. That keeps a file with many questions
    /// short, but z3 4.8 can then fail to print a model.
    pub fn name_step(&mut self) -> String {
        let frame = self.frame(&self.leaves, Time::Now, Time::Next);
        let body = std::mem::replace(&mut self.step, format!("(step {})", frame.arguments()));
        format!("(define-fun step ({}) Bool\n  {body})\n", frame.parameters())
    }

    /// That the inputs are in their ranges and keep `assumed`.
    pub fn admissible(&self, assumed: Term) -> String {
        self.updates(&[], Some(assumed))
    }

    /// That each of `registers` gets its next value; with `assumed`, from inputs that keep it.
    fn updates(&self, registers: &[LeafId], assumed: Option<Term>) -> String {
        let nexts = registers.iter().filter_map(|&register| self.circuit.leaves[register].next);
        let roots = nexts.chain(assumed.filter(|&assumed| assumed != Term::TRUE)).collect_vec();
        let ranges = self
            .leaves
            .inputs
            .iter()
            .filter(|_| assumed.is_some())
            .filter_map(|&input| self.terms.range(input));
        // The next values are only known once `step` is, so they cannot help to define it.
        let given = if assumed.is_some() { &FxHashMap::default() } else { &self.next_values };
        self.terms.bind(&roots, given, |mut texts| {
            let assumption = texts.split_off(registers.len());
            let update =
                |(&register, value)| format!("(= {} {value})", self.name(register, Time::Next));
            all(ranges.chain(assumption).chain(registers.iter().zip(texts).map(update)), "\n    ")
        })
    }

    /// For any of `bads`, which must be among the relation's roots.
    pub fn query(&self, bads: &[Term]) -> Query<'_> {
        let bad = self.terms.bind(bads, &self.next_values, |texts| match &texts[..] {
            [only] => only.clone(),
            _ => format!("(or false {})", texts.join("\n    ")),
        });
        self.query_of(bad, self.monitors(bads))
    }

    /// For `bad`, which is over the relation's frame and the leaves of `monitors`.
    pub fn query_of(&self, bad: String, monitors: BTreeSet<LeafId>) -> Query<'_> {
        let mut leaves = self.leaves.clone();
        leaves.extend(self.circuit, monitors);
        let monitor = self.updates(&leaves.registers[self.leaves.registers.len()..], None);
        Query { relation: self, leaves, step: format!("(and {}\n  {monitor})", self.step), bad }
    }

    fn monitors(&self, roots: &[Term]) -> BTreeSet<LeafId> {
        let (mut found, mut open) = (BTreeSet::new(), roots.to_vec());
        while !open.is_empty() {
            for term in self
                .circuit
                .step_cone(std::mem::take(&mut open), |term| self.next_values.contains_key(&term))
            {
                if let Node::Leaf(leaf) = self.circuit.nodes[term]
                    && self.circuit.leaves[leaf].role != Role::Model
                    && found.insert(leaf)
                {
                    open.extend(self.circuit.leaves[leaf].next);
                }
            }
        }
        found
    }
}
