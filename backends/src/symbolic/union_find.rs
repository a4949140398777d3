//! Classes of things that have an index.

use index_vec::{Idx, IndexVec};

pub struct UnionFind<I: Idx>(IndexVec<I, I>);

impl<I: Idx> UnionFind<I> {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(I::from_usize).collect())
    }

    /// The first member of the class.
    pub fn find(&mut self, mut member: I) -> I {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn union(&mut self, a: I, b: I) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }
}
