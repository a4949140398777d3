//! Terms as SMT-LIB expressions. An enum value is its index.

use grammars::source::printable;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::circuit::{Arithmetic, Circuit, LeafId, Node, Sort, Term};
use crate::spec::Namespace;

/// The words of SMT-LIB that the scripts use, and the scripts' own.
const RESERVED: &str = "Bool Int abs and as assert bv2nat bvand distinct div exists false forall ite lambda let match mod not or \
    par true xor canary reachable step";
/// A longer operand gets a name, so that no expression is deep.
const INLINED: usize = 120;

pub struct Terms<'a> {
    circuit: &'a Circuit,
    pub names: IndexVec<LeafId, String>,
    pub labels: FxHashMap<Term, String>,
}

pub struct Named {
    pub name: String,
    pub sort: &'static str,
    pub text: String,
}

/// Users' text cannot end it.
pub fn comment(text: &str) -> String {
    format!("; {}\n", printable(text).replace(char::is_control, " "))
}

pub fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int | Sort::Enum(_) => "Int",
    }
}

pub fn constant(sort: Sort, value: i64) -> String {
    match sort {
        Sort::Bool => (value != 0).to_string(),
        Sort::Int | Sort::Enum(_) if value < 0 => format!("(- {})", value.unsigned_abs()),
        Sort::Int | Sort::Enum(_) => value.to_string(),
    }
}

/// SMT-LIB has no `and` of fewer than two.
pub fn all(parts: impl IntoIterator<Item = String>, gap: &str) -> String {
    let mut parts = parts.into_iter().collect_vec();
    match parts.len() {
        0 => "true".into(),
        1 => parts.remove(0),
        _ => format!("(and {})", parts.join(gap)),
    }
}

impl<'a> Terms<'a> {
    pub fn new(circuit: &'a Circuit, labels: &[(Term, String)]) -> Self {
        let mut namespace = Namespace::reserving(RESERVED.split(' '));
        let mut names: IndexVec<LeafId, String> =
            circuit.leaves.iter().map(|leaf| leaf.name.clone()).collect();
        // Inputs have the chart's own names, so they choose first.
        for leaf in circuit.leaves.indices().sorted_by_key(|&leaf| !circuit.leaves[leaf].is_input())
        {
            names[leaf] = namespace.fresh(&names[leaf]);
        }
        let labels = labels
            .iter()
            .unique_by(|label| label.0)
            .map(|(term, label)| (*term, namespace.fresh(label)));
        Self { circuit, names, labels: labels.collect() }
    }

    /// What `body` makes of the text of each of `roots`, inside a `let` for each term that is shared
    /// or long. The terms in `given` have a name already.
    pub fn bind(
        &self,
        roots: &[Term],
        given: &FxHashMap<Term, String>,
        body: impl FnOnce(Vec<String>) -> String,
    ) -> String {
        let (definitions, texts) = self.define(roots, given);
        let bindings = definitions
            .iter()
            .map(|Named { name, text, .. }| format!("(let (({name} {text}))\n  "));
        format!("{}{}{}", bindings.format(""), body(texts), ")".repeat(definitions.len()))
    }

    /// The terms that are worth a name, in order, and the text of each of `roots` in those names.
    pub fn define(
        &self,
        roots: &[Term],
        given: &FxHashMap<Term, String>,
    ) -> (Vec<Named>, Vec<String>) {
        let cone = self.circuit.step_cone(roots.iter().copied(), |term| given.contains_key(&term));
        let operands = cone.iter().flat_map(|&term| self.circuit.nodes[term].operands());
        let uses = operands.chain(roots).counts();
        let (mut texts, mut definitions) = (FxHashMap::<Term, String>::default(), Vec::new());
        for &term in &cone {
            let mut text = given.get(&term).cloned().unwrap_or_else(|| self.write(term, &texts));
            let is_compound =
                !self.circuit.nodes[term].operands().is_empty() && !given.contains_key(&term);
            if is_compound
                && (uses[&term] > 1 || text.len() > INLINED || self.labels.contains_key(&term))
            {
                let name =
                    self.labels.get(&term).cloned().unwrap_or_else(|| format!("${}", term.index()));
                let text = std::mem::replace(&mut text, name.clone());
                definitions.push(Named { name, sort: sort(self.circuit.sorts[term]), text });
            }
            texts.insert(term, text);
        }
        (definitions, roots.iter().map(|root| texts[root].clone()).collect())
    }

    /// That an input lies in its range, if it has one.
    pub fn range(&self, input: LeafId) -> Option<String> {
        let leaf = &self.circuit.leaves[input];
        let range = leaf.range.filter(|_| leaf.sort != Sort::Bool)?;
        let [lo, hi] = [range.lo, range.hi].map(|end| constant(Sort::Int, end));
        Some(format!("(<= {lo} {} {hi})", self.names[input]))
    }

    fn write(&self, term: Term, texts: &FxHashMap<Term, String>) -> String {
        let node = &self.circuit.nodes[term];
        let function = match *node {
            Node::Constant(sort, value) => return constant(sort, value),
            Node::Leaf(leaf) => return self.names[leaf].clone(),
            Node::Not(inner)
                if let Node::Less([a, b]) = self.circuit.nodes[inner]
                    && let (Some(a), Some(b)) = (texts.get(&a), texts.get(&b)) =>
            {
                return format!("(<= {b} {a})");
            }
            Node::Not(_) => "not",
            Node::And(_) => "and",
            Node::Equal(_) => "=",
            Node::Less(_) => "<",
            Node::Ite(_) => "ite",
            Node::Arithmetic(Arithmetic::Add, _) => "+",
            Node::Arithmetic(Arithmetic::Subtract, _) => "-",
            Node::Arithmetic(Arithmetic::Multiply, _) => "*",
            Node::Arithmetic(Arithmetic::BitAnd, [a, b]) => {
                return match [a, b].map(|operand| self.circuit.value(operand)) {
                    [_, Some(mask)] => masked(&texts[&a], mask),
                    [Some(mask), None] => masked(&texts[&b], mask),
                    [None, None] => common_bits(&texts[&a], &texts[&b]),
                };
            }
            Node::Arithmetic(op @ (Arithmetic::Divide | Arithmetic::Remainder), [a, b]) => {
                let divisor = self.circuit.value(b).filter(|&divisor| divisor != 0);
                return divide(op, &texts[&a], &texts[&b], divisor.is_none());
            }
        };
        format!(
            "({function} {})",
            node.operands().iter().map(|operand| &texts[operand]).format(" ")
        )
    }
}

/// Ours truncates towards zero. SMT-LIB's division does so only for a dividend that is not negative.
fn divide(op: Arithmetic, a: &str, b: &str, may_be_zero: bool) -> String {
    let function = if op == Arithmetic::Divide { "div" } else { "mod" };
    let divisor = if may_be_zero { format!("(ite (= {b} 0) 1 {b})") } else { b.into() };
    format!(
        "(let (($a {a}) ($b {divisor})) (ite (>= $a 0) ({function} $a $b) (- ({function} (- $a) $b))))"
    )
}

/// A run of set bits from `lo` up to `hi` keeps `a mod 2^hi - a mod 2^lo`.
fn masked(a: &str, mask: i64) -> String {
    if mask < 0 {
        return format!("(- {a} {})", masked(a, !mask));
    }
    let is_set = |bit: u32| bit < 63 && (mask >> bit) & 1 == 1;
    let edges = (0..64).filter(|&bit| is_set(bit) != (bit > 0 && is_set(bit - 1)));
    let runs = edges
        .tuples()
        .map(|(lo, hi)| format!(" (- (mod $a {}) (mod $a {}))", 1_u64 << hi, 1_u64 << lo));
    format!("(let (($a {a})) (+ 0 0{}))", runs.format(""))
}

/// Only exports and certificates have this, since a check sets the result free. It is exact for operands of 64 bits.
fn common_bits(a: &str, b: &str) -> String {
    let unsigned = format!("(bv2nat (bvand ((_ int2bv 64) {a}) ((_ int2bv 64) {b})))");
    format!("(- {unsigned} (ite (and (< {a} 0) (< {b} 0)) {} 0))", 1_u128 << 64)
}
