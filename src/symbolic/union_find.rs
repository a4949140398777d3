//! Classes of terms.

use index_vec::IndexVec;

use super::Term;

pub(super) struct UnionFind(IndexVec<Term, Term>);

impl UnionFind {
    pub fn new(terms: usize) -> Self {
        Self((0..terms).map(Term::new).collect())
    }

    /// The first term of the class.
    pub fn find(&mut self, mut term: Term) -> Term {
        while self.0[term] != term {
            self.0[term] = self.0[self.0[term]];
            term = self.0[term];
        }
        term
    }

    pub fn union(&mut self, a: Term, b: Term) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }
}
