//! An and-inverter graph.

use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A gate or its negation, numbered as in the AIGER format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    /// The output of a gate.
    pub fn of(gate: usize) -> Self {
        Self((gate as u32) << 1)
    }

    /// The literal that says that this one has `value`.
    pub fn being(self, value: bool) -> Self {
        if value { self } else { !self }
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

#[derive(Clone, Copy)]
pub enum Gate {
    False,
    /// A bit of an input or a register.
    Source,
    And(Lit, Lit),
}

pub struct Aig {
    /// Operands come before their gate.
    pub gates: Vec<Gate>,
    shared: FxHashMap<(Lit, Lit), Lit>,
}

impl Aig {
    pub fn new() -> Self {
        Self { gates: vec![Gate::False], shared: FxHashMap::default() }
    }

    fn push(gates: &mut Vec<Gate>, gate: Gate) -> Lit {
        gates.push(gate);
        Lit::of(gates.len() - 1)
    }

    pub fn source(&mut self) -> Lit {
        Self::push(&mut self.gates, Gate::Source)
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (a.min(b), a.max(b)) {
            (Lit::FALSE, _) => Lit::FALSE,
            (Lit::TRUE, other) => other,
            _ if a == b => a,
            _ if a == !b => Lit::FALSE,
            (a, b) => *self
                .shared
                .entry((a, b))
                .or_insert_with(|| Self::push(&mut self.gates, Gate::And(a, b))),
        }
    }

    /// A balanced tree, which keeps the intermediate BDDs small.
    pub fn all(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        parts.into_iter().tree_reduce(|a, b| self.and(a, b)).unwrap_or(Lit::TRUE)
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.ite(a, !b, b)
    }

    pub fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => self.or(condition, otherwise),
            (_, Lit::TRUE) => self.or(!condition, then),
            _ => {
                let (yes, no) = (self.and(condition, then), self.and(!condition, otherwise));
                self.or(yes, no)
            }
        }
    }
}
