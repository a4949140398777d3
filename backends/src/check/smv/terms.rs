//! Terms as SMV expressions.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::circuit::{Arithmetic, Circuit, Node, Term};
use semantics::logic::{Interval, Ltl, Prefix};

use super::dialect::Dialect;
use super::names::Names;

/// A shared term of at most this length is repeated rather than defined.
const REPEATED: usize = 72;
/// No operand is longer than this, so no expression is deep.
const INLINED: usize = 400;
/// No checker reads this, so a term that was overlooked cannot lead to a verdict.
const MISSING: &str = "<missing>";

/// A term as an operand, and its negation.
#[derive(Clone)]
struct Text {
    plain: String,
    /// For a conjunction this is a disjunction, and for a comparison its opposite.
    negated: String,
}

pub(super) struct Terms {
    texts: IndexVec<Term, Text>,
    /// The body of each term that got a name, operands first.
    pub definitions: Vec<(Term, String)>,
    /// The definitions that must be variables, with their ranges.
    pub divisors: FxHashMap<Term, Interval>,
}

fn unwrapped(text: &str) -> &str {
    text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text)
}

impl Terms {
    /// Writes the `live` terms, of which `roots` are used from outside.
    pub fn new(
        dialect: &impl Dialect,
        live: &IndexVec<Term, bool>,
        roots: &[Term],
        labels: &[(Term, String)],
        names: &mut Names,
    ) -> Self {
        let circuit: &Circuit = dialect.borrow();
        // The first label wins: a transition comes before the entry that only it leads to.
        let labels: FxHashMap<Term, &str> =
            labels.iter().rev().map(|(term, label)| (*term, label.as_str())).collect();
        let mut uses: IndexVec<Term, usize> = index_vec![0; live.len()];
        let nodes = || circuit.nodes.iter_enumerated().filter(|&(term, _)| live[term]);
        nodes()
            .flat_map(|(_, node)| node.operands())
            .chain(roots)
            .for_each(|&operand| uses[operand] += 1);
        let mut in_case = index_vec![false; live.len()];
        for (_, node) in nodes() {
            if let Node::Ite([_, _, rest]) = *node {
                in_case[rest] = uses[rest] == 1
                    && matches!(circuit.nodes[rest], Node::Ite(_))
                    && !labels.contains_key(&rest);
            }
        }
        let missing = Text { plain: MISSING.into(), negated: MISSING.into() };
        let divisors = nodes()
            .filter_map(|(_, node)| match *node {
                Node::Arithmetic(op, [_, divisor]) if op.divides() => {
                    Some((divisor, dialect.divisor_variable(divisor)?))
                }
                _ => None,
            })
            .collect();
        let mut terms =
            Self { texts: index_vec![missing; live.len()], definitions: Vec::new(), divisors };
        for (term, node) in nodes().filter(|&(term, _)| !in_case[term]) {
            let text = terms.write(dialect, node, &in_case, names);
            let is_long = text.plain.len() > if uses[term] > 1 { REPEATED } else { INLINED };
            let label = labels
                .get(&term)
                .filter(|_| text.plain.starts_with('(') || matches!(node, Node::Ite(_)));
            let needs_name = matches!(node, Node::Ite(_)) || terms.divisors.contains_key(&term);
            terms.texts[term] = if label.is_some() || is_long || needs_name {
                let name = names.namespace.fresh(&label.map_or_else(
                    || format!("part{}", terms.definitions.len()),
                    |label| (*label).to_owned(),
                ));
                terms.definitions.push((term, unwrapped(&text.plain).to_owned()));
                Text { negated: format!("!{name}"), plain: name }
            } else {
                text
            };
        }
        terms
    }

    fn write(
        &self,
        dialect: &impl Dialect,
        node: &Node,
        in_case: &IndexVec<Term, bool>,
        names: &Names,
    ) -> Text {
        let circuit: &Circuit = dialect.borrow();
        let value = |plain: String| Text { negated: format!("!{plain}"), plain };
        // `!` binds tighter than a comparison, and two minus signs would start a comment.
        let operand = |term: Term| match self.text(term) {
            text if text.starts_with(['!', '-']) => format!("({text})"),
            text => text.to_owned(),
        };
        let compare = |a, b, yes: &str, no: &str| Text {
            plain: format!("({} {yes} {})", operand(a), operand(b)),
            negated: format!("({} {no} {})", operand(a), operand(b)),
        };
        match *node {
            Node::Constant(sort, number) => value(names.constant(sort, number)),
            Node::Leaf(leaf) => value(names.leaves[leaf].clone()),
            Node::Not(inner) => {
                Text { plain: self.negated(inner).into(), negated: self.text(inner).into() }
            }
            Node::And(ref parts) => {
                let gap = if parts.len() > 8 { "\n    " } else { " " };
                Text {
                    plain: format!(
                        "({})",
                        parts.iter().map(|&part| self.text(part)).join(&format!("{gap}& "))
                    ),
                    negated: format!(
                        "({})",
                        parts.iter().map(|&part| self.negated(part)).join(&format!("{gap}| "))
                    ),
                }
            }
            Node::Equal([a, b]) => compare(a, b, "=", "!="),
            Node::Less([a, b]) if circuit.value(a).is_some() => compare(b, a, ">", "<="),
            Node::Less([a, b]) => compare(a, b, "<", ">="),
            Node::Arithmetic(op, [a, b]) => value(match op {
                Arithmetic::Add => format!("({} + {})", operand(a), operand(b)),
                Arithmetic::Subtract => format!("({} - {})", operand(a), operand(b)),
                Arithmetic::Multiply => format!("({} * {})", operand(a), operand(b)),
                Arithmetic::BitAnd => dialect
                    .common_bits([&operand(a), &operand(b)], [a, b])
                    .unwrap_or(MISSING.into()),
                Arithmetic::Divide | Arithmetic::Remainder => {
                    dialect.divide(op, &operand(a), &operand(b), b)
                }
            }),
            Node::Ite(mut parts) => {
                let mut text = "case".to_owned();
                loop {
                    let [condition, then, rest] = parts;
                    text += &format!(
                        "\n    {} : {};",
                        unwrapped(self.text(condition)),
                        unwrapped(self.text(then))
                    );
                    match circuit.nodes[rest] {
                        Node::Ite(next) if in_case[rest] => parts = next,
                        _ => {
                            return value(format!(
                                "{text}\n    TRUE : {};\n  esac",
                                unwrapped(self.text(rest))
                            ));
                        }
                    }
                }
            }
        }
    }

    pub fn text(&self, term: Term) -> &str {
        &self.texts[term].plain
    }

    pub fn negated(&self, term: Term) -> &str {
        &self.texts[term].negated
    }

    pub fn formula(&self, formula: &Ltl<Term>) -> String {
        match formula {
            Ltl::Atom(atom) => self.text(*atom).into(),
            Ltl::Prefix(Prefix::Not, inner) if let Ltl::Atom(atom) = **inner => {
                self.negated(atom).into()
            }
            Ltl::Prefix(op, inner) => format!("({} {})", op.symbol(), self.formula(inner)),
            Ltl::Infix(op, operands) => format!(
                "({} {} {})",
                self.formula(&operands[0]),
                op.symbol(),
                self.formula(&operands[1])
            ),
        }
    }
}
