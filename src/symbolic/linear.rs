//! A linear circuit that can do all that a nonlinear one can, and more. What it cannot do, the
//! original cannot either.

use index_vec::IndexVec;

use super::{Arithmetic, Circuit, Node, Role, Sort, Term};

/// How a circuit that was relaxed relates to what it was.
pub(crate) struct Relaxation {
    /// What each term has become.
    pub images: IndexVec<Term, Term>,
    /// What is still known about the results that were set free. The true ones satisfy it.
    pub facts: Term,
}

impl Circuit {
    /// Whether `term` multiplies, divides or masks by something other than a constant.
    pub fn is_nonlinear(&self, term: Term) -> bool {
        let Node::Arithmetic(op, [a, b]) = self.nodes[term] else { return false };
        match op {
            Arithmetic::Add | Arithmetic::Subtract => false,
            Arithmetic::Multiply | Arithmetic::BitAnd => {
                self.value(a).is_none() && self.value(b).is_none()
            }
            Arithmetic::Divide | Arithmetic::Remainder => self.value(b).is_none(),
        }
    }

    /// Makes each nonlinear result that `roots` depend on an input.
    pub fn relax(&mut self, roots: impl IntoIterator<Item = Term>) -> Relaxation {
        let live = self.cone(roots);
        let (mut images, mut facts) = (IndexVec::<Term, Term>::new(), Vec::new());
        for (term, &is_live) in live.iter_enumerated() {
            let image = match self.nodes[term].clone() {
                Node::Arithmetic(op, [a, b]) if is_live && self.is_nonlinear(term) => {
                    let result = self.leaf("result".into(), Sort::Int, None, Role::Model).1;
                    facts.push(self.facts(op, images[a], images[b], result));
                    result
                }
                node => self.copy(&node, |operand| images[operand]),
            };
            images.push(image);
        }
        self.leaves.iter_mut().for_each(|leaf| leaf.next = leaf.next.map(|next| images[next]));
        Relaxation { images, facts: self.and(facts) }
    }

    /// The sign of `a op b`, and how its magnitude compares with theirs.
    fn facts(&mut self, op: Arithmetic, a: Term, b: Term, result: Term) -> Term {
        let zero = self.int(0);
        let [a_is_negative, b_is_negative] = [a, b].map(|term| self.less(term, zero));
        let [a_is_zero, b_is_zero, is_zero] = [a, b, result].map(|term| self.equal(term, zero));
        let [size_a, size_b, size] = [a, b, result].map(|term| self.magnitude(term));
        let signs_agree = self.equal(a_is_negative, b_is_negative);
        let signs_differ = self.not(signs_agree);
        let (is_negative, magnitudes) = match op {
            Arithmetic::Multiply => {
                let (has_zero, too_small) = (
                    self.or([a_is_zero, b_is_zero]),
                    [size_a, size_b].map(|operand| self.less(size, operand)),
                );
                let too_small = self.or(too_small);
                let grows = self.not(too_small);
                (signs_differ, self.ite(has_zero, is_zero, grows))
            }
            Arithmetic::Divide => {
                let too_large = self.less(size_a, size);
                (signs_differ, self.not(too_large))
            }
            Arithmetic::Remainder => {
                let (too_large, below_divisor) = (self.less(size_a, size), self.less(size, size_b));
                let fits = self.unless(below_divisor, too_large);
                (a_is_negative, self.ite(b_is_zero, is_zero, fits))
            }
            Arithmetic::BitAnd => {
                let passes =
                    [(a, a_is_negative), (b, b_is_negative)].map(|(operand, is_negative)| {
                        let is_above = self.less(operand, result);
                        self.unless(is_above, is_negative)
                    });
                let passes_one = self.or(passes);
                (self.and([a_is_negative, b_is_negative]), self.not(passes_one))
            }
            Arithmetic::Add | Arithmetic::Subtract => {
                let sum = self.arithmetic(op, a, b);
                return self.equal(result, sum);
            }
        };
        let result_is_negative = self.less(result, zero);
        let has_its_sign = self.equal(result_is_negative, is_negative);
        let sign = self.or([is_zero, has_its_sign]);
        self.and([sign, magnitudes])
    }

    fn magnitude(&mut self, term: Term) -> Term {
        let zero = self.int(0);
        let (is_negative, negated) =
            (self.less(term, zero), self.arithmetic(Arithmetic::Subtract, zero, term));
        self.ite(is_negative, negated, term)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn the_facts_admit_the_true_result_and_not_its_negation() {
        for op in
            [Arithmetic::Multiply, Arithmetic::Divide, Arithmetic::Remainder, Arithmetic::BitAnd]
        {
            let mut circuit = Circuit::new(Vec::new());
            let [a, b] =
                ["a", "b"].map(|name| circuit.leaf(name.into(), Sort::Int, None, Role::Model).1);
            let term = circuit.arithmetic(op, a, b);
            let facts = circuit.relax([term]).facts;
            for (a, b) in (-7..=7).cartesian_product(-7..=7) {
                let admits = |result| {
                    circuit.simulate(&[vec![a, b, result].into()]).next().unwrap()[facts] == Some(1)
                };
                let result = op.apply(a, b).unwrap();
                assert!(admits(result) && (result == 0 || !admits(-result)), "{a} {op:?} {b}");
            }
        }
    }
}
