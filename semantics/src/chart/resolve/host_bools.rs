//! In KIELER's C a `bool` is a `char`. One that is given a result of host code keeps that number,
//! so it can be true without being 1. Such a *raw* boolean is tested like any other, but its
//! number, and what `==`, `!=`, `&` and `^` make of two that are true, can be anything.

use grammars::source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fallible, Resolver, Site};
use crate::chart::Chart;
use crate::logic::{BinOp, Expr, ExprKind, Type, VarId};

/// Variables by their place and name, which stay the same when the chart is expanded again.
pub(super) type Holders = FxHashSet<(Span, String)>;

#[derive(Default)]
pub(super) struct RawBools {
    /// The host's results, as booleans.
    pub results: FxHashSet<VarId>,
    /// A variable can be read before the text that writes it, so these come from an earlier expansion.
    pub holders: Holders,
    /// A free variable for each thing that is not known about raw booleans. Whoever asks it in one reaction gets the same answer.
    pub answers: FxHashMap<Question, VarId>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// Whether two that are true have the same number.
    AreEqual([Expr; 2]),
    /// Whether their numbers have a bit in common.
    Overlap([Expr; 2]),
    Number(Expr),
}

impl RawBools {
    fn is_raw(&self, chart: &Chart, expr: &Expr) -> bool {
        match expr.kind() {
            ExprKind::Var(var) | ExprKind::Pre(var, _) => {
                let variable = &chart.variables[*var];
                self.results.contains(var)
                    || (!self.holders.is_empty()
                        && self.holders.contains(&(variable.span, variable.name.clone())))
            }
            ExprKind::Ite(parts) => parts[1..].iter().any(|branch| self.is_raw(chart, branch)),
            ExprKind::Binary(BinOp::Both | BinOp::Either | BinOp::Ne, sides) => {
                sides.iter().any(|side| self.is_raw(chart, side))
            }
            _ => false,
        }
    }

    /// The variables of `chart` that can be given a raw boolean.
    pub fn find_holders(&self, chart: &Chart) -> Holders {
        let mut known = Self {
            results: self.results.clone(),
            holders: self.holders.clone(),
            answers: FxHashMap::default(),
        };
        let assigned =
            chart.effects().map(|effect| (&chart.variables[effect.target], &effect.value));
        let initial = chart.variables.iter().filter_map(|one| Some((one, one.initial.as_ref()?)));
        let mut writes: Vec<_> =
            assigned.chain(initial).filter(|write| write.0.ty == Type::Bool).collect();
        while let Some(at) = writes.iter().position(|write| known.is_raw(chart, write.1)) {
            let (variable, _) = writes.swap_remove(at);
            known.holders.insert((variable.span, variable.name.clone()));
        }
        known.holders
    }
}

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
        let question =
            if op == BinOp::Both { Question::Overlap(pair) } else { Question::AreEqual(pair) };
        let answer = self.unknown(question, span)?;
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
            let number = self.unknown(Question::Number(truth.clone()), span)?;
            let is_zero = Expr::binary(BinOp::Eq, number.clone(), Expr::int(0));
            if_true = Expr::ite(is_zero, if_true, number);
        }
        Ok(Expr::ite(truth, if_true, Expr::int(0)))
    }

    fn unknown(&mut self, question: Question, span: Span) -> Fallible<Expr> {
        let message = "as in KIELER, a `bool` keeps the number that host code gave it, so here true need not be 1";
        let help = "store `f() != 0`, or use only `!`, `&&` and `||` on it";
        self.diagnostics.push(Diagnostic::warning(message).at(span).help(help));
        let ty = if matches!(question, Question::Number(_)) { Type::Int } else { Type::Bool };
        let answer = match self.hosts.raw.answers.get(&question) {
            Some(&known) => known,
            None => self.host_variable_for(span, Some(ty))?,
        };
        self.hosts.raw.answers.insert(question, answer);
        Ok(self.chart.value_of(answer))
    }
}
