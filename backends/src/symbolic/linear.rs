//! A linear circuit that can do all that a nonlinear one can, and more. What it cannot do, the
//! original cannot either.

use index_vec::IndexVec;
use semantics::circuit::{Arithmetic, Circuit, Node, Role, Sort, Term};

/// How a circuit that was relaxed relates to what it was.
pub struct Relaxation {
    /// What each term has become.
    pub images: IndexVec<Term, Term>,
    /// What is still known about the results that were set free. The true ones satisfy it.
    pub facts: Term,
}

/// Whether `term` multiplies, divides or masks by something other than a constant.
pub fn is_nonlinear(circuit: &Circuit, term: Term) -> bool {
    let Node::Arithmetic(op, [a, b]) = circuit.nodes[term] else { return false };
    match op {
        Arithmetic::Add | Arithmetic::Subtract => false,
        Arithmetic::Multiply | Arithmetic::BitAnd => {
            circuit.value(a).is_none() && circuit.value(b).is_none()
        }
        Arithmetic::Divide | Arithmetic::Remainder => circuit.value(b).is_none(),
    }
}

/// Makes each nonlinear result that `roots` depend on an input.
pub fn relax(circuit: &mut Circuit, roots: impl IntoIterator<Item = Term>) -> Relaxation {
    let live = circuit.cone(roots);
    let (mut images, mut facts) = (IndexVec::<Term, Term>::new(), Vec::new());
    for (term, &is_live) in live.iter_enumerated() {
        let image = match circuit.nodes[term].clone() {
            Node::Arithmetic(op, [a, b]) if is_live && is_nonlinear(circuit, term) => {
                let result = circuit.leaf("result".into(), Sort::Int, None, Role::Model).1;
                facts.push(known_of(circuit, op, images[a], images[b], result));
                result
            }
            node => circuit.copy(&node, |operand| images[operand]),
        };
        images.push(image);
    }
    circuit.leaves.iter_mut().for_each(|leaf| leaf.next = leaf.next.map(|next| images[next]));
    Relaxation { images, facts: circuit.and(facts) }
}

/// The sign of `a op b`, and how its magnitude compares with theirs.
fn known_of(circuit: &mut Circuit, op: Arithmetic, a: Term, b: Term, result: Term) -> Term {
    let zero = circuit.int(0);
    let [a_is_negative, b_is_negative] = [a, b].map(|term| circuit.less(term, zero));
    let [a_is_zero, b_is_zero, is_zero] = [a, b, result].map(|term| circuit.equal(term, zero));
    let [size_a, size_b, size] = [a, b, result].map(|term| magnitude(circuit, term));
    let signs_agree = circuit.equal(a_is_negative, b_is_negative);
    let signs_differ = circuit.not(signs_agree);
    let (is_negative, magnitudes) = match op {
        Arithmetic::Multiply => {
            let (has_zero, too_small) = (
                circuit.or([a_is_zero, b_is_zero]),
                [size_a, size_b].map(|operand| circuit.less(size, operand)),
            );
            let too_small = circuit.or(too_small);
            let grows = circuit.not(too_small);
            (signs_differ, circuit.ite(has_zero, is_zero, grows))
        }
        Arithmetic::Divide => {
            let too_large = circuit.less(size_a, size);
            (signs_differ, circuit.not(too_large))
        }
        Arithmetic::Remainder => {
            let (too_large, below_divisor) =
                (circuit.less(size_a, size), circuit.less(size, size_b));
            let fits = circuit.unless(below_divisor, too_large);
            (a_is_negative, circuit.ite(b_is_zero, is_zero, fits))
        }
        Arithmetic::BitAnd => {
            let passes = [(a, a_is_negative), (b, b_is_negative)].map(|(operand, is_negative)| {
                let is_above = circuit.less(operand, result);
                circuit.unless(is_above, is_negative)
            });
            let passes_one = circuit.or(passes);
            (circuit.and([a_is_negative, b_is_negative]), circuit.not(passes_one))
        }
        Arithmetic::Add | Arithmetic::Subtract => {
            let sum = circuit.arithmetic(op, a, b);
            return circuit.equal(result, sum);
        }
    };
    let result_is_negative = circuit.less(result, zero);
    let has_its_sign = circuit.equal(result_is_negative, is_negative);
    let sign = circuit.or([is_zero, has_its_sign]);
    circuit.and([sign, magnitudes])
}

fn magnitude(circuit: &mut Circuit, term: Term) -> Term {
    let zero = circuit.int(0);
    let (is_negative, negated) =
        (circuit.less(term, zero), circuit.arithmetic(Arithmetic::Subtract, zero, term));
    circuit.ite(is_negative, negated, term)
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
            let facts = relax(&mut circuit, [term]).facts;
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
