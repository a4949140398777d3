//! The text of a certificate, in standard SMT-LIB 2.6.

use grammars::source::printable;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::key;
use super::parts::{Exclusion, Lemma, Obligation};
use crate::chart::Chart;
use crate::circuit::{Circuit, LeafId, Node, Sort, Term};
use crate::logic::Notation;
use crate::smtlib::{Named, Terms, all, comment, constant, sort};
use crate::spec::Namespace;
use crate::statement::{Demand, Statement};
use crate::system::{Runs, System};

/// How each file starts, before its version.
pub const MARK: &str = "; A stpacheck certificate, format version ";
/// Version 1 has no statement, and no key to its names.
const VERSION: u32 = 2;

const GUIDE: &str = "
; Check it with `z3 FILE` or `cvc5 --incremental FILE`. It stands if each answer is the `:status`
; before its question. It then shows by induction that no run which keeps the assumptions has one
; of the violations below.
; One step is one reaction. `in.x` is an input, `old.x` what the last reaction left, `new.x` what
; this one leaves, and `is.m` a member of an enum or a state. Integers have no limit.
; `now.x` is a value at the end of the reaction, or whether a state is entered or a transition taken.
(set-info :smt-lib-version 2.6)
(set-logic ALL)
";

pub fn write(
    chart: &Chart,
    statement: Option<&Statement>,
    system: &System,
    exclusions: &[Exclusion],
    lemmas: &[&Lemma],
) -> String {
    let mut script = Script::new(system, exclusions, lemmas);
    script.text += &format!("{MARK}{VERSION}.\n");
    script.remark(&format!(
        "It is about the chart {}, and was written by stpacheck {}.",
        chart.name(),
        env!("CARGO_PKG_VERSION")
    ));
    let is_here =
        |demand: &Demand| exclusions.iter().any(|one| printable(&one.obligation.id) == demand.id);
    for line in statement.iter().flat_map(|statement| statement.lines(is_here)) {
        script.remark(&line);
    }
    script.text += GUIDE;
    script.declarations(|leaf| key::leaf(chart, system, exclusions, leaf), chart);
    let violations = script.reaction(chart, exclusions);
    script.invariant(lemmas);
    script.questions(lemmas.len(), &violations);
    script.text
}

struct Script<'a> {
    circuit: &'a Circuit,
    assumed: Term,
    terms: Terms<'a>,
    inputs: Vec<LeafId>,
    registers: Vec<LeafId>,
    /// The names of the constants of enums.
    members: FxHashMap<Term, String>,
    text: String,
}

impl<'a> Script<'a> {
    fn new(system: &'a System, exclusions: &[Exclusion], lemmas: &[&Lemma]) -> Self {
        let (circuit, assumed) = (&system.circuit, system.condition(Runs::Assumed));
        let mentioned = lemmas
            .iter()
            .flat_map(|lemma| lemma.registers(circuit))
            .map(|leaf| circuit.leaves[leaf].term);
        let of_lemmas = lemmas
            .iter()
            .filter_map(|lemma| if let Lemma::Term(term) = lemma { Some(*term) } else { None });
        let violations = exclusions.iter().map(|exclusion| exclusion.violation);
        let live = circuit.cone(violations.chain(mentioned).chain(of_lemmas).chain([assumed]));
        let leaves = circuit.leaves.indices().filter(|&leaf| live[circuit.leaves[leaf].term]);
        let (inputs, registers): (Vec<_>, Vec<_>) =
            leaves.partition(|&leaf| circuit.leaves[leaf].is_input());

        // With a prefix, no name can be one that a solver's theories have taken.
        let mut terms = Terms::new(circuit, &system.labels);
        inputs.iter().for_each(|&input| terms.names[input].insert_str(0, "in."));
        registers.iter().for_each(|&register| terms.names[register].insert_str(0, "old."));
        terms.labels.values_mut().for_each(|label| label.insert_str(0, "now."));
        let (mut namespace, mut members) = (Namespace::default(), FxHashMap::default());
        for (term, node) in circuit.nodes.iter_enumerated().filter(|&(term, _)| live[term]) {
            if let Node::Constant(Sort::Enum(id), value) = *node
                && let Some(member) = circuit.enums[id].get(value as usize)
            {
                members.insert(
                    term,
                    format!("is.{}", namespace.fresh(member.trim_matches(['(', ')']))),
                );
            }
        }
        Self { circuit, assumed, terms, inputs, registers, members, text: String::new() }
    }

    fn remark(&mut self, text: &str) {
        self.text += &comment(text);
    }

    fn section(&mut self, title: &str) {
        self.text += &format!("\n{}", comment(title));
    }

    fn define(&mut self, name: &str, sort: &str, value: &str) {
        self.text += &format!("(define-fun {name} () {sort} {value})\n");
    }

    fn old(&self, register: LeafId) -> String {
        self.terms.names[register].clone()
    }

    fn next(&self, register: LeafId) -> String {
        self.terms.names[register].replacen("old.", "new.", 1)
    }

    fn sort(&self, leaf: LeafId) -> &'static str {
        sort(self.circuit.leaves[leaf].sort)
    }

    fn declarations(&mut self, describe: impl Fn(LeafId) -> String, chart: &Chart) {
        self.section(
            "The members of enums, the inputs, and the memory of the chart and of the monitors.",
        );
        for (term, name) in self.members.clone().into_iter().sorted() {
            let value = self.circuit.value(term).unwrap_or(0);
            if let Sort::Enum(id) = self.circuit.sorts[term] {
                self.remark(&key::member(chart, id, &self.circuit.enums[id][value as usize]));
            }
            self.define(&name, "Int", &value.to_string());
        }
        let inputs =
            self.inputs.iter().map(|&input| (input, vec![self.terms.names[input].clone()]));
        let memory = self
            .registers
            .iter()
            .map(|&register| (register, vec![self.old(register), self.next(register)]));
        for (leaf, names) in inputs.chain(memory).collect_vec() {
            self.remark(&describe(leaf));
            for name in names {
                self.text += &format!("(declare-const {name} {})\n", self.sort(leaf));
            }
        }
    }

    /// Defines `start`, `assumed` and `step`, and gives the name of each violation.
    fn reaction(&mut self, chart: &Chart, exclusions: &[Exclusion]) -> Vec<String> {
        let nexts =
            self.registers.iter().filter_map(|&register| self.circuit.leaves[register].next);
        let roots = nexts
            .chain(exclusions.iter().map(|exclusion| exclusion.violation))
            .chain([self.assumed]);
        let (definitions, mut texts) = self.terms.define(&roots.collect_vec(), &self.members);
        let (assumed, violations) = (texts.pop(), texts.split_off(self.registers.len()));
        self.section("What a reaction computes.");
        definitions.iter().for_each(|Named { name, sort, text }| self.define(name, sort, text));

        self.section("The assumptions: each input is in its range, and these are true.");
        for assumption in &chart.assumptions {
            self.remark(&format!(
                "  {}",
                chart.printer(Notation::Paper).expr(&assumption.condition)
            ));
        }
        let ranges = self.inputs.iter().filter_map(|&input| self.terms.range(input));
        self.define("assumed", "Bool", &all(ranges.chain(assumed), "\n  "));

        self.section("The state before reaction 0, and a step.");
        let zero = |&register: &LeafId| {
            format!(
                "(= {} {})",
                self.old(register),
                constant(self.circuit.leaves[register].sort, 0)
            )
        };
        self.define("start", "Bool", &all(self.registers.iter().map(zero), "\n  "));
        let updates = self
            .registers
            .iter()
            .zip(texts)
            .map(|(&register, value)| format!("(= {} {value})", self.next(register)));
        self.define("step", "Bool", &all(["assumed".into()].into_iter().chain(updates), "\n  "));

        self.section("The violations.");
        let mut namespace = Namespace::default();
        let name = |(exclusion, text): (&Exclusion, String)| {
            let Obligation { id, statement, .. } = exclusion.obligation;
            self.remark(&format!("{id}, {statement}"));
            if let Some(deadline) = exclusion.deadline {
                self.remark(&format!("  Here a wait of more than {deadline} reactions counts too, which excludes an endless one."));
            }
            let name = format!("violation.{}", namespace.fresh(id));
            self.define(&name, "Bool", &text);
            name
        };
        exclusions.iter().zip(violations).map(name).collect()
    }

    /// Defines `before.N` and `after.N` for each lemma, and `invariant`.
    fn invariant(&mut self, lemmas: &[&Lemma]) {
        self.section("The invariant, in parts.");
        for (number, lemma) in (1..).zip(lemmas) {
            let registers = lemma.registers(self.circuit);
            let definition = match lemma {
                Lemma::Text(definition) => definition.text.clone(),
                Lemma::Term(term) => {
                    let parameters = registers
                        .iter()
                        .map(|&leaf| format!("({} {})", self.old(leaf), self.sort(leaf)));
                    let body = self.terms.bind(&[*term], &self.members, |texts| texts.concat());
                    format!("({}) Bool\n  {body}", parameters.format(" "))
                }
            };
            self.text += &format!("(define-fun lemma.{number} {definition})\n");
            for (time, name) in
                [("before", Self::old as fn(&Self, LeafId) -> String), ("after", Self::next)]
            {
                let call = match registers.iter().map(|&register| name(self, register)).join(" ") {
                    arguments if arguments.is_empty() => format!("lemma.{number}"),
                    arguments => format!("(lemma.{number} {arguments})"),
                };
                self.define(&format!("{time}.{number}"), "Bool", &call);
            }
        }
        self.define(
            "invariant",
            "Bool",
            &all((1..=lemmas.len()).map(|number| format!("before.{number}")), " "),
        );
    }

    fn questions(&mut self, lemmas: usize, violations: &[String]) {
        self.section("The questions.");
        self.ask("The invariant holds at the start.", "(and start (not invariant))", "unsat");
        self.ask("A step is possible.", "(and start step)", "sat");
        self.text += "(assert invariant)\n(assert step)\n";
        for number in 1..=lemmas {
            self.ask(
                &format!("A step keeps lemma.{number}."),
                &format!("(not after.{number})"),
                "unsat",
            );
        }
        for violation in violations {
            self.ask(&format!("The invariant excludes {violation}."), violation, "unsat");
        }
    }

    fn ask(&mut self, claim: &str, formula: &str, status: &str) {
        self.text += &format!(
            "(echo \"{claim}\")\n(push 1) (assert {formula})\n(set-info :status {status})\n(check-sat)\n(pop 1)\n"
        );
    }
}
