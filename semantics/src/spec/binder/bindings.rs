//! What `--bind` says about a word. Variables, values and actions have namespaces of their own.

use grammars::source::{Diagnostic, Issue};

use super::Binder;
use crate::logic::{BinOp, Expr, ExprKind, Interval, Notation, Type, VarId};
use crate::spec::{ACTION_VARIABLE, Binding, Sense};

impl Binder<'_> {
    pub(super) fn binding(&mut self, sense: Sense, word: &str) -> Option<Result<Expr, Diagnostic>> {
        let key = self.key(sense, word)?;
        let found = key.and_then(|key| {
            let meaning = self.meaning_of(&key, sense, word)?;
            let binding = Binding { key, sense, word: word.into(), meaning: meaning.clone() };
            self.bound.push(binding);
            Ok(meaning)
        });
        self.errors.extend(found.as_ref().err().cloned());
        Some(found)
    }

    /// For a value or an action.
    pub(super) fn bound_test(
        &mut self,
        sense: Sense,
        word: &str,
    ) -> Option<Result<Expr, Diagnostic>> {
        Some(self.binding(sense, word)?.and_then(|test| {
            let wrong = || {
                Diagnostic::error(
                    Issue::Binding,
                    format!("`--bind {word}=...` needs a condition, such as `x == 1`"),
                )
            };
            if test.ty() == Type::Bool { Ok(test) } else { Err(wrong()) }
        }))
    }

    /// Whether a binding of a value of `variable` may test `input` for a number other than the first `count`.
    pub(super) fn names_other_numbers(&self, variable: usize, input: VarId, count: usize) -> bool {
        let values = self.controller.literals().filter(|literal| literal.variable == variable);
        let test = |literal| {
            let key = self.key(Sense::Value, &self.controller.qualified_name(literal))?.ok()?;
            self.chart.setting.bindings[&key].as_ref().ok()
        };
        !self.chart.setting.bindings.is_empty()
            && values
                .filter_map(test)
                .any(|test| !stays_among(Interval::indices(count), input, test))
    }

    /// What to write before the `=` of a binding for `word`.
    pub(super) fn spelling(&self, sense: Sense, word: &str) -> String {
        if self.is_twofold(word) { sense.qualify(word) } else { word.into() }
    }

    fn is_twofold(&self, word: &str) -> bool {
        let controller = self.controller;
        let is_action =
            word == ACTION_VARIABLE || controller.actions.iter().any(|action| action.name == word);
        is_action
            && (controller.variables.iter().any(|variable| variable.name == word)
                || self.naming.thresholds.iter().any(|threshold| threshold.0 == word))
    }

    /// The entry of `--bind` that is about `word` in this sense.
    fn key(&self, sense: Sense, word: &str) -> Option<Result<String, Diagnostic>> {
        let is_given = |key: &str| self.chart.setting.bindings.contains_key(key);
        let [variable, action] = [Sense::Variable, Sense::Action].map(|sense| sense.qualify(word));
        if is_given(&sense.qualify(word)) {
            Some(Ok(sense.qualify(word)))
        } else if !is_given(word) {
            None
        } else if self.is_twofold(word) && !is_given(&variable) && !is_given(&action) {
            let twofold = format!(
                "`{word}` is both a variable and an action, so `--bind {word}=...` is unclear"
            );
            Some(Err(Diagnostic::error(Issue::Ambiguous, twofold)
                .help(format!("write `--bind {variable}=...` or `--bind {action}=...`"))))
        } else {
            Some(Ok(word.into()))
        }
    }

    /// A name that both the controller and the chart around it have is the controller's. But an action is what
    /// leaves the chart, and nobody binds a word to what it means anyway.
    fn meaning_of(&mut self, key: &str, sense: Sense, word: &str) -> Result<Expr, Diagnostic> {
        let chart = &*self.chart;
        let inner = chart.setting.bindings[key].clone();
        let instance = chart.setting.controller.as_ref();
        let Some((instance, outer)) = instance.and_then(|own| Some((own, own.bindings.get(key)?)))
        else {
            return inner;
        };
        let is_idle = inner.as_ref().ok() == chart.meaning(word).as_ref();
        let (meaning, owner) = match inner {
            Ok(inner) if sense != Sense::Action && !is_idle => (inner, &*instance.name),
            _ => (outer.clone(), chart.name()),
        };
        let printed = chart.printer(Notation::Paper).expr(&meaning);
        self.warnings.push(Diagnostic::warning(Issue::Ambiguous, format!(
            "`--bind {key}=...` has a name that means one thing in `{}` and another in its instance `{}`; \
             that of `{owner}` is taken, so {word} is `{printed}`",
            chart.name(),
            instance.name
        )));
        Ok(meaning)
    }
}

/// Whether `test` compares `input` with nothing but `members`, and only for equality.
fn stays_among(members: Interval, input: VarId, test: &Expr) -> bool {
    match test.kind() {
        ExprKind::Binary(BinOp::Eq, sides)
            if let [ExprKind::Var(_), ExprKind::Int(number)] = sides.each_ref().map(Expr::kind) =>
        {
            members.contains(*number) || !test.mentions().contains(&input)
        }
        ExprKind::And(_) | ExprKind::Or(_) => {
            test.operands().iter().all(|part| stays_among(members, input, part))
        }
        ExprKind::Bool(_)
        | ExprKind::Int(_)
        | ExprKind::Float(_)
        | ExprKind::Member(..)
        | ExprKind::Var(_)
        | ExprKind::Pre(..)
        | ExprKind::Supplied(_)
        | ExprKind::Active(_)
        | ExprKind::Not(_)
        | ExprKind::Neg(_)
        | ExprKind::Cast(..)
        | ExprKind::Binary(..)
        | ExprKind::Call(..)
        | ExprKind::Ite(_) => !test.mentions().contains(&input),
    }
}
