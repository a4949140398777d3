//! In KIELER's C a `bool` is a `char`. One that is given a result of host code keeps that number,
//! so it can be true without being 1. Such a *raw* boolean is tested like any other, but its
//! number, and what `==`, `!=`, `&` and `^` make of two that are true, can be anything.

use grammars::source::{Diagnostic, Issue, Span};

use super::host_values::Unknown;
use super::{Fallible, Resolver, Site};
use crate::logic::{BinOp, Expr, Type};

impl Resolver<'_> {
    /// A claim is about truth, and exported code stores true booleans.
    pub(super) fn is_raw(&self, expr: &Expr) -> bool {
        self.site != Site::Annotation
            && !self.environment.keeps_host_calls
            && self.hosts.raw.is_raw(&self.chart, expr)
    }

    /// `a op b` for two booleans.
    pub(super) fn on_booleans(
        &mut self,
        op: BinOp,
        [a, b]: [Expr; 2],
        span: Span,
    ) -> Fallible<Expr> {
        let plain = Expr::binary(op, a.clone(), b.clone());
        let is_exact = op == BinOp::Either || [&a, &b].contains(&&Expr::FALSE);
        if is_exact || !(self.is_raw(&a) || self.is_raw(&b)) {
            return Ok(plain);
        }
        self.spend(plain.size(), span)?;
        let mut pair = [a.clone(), b.clone()];
        pair.sort();
        let unknown =
            if op == BinOp::Both { Unknown::Overlap(pair) } else { Unknown::AreEqual(pair) };
        let answer = self.unknown(unknown, span)?;
        Ok(Expr::ite(
            Expr::all([a, b]),
            if op == BinOp::Ne { answer.negated() } else { answer },
            plain,
        ))
    }

    /// The integer of a boolean.
    pub(super) fn number_of(&mut self, truth: Expr, span: Span) -> Fallible<Expr> {
        let mut if_true = Expr::int(1);
        if self.is_raw(&truth) {
            let number = self.unknown(Unknown::Number(truth.clone()), span)?;
            let is_zero = Expr::binary(BinOp::Eq, number.clone(), Expr::int(0));
            if_true = Expr::ite(is_zero, if_true, number);
        }
        Ok(Expr::ite(truth, if_true, Expr::int(0)))
    }

    fn unknown(&mut self, unknown: Unknown, span: Span) -> Fallible<Expr> {
        let message = "as in KIELER, a `bool` keeps the number that host code gave it, so here true need not be 1";
        let help = "store `f() != 0`, or use only `!`, `&&` and `||` on it";
        self.diagnostics.push(Diagnostic::warning(Issue::Kieler, message).at(span).help(help));
        let ty = if matches!(unknown, Unknown::Number(_)) { Type::Int } else { Type::Bool };
        let answer = match self.hosts.raw.answers.get(&unknown) {
            Some(&known) => known,
            None => self.host_variable_for(span, Some(ty))?,
        };
        // A method's variable can be assigned again where no schedule shows it.
        if !unknown.subjects().iter().any(|&var| self.chart.variables[var].is_transient()) {
            self.hosts.raw.answers.insert(unknown, answer);
        }
        Ok(self.chart.value_of(answer))
    }
}
