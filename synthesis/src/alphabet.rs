//! The tests that a guard can be made of.

use std::collections::BTreeSet;

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::chart::Chart;
use semantics::logic::{BinOp, Expr, ExprKind, Type, VarId};
use semantics::spec::{Vocabulary, count_before, was};
use semantics::stpa::{Literal, RuleId};

use super::space::Space;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Test {
    Value(Literal),
    /// A condition of a directive, or a part of one.
    Condition(Expr),
    /// An observer has counted at least so far.
    AtLeast(VarId, i64),
}

/// A test, asserted or denied.
pub type Reading = (Test, bool);

impl Test {
    pub fn expr(&self, vocabulary: &Vocabulary) -> Expr {
        match self {
            Self::Value(literal) => vocabulary.literals[literal].clone(),
            Self::Condition(condition) => condition.clone(),
            Self::AtLeast(counter, count) => {
                Expr::binary(BinOp::Ge, count_before(*counter), Expr::int(*count))
            }
        }
    }
}

/// Every condition that can become a [`Test::Condition`], for the rules and for `others`.
pub(super) fn conditions(vocabulary: &Vocabulary, chart: &Chart, others: &[Expr]) -> Vec<Expr> {
    let qualifiers = vocabulary.rules.iter().flat_map(|rule| &rule.qualifiers);
    let observed = chart.observers.iter().map(|observer| &observer.value);
    let atoms =
        qualifiers.clone().chain(others).chain(observed).flat_map(|expr| atoms(chart, expr));
    let flags =
        chart.observers.iter().map(|observer| observer.var).filter(|&var| is_flag(chart, var));
    atoms
        .chain(qualifiers.cloned())
        .chain(flags.map(|var| chart.past_of(var, 1)))
        .unique()
        .collect()
}

fn is_flag(chart: &Chart, var: VarId) -> bool {
    chart.variables[var].ty == Type::Bool
}

/// The smallest parts of `expr` that test the input.
fn atoms(chart: &Chart, expr: &Expr) -> Vec<Expr> {
    let below = expr.operands().iter().flat_map(|operand| atoms(chart, operand)).collect_vec();
    let is_test = match expr.kind() {
        ExprKind::Var(var) => is_flag(chart, *var),
        ExprKind::Binary(op, _) => op.is_comparison(),
        _ => false,
    };
    let is_about_input = || expr.mentions().iter().all(|&var| chart.variables[var].is_free());
    if below.is_empty() && is_test && is_about_input() { vec![expr.clone()] } else { below }
}

/// Enough tests to tell apart any two situations that some conditions do.
pub(super) struct Alphabet {
    of_inputs: Vec<Test>,
    observers: Vec<VarId>,
}

impl Alphabet {
    /// For the contexts of `rules`, and for `others`.
    pub fn new<'e>(
        space: &'e Space,
        rules: &[RuleId],
        others: impl IntoIterator<Item = &'e Expr>,
    ) -> Self {
        let (controller, chart) = (space.controller, space.chart);
        let mut mentioned = vec![false; controller.variables.len()];
        for rule in rules.iter().map(|&rule| &controller.rules[rule]) {
            let in_conditions = rule.stated().flat_map(|stated| stated.condition.literals());
            rule.context
                .iter()
                .copied()
                .chain(in_conditions)
                .for_each(|literal| mentioned[literal.variable] = true);
        }
        let values = controller.literals().filter(|literal| mentioned[literal.variable]);
        let qualifiers = rules.iter().flat_map(|&rule| &space.vocabulary.rules[rule].qualifiers);
        let stated = qualifiers.chain(others).collect_vec();
        let observers = chart
            .support(stated.iter().copied())
            .into_iter()
            .filter_map(|var| chart.observer(var))
            .collect_vec();
        let all = stated.into_iter().chain(observers.iter().map(|observer| &observer.value));
        let atoms: BTreeSet<Expr> = all.flat_map(|expr| atoms(chart, expr)).collect();
        Self {
            of_inputs: values
                .map(Test::Value)
                .chain(atoms.into_iter().map(Test::Condition))
                .collect(),
            observers: observers.into_iter().map(|observer| observer.var).collect(),
        }
    }

    pub fn observers(&self) -> &[VarId] {
        &self.observers
    }

    /// All that is so at `point`: about the past, and about the input.
    pub fn readings(&self, space: &Space, point: &[bool]) -> Fallible<[Vec<Reading>; 2]> {
        let mut past = Vec::new();
        for &var in self.observers.iter().rev() {
            let value = space.board.value(var, point);
            if is_flag(space.chart, var) {
                past.push((Test::Condition(was(var)), value != 0));
            } else {
                past.extend([
                    (Test::AtLeast(var, value + 1), false),
                    (Test::AtLeast(var, value), true),
                ]);
            }
        }
        let reading = |test: &Test| Ok((test.clone(), space.passing(test)?.contains(point)));
        Ok([past, self.of_inputs.iter().rev().map(reading).collect::<Fallible<_>>()?])
    }
}

impl Space<'_> {
    fn passing(&self, test: &Test) -> Fallible<Bdd> {
        let manager = self.manager();
        match test {
            Test::Value(literal) => Ok(self.literals[literal].clone()),
            Test::Condition(condition) => manager.and(self.set(condition)?, &self.all),
            Test::AtLeast(counter, count) => {
                manager.and(&self.board.at_least(manager, *counter, *count)?, &self.all)
            }
        }
    }

    pub(super) fn showing(&self, (test, truth): &Reading) -> Fallible<Bdd> {
        let set = self.passing(test)?;
        if *truth { Ok(set) } else { self.complement(&set) }
    }

    /// The parts of a rule's context.
    pub(super) fn tests(&self, rule: RuleId) -> impl Iterator<Item = Test> {
        let values = self.controller.rules[rule].context.iter().copied().map(Test::Value);
        values.chain(self.vocabulary.rules[rule].qualifiers.iter().cloned().map(Test::Condition))
    }
}
