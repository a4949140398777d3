//! The conditions of directives, over a chart.

use grammars::source::{Diagnostic, Issue};

use super::{Binder, against, compare};
use crate::chart::{Assumption, Basis, Fact, Role};
use crate::logic::{BinOp, Expr, Type, VarId};
use crate::spec::{BoundRule, Sense, Title};
use crate::stpa::{Condition, Literal, Rule, Stated, Sum};

type Fallible<T> = Result<T, Diagnostic>;

impl Binder<'_> {
    pub(super) fn rule(&mut self, rule: &Rule) -> Fallible<BoundRule> {
        let values: Vec<Expr> =
            rule.context.iter().map(|literal| self.value(*literal)).collect::<Fallible<_>>()?;
        let mut qualifiers = Vec::new();
        for (condition, stated) in rule.qualifiers().zip(rule.stated()) {
            qualifiers.push(self.stated(&condition, stated)?);
        }
        let context = Expr::all(values.into_iter().chain(qualifiers.iter().cloned()));
        let action = self.sent[rule.action].clone()?;
        let deadline = rule.deadline().map(|reactions| {
            self.recorder.deadline(self.chart, &rule.id, reactions, [&context, &action])
        });
        Ok(BoundRule { context, action, qualifiers, deadline })
    }

    pub(super) fn fact(&mut self, number: usize, stated: &Stated) -> Fallible<Assumption> {
        let fact = Fact {
            number,
            words: self.controller.say(&stated.condition),
            content: self.controller.content(&stated.condition),
            reason: stated.reason.clone(),
            has_past: stated.condition.has_past(),
            subjects: self.subjects(&stated.condition),
        };
        let condition = self.stated(&stated.condition, stated)?;
        Ok(Assumption { condition, basis: Basis::Fact(fact), span: stated.span })
    }

    /// What is missing is reported with the condition.
    fn subjects(&self, condition: &Condition) -> Vec<Expr> {
        let word = |name: &String| self.read(name).ok();
        match condition {
            Condition::Is(literals) => {
                literals.iter().flat_map(|&literal| self.subjects_of(literal)).collect()
            }
            Condition::Flag(flag) => self.flag(*flag).into_iter().collect(),
            Condition::Compare(_, sides) => {
                sides.iter().flat_map(|side| &side.terms).filter_map(|term| word(&term.1)).collect()
            }
            Condition::Bounded(name, ..) => word(name).into_iter().collect(),
            Condition::Sent(action) => self.sent[*action].iter().cloned().collect(),
            Condition::Pre(_) => Vec::new(),
            other @ (Condition::Not(_)
            | Condition::All(_)
            | Condition::Any(_)
            | Condition::Implies(_)
            | Condition::Iff(_)
            | Condition::Held(..)
            | Condition::Since(_)) => {
                other.operands().iter().flat_map(|operand| self.subjects(operand)).collect()
            }
        }
    }

    /// The test for a value, and its variable.
    fn subjects_of(&self, literal: Literal) -> Vec<Expr> {
        let name = self.controller.qualified_name(literal);
        let is_bound = self.bound.iter().any(|binding| binding.is_about(Sense::Value, &name));
        let Ok(test) = self.value(literal) else { return Vec::new() };
        let variable = if is_bound {
            Some(self.variable_in(&test, literal))
        } else {
            let word = &self.controller.variables[literal.variable].name;
            self.read(word).ok()
        };
        std::iter::once(test).chain(variable).collect()
    }

    /// What takes the variable's part in the `test` that a value is bound to: an input other than the value's
    /// thresholds. Without one, the environment has no more say in it than in a constant.
    fn variable_in(&self, test: &Expr, literal: Literal) -> Expr {
        let operands = self.controller.value(literal).meaning.operands();
        let bounds = operands.into_iter().filter_map(|operand| self.operand(operand).ok());
        let thresholds: Vec<VarId> = bounds.flat_map(|bound| bound.mentions()).collect();
        let mut read = test.mentions().into_iter();
        let input =
            read.find(|var| self.chart.variables[*var].is_free() && !thresholds.contains(var));
        input.map_or(Expr::TRUE, |var| self.chart.as_supplied(&self.chart.value_of(var)))
    }

    /// A boolean on its own means its true value, whatever that is bound to.
    fn flag(&self, variable: usize) -> Fallible<Expr> {
        match self.controller.truths(variable).max_by_key(|&(_, truth)| truth) {
            Some((literal, true)) => self.value(literal),
            Some((literal, false)) => Ok(self.value(literal)?.negated()),
            None => self.read(&self.controller.variables[variable].name),
        }
    }

    fn value(&self, literal: Literal) -> Fallible<Expr> {
        self.literals[&literal].clone()
    }

    fn stated(&mut self, condition: &Condition, stated: &Stated) -> Fallible<Expr> {
        self.condition(condition)
            .map_err(|error| Diagnostic { span: error.span.or(Some(stated.span)), ..error })
    }

    fn conditions(&mut self, parts: &[Condition]) -> Fallible<Vec<Expr>> {
        parts.iter().map(|part| self.condition(part)).collect()
    }

    fn pair(&mut self, [first, second]: &[Condition; 2]) -> Fallible<[Expr; 2]> {
        Ok([self.condition(first)?, self.condition(second)?])
    }

    fn condition(&mut self, condition: &Condition) -> Fallible<Expr> {
        let controller = self.controller;
        Ok(match condition {
            Condition::Is(literals) => Expr::any(
                literals
                    .iter()
                    .map(|&literal| self.value(literal))
                    .collect::<Fallible<Vec<_>>>()?,
            ),
            Condition::Flag(variable) => self.flag(*variable)?,
            Condition::Compare(op, sides) => {
                let [left, right] = Sum::balanced(sides);
                compare(*op, self.sum(&left)?, self.sum(&right)?)
            }
            Condition::Bounded(name, op, bound) => against(*op, self.read(name)?, *bound),
            Condition::Sent(action) => self.sent[*action].clone()?,
            Condition::Not(inner) => self.condition(inner)?.negated(),
            Condition::All(parts) => Expr::all(self.conditions(parts)?),
            Condition::Any(parts) => Expr::any(self.conditions(parts)?),
            Condition::Implies(sides) => {
                self.pair(sides).map(|[a, b]| Expr::any([a.negated(), b]))?
            }
            Condition::Iff(sides) => {
                self.pair(sides).map(|[a, b]| Expr::binary(BinOp::Eq, a, b))?
            }
            Condition::Pre(inner) => {
                let prefix = if matches!(**inner, Condition::Sent(_)) { "sends" } else { "is" };
                let now = self.condition(inner)?;
                self.recorder.previous(
                    self.chart,
                    Role::Condition,
                    now,
                    Title::new(prefix, controller.say(inner)),
                )
            }
            Condition::Held(count, inner) => {
                let now = self.condition(inner)?;
                self.recorder.held(self.chart, *count, now, &controller.say(inner))
            }
            Condition::Since(ends) => {
                let ends = self.pair(ends)?;
                self.recorder.since(self.chart, ends, controller.say(condition))
            }
        })
    }

    fn sum(&self, sum: &Sum) -> Fallible<Expr> {
        if let ([(1, name)], 0) = (&sum.terms[..], sum.constant) {
            return self.read(name);
        }
        let mut total = None;
        for (factor, name) in &sum.terms {
            let value = self.read(name)?;
            if value.ty() != Type::Int {
                let float = format!(
                    "`{name}` need not be a whole number, and a condition computes with integers only"
                );
                return Err(Diagnostic::error(Issue::Unsupported, float)
                    .help("compute it in the chart, and compare that"));
            }
            let multiple = if *factor == 1 {
                value
            } else {
                Expr::binary(BinOp::Mul, Expr::int(*factor), value)
            };
            total = Some(
                total
                    .into_iter()
                    .fold(multiple, |last, before| Expr::binary(BinOp::Add, before, last)),
            );
        }
        Ok(match (total, sum.constant) {
            (None, constant) => Expr::int(constant),
            (Some(total), 0) => total,
            (Some(total), constant @ 1..) => Expr::binary(BinOp::Add, total, Expr::int(constant)),
            (Some(total), constant) => Expr::binary(BinOp::Sub, total, Expr::int(-constant)),
        })
    }
}
