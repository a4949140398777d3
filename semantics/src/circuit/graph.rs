//! A word-level circuit over true integers: a graph of shared terms over inputs and registers.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::Arithmetic;
use crate::logic::Interval;

index_vec::define_index_type! {
    /// A term. Its operands have smaller numbers, so one forward pass evaluates a circuit.
    pub struct Term = u32;
}
index_vec::define_index_type! {
    /// An input or register.
    pub struct LeafId = u32;
}

impl Term {
    pub const FALSE: Self = Self::from_raw_unchecked(0);
    pub const TRUE: Self = Self::from_raw_unchecked(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Int,
    /// Indexes [`Circuit::enums`].
    Enum(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Sort, i64),
    Leaf(LeafId),
    Not(Term),
    And(Box<[Term]>),
    Equal([Term; 2]),
    Less([Term; 2]),
    Arithmetic(Arithmetic, [Term; 2]),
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
pub struct Leaf {
    pub name: String,
    pub sort: Sort,
    pub term: Term,
    /// A register's value in the next step; it starts at 0. `None` for an input.
    pub next: Option<Term>,
    pub role: Role,
    /// An input stays in this. A register that leaves it has a fault, after which its value means
    /// nothing. Only an integer can have none.
    pub range: Option<Interval>,
}

impl Leaf {
    pub fn is_input(&self) -> bool {
        self.next.is_none()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Model,
    /// Part of one property's monitor. Monitors are checked one at a time, so those of different
    /// properties share BDD variables by this slot number.
    Monitor(usize),
}

#[derive(Clone)]
pub struct Circuit {
    pub nodes: IndexVec<Term, Node>,
    pub sorts: IndexVec<Term, Sort>,
    pub leaves: IndexVec<LeafId, Leaf>,
    /// The members of each enum sort.
    pub enums: Vec<Vec<String>>,
    /// The terms that translation has found marked as standing for floats.
    pub unrounded: Vec<Term>,
    /// Floats and integers share a sort here, so only the types of what was translated can show a mix-up.
    pub has_ill_typed_term: bool,
    shared: FxHashMap<Node, Term>,
}

impl Circuit {
    pub fn new(enums: Vec<Vec<String>>) -> Self {
        let mut circuit = Self {
            nodes: IndexVec::new(),
            sorts: IndexVec::new(),
            leaves: IndexVec::new(),
            enums,
            unrounded: Vec::new(),
            has_ill_typed_term: false,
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
        if let Node::Constant(_, value) = self.nodes[term] { Some(value) } else { None }
    }

    /// Adds an input; setting its `next` makes it a register. Only an integer needs a `range`.
    pub fn leaf(
        &mut self,
        name: String,
        sort: Sort,
        range: Option<Interval>,
        role: Role,
    ) -> (LeafId, Term) {
        let range = match sort {
            Sort::Bool => Some(Interval::BOOL),
            Sort::Int => range,
            Sort::Enum(id) => Some(Interval::indices(self.enums[id].len())),
        };
        let term = self.intern(Node::Leaf(self.leaves.next_idx()), sort);
        (self.leaves.push(Leaf { name, sort, term, next: None, role, range }), term)
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self.nodes[term] {
            Node::Not(inner) => inner,
            Node::Constant(_, value) => self.constant(Sort::Bool, 1 - value),
            Node::Leaf(_)
            | Node::And(_)
            | Node::Equal(_)
            | Node::Less(_)
            | Node::Arithmetic(..)
            | Node::Ite(_) => self.intern(Node::Not(term), Sort::Bool),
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

    pub fn arithmetic(&mut self, op: Arithmetic, a: Term, b: Term) -> Term {
        let folded = self.value(a).zip(self.value(b)).and_then(|(a, b)| op.apply(a, b));
        match folded.filter(|&value| Interval::point(value).is_bounded()) {
            Some(value) => self.int(value),
            None => self.intern(Node::Arithmetic(op, [a, b]), Sort::Int),
        }
    }

    /// `term` without a branch that `condition` rules out.
    pub fn given(&self, condition: Term, term: Term) -> Term {
        match self.nodes[term] {
            Node::Ite([inner, then, _]) if inner == condition => then,
            Node::Ite([inner, _, otherwise]) if self.are_opposite(inner, condition) => otherwise,
            Node::Constant(..)
            | Node::Leaf(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Equal(_)
            | Node::Less(_)
            | Node::Arithmetic(..)
            | Node::Ite(_) => term,
        }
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

    /// `node` over the `image` of each of its operands. A leaf stays the one of its number.
    pub fn copy(&mut self, node: &Node, image: impl Fn(Term) -> Term) -> Term {
        match *node {
            Node::Constant(sort, value) => self.constant(sort, value),
            Node::Leaf(leaf) => self.leaves[leaf].term,
            Node::Not(inner) => self.not(image(inner)),
            Node::And(ref parts) => self.and(parts.iter().map(|&part| image(part))),
            Node::Equal([a, b]) => self.equal(image(a), image(b)),
            Node::Less([a, b]) => self.less(image(a), image(b)),
            Node::Arithmetic(op, [a, b]) => self.arithmetic(op, image(a), image(b)),
            Node::Ite([condition, a, b]) => self.ite(image(condition), image(a), image(b)),
        }
    }

    /// The terms that `roots` depend on in the same step, operands first. The search does not go
    /// below a term that `is_given`.
    pub fn step_cone(
        &self,
        roots: impl IntoIterator<Item = Term>,
        is_given: impl Fn(Term) -> bool,
    ) -> BTreeSet<Term> {
        let (mut inside, mut open) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(term) = open.pop() {
            if inside.insert(term) && !is_given(term) {
                open.extend(self.nodes[term].operands());
            }
        }
        inside
    }

    /// `root` with the term that `replacements` has for each leaf in its place.
    pub fn substitute(&mut self, root: Term, replacements: &IndexVec<LeafId, Term>) -> Term {
        let mut images = FxHashMap::default();
        for term in self.step_cone([root], |_| false) {
            let image = match self.nodes[term].clone() {
                Node::Leaf(leaf) => replacements[leaf],
                node @ (Node::Constant(..)
                | Node::Not(_)
                | Node::And(_)
                | Node::Equal(_)
                | Node::Less(_)
                | Node::Arithmetic(..)
                | Node::Ite(_)) => self.copy(&node, |operand| images[&operand]),
            };
            images.insert(term, image);
        }
        images[&root]
    }

    pub fn has_arithmetic(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Arithmetic(..)))
    }

    /// Whether `term` depends on a register.
    pub fn has_memory(&self, term: Term) -> bool {
        let is_register = |&term: &Term| matches!(self.nodes[term], Node::Leaf(leaf) if !self.leaves[leaf].is_input());
        self.step_cone([term], |_| false).iter().any(is_register)
    }
}
