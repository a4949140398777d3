//! Looks up the names of a condition.

use grammars::directive::{Connective, Kind, Node};
use grammars::limits;
use grammars::source::{Diagnostic, Diagnostics, Issue, Name, Span, syntax};

use crate::logic::BinOp;
use crate::stpa::structure::unknown;
use crate::stpa::{Condition, Controller, Decimal, Literal, Operand, Sum, VariableKind};

type Fallible<T> = Result<T, Diagnostic>;

pub(super) struct Scope<'a> {
    /// It gets the thresholds that no range has named.
    pub controller: &'a mut Controller,
    pub diagnostics: &'a mut Diagnostics,
}

/// Actions are chosen after the inputs are read, so only those of earlier reactions can be known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tense {
    Present,
    Past,
}

impl Scope<'_> {
    pub fn condition(&mut self, node: &Node, tense: Tense) -> Fallible<Condition> {
        match &node.kind {
            Kind::Name(name) => self.word(*name, tense),
            Kind::Binary(op, sides) if op.is_comparison() => self.comparison(*op, sides),
            Kind::In(variable, values) => {
                let variable = self.variable(*variable)?;
                let literals = values.iter().map(|&value| self.literal(variable, value));
                literals.collect::<Fallible<_>>().map(Condition::Is)
            }
            Kind::Not(inner) => Ok(self.condition(inner, tense)?.negated()),
            Kind::Joined(connective, parts) => {
                let parts = parts.iter().map(|part| self.condition(part, tense));
                let parts: Vec<Condition> = parts.collect::<Fallible<_>>()?;
                let pair = || Box::new([parts[0].clone(), parts[1].clone()]);
                Ok(match connective {
                    Connective::Implies => Condition::Implies(pair()),
                    Connective::Iff => Condition::Iff(pair()),
                    Connective::And => Condition::All(parts),
                    Connective::Or => Condition::Any(parts),
                })
            }
            Kind::Call(name, arguments) => self.past(*name, arguments, tense, node.span),
            Kind::Number(_) | Kind::Minus(_) | Kind::Binary(..) => {
                let number = Diagnostic::error(Issue::Type, "expected a condition, found a number");
                Err(number.at(node.span).help("compare it with something"))
            }
        }
    }

    fn past(
        &mut self,
        name: Name,
        arguments: &[Node],
        tense: Tense,
        span: Span,
    ) -> Fallible<Condition> {
        let usage = |form: &str| {
            Err(Diagnostic::error(Issue::Syntax, format!("expected `{form}`")).at(span))
        };
        match (name.text, arguments) {
            ("pre", [inner]) => Ok(Condition::Pre(self.condition(inner, Tense::Past)?.into())),
            ("held", [count, inner]) => {
                Ok(Condition::Held(reactions(count)?, self.condition(inner, tense)?.into()))
            }
            ("since", [start, end]) => {
                let ends = [self.condition(start, tense)?, self.condition(end, tense)?];
                Ok(Condition::Since(ends.into()))
            }
            ("pre", _) => usage("pre(CONDITION)"),
            ("held", _) => usage("held(REACTIONS, CONDITION)"),
            ("since", _) => usage("since(START, END)"),
            ("not", _) => Err(unknown("operator", name, []).help("write `!`")),
            _ => Err(unknown("operator", name, ["pre", "held", "since"])),
        }
    }

    /// An action, or a boolean.
    fn word(&self, name: Name, tense: Tense) -> Fallible<Condition> {
        let controller = &*self.controller;
        let action = controller.actions.position(|action| action.name == name.text);
        let variable = self.variable(name).ok();
        let flag = variable.filter(|&found| controller.variables[found].kind == VariableKind::Bool);
        let error = |message: String| Diagnostic::error(Issue::UnknownName, message).at(name.span);
        match (action.filter(|_| tense == Tense::Past), flag, variable) {
            (Some(_), Some(_), _) => {
                Err(error(format!("`{}` is both an action and a variable", name.text))
                    .help("rename one of them"))
            }
            (Some(action), None, _) => Ok(Condition::Sent(action)),
            (None, Some(flag), _) => Ok(Condition::Flag(flag)),
            (None, None, _) if action.is_some() => {
                let early =
                    error(format!("the action `{}` can stand only inside `pre`", name.text));
                Err(early.help(format!(
                    "`pre({})` says that it was sent in the last reaction",
                    name.text
                )))
            }
            (None, None, Some(variable)) => {
                let first = controller.variables[variable].values.first();
                let example = first.map_or("VALUE", |value| &value.name);
                let bare = error(format!("`{}` needs a value", name.text));
                Err(bare.help(format!("write, for instance, `{} = {example}`", name.text)))
            }
            (None, None, None) if name.text == "true" => Ok(Condition::All(Vec::new())),
            (None, None, None) if name.text == "false" => Ok(Condition::Any(Vec::new())),
            (None, None, None) => {
                let actions = controller.actions.iter().map(|action| action.name.as_str());
                Err(unknown("variable or action", name, self.variable_names().chain(actions)))
            }
        }
    }

    fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.controller.variables.iter().map(|variable| variable.name.as_str())
    }

    pub fn variable(&self, name: Name) -> Fallible<usize> {
        let found = self.variable_names().position(|known| known == name.text);
        let found = found.ok_or_else(|| unknown("variable", name, self.variable_names()))?;
        self.controller.variables[found].require_meaning(name.span).map(|()| found)
    }

    fn literal(&self, variable: usize, name: Name) -> Fallible<Literal> {
        let values =
            || self.controller.variables[variable].values.iter().map(|value| value.name.as_str());
        let value = values().position(|known| known == name.text);
        Ok(Literal { variable, value: value.ok_or_else(|| unknown("value", name, values()))? })
    }

    fn comparison(&mut self, op: BinOp, [left, right]: &[Node; 2]) -> Fallible<Condition> {
        if let (BinOp::Eq | BinOp::Ne, Kind::Name(left), Kind::Name(right)) =
            (op, &left.kind, &right.kind)
            && let Some(test) = self.has_value(*left, *right)?
        {
            return Ok(if op == BinOp::Eq { test } else { test.negated() });
        }
        for (op, subject, bound) in [(op, left, right), (op.mirrored(), right, left)] {
            if let (Kind::Name(name), Some(Operand::Decimal(bound))) =
                (&subject.kind, self.constant(bound)?)
                && self.constant(subject)?.is_none()
            {
                self.number(*name, false)?;
                return Ok(Condition::Bounded(name.text.into(), op, bound));
            }
        }
        let has_number = [left, right].iter().any(|side| self.names_a_number(side));
        Ok(Condition::Compare(
            op,
            [self.sum(left, has_number)?, self.sum(right, has_number)?].into(),
        ))
    }

    /// `None` unless it is one number.
    pub fn constant(&self, node: &Node) -> Fallible<Option<Operand>> {
        Ok(match &node.kind {
            Kind::Number(digits) if digits.text.contains('.') => {
                Some(Operand::Decimal(Decimal::at(digits.text, digits.span)?))
            }
            Kind::Number(digits) => {
                Some(Operand::Constant(syntax::integer(digits.text, digits.span)?))
            }
            Kind::Name(name) => self.controller.directives.bounds.get(name.text).cloned(),
            Kind::Minus(inner) => self.constant(inner)?.map(|number| match number {
                Operand::Constant(whole) => Operand::Constant(-whole),
                Operand::Decimal(decimal) => Operand::Decimal(decimal.negated()),
                symbol @ Operand::Symbol(_) => symbol,
            }),
            Kind::Binary(..) | Kind::In(..) | Kind::Not(_) | Kind::Joined(..) | Kind::Call(..) => {
                None
            }
        })
    }

    /// `None` if both are numbers.
    fn has_value(&self, left: Name, right: Name) -> Fallible<Option<Condition>> {
        let literal = self.variable(left).and_then(|variable| self.literal(variable, right));
        match (literal, self.variable(left), right.text.parse::<bool>()) {
            (Ok(literal), ..) => Ok(Some(Condition::Is(vec![literal]))),
            (_, Ok(flag), Ok(truth))
                if self.controller.variables[flag].kind == VariableKind::Bool =>
            {
                Ok(Some(if truth {
                    Condition::Flag(flag)
                } else {
                    Condition::Flag(flag).negated()
                }))
            }
            _ if self.is_number(left.text) && self.is_number(right.text) => Ok(None),
            (Err(problem), ..) => Err(problem),
        }
    }

    fn numbers(&self) -> impl Iterator<Item = &str> {
        let variables =
            self.controller.variables.iter().filter(|known| known.kind == VariableKind::Int);
        let thresholds = self.controller.thresholds().map(|threshold| threshold.0);
        let bounds = self.controller.directives.bounds.keys().map(String::as_str);
        variables.map(|variable| variable.name.as_str()).chain(thresholds).chain(bounds)
    }

    fn is_number(&self, name: &str) -> bool {
        self.numbers().any(|known| known == name)
    }

    fn names_a_number(&self, node: &Node) -> bool {
        match &node.kind {
            Kind::Name(name) => self.is_number(name.text),
            Kind::Minus(inner) => self.names_a_number(inner),
            Kind::Binary(_, sides) => sides.iter().any(|side| self.names_a_number(side)),
            Kind::Number(_) | Kind::In(..) | Kind::Not(_) | Kind::Joined(..) | Kind::Call(..) => {
                false
            }
        }
    }

    /// A new name can be a threshold only `beside_number`, where there is something to bound.
    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    fn sum(&mut self, node: &Node, beside_number: bool) -> Fallible<Sum> {
        let result = match &node.kind {
            _ if let Some(constant) = self.constant(node)? => {
                let Operand::Constant(whole) = constant else {
                    let decimal = Diagnostic::error(
                        Issue::Unsupported,
                        "a decimal can only be compared with one variable",
                    );
                    return Err(decimal
                        .at(node.span)
                        .help("to compute, use a smaller unit, such as 1500 ms for 1.5 s"));
                };
                Some(Sum::constant(whole))
            }
            Kind::Name(name) => {
                self.number(*name, beside_number).map(|()| Some(Sum::of(name.text)))?
            }
            Kind::Minus(inner) => self.sum(inner, beside_number)?.times(-1),
            Kind::Binary(op, sides) if !op.is_comparison() => {
                let (left, right) =
                    (self.sum(&sides[0], beside_number)?, self.sum(&sides[1], beside_number)?);
                match op {
                    BinOp::Add => left.plus(&right),
                    BinOp::Sub => left.minus(&right),
                    _ if left.terms.is_empty() => right.times(left.constant),
                    _ if right.terms.is_empty() => left.times(right.constant),
                    _ => {
                        return Err(Diagnostic::error(
                            Issue::Unsupported,
                            "only a constant can multiply a variable",
                        )
                        .at(node.span));
                    }
                }
            }
            Kind::Number(_)
            | Kind::Binary(..)
            | Kind::In(..)
            | Kind::Not(_)
            | Kind::Joined(..)
            | Kind::Call(..) => {
                let condition =
                    Diagnostic::error(Issue::Type, "expected a number, found a condition")
                        .at(node.span);
                return Err(condition.help("`<->` says that two conditions agree"));
            }
        };
        result.ok_or_else(|| {
            Diagnostic::error(Issue::Limit, "this number is too large").at(node.span)
        })
    }

    fn number(&mut self, name: Name, may_be_new: bool) -> Fallible<()> {
        if self.is_number(name.text) {
            return Ok(());
        }
        let controller = &*self.controller;
        let error = |message: &str| {
            Diagnostic::error(Issue::UnknownName, format!("`{}` {message}", name.text))
                .at(name.span)
        };
        let is_value =
            controller.literals().any(|literal| controller.value(literal).name == name.text);
        let is_action = controller.actions.iter().any(|action| action.name == name.text);
        if self.variable_names().any(|known| known == name.text) || is_value || is_action {
            return Err(error("is no number").help("test a variable with `=`, `!=` or `in {...}`"));
        } else if name.text.contains('-') {
            return Err(error("is read as one name").help("put blanks around `-` to subtract"));
        }
        let is_slip = syntax::nearest(name.text, self.numbers().chain(["MIN", "MAX"])).is_some();
        if is_slip || !may_be_new || controller.directives.thresholds.len() == limits::DECLARATIONS
        {
            return Err(unknown("number", name, self.numbers()));
        }
        let message =
            format!("`{}` is read as a threshold that the environment supplies", name.text);
        self.diagnostics.push(Diagnostic::warning(Issue::Ambiguous, message).at(name.span));
        self.controller.directives.thresholds.push((name.text.into(), name.span));
        Ok(())
    }
}

/// A number of reactions.
pub(super) fn reactions(node: &Node) -> Fallible<u32> {
    let count = if let Kind::Number(digits) = node.kind { digits.text.parse().ok() } else { None };
    count.filter(|&count| count <= limits::DURATION).ok_or_else(|| {
        let message = format!("expected a number of reactions from 0 to {}", limits::DURATION);
        Diagnostic::error(Issue::Limit, message)
            .at(node.span)
            .help("divide the time by that of one reaction")
    })
}
