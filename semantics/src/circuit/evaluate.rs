//! A circuit on concrete values.

use index_vec::{IndexVec, index_vec};

use super::{Circuit, LeafId, Node, Term};

/// The value of each term; `None` where it takes more than 64 bits to find.
pub type Values = IndexVec<Term, Option<i64>>;

impl Circuit {
    fn evaluate(&self, leaves: &IndexVec<LeafId, Option<i64>>) -> Values {
        let mut values = Values::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let value = || match *node {
                Node::Constant(_, value) => Some(value),
                Node::Leaf(leaf) => leaves[leaf],
                Node::Not(inner) => Some(i64::from(values[inner]? == 0)),
                Node::And(ref parts) if parts.iter().any(|&part| values[part] == Some(0)) => {
                    Some(0)
                }
                Node::And(ref parts) => {
                    parts.iter().all(|&part| values[part].is_some()).then_some(1)
                }
                Node::Equal([a, b]) => Some(i64::from(values[a]? == values[b]?)),
                Node::Less([a, b]) => Some(i64::from(values[a]? < values[b]?)),
                Node::Arithmetic(op, [a, b]) => op.apply(values[a]?, values[b]?),
                Node::Ite([condition, then, otherwise]) => {
                    values[if values[condition]? != 0 { then } else { otherwise }]
                }
            };
            values.push(value());
        }
        values
    }

    /// The value of every term in each step of a run. Only the inputs in `steps` are read, and one
    /// that is missing there is 0.
    pub fn simulate<'a>(
        &'a self,
        steps: &'a [IndexVec<LeafId, i64>],
    ) -> impl Iterator<Item = Values> {
        let mut leaves = index_vec![Some(0); self.leaves.len()];
        steps.iter().map(move |inputs| {
            for (id, _) in self.leaves.iter_enumerated().filter(|(_, leaf)| leaf.is_input()) {
                leaves[id] = Some(inputs.get(id).copied().unwrap_or(0));
            }
            let values = self.evaluate(&leaves);
            leaves = self.leaves.iter().map(|leaf| values[leaf.next?]).collect();
            values
        })
    }

    /// A plain value for every leaf.
    pub fn defaults(&self) -> IndexVec<LeafId, i64> {
        self.leaves.iter().map(|leaf| leaf.range.map_or(0, |range| range.nearest_zero())).collect()
    }
}
