//! Bitwise operators on two's complement, from `&` and arithmetic.

use super::{Arithmetic, Circuit, Term};
use crate::logic::LONGEST_SHIFT;

impl Circuit {
    pub(super) fn bit_or(&mut self, a: Term, b: Term) -> Term {
        let [a, b] = [a, b].map(|term| self.complement(term));
        let neither = self.arithmetic(Arithmetic::BitAnd, a, b);
        self.complement(neither)
    }

    pub(super) fn bit_xor(&mut self, a: Term, b: Term) -> Term {
        let (either, both) = (self.bit_or(a, b), self.arithmetic(Arithmetic::BitAnd, a, b));
        let not_both = self.complement(both);
        self.arithmetic(Arithmetic::BitAnd, either, not_both)
    }

    pub(super) fn shift_left(&mut self, a: Term, count: Term) -> Term {
        self.by_count(a, count, |circuit, power| circuit.arithmetic(Arithmetic::Multiply, a, power))
    }

    /// Rounds down, where division truncates.
    pub(super) fn shift_right(&mut self, a: Term, count: Term) -> Term {
        let (zero, flipped) = (self.int(0), self.complement(a));
        let is_negative = self.less(a, zero);
        self.by_count(a, count, |circuit, power| {
            let [plain, of_flipped] =
                [a, flipped].map(|term| circuit.arithmetic(Arithmetic::Divide, term, power));
            let rounded_down = circuit.complement(of_flipped);
            circuit.ite(is_negative, rounded_down, plain)
        })
    }

    /// What `shift` makes of 2 to the power of `count`. A count out of range leaves `a` as it is.
    fn by_count(&mut self, a: Term, count: Term, shift: impl Fn(&mut Self, Term) -> Term) -> Term {
        (1..=LONGEST_SHIFT).fold(a, |otherwise, candidate| {
            let (number, power) = (self.int(candidate), self.int(1 << candidate));
            let (is_it, shifted) = (self.equal(count, number), shift(self, power));
            self.ite(is_it, shifted, otherwise)
        })
    }

    fn complement(&mut self, a: Term) -> Term {
        let all_ones = self.int(-1);
        self.arithmetic(Arithmetic::Subtract, all_ones, a)
    }
}
