//! The value of a formula on a concrete run. This is the reference that every counterexample
//! must satisfy, so it follows the textbook definitions and shares nothing with the checkers.

use super::{Infix, Ltl, Prefix};

/// Kleene's three values, ordered so that `min` is "and" and `max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    False,
    Open,
    True,
}

impl Truth {
    fn negated(self) -> Self {
        match self {
            Self::False => Self::True,
            Self::Open => Self::Open,
            Self::True => Self::False,
        }
    }
}

/// Positions `0..len`, followed by `loop_start` again or by an unknown future.
#[derive(Clone, Copy)]
struct Timeline {
    len: usize,
    loop_start: Option<usize>,
}

/// Here an atom is its own value in each reaction of a run.
impl Ltl<Vec<bool>> {
    /// The reaction that ends the shortest prefix which shows the formula to be false.
    pub fn refuted_at(&self, len: usize) -> Option<usize> {
        let refuted = |len| {
            self.values(Timeline { len, loop_start: None }, &|at| at).first() == Some(&Truth::False)
        };
        // A longer prefix of a refuting prefix refutes too.
        let ends: Vec<usize> = (0..len).collect();
        ends.get(ends.partition_point(|&last| !refuted(last + 1))).copied()
    }

    /// Whether the formula holds on the run that repeats `loop_start..len` for ever.
    pub fn holds_on_lasso(&self, len: usize, loop_start: usize) -> bool {
        // Each nested past operator can tell one more turn of the loop from the next.
        let period = len - loop_start;
        let extra = period * self.past_depth();
        let unrolled = Timeline { len: len + extra, loop_start: Some(loop_start + extra) };
        let fold = |at| if at < len { at } else { loop_start + (at - loop_start) % period };
        self.values(unrolled, &fold).first() == Some(&Truth::True)
    }

    fn past_depth(&self) -> usize {
        let own = match self {
            Self::Atom(_) => false,
            Self::Prefix(op, _) => op.is_past(),
            Self::Infix(op, _) => op.is_past(),
        };
        usize::from(own) + self.operands().iter().map(Self::past_depth).max().unwrap_or(0)
    }

    fn values(&self, time: Timeline, reaction: &dyn Fn(usize) -> usize) -> Vec<Truth> {
        let always = vec![Truth::True; time.len];
        match self {
            Self::Atom(atom) => (0..time.len)
                .map(|at| if atom[reaction(at)] { Truth::True } else { Truth::False })
                .collect(),
            Self::Prefix(op, inner) => {
                let inner = inner.values(time, reaction);
                let delayed = |first| {
                    std::iter::once(first).chain(inner.iter().copied()).take(time.len).collect()
                };
                match op {
                    Prefix::Not => not(&inner),
                    Prefix::Next => {
                        let last = time.loop_start.map_or(Truth::Open, |start| inner[start]);
                        inner.iter().copied().chain([last]).skip(1).collect()
                    }
                    Prefix::Finally => until(&always, &inner, time),
                    Prefix::Globally => not(&until(&always, &not(&inner), time)),
                    Prefix::Yesterday => delayed(Truth::False),
                    Prefix::WeakYesterday => delayed(Truth::True),
                    Prefix::Once => since(&always, &inner),
                    Prefix::Historically => not(&since(&always, &not(&inner))),
                }
            }
            Self::Infix(op, operands) => {
                let [left, right] =
                    operands.each_ref().map(|operand| operand.values(time, reaction));
                let zip = |op: fn(Truth, Truth) -> Truth| {
                    left.iter().zip(&right).map(|(&a, &b)| op(a, b)).collect()
                };
                match op {
                    Infix::And => zip(Truth::min),
                    Infix::Or => zip(Truth::max),
                    Infix::Implies => zip(|a, b| a.negated().max(b)),
                    Infix::Iff => zip(|a, b| a.min(b).max(a.max(b).negated())),
                    Infix::Until => until(&left, &right, time),
                    Infix::Release => not(&until(&not(&left), &not(&right), time)),
                    Infix::Since => since(&left, &right),
                    Infix::Triggered => not(&since(&not(&left), &not(&right))),
                }
            }
        }
    }
}

fn not(values: &[Truth]) -> Vec<Truth> {
    values.iter().map(|value| value.negated()).collect()
}

fn until(left: &[Truth], right: &[Truth], time: Timeline) -> Vec<Truth> {
    let step = |later: Truth, at: usize| right[at].max(left[at].min(later));
    // One turn of the loop decides the value at its start.
    let mut later = time
        .loop_start
        .map_or(Truth::Open, |start| (start..time.len).rev().fold(Truth::False, step));
    let mut values = vec![Truth::Open; time.len];
    for at in (0..time.len).rev() {
        later = step(later, at);
        values[at] = later;
    }
    values
}

fn since(left: &[Truth], right: &[Truth]) -> Vec<Truth> {
    let step = |earlier: &mut Truth, (&left, &right): (&Truth, &Truth)| {
        *earlier = right.max(left.min(*earlier));
        Some(*earlier)
    };
    left.iter().zip(right).scan(Truth::False, step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn atom(bits: &str) -> Ltl<Vec<bool>> {
        Ltl::Atom(bits.chars().map(|bit| bit == '1').collect())
    }

    #[test]
    fn a_prefix_refutes_safety_at_the_first_bad_reaction() {
        assert_eq!(atom("1101").globally().refuted_at(4), Some(2));
        assert_eq!(atom("0111").globally().next().refuted_at(4), None);
        assert_eq!(atom("0010").implies(atom("0000").next()).globally().refuted_at(4), Some(3));
    }

    #[test]
    fn only_a_loop_refutes_liveness() {
        let often = atom("100").finally().globally();
        assert_eq!(often.refuted_at(3), None);
        assert!(often.holds_on_lasso(3, 0));
        assert!(!often.holds_on_lasso(3, 1));
    }

    #[test]
    fn past_operators_see_earlier_turns_of_the_loop() {
        let twice_ago = atom("1").prefix(Prefix::Yesterday).prefix(Prefix::Yesterday);
        assert!(twice_ago.clone().globally().finally().holds_on_lasso(1, 0));
        assert!(!twice_ago.next().holds_on_lasso(1, 0));
    }
}
