//! Where NuSMV and nuXmv differ. NuSMV gets the finite circuit, and nuXmv the one over true integers.

use std::borrow::Borrow;

use itertools::Itertools;
use semantics::circuit::{Arithmetic, Circuit, LeafId, Node, Sort, Term};
use semantics::logic::Interval;

use crate::budget::Fallible;
use crate::symbolic::{Bits, FiniteCircuit, order};

/// What a C `int` holds, and its negation too. NuSMV wraps past it in silence, and both programs
/// read numerals into it.
const NATIVE: Interval = Interval::new(-(i32::MAX as i64), i32::MAX as i64);

/// The values that an integer variable is declared with.
pub(in crate::check) enum Values<'a> {
    All,
    Range(Interval),
    List(&'a [i64]),
}

impl Values<'_> {
    pub fn hull(&self) -> Interval {
        match *self {
            Self::All => Interval::ALL,
            Self::Range(range) => range,
            Self::List(values) => values
                .iter()
                .map(|&value| Interval::point(value))
                .reduce(Interval::hull)
                .unwrap_or(Interval::ALL),
        }
    }

    pub fn text(&self) -> String {
        match *self {
            Self::All => "integer".into(),
            Self::List(values) if self.hull().hi - self.hull().lo >= values.len() as i64 => {
                format!("{{{}}}", values.iter().join(", "))
            }
            Self::Range(_) | Self::List(_) => self.hull().to_string(),
        }
    }
}

/// Whether an input with a range may be given just the values of its small-domain abstraction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Ranges {
    AsDeclared,
    /// NuSMV's time grows with the number of values.
    Thinned,
}

pub(in crate::check) trait Dialect: Borrow<Circuit> {
    /// Leaves in the order in which to declare them; those that it lacks follow.
    fn declaration_order(&self, roots: &[Term]) -> Fallible<Vec<LeafId>>;

    fn values(&self, leaf: LeafId, ranges: Ranges) -> Values<'_>;

    /// Whether the checker is sure to get the value of `term` right.
    fn fits(&self, term: Term, ranges: Ranges) -> bool;

    /// The quotient or remainder of `a` by `b`, which is the text of `divisor`.
    fn divide(&self, op: Arithmetic, a: &str, b: &str, divisor: Term) -> String;

    /// `a & b`, from their texts and terms. `None` if the checker cannot be told.
    fn common_bits(&self, texts: [&str; 2], terms: [Term; 2]) -> Option<String>;

    /// The range of the variable that must hold `divisor`, if a definition will not do.
    fn divisor_variable(&self, divisor: Term) -> Option<Interval>;

    fn how_to_run(has_integers: bool) -> &'static str;
}

fn is_native(interval: Interval) -> bool {
    NATIVE.hull(interval) == NATIVE
}

impl Dialect for FiniteCircuit {
    /// NuSMV orders its BDD variables as they are declared. Monitors come last: at the top, each
    /// would double all that follows.
    fn declaration_order(&self, roots: &[Term]) -> Fallible<Vec<LeafId>> {
        Ok(order(self, &Bits::new(self, roots.iter().copied())?)
            .into_iter()
            .map(|(leaf, _)| leaf)
            .collect())
    }

    fn values(&self, leaf: LeafId, ranges: Ranges) -> Values<'_> {
        let sample = self
            .samples
            .get(&leaf)
            .filter(|_| ranges == Ranges::Thinned || self.leaves[leaf].range.is_none());
        sample.map_or(Values::Range(self.domains[leaf]), |values| Values::List(values))
    }

    fn fits(&self, term: Term, ranges: Ranges) -> bool {
        match self.nodes[term] {
            Node::Leaf(leaf) => is_native(self.values(leaf, ranges).hull()),
            Node::Arithmetic(op, [_, divisor])
                if op.divides() && self.intervals[divisor].contains(0) =>
            {
                is_native(self.intervals[term])
                    && is_native(
                        self.intervals[divisor].corners(Interval::point(1), |d, one| 3 * d + one),
                    )
            }
            Node::Constant(..) | Node::Arithmetic(..) => is_native(self.intervals[term]),
            Node::Not(_) | Node::And(_) | Node::Equal(_) | Node::Less(_) | Node::Ite(_) => true,
        }
    }

    /// NuSMV would divide by each branch of a `case`, even one that its condition rules out. So the
    /// guard is arithmetic: `1 / (3 * d + 1)` is 1 for zero, and else 0.
    fn divide(&self, op: Arithmetic, a: &str, b: &str, divisor: Term) -> String {
        let sign = if op == Arithmetic::Divide { "/" } else { "mod" };
        if self.intervals[divisor].contains(0) {
            format!("({a} {sign} ({b} + 1 / (3 * {b} + 1)))")
        } else {
            format!("({a} {sign} {b})")
        }
    }

    /// NuSMV cannot turn an integer into a word, so this adds up the bits that the result can have.
    fn common_bits(&self, texts: [&str; 2], terms: [Term; 2]) -> Option<String> {
        let [a, b] = terms.map(|term| self.intervals[term]);
        let result = Arithmetic::BitAnd.interval(a, b);
        let width = i64::BITS - result.hi.max(!result.lo).max(0).leading_zeros();
        let has_bit = |text: &str, values: Interval, weight: i64| match values.lo {
            0.. => format!("(({text} / {weight}) mod 2 = 1)"),
            _ => format!(
                "({text} >= 0 ? ({text} / {weight}) mod 2 = 1 : ((-1 - {text}) / {weight}) mod 2 = 0)"
            ),
        };
        let bits = (0..width).map(|bit| 1 << bit).map(|weight| {
            format!(
                " + {weight} * toint({} & {})",
                has_bit(texts[0], a, weight),
                has_bit(texts[1], b, weight)
            )
        });
        let sign = match result.lo {
            0.. => "0".into(),
            _ if width > 30 => return None,
            _ => format!("(-{}) * toint({} < 0 & {} < 0)", 1 << width, texts[0], texts[1]),
        };
        Some(format!("({sign}{})", bits.format("")))
    }

    /// When it orders its variables, NuSMV expands definitions and picks a branch of each `case`
    /// on its own, so the two mentions of a divisor in the guard could differ and cancel out.
    fn divisor_variable(&self, divisor: Term) -> Option<Interval> {
        let range = self.intervals[divisor];
        let is_computed = !matches!(self.nodes[divisor], Node::Leaf(_));
        (is_computed && range.contains(0) && range.lo < range.hi).then_some(range)
    }

    fn how_to_run(_: bool) -> &'static str {
        "NuSMV FILE"
    }
}

impl Dialect for Circuit {
    fn declaration_order(&self, _: &[Term]) -> Fallible<Vec<LeafId>> {
        Ok(Vec::new())
    }

    /// A register can leave its range, which is a fault to be found.
    fn values(&self, leaf: LeafId, _: Ranges) -> Values<'_> {
        let leaf = &self.leaves[leaf];
        leaf.range
            .filter(|_| leaf.is_input() || leaf.sort != Sort::Int)
            .map_or(Values::All, Values::Range)
    }

    fn fits(&self, term: Term, _: Ranges) -> bool {
        self.value(term).is_none_or(|value| NATIVE.contains(value))
    }

    /// The SMT engine has no `mod` on integers, and may round otherwise than the BDD engine. So it
    /// only ever divides magnitudes.
    fn divide(&self, op: Arithmetic, a: &str, b: &str, divisor: Term) -> String {
        let by = |positive: &str| format!("({a} >= 0 ? {a} / {positive} : -((-{a}) / {positive}))");
        let (quotient, divisor) = match self.value(divisor) {
            Some(0) => (a.into(), "1".into()),
            Some(1..) => (by(b), b.into()),
            Some(negative) => {
                (format!("(-{})", by(&negative.unsigned_abs().to_string())), b.into())
            }
            None => {
                let magnitude = format!("({b} > 0 ? {b} : ({b} < 0 ? -{b} : 1))");
                (format!("({b} < 0 ? -{0} : {0})", by(&magnitude)), format!("({b} = 0 ? 1 : {b})"))
            }
        };
        if op == Arithmetic::Divide {
            format!("({quotient})")
        } else {
            format!("({a} - {divisor} * {quotient})")
        }
    }

    fn common_bits(&self, _: [&str; 2], _: [Term; 2]) -> Option<String> {
        None
    }

    fn divisor_variable(&self, _: Term) -> Option<Interval> {
        None
    }

    fn how_to_run(has_integers: bool) -> &'static str {
        if has_integers {
            "nuXmv -int FILE, then go_msat; check_ltlspec_ic3 -i"
        } else {
            "nuXmv FILE"
        }
    }
}
