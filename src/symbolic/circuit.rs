//! A word-level circuit: a graph of shared terms over inputs and registers.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::logic::{BinOp, Interval};

index_vec::define_index_type! {
    /// A term. Its operands have smaller numbers, so one forward pass evaluates a circuit.
    pub(crate) struct Term = u32;
}
index_vec::define_index_type! {
    /// An input or register.
    pub(crate) struct LeafId = u32;
}

impl Term {
    pub const FALSE: Self = Self::from_raw_unchecked(0);
    pub const TRUE: Self = Self::from_raw_unchecked(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int,
    /// Indexes [`Circuit::enums`].
    Enum(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(Sort, i64),
    Leaf(LeafId),
    Not(Term),
    And(Box<[Term]>),
    Equal([Term; 2]),
    Less([Term; 2]),
    /// `+`, `-`, `*`, `/` or `%`. The divisor is never zero.
    Arithmetic(BinOp, [Term; 2]),
    Ite([Term; 3]),
}

impl Node {
    pub fn operands(&self) -> &[Term] {
        match self {
            Self::Constant(..) | Self::Leaf(_) => &[],
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::And(parts) => parts,
            Self::Equal(pair) | Self::Less(pair) | Self::Arithmetic(_, pair) => pair,
            Self::Ite(parts) => parts,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Leaf {
    pub name: String,
    pub sort: Sort,
    pub term: Term,
    /// A register's value in the next step; it starts at 0. `None` for an input.
    pub next: Option<Term>,
    pub role: Role,
    /// Finite once the circuit is bound.
    pub domain: Interval,
    /// The model puts no bound on it: the domain is inferred, or stands in for all integers.
    pub unbounded: bool,
    /// Values of an input that are enough to give every outcome of its comparisons.
    pub stand_in: Option<Vec<i64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Model,
    /// Part of one property's monitor. Monitors are checked one at a time, so those of different
    /// properties share BDD variables by this slot number.
    Monitor(usize),
}

#[derive(Clone)]
pub(crate) struct Circuit {
    pub nodes: IndexVec<Term, Node>,
    pub sorts: IndexVec<Term, Sort>,
    pub leaves: IndexVec<LeafId, Leaf>,
    /// The members of each enum sort.
    pub enums: Vec<Vec<String>>,
    shared: FxHashMap<Node, Term>,
}

impl Circuit {
    pub fn new(enums: Vec<Vec<String>>) -> Self {
        let mut circuit = Self {
            nodes: IndexVec::new(),
            sorts: IndexVec::new(),
            leaves: IndexVec::new(),
            enums,
            shared: FxHashMap::default(),
        };
        circuit.constant(Sort::Bool, 0);
        circuit.constant(Sort::Bool, 1);
        circuit
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        *self.shared.entry(node).or_insert_with_key(|node| {
            self.sorts.push(sort);
            self.nodes.push(node.clone())
        })
    }

    pub fn constant(&mut self, sort: Sort, value: i64) -> Term {
        self.intern(Node::Constant(sort, value), sort)
    }

    pub fn int(&mut self, value: i64) -> Term {
        self.constant(Sort::Int, value)
    }

    pub fn value(&self, term: Term) -> Option<i64> {
        match self.nodes[term] {
            Node::Constant(_, value) => Some(value),
            _ => None,
        }
    }

    /// Adds an input; setting its `next` makes it a register. Only an integer needs a `range`.
    pub fn leaf(
        &mut self,
        name: String,
        sort: Sort,
        range: Option<Interval>,
        role: Role,
    ) -> (LeafId, Term) {
        let domain = match sort {
            Sort::Bool => Interval::BOOL,
            Sort::Int => range.unwrap_or(Interval::ALL),
            Sort::Enum(id) => Interval::indices(self.enums[id].len()),
        };
        let term = self.intern(Node::Leaf(self.leaves.next_idx()), sort);
        let unbounded = !domain.is_bounded();
        (
            self.leaves.push(Leaf {
                name,
                sort,
                term,
                next: None,
                role,
                domain,
                unbounded,
                stand_in: None,
            }),
            term,
        )
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self.nodes[term] {
            Node::Not(inner) => inner,
            Node::Constant(_, value) => self.constant(Sort::Bool, 1 - value),
            _ => self.intern(Node::Not(term), Sort::Bool),
        }
    }

    fn are_opposite(&self, a: Term, b: Term) -> bool {
        self.nodes[a] == Node::Not(b) || self.nodes[b] == Node::Not(a)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut parts: Vec<Term> = parts.into_iter().filter(|&part| part != Term::TRUE).collect();
        parts.dedup();
        match parts[..] {
            [] => Term::TRUE,
            [only] => only,
            [a, b] if self.are_opposite(a, b) => Term::FALSE,
            _ if parts.contains(&Term::FALSE) => Term::FALSE,
            _ => self.intern(Node::And(parts.into()), Sort::Bool),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let parts: Vec<Term> = parts.into_iter().filter(|&part| part != Term::FALSE).collect();
        if let [only] = parts[..] {
            return only;
        }
        let negated: Vec<Term> = parts.into_iter().map(|part| self.not(part)).collect();
        let none = self.and(negated);
        self.not(none)
    }

    /// `a` and not `b`.
    pub fn unless(&mut self, a: Term, b: Term) -> Term {
        let not_b = self.not(b);
        self.and([a, not_b])
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        match (self.value(a), self.value(b)) {
            _ if a == b => Term::TRUE,
            (Some(_), Some(_)) => Term::FALSE,
            (Some(_), None) => self.intern(Node::Equal([b, a]), Sort::Bool),
            _ => self.intern(Node::Equal([a, b]), Sort::Bool),
        }
    }

    pub fn less(&mut self, a: Term, b: Term) -> Term {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.constant(Sort::Bool, i64::from(a < b)),
            _ => self.intern(Node::Less([a, b]), Sort::Bool),
        }
    }

    /// Whether `term` lies outside `range`.
    pub fn outside(&mut self, term: Term, range: Interval) -> Term {
        let (lo, hi) = (self.int(range.lo), self.int(range.hi));
        let sides = [self.less(term, lo), self.less(hi, term)];
        self.or(sides)
    }

    pub(super) fn arithmetic(&mut self, op: BinOp, a: Term, b: Term) -> Term {
        self.intern(Node::Arithmetic(op, [a, b]), Sort::Int)
    }

    pub fn ite(&mut self, condition: Term, then: Term, mut otherwise: Term) -> Term {
        // Dropping a branch that cannot be taken frees a variable that every path assigns from
        // its register.
        if let Node::Ite([inner, a, b]) = self.nodes[otherwise] {
            if inner == condition {
                otherwise = b;
            } else if self.are_opposite(inner, condition) {
                otherwise = a;
            }
        }
        match (condition, then) {
            (Term::TRUE, _) => then,
            (Term::FALSE, _) => otherwise,
            _ if then == otherwise => then,
            (_, Term::TRUE) => self.or([condition, otherwise]),
            (_, Term::FALSE) => self.unless(otherwise, condition),
            _ => self.intern(Node::Ite([condition, then, otherwise]), self.sorts[then]),
        }
    }

    /// The terms that `roots` depend on, in this step or through registers in earlier ones.
    pub fn cone(&self, roots: impl IntoIterator<Item = Term>) -> IndexVec<Term, bool> {
        let mut inside = index_vec![false; self.nodes.len()];
        let mut open: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = open.pop() {
            if !std::mem::replace(&mut inside[term], true) {
                open.extend(self.nodes[term].operands());
                if let Node::Leaf(leaf) = self.nodes[term] {
                    open.extend(self.leaves[leaf].next);
                }
            }
        }
        inside
    }

    /// The value of every term, given that of each leaf.
    pub fn evaluate(&self, leaves: &IndexVec<LeafId, i64>) -> IndexVec<Term, i64> {
        let mut values: IndexVec<Term, i64> = IndexVec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Constant(_, value) => value,
                Node::Leaf(leaf) => leaves[leaf],
                Node::Not(inner) => i64::from(values[inner] == 0),
                Node::And(ref parts) => i64::from(parts.iter().all(|&part| values[part] != 0)),
                Node::Equal([a, b]) => i64::from(values[a] == values[b]),
                Node::Less([a, b]) => i64::from(values[a] < values[b]),
                // Only terms outside every cone can overflow.
                Node::Arithmetic(op, [a, b]) => match op {
                    BinOp::Add => values[a].wrapping_add(values[b]),
                    BinOp::Sub => values[a].wrapping_sub(values[b]),
                    BinOp::Mul => values[a].wrapping_mul(values[b]),
                    BinOp::Div => values[a].checked_div(values[b]).unwrap_or(0),
                    _ => values[a].checked_rem(values[b]).unwrap_or(0),
                },
                Node::Ite([condition, then, otherwise]) => {
                    values[if values[condition] != 0 { then } else { otherwise }]
                }
            });
        }
        values
    }

    /// The value of every term in each step of a run. Only the inputs in `steps` are read.
    pub fn simulate<'a>(
        &'a self,
        steps: &'a [IndexVec<LeafId, i64>],
    ) -> impl Iterator<Item = IndexVec<Term, i64>> {
        let mut leaves: IndexVec<LeafId, i64> = index_vec![0; self.leaves.len()];
        steps.iter().map(move |inputs| {
            for (id, _) in self.leaves.iter_enumerated().filter(|(_, leaf)| leaf.next.is_none()) {
                leaves[id] = inputs[id];
            }
            let values = self.evaluate(&leaves);
            leaves =
                self.leaves.iter().map(|leaf| leaf.next.map_or(0, |next| values[next])).collect();
            values
        })
    }

    /// A plain value for every leaf.
    pub fn defaults(&self) -> IndexVec<LeafId, i64> {
        self.leaves.iter().map(|leaf| leaf.domain.nearest_zero()).collect()
    }
}
