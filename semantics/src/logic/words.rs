//! Formulas in words, for a reader who knows no LTL.

use super::{Infix, Ltl, Prefix, Printer};

impl Printer<'_> {
    /// What `formula` says of a whole run, to follow "requires".
    pub fn sentence(&self, formula: &Ltl) -> String {
        match formula {
            Ltl::Prefix(Prefix::Globally, inner) if is_plain(inner) => {
                format!("{} in every reaction", self.formula(inner))
            }
            Ltl::Prefix(Prefix::Globally, inner) => {
                format!("that in every reaction, {}", self.clause(inner))
            }
            Ltl::Prefix(Prefix::Next, inner)
                if let Ltl::Prefix(Prefix::Globally, always) = &**inner =>
            {
                format!("that in every reaction from reaction 1 on, {}", self.clause(always))
            }
            Ltl::Atom(_) | Ltl::Prefix(..) | Ltl::Infix(..) => {
                format!("that in reaction 0, {}", self.clause(formula))
            }
        }
    }

    /// What `formula` says of the present reaction.
    fn clause(&self, formula: &Ltl) -> String {
        // Brackets say how far each "until" or "then" reaches.
        let part = |operand: &Ltl| match operand {
            Ltl::Atom(_) => self.formula(operand),
            Ltl::Prefix(..) | Ltl::Infix(..) => format!("({})", self.clause(operand)),
        };
        match formula {
            Ltl::Prefix(op, inner) if !is_plain(formula) => {
                let when = match op {
                    Prefix::Not => return format!("not {}", part(inner)),
                    Prefix::Next => "in the next reaction",
                    Prefix::Globally => "in that reaction and every later one",
                    Prefix::Finally => "in that reaction or a later one",
                    Prefix::Yesterday => "in the reaction before",
                    Prefix::WeakYesterday => "in the reaction before, if there is one",
                    Prefix::Historically => "in every reaction so far",
                    Prefix::Once => "in some reaction so far",
                };
                format!("{} {when}", part(inner))
            }
            Ltl::Infix(op, operands) if !is_plain(formula) => {
                let [a, b] = operands.each_ref().map(part);
                match op {
                    Infix::And => format!("{a} and {b}"),
                    Infix::Or => format!("{a} or {b}"),
                    Infix::Implies => format!("if {a} then {}", self.clause(&operands[1])),
                    Infix::Iff => format!("{a} exactly if {b}"),
                    Infix::Until => format!("{a} until {b}, which must come"),
                    Infix::Release => {
                        format!("{b} up to and including the first reaction with {a}")
                    }
                    Infix::Since => format!(
                        "{a} in every reaction after the last with {b}, which must have come"
                    ),
                    Infix::Triggered => {
                        format!("{b} from the last reaction with {a} on, or else from the start")
                    }
                }
            }
            plain @ (Ltl::Atom(_) | Ltl::Prefix(..) | Ltl::Infix(..)) => self.formula(plain),
        }
    }
}

fn is_plain(formula: &Ltl) -> bool {
    formula.propositional().is_some()
}
