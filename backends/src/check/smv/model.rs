//! A system's cone of influence as an SMV module.

use itertools::Itertools;
use semantics::circuit::{Arithmetic, Circuit, LeafId, Node, Sort, Term};
use semantics::system::System;

use super::dialect::{Dialect, Ranges};
use super::names::Names;
use super::terms::Terms;
use crate::check::unknown::{Beyond, UnknownReason};

pub(super) struct Model {
    /// Everything but the properties.
    pub text: String,
    pub names: Names,
    pub terms: Terms,
    pub has_integers: bool,
}

impl Model {
    /// `subjects` are the terms that the properties will mention.
    pub fn new<C: Dialect>(
        system: &System<C>,
        assumed: Term,
        subjects: &[Term],
        ranges: Ranges,
    ) -> Result<Self, UnknownReason> {
        let (dialect, circuit): (&C, &Circuit) = (&system.circuit, system.circuit.borrow());
        let mut roots = [subjects, &[assumed, system.started]].concat();
        let live = circuit.cone(roots.iter().copied());
        let live_terms = || circuit.nodes.indices().filter(|&term| live[term]);
        if !live_terms().all(|term| dialect.fits(term, ranges)) {
            return Err(Beyond::WideIntegers.into());
        }
        let is_unspeakable = |term: Term| match circuit.nodes[term] {
            Node::Arithmetic(Arithmetic::BitAnd, operands) => {
                dialect.common_bits(["a", "b"], operands).is_none()
            }
            _ => false,
        };
        if live_terms().any(is_unspeakable) {
            return Err(Beyond::Bitwise.into());
        }
        let used = circuit.leaves.indices().filter(|&leaf| live[circuit.leaves[leaf].term]);
        let leaves: Vec<LeafId> =
            dialect.declaration_order(&roots)?.into_iter().chain(used).unique().collect();
        roots.extend(leaves.iter().filter_map(|&leaf| circuit.leaves[leaf].next));

        let mut names = Names::new(circuit, &leaves);
        let terms = Terms::new(dialect, &live, &roots, &system.labels, &mut names);
        // NuSMV turns a variable with one value into a constant, and then refuses to assign it.
        let (variables, constants) = leaves.into_iter().partition(|&leaf| {
            let values = dialect.values(leaf, ranges).hull();
            values.lo < values.hi
        });
        let module = Module { dialect, ranges, variables, constants, names: &names, terms: &terms };
        let sorts = live_terms().map(|term| circuit.sorts[term]).unique().collect_vec();
        let mut text = [
            "MODULE main\n",
            &module.declarations(),
            &module.symbols(&sorts),
            &module.definitions(),
            &module.assignments(),
        ]
        .concat();
        if assumed != Term::TRUE {
            text += &format!("\nINVAR {};\n", terms.text(assumed));
        }
        Ok(Self { text, has_integers: sorts.contains(&Sort::Int), names, terms })
    }
}

/// Writes the sections of a module.
struct Module<'a, C> {
    dialect: &'a C,
    ranges: Ranges,
    variables: Vec<LeafId>,
    constants: Vec<LeafId>,
    names: &'a Names,
    terms: &'a Terms,
}

fn section(title: &str, lines: impl Iterator<Item = String>) -> String {
    let body: String = lines.map(|line| format!("  {line}\n")).collect();
    if body.is_empty() { body } else { format!("\n{title}\n{body}") }
}

impl<C: Dialect> Module<'_, C> {
    fn circuit(&self) -> &Circuit {
        self.dialect.borrow()
    }

    /// The register that keeps `term`, if that is no integer. NuSMV works a definition out again
    /// for each property and monitor, so it is far faster if the state and the action are variables.
    fn keeper(&self, term: Term) -> Option<LeafId> {
        let leaves = &self.circuit().leaves;
        self.variables
            .iter()
            .copied()
            .find(|&leaf| leaves[leaf].next == Some(term) && leaves[leaf].sort != Sort::Int)
    }

    /// The type of a definition that is written as a variable.
    fn variable_type(&self, term: Term) -> Option<String> {
        let of_divisor = self.terms.divisors.get(&term).map(ToString::to_string);
        of_divisor.or_else(|| Some(self.type_of(self.keeper(term)?)))
    }

    fn type_of(&self, leaf: LeafId) -> String {
        match self.circuit().leaves[leaf].sort {
            Sort::Bool => "boolean".into(),
            Sort::Enum(id) => format!("{{{}}}", self.names.members[id].join(", ")),
            Sort::Int => self.dialect.values(leaf, self.ranges).text(),
        }
    }

    fn declarations(&self) -> String {
        let kept = self.terms.definitions.iter().rev().filter_map(|&(term, _)| {
            Some(format!("{} : {};", self.terms.text(term), self.variable_type(term)?))
        });
        let declare = |&id: &LeafId| {
            let leaf = &self.circuit().leaves[id];
            let is_abstracted = leaf.is_input()
                && leaf.range.is_none()
                && self.dialect.values(id, self.ranges).hull().is_bounded();
            let remark = if is_abstracted { " -- stands in exactly for all integers" } else { "" };
            format!("{} : {};{remark}", self.names.leaves[id], self.type_of(id))
        };
        section("VAR", kept.chain(self.variables.iter().map(declare)))
    }

    /// An enum's member is known to SMV only through a type or this list.
    fn symbols(&self, sorts: &[Sort]) -> String {
        let is_typed = |sort: Sort| {
            self.variables.iter().any(|&leaf| self.circuit().leaves[leaf].sort == sort)
        };
        let members = sorts.iter().filter(|&&sort| !is_typed(sort)).flat_map(|sort| match *sort {
            Sort::Enum(id) => self.names.members[id].as_slice(),
            Sort::Bool | Sort::Int => &[],
        });
        let members = members.unique().join(", ");
        if members.is_empty() { members } else { format!("\nCONSTANTS {members};\n") }
    }

    fn equations(&self, of_variables: bool) -> impl Iterator<Item = String> {
        let chosen = self
            .terms
            .definitions
            .iter()
            .filter(move |(term, _)| self.variable_type(*term).is_some() == of_variables);
        chosen.map(|(term, body)| format!("{} := {body};", self.terms.text(*term)))
    }

    fn definitions(&self) -> String {
        let constant = |&leaf: &LeafId| {
            let value = self.dialect.values(leaf, self.ranges).hull().lo;
            format!(
                "{} := {};",
                self.names.leaves[leaf],
                self.names.constant(self.circuit().leaves[leaf].sort, value)
            )
        };
        section("DEFINE", self.constants.iter().map(constant).chain(self.equations(false)))
    }

    fn assignments(&self) -> String {
        let register = |&id: &LeafId| {
            let (leaf, name) = (&self.circuit().leaves[id], &self.names.leaves[id]);
            let (zero, next) = (self.names.constant(leaf.sort, 0), self.terms.text(leaf.next?));
            Some([format!("init({name}) := {zero};"), format!("next({name}) := {next};")])
        };
        section(
            "ASSIGN",
            self.equations(true).chain(self.variables.iter().filter_map(register).flatten()),
        )
    }
}
